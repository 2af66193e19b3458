"""How FORTRAN II-D read and wrote one field, as observed under a simulator."""

import re
from decimal import Decimal

from traffic68.machines.arithmetic.words import decimal_digits
from traffic68.machines.formats.edits import Edit, ParsedField, not_a_number, scaled

_NUMBER = re.compile(r" *([+-]?)([0-9 ]*(?:\.[0-9 ]*)?)(.*)", re.DOTALL)

# In an exponent, a character counts as the units digit of its two-digit code in storage.
_STRAY_DIGITS = {
    **dict(zip(" +-.)$*/,(=@", (0, 0, 0, 3, 4, 3, 4, 1, 3, 4, 3, 4), strict=True)),
    **{
        character: digit
        for row in ("0123456789", " ABCDEFGHI", " JKLMNOPQR", " /STUVWXYZ")
        for digit, character in enumerate(row)
    },
}
_BAD_REAL = ParsedField(Decimal(0), ("F7",))


def read(field: str, edit: Edit, following: str = " ") -> ParsedField:
    """Read a numeric field. ``following`` is the next column, which a lone sign reaches into."""
    if edit.kind == "I":
        digits = re.split("[+-]", field)[-1]
        if not re.fullmatch("[0-9 ]*", digits):
            return ParsedField(0, ("F7",))
        sign = field[: len(field) - len(digits)][-1:]
        return ParsedField(int(f"{sign}0{digits.replace(' ', '0')}"))

    if field.lstrip(" ") in ("+", "-") and following in "0123456789":
        field += following  # Observed to pick the digit up; the place it gets is assumed.
    match = _NUMBER.fullmatch(field)
    assert match
    sign, digits, rest = match.groups()
    exponent = 0 if not rest else None if edit.kind == "F" else _exponent(rest)
    if exponent is None:
        return _BAD_REAL
    value = scaled(sign, digits, edit, exponent)
    return ParsedField(value) if abs(decimal_digits(value)[1]) <= 99 else _BAD_REAL


def _exponent(text: str) -> int | None:
    """Only the last two columns count, and almost any punctuation can introduce them."""
    marker = text[:2] if text[:2] in ("E+", "E-") else text[0]
    unreadable = marker == "." or (marker.isalpha() and marker != "E")
    if marker == text or unreadable or not set(text) <= _STRAY_DIGITS.keys():
        return None
    tens, units = (_STRAY_DIGITS[c] for c in (" " + text.removeprefix("E"))[-2:])
    return (10 * tens + units) * (-1 if marker.endswith("-") else 1)


def write(value: Decimal | int, edit: Edit) -> str | None:
    """The field, chopped and never rounded, or None for error F8: the value does not fit."""
    if isinstance(value, int):
        return str(value).rjust(edit.width) if len(str(value)) <= edit.width else None
    if not value.is_finite():
        return not_a_number(value, edit)
    text = _exponential(value, edit) if edit.kind == "E" else _fixed(value, edit)
    return text and text.rjust(edit.width)


def overflow_message(value: Decimal | int) -> str:
    """The text of error F8, which shows the value that did not fit."""
    if isinstance(value, int):
        return f"ER F8 {value}"
    mantissa, exponent = decimal_digits(value)
    return f"ER F8 {'-' if value < 0 else ' '}.{mantissa:08}E{exponent:+03}"


def _exponential(value: Decimal, edit: Edit) -> str | None:
    mantissa, exponent = decimal_digits(value)
    digits = f"{mantissa:08}"[: edit.width - 6]
    whole = len(digits) - edit.decimals
    if mantissa:
        exponent -= whole
    if abs(exponent) > 99:
        return None
    minus = exponent < 0 or (exponent == 0 and edit.width < 14)
    number = f"{'-' * (value < 0)}{digits[:whole]}.{digits[whole:]}"
    return f"{number}E{'-' if minus else '+'}{abs(exponent):02}"


def _fixed(value: Decimal, edit: Edit) -> str | None:
    mantissa, exponent = decimal_digits(value)
    if exponent > edit.width - edit.decimals - 2:  # A place is kept for the sign, used or not.
        return None
    shown = mantissa * 10 ** max(exponent + edit.decimals, 0) // 10**8
    if not shown:
        return "0." + "0" * edit.decimals
    digits = str(shown).zfill(edit.decimals)
    whole = len(digits) - edit.decimals
    return f"{'-' * (value < 0)}{digits[:whole]}.{digits[whole:]}"
