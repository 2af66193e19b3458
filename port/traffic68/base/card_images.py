"""Files that record each hole of each card: Douglas Jones's format, and SIMH's three.

A column is twelve bits, with the top row in the highest. Every file is read into the 360's
characters, one card to a line, because the deck's machine is not known until its cards are.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from traffic68.base.errors import InputError
from traffic68.base.punches import KEYPUNCH_029, LOWER_CASE, as_bits

CARD_COLUMNS = 80
MAX_CARDS = 1_000_000
NO_CHARACTER = "\ufffd"

Columns = Sequence[int]

# SIMH's ~eor, ~eof and ~eoi cards are punched 7-8-9, 6-7-9 and 6-7-8-9.
_END_OF_FILE = as_bits((6, 7, 9))
_CHARACTERS = {
    **{as_bits(holes): character for character, holes in (KEYPUNCH_029 | LOWER_CASE).items()},
    **dict.fromkeys((as_bits((7, 8, 9)), _END_OF_FILE, as_bits((6, 7, 8, 9))), "~"),
}

_JONES_MARK = re.compile(rb"H\d\d")
_JONES_PREFIX = 3  # bytes before each card, which describe its cardboard
_JONES_KEYPUNCHES = {"026": 2, "029": 4}

# CBN and BCD are seven-track tape: six bits and a parity bit, and an eighth that starts a record.
_RECORD = re.compile(rb"[\x80-\xff][\x00-\x7f]*")
_TAPE_MARK = b"\x8f"
_CBN_BLANK = 0x40
_ODD = bytes(byte for byte in range(256) if (byte & 0x7F).bit_count() % 2)
_EVEN = bytes(byte for byte in range(256) if byte not in _ODD)


class ImageFormat(NamedTuple):
    name: str
    count: Callable[[bytes], int]
    """About how many cards a file holds, without reading them."""
    cards: Callable[[bytes], Iterator[Columns]]


class _DamagedCard(Exception):
    """Why the next card cannot be read."""


def image_format(data: bytes) -> ImageFormat | None:
    """The file's format, if it is one of these. A few damaged bytes are allowed for."""
    start = data[:4096]
    if _JONES_MARK.match(start) and (b"\0" in data or _has_jones_prefixes(start)):
        return _JONES
    if _is_column_binary(start, has_blank_columns=b"\0\0\0" in data):
        return _COLUMN_BINARY
    if len(start) < CARD_COLUMNS or start[0] < 0x80:
        return None
    # EBCDIC's asterisk has even parity too, so a box of comments at the start proves nothing.
    if all(len(part.translate(None, _EVEN)) < len(part) / 20 for part in (start, data[-4096:])):
        return _BCD
    # EBCDIC has the same blank as CBN, but its letters and digits have the eighth bit.
    start = start.rstrip(b"\x1a ")  # What EBCDIC may be padded with has odd parity too.
    punched = start.replace(bytes([_CBN_BLANK]), b"")
    sound = sum(byte < 0x80 for byte in punched.translate(None, _EVEN))
    has_odd_parity = len(start.translate(None, _ODD)) < len(start) / 20
    return _CBN if has_odd_parity and sound > len(punched) / 2 else None


def _has_jones_prefixes(start: bytes) -> bool:
    return len(start) > 129 and min(start[3:6] + start[126:129]) >= 0x80


def _is_column_binary(start: bytes, has_blank_columns: bool) -> bool:
    """Column binary leaves the low four bits of every other byte clear. So can UTF-16 text.

    But UTF-16 never has three zero bytes running, as blank columns give; and those same bytes are
    nearly all zero in UTF-16, where fully punched cards have holes in them.
    """
    low_bytes = start[::2]
    if sum(bool(byte & 0x0F) for byte in low_bytes) > len(start) // 800 or not any(start):
        return False
    is_punched = not start.isascii() and low_bytes.count(0) < 0.9 * len(low_bytes)
    return has_blank_columns or (is_punched and len(start) >= 2 * CARD_COLUMNS)


def text_of_images(data: bytes, form: ImageFormat, name: str) -> str:
    check_card_count(form.count(data), name)
    lines = []
    try:
        for columns in form.cards(data):
            lines.append(text_of_card(columns) + "\n")
    except _DamagedCard as damage:
        raise InputError(f"{name}: {form.name}, card {len(lines) + 1}: {damage}") from None
    return "".join(lines)


def text_of_card(columns: Iterable[int]) -> str:
    return "".join([_CHARACTERS.get(column, NO_CHARACTER) for column in columns]).rstrip()


def check_card_count(count: int, name: str) -> None:
    if count > MAX_CARDS:
        raise InputError(f"{name}: more than the limit of {MAX_CARDS:,} cards")


def jones_file(cards: Iterable[Columns], keypunch: str) -> bytes:
    """Cream cards of form 5081 with the left corner cut, from the ``026`` or the ``029``."""
    prefix = bytes([0x82, 0x81 | _JONES_KEYPUNCHES[keypunch] << 3, 0x80])
    return b"H80" + b"".join(
        prefix + bytes.fromhex("".join(f"{column:03x}" for column in card).ljust(240, "0"))
        for card in cards
    )


def _jones_cards(data: bytes) -> Iterator[Columns]:
    """Two columns to three bytes. H82 has columns 0 and 81 too, which no reader saw."""
    position, width = 0, 0
    while position < len(data):
        if mark := _JONES_MARK.match(data, position):  # Files joined end to end keep theirs.
            position, width = mark.end(), int(mark[0][1:])
            if width not in (80, 82):
                raise _DamagedCard(f"these cards have {width} columns; only H80 and H82 are read")
            continue
        card = _whole_card(data, position, _JONES_PREFIX + width * 3 // 2)
        if min(card[:_JONES_PREFIX]) < 0x80:
            raise _DamagedCard(f"byte {position} does not start a card's prefix")
        position += len(card)
        digits, first = card[_JONES_PREFIX:].hex(), (width - CARD_COLUMNS) // 2
        yield [int(digits[3 * at : 3 * at + 3], 16) for at in range(first, first + CARD_COLUMNS)]


def _column_binary_cards(data: bytes) -> Iterator[Columns]:
    """Two bytes to a column: rows 6 to 9 and four clear bits, and then rows 12 to 5."""
    for position in range(0, len(data), 2 * CARD_COLUMNS):
        card = _whole_card(data, position, 2 * CARD_COLUMNS)
        for column, low in enumerate(card[::2], 1):
            if low & 0x0F:
                raise _DamagedCard(f"column {column} has bits that stand for no row")
        yield [high << 4 | low >> 4 for low, high in zip(card[::2], card[1::2], strict=True)]


def _whole_card(data: bytes, position: int, size: int) -> bytes:
    card = data[position : position + size]
    if len(card) < size:
        raise _DamagedCard(f"the file ends after {len(card)} of the card's {size} bytes")
    return card


def _cbn_cards(data: bytes) -> Iterator[Columns]:
    """Two bytes of odd parity to a column, the upper six rows first."""
    for record in _records(data, _ODD, bytes_a_column=2):
        if record is None:
            yield [_END_OF_FILE]
        else:
            pairs = zip(record[::2], record[1::2] + b"\0", strict=False)
            yield [(upper & 0o77) << 6 | lower & 0o77 for upper, lower in pairs]


def _bcd_cards(data: bytes) -> Iterator[Columns]:
    """One character of even parity to a column."""
    columns = [_bcd_column(byte & 0o77) for byte in range(256)]
    for record in _records(data, _EVEN, bytes_a_column=1):
        yield [_END_OF_FILE] if record is None else [columns[byte] for byte in record]


def _bcd_column(code: int) -> int:
    """Two bits name the zone, and four the digit. Ten is a zero, and more is an 8 and the rest."""
    if code in (0, 0o20):  # SIMH punches a blank as the first, and reads the second as one.
        return 0
    zone, digit = ((), (0,), (11,), (12,))[code >> 4], code & 0o17
    if digit == 0:  # The zone alone, as in a plus or a minus.
        return as_bits(zone)
    if digit <= 9:
        return as_bits((*zone, digit))
    if digit == 10 and zone != (0,):  # A zero.
        return as_bits((*zone, 0))
    return as_bits((*zone, digit - 8, 8))


def _records(data: bytes, sound_bytes: bytes, bytes_a_column: int) -> Iterator[bytes | None]:
    """Each record, which may stop short of column 80, or None for a tape mark."""
    for match in _RECORD.finditer(data):
        record = match[0]
        if record == _TAPE_MARK:
            yield None
            continue
        if len(record) > CARD_COLUMNS * bytes_a_column:
            raise _DamagedCard(f"a record of {len(record):,} bytes is longer than a card")
        if unsound := record.translate(None, sound_bytes):
            column = record.index(unsound[0]) // bytes_a_column + 1
            raise _DamagedCard(f"column {column} has the wrong parity")
        yield record


def _count_records(data: bytes) -> int:
    return len(data.translate(None, bytes(range(0x80))))


_JONES = ImageFormat("Jones's card images", lambda data: len(data) // 123, _jones_cards)
_COLUMN_BINARY = ImageFormat(
    "SIMH's column binary", lambda data: len(data) // 160, _column_binary_cards
)
_CBN = ImageFormat("SIMH's CBN", _count_records, _cbn_cards)
_BCD = ImageFormat("SIMH's BCD", _count_records, _bcd_cards)
