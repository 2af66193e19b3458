"""Writes the problems of a deck as a problem file."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, fields, replace
from typing import Any

from traffic68.decks.deck import Deck, Job
from traffic68.decks.keypunch import exact
from traffic68.problems.from_deck import problem_of
from traffic68.problems.problem import AXES, Improvable, Problem, Street, headings_of, road_along
from traffic68.problems.to_deck import drafts_of
from traffic68.problems.toml_reader import NO_STREET, VERSION


def unpunched(deck: Deck) -> str:
    """A file that punches back to the same value in every field of every card."""
    problems = [_with_leftovers(problem_of(deck, job), job) for job in deck.jobs]
    lines = [f"version = {VERSION}"]
    if len(problems) == 1:
        lines += _lines(problems[0], "")
    else:
        for problem in problems:
            lines += ["", "[[job]]", *_lines(problem, "job.")]
    return "\n".join(lines) + "\n"


def _with_leftovers(problem: Problem, job: Job) -> Problem:
    leftovers: dict[str, dict[str, Any]] = {}
    drafts = drafts_of(problem, problem.copies[0])
    for card, (_, _, drafted) in zip(job.cards + job.spare_cards, drafts, strict=True):
        for field, value in zip(card.form.fields, card.values, strict=True):
            if field.edit.kind != "A" and value != exact(drafted[field.name]):
                leftovers.setdefault(card.role, {})[field.name] = float(value)
    return replace(problem, cards=leftovers)


def _value(value: Any) -> str:
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in value.items())} }}"
    number = exact(value).normalize() + 0
    if not number.is_finite():
        return "inf"
    return f"{number:f}" if -7 < number.adjusted() < 15 else repr(float(value))


def _key(key: str) -> str:
    return key if key.replace("_", "").isalnum() else json.dumps(key)


def _grid(key: str, rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    cells = [[_value(cell) for cell in row] for row in rows]
    distinct = {cell for row in cells for cell in row}
    if len(distinct) == 1:
        yield f"{key} = {distinct.pop()}"
    elif distinct:
        width = max(map(len, distinct))
        yield f"{key} = ["
        yield from (f"  [{', '.join(cell.rjust(width) for cell in row)}]," for row in cells)
        yield "]"


def _by_street(problem: Problem, axis: str, cell: Callable[[Street], Any]) -> list[list[Any]]:
    rows, columns = problem.rows - (axis == "vertical"), problem.columns - (axis == "horizontal")
    return [[cell(Street(r + 1, c + 1, axis)) for c in range(columns)] for r in range(rows)]


def _lines(problem: Problem, within: str) -> Iterator[str]:
    def section(name: str, entries: dict[str, Any]) -> Iterator[str]:
        yield from ("", f"[{within}{name}]")
        yield from (f"{_key(k)} = {_value(v)}" for k, v in entries.items() if v is not None)

    if problem.title:
        yield f"title = {_value(problem.title)}"
    if problem.stand_in:
        yield "stand_in = true  # The volumes are invented; they are not the report's."
    yield from section("map", {"rows": problem.rows, "columns": problem.columns})
    if problem.time_cost is None:
        for axis in AXES:
            names = _by_street(problem, axis, lambda s: "+".join(problem.streets.get(s, NO_STREET)))
            yield from _grid(axis, names)
        keys = ("k0", "k1", "k2", "capacity")
        classes = {n: {k: getattr(c, k) for k in keys} for n, c in problem.classes.items()}
        yield from section("classes", classes)
    else:
        yield from section("investment", {"time_cost": problem.time_cost, "budget": problem.budget})
        for axis in AXES:
            links = _by_street(problem, axis, problem.improvable.__getitem__)
            if any(links):
                yield from section(f"investment.{axis}", {})
            for each in fields(Improvable):
                grid = [[getattr(link, each.name) for link in row] for row in links]
                if each.default is MISSING or any(v != each.default for row in grid for v in row):
                    yield from _grid(each.name, grid)

    (copy,) = problem.copies
    yield from ("", f"[[{within}copy]]")
    if problem.program == "assignment":
        yield f"name = {_value(copy.name)}"
    yield f"destination = {_value(copy.destination)}"
    yield from _grid("origins", copy.origins)
    if problem.background:
        yield from section("background", {})
        yield from _background(problem)
    yield from section("control", problem.control)
    if problem.cards:
        yield from (
            "",
            "# What the deck holds that the map leaves open. Only the deck depends on it.",
        )
        yield from list(section("cards", problem.cards))[1:]


def _background(problem: Problem) -> Iterator[str]:
    for axis in AXES:
        streets = _by_street(problem, axis, lambda street: street)
        for heading in headings_of(axis):
            for frontage in (False, True):
                roads = [
                    [road_along(street, heading, frontage) for street in row] for row in streets
                ]
                volumes = [[problem.background.get(road, 0) for road in row] for row in roads]
                if any(map(any, volumes)):
                    yield from _grid(heading + ("_frontage" if frontage else ""), volumes)
