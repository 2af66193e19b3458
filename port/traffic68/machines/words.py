"""How each arithmetic stores a real, and the conversions at the card reader and the printer.

Nothing here needs numba. A *word* is what sits in storage:

- ``decimal`` (IBM 1620): an int64 holding the 8-digit mantissa, the exponent and the sign;
- ``hexadecimal`` (System/360): the float64 with exactly the word's value;
- ``single`` and ``double``: the IEEE number.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Word = Any
"""An int or a float, depending on the arithmetic."""

# A 1620 word is SIGN | (exponent + BIAS) << 32 | mantissa, so zero is 0, a negative number is a
# negative integer, and magnitudes compare as integers.
SIGN = -(2**63)
MANTISSA = 2**27 - 1
BIAS = 99


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """One way of storing reals."""

    name: str
    dtype: type[np.generic]
    encode: Callable[[Decimal], Word]
    """The word that a number on a card becomes."""
    exact: Callable[[Word], Decimal]
    """The number that a FORMAT is given to write."""
    floats: Callable[[NDArray[Any]], NDArray[np.float64]]
    """Words as a new array of float64."""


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
    """The nearest System/360 word (assumed: the 360's conversion was not observed)."""
    if not value:
        return 0.0
    exact = Fraction(value)
    exponent = -(-math.frexp(value)[1] // 4)
    last_place = Fraction(16) ** (exponent - 6)
    return math.copysign(round(abs(exact) / last_place) * last_place, exact)


def hexadecimal_bits(word: float) -> int:
    """The 32 bits that the System/360 held: sign, excess-64 exponent, six hexadecimal digits."""
    if word == 0:
        return 0
    exponent = -(-math.frexp(word)[1] // 4)
    fraction = int(math.ldexp(abs(word), 24 - 4 * exponent))
    return (word < 0) << 31 | (exponent + 64) << 24 | fraction


def _encode_single(value: Decimal) -> float:
    with np.errstate(over="ignore"):
        return float(np.float32(float(value)))


def _binary_floats(words: NDArray[Any]) -> NDArray[np.float64]:
    return words.astype(np.float64) + 0.0  # Adding zero clears the sign of a minus zero.


DECIMAL = Arithmetic("decimal", np.int64, _encode_decimal, _exact_decimal, _decimal_floats)
HEXADECIMAL = Arithmetic("hexadecimal", np.float64, _encode_hexadecimal, Decimal, _binary_floats)
# IEEE numbers are written from their shortest decimal form, or the 1620 would chop .7 to .6999.
SINGLE = Arithmetic(
    "single", np.float32, _encode_single, lambda w: Decimal(str(np.float32(w))), _binary_floats
)
DOUBLE = Arithmetic("double", np.float64, float, lambda w: Decimal(repr(float(w))), _binary_floats)

BY_NAME = {each.name: each for each in (DECIMAL, HEXADECIMAL, SINGLE, DOUBLE)}
