"""Tables of text, which the terminal, the web pages and notebooks all show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

NEGLIGIBLE = 1e-9
"""A smaller share of a total counts as none: the period machines carried eight digits at most."""
_TOO_LONG = 1e15  # to write without an exponent


class Table(NamedTuple):
    """``align`` has ``<`` or ``>`` for each column."""

    heading: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    align: str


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
