"""System/360 short floating point: six hexadecimal digits, one guard digit, chopped.

A word is held as the float64 of the same value. Sums and products of such numbers are exact in
float64, so each operation is the IEEE one followed by clearing the bits that the 360 did not have.
"""

import numpy as np

from traffic68.jit import helper, inlined
from traffic68.machines.ieee import absolute, negate
from traffic68.machines.indicators import DIVIDE, OVERFLOW, UNDERFLOW, signal

__all__ = ["absolute", "add", "divide", "from_float", "multiply", "negate", "subtract"]

_LARGEST_POWER = 16.0**63
_SMALLEST = 16.0**-65
_EXPONENT_CYCLE = 16.0**128


@inlined
def _bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@inlined
def _float(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@inlined
def _spare_bits(bits: int) -> int:
    """How many of float64's 53 bits lie below the sixth hexadecimal digit: 29 to 32."""
    return 32 - ((bits >> 52) + 1 & 3)


@helper
def _out_of_range(x: float) -> float:
    if abs(x) >= _LARGEST_POWER:
        signal(OVERFLOW)
        return x / _EXPONENT_CYCLE  # The seven-bit exponent wraps round.
    signal(UNDERFLOW)
    return 0.0


@inlined
def _chop(x: float) -> float:
    bits = _bits(x)
    x = _float(bits & -1 << _spare_bits(bits))
    if _SMALLEST <= abs(x) < _LARGEST_POWER or x == 0.0:
        return x
    return _out_of_range(x)


@inlined
def from_float(x: float) -> float:
    """The nearest word, for the constants in a listing."""
    bits = _bits(x)
    spare = _spare_bits(bits)
    return _float(bits + (1 << spare - 1) & -1 << spare)


@helper
def _cancel(a: float, b: float) -> float:
    """Unlike signs: aligning keeps seven digits of the larger operand's scale, and no more."""
    binary_exponent = _bits(max(abs(a), abs(b))) >> 52
    guard_place = (binary_exponent + 1 & ~3) - 25
    per_place = _float(2046 - guard_place << 52)
    return (int(a * per_place) + int(b * per_place)) * _float(guard_place << 52)


@inlined
def add(a: float, b: float) -> float:
    return _chop(_cancel(a, b) if a * b < 0.0 else a + b)


@inlined
def subtract(a: float, b: float) -> float:
    return add(a, -b)


@inlined
def multiply(a: float, b: float) -> float:
    return _chop(a * b)


@inlined
def divide(a: float, b: float) -> float:
    if b == 0.0:
        signal(DIVIDE)
        return a
    # A quotient of 24-bit numbers is never so near a word that rounding to 53 bits can cross it.
    return _chop(a / b)
