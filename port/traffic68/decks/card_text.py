"""Cuts a file's text into cards, and gives each in the characters of the deck's own machine."""

import re
from collections.abc import Container
from typing import NamedTuple

from traffic68.base.card_images import CARD_COLUMNS, check_card_count, text_of_card
from traffic68.base.errors import InputError
from traffic68.base.punches import AS_026
from traffic68.base.sources import Source
from traffic68.decks.fields import DATA_COLUMNS
from traffic68.decks.wrapping import control_role

# SIMH's way to put any holes in a text file: four octal digits a column, and blanks thereafter.
_RAW_CARD = re.compile(r"(?i)~raw(\d.*)?")


class CardTexts(NamedTuple):
    lines: list[str]
    from_holes: Container[int]
    """The positions of the cards that the file gives as holes. Their text is the 360's."""


def card_texts(source: Source) -> CardTexts:
    text = source.text
    body = text.rstrip("\n")
    if "\n" not in body.rstrip(" \n") and len(records := body.partition("\n")[0]) > CARD_COLUMNS:
        check_card_count(len(records) // CARD_COLUMNS, source.name)
        lines = [records[at : at + CARD_COLUMNS] for at in range(0, len(records), CARD_COLUMNS)]
    else:
        check_card_count(text.count("\n"), source.name)
        lines = text.removesuffix("\n").split("\n")
    lines = [line.rstrip() for line in lines]
    if source.from_holes:
        return CardTexts(lines, range(len(lines)))
    raw = {at for at, line in enumerate(lines) if _RAW_CARD.fullmatch(line)}
    for at in sorted(raw):
        lines[at] = _text_of_octal(lines[at][len("~raw") :], f"{source.name}: card {at + 1}")
    return CardTexts(lines, raw)


def _text_of_octal(digits: str, place: str) -> str:
    digits = digits[: 4 * CARD_COLUMNS]  # SIMH reads no further.
    if stray := re.search("[^0-7]", digits):
        column = stray.start() // 4 + 1
        raise InputError(f"{place}, column {column}: {stray[0]!r} after ~raw is not an octal digit")
    return text_of_card(int(digits[at : at + 4], 8) for at in range(0, len(digits), 4))


def as_read_by_the_1620(name: str, cards: CardTexts) -> tuple[list[str], list[str]]:
    """The cards with their holes in the 1620's signs, and a warning if those are a 360's."""
    lines, warnings = list(cards.lines), list[str]()
    for at, line in enumerate(cards.lines):
        if at not in cards.from_holes:
            continue
        if not warnings and (sign := re.search("[+=()]", line[:DATA_COLUMNS])):
            warnings.append(
                f"{name}: card {at + 1}, column {sign.end()}: these holes are the 029 keypunch's "
                f"{sign[0]!r}, and no character of the 1620; such signs are read as the 029's"
            )
        if not control_role(line):
            lines[at] = line.translate(AS_026)
    return lines, warnings
