"""Turns the columns of numbers that people pass into arrays of our own.

A column may be a list, any other iterable, a pandas Series, or an array of any numeric type. The
result is always a copy, so that a later change to the caller's data changes nothing here.
"""

import reprlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import SupportsFloat, SupportsInt, cast

import numpy as np
from numpy.typing import NDArray

from traffic68.base.contexts import silent_overflow
from traffic68.base.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

Numbers = Iterable[SupportsFloat] | SupportsFloat
"""A column of numbers, or one number that stands for every entry."""


def column(values: object, name: str) -> NDArray[np.generic]:
    """The entries as they are. A single value gives an array of no dimensions."""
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


def floats(values: object, name: str) -> Floats:
    """Numbers as float64, which no arithmetic of ours can wrap round."""
    array = column(values, name)
    if array.dtype.kind in "biuf":
        with silent_overflow():  # What overflows is refused with the other infinities.
            return array.astype(np.float64)
    if array.dtype.kind != "O":
        raise InputError(f"{name}: expected real numbers, not {array.dtype}")
    numbers = [number(entry, name) for entry in array.flat]
    return np.array(numbers, np.float64).reshape(array.shape)


def number(value: object, name: str, expected: str = "a real number") -> float:
    """One real number. Text is refused, even if it spells one."""
    if not isinstance(value, Real | Decimal | np.bool_):
        raise InputError(f"{name}: expected {expected}, not {reprlib.repr(value)}")
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{name}: a number is out of range") from None


def whole(value: object, name: str) -> int:
    """One whole number, of any numeric type: pandas makes 3.0 of a row's 3."""
    if not number(value, name, "a whole number").is_integer():
        raise InputError(f"{name}: expected a whole number, not {reprlib.repr(value)}")
    return int(cast(SupportsInt, value))


def flags(values: object, name: str) -> Flags:
    """True and False, or 1 and 0."""
    array = column(values, name)
    if array.dtype != bool:
        array = floats(array, name)
        if not ((array == 0) | (array == 1)).all():
            raise InputError(f"{name}: expected True or False for each entry")
    return array.astype(bool)
