"""Reads a deck: cuts the text into cards, and sorts them into jobs and what is set aside."""

import re
from dataclasses import replace
from functools import lru_cache

from traffic68.base.card_images import CARD_COLUMNS, check_card_count, text_of_card
from traffic68.base.errors import InputError, known
from traffic68.base.punches import AS_026
from traffic68.base.sources import CONTROL_CHARACTER, Location, Source, read_source
from traffic68.decks import checks
from traffic68.decks.deck import Card, Deck, Job, SetAside, readings_note
from traffic68.decks.fields import DATA_COLUMNS, Finding, read_card, shown
from traffic68.decks.layout import ASSIGNMENT, PROGRAMS, Form, Program, under_template
from traffic68.decks.recognise import likeliest_start, possible_starts, recognise
from traffic68.decks.source_check import card_range, check_source, notes_on_source
from traffic68.decks.wrapping import (
    BLANK,
    COLD_START,
    JOB_CARD,
    REMARK,
    Stretch,
    control_role,
    end_of_wrapping,
    wrapping,
)
from traffic68.machines.compilers import Library, compiler_named
from traffic68.machines.models import IBM_1620

# What the 360's operating systems, or SIMH, put behind even a plain deck. It needs no mention.
_USUAL_END = re.compile(r"(/\*|/&|//|~(eo[rfi])?)( .*)?")
_RAW_CARD = re.compile(r"~raw(?:[0-7]{4})+")  # SIMH's way to put any holes in a text file


def read_deck(
    source: Location | bytes | Source,
    *,
    program: str | None = None,
    as_punched: bool = False,
    redimension: bool = False,
    compiler: str | None = None,
) -> Deck:
    """Read a deck of cards, and check it.

    The deck may be a whole job, with its control cards and source, and may be card images.

    Args:
        source: A path, ``-`` for standard input, a bundled name, or the bytes of a file.
        program: ``assignment``, ``investment`` or ``budget``. By default the cards tell.
        as_punched: Let the machine read a field that is not a number, as it would have.
        redimension: Admit grids beyond the listings' DIMENSION, up to 99 x 99 a quadrant.
        compiler: Whose library reads the 360's cards: ``g`` (the default), ``h`` or ``basic``.
            They differ only over faulty fields.

    Returns:
        The deck. Its ``warnings`` name whatever the machine may read otherwise than was meant,
        the cards that were set aside, and how any source compares with the restored listing.

    Raises:
        InputError: The source is no deck, or a card is refused. The message shows its columns.
    """
    deck = read_deck_or_listing(read_source(source), program, as_punched, redimension, compiler)
    if not deck.jobs:
        raise InputError(f"{deck.warnings[0]}\nThere are no data cards, so nothing can be run.")
    return deck


def read_deck_or_listing(
    source: Source,
    program: str | None = None,
    as_punched: bool = False,
    redimension: bool = False,
    compiler: str | None = None,
) -> Deck:
    """As `read_deck`, but FORTRAN source with no data gives a deck of no jobs."""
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
    source = Source(deck.name, "".join(f"{card.text}\n" for card in deck.every_card))
    again = read_deck(
        source, program=deck.program, as_punched=True, redimension=True, compiler=compiler
    )
    pairs = zip(deck.jobs, again.jobs, strict=True)
    jobs = tuple(replace(new, readings=old.readings) for old, new in pairs)
    return replace(deck, jobs=jobs, library=again.library)


def _read(
    source: Source, program: str | None, as_punched: bool, redimension: bool, library: Library
) -> Deck:
    lines = _card_lines(source)
    data = end_of_wrapping(lines, 0)
    if data == len(lines):
        return _without_data(source.name, lines)
    chosen = PROGRAMS[program] if program else recognise(lines, 0, data)
    if chosen is None:
        raise InputError(
            f"{source.name}: cards {data + 1} to {data + 7} do not look like a deck for any of the "
            f"three programs, and {lines[data][:DATA_COLUMNS].rstrip()!r} is no control card or "
            "source; name a program with --program to see what it objects to"
        )
    notes: list[str] = []
    if source.from_holes and chosen.model is IBM_1620:
        lines, notes = _as_read_by_the_1620(source.name, lines)
    reader = _DeckReader(source.name, lines, chosen, as_punched, redimension, library)
    jobs = reader.read_jobs(data)
    heading = jobs[0].cards[:3] if chosen is ASSIGNMENT else ()
    labelled = any("STAND-IN" in card.text.upper() for card in heading)
    return Deck(
        source.name,
        chosen.name,
        jobs,
        warnings=(*notes, *reader.warnings),
        stand_in=source.stand_in or labelled,
        library=library,
        set_aside=tuple(reader.set_aside),
    )


_read_small = lru_cache(maxsize=32)(_read)


def _card_lines(source: Source) -> list[str]:
    text = source.text
    body = text.rstrip("\n")
    if "\n" not in body.rstrip(" \n") and len(records := body.partition("\n")[0]) > CARD_COLUMNS:
        check_card_count(len(records) // CARD_COLUMNS, source.name)
        lines = [records[at : at + CARD_COLUMNS] for at in range(0, len(records), CARD_COLUMNS)]
    else:
        check_card_count(text.count("\n"), source.name)
        lines = text.removesuffix("\n").split("\n")
    lines = [line.rstrip() for line in lines]
    return [_without_octal(line) for line in lines] if "~raw" in text else lines


def _without_octal(line: str) -> str:
    if not _RAW_CARD.fullmatch(line):
        return line
    return text_of_card(int(line[at : at + 4], 8) for at in range(4, len(line), 4))


def _as_read_by_the_1620(name: str, lines: list[str]) -> tuple[list[str], list[str]]:
    """Card images in the 1620's own signs, and a warning if they were punched for a 360."""
    notes = []
    for number, line in enumerate(lines, 1):
        if sign := re.search("[+=()]", line[:DATA_COLUMNS]):
            notes.append(
                f"{name}: card {number}, column {sign.end()}: these holes are the 029 keypunch's "
                f"{sign[0]!r}, and no character of the 1620; such signs are read as the 029's"
            )
            break
    return [line if control_role(line) else line.translate(AS_026) for line in lines], notes


def _without_data(name: str, lines: list[str]) -> Deck:
    stretches = wrapping(lines, 0, len(lines))
    cards = tuple(card for stretch in stretches for card in stretch.cards)
    sources = [stretch for stretch in stretches if stretch.statements]
    if not sources:
        is_empty = all(card.role == BLANK or _USUAL_END.fullmatch(card.text) for card in cards)
        cause = "the deck is empty" if is_empty else "it has control cards or comments, but no data"
        raise InputError(f"{name}: {cause}")
    check = check_source(sources[0].statements)
    notes = tuple(_notes(name, sources, run=None))
    return Deck(name, check.program if check else "", (), notes, set_aside=cards)


def _notes(name: str, stretches: list[Stretch], run: Program | None) -> list[str]:
    """What to tell of cards that are set aside. ``run`` is the program of the data behind them."""
    notes = []
    for stretch in stretches:
        first, last = stretch.cards[0], stretch.cards[-1]
        cards = card_range(first.number, last.number)
        if stretch.statements:
            notes += notes_on_source(cards, check_source(stretch.statements), run)
        else:
            kind = "blank or job control" if control_role(first.text) else "comment"
            notes.append(f"{cards} {'is' if first is last else 'are'} {kind}, and skipped")
    return [f"{name}: {note}" for note in notes]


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
        self.last_punched = len(lines)  # Only blank cards and control cards come after it.
        while self.last_punched and control_role(lines[self.last_punched - 1]):
            self.last_punched -= 1
        self.warnings: list[str] = []
        self.set_aside: list[SetAside] = []
        self.readings: tuple[str, ...] = ()
        """Those of the latest source. They hold for all the data that is stacked behind it."""

    def read_jobs(self, data: int) -> tuple[Job, ...]:
        """``data`` is the position of the first card that can only be data."""
        jobs, places = [], []
        while data < len(self.lines):
            places.append((self.position, data))
            try:
                jobs.append(self._find_job(data))
            except InputError as refusal:
                raise self._mixed_programs(places[1:]) or refusal from None
            data = end_of_wrapping(self.lines, self.position)
        rest = wrapping(self.lines, self.position, len(self.lines))
        cards = [card for stretch in rest for card in stretch.cards]
        punched = [card.text for card in cards if card.role != BLANK]
        if punched and (self.set_aside or not all(map(_USUAL_END.fullmatch, punched))):
            self.warnings += _notes(self.name, rest, run=None)
        self.set_aside += cards
        return tuple(jobs)

    def _find_job(self, data: int) -> Job:
        """The next job. A card in front of it is set aside only if it cannot be the job's own."""
        first, said = self.position, len(self.warnings)
        refusals: dict[int, InputError] = {}
        for start in possible_starts(first, data):
            self.position = start
            del self.warnings[said:]
            try:
                job = self._read_job()
            except InputError as refusal:
                refusals[start] = refusal
                continue
            if start > first:
                stretches = wrapping(self.lines, first, start)
                self.warnings[said:said] = self._take_up(stretches, start + 1)
            return replace(job, readings=self.readings) if self.readings else job
        raise refusals[likeliest_start(self.lines, list(refusals), self.program)]

    def _take_up(self, stretches: list[Stretch], first_card: int) -> list[str]:
        """Set aside the cards in front of a job, and adopt their readings. Returns the warnings."""
        cards = [card for stretch in stretches for card in stretch.cards]
        self.set_aside += cards
        notes, before = _notes(self.name, stretches, self.program), self.readings
        sources = [stretch.statements for stretch in stretches if stretch.statements]
        if sources or any(card.role == JOB_CARD for card in cards):
            checked = filter(None, map(check_source, reversed(sources)))
            own = (check.readings for check in checked if check.program == self.program.name)
            self.readings = next(own, ())
            if self.readings or before:
                why = "as in its source" if sources else "which has no source of its own"
                why = f"for the data from card {first_card} on, {why}"
                notes.append(readings_note(self.name, self.readings, why))
        return notes

    def _mixed_programs(self, places: list[tuple[int, int]]) -> InputError | None:
        """Why a file is refused, if one of these later jobs is for another program."""
        for position, data in places:
            other = recognise(self.lines, position, data) if data > position else None
            if other and other is not self.program:
                return InputError(
                    f"{self.name}: the job at card {data + 1} looks like one for the {other.name} "
                    f"program, but those before it are for the {self.program.name} program; "
                    "give each program's jobs a file of their own"
                )
        return None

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
        if self.position > self.last_punched and control_role(cards[-1].text) == BLANK:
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
        if len(line) > form.fields[-1].end or starts_a_job:
            return False
        if role := control_role(line):
            return role == BLANK
        # Taken as punched, a stray word is a card like any other, and only a program is source.
        ahead = wrapping(self.lines, self.position, min(self.position + 100, len(self.lines)))
        return not ahead or (self.as_punched and len(ahead[0].statements) < 2)

    def _read_card(self, form: Form, subscripts: tuple[int, ...]) -> Card:
        number = self.position + 1
        if self.position == len(self.lines):
            raise self._early_end(form, subscripts, "")
        text = self.lines[self.position]
        values, errors, findings = read_card(text, form, self.library)
        if findings and (role := self._interruption(form, findings)):
            raise self._early_end(form, subscripts, f", and card {number} is no data ({role})")
        self.position += 1
        card = Card(number, text, form, subscripts, values, errors)
        if len(text) > CARD_COLUMNS:
            cause = f"the line has {len(text)} columns, and a card has {CARD_COLUMNS}"
            raise self._refusal(card, Finding(CARD_COLUMNS, min(len(text), 100), None, cause))
        if not text.isprintable() and (odd := CONTROL_CHARACTER.search(text)):
            cause = f"the control character {odd[0]!r}, which no card can hold"
            raise self._refusal(card, Finding(*odd.span(), None, cause))
        for finding in findings:
            if finding.refuse and not self.as_punched:
                raise self._refusal(card, finding, "\n--as-punched lets the machine read it anyway")
            read_as = finding.refuse and finding.field and shown(card[finding.field.name])
            suffix = f"; it is read as {read_as}" if read_as else ""
            self.warnings.append(self._say(card, finding) + suffix)
        return card

    def _interruption(self, form: Form, findings: tuple[Finding, ...]) -> str | None:
        """The role of a control card that stands where a card of numbers should."""
        role = control_role(self.lines[self.position])
        if role in (COLD_START, REMARK) or form.fields[0].edit.kind == "A":
            return None  # Damaged data can look like these two, and a heading like anything.
        is_refused = not self.as_punched and any(finding.refuse for finding in findings)
        return role if is_refused or self.position >= self.last_punched else None

    def _early_end(self, form: Form, subscripts: tuple[int, ...], instead: str) -> InputError:
        return InputError(
            f"{self.name}: the deck ends early: after card {self.position}, the "
            f"{self.program.name} program still expects {form.role.format(*subscripts)}{instead}\n"
            + under_template("", form, 0, form.fields[-1].end)
        )

    def _say(self, card: Card, finding: Finding) -> str:
        start, end, field, cause, _ = finding
        columns = f"columns {start + 1}-{end}" if end > start + 1 else f"column {end}"
        name = f", {field.name} ({field.edit})" if field else ""
        return f"{self.name}: card {card.number} ({card.role}), {columns}{name}: {cause}"

    def _refusal(self, card: Card, finding: Finding, advice: str = "") -> InputError:
        picture = under_template(card.text, card.form, finding.start, finding.end)
        return InputError(f"{self._say(card, finding)}\n{picture}{advice}")
