"""How numbers are written, alike on the terminal, in a notebook, in a picture and on a page."""

import math
from decimal import ROUND_HALF_UP, Decimal

from traffic68.base.contexts import context_of

NEGLIGIBLE = 1e-9
"""A smaller share of a total counts as none: the period machines carried eight digits at most."""
_TOO_LONG = 1e15  # From this size on, a number is written with an exponent.


def number(value: float | None, style: str = ",.4f") -> str:
    """A dash stands for a figure that does not exist. What rounds to zero has no sign."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) >= _TOO_LONG:
        return format(value, "+.6e" if style.startswith("+") else ".6e")
    text = format(value, style)
    rounds_to_zero = not text.strip("+-0.,")
    return text.lstrip("+-") if rounds_to_zero else text


def percent(fraction: float) -> str:
    """Two significant digits, without an exponent."""
    percentage = 100 * fraction
    if not math.isfinite(percentage):
        return "-"
    if abs(fraction) < NEGLIGIBLE:
        return "0%"
    first_digit = math.floor(math.log10(abs(percentage)))
    return number(percentage, f",.{max(0, 1 - first_digit)}f") + "%"


def distance(total: float, optimum: float) -> str:
    """Such as ``31.6526 (0.091%) above the optimum``."""
    excess = total - optimum
    share = abs(excess) / (optimum or 1.0)
    if share < NEGLIGIBLE:
        return "at the optimum"
    side = "above" if excess > 0 else "below"
    return f"{number(abs(excess))} ({percent(share)}) {side} the optimum"


def as_printed(number: float) -> float:
    """A number to the eight digits of the totals' FORMAT. Python would round a tie to even."""
    return float(context_of(8, ROUND_HALF_UP).plus(Decimal.from_float(number)))


def eight_digits(number: float) -> str:
    """A total, to the digits that either machine wrote."""
    return f"{as_printed(number):,.8g}"


def amount(volume: float) -> str:
    """Whole vehicles, but a tenth where there are few, and an exponent from a million up."""
    if not abs(volume) < 1e6:  # also true of NaN
        return f"{volume:.1e}"
    has_tenths = 0.05 <= abs(volume) < 9.95 and volume != int(volume)
    return f"{volume:.1f}" if has_tenths else f"{round(volume):,}"


def in_brackets(dollars: float) -> str:
    """An investment, as the report's figures give it."""
    return f"({dollars:.2f})" if abs(dollars) < 1e4 else f"({amount(dollars)})"
