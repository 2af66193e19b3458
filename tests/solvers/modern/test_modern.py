from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.conic import conic_optimum, conic_optimum_of_map
from support.random_problems import KINDS, random_map, random_network
from support.slow import seeds, slow
from traffic68 import InputError, read_network, solve
from traffic68.problems.map_network import network_of
from traffic68.solvers.graph import NONE, graph_of
from traffic68.solvers.shortest_paths import ShortestPaths

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:Power atom")

# Computed from the report's equations by a conic solver, to within one in the last place.
OPTIMA = {
    "example1": "2819.847",
    "example2": "2604.1553",
    "example3": "2635.0447",
    "one-quadrant": "12586.6196",
    "two-quadrants": "29013.0048",
    "four-quadrants": "23668.3422",
    "linear": "8800.0000",
    "heavy": "34926.9919",
    "second-copy": "64920.3355",
}


def assert_proven(solution):
    assert solution.converged
    assert solution.gap <= 1e-12
    assert solution.conservation_error < 1e-9
    assert 0 <= solution.objective - solution.lower_bound <= 2e-11 * solution.objective


@pytest.mark.parametrize("name", OPTIMA)
def test_the_bundled_decks(name):
    solution = solve(name)
    assert_proven(solution)
    assert solution.objective == pytest.approx(
        float(OPTIMA[name]), abs=10 ** -len(OPTIMA[name].split(".")[1])
    )


@pytest.mark.parametrize("seed", seeds(6, quick=1))
@pytest.mark.parametrize("kind", KINDS)
def test_maps_against_a_conic_solver(kind, seed):
    problem = random_map(kind, seed)
    found = solve(network_of(problem)).objective
    assert found == pytest.approx(conic_optimum_of_map(problem), rel=1e-6)


@pytest.mark.parametrize("seed", seeds(3, quick=1))
@pytest.mark.parametrize(("kind", "time_cost"), [("bounds", 1.55), ("budget-copies", 4.0)])
def test_turn_penalties_cost_money_where_time_does(kind, time_cost, seed):
    problem = replace(random_map(kind, seed), time_cost=time_cost, left_turn=0.03, right_turn=0.01)
    found = solve(network_of(problem)).objective
    assert found == pytest.approx(conic_optimum_of_map(problem), rel=1e-6)


@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_lanes_and_frontage_roads_against_a_conic_solver(seed):
    problem = random_map("turns", seed, (4, 4))
    classes = {name: replace(each, lanes=1.5) for name, each in problem.classes.items()}
    problem = replace(problem, classes=classes, frontage="boundary")
    found = solve(network_of(problem)).objective
    assert found == pytest.approx(conic_optimum_of_map(problem), rel=1e-6)


@pytest.mark.parametrize("seed", seeds(12, quick=3))
@pytest.mark.parametrize("objective", ["system", "user"])
def test_general_networks_against_a_conic_solver(objective, seed):
    network = random_network(seed)
    found = solve(network, objective=objective).objective
    assert found == pytest.approx(conic_optimum(network, objective), rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("some_seeds", [range(25), slow(range(25, 300))], ids=str)
def test_every_random_map_is_proven(kind, some_seeds):
    """Among these are flat costs beside very steep ones, and budgets at which spending jumps."""
    for seed in some_seeds:
        assert_proven(solve(network_of(random_map(kind, seed))))


@pytest.mark.parametrize(("side", "copies", "load"), [(24, 1, 12), (12, 6, 5)])
def test_a_congested_map_takes_few_iterations(side, copies, load):
    """Sweeps alone do not reach this gap in hundreds."""
    maps = [random_map("nonlinear", seed, (side, side)) for seed in range(copies)]
    network = network_of(replace(maps[0], copies=tuple(each.copies[0] for each in maps)))
    trips = [replace(each, volumes=load * each.volumes) for each in network.trips]
    assert_proven(solve(replace(network, trips=trips), max_iterations=35))


@pytest.mark.parametrize("seed", range(20))
def test_trips_too_few_to_show_beside_the_others_still_arrive(seed):
    network, rng = random_network(seed), np.random.default_rng(seed)
    trips = [
        replace(each, volumes=rng.choice([1e-20, 100.0], len(each.origins)))
        for each in network.trips
    ]
    assert_proven(solve(replace(network, trips=trips)))


@given(st.integers(0, 10**6))
def test_any_guess_at_the_order_gives_the_same_shortest_paths(seed):
    graph, rng = graph_of(random_network(seed)), np.random.default_rng(seed)
    cost, guessing = rng.integers(0, 4, len(graph.tail)).astype(float), ShortestPaths(graph)
    for guess in guessing.trees[0].guesses:
        guess[:] = rng.permutation(len(guess))
        guess[rng.integers(len(guess))] = NONE
    distance = np.full((len(graph.through),) * 2, np.inf)
    np.minimum.at(distance, (graph.tail, graph.head), cost)
    np.fill_diagonal(distance, 0)
    for node in range(len(distance)):  # Floyd and Warshall's method
        distance = np.minimum(distance, distance[:, [node]] + distance[node])
    ends = np.repeat(graph.destination, np.diff(graph.first_trip))
    assert np.array_equal(guessing.trip_costs(cost), distance[graph.origin, ends])


@pytest.mark.parametrize("seed", seeds(8, quick=2))
@pytest.mark.parametrize("kind", [*KINDS, "general"])
def test_the_equilibrium_under_tolls_is_the_system_optimum(kind, seed):
    network = random_network(seed) if kind == "general" else network_of(random_map(kind, seed))
    best, tolled = solve(network), solve(network, objective="user", tolls=True)
    assert tolled.converged
    assert tolled.total_cost == pytest.approx(best.total_cost, rel=1e-9)
    assert solve(network, objective="user").total_cost >= best.total_cost * (1 - 1e-11)


def test_without_tolls_drivers_do_worse():
    assert solve("heavy", objective="user").total_cost > solve("heavy").total_cost + 100


def test_the_multiplier_is_what_a_dollar_of_budget_saves():
    network = read_network("example3")
    best = solve(network)
    less, more = (
        solve(replace(network, investment=replace(network.investment, budget=budget))).travel_cost
        for budget in (299.99, 300.01)
    )
    assert best.multiplier == pytest.approx((less - more) / 0.02, rel=1e-6)
    assert network.investment.length @ best.investment == pytest.approx(300)


@pytest.mark.parametrize(("budget", "most", "spent"), [(0.0, np.inf, 0), (1e4, 5.0, None)])
def test_a_budget_of_nothing_or_of_too_much(budget, most, spent):
    network = read_network("example3")
    plan = replace(network.investment, budget=budget, most=np.full(24, most))
    solution = solve(replace(network, investment=plan))
    assert_proven(solution)
    assert solution.investment.sum() == pytest.approx(24 * most if spent is None else spent)
    assert (solution.multiplier == 0) == (spent is None)


def test_example_1_is_a_tree_as_the_report_says():
    solution = solve("example1")
    used = solution.network.tail[solution.flow > 0.1]
    assert len(used) == len(set(used))


def test_threads_change_no_bit():
    problem = random_map("nonlinear", 0, (40, 40))
    copies = tuple(random_map("nonlinear", seed, (40, 40)).copies[0] for seed in range(14))
    network = network_of(replace(problem, copies=copies))
    first, second = (solve(network, threads=n, max_iterations=5).flow for n in (1, 3))
    assert np.array_equal(first, second)


@pytest.mark.parametrize(
    ("options", "status"), [({"max_iterations": 2}, "iteration-limit"), ({"gap": 1e-30}, "stalled")]
)
@pytest.mark.parametrize("name", ["heavy", "example3"])
def test_a_gap_not_reached_is_said(name, options, status):
    solution = solve(name, **options)
    assert (solution.converged, solution.status) == (False, status)
    assert "was not reached" in solution.message


def test_an_overflow_is_not_passed_over():
    network = read_network("heavy")
    assert solve(replace(network, capacity=network.capacity * 1e-40)).status == "non-finite"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda n: {"k1": -n.k1}, r"link \(1,1\) east: k1 is negative"),
        (lambda n: {"capacity": 0 * n.capacity}, "capacity is zero"),
        (lambda n: {"head": n.head + 100}, "names a node outside"),
        (lambda n: {"k0": n.k0[1:]}, "every link array"),
        (lambda n: {"head": n.tail}, r"no route from node \(1,1\) to node \(4,5\)"),
    ],
)
def test_a_network_that_is_no_convex_problem_is_refused(change, cause):
    network = read_network("heavy")
    with pytest.raises(InputError, match=cause):
        solve(replace(network, **change(network)))
