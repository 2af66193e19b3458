"""FORMAT statements: what both machines share. Each has its own rules for a single field."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple


class Edit(NamedTuple):
    """One field descriptor. ``kind`` is I, F, E, A, X, or H for literal text."""

    kind: str
    width: int
    decimals: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.kind}{self.width}" + (f".{self.decimals}" if self.kind in "EF" else "")


Format = tuple[Edit, ...]


class ParsedField(NamedTuple):
    """What a machine made of a field, and each error that it reported."""

    value: Decimal | int | str
    errors: tuple[str, ...] = ()


FieldReader = Callable[[str, Edit, str], ParsedField]
"""Takes a field's columns, its descriptor, and the column that follows it."""


def parse_format(*parts: str) -> Format:
    """Expand descriptors such as ``2I4``, ``7E10.4`` and ``5X``; a part in quotes is literal."""
    edits: list[Edit] = []
    for part in parts:
        if part.startswith("'"):
            edits.append(Edit("H", len(part) - 2, text=part[1:-1]))
        elif part.endswith("X"):
            edits.append(Edit("X", int(part[:-1]), text=" " * int(part[:-1])))
        elif match := re.fullmatch(r"(\d*)([IFEA])(\d+)\.?(\d*)", part):
            repeat, kind, width, decimals = match.groups()
            edits += [Edit(kind, int(width), int(decimals or 0))] * int(repeat or 1)
        else:
            raise ValueError(f"not a FORMAT descriptor: {part}")
    return tuple(edits)


def scaled(sign: str, digits: str, edit: Edit, exponent: int = 0) -> Decimal:
    """A field's number: blanks are zeros, and with no point the last d places are decimals."""
    digits = digits.replace(" ", "0")
    if "." not in digits:
        exponent -= edit.decimals
    value = Decimal(f"{sign}0{digits}E{exponent}")
    return value if value else Decimal(0)


def not_a_number(value: Decimal, edit: Edit) -> str:
    """How IEEE's infinities and NaN are shown. Neither machine had them."""
    return ("NaN" if value.is_nan() else "-Inf" if value < 0 else "Inf").rjust(edit.width)
