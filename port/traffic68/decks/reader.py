"""Reads a deck: finds its data, recognises its program, and has its jobs read."""

from dataclasses import replace
from functools import lru_cache

from traffic68.base.errors import InputError, require_choice
from traffic68.base.sources import Location, Source, read_source
from traffic68.decks.card_text import as_read_by_the_1620, card_texts
from traffic68.decks.deck import Deck
from traffic68.decks.fields import DATA_COLUMNS
from traffic68.decks.job_reader import USUAL_END, JobReader
from traffic68.decks.layout import ASSIGNMENT, PROGRAMS, visible
from traffic68.decks.recognise import recognise
from traffic68.decks.set_aside import SetAsideCards
from traffic68.decks.source_check import check_source
from traffic68.decks.wrapping import (
    BLANK,
    UNKNOWN,
    groups_between,
    start_of_data,
    with_usual_delimiters,
)
from traffic68.machines.compilers import Library, compiler_named
from traffic68.machines.models import IBM_1620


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
        InputError: The source is not a deck, or a card is refused. The message shows its columns.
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
        require_choice("program", program, PROGRAMS)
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
    jobs = tuple(replace(new, readings=old.readings, repairs=old.repairs) for old, new in pairs)
    return replace(deck, jobs=jobs, library=again.library)


def _read(
    source: Source, program: str | None, as_punched: bool, redimension: bool, library: Library
) -> Deck:
    cards = card_texts(source)
    lines = with_usual_delimiters(cards.lines)
    data = start_of_data(lines, 0)
    if data == len(lines):
        groups = groups_between(lines, 0, data)
        unknown = [group.cards[0] for group in groups if group.cards[0].role == UNKNOWN]
        if not unknown:
            return _without_data(source.name, lines)
        data = unknown[0].number - 1
    chosen = PROGRAMS[program] if program else recognise(lines, 0, data)
    if chosen is None:
        raise InputError(
            f"{source.name}: cards {data + 1} to {data + 7} do not look like a deck for any of the "
            f"three programs, and '{visible(lines[data][:DATA_COLUMNS]).rstrip()}' is no control "
            "card or source; name a program with --program to see what it objects to"
        )
    texts, warnings = cards.lines, list[str]()
    if cards.from_holes and chosen.model is IBM_1620:
        texts, warnings = as_read_by_the_1620(source.name, cards)
        lines = [line if line == "/*" else text for line, text in zip(lines, texts, strict=True)]
    reader = JobReader(source.name, lines, chosen, as_punched, redimension, library)
    jobs = reader.read_jobs(data)
    heading = jobs[0].cards[:3] if chosen is ASSIGNMENT else ()
    labelled = any("STAND-IN" in card.text.upper() for card in heading)
    return Deck(
        source.name,
        chosen.name,
        jobs,
        warnings=(*warnings, *reader.warnings),
        stand_in=source.stand_in or labelled,
        library=library,
        set_aside=tuple(card._replace(text=texts[card.number - 1]) for card in reader.aside.cards),
    )


_read_small = lru_cache(maxsize=32)(_read)


def _without_data(name: str, lines: list[str]) -> Deck:
    groups = groups_between(lines, 0, len(lines))
    cards = tuple(card for group in groups for card in group.cards)
    sources = [group for group in groups if group.statements]
    if not sources:
        is_empty = all(card.role == BLANK or USUAL_END.fullmatch(card.text) for card in cards)
        cause = "the deck is empty" if is_empty else "it has control cards or comments, but no data"
        raise InputError(f"{name}: {cause}")
    aside = SetAsideCards(name)
    aside.add(sources)
    check = check_source(sources[0].statements)
    warnings = (*aside.summary(), *aside.warnings)
    return Deck(name, check.program if check else "", (), warnings, set_aside=cards)
