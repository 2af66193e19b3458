"""FORTRAN's REAL as a numba type, so that one formula compiles to any machine's arithmetic.

A real supports what FORTRAN gave it: ``+ - * / **``, ``abs``, and the sign test of an arithmetic
IF, written ``A - B < 0`` or ``A - B <= 0``. Python constants convert as a compiler converted them.
"""

import operator
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from traffic68.machines import ibm1620, ibm1620_library, ieee, s360
from traffic68.machines.words import BY_NAME

_ROUTINES: dict[str, tuple[ModuleType, ...]] = {
    "decimal": (ibm1620, ibm1620_library),
    "hexadecimal": (s360,),
    "single": (ieee,),
    "double": (ieee,),
}
_BINARY = {
    operator.add: "add",
    operator.sub: "subtract",
    operator.mul: "multiply",
    operator.truediv: "divide",
}
_UNARY: dict[Any, str] = {operator.neg: "negate", abs: "absolute"}


class RealType(types.Type):
    """A real in one of the arithmetics of ``words.py``."""

    def __init__(self, arithmetic: str) -> None:
        self.arithmetic = arithmetic
        self.word = from_dtype(np.dtype(BY_NAME[arithmetic].dtype))
        self.bitwidth = self.word.bitwidth
        super().__init__(f"Real_{arithmetic}")

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None

    def unify(self, typing_context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float) else None


@register_model(RealType)
class _RealModel(models.PrimitiveModel):
    def __init__(self, manager: Any, real: RealType) -> None:
        super().__init__(manager, real, manager.lookup(real.word).get_value_type())


def _call(context: Any, builder: Any, real: RealType, name: str, kinds: Any, values: Any) -> Any:
    """Emit a call to the machine's routine of this name, and return the word that it gives."""
    routine = next(getattr(m, name) for m in _ROUTINES[real.arithmetic] if hasattr(m, name))
    function = context.typing_context.resolve_value_type(routine)
    signature = function.get_call_type(context.typing_context, tuple(kinds), {})
    result = context.get_function(function, signature)(builder, values)
    return context.cast(builder, result, signature.return_type, real.word)


@lower_cast(types.Float, RealType)
@lower_cast(types.Integer, RealType)
def _convert(context: Any, builder: Any, source: Any, real: RealType, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    return _call(context, builder, real, "from_float", [types.float64], [number])


def _define(function: Any, routine: str, arity: int) -> None:
    def type_one(a: Any) -> Any:
        return a(a) if isinstance(a, RealType) else None

    def type_two(a: Any, b: Any) -> Any:
        real, other = (a, b) if isinstance(a, RealType) else (b, a)
        fits = isinstance(real, RealType) and (other == real or isinstance(other, types.Float))
        return real(real, real) if fits else None

    type_callable(function)(lambda context: type_one if arity == 1 else type_two)

    @lower_builtin(function, *[RealType] * arity)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real = signature.return_type
        return _call(context, builder, real, routine, [real.word] * arity, values)


def _define_sign_test(function: Any, symbol: str) -> None:
    def type_test(a: Any, b: Any) -> Any:
        is_zero = isinstance(b, types.IntegerLiteral) and b.literal_value == 0
        return types.boolean(a, b) if isinstance(a, RealType) and is_zero else None

    type_callable(function)(lambda context: type_test)

    @lower_builtin(function, RealType, types.IntegerLiteral)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_binary = isinstance(signature.args[0].word, types.Float)
        compare = builder.fcmp_ordered if is_binary else builder.icmp_signed
        return compare(symbol, values[0], values[0].type(0))


@type_callable(operator.pow)
def _type_integer_power(context: Any) -> Callable[[Any, Any], Any]:
    def type_power(a: Any, b: Any) -> Any:
        fits = isinstance(a, RealType) and isinstance(b, types.IntegerLiteral)
        return a(a, b) if fits and b.literal_value > 0 else None

    return type_power


@lower_builtin(operator.pow, RealType, types.IntegerLiteral)
def _integer_power(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    real, n = signature.args[0], signature.args[1].literal_value
    if real.arithmetic == "decimal":
        arguments = [values[0], context.get_constant(types.int64, n)]
        return _call(context, builder, real, "power_integer", [real.word, types.int64], arguments)

    def times(a: Any, b: Any) -> Any:
        return _call(context, builder, real, "multiply", [real.word] * 2, [a, b])

    # Square and multiply from the low bit up: observed of gfortran, assumed of the 360.
    square, result = values[0], None
    while True:
        if n & 1:
            result = square if result is None else times(result, square)
        n >>= 1
        if not n:
            return result
        square = times(square, square)


for _function, _routine in {**_BINARY, operator.pow: "power_real"}.items():
    _define(_function, _routine, 2)
for _function, _routine in _UNARY.items():
    _define(_function, _routine, 1)
_define_sign_test(operator.lt, "<")
_define_sign_test(operator.le, "<=")
