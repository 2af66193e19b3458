"""Tells from a job's first data cards where it starts, and which program it is for."""

import re
from collections.abc import Sequence

from traffic68.decks.fields import DATA_COLUMNS
from traffic68.decks.layout import (
    ASSIGNMENT,
    BUDGET,
    INVESTMENT,
    INVESTMENT_CONSTANTS,
    INVESTMENT_NODE,
    INVESTMENT_SIZE,
    Form,
    Program,
)

_HEADING_CARDS = 3  # An assignment job's date, title and copy, which may look like anything.
_WHOLE_NUMBERS = re.compile(r"[\s,+&-]*\d[\d\s,+&-]*")
_TWO_LETTERS = re.compile(r"[^\W\d_eE].*[^\W\d_eE]")


def possible_starts(position: int, data: int) -> list[int]:
    """Where a job may start, if the cards from ``position`` up to ``data`` need not be its own."""
    return sorted({position, *range(max(position, data - _HEADING_CARDS), data + 1)})


def likeliest_start(lines: Sequence[str], starts: list[int], program: Program) -> int:
    """Of the starts from which a job cannot be read, the one whose refusal names the real cause."""

    def likeness(start: int) -> int:
        cards = _cards_from(lines, start)
        return _size_cards(cards) + ("." in cards[4])

    return max(reversed(starts), key=likeness) if program is ASSIGNMENT else starts[-1]


def recognise(lines: Sequence[str], position: int, data: int) -> Program | None:
    """Vote on several cards, so that a slip on one still gets an error in the right terms."""
    first = _cards_from(lines, data)
    for start in possible_starts(position, data):
        cards = first if start == data else _cards_from(lines, start)
        size_cards = _size_cards(cards)
        if size_cards >= 2:
            return ASSIGNMENT
        # Words in front of a 1620 job are its source or its control cards, and no heading.
        if size_cards and any(map(_words, cards[:2])) and not (start < data and _like_1620(first)):
            return ASSIGNMENT
    if _whole_numbers(first[0], 20) or (re.search(r"\d", first[1]) and not _words(first[1])):
        return BUDGET if _is_for_budget(first) else INVESTMENT
    return None


def _cards_from(lines: Sequence[str], start: int) -> list[str]:
    return [line[:DATA_COLUMNS].rstrip() for line in lines[start : start + 7]] + [""] * 7


def _size_cards(cards: list[str]) -> int:
    """How many look like an assignment job's KEY, LNN and LMM, in the places of those."""
    return sum([_whole_numbers(cards[n], 13) for n in (3, 5, 6)])


def _like_1620(cards: list[str]) -> bool:
    """Its first number ends in column 4, and its third and fourth cards hold reals."""
    has_reals = all(re.search(r"\d\.|\.\d", card) for card in cards[2:4])
    return has_reals or bool(re.match(r"[ 0]{2}[ \d]\d", cards[0]))


def _whole_numbers(card: str, columns: int) -> bool:
    return len(card) <= columns and bool(_WHOLE_NUMBERS.fullmatch(card))


def _words(card: str) -> bool:
    return not card.startswith("//") and bool(_TWO_LETTERS.search(card))


def _is_for_budget(cards: list[str]) -> bool:
    """The budget program's first, second and fourth cards each have one field more."""

    def overruns(card: str, form: Form) -> bool:
        """By half a field or more."""
        return len(card) >= form.fields[-1].end + form.fields[-1].edit.width // 2

    size, constants, _, fourth = cards[:4]
    numbers = len(re.findall(r"[^\s,]+", size))
    has_four_sizes = numbers > 3 or len(size) > INVESTMENT_SIZE.fields[-1].end + 2
    return has_four_sizes or (
        overruns(constants, INVESTMENT_CONSTANTS) and overruns(fourth, INVESTMENT_NODE)
    )
