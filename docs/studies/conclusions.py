"""Tests six of the report's conclusions, on seeded problems of its sizes and road classes.

Each experiment is a set of trials, any one of which could contradict its claim. The answer is Yes
if none does, Not always if fewer than half do, and otherwise No. The report puts no number to its
claims, so the thresholds below are ours. The programs run in their machines' arithmetic, the 360's
under compiler G.

The script prints the two tables that open ``docs/findings.md``, and then the table of copies in
``legacy/experiments.md``.
"""

import math
import random
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise, product
from statistics import median
from typing import NamedTuple

import traffic68
from traffic68.machines.console import Operator, Schedule
from traffic68.problems.map_network import network_of
from traffic68.problems.problem import (
    AXES,
    Copy,
    Node,
    Problem,
    Road,
    RoadClass,
    Street,
    end_of,
    street_of,
)
from traffic68.solvers.principle.trace import trace
from traffic68.studies.replay import on_map, run_input
from traffic68.studies.reproduce.recompute import bundled_problem

SEED = 1968
MAPS = 50  # of each kind

# What a trial must meet.
AT_THE_OPTIMUM = 1e-4  # of the optimum
SAME_TOTAL = 1e-5  # of the total: the 360 carries six digits
BALANCED = 0.01  # of a vehicle
STEADY = 0.25  # the most by which the work for each node may differ from that on the smallest map
VERY_NEAR = 0.01  # of the optimum

SECTION_3_SHAPES = (((4, 4), (4, 4)), ((5, 5), (5, 3)), ((7, 8), (4, 5)))
"""Size and destination: its two examples, and its Figure 5, whose destination we had to place."""
SIDES = (4, 5, 7, 9, 18)
"""For the count of operations. Beyond 9, the listing's DIMENSION is lifted."""
VEHICLES = (25, 50, 100, 150, 200, 250, 300, 400)
"""In section 4, the mean that start at each node for each copy. Every map is run with each."""
LOADS = (0, 0.5, 0.75, 1, 1.25, math.inf)
"""The edges of the bands of load, which is the fullest link's volume over its capacity."""

Link = tuple[Hashable, Hashable, float]
"""Its tail, its head and its cost."""


class Finding(NamedTuple):
    claim: str
    """As it was tested, which can be narrower than the report's words."""
    section: int
    result: str
    passed: Sequence[bool]
    """For each trial, whether it supported the claim."""

    @property
    def answer(self) -> str:
        if all(self.passed):
            return "Yes"
        return "Not always" if 2 * sum(self.passed) > len(self.passed) else "No"


def score(passed: Sequence[bool]) -> str:
    return f"{sum(passed):,} of {len(passed):,}"


# The problems. Only their sizes, road classes and constants are the report's.

bundled = cache(bundled_problem)


def streets_of(rows: int, columns: int) -> list[Street]:
    cells = product(range(1, rows + 1), range(1, columns + 1), AXES)
    return [
        Street(row, column, axis)
        for row, column, axis in cells
        if (column < columns if axis == "horizontal" else row < rows)
    ]


def random_copy(name: str, size: Node, destination: Node, volume: Callable[[], float]) -> Copy:
    origins = tuple(
        tuple(0 if (row, column) == destination else volume() for column in range(1, size[1] + 1))
        for row in range(1, size[0] + 1)
    )
    return Copy(name, destination, origins)


def random_map(
    rng: random.Random, like: str, size: Node, copies: Sequence[Copy], frontage: str
) -> Problem:
    """The classes and constants of a bundled problem, and a random class on every street.

    The listing needs a second road in line with a destination, and that has the class ``frontage``.
    """
    frame = bundled(like)
    streets = {street: (rng.choice(list(frame.classes)), frontage) for street in streets_of(*size)}
    rows, columns = size
    return replace(
        frame,
        rows=rows,
        columns=columns,
        copies=tuple(copies),
        streets=streets,
        frontage="boundary",
    )


def section2_map(rng: random.Random, size: Node) -> Problem:
    """Section 2's link times and turn penalties. As there, most nodes have no vehicles."""
    frame = bundled("section2")
    streets = {street: (rng.choice(list(frame.classes)),) for street in streets_of(*size)}
    copy = random_copy("1", size, size, lambda: rng.choice((0, 0, 5)))
    copy = replace(copy, origins=((5, *copy.origins[0][1:]), *copy.origins[1:]))  # Never empty.
    return replace(frame, rows=size[0], columns=size[1], copies=(copy,), streets=streets)


def section3_map(rng: random.Random, size: Node, destination: Node) -> Problem:
    copy = random_copy("1", size, destination, lambda: rng.randrange(0, 60, 10))
    return random_map(rng, "section3-example2-stand-in", size, [copy], frontage="A")


def section4_map(rng: random.Random) -> Problem:
    """Three copies on 5 x 5, with a mean of one vehicle at each node until they are `scaled`."""
    size = (5, 5)
    destinations = rng.sample(list(product(range(1, 6), repeat=2)), 3)
    copies = [
        random_copy(name, size, destination, lambda: rng.randrange(11) / 5)
        for name, destination in zip("ABC", destinations, strict=True)
    ]
    return random_map(rng, "section4-2-stand-in", size, copies, frontage="C4")


def scaled(problem: Problem, factor: float) -> Problem:
    copies = [
        replace(copy, origins=tuple(tuple(round(factor * v) for v in row) for row in copy.origins))
        for copy in problem.copies
    ]
    return replace(problem, copies=tuple(copies))


def section5_map(rng: random.Random) -> Problem:
    """Example 1, with Table 1's links and volumes drawn at random."""
    frame = bundled("section5-example1")
    links, (copy,) = list(frame.improvable.values()), frame.copies
    volumes = [volume for row in copy.origins for volume in row]
    return replace(
        frame,
        improvable={street: rng.choice(links) for street in frame.improvable},
        copies=(random_copy("1", (4, 4), copy.destination, lambda: rng.choice(volumes)),),
        cards={},
    )


class Problems(NamedTuple):
    section2: list[Problem]
    section3: list[Problem]
    squares: list[Problem]
    section4: list[Problem]
    section5: list[Problem]


def seeded_problems() -> Problems:
    """Section 2's size is 2 x 3, to which we add 5 x 5. Section 4's is lost, and we take 5 x 5."""
    rng = random.Random(SEED)
    return Problems(
        [section2_map(rng, size) for size in ((2, 3), (5, 5)) for _ in range(MAPS)],
        [section3_map(rng, *shape) for shape in SECTION_3_SHAPES for _ in range(MAPS)],
        [section3_map(rng, (side, side), (side, side)) for side in SIDES],
        [section4_map(rng) for _ in range(MAPS // 2)],
        [section5_map(rng) for _ in range(MAPS)],
    )


# The reference, which shares no code with the programs or the solvers.


def moore(links: Iterable[Link], destination: Hashable) -> dict[Hashable, tuple[float, Hashable]]:
    """Moore's algorithm: each node's least cost to the destination, and its next node."""
    entering = defaultdict(list)
    for tail, head, cost in links:
        entering[head].append((tail, cost))
    best: dict[Hashable, tuple[float, Hashable]] = {destination: (0.0, None)}
    improved = deque([destination])
    while improved:
        head = improved.popleft()
        for tail, cost in entering[head]:
            if tail not in best or best[head][0] + cost < best[tail][0]:
                best[tail] = best[head][0] + cost, head
                improved.append(tail)
    return best


def links_of(problem: Problem, cost: Callable[[Road], float]) -> list[Link]:
    """The links that lead nearer to the destination, which are all that the report allows."""
    roads = [road for road in problem.roads() if problem.may_use(problem.copies[0], road)]
    return [((road.row, road.column), end_of(road), cost(road)) for road in roads]


def shortest_total(problem: Problem) -> float:
    """The time of all trips on their shortest paths, turns included.

    Moore's nodes are here a node and the way that it was entered. Half of an origin's vehicles
    enter it each way, as in section 2.
    """
    (copy,) = problem.copies
    turn = {("vertical", "horizontal"): problem.left_turn}
    turn |= {("horizontal", "vertical"): problem.right_turn}
    links: list[Link] = [((copy.destination, axis), "end", 0.0) for axis in AXES]
    for tail, head, time in links_of(problem, lambda road: problem.road_class(road).k0):
        way = "horizontal" if tail[0] == head[0] else "vertical"
        links += [((tail, axis), (head, way), time + turn.get((axis, way), 0)) for axis in AXES]
    best = moore(links, "end")
    return sum(v / 2 * best[node, axis][0] for node, v in copy.travellers() for axis in AXES)


# 1. The optimum under congestion.


class Attempt(NamedTuple):
    """The 360 program's job on one map, with section 3's DELTA and AKK = 1."""

    load: float
    """At the optimum, the fullest link's volume over its capacity."""
    converged: bool
    excess: float
    """The last total over the optimum, less one."""

    @property
    def reached(self) -> bool:
        return self.converged and abs(self.excess) <= AT_THE_OPTIMUM


def proven_optimum(problem: Problem) -> traffic68.Solution:
    best = traffic68.solve(network_of(problem))
    assert best.converged
    return best


def highest_load(problem: Problem, solution: traffic68.Solution) -> float:
    classes = map(problem.road_class, solution.network.roads)
    return float(max(solution.flow / [each.capacity * each.lanes for each in classes]))


def attempt(problem: Problem, arithmetic: str = "period") -> Attempt:
    best, (job,) = proven_optimum(problem), run_input(problem, arithmetic).jobs
    excess = job.objective / best.objective - 1
    return Attempt(highest_load(problem, best), job.status == "converged", excess)


def optimum_under_congestion(attempts: Sequence[Attempt]) -> Finding:
    passed = [each.reached for each in attempts]
    dropped = sum(not each.converged for each in attempts)
    worst = max((each.excess for each in attempts if each.converged), default=0.0)
    return Finding(
        "Under congestion, the 360 program reaches the optimum",
        3,
        f"Within {AT_THE_OPTIMUM:.2%} on {score(passed)} maps. It drops {dropped} jobs at "
        f"iteration 90, and ends {len(passed) - sum(passed) - dropped} up to {worst:.2%} too high",
        passed,
    )


def by_load(problems: Sequence[Problem]) -> Iterator[Sequence[str]]:
    """Where the program falls short, and three controls.

    The most loaded maps are also the largest, so each is run again with half its vehicles. Double
    precision tests the machine's arithmetic. Our own implementation of the maximum principle, with
    exact derivatives and a step that is halved until the total falls, tests the method.
    """

    def our_method_reaches(problem: Problem) -> bool:
        ours = traffic68.solve(network_of(problem), method="maximum-principle", gap=1e-6)
        return math.isclose(
            ours.objective, proven_optimum(problem).objective, rel_tol=AT_THE_OPTIMUM
        )

    runs = [(problem, attempt(problem)) for problem in problems]
    for low, high in pairwise((0, 0.75, 1, math.inf)):
        band = [(problem, run) for problem, run in runs if low < run.load <= high]
        counts = (
            len(band),
            sum(run.reached for _, run in band),
            sum(attempt(problem, "double").reached for problem, _ in band),
            sum(attempt(scaled(problem, 0.5)).reached for problem, _ in band),
            sum(our_method_reaches(problem) for problem, _ in band),
        )
        yield (band_name(low, high), *map(str, counts))


def band_name(low: float, high: float) -> str:
    return f"{low:.0%} to {high:.0%}" if high < math.inf else f"over {low:.0%}"


# 2. Constant times.


def with_constant_times(problem: Problem) -> Problem:
    classes = {name: RoadClass(each.k0) for name, each in problem.classes.items()}
    return replace(problem, classes=classes)


def shortest_paths(listed: Sequence[Problem], with_turns: Sequence[Problem]) -> Finding:
    """A feasible assignment has the least total only if every trip is on a shortest path.

    Section 2 has no listing, so its maps, which have turn penalties, are worked from its equations.
    It does not say what to decide at a node that no vehicle reaches. We decide as one vehicle
    would, as the listing does.
    """

    def is_shortest(problem: Problem, total: float) -> bool:
        return math.isclose(total, shortest_total(problem), rel_tol=SAME_TOTAL)

    def by_the_360(lin: int) -> list[bool]:
        problems = [replace(p, control=p.control | {"LIN": lin}) for p in listed]
        return [is_shortest(p, run_input(p, "period").jobs[0].objective) for p in problems]

    by_program = by_the_360(lin=1)
    by_equations = [is_shortest(p, list(trace(p))[-1].total) for p in with_turns]
    return Finding(
        "With constant times and LIN = 1, the total is that of Moore's shortest paths",
        2,
        f"Equal on {score(by_program)} maps (with LIN = 0, on {sum(by_the_360(lin=0))}), and on "
        f"{score(by_equations)} by section 2's equations",
        by_program + by_equations,
    )


# 3. Feasibility.


def imbalance(copy: Copy, flows: Mapping[Road, float]) -> float:
    """The largest imbalance at any node, or the most negative volume if that is larger."""
    net_inflow = defaultdict(float, copy.travellers())
    for road, volume in flows.items():
        net_inflow[road.row, road.column] -= volume
        net_inflow[end_of(road)] += volume
    del net_inflow[copy.destination]
    return max(*map(abs, net_inflow.values()), -min(flows.values()))


def feasibility(problems: Sequence[Problem]) -> Finding:
    errors = []
    for problem in problems:
        (job,) = run_input(problem, "period", snapshots=True).jobs
        for index in range(len(job.snapshots)):
            then = replace(job, quadrants=job.snapshots.at(index))
            flows = on_map(problem, problem.copies, [then]).flows
            errors.append(imbalance(problem.copies[0], flows))
    passed = [each < BALANCED for each in errors]
    return Finding(
        "With one destination, every iteration is a feasible assignment",
        3,
        f"{score(passed)} iterations, on {len(problems)} maps, balance to {max(errors):.1g} of a "
        "vehicle",
        passed,
    )


# 4. The work in an iteration.


def operations(problem: Problem, iterations: int = 1) -> int:
    """The floating-point operations in so many iterations, without reading or printing.

    The first iteration is left out, since it includes the setting up.
    """

    def before(iteration: int) -> int:
        operator = Operator(frozenset(), Schedule.parse(f"{iteration} stop"))
        (job,) = run_input(problem, "period", operator, engine="python").jobs
        return sum(job.operations.values())

    return before(2 + iterations) - before(2)


def linear_work(
    problems: Sequence[Problem], work: Callable[[Problem], int] = operations
) -> Finding:
    nodes = [problem.rows * problem.columns for problem in problems]
    per_node = [work(problem) / count for problem, count in zip(problems, nodes, strict=True)]
    return Finding(
        "The operations in an iteration grow linearly with the nodes",
        3,
        f"From {min(per_node):.0f} to {max(per_node):.0f} for each node, on {len(nodes)} maps of "
        f"{nodes[0]} to {nodes[-1]:,} nodes",
        [abs(each / per_node[0] - 1) <= STEADY for each in per_node[1:]],
    )


# 5. Copies in sequence.


class Loading(NamedTuple):
    """One map's copies, loaded in sequence. A loss is the relative excess over the optimum."""

    load: float
    """The fullest link's volume over its capacity."""
    loss: float
    """With each copy solved exactly, as the report intends, so that only the sequence counts."""
    program_loss: float | None
    """By the 360 program. None if it dropped a copy at iteration 90, and so printed no total."""


def loading(problem: Problem) -> Loading:
    joint, in_sequence = proven_optimum(problem), traffic68.solve(network_of(problem), order=())
    assert in_sequence.converged
    printed = run_input(problem, "period").jobs[-1].total_with_previous_copies
    return Loading(
        load=highest_load(problem, in_sequence),
        loss=in_sequence.objective / joint.objective - 1,
        program_loss=None if printed is None else printed / joint.objective - 1,
    )


def sequence(maps: Sequence[Sequence[Loading]]) -> Finding:
    """Each map has a run for each level of demand, so the runs are not independent."""
    losses = [[run.loss for run in runs if run.load <= 1] for runs in maps]
    passed = [loss <= VERY_NEAR for loss in chain(*losses)]
    failing = sum(any(loss > VERY_NEAR for loss in own) for own in losses)
    return Finding(
        f"Within capacity, copies loaded in sequence come within {VERY_NEAR:.0%} of the optimum",
        4,
        f"In {score(passed)} runs, on only {len(maps)} maps, of which {failing} fail at some level "
        f"of demand. The worst loses {max(chain(*losses)):.1%}",
        passed,
    )


def loss_by_load(runs: Sequence[Loading]) -> Iterator[Sequence[str]]:
    def median_and_worst(losses: Sequence[float]) -> str:
        return f"{median(losses):z.2%}, {max(losses):z.2%}" if losses else ""

    for low, high in pairwise(LOADS):
        band = [run for run in runs if low < run.load <= high]
        by_program = [run.program_loss for run in band if run.program_loss is not None]
        yield (
            band_name(low, high),
            score([run.loss <= VERY_NEAR for run in band]),
            median_and_worst([run.loss for run in band]),
            str(len(by_program)),
            median_and_worst(by_program),
        )


# 6. A tree of shortest paths.


def cost_of_tree(problem: Problem) -> float:
    """The cost of sending every trip down Moore's tree, with the best investment on each link.

    A link's length, for Moore, is what one more vehicle costs on a road that is built to suit: its
    free-flow time, and equal amounts of delay and investment.
    """
    (copy,), hour = problem.copies, problem.time_cost

    def length(road: Road) -> float:
        link = problem.improvable[street_of(road)]
        return link.length * (link.k1 * hour + 2 * math.sqrt(link.k2 * hour))

    best = moore(links_of(problem, length), copy.destination)
    volumes: dict[Street, float] = defaultdict(float)
    for node, vehicles in copy.travellers():
        while (following := best[node][1]) is not None:
            axis = "horizontal" if following[0] == node[0] else "vertical"
            volumes[Street(*node, axis)] += vehicles
            node = following
    total = 0.0
    for street, volume in volumes.items():
        link = problem.improvable[street]
        built = max(volume * math.sqrt(link.k2 * hour), link.k3)
        time = link.k1 + link.k2 * volume / built
        total += link.length * (built - link.k3 + hour * volume * time)
    return total


def tree(problems: Sequence[Problem]) -> Finding:
    """The 1620 program runs with example 1's constants. The solver checks the tree itself."""
    is_optimal, excesses = [], []
    for problem in problems:
        cost, (job,) = cost_of_tree(problem), run_input(problem, "period").jobs
        is_optimal.append(math.isclose(cost, proven_optimum(problem).objective, rel_tol=SAME_TOTAL))
        excesses.append(job.objective / cost - 1)
    passed = [abs(excess) <= AT_THE_OPTIMUM for excess in excesses]
    return Finding(
        "With no existing roads and no budget, the 1620 program finds a tree of shortest paths",
        5,
        f"Within {AT_THE_OPTIMUM:.2%} of that tree's cost on {score(passed)} maps, and at worst "
        f"{max(excesses):.1%} above it. The tree is optimal on {sum(is_optimal)}",
        passed,
    )


def print_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(row), "|")


def main() -> None:
    section2, section3, squares, section4, section5 = seeded_problems()
    copies = [[loading(scaled(problem, each)) for each in VEHICLES] for problem in section4]
    findings = (
        optimum_under_congestion([attempt(problem) for problem in section3]),
        shortest_paths([with_constant_times(problem) for problem in section3], section2),
        feasibility(section3),
        linear_work(squares),
        sequence(copies),
        tree(section5),
    )
    print_table(
        ("The claim, as we tested it", "Answer", "Result"),
        ((f"{f.claim} (section {f.section})", f"**{f.answer}**", f.result) for f in findings),
    )
    print()
    load = "Load on the fullest link"
    controls = ("In double precision", "With half the vehicles", "Our maximum principle")
    print_table((load, "Maps", "The 360 program", *controls), by_load(section3))
    print()
    exactly = (f"Runs within {VERY_NEAR:.0%}", "Loss: median, worst")
    by_program = ("Runs that the 360 program finishes", "Its loss: median, worst")
    print_table((load, *exactly, *by_program), loss_by_load(list(chain(*copies))))


if __name__ == "__main__":
    main()
