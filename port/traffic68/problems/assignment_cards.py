"""The assignment program's cards for one copy of a map."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from traffic68.decks import layout
from traffic68.decks.keypunch import Draft, exact
from traffic68.decks.layout import ROAD_CLASSES
from traffic68.errors import InputError
from traffic68.problems.controls import controls_of
from traffic68.problems.problem import Copy, Problem, RoadClass, street_of
from traffic68.problems.quadrants import Placement, links_of

_NO_CAPACITY = 9_999_999
_NO_ROAD = RoadClass(0.0, capacity=999.0)


def assignment_cards(problem: Problem, copy: Copy, placement: Placement) -> Iterator[Draft]:
    links = {cell: links_of(problem, placement, cell) for cell in placement.cells()}
    kinds = {
        (road, share): (problem.streets[street_of(road)][road.frontage], share)
        for pair in links.values()
        for road, share in pair
    }
    classes = _class_table(problem, set(kinds.values()))
    numbers = {kind: number for number, kind in enumerate(classes, 1)}
    table = [*classes.values(), *[_NO_ROAD] * ROAD_CLASSES][:ROAD_CLASSES]
    constant = not any(classes[kind].k1 or classes[kind].k2 for kind in kinds.values())
    values = controls_of(
        problem, LIN=int(constant), TPREVT=0, DATE="STAND-IN" if problem.stand_in else ""
    )
    values["ANON"] = next((each.k2 for each in table if each.k2), 0.0)
    for name, text in (("DATE", values["DATE"]), ("TITL", problem.title), ("COP", copy.name)):
        values |= {f"{name}{n + 1}": text[4 * n : 4 * n + 4] for n in range(3)}
    for k in (1, 2, 3, 4):
        values[f"KEY({k})"] = int(k in placement.sizes)
        values[f"LNN({k})"], values[f"LMM({k})"] = placement.sizes.get(k, (0, 0))
    for form in (layout.DATE, layout.TITLE, layout.COPY, layout.KEYS, layout.CONSTANTS):
        yield form, (), values
    for form in (layout.ROWS, layout.COLUMNS, layout.LINEAR, layout.PREVIOUS):
        yield form, (), values
    for number, each in enumerate(table, 1):
        fields = {"AK0": each.k0, "AK": exact(each.k1) / exact(each.lanes)}
        yield layout.ROAD_CLASS, (number,), fields | {"ACAP": _capacity(each, values["ANON"])}

    counted_in = {placement.node(*cell): cell for cell in placement.cells()}
    free = next((n for n, each in enumerate(table, 1) if not (each.k0 or each.k1)), 1)
    for cell in sorted(links, key=lambda cell: (cell[0], cell[2], cell[1])):
        row, column = node = placement.node(*cell)
        volume = copy.origins[row - 1][column - 1] if counted_in[node] == cell else 0
        fields = {"V": -volume, "LCH": free, "LCV": free, "AHV": 0, "AVV": 0}
        for (road, share), side in zip(links[cell], "HV", strict=False):
            fields[f"LC{side}"] = numbers[kinds[road, share]]
            fields[f"A{side}V"] = problem.background.get(road, 0.0) * share
        yield layout.QUADRANT_NODE, cell, fields


def _class_table(
    problem: Problem, used: set[tuple[str, float]]
) -> dict[tuple[str, float], RoadClass]:
    """The deck's classes, in the file's order. Unused ones keep their number if there is room."""
    declared = [(name, 1.0) for name in problem.classes]
    kinds = declared + [(name, 0.5) for name in problem.classes if (name, 0.5) in used]
    if len(kinds) > ROAD_CLASSES:
        kinds = [kind for kind in kinds if kind in used]
    if len(kinds) > ROAD_CLASSES:
        names = ", ".join(name if share == 1 else f"half of {name}" for name, share in kinds)
        raise InputError(
            f"{problem.name}: classes: the listing has {ROAD_CLASSES}, and this needs {names}. "
            "(A boundary street with no frontage road is punched as two halves.)"
        )
    for name, _ in used:
        if problem.classes[name].k2 and problem.classes[name].power != 10:
            raise InputError(f"{problem.name}: classes.{name}.power: the listing's power is 10")
    whole = problem.classes
    return {(n, share): replace(whole[n], lanes=whole[n].lanes * share) for n, share in kinds}


def _capacity(road_class: RoadClass, anon: float) -> Decimal:
    """The listing has one k2, ANON, so a class with another has the difference put in ACAP."""
    capacity = exact(road_class.capacity) * exact(road_class.lanes)
    if road_class.k2 == anon:
        return capacity or Decimal(999 * (not anon))
    if road_class.k2 * anon <= 0:
        return capacity if road_class is _NO_ROAD else Decimal(_NO_CAPACITY)
    return capacity * (exact(anon) / exact(road_class.k2)) ** Decimal("0.1")
