"""Checks what callers pass: numbers, and columns of them, which become arrays of our own.

A column may be a list, any other iterable, a pandas Series, or an array of any numeric type. The
result is always a copy, so that a later change to the caller's data changes nothing here.
"""

import math
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import SupportsFloat, SupportsInt, cast

import numpy as np
from numpy.typing import NDArray

from traffic68.base.contexts import silent_overflow
from traffic68.base.errors import InputError, unexpected

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

Numbers = Iterable[SupportsFloat] | SupportsFloat
"""A column of numbers, or one number that stands for every entry."""


LARGEST = 1e100
"""No coefficient or volume may exceed this, so that totals stay finite even on overloaded links."""


_CHOOSE_A_UNIT = "; divide by a unit of time, such as np.timedelta64(1, 'm')"
_EMPTY_CELLS = ("", "None", "<NA>")  # The last is how pandas's missing value prints.


def column(values: object, name: str) -> NDArray[np.generic]:
    """The entries as an array, unconverted. A single value gives an array of no dimensions."""
    if type(values) is np.ndarray:
        array = values
    elif isinstance(values, set | frozenset | Mapping):
        raise InputError(f"{name}: expected entries in order, not a {type(values).__name__}")
    elif isinstance(values, np.ma.MaskedArray) and values.count() < values.size:
        raise InputError(f"{name}: some of its entries are masked")
    elif hasattr(values, "__array__"):
        array = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes):
        array = np.fromiter(values, object)
    else:
        array = np.array(values, object)
    if array.ndim > 1:
        raise InputError(f"{name}: expected one column, not an array of shape {array.shape}")
    return array


def floats(values: object, name: str, may_be_empty: bool = False) -> Floats:
    """Numbers as float64, since small integer types would overflow. An empty cell is NaN."""
    array = column(values, name)
    if array.dtype.kind in "biuf":
        with silent_overflow():  # What overflows is refused with the other infinities.
            return array.astype(np.float64)
    if array.dtype.kind != "O":
        advice = _CHOOSE_A_UNIT * (array.dtype.kind == "m")
        raise InputError(f"{name}: expected real numbers, not {array.dtype}{advice}")
    numbers = [
        math.nan if may_be_empty and str(entry) in _EMPTY_CELLS else real_number(entry, name)
        for entry in array.flat
    ]
    return np.array(numbers, np.float64).reshape(array.shape)


def sized(values: Floats, size: int) -> Floats:
    """A column as it is, or a single number repeated."""
    return values if values.ndim else np.full(size, values)


def real_number(value: object, name: str, expected: str = "a real number") -> float:
    """One real number. Text is refused, even if it spells one."""
    if isinstance(value, timedelta | np.timedelta64):  # NumPy's would pass for a whole number.
        raise InputError(f"{name}: expected {expected}, not a timedelta{_CHOOSE_A_UNIT}")
    if not isinstance(value, Real | Decimal | np.bool_):
        raise unexpected(name, expected, value)
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{name}: a number is out of range") from None


def finite(value: object, name: str) -> float:
    if not math.isfinite(real := real_number(value, name)):
        raise unexpected(name, "a finite number", value)
    return real


def whole_number(value: object, name: str) -> int:
    """One whole number, of any numeric type: pandas makes 3.0 of a row's 3."""
    if not real_number(value, name, "a whole number").is_integer():
        raise unexpected(name, "a whole number", value)
    return int(cast(SupportsInt, value))


def listed(given: object) -> list[str]:
    """A list of names, or the same as text with commas; in lower case, without outer blanks."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    names = cast(Iterable[object], given) if is_list else str(given).split(",")
    return [str(name).strip().lower() for name in names]


def flags(values: object, name: str) -> Flags:
    """True and False, or 1 and 0."""
    array = column(values, name)
    if array.dtype != bool:
        array = floats(array, name)
        if not ((array == 0) | (array == 1)).all():
            raise InputError(f"{name}: expected True or False for each entry")
    return array.astype(bool)
