"""IEEE single and double, evaluated as gfortran evaluates them without optimisation."""

from collections.abc import Callable

from llvmlite import ir
from numba import float32, float64

from traffic68.jit.marks import inlined, instruction


@inlined
def from_float(x: float) -> float:
    return x


@inlined
def add(a: float, b: float) -> float:
    return a + b


@inlined
def subtract(a: float, b: float) -> float:
    return a - b


@inlined
def multiply(a: float, b: float) -> float:
    return a * b


@inlined
def divide(a: float, b: float) -> float:
    return a / b


@inlined
def negate(a: float) -> float:
    return -a


@inlined
def absolute(a: float) -> float:
    return abs(a)


def _call_pow(builder: ir.IRBuilder, base: ir.Value, exponent: ir.Value) -> ir.Value:
    name = "pow" if base.type == ir.DoubleType() else "powf"
    if name not in builder.module.globals:
        function = ir.Function(builder.module, ir.FunctionType(base.type, [base.type] * 2), name)
        # LLVM would turn pow(x, 0.5) into a square root, which now and then differs in a bit.
        function.attributes.add("nobuiltin")
    return builder.call(builder.module.globals[name], [base, exponent])


@instruction(_call_pow, float64(float64, float64), float32(float32, float32))
def power_real(a: float, b: float) -> float:
    """The C library's ``pow``, which NumPy's scalars call too."""
    result: float = a**b
    return result


@inlined
def power_from_low_bit(times: Callable[[float, float], float], x: float, n: int) -> float:
    """Square and multiply, up from the lowest bit of n: the order of gfortran, G and Basic."""
    while not n & 1:
        x, n = times(x, x), n >> 1
    result = x
    while n > 1:
        x, n = times(x, x), n >> 1
        if n & 1:
            result = times(result, x)
    return result


@inlined
def power_integer(x: float, n: int) -> float:
    return power_from_low_bit(multiply, x, n)


@inlined
def divide_by_long_sum(a: float, b: float, billionth: float) -> float:
    return a / (b + billionth)
