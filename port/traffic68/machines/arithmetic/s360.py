"""System/360 short floating point: six hexadecimal digits, one guard digit, chopped.

A word is held as the float64 of the same value. Sums and products of such numbers are exact in
float64, so each operation is the IEEE one followed by clearing the bits that the 360 did not have.

A float64 is a sign bit, an exponent of two in 11 bits, and 52 bits that follow a leading 1. The
360's exponent is of sixteen, so its first digit can start with up to three zero bits. That is why
a word holds 21 to 24 significant bits, depending on the last two bits of the binary exponent.
"""

import math
import struct

from llvmlite import ir
from numba import float64, int64

from traffic68.jit.marks import helper, inlined, instruction, linked_buffer
from traffic68.machines.arithmetic.ieee import absolute, negate, power_from_low_bit
from traffic68.machines.arithmetic.indicators import DIVIDE_CHECK, OVERFLOW, UNDERFLOW, signal

__all__ = ["absolute", "negate"]  # Changing a sign is the same as in IEEE.

_TOO_LARGE = 16.0**63
_LARGEST = 16.0**63 - 16.0**57
_SMALLEST = 16.0**-65

_FLOAT64_FRACTION_BITS = 52
_FLOAT64_BIAS = 1023

# The compiler is a setting and not a type, so that one compiled kernel serves all three.
_settings = linked_buffer("traffic68_compiler", 2)
_POWERS_FROM_HIGH_BIT, _LONG_BILLIONTH = range(2)


def use_compiler(powers_from_high_bit: bool, long_billionth: bool) -> None:
    """Evaluate as a `Compiler` with these traits did. Call it within `indicators.reserved`."""
    _settings()[_POWERS_FROM_HIGH_BIT] = powers_from_high_bit
    _settings()[_LONG_BILLIONTH] = long_billionth


@instruction(lambda builder, x: builder.bitcast(x, ir.IntType(64)), int64(float64))
def _bits_of(x: float) -> int:
    return int(struct.unpack("q", struct.pack("d", x))[0])


@instruction(lambda builder, bits: builder.bitcast(bits, ir.DoubleType()), float64(int64))
def _float_of(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])


@inlined
def from_float(x: float) -> float:
    """The first six hexadecimal digits. A listing's constants are chopped like any result."""
    bits = _bits_of(x)
    bits_in_first_digit = (((bits >> _FLOAT64_FRACTION_BITS) - _FLOAT64_BIAS) & 3) + 1
    spare_bits = _FLOAT64_FRACTION_BITS + 1 - (bits_in_first_digit + 20)
    return _float_of(bits & (-1 << spare_bits))


@helper
def _out_of_range(x: float) -> float:
    """The library's substitute. The hardware alone would let an overflowing exponent wrap round."""
    if abs(x) >= _TOO_LARGE:
        signal(OVERFLOW)
        return _LARGEST if x > 0.0 else -_LARGEST
    signal(UNDERFLOW)
    return 0.0


@inlined
def _result(exact: float) -> float:
    """The word that an operation leaves. A zero result is always plus."""
    x = from_float(exact)
    if _SMALLEST <= abs(x) < _TOO_LARGE:
        return x
    return 0.0 if x == 0.0 else _out_of_range(x)


@helper
def _cancel(a: float, b: float) -> float:
    """Add numbers of unlike signs. The smaller is first cut to the larger's seven digit places."""
    exponent = (_bits_of(max(abs(a), abs(b))) >> _FLOAT64_FRACTION_BITS) - _FLOAT64_BIAS
    guard_exponent = (exponent & ~3) - 24  # Six digits below the larger one's first.
    guard_place = _float_of((_FLOAT64_BIAS + guard_exponent) << _FLOAT64_FRACTION_BITS)
    per_place = _float_of((_FLOAT64_BIAS - guard_exponent) << _FLOAT64_FRACTION_BITS)
    return (int(a * per_place) + int(b * per_place)) * guard_place


@inlined
def add(a: float, b: float) -> float:
    return _result(_cancel(a, b) if a * b < 0.0 else a + b)


@inlined
def subtract(a: float, b: float) -> float:
    return add(a, -b)


@inlined
def multiply(a: float, b: float) -> float:
    return _result(a * b)


@inlined
def divide(a: float, b: float) -> float:
    if b == 0.0:
        signal(DIVIDE_CHECK)
        return a
    # A quotient of 24-bit numbers is never so near a word that rounding to 53 bits can cross it.
    return _result(a / b)


@inlined
def power_integer(x: float, n: int) -> float:
    return multiply(x, x) if n == 2 else _library_power(x, n)


@helper
def _library_power(x: float, n: int) -> float:
    """Square and multiply. Each product is chopped, so the order changes the last digits."""
    if not _settings()[_POWERS_FROM_HIGH_BIT]:
        return power_from_low_bit(multiply, x, n)
    bit = 1
    while 2 * bit <= n:
        bit *= 2
    result = x
    while bit > 1:
        bit >>= 1
        result = multiply(result, result)
        if n & bit:
            result = multiply(result, x)
    return result


@helper
def divide_by_long_sum(a: float, b: float, billionth: float) -> float:
    """``a / (b + 0.000000001)``, which Basic works out in double precision and then chops."""
    if not _settings()[_LONG_BILLIONTH]:
        return divide(a, add(b, billionth))
    divisor, divisor_exponent = _long_sum_with_billionth(b)
    dividend, exponent = _long(a)
    # Long division, a digit at a time: the fourteen digits do not fit a float64.
    quotient, remainder = 0, abs(dividend)
    for _ in range(7):
        digit = remainder // abs(divisor)
        quotient, remainder = 16 * quotient + digit, 16 * (remainder - digit * abs(divisor))
    size = math.ldexp(float(quotient), 4 * (exponent - divisor_exponent - 6))
    return _result(size if (dividend < 0) == (divisor < 0) else -size)


@helper
def _long(x: float) -> tuple[int, int]:
    """A word as a signed fraction of fourteen digits, and its exponent of sixteen."""
    exponent = (math.frexp(x)[1] + 3) // 4 if x else -64
    return int(math.ldexp(x, 56 - 4 * exponent)), exponent


@helper
def _long_sum_with_billionth(x: float) -> tuple[int, int]:
    """The double-precision sum, with its guard digit, in the form of `_long`. It is never zero."""
    billionth, billionth_exponent = 0x44B82FA09B5A52, -7
    fraction, x_exponent = _long(x)
    exponent = max(x_exponent, billionth_exponent)
    first = (16 * abs(fraction)) >> min(4 * (exponent - x_exponent), 60)
    second = (16 * billionth) >> min(4 * (exponent - billionth_exponent), 60)
    total = second + (first if x > 0.0 else -first)
    size = abs(total)
    if size >= 16**15:
        size, exponent = size >> 4, exponent + 1
    while size < 16**14:
        size, exponent = size << 4, exponent - 1
    return (size >> 4) * (1 if total > 0 else -1), exponent
