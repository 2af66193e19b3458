"""Counts a job's cards, to tell when the cause of a refusal is a card too many or too few."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from traffic68.decks import layout
from traffic68.decks.fields import read_card, without_remark
from traffic68.decks.layout import ASSIGNMENT, Program
from traffic68.decks.recognise import (
    HEADING_CARDS,
    SIZES_OF_THE_360,
    looks_like_data,
    surely_starts_a_job,
)
from traffic68.decks.wrapping import BLANK, COLD_START, REMARK, control_role

_SIZE_FORMS = (layout.KEYS, layout.ROWS, layout.COLUMNS, layout.INVESTMENT_SIZE, layout.BUDGET_SIZE)
_CONSTANTS_OF_THE_1620 = re.compile(r"(?=.{30}) *\d*\.[\dE-]+ ")
_MOST_MISCOUNTED = 3  # A count that is further out is more likely from a wrong size.


def miscount(lines: Sequence[str], start: int, program: Program) -> str:
    """A sentence on the job that begins at ``start``, if it has a few cards too many or too few."""
    if program is ASSIGNMENT and (early := _miscount_of_first_cards(lines, start)):
        return early
    if program is not ASSIGNMENT and _CONSTANTS_OF_THE_1620.match(lines[start]):
        return f"the job at card {start + 1} has {_too_many(-1)}: it starts without its size card"
    if not surely_starts_a_job(lines, start):
        return ""
    needed = _cards_needed(lines, start, program)
    cards = lines[start : end_of_data(lines, start + HEADING_CARDS)]
    if len(cards) < needed:
        excess = len(cards) - needed
    else:
        spare_columns = program.spare.fields[-1].end if program.spare else 0
        beyond = (without_remark(card) for card in cards[needed:] if looks_like_data(card))
        excess = sum(len(card) > spare_columns for card in beyond)
    if not 0 < abs(excess) <= _MOST_MISCOUNTED:
        return ""
    return f"the job at card {start + 1} needs {needed:,} cards, and has {_too_many(excess)}"


def end_of_data(lines: Sequence[str], start: int) -> int:
    """The position of the next control card or the next job, or else the number of cards."""
    for at in range(start, len(lines)):
        is_control = control_role(lines[at]) not in (None, BLANK, COLD_START, REMARK)
        if is_control or surely_starts_a_job(lines, at):
            return at
    return len(lines)


def _cards_needed(lines: Sequence[str], start: int, program: Program) -> int:
    order, count = program.order(), 0
    form, _ = next(order)
    with suppress(StopIteration):
        while True:
            values: tuple[Any, ...] = ()
            if form in _SIZE_FORMS:
                values = read_card(lines[start + count], form).values
            count += 1
            form, _ = order.send(values)
    return count


def _miscount_of_first_cards(lines: Sequence[str], start: int) -> str:
    """An assignment job's eighth card is LIN, which follows the last of its size cards."""
    cards = [*lines[start : start + 8 + _MOST_MISCOUNTED], ""]
    sizes = [n for n, card in enumerate(cards) if SIZES_OF_THE_360.match(card)]
    if len(sizes) < 2 or cards[sizes[-1] + 1][3:12].strip() or sizes[-1] == 6:
        return ""
    return (
        f"the job at card {start + 1} has {_too_many(sizes[-1] - 6)} ahead of its LIN card, "
        f"which is card {start + sizes[-1] + 2}"
    )


def _too_many(excess: int) -> str:
    count = "one card" if abs(excess) == 1 else f"{abs(excess)} cards"
    return f"{count} too many" if excess > 0 else f"{count} too few"
