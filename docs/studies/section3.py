"""Could section 3's first totals have come from the road classes that its text lists?

The maps and volumes are lost, so two parts range over them. The first bounds the first total, for
any map and any volumes whose optimum is as low as the published final total, with and without
vehicles leaving before the destination. The second replays random inputs that have a prohibitive
class wherever a boundary street has no frontage road. Before those, it checks one reading of the
volumes that the text quotes at example 2's node (1,3).

It needs CVXPY, which comes with the ``test`` extra.
"""

import random
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import cvxpy
import numpy as np

from traffic68.base.validators import Floats
from traffic68.problems.problem import Node, Problem, RoadClass
from traffic68.studies.published import figures
from traffic68.studies.replay import run_input
from traffic68.studies.reproduce.recompute import bundled_problem

INPUTS = 3000
SLACK = 1.001  # Chopping loses vehicles, so a printed total can lie a little below the optimum.
TOLERANCES = {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-6}  # Ample for three digits.


class Example(NamedTuple):
    """What the report states. Only the size, destination and classes of ``frame`` are its own."""

    name: str
    frame: Problem
    first_total: float
    final_total: float

    @classmethod
    def named(cls, name: str) -> "Example":
        first, final = (figures()[f"{name}.{each}"].value for each in ("iteration-1", "total"))
        return cls(name, bundled_problem(f"{name}-stand-in"), float(first), float(final))


def link_time(road: RoadClass, volume: float) -> float:
    return volume * (road.k0 + road.k1 * volume + road.k2 * (volume / road.capacity) ** 10)


def heads(node: Node, destination: Node) -> list[Node]:
    """Where a node's two links lead. In line with the destination, both lead the same way."""
    down, across = (int(np.sign(to - at)) for at, to in zip(node, destination, strict=True))
    found = [(node[0], node[1] + across), (node[0] + down, node[1])]
    found = [head for head in found if head != node]
    return found if len(found) == 2 else found * 2


def bound(example: Example, *, sinks: bool) -> float:
    """No map of the listed classes, with volumes that allow the final total, starts higher.

    The first iteration halves the traffic at every node, so what enters a node is a known linear
    function of the origins' volumes. For each node and each pair of classes on its two links, that
    is maximised over all volumes that could be routed within the final total, even if every other
    link were a freeway. The bound adds up every node's worst case, as if all came at once.

    With ``sinks``, vehicles may leave at any node, so that its own volume may be negative.
    """
    frame, destination = example.frame, example.frame.copies[0].destination
    nodes = list(product(range(1, frame.rows + 1), range(1, frame.columns + 1)))
    nodes.remove(destination)
    links = [(node, head) for node in nodes for head in heads(node, destination)]
    leaving = np.array([[tail == node for tail, _ in links] for node in nodes], float)
    entering = np.array([[head == node for _, head in links] for node in nodes], float)
    share_through = np.linalg.inv(np.eye(len(nodes)) - entering @ leaving.T / 2)

    def most_through(at: int, pair: tuple[RoadClass, RoadClass]) -> float:
        roads = [frame.classes["F"]] * len(links)
        roads[2 * at : 2 * at + 2] = pair
        k0, k1, k2, capacity = np.array([(r.k0, r.k1, r.k2, r.capacity) for r in roads]).T
        load = cvxpy.Variable(len(links), nonneg=True)  # Volume over capacity, for good scaling.
        origins = (leaving - entering) @ cvxpy.multiply(capacity, load)
        total = (k0 * capacity) @ load + (k1 * capacity**2) @ load**2 + (k2 * capacity) @ load**11
        allowed = [total / example.final_total <= SLACK, *([] if sinks else [origins >= 0])]
        program = cvxpy.Problem(cvxpy.Maximize(share_through[at] @ origins / 100), allowed)
        hundreds = program.solve(cvxpy.CLARABEL, **TOLERANCES)
        assert program.status == cvxpy.OPTIMAL, program.status
        return 100 * hundreds

    def worst_time(at: int, pair: tuple[RoadClass, RoadClass]) -> float:
        half = most_through(at, pair) / 2
        return sum(link_time(road, half) for road in pair)

    pairs = list(product(frame.classes.values(), repeat=2))
    return sum(max(worst_time(at, pair) for pair in pairs) for at in range(len(nodes)))


def random_input(example: Example, rng: random.Random) -> Problem:
    """Random classes and volumes, and a random prohibitive class X.

    The listing needs two roads along a boundary, but only a freeway has a frontage road. Beside any
    other street the second road gets class X.
    """
    frame, streets = example.frame, {}
    for street, roads in frame.streets.items():
        main = rng.choice(list(frame.classes))
        streets[street] = (main, "A" if main == "F" else "X")[: len(roads)]

    (copy,) = frame.copies
    unevenness = rng.choice((1, 3, 6))
    weights = np.array([[rng.random() ** unevenness for _ in row] for row in copy.origins])
    weights[copy.destination[0] - 1, copy.destination[1] - 1] = 0
    mean_trip_time = rng.uniform(30, 55)
    origins = np.round(example.final_total / mean_trip_time * weights / weights.sum())

    def between(low: float, high: float) -> int:
        return round(low * (high / low) ** rng.random())

    closed = RoadClass(k0=between(1e2, 1e7), k1=between(1, 3e5), k2=10, capacity=between(20, 1000))
    return replace(
        frame,
        classes=frame.classes | {"X": closed},
        streets=streets,
        copies=(replace(copy, origins=tuple(map(tuple, origins.tolist()))),),
    )


def search(example: Example) -> None:
    rng = random.Random(1968)
    runs: list[Floats] = [
        run_input(random_input(example, rng), "period").jobs[0].history for _ in range(INPUTS)
    ]
    end_alike = [run for run in runs if abs(run[-1] / example.final_total - 1) < 0.25]
    start_alike = [run for run in end_alike if 1e8 < run[0] < 1e10]
    fall_alike = [run for run in start_alike if 3e5 < run[1] < 3e6 and run[2] < 1e5]
    print(f"  of {INPUTS:,} random inputs with a prohibitive class:")
    print(f"  {len(end_alike):6,} end within a quarter of {example.final_total:,.0f}")
    print(f"  {len(start_alike):6,} of those start between 100 million and 10 billion")
    print(f"  {len(fall_alike):6,} of those fall to 0.3 to 3 million, and then below 100,000:")
    for run in fall_alike:
        print("      ", *(f"{total:,.0f}" for total in run[:3]), "...", f"{run[-1]:,.0f}", sep="  ")


def on_second_road(main: RoadClass, second: RoadClass, vehicles: int) -> int:
    """How many take the second of two parallel roads, when their total time is least."""
    return min(
        range(vehicles + 1), key=lambda v: link_time(main, vehicles - v) + link_time(second, v)
    )


def node_1_3(example: Example) -> None:
    """Could the two volumes that the text quotes at (1,3) be those of a road and its frontage?"""
    main, second = (
        int(figures()[f"{example.name}.{road}-1-3-south-at-70"].value)
        for road in ("main", "frontage")
    )
    print(f"{example.name}: at (1,3), {second} of {main + second} vehicles. The best split has")
    for (name, road), (other, beside) in product(example.frame.classes.items(), repeat=2):
        print(f"  {on_second_road(road, beside, main + second):2} on {other} beside {name}")


if __name__ == "__main__":
    node_1_3(Example.named("section3-example2"))
    for example in map(Example.named, ("section3-example1", "section3-example2")):
        print(f"{example.name}: the published first total is {example.first_total:,.0f}")
        print(f"  with the listed classes it is at most {bound(example, sinks=False):,.0f}")
        print(f"  or, if vehicles may leave at any node, {bound(example, sinks=True):,.0f}")
        search(example)
