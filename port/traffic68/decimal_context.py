"""A decimal context of our own, so that the caller's precision, rounding and traps do not count."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager

# Every setting is spelt out, because any that is left out comes from the caller's DefaultContext.
_CONTEXT = decimal.Context(
    prec=40,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)


@contextmanager
def own_context(digits: int = _CONTEXT.prec) -> Iterator[None]:
    """For a ``with`` block, or as the decorator of a function that is not a generator."""
    with decimal.localcontext(_CONTEXT, prec=digits):
        yield
