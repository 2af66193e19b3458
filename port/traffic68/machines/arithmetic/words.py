"""How each arithmetic stores a real, and the conversions at the card reader and the printer.

Nothing here needs numba. A *word* is what sits in storage:

- ``decimal`` (IBM 1620): an int64 holding the 8-digit mantissa, the exponent and the sign;
- ``hexadecimal`` (System/360): the float64 with exactly the word's value;
- ``single`` and ``double``: the IEEE number.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic68.base.values import Constant

Word = Any
"""An int or a float, depending on the arithmetic."""

# A 1620 word is SIGN | (exponent + BIAS) << 32 | mantissa, so zero is 0, a negative number is a
# negative integer, and magnitudes compare as integers.
SIGN = -(2**63)
MANTISSA = 2**27 - 1
BIAS = 99


@dataclass(frozen=True, eq=False)
class Arithmetic(Constant):
    """One way of storing reals."""

    name: str
    dtype: type[np.generic]
    encode: Callable[[Decimal], Word]
    """The word that a number on a card becomes."""
    exact: Callable[[Word], Decimal]
    """The number that a FORMAT is given to write."""
    floats: Callable[[NDArray[Any]], NDArray[np.float64]]
    """Words as a new array of float64."""
    spelled: Callable[[Word], str]
    """A word as it stood in storage: its digits on the 1620, and elsewhere its bits."""

    def number(self, word: Word) -> float:
        """The float that is nearest to what a FORMAT is given."""
        if self is DECIMAL:  # This gives what the last line would, but more quickly.
            word = int(word)
            mantissa, places = word & MANTISSA, BIAS + 8 - (word >> 32 & 255)
            size = mantissa / 10**places if places > 0 else float(mantissa * 10**-places)
            return -size if word < 0 else size
        return float(self.exact(word))

    def shown(self, word: Word) -> str:
        """A word as a number and as itself, such as ``0.099999964 (word 40199999)``."""
        digits = 17 if self is DOUBLE else 8
        return f"{self.number(word):.{digits}g} (word {self.spelled(word)})"


def decimal_digits(value: Decimal) -> tuple[int, int]:
    """The 1620's (mantissa, exponent) of a magnitude: 0.12345678 x 10^3 is (12345678, 3)."""
    if not value:
        return 0, -BIAS
    digits = "".join(map(str, value.as_tuple().digits))
    return int(digits[:8].ljust(8, "0")), value.adjusted() + 1


def _encode_decimal(value: Decimal) -> int:
    mantissa, exponent = decimal_digits(value)
    return (SIGN if value < 0 else 0) | (exponent + BIAS) << 32 | mantissa


def _exact_decimal(word: Word) -> Decimal:
    word = int(word)
    return Decimal(f"{'-' * (word < 0)}{word & MANTISSA}E{(word >> 32 & 255) - BIAS - 8}")


def _spelled_decimal(word: Word) -> str:
    word = int(word)
    return f"{'-' if word < 0 else '+'}{word & MANTISSA:08}E{(word >> 32 & 255) - BIAS:+03}"


# Dividing by an exact power of ten rounds once, so 2819.8623 comes out as the float 2819.8623.
_TIMES = np.array([float(10 ** max(biased - BIAS - 8, 0)) for biased in range(256)])
_OVER = np.array([float(10 ** max(BIAS + 8 - biased, 0)) for biased in range(256)])


def _decimal_floats(words: NDArray[np.int64]) -> NDArray[np.float64]:
    biased = words >> 32 & 255
    result: NDArray[np.float64] = np.copysign(
        (words & MANTISSA) * _TIMES[biased] / _OVER[biased], words
    )
    return result


def _encode_hexadecimal(value: Decimal) -> float:
    """IBM's libraries chop a number to the word, and never round it. Minus zero keeps its sign."""
    numerator, denominator = value.copy_abs().as_integer_ratio()
    exponent = _hexadecimal_exponent(float(value))
    last_place = Fraction(16) ** (exponent - 6)
    if numerator * last_place.denominator < 16**5 * denominator * last_place.numerator:
        last_place /= 16  # It lies just under a power of sixteen, and float() rounded up to that.
    digits = numerator * last_place.denominator // (denominator * last_place.numerator)
    return math.copysign(digits * last_place, value)


def _hexadecimal_exponent(number: float) -> int:
    return (math.frexp(number)[1] + 3) // 4


def hexadecimal_bits(word: float) -> int:
    """The 32 bits that the System/360 held: sign, excess-64 exponent, six hexadecimal digits."""
    sign = 1 << 31 if math.copysign(1, word) < 0 else 0
    if word == 0:
        return sign
    exponent = _hexadecimal_exponent(word)
    fraction = int(math.ldexp(abs(word), 24 - 4 * exponent))
    return sign | (exponent + 64) << 24 | fraction


def _encode_double(value: Decimal) -> float:
    return float(value) if value else 0.0


def _encode_single(value: Decimal) -> float:
    with np.errstate(over="ignore"):
        return float(np.float32(_encode_double(value)))


def _binary_floats(words: NDArray[Any]) -> NDArray[np.float64]:
    return words.astype(np.float64) + 0.0  # Adding zero clears the sign of a minus zero.


DECIMAL = Arithmetic(
    "decimal", np.int64, _encode_decimal, _exact_decimal, _decimal_floats, _spelled_decimal
)
HEXADECIMAL = Arithmetic(
    "hexadecimal",
    np.float64,
    _encode_hexadecimal,
    exact=Decimal.from_float,
    floats=_binary_floats,
    spelled=lambda word: f"{hexadecimal_bits(word):08X}",
)
# IEEE numbers are written from their shortest decimal form, or the 1620 would chop .7 to .6999.
SINGLE = Arithmetic(
    "single",
    np.float32,
    _encode_single,
    exact=lambda word: Decimal(str(np.float32(word))),
    floats=_binary_floats,
    spelled=lambda word: struct.pack(">f", word).hex().upper(),
)
DOUBLE = Arithmetic(
    "double",
    np.float64,
    _encode_double,
    exact=lambda word: Decimal(repr(float(word))),
    floats=_binary_floats,
    spelled=lambda word: struct.pack(">d", word).hex().upper(),
)

BY_NAME = {each.name: each for each in (DECIMAL, HEXADECIMAL, SINGLE, DOUBLE)}
