"""FORTRAN's REAL as a numba type, so that one formula compiles to any machine's arithmetic.

Each operator is taught to numba twice: a *typer* says which operands it takes, and a *lowering*
emits the call to the machine's routine. ``python.py`` is the same idea as a Python class.
"""

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from traffic68.machines.arithmetic.routines import BILLIONTH, LongConstant, LongSum, routine
from traffic68.machines.arithmetic.words import BY_NAME, Word


class RealType(types.Type):
    """A real in one of the arithmetics of ``words.py``."""

    def __init__(self, arithmetic: str) -> None:
        self.arithmetic = arithmetic
        self.word = from_dtype(np.dtype(BY_NAME[arithmetic].dtype))
        self.bitwidth = self.word.bitwidth
        super().__init__(f"Real_{arithmetic}")

    def can_convert_from(self, typing_context: Any, other: types.Type) -> Any:
        """A number becomes a real as readily as an int32 becomes a float64."""
        is_number = isinstance(other, types.Float | types.Integer)
        return typing_context.can_convert(types.int32, types.float64) if is_number else None

    def unify(self, typing_context: Any, other: types.Type) -> "RealType | None":
        return self if isinstance(other, types.Float) else None


@register_model(RealType)
class _RealModel(models.PrimitiveModel):
    def __init__(self, manager: Any, real: RealType) -> None:
        super().__init__(manager, real, manager.lookup(real.word).get_value_type())


def _call(
    context: Any, builder: Any, real: RealType, name: str, kinds: list[types.Type], values: Any
) -> ir.Value:
    """Emit a call to the machine's routine of this name, and return the word that it gives."""
    emit, returned = _resolved(context, routine(real.arithmetic, name), tuple(kinds))
    return context.cast(builder, emit(builder, values), returned, real.word)


@lru_cache(maxsize=32)  # A kernel calls a few routines hundreds of times.
def _resolved(context: Any, function: Callable[..., Word], kinds: tuple[types.Type, ...]) -> Any:
    """What emits a call to the function with these argument types, and the type that it returns."""
    callee = context.typing_context.resolve_value_type(function)
    signature = callee.get_call_type(context.typing_context, kinds, {})
    return context.get_function(callee, signature), signature.return_type


@lower_cast(types.Float, RealType)
@lower_cast(types.Integer, RealType)
def _convert(context: Any, builder: Any, source: Any, real: RealType, value: ir.Value) -> ir.Value:
    number = context.cast(builder, value, source, types.float64)
    return _call(context, builder, real, "from_float", [types.float64], [number])


def _typer(function: Callable[..., object]) -> Callable[[Any], Any]:
    return lambda typer: type_callable(function)(lambda context: typer)


def _define_unary(function: Callable[..., object], name: str) -> None:
    _typer(function)(lambda a: a(a) if isinstance(a, RealType) else None)

    @lower_builtin(function, RealType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        real = signature.return_type
        return _call(context, builder, real, name, [real.word], values)


def _define_binary(function: Callable[..., object], name: str) -> None:
    @_typer(function)
    def type_operands(a: types.Type, b: types.Type) -> Any:
        real, other = (a, b) if isinstance(a, RealType) else (b, a)
        fits = isinstance(real, RealType) and (other == real or isinstance(other, types.Float))
        return real(real, real) if fits else None

    @lower_builtin(function, RealType, RealType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        real = signature.return_type
        return _call(context, builder, real, name, [real.word] * 2, values)


def _define_sign_test(function: Callable[..., object], symbol: str) -> None:
    @_typer(function)
    def type_test(a: types.Type, b: types.Type) -> Any:
        is_zero = isinstance(b, types.IntegerLiteral) and b.literal_value == 0
        return types.boolean(a, b) if isinstance(a, RealType) and is_zero else None

    @lower_builtin(function, RealType, types.IntegerLiteral)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        is_binary = isinstance(signature.args[0].word, types.Float)
        compare = builder.fcmp_ordered if is_binary else builder.icmp_signed
        return compare(symbol, values[0], values[0].type(0))


_define_unary(operator.neg, "negate")
_define_unary(abs, "absolute")
_define_binary(operator.add, "add")
_define_binary(operator.sub, "subtract")
_define_binary(operator.mul, "multiply")
_define_binary(operator.truediv, "divide")
_define_binary(operator.pow, "power_real")
_define_sign_test(operator.lt, "<")
_define_sign_test(operator.le, "<=")


@_typer(operator.pow)
def _type_integer_power(a: types.Type, n: types.Type) -> Any:
    fits = isinstance(a, RealType) and isinstance(n, types.IntegerLiteral)
    return a(a, n) if fits and n.literal_value > 0 else None


@lower_builtin(operator.pow, RealType, types.IntegerLiteral)
def _integer_power(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    real, n = signature.args
    operands = [values[0], context.get_constant(types.int64, n.literal_value)]
    return _call(context, builder, real, "power_integer", [real.word, types.int64], operands)


@_typer(operator.add)
def _type_long_sum(a: types.Type, b: types.Type) -> Any:
    fits = isinstance(a, RealType) and getattr(b, "instance_class", None) is LongConstant
    return types.NamedUniTuple(a, 1, LongSum)(a, b) if fits else None


@lower_builtin(operator.add, RealType, types.NamedUniTuple)
def _long_sum(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    return context.make_tuple(builder, signature.return_type, values[:1])


@_typer(operator.truediv)
def _type_long_quotient(a: types.Type, b: types.Type) -> Any:
    fits = isinstance(a, RealType) and getattr(b, "instance_class", None) is LongSum
    return a(a, b) if fits else None


@lower_builtin(operator.truediv, RealType, types.NamedUniTuple)
def _long_quotient(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    real = signature.return_type
    billionth = _convert(context, builder, types.float64, real, ir.DoubleType()(BILLIONTH.value))
    operands = [values[0], builder.extract_value(values[1], 0), billionth]
    return _call(context, builder, real, "divide_by_long_sum", [real.word] * 3, operands)
