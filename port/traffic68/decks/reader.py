"""Reads a deck: cuts the text into cards, recognises the program, and sorts the cards into jobs."""

import re
from dataclasses import replace
from functools import lru_cache

from traffic68.base.card_images import CARD_COLUMNS, MAX_CARDS
from traffic68.base.errors import InputError, known
from traffic68.base.sources import CONTROL_CHARACTER, Location, Source, read_source
from traffic68.decks import checks
from traffic68.decks.deck import Card, Deck, Job
from traffic68.decks.fields import DATA_COLUMNS, Finding, read_card, shown
from traffic68.decks.layout import (
    ASSIGNMENT,
    BUDGET,
    INVESTMENT,
    INVESTMENT_CONSTANTS,
    INVESTMENT_NODE,
    INVESTMENT_SIZE,
    PROGRAMS,
    Form,
    Program,
    under_template,
)
from traffic68.machines.compilers import Library, compiler_named

# What the 360's operating systems, or SIMH, put behind the last card of data.
_END_CARD = re.compile(r"(/\*|/&|//|~(eo[rfi])?)( .*)?")
_MOST_BLANKS_IN_A_HEADING = 3  # An assignment job's date, title and copy.


def read_deck(
    source: Location | bytes | Source,
    *,
    program: str | None = None,
    as_punched: bool = False,
    redimension: bool = False,
    compiler: str | None = None,
) -> Deck:
    """Read a deck of cards, and check it.

    Args:
        source: A path, ``-`` for standard input, a bundled name, or the bytes of a file.
        program: ``assignment``, ``investment`` or ``budget``. By default the cards tell.
        as_punched: Let the machine read a field that is not a number, as it would have.
        redimension: Admit grids beyond the listings' DIMENSION, up to 99 x 99 a quadrant.
        compiler: Whose library reads the 360's cards: ``g`` (the default), ``h`` or ``basic``.
            They differ only over faulty fields.

    Returns:
        The deck. Its ``warnings`` name whatever the machine may read otherwise than was meant.

    Raises:
        InputError: The source is no deck, or a card is refused. The message shows its columns.
    """
    source = read_source(source)
    if source.kind != "deck":
        what = "a TNTP network" if source.kind == "tntp" else "a problem file"
        raise InputError(f"{source.name}: this is {what}, not a card deck")
    if program is not None:
        known("program", program, PROGRAMS)
    read = _read_small if len(source.text) < 2**16 else _read
    return read(source, program, as_punched, redimension, compiler_named(compiler).library)


def as_read_by(deck: Deck, compiler: str | None) -> Deck:
    """The same cards, as this compiler's library reads them."""
    if deck.library is compiler_named(compiler).library or deck.program != ASSIGNMENT.name:
        return deck
    source = Source(deck.name, deck.text)
    again = read_deck(
        source, program=deck.program, as_punched=True, redimension=True, compiler=compiler
    )
    pairs = zip(deck.jobs, again.jobs, strict=True)
    jobs = tuple(replace(new, readings=old.readings) for old, new in pairs)
    return replace(deck, jobs=jobs, library=again.library)


def _read(
    source: Source, program: str | None, as_punched: bool, redimension: bool, library: Library
) -> Deck:
    lines = _card_images(source)
    chosen = PROGRAMS[program] if program else _recognise(source.name, lines)
    reader = _DeckReader(source.name, lines, chosen, as_punched, redimension, library)
    jobs = []
    while reader.position < reader.last_punched:
        jobs.append(reader.read_job())
    heading = jobs[0].cards[:3] if chosen is ASSIGNMENT else ()
    labelled = any("STAND-IN" in card.text.upper() for card in heading)
    stand_in = source.stand_in or labelled
    return Deck(source.name, chosen.name, tuple(jobs), tuple(reader.warnings), stand_in, library)


_read_small = lru_cache(maxsize=32)(_read)


def _is_blank(line: str) -> bool:
    return not line[:DATA_COLUMNS].strip()


def _is_filler(line: str) -> bool:
    """A card that may stand in front of a job without being part of it: blank, or job control."""
    return _is_blank(line) or line.startswith("//") or bool(_END_CARD.fullmatch(line))


def _starts(lines: list[str], position: int) -> list[int]:
    """Where the job at this position may really start, if there is filler in front of it."""
    after = next((at for at in range(position, len(lines)) if not _is_filler(lines[at])), position)
    return sorted({position, *range(max(position, after - _MOST_BLANKS_IN_A_HEADING), after + 1)})


def _card_images(source: Source) -> list[str]:
    text = source.text
    body = text.rstrip("\n")
    in_records = "\n" not in body and len(body) > CARD_COLUMNS
    if (len(body) // CARD_COLUMNS if in_records else text.count("\n")) > MAX_CARDS:
        raise InputError(f"{source.name}: more than the limit of {MAX_CARDS:,} cards")
    if in_records:
        lines = [body[at : at + CARD_COLUMNS] for at in range(0, len(body), CARD_COLUMNS)]
    else:
        lines = text.removesuffix("\n").split("\n")
    lines = [line.rstrip() for line in lines]
    for at in reversed(range(len(lines))):
        if _END_CARD.fullmatch(lines[at]):
            del lines[at:]
        elif not _is_blank(lines[at]):
            return lines
    raise InputError(f"{source.name}: the deck is empty")


def _recognise(name: str, lines: list[str]) -> Program:
    """Vote on several cards, so that a slip on one still gets an error in the right terms."""

    def whole_numbers(card: str, columns: int) -> bool:
        return bool(re.fullmatch(r"[\s,+-]*\d[\d\s,+-]*", card)) and len(card) <= columns

    def words(card: str) -> bool:
        return not card.startswith("//") and len(re.findall(r"[^\W\d_eE]", card)) > 1

    for start in _starts(lines, 0):
        cards = [line[:DATA_COLUMNS].rstrip() for line in lines[start : start + 7]] + [""] * 7
        size_cards = sum(whole_numbers(cards[n], 13) for n in (3, 5, 6))
        if size_cards >= 2 or (size_cards and (words(cards[0]) or words(cards[1]))):
            return ASSIGNMENT
    if whole_numbers(cards[0], 20) or (re.search(r"\d", cards[1]) and not words(cards[1])):
        return BUDGET if _is_for_budget(cards) else INVESTMENT
    raise InputError(
        f"{name}: cards 1 to 7 do not look like a deck for any of the three programs; "
        "name one with --program to see what it objects to"
    )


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


class _DeckReader:
    """Hands the lines, in order, to the forms that a program asks for."""

    def __init__(
        self,
        name: str,
        lines: list[str],
        program: Program,
        as_punched: bool,
        redimension: bool,
        library: Library,
    ) -> None:
        self.name, self.lines, self.program = name, lines, program
        self.as_punched, self.redimension, self.library = as_punched, redimension, library
        self.position = 0
        self.last_punched = len(lines)
        while _is_blank(lines[self.last_punched - 1]):
            self.last_punched -= 1
        self.warnings: list[str] = []

    def read_job(self) -> Job:
        """The next job. Filler in front of it is skipped only if it cannot be the job's own."""
        first, warnings = self.position, len(self.warnings)
        refusals: dict[int, InputError] = {}
        for start in _starts(self.lines, first):
            self.position = start
            del self.warnings[warnings:]
            if start > first:
                cards = (
                    f"card {start} is" if start == first + 1 else f"cards {first + 1}-{start} are"
                )
                self.warnings.append(f"{self.name}: {cards} blank or job control, and skipped")
            try:
                return self._read_job()
            except InputError as refusal:
                refusals[self.position] = refusal
        raise refusals[max(refusals)]  # The reading that got furthest.

    def _read_job(self) -> Job:
        cards: list[Card] = []
        order = self.program.order()
        slot = next(order)
        while True:
            cards.append(self._read_card(*slot))
            for objection in checks.refusals(cards, self.redimension):
                raise self._refusal(objection.card, objection.finding)
            try:
                slot = order.send(cards[-1].values)
            except StopIteration:
                break
        if self.position > self.last_punched:
            first = self.last_punched + 1
            self.warnings.append(
                f"{self.name}: the job ends in blank cards from card {first} on, read as zeros"
            )
        spare: list[Card] = []
        while (form := self.program.spare) and self._at_spare_card(form):
            spare.append(self._read_card(form, (len(spare) + 1,)))
        job = Job(tuple(cards), tuple(spare))
        self.warnings += [self._say(doubt.card, doubt.finding) for doubt in checks.doubts(job)]
        return job

    def _at_spare_card(self, form: Form) -> bool:
        """A card for switch 1 has nothing beyond its fields, and is not the next job's first."""
        if self.position >= self.last_punched:
            return False
        line = self.lines[self.position][:DATA_COLUMNS].rstrip()
        starts_a_job = re.fullmatch(r" {2,3}\d{1,2} {2,3}\d{1,2}[\d -]*", line)
        is_control = _is_filler(line) and not _is_blank(line)
        return len(line) <= form.fields[-1].end and not starts_a_job and not is_control

    def _read_card(self, form: Form, subscripts: tuple[int, ...]) -> Card:
        number = self.position + 1
        if self.position == len(self.lines):
            raise InputError(
                f"{self.name}: the deck ends early: after card {self.position}, the "
                f"{self.program.name} program still expects {form.role.format(*subscripts)}\n"
                + under_template("", form, 0, form.fields[-1].end)
            )
        text = self.lines[self.position]
        self.position += 1
        values, errors, findings = read_card(text, form, self.library)
        card = Card(number, text, form, subscripts, values, errors)
        if len(text) > CARD_COLUMNS:
            cause = f"the line has {len(text)} columns, and a card has {CARD_COLUMNS}"
            raise self._refusal(card, Finding(CARD_COLUMNS, min(len(text), 100), None, cause))
        if odd := CONTROL_CHARACTER.search(text):
            cause = f"the control character {odd[0]!r}, which no card can hold"
            raise self._refusal(card, Finding(*odd.span(), None, cause))
        for finding in findings:
            if finding.refuse and not self.as_punched:
                raise self._refusal(card, finding, "\n--as-punched lets the machine read it anyway")
            read_as = finding.refuse and finding.field and shown(card[finding.field.name])
            suffix = f"; it is read as {read_as}" if read_as else ""
            self.warnings.append(self._say(card, finding) + suffix)
        return card

    def _say(self, card: Card, finding: Finding) -> str:
        start, end, field, cause, _ = finding
        columns = f"columns {start + 1}-{end}" if end > start + 1 else f"column {end}"
        name = f", {field.name} ({field.edit})" if field else ""
        return f"{self.name}: card {card.number} ({card.role}), {columns}{name}: {cause}"

    def _refusal(self, card: Card, finding: Finding, advice: str = "") -> InputError:
        picture = under_template(card.text, card.form, finding.start, finding.end)
        return InputError(f"{self._say(card, finding)}\n{picture}{advice}")
