"""How the System/360's FORTRAN IV read and wrote one field.

No 360 compiler was run. That output is rounded follows from the report; the rest is second-hand or
assumed, as ``docs/machines.md`` sets out.
"""

import re
from decimal import ROUND_HALF_UP, Context, Decimal

from traffic68.machines.formats import Edit, Reading, not_a_number, scaled

ILLEGAL = "illegal character"
OUT_OF_RANGE = "out of range"

_INTEGER = re.compile(r" *([+-]?)(.*)", re.DOTALL)
_REAL = re.compile(r" *([+-]?)(.*?)(?:[ED]([+-]?)([0-9 ]*)|([+-])([0-9 ]+))?", re.DOTALL)
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def read(field: str, edit: Edit, following: str = " ") -> Reading:
    """Read a numeric field. Blanks are zeros, and so is a character that has no place there."""
    match = (_INTEGER if edit.kind == "I" else _REAL).fullmatch(field)
    assert match
    sign, body, *exponent_parts = match.groups("")
    before, point, after = body.partition(".") if edit.kind != "I" else (body, "", "")
    digits = point.join(re.sub("[^0-9 ]", "0", part) for part in (before, after))
    error = ILLEGAL if digits != body else ""
    if edit.kind == "I":
        return Reading(int(f"{sign}0{digits.replace(' ', '0')}"), error)
    exponent_text = "".join(exponent_parts).replace(" ", "0")
    exponent = int(exponent_text) if exponent_text.strip("+-") else 0
    value = scaled(sign, digits, edit, max(-999, min(exponent, 999)))
    if value and not Decimal("5.4E-79") <= abs(value) <= Decimal("7.237E75"):
        return Reading(Decimal(0), OUT_OF_RANGE)
    return Reading(value, error)


def write(value: Decimal | int, edit: Edit) -> str:
    """The field, rounded, or asterisks if it is too narrow."""
    if isinstance(value, int):
        text = str(value)
    elif not value.is_finite():
        return not_a_number(value, edit)
    elif not value:
        tail = edit.decimals + 4 * (edit.kind == "E")
        text = "0." + "0".ljust(tail)[:tail]
    else:
        text = _exponential(value, edit) if edit.kind == "E" else _fixed(value, edit)
    if len(text) > edit.width:
        text = re.sub(r"^(-?)0\.", r"\1.", text)
    return text.rjust(edit.width) if len(text) <= edit.width else "*" * edit.width


def _exponential(value: Decimal, edit: Edit) -> str:
    rounded = Context(prec=edit.decimals, rounding=ROUND_HALF_UP).plus(value)
    digits = "".join(map(str, rounded.as_tuple().digits)).ljust(edit.decimals, "0")
    return f"{'-' * (value < 0)}0.{digits}E{rounded.adjusted() + 1: 03}"


def _fixed(value: Decimal, edit: Edit) -> str:
    rounded = _WIDE.quantize(value, Decimal(1).scaleb(-edit.decimals))
    return f"{rounded:f}" + ("." if edit.decimals == 0 else "")
