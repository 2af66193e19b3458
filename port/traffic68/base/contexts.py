"""Our own settings for decimals and for NumPy, so that the caller's neither count nor change."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_DIGITS = 40  # Enough for the sum of any two fields of a card.


@cache
def context_of(digits: int, rounding: str = decimal.ROUND_HALF_EVEN) -> decimal.Context:
    """Every setting is spelt out, because any that is left out comes from DefaultContext."""
    return decimal.Context(
        prec=digits,
        rounding=rounding,
        Emin=decimal.MIN_EMIN,
        Emax=decimal.MAX_EMAX,
        capitals=1,
        clamp=0,
        flags=[],
        traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
    )


@contextmanager
def own_context(digits: int = _DIGITS) -> Iterator[None]:
    """For a ``with`` block, or as the decorator of a function that is not a generator."""
    with decimal.localcontext(context_of(digits)):
        yield


@contextmanager
def silent_overflow() -> Iterator[None]:
    """NumPy follows IEEE without a warning, as compiled code does. It also serves as a decorator.

    NumPy 1's own decorator has one slot for the caller's settings, so a call within a call, or in
    another thread, loses them.
    """
    with np.errstate(all="ignore"):
        yield
