"""A decimal context of our own, so that the caller's precision, rounding and traps do not count."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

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
