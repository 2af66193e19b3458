import heapq
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from support import PROBLEMS
from support.random_problems import KINDS, random_map, random_network
from support.slow import slow
from traffic68 import InputError, read_network, solve
from traffic68.problems.map_network import network_of
from traffic68.problems.problem import Copy, Problem, RoadClass, Street
from traffic68.solvers.costs import Costs, evaluate
from traffic68.solvers.principle.method import load, sweep_adjoints
from traffic68.solvers.principle.stages import stages_of
from traffic68.solvers.principle.trace import trace
from traffic68.studies.reproduce.recompute import bundled_problem


def by_the_report(source, **options):
    return solve(source, method="maximum-principle", **options)


@pytest.mark.parametrize("name", [*PROBLEMS, "four-quadrants", "second-copy", "linear"])
def test_the_bundled_problems(name):
    solution = by_the_report(name)
    assert solution.converged
    assert solution.objective == pytest.approx(solve(name).objective, rel=1e-10)
    assert np.all(np.diff(solution.history) <= 1e-12 * solution.objective)


@pytest.mark.parametrize(
    "kind", [slow(kind) if kind in ("turns", "copies") else kind for kind in KINDS]
)
def test_random_problems_reach_the_optimum_or_say_that_they_did_not(kind):
    reached = 0
    for seed in range(12):
        network = network_of(random_map(kind, seed))
        solution, best = (
            by_the_report(network, gap=1e-8, max_iterations=2000),
            solve(network).objective,
        )
        assert solution.converged == (solution.gap <= 1e-8)
        assert solution.lower_bound <= best * (1 + 1e-12)
        assert not solution.converged or solution.objective == pytest.approx(best, rel=1e-6)
        reached += solution.converged
    assert reached >= 8


def test_section_2():
    solution, steps = by_the_report("section2"), list(trace(problem := bundled_problem("section2")))
    assert solution.history.tolist() == [step.total for step in steps] == [750, 680]
    assert steps[-1].paths(problem) == [((1, 1), (2, 1), (2, 2), (2, 3)), ((1, 2), (1, 3), (2, 3))]


def least_time(problem, origin, heading):
    """Dijkstra over nodes and headings, in any quadrant, with nothing from the package."""
    (copy,) = problem.copies
    queue, seen = [(0.0, origin, heading)], set()
    while True:
        time, node, (down, right) = heapq.heappop(queue)
        if node == copy.destination:
            return time
        if (node, down, right) in seen:
            continue
        seen.add((node, down, right))
        for step in {
            (np.sign(copy.destination[0] - node[0]), 0),
            (0, np.sign(copy.destination[1] - node[1])),
        } - {(0, 0)}:
            after = (node[0] + step[0], node[1] + step[1])
            street = Street(*min(node, after), "vertical" if step[0] else "horizontal")
            turn = {
                (down, right): 0,
                (right, -down): problem.right_turn,
                (-right, down): problem.left_turn,
            }[step]
            fastest = min(problem.classes[name].k0 for name in problem.streets[street])
            heapq.heappush(queue, (time + turn + fastest, after, step))


@pytest.mark.parametrize("seed", range(20))
def test_with_constant_times_it_is_a_shortest_path_search(seed):
    problem = random_map("constant", seed)
    (row, column), expected = problem.copies[0].destination, 0.0
    for (i, j), volume in np.ndenumerate(problem.copies[0].origins):
        headings = (0, 1 if j < column > 1 else -1), (1 if i < row > 1 else -1, 0)
        expected += sum(volume / 2 * least_time(problem, (i + 1, j + 1), each) for each in headings)
    assert by_the_report(network_of(problem)).objective == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_the_trace_is_the_compiled_methods_own_path(seed):
    problem = random_map("constant", seed)
    copy = replace(problem.copies[0], destination=(problem.rows, problem.columns))
    problem = replace(
        problem, copies=(copy,), streets={s: n[:1] for s, n in problem.streets.items()}
    )
    history = by_the_report(network_of(problem)).history.tolist()
    totals = [step.total for step in trace(problem)]
    assert totals == pytest.approx(history + history[-1:] * (len(totals) - len(history)))


@pytest.mark.parametrize(
    ("destination", "penalty"), [((2, 2), 1), ((2, 1), 3), ((1, 2), 3), ((1, 1), 1)]
)
def test_left_and_right_swap_in_a_mirrored_quadrant(destination, penalty):
    """The only way round starts horizontally. It turns right in quadrants 4 and 2."""
    row, column = 3 - destination[0], 3 - destination[1]
    origins = tuple(tuple(2.0 * ((i, j) == (row, column)) for j in (1, 2)) for i in (1, 2))
    streets = {Street(row, 1, "horizontal"): ("A",), Street(1, destination[1], "vertical"): ("A",)}
    problem = Problem(
        "", 2, 2, (Copy("", destination, origins),), classes={"A": RoadClass(10)}, streets=streets
    )
    total = by_the_report(network_of(replace(problem, left_turn=3, right_turn=1))).objective
    entering = 4 - penalty  # The vehicle that enters vertically first turns the other way.
    assert total == 2 * (20 + penalty) + entering


def test_with_no_penalties_section_4_1_is_section_4_2():
    split_nodes = read_network("section4-1-stand-in")
    free = replace(
        split_nodes,
        k0=np.where(np.arange(len(split_nodes.k0)) < split_nodes.road_count, split_nodes.k0, 0),
    )
    first, second = by_the_report(free), by_the_report("section4-2-stand-in")
    assert first.objective == pytest.approx(second.objective, rel=1e-11)
    assert first.flow[: free.road_count] == pytest.approx(second.flow, abs=1e-2)


@pytest.mark.parametrize("order", list(permutations("ABC")))
@pytest.mark.parametrize("name", ["section4-1-stand-in", "section4-2-stand-in"])
def test_loading_in_sequence_is_optimal_at_each_step(name, order):
    clean, modern = by_the_report(name, order=order), solve(name, order=order)
    assert clean.converged
    assert [step.copy for step in clean.steps] == list(order)
    assert [s.objective for s in clean.steps] == pytest.approx(
        [s.objective for s in modern.steps], rel=1e-6
    )
    assert clean.objective > solve(name).objective + 1
    assert clean.gap > 1e-5


@pytest.mark.parametrize("kind", ["nonlinear", "turns", "bounds", "budget"])
def test_derivatives_against_finite_differences(kind):
    network = network_of(random_map(kind, 4, (3, 4)))
    network = replace(network, trips=network.trips[:1])
    costs, stages = Costs(network, "system"), stages_of(network, network.trips[0])
    start = stages.split.copy()

    def flow_at(change):
        stages.split[:] = start + change
        load(stages)
        return np.bincount(stages.link, stages.flow, len(network.tail))

    flow, (cost, slope) = flow_at(0), np.zeros((2, len(network.tail)))
    evaluate(costs.terms(costs.price(flow)), flow, cost, slope)
    sweep_adjoints(stages, cost, slope)
    inflow, checked = stages.inflow.copy(), 0
    for stage in np.flatnonzero((np.diff(stages.first) > 1) & (inflow[stages.node] > 1)):
        a, volume, h = stages.first[stage], inflow[stages.node[stage]], 1e-4
        change = np.zeros(len(start))
        change[a], change[a + 1] = h, -h
        up, down = flow_at(change), flow_at(-change)
        first = (costs.value(up) - costs.value(down)) / (2 * h)
        assert volume * (stages.onward[a] - stages.onward[a + 1]) == pytest.approx(
            first, rel=1e-5, abs=1e-3
        )
        if network.investment is None:
            # H holds the adjoints fixed, so only the roads that leave this node bend it.
            label = network.nodes[stages.node[stage]]
            here = np.array([network.nodes[tail] == label for tail in network.tail])
            bent = sum(
                costs.value(np.where(here, moved, flow)) for moved in (up, down)
            ) - 2 * costs.value(flow)
            assert volume**2 * (stages.curvature[a] + stages.curvature[a + 1]) == pytest.approx(
                bent / h**2, rel=1e-3, abs=0.05
            )
        checked += 1
    assert checked >= 3


def test_a_network_with_cycles_is_refused():
    with pytest.raises(InputError, match="could go round"):
        by_the_report(random_network(1))
