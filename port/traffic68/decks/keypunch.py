"""Punches values into their fields, so that the machine reads back what was meant."""

from collections.abc import Iterator, Mapping
from decimal import Context, Decimal
from typing import Any

from traffic68.decks.layout import Field, Form
from traffic68.errors import InputError
from traffic68.machines.models import IBM_360

Draft = tuple[Form, tuple[int, ...], dict[str, Any]]
"""A card before it is punched: its form, its subscripts, and values for at least its fields."""

TOLERANCE = Decimal("5E-7")
"""How far a real may be rounded to fit its field: about the precision of the 360's own words."""


def exact(value: float | Decimal) -> Decimal:
    """The number as it was written: .1 and not .1000000000000000055."""
    return value if isinstance(value, Decimal) else Decimal(repr(value))


def punch_card(form: Form, role: str, values: Mapping[str, Any]) -> str:
    """A card image. ``role`` names the card in the error for a value that does not fit."""
    card = ""
    for field in form.fields:
        value = values[field.name]
        text = punch_field(value, field, form)
        if text is None:
            raise InputError(
                f"{role}: {field.name} = {value} does not fit its field "
                f"({field.edit}, {field.columns})"
            )
        card = card.ljust(field.start) + text
    return card.rstrip()


def punch_field(value: Any, field: Field, form: Form) -> str | None:
    """The field's columns, or None if they cannot hold the value."""
    edit = field.edit
    if edit.kind == "A":
        fits = isinstance(value, str) and len(value) <= edit.width
        return value.ljust(edit.width) if fits else None
    if isinstance(value, str) or not exact(value).is_finite():
        return None
    if edit.kind == "I":
        text = str(int(value))
        return text.rjust(edit.width) if value == int(value) and len(text) <= edit.width else None
    wanted = exact(value)
    if not -99 <= wanted.adjusted() < 99 and wanted:
        return None
    for digits in range(min(len(wanted.normalize().as_tuple().digits), edit.width), 0, -1):
        rounded = Context(prec=digits).normalize(wanted)
        if abs(rounded - wanted) > TOLERANCE * abs(wanted):
            break
        for text in _spellings(rounded, edit.decimals, edit.kind == "E" or form.model is IBM_360):
            if len(text) <= edit.width:
                reading = form.model.read_field(text.rjust(edit.width), edit, " ")
                if reading == (rounded, ""):
                    return text.rjust(edit.width)
    return None


def _spellings(value: Decimal, decimals: int, exponents: bool) -> Iterator[str]:
    """The ways of punching a number, plainest first."""
    sign = "-" if value < 0 else ""
    digits = "".join(map(str, value.as_tuple().digits))
    whole, _, fraction = f"{abs(value):f}".partition(".")
    yield f"{sign}{whole.lstrip('0') if fraction else whole}.{fraction}"
    if exponents:
        for marker in ("E", ""):
            yield f"{sign}{digits[0]}.{digits[1:]}{marker}{value.adjusted():+}"
    if len(fraction) <= decimals:
        yield sign + (whole + fraction.ljust(decimals, "0")).lstrip("0")
    if exponents:
        implied = value.adjusted() + 1 - len(digits) + decimals
        for point in range(len(digits) + 1):
            yield f"{sign}{digits[:point]}.{digits[point:]}{value.adjusted() + 1 - point:+}"
        yield f"{sign}{digits}{implied:+}"
