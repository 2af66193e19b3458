"""IEEE single and double, evaluated as gfortran evaluates them without optimisation."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from traffic68.jit import inlined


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


@intrinsic
def _library_pow(typing_context: Any, base: Any, exponent: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        name = "pow" if base.bitwidth == 64 else "powf"
        prototype = ir.FunctionType(kind, [kind, kind])
        function = cgutils.get_or_insert_function(builder.module, prototype, name)
        # LLVM would turn pow(x, 0.5) into a square root, which now and then differs in a bit.
        function.attributes.add("nobuiltin")
        return builder.call(function, arguments)

    return base(base, base), generate


@inlined
def power_real(a: float, b: float) -> Any:
    return _library_pow(a, b)
