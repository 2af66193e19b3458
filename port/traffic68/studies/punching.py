"""Problem files to decks, and back."""

from collections.abc import Sequence
from dataclasses import replace

from traffic68.decks.deck import Deck
from traffic68.decks.layout import PROGRAMS
from traffic68.decks.reader import read_deck
from traffic68.errors import InputError
from traffic68.problems.inputs import Input, read_input
from traffic68.problems.order import positions_in
from traffic68.problems.problem import Problem
from traffic68.problems.to_deck import deck_of
from traffic68.problems.toml_writer import unpunched
from traffic68.sources import Source

_CELLS_CLEARED = 6


def punch(source: Input, *, order: Sequence[str] = ()) -> Deck:
    """The deck for a problem file; its ``text`` is the cards.

    Several copies become stacked jobs. Each needs the volumes of those before, so they are replayed
    in period arithmetic on the way.
    """
    read = read_input(source, redimension=True)
    if isinstance(read, Deck):
        deck = read
    elif len(read.copies) == 1:
        positions_in([read.copies[0].name], order, read.name)
        deck = deck_of(read, read.copies[0])
    else:
        deck = _stacked_copies(read, order)
    largest = max(max(size) for job in deck.jobs for size in job.quadrants.values())
    notes = []
    if largest > PROGRAMS[deck.program].dimension:
        notes.append("the grid is beyond the listing's DIMENSION, so replay needs --redimension")
    if isinstance(read, Problem) and len(read.copies) > 1 and largest > _CELLS_CLEARED + 1:
        notes.append(
            "stacked, quadrants this large see boundary volumes left by the job before; "
            "replay --keep writes a separate deck for each copy"
        )
    return replace(deck, warnings=(*deck.warnings, *notes))


def _stacked_copies(problem: Problem, order: Sequence[str]) -> Deck:
    from traffic68.studies.replaying import run_input  # Only this case needs numba.

    run = run_input(problem, "period", order=order)
    if len(run.decks) < len(problem.copies):
        raise InputError(
            f"{problem.name}: job {len(run.decks)} leaves no total for the next copy's cards: "
            f"{run.jobs[-1].message}"
        )
    source = Source(problem.name, "".join(run.decks), stand_in=problem.stand_in)
    return read_deck(source, program=problem.program, redimension=True)


def unpunch(source: Input, *, program: str | None = None, as_punched: bool = False) -> str:
    """The text of a problem file that punches back to the same values as this deck."""
    if not isinstance(source, Deck):
        source = read_deck(source, program=program, as_punched=as_punched, redimension=True)
    return unpunched(source)
