"""Writes the problems of a deck as a problem file."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, replace

from traffic68.base.contexts import own_context
from traffic68.decks.deck import Deck, Job
from traffic68.decks.keypunch import exact
from traffic68.problems.cards.from_deck import problem_of
from traffic68.problems.cards.to_deck import drafts_of
from traffic68.problems.problem import (
    AXES,
    Improvable,
    Problem,
    Street,
    background_keys,
    road_along,
)
from traffic68.problems.toml.reader import NO_STREET, VERSION

_Value = float | str | Sequence["_Value"] | Mapping[str, "_Value"]

_PLAIN_EXPONENTS = range(-6, 15)  # Numbers of other sizes are written with an exponent.


@own_context()
def unpunched(deck: Deck) -> str:
    """A file that punches back to the same value in every field of every card."""
    problems = [_with_card_overrides(problem_of(deck, job), job) for job in deck.jobs]
    lines = [f"version = {VERSION}"]
    if len(problems) == 1:
        lines += _problem_lines(problems[0], "")
    else:
        for problem in problems:
            lines += ["", "[[job]]", *_problem_lines(problem, "job.")]
    return "\n".join(lines) + "\n"


def _with_card_overrides(problem: Problem, job: Job) -> Problem:
    """Keep, as ``cards``, each number that punching the map alone would not give back."""
    overrides: dict[str, dict[str, float]] = {}
    drafts = drafts_of(problem, problem.copies[0])
    for card, draft in zip(job.all_cards, drafts, strict=True):
        for field, value in card.items():
            drafted = draft.values[field.name]
            if not isinstance(drafted, str) and value != exact(drafted):
                overrides.setdefault(card.role, {})[field.name] = float(value)
    return replace(problem, cards=overrides)


def _problem_lines(problem: Problem, within: str) -> Iterator[str]:
    """``within`` goes in front of each table's name."""
    if problem.title:
        yield f"title = {_value(problem.title)}"
    if problem.stand_in:
        yield "stand_in = true  # The volumes are invented; they are not the report's."
    yield from _table(f"{within}map", {"rows": problem.rows, "columns": problem.columns})
    if problem.time_cost is None:
        yield from _street_lines(problem, within)
    else:
        yield from _investment_lines(problem, within)

    (copy,) = problem.copies
    yield from ("", f"[[{within}copy]]")
    if problem.time_cost is None:  # Only the 360's deck has a card for the name.
        yield f"name = {_value(copy.name)}"
    yield f"destination = {_value(copy.destination)}"
    yield from _grid("origins", copy.origins)
    if problem.background:
        yield from _table(f"{within}background", {})
        yield from _background_lines(problem)
    yield from _table(f"{within}control", problem.control)
    if problem.cards:
        comment = "What the deck holds that the map leaves open. Only the deck depends on it."
        yield from _table(f"{within}cards", problem.cards, comment)


def _street_lines(problem: Problem, within: str) -> Iterator[str]:
    for axis in AXES:
        names = [
            ["+".join(problem.streets.get(street, [NO_STREET])) for street in row]
            for row in _streets(problem, axis)
        ]
        yield from _grid(axis, names)
    classes = {
        name: {"k0": each.k0, "k1": each.k1, "k2": each.k2, "capacity": each.capacity}
        for name, each in problem.classes.items()
    }
    yield from _table(f"{within}classes", classes)


def _investment_lines(problem: Problem, within: str) -> Iterator[str]:
    plan = {"time_cost": problem.time_cost, "budget": problem.budget}
    yield from _table(f"{within}investment", plan)
    for axis in AXES:
        links = [[problem.improvable[street] for street in row] for row in _streets(problem, axis)]
        if any(links):
            yield from _table(f"{within}investment.{axis}", {})
        for each in fields(Improvable):
            grid = [[getattr(link, each.name) for link in row] for row in links]
            is_all_default = all(cell == each.default for row in grid for cell in row)
            if each.default is MISSING or not is_all_default:
                yield from _grid(each.name, grid)


def _background_lines(problem: Problem) -> Iterator[str]:
    for key, (axis, heading, frontage) in background_keys().items():
        volumes = [
            [problem.background.get(road_along(street, heading, frontage), 0) for street in row]
            for row in _streets(problem, axis)
        ]
        if any(map(any, volumes)):
            yield from _grid(key, volumes)


def _streets(problem: Problem, axis: str) -> list[list[Street]]:
    rows, columns = problem.street_grid(axis)
    return [
        [Street(row, column, axis) for column in range(1, columns + 1)]
        for row in range(1, rows + 1)
    ]


def _table(name: str, entries: Mapping[str, _Value | None], comment: str = "") -> Iterator[str]:
    yield ""
    if comment:
        yield f"# {comment}"
    yield f"[{name}]"
    for key, value in entries.items():
        if value is not None:
            yield _entry(key, value)


def _grid(key: str, rows: Sequence[Sequence[_Value]]) -> Iterator[str]:
    """In aligned columns, or as one value if that stands for all."""
    cells = [[_value(cell) for cell in row] for row in rows]
    distinct = {cell for row in cells for cell in row}
    if len(distinct) == 1:
        yield f"{key} = {distinct.pop()}"
    elif distinct:
        width = max(map(len, distinct))
        yield f"{key} = ["
        yield from (f"  [{', '.join(cell.rjust(width) for cell in row)}]," for row in cells)
        yield "]"


def _entry(key: str, value: _Value) -> str:
    is_bare = re.fullmatch("[A-Za-z0-9_]+", key)
    return f"{key if is_bare else json.dumps(key)} = {_value(value)}"


def _value(value: _Value) -> str:
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)  # TOML has all of JSON's escapes.
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_entry(key, each) for key, each in value.items())} }}"
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_value, value))}]"
    number = exact(value).normalize() + 0  # Adding zero takes the sign off minus zero.
    if not number.is_finite():
        return "inf"
    return f"{number:f}" if number.adjusted() in _PLAIN_EXPONENTS else repr(float(value))
