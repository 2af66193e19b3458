"""Reads problem files. ``docs/problem-files.md`` is the format's manual."""

import tomllib
from dataclasses import MISSING, fields
from typing import Any

from traffic68.errors import InputError, suggestion
from traffic68.problems import toml_tables as values
from traffic68.problems.controls import CONTROLS, WHOLE_NUMBERS
from traffic68.problems.network import Road
from traffic68.problems.problem import (
    AXES,
    Copy,
    Improvable,
    Problem,
    RoadClass,
    Street,
    headings_of,
    road_along,
)
from traffic68.problems.toml_tables import Reader, Table, Unfit, grid, number, text, whole
from traffic68.sources import Source

VERSION = 1
MAX_SIDE = 300
MAX_NODE_COPIES = 1_000_000
NO_STREET = "-"

_KEYS = (
    "title",
    "stand_in",
    "map",
    "classes",
    "copy",
    "turns",
    "background",
    "investment",
    "control",
    "cards",
)


def read_problems(source: Source) -> tuple[Problem, ...]:
    """The file's problem, or one for each of its ``[[job]]`` tables."""
    try:
        content = tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: not valid TOML: {error}") from None
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{source.name}: version: {version} needs a newer traffic68 than this one")
    top = Table(content, source.name, "", ("version", *(["job"] if "job" in content else _KEYS)))
    top.get("version", whole(1, VERSION))
    return tuple(map(_problem, top.tables("job", _KEYS) if "job" in top else [top]))


def _problem(top: Table) -> Problem:
    invests = "investment" in top
    if invests and "classes" in top:
        raise top.error("classes", "a problem has either road classes or [investment], not both")
    keys = ("rows", "columns") + (() if invests else (*AXES, "frontage"))
    chart = top.table("map", keys, required=True)
    rows, columns = (chart.get(key, whole(1, MAX_SIDE)) for key in ("rows", "columns"))
    shapes = {"horizontal": (rows, columns - 1), "vertical": (rows - 1, columns)}
    parts = _investment(top, shapes) if invests else _streets(top, chart, shapes)
    turns = top.table("turns", ("left", "right"))
    program = "assignment" if not invests else "investment" if parts["budget"] is None else "budget"
    copies = _copies(top, rows, columns)
    cards = top.table("cards", None)
    if cards.content and len(copies) > 1:
        raise top.error("cards", "these belong to one deck, and each copy has its own")
    return Problem(
        top.file,
        rows,
        columns,
        copies,
        top.get("title", text, ""),
        top.get("stand_in", values.flag, False),
        left_turn=turns.get("left", values.not_negative, 0.0),
        right_turn=turns.get("right", values.not_negative, 0.0),
        background=_background(top, shapes, parts.get("streets")),
        control=_control(top, program),
        cards={role: _card(cards.table(role, None)) for role in cards.content},
        **parts,
    )


def _streets(top: Table, chart: Table, shapes: dict[str, tuple[int, int]]) -> dict[str, Any]:
    table, classes = top.table("classes", None), {}
    for name in table.content:
        if "+" in name or name.strip() != name or name in ("", NO_STREET):
            raise table.error(
                name, f"a class's name cannot hold + or outer blanks, or be {NO_STREET}"
            )
        entry = table.table(name, [each.name for each in fields(RoadClass)])
        classes[name] = RoadClass(
            k0=entry.get("k0", number),
            k1=entry.get("k1", number, 0.0),
            k2=(k2 := entry.get("k2", number, 0.0)),
            capacity=entry.get("capacity", number) if k2 or "capacity" in entry else 0.0,
            lanes=entry.get("lanes", values.positive, 1.0),
            power=entry.get("power", values.not_negative, 10.0),
        )

    def cell(value: Any) -> tuple[str, ...]:
        if not isinstance(value, str):
            name = f"+{values.not_negative(value)!r}"  # No declared class can have this name.
            classes[name] = RoadClass(float(value))
            return (name,)
        names = () if value == NO_STREET else tuple(name.strip() for name in value.split("+"))
        if len(names) > 2:
            raise Unfit(f"{value!r}: a street has at most one frontage road")
        for name in names:
            if name not in table:
                known = (
                    suggestion(name, table.content) if table.content else "There is no [classes]."
                )
                raise Unfit(f"no class {name!r}. {known}")
        return names

    streets = {
        Street(*node, axis): names
        for axis, shape in shapes.items()
        if 0 not in shape
        for node, names in chart.get(axis, grid(*shape, cell)).items()
        if names
    }
    frontage = chart.get("frontage", values.one_of("anywhere", "boundary"), "anywhere")
    return {"classes": classes, "streets": streets, "frontage": frontage}


def _investment(top: Table, shapes: dict[str, tuple[int, int]]) -> dict[str, Any]:
    plan, improvable = top.table("investment", ("time_cost", "budget", *AXES)), {}
    for axis, shape in shapes.items():
        if 0 in shape:
            continue
        table = plan.table(axis, [each.name for each in fields(Improvable)], required=True)
        grids = {
            each.name: table.get(
                each.name, grid(*shape, values.limit if each.name == "maximum" else number)
            )
            for each in fields(Improvable)
            if each.name in table or each.default is MISSING
        }
        for node in grids["k1"]:
            improvable[Street(*node, axis)] = Improvable(**{k: g[node] for k, g in grids.items()})
    return {
        "improvable": improvable,
        "time_cost": plan.get("time_cost", number),
        "budget": plan.get("budget", number, None),
    }


def _copies(top: Table, rows: int, columns: int) -> tuple[Copy, ...]:
    def node(value: Any) -> tuple[int, int]:
        if not isinstance(value, list) or len(value) != 2:
            raise Unfit("expected [row, column]")
        return whole(1, rows)(value[0]), whole(1, columns)(value[1])

    tables = top.tables("copy", ("name", "destination", "origins"))
    copies: list[Copy] = []
    if len(tables) * rows * columns > MAX_NODE_COPIES:
        raise top.error("copy", f"copies times nodes is beyond the limit of {MAX_NODE_COPIES:,}")
    for position, table in enumerate(tables, 1):
        name = table.get("name", text, f"COPY {position}")
        if any(name == other.name for other in copies):
            raise table.error("name", f"another copy is already called {name!r}")
        volumes = list(table.get("origins", grid(rows, columns, number)).values())
        origins = tuple(tuple(volumes[at : at + columns]) for at in range(0, len(volumes), columns))
        copies.append(Copy(name, table.get("destination", node), origins))
    return tuple(copies)


def _background(
    top: Table, shapes: dict[str, tuple[int, int]], streets: dict[Street, tuple[str, ...]] | None
) -> dict[Road, float]:
    keys = {
        heading + ("_frontage" if frontage else ""): (axis, heading, frontage)
        for axis in AXES
        for heading in headings_of(axis)
        for frontage in (False, True)
    }
    table, background = top.table("background", keys), {}
    for key in table.content:
        axis, heading, frontage = keys[key]
        for node, volume in table.get(key, grid(*shapes[axis], number)).items():
            street = Street(*node, axis)
            if volume and frontage >= (1 if streets is None else len(streets.get(street, ()))):
                raise table.error(key, f"row {node[0]}, column {node[1]}: there is no such road")
            if volume:
                background[road_along(street, heading, frontage)] = volume
    return background


def _control(top: Table, program: str) -> dict[str, Any]:
    def spare_cards(value: Any) -> list[list[float]]:
        cards = (
            [c if isinstance(c, list) else [c] for c in value] if isinstance(value, list) else [[]]
        )
        most = 2 if program == "budget" else 1
        if not all(1 <= len(card) <= most for card in cards):
            raise Unfit(f"expected a list of cards, each of up to {most} number(s)")
        return [list(map(number, card)) for card in cards]

    readers: dict[str, Reader[Any]] = {
        name: whole(-999, 9999) if name in WHOLE_NUMBERS else text if name == "DATE" else number
        for name in CONTROLS[program]
    }
    readers |= (
        {"as_drawn": values.flag} if program == "assignment" else {"switch_1_cards": spare_cards}
    )
    table = top.table("control", readers)
    return {key: table.get(key, readers[key]) for key in table.content}


def _card(table: Table) -> dict[str, Any]:
    return {name: table.get(name, number) for name in table.content}
