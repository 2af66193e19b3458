"""Which holes stand for which character, on the 360's keypunch and on the 1620's."""

from string import ascii_uppercase, digits

Holes = tuple[int, ...]

ROWS = (12, 11, *range(10))
"""From the top of the card down."""

_LETTERS = [
    (zone, digit) for zone in (12, 11, 0) for digit in range(1, 10) if (zone, digit) != (0, 1)
]
_COMMON: dict[str, Holes] = {
    " ": (),
    **{digit: (int(digit),) for digit in digits},
    **dict(zip(ascii_uppercase, _LETTERS, strict=True)),
    "-": (11,),
    "/": (0, 1),
}

# Each of the 029's signs is a zone (or none), one of the digits 2 to 7, and an 8.
_SIGNS = {(): ":#@'=\"", (12,): "¢.<(+|", (11,): "!$*);¬", (0,): "\\,%_>?"}
KEYPUNCH_029 = {
    **_COMMON,
    "&": (12,),
    **{
        sign: (*zone, digit, 8)
        for zone, signs in _SIGNS.items()
        for digit, sign in enumerate(signs, 2)
    },
}
"""The 360's characters."""

_SECOND_ZONES = {12: (12, 0), 11: (12, 11), 0: (11, 0)}
LOWER_CASE = {
    letter.lower(): (*_SECOND_ZONES[zone], digit)
    for letter, (zone, digit) in zip(ascii_uppercase, _LETTERS, strict=True)
}
"""The 360 could read these, though its keypunch had no keys for them."""

_SAME_HOLES = {"&": "+", "#": "=", "%": "(", "<": ")"}
AS_026 = str.maketrans(_SAME_HOLES)
"""Turns the 029's name for a punch into what the same holes meant on the 026."""

KEYPUNCH_026 = {
    **_COMMON,
    **{sign.translate(AS_026): KEYPUNCH_029[sign] for sign in (*_SAME_HOLES, *".,$*@")},
}
"""The 1620's characters: those of the 026 keypunch for FORTRAN."""


def as_bits(holes: Holes) -> int:
    """A column as twelve bits, with the top row in the highest."""
    return sum(0x800 >> ROWS.index(row) for row in holes)
