"""Takes any kind of input, and gives the problem or the network that it states."""

from typing import Any, NamedTuple

from traffic68.decks.deck import Deck
from traffic68.decks.reader import read_deck
from traffic68.errors import InputError
from traffic68.problems.from_deck import problem_of
from traffic68.problems.problem import Problem
from traffic68.problems.to_deck import deck_of
from traffic68.problems.toml_reader import read_problems
from traffic68.sources import Location, Source, read_source

Input = Location | bytes | Deck | Source
"""A path, ``-``, a bundled name, the bytes of a file, or a deck that has been read."""


class Stated(NamedTuple):
    """One job of an input, and what its reader had to say."""

    problem: Problem
    notes: tuple[str, ...]


def read_input(source: Input | Problem, **deck_options: Any) -> Deck | Problem:
    """A deck, or a file's one problem. A file of several ``[[job]]`` tables is a stacked deck."""
    if isinstance(source, Deck | Problem):
        return source
    source = read_source(source)
    if source.kind != "problem":
        return read_deck(source, **deck_options)
    problems = read_problems(source)
    wanted = deck_options.get("program") or problems[0].program
    for problem in problems:
        if problem.program != wanted:
            raise InputError(
                f"{source.name}: a job is for the {problem.program} program, not {wanted}"
            )
    if len(problems) == 1:
        return problems[0]
    if any(len(problem.copies) > 1 for problem in problems):
        raise InputError(f"{source.name}: job: each stacked job has one copy")
    text = "".join(deck_of(problem, problem.copies[0]).text for problem in problems)
    stacked = Source(source.name, text, stand_in=any(problem.stand_in for problem in problems))
    return read_deck(stacked, program=wanted, redimension=True)


def stated(read: Deck | Problem, job: int | None) -> Stated:
    """The problem of job number ``job``, or of the first."""
    count = len(read.jobs) if isinstance(read, Deck) else 1
    if job is not None and not 1 <= job <= count:
        raise InputError(f"{read.name}: there is no job {job}; it holds {count}")
    if isinstance(read, Problem):
        return Stated(read, ())
    notes = read.warnings
    if job is None and count > 1:
        notes += (f"{read.name} holds {count} jobs; this is the first, and --job picks another",)
    problem = problem_of(read, read.jobs[(job or 1) - 1])
    return Stated(problem, notes)
