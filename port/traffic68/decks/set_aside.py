"""What is said of the cards that are no job's data, and which reading their source calls for."""

from collections import defaultdict
from collections.abc import Sequence

from traffic68.base.card_images import NO_CHARACTER
from traffic68.base.errors import Routine
from traffic68.decks.deck import SetAside, readings_note
from traffic68.decks.fields import DATA_COLUMNS
from traffic68.decks.layout import Program, visible
from traffic68.decks.source_check import card_range, check_source, identity_of, warnings_on_source
from traffic68.decks.wrapping import COMMENT, JOB_CARD, UNKNOWN, CardGroup

_RANGES_NAMED = 6


class SetAsideCards:
    """Collects the cards around a file's jobs. What is routine about them is said in one line."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.cards: list[SetAside] = []
        self.warnings: list[str] = []
        self.readings: tuple[str, ...] = ()
        """Those of the latest source. They hold until the next source or JOB card."""
        self._control: list[CardGroup] = []
        self._comments: list[CardGroup] = []
        self._listings: dict[str, list[CardGroup]] = defaultdict(list)

    def add(self, groups: Sequence[CardGroup], program: Program | None = None) -> None:
        """``program`` is that of the data behind these cards, if there is any."""
        had_readings, why = bool(self.readings), ""
        has_own_source = False
        for group in groups:
            self.cards += group.cards
            if any(card.role == JOB_CARD for card in group.cards):
                self.readings, why, has_own_source = (), "which has no source of its own", False
            if group.statements:
                readings = self._add_source(group, program)
                if readings is not None or not has_own_source:  # A subroutine may follow.
                    self.readings, why, has_own_source = readings or (), "as in its source", True
                had_readings |= bool(self.readings)
            elif group.cards[0].role != UNKNOWN:
                is_control = group.cards[0].role != COMMENT
                (self._control if is_control else self._comments).append(group)
        if unknown := [card for group in groups for card in group.cards if card.role == UNKNOWN]:
            others = f", with {len(unknown) - 1:,} more unknown card(s)" * (len(unknown) > 1)
            self.warnings.append(f"{self._name}: {on_unknown(unknown[0])}; it is set aside{others}")
        if program and had_readings and why:
            why = f"for the data from card {groups[-1].cards[-1].number + 1} on, {why}"
            self.warnings.append(readings_note(self._name, self.readings, why))

    def summary(self) -> list[str]:
        """One line on all that needs no attention, or none if there is nothing."""
        clauses = []
        for kind, groups in (("blank or job control", self._control), ("comment", self._comments)):
            if groups:
                cards = _ranges(groups)
                verb = "are" if cards.startswith("cards") else "is"
                clauses.append(f"{cards} {verb} {kind}, and set aside")
        for identity, groups in self._listings.items():
            clauses.append(f"the source on {_ranges(groups)} is {identity}")
        return [Routine(f"{self._name}: {'; '.join(clauses)}")] if clauses else []

    def _add_source(self, source: CardGroup, program: Program | None) -> tuple[str, ...] | None:
        """Returns the source's readings, or None if it is not the data's program."""
        check = check_source(source.statements)
        if warnings := warnings_on_source(_ranges([source]), check, program):
            self.warnings += [f"{self._name}: {warning}" for warning in warnings]
        elif check:
            self._listings[identity_of(check)].append(source)
        return check.readings if check and program and check.program == program.name else None


def on_unknown(card: SetAside) -> str:
    text = card.text[:DATA_COLUMNS].rstrip()
    if NO_CHARACTER in text:
        column = text.index(NO_CHARACTER) + 1
        return f"card {card.number} has unreadable holes in column {column}: no character has them"
    return f"card {card.number}, '{visible(text)}', is no control card, source or data that we know"


def _ranges(groups: Sequence[CardGroup]) -> str:
    """Such as ``cards 1-3, 11 and 31-32``."""
    ranges = [card_range(group.cards[0].number, group.cards[-1].number) for group in groups]
    if len(ranges) == 1:
        return ranges[0]
    *first, last = (each.partition(" ")[2] for each in ranges[:_RANGES_NAMED])
    if len(ranges) > _RANGES_NAMED:
        last = "others"
    return f"cards {', '.join(first)} and {last}"
