"""Turns a map into the network that the solvers take."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from traffic68.errors import InputError
from traffic68.problems.network import Investment, Network, Road, Trips
from traffic68.problems.problem import HEADINGS, Copy, Node, Problem, end_of, street_of


def network_of(problem: Problem) -> Network:
    """The links that some copy may use; with turn penalties, the turns are links too.

    A node is then split into a point for each way of arriving and each way of leaving.
    """
    _check_origins(problem)
    every_road = problem.roads()
    use = np.array(
        [[problem.may_use(c, road) for road in every_road] for c in problem.copies], bool
    )
    roads = [every_road[index] for index in np.flatnonzero(use.any(axis=0))]
    use = use[:, use.any(axis=0)]

    nodes = product(range(1, problem.rows + 1), range(1, problem.columns + 1))
    points: dict[tuple[Any, ...], int] = {(node,): index for index, node in enumerate(nodes)}

    def point(node: Node, *state: str) -> int:
        key = (node, *state) if problem.has_turn_penalties else (node,)
        return points.setdefault(key, len(points))

    ends = [(point(r[:2], "out", r.heading), point(end_of(r), "in", r.heading)) for r in roads]
    starts = [
        [
            (point(node, "in", heading), volume)
            for node, heading, volume in _entries(copy, problem.has_turn_penalties)
        ]
        for copy in problem.copies
    ]
    turns = _turns(problem, points)
    tail, head = np.array(ends + [turn[:2] for turn in turns], np.int64).reshape(-1, 2).T

    def column(values: Any, for_turns: Any = 0.0) -> Any:
        return np.append(np.array(list(values), float), np.broadcast_to(for_turns, len(turns)))

    penalties = np.array([turn[2] for turn in turns]) * (problem.time_cost or 1.0)
    notes: tuple[str, ...] = ()
    if ignored := problem.background.keys() - set(roads):
        notes = (f"background on {len(ignored)} link(s) that no copy can use is left out",)
    return Network(
        nodes=[f"({key[0][0]},{key[0][1]})" for key in points],
        tail=tail,
        head=head,
        **_link_costs(problem, roads, column, penalties),
        background=column(problem.background.get(road, 0.0) for road in roads),
        trips=tuple(
            Trips(
                points[(copy.destination,)],
                np.array([start for start, _ in entries], np.int64),
                np.array([volume for _, volume in entries], float),
                copy.name,
                np.append(allowed, np.ones(len(turns), bool)),
            )
            for copy, entries, allowed in zip(problem.copies, starts, use, strict=True)
        ),
        name=problem.name,
        roads=roads,
        stand_in=problem.stand_in,
        notes=notes,
    )


def _check_origins(problem: Problem) -> None:
    for copy in problem.copies:
        for row, volumes in enumerate(copy.origins, 1):
            for column, volume in enumerate(volumes, 1):
                if volume < 0 and (row, column) != copy.destination:
                    raise InputError(
                        f"{problem.name}: origins: {-volume:g} vehicles are taken away at node "
                        f"({row},{column}); the solvers need trips that end at a destination"
                    )


def _entries(copy: Copy, halved: bool) -> list[tuple[Node, str, float]]:
    """Where trips enter. With penalties, half arrive horizontally and half vertically (Fig. 3)."""
    last_row, last_column = copy.destination
    entries = []
    for row, volumes in enumerate(copy.origins, 1):
        for column, volume in enumerate(volumes, 1):
            if volume and (row, column) != copy.destination:
                # On the destination's own row or column: from the north and west, if they exist.
                across = "east" if column <= last_column > 1 else "west"
                along = "south" if row <= last_row > 1 else "north"
                headings = (across, along) if halved else (across,)
                entries += [((row, column), h, volume / len(headings)) for h in headings]
    return entries


def _turns(problem: Problem, points: dict[tuple[Any, ...], int]) -> list[tuple[int, int, float]]:
    """A link from each arrival at a node to each departure, or into a destination."""
    arrivals: dict[Node, list[tuple[str, int]]] = defaultdict(list)
    for (node, *state), index in points.items():
        if state and state[0] == "in":
            arrivals[node].append((state[1], index))
    destinations = {copy.destination for copy in problem.copies}
    turns = []
    for node, ways_in in arrivals.items():
        for before, arrival in ways_in:
            if node in destinations:
                turns.append((arrival, points[(node,)], 0.0))
            for after in HEADINGS:
                (down, right), (next_down, next_right) = HEADINGS[before], HEADINGS[after]
                clockwise = right * next_down - down * next_right
                if (node, "out", after) in points and (clockwise or before == after):
                    penalty = {1: problem.right_turn, -1: problem.left_turn, 0: 0.0}[clockwise]
                    turns.append((arrival, points[node, "out", after], penalty))
    return turns


def _link_costs(problem: Problem, roads: list[Road], column: Any, penalties: Any) -> dict[str, Any]:
    if problem.time_cost is None:
        classes = [problem.road_class(road) for road in roads]
        return {
            "k0": column((each.k0 for each in classes), penalties),
            "k1": column(each.k1 / each.lanes for each in classes),
            "k2": column(each.k2 for each in classes),
            "capacity": column(each.capacity * each.lanes for each in classes),
            "power": column(each.power for each in classes),
        }
    links = [problem.improvable[street_of(road)] for road in roads]
    zero = column(0.0 for _ in links)
    return {
        "k0": column((each.k1 * each.length * problem.time_cost for each in links), penalties),
        **dict.fromkeys(("k1", "k2", "capacity", "power"), zero),
        "investment": Investment(
            length=column(each.length for each in links),
            weight=column(each.k2 * each.length * problem.time_cost for each in links),
            existing=column(each.k3 for each in links),
            least=column(max(each.minimum - each.k3, 0.0) for each in links),
            most=column(each.maximum - each.k3 for each in links),
            budget=problem.budget,
        ),
    }
