"""Settings for decimals and NumPy that neither depend on the caller's settings nor change them."""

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

    NumPy 1's own decorator saves the caller's settings in one place, so a nested call, or a call
    in another thread, would lose them.
    """
    with np.errstate(all="ignore"):
        yield
