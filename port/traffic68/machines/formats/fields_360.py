"""How the System/360's FORTRAN IV libraries read and wrote one field, as observed under emulation.

G and H share one library, and Basic has another. They read differently, and write alike.
"""

import re
from decimal import ROUND_HALF_UP, Decimal

from traffic68.base.contexts import context_of
from traffic68.machines.faults import EXPONENT_IN_F, ILLEGAL, OUT_OF_RANGE
from traffic68.machines.formats.edits import Edit, ParsedField, not_a_number, scaled

_LARGEST = Decimal(16**63 - 16**57)
_TOO_LARGE = Decimal(16**63)
_SMALLEST = Decimal.from_float(16.0**-65)
_MOST_DIGITS = 400  # More than the largest double has before its point.

# An ampersand is a plus: the two share their holes on older keypunches.
_SIGNS = re.compile(r" *([+&-]*)(.*)", re.DOTALL)
_EXPONENT = re.compile(r"([^ED+&-]*)([ED]?[+&-]*)(.*)", re.DOTALL)
_NOT_A_DIGIT = re.compile("[^0-9 ]")


def read(field: str, edit: Edit, following: str = " ") -> ParsedField:
    """G and H. Blanks are zeros, and so is each character that has no place in the number."""
    sign, rest = _split_sign(field)
    if edit.kind == "I":
        digits, bad = _zeroed(rest)
        return ParsedField(int(f"{sign}0{digits}"), (ILLEGAL,) * bad)
    value, bad = _real(sign, rest, edit)
    errors = [ILLEGAL] * bad
    if _is_out_of_range(value):
        value = _LARGEST.copy_sign(value) if value.adjusted() > 0 else Decimal(0)
        errors.append(OUT_OF_RANGE)
    return ParsedField(value, tuple(errors))


def read_basic(field: str, edit: Edit, following: str = " ") -> ParsedField:
    """Basic. In a whole number it passes over a point and an exponent; an F field may have none."""
    sign, rest = _split_sign(field)
    digits, marker, _ = _split_exponent(rest)
    value, bad = _real(sign, rest, edit)
    if edit.kind == "I":
        whole, _ = _zeroed(digits.replace(".", ""))
        return ParsedField(int(f"{sign}0{whole}"), (ILLEGAL,) if bad else ())
    is_out_of_range = _is_out_of_range(value)
    value = Decimal(0) if is_out_of_range else value
    if bad:
        return ParsedField(value, (ILLEGAL,))
    if marker and edit.kind == "F":
        return ParsedField(value, (EXPONENT_IN_F,))
    return ParsedField(value, (OUT_OF_RANGE,) if is_out_of_range else ())


def _split_sign(field: str) -> tuple[str, str]:
    match = _SIGNS.fullmatch(field)
    assert match
    return "-" if "-" in match[1] else "", match[2]


def _split_exponent(text: str) -> tuple[str, str, str]:
    """The digits, whatever introduces the exponent, and the exponent's digits."""
    match = _EXPONENT.fullmatch(text)
    assert match
    return match[1], match[2], match[3]


def _zeroed(text: str) -> tuple[str, int]:
    """The text with a zero for all but its digits, and how many of those were not blanks."""
    digits, bad = _NOT_A_DIGIT.subn("0", text)
    return digits.replace(" ", "0"), bad


def _real(sign: str, text: str, edit: Edit) -> tuple[Decimal, int]:
    """The number, which may be minus zero, and the count of its bad characters."""
    digits, marker, exponent_text = _split_exponent(text)
    before, point, after = digits.partition(".")
    (whole, fraction, exponent), bad = zip(
        *map(_zeroed, (before, after, exponent_text)), strict=True
    )
    power = min(int(f"0{exponent}"), 999) * (-1 if "-" in marker else 1)
    size = scaled("", whole + point + fraction, edit, power)
    return size.copy_negate() if sign else size, sum(bad)


def _is_out_of_range(value: Decimal) -> bool:
    return bool(value) and not _SMALLEST <= value.copy_abs() < _TOO_LARGE


def _rounded(value: Decimal, digits: int) -> Decimal:
    return context_of(digits, ROUND_HALF_UP).plus(value)


def write(value: Decimal | int, edit: Edit) -> str:
    """The field, rounded half up, or asterisks if it is too narrow."""
    if isinstance(value, int):
        text = str(value)
    elif not value.is_finite():
        return not_a_number(value, edit)
    elif not value:
        tail = edit.decimals + (4 if edit.kind == "E" else 0)
        text = "0." + "0".ljust(tail)[:tail]
    else:
        text = _exponential(value, edit) if edit.kind == "E" else _fixed(value, edit)
    if len(text) > edit.width:
        text = re.sub(r"^(-?)0\.", r"\1.", text)
    return text.rjust(edit.width) if len(text) <= edit.width else "*" * edit.width


def _exponential(value: Decimal, edit: Edit) -> str:
    rounded = _rounded(value, edit.decimals)
    digits = "".join(map(str, rounded.as_tuple().digits)).ljust(edit.decimals, "0")
    return f"{'-' if value < 0 else ''}0.{digits}E{rounded.adjusted() + 1: 03}"


def _fixed(value: Decimal, edit: Edit) -> str:
    rounded = context_of(_MOST_DIGITS, ROUND_HALF_UP).quantize(
        value, Decimal(f"1E-{edit.decimals}")
    )
    return f"{rounded:f}" + ("." if edit.decimals == 0 else "")
