"""What a solve reports, above all when a method or a part of the solve has gone wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest

from support.random_problems import random_map, random_network
from traffic68 import InputError, Network, Trips, read_network, solve
from traffic68.problems.map_network import network_of
from traffic68.solvers.costs import Costs
from traffic68.solvers.feasibility import Routing
from traffic68.solvers.modern import method as modern
from traffic68.solvers.principle import method as maximum_principle
from traffic68.solvers.progress import SolveStatus

METHODS = {"modern": modern, "maximum-principle": maximum_principle}
COPIES = "section4-2-stand-in"


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def sabotage(method, monkeypatch):
    """Has the method call ``fault`` in its place, the ``nth`` time that it is run."""
    honest, calls = METHODS[method].minimise, []

    def install(fault, nth=0):
        def minimise(*arguments):
            calls.append(None)
            return fault(honest, *arguments) if len(calls) == nth + 1 else honest(*arguments)

        monkeypatch.setattr(METHODS[method], "minimise", minimise)

    return install


def boasts(honest, costs, paths, progress):
    progress.limit = 1
    routing = honest(costs, paths, progress)
    progress.status, progress.gaps[-1] = SolveStatus.CONVERGED, 1e-15
    return routing


def loses_its_vehicles(honest, *arguments):
    """The totals are optimal, so only the destinations' own flows can give it away."""
    total, by_commodity = honest(*arguments)
    return Routing(total, [each._replace(flow=0.5 * each.flow) for each in by_commodity])


def gives_up_at_the_optimum(honest, costs, paths, progress):
    routing = honest(costs, paths, progress)
    progress.status = SolveStatus.STALLED
    return routing


PATHS = [
    ("heavy", {}, 0, ""),
    ("example3", {}, 0, ""),
    ("section4-1-stand-in", {}, 0, ""),
    (COPIES, {"order": "BCA"}, 1, " for copy C"),
    (
        "heavy",
        {"objective": "user", "tolls": True},
        0,
        " for the system optimum that sets the tolls",
    ),
    ("heavy", {"objective": "user", "tolls": True}, 1, " for the drivers' equilibrium"),
    ("example2", {"objective": "user"}, 0, " for the system optimum that sets the roads"),
    (
        COPIES,
        {"objective": "user", "tolls": True, "order": "BCA"},
        1,
        " for copy B of the drivers' equilibrium",
    ),
]


@pytest.mark.parametrize(
    ("fault", "status"), [(boasts, "stalled"), (loses_its_vehicles, "infeasible-flows")]
)
@pytest.mark.parametrize(("name", "options", "nth", "named"), PATHS)
def test_the_certificate_overrules_a_method_on_every_path(
    method, sabotage, fault, status, name, options, nth, named
):
    sabotage(fault, nth)
    solution = solve(name, method=method, gap=1e-7, **options)
    assert (solution.status, solution.converged) == (status, False)
    assert solution.message.startswith(f"the gap of 1e-07 was not reached{named}: it")
    assert len(solution.shortfalls) == 1


def test_the_certificate_also_overrules_a_method_that_gives_up(method, sabotage):
    sabotage(gives_up_at_the_optimum)
    assert solve("heavy", method=method).converged


def test_a_step_reports_the_certificates_gap(method, sabotage):
    sabotage(boasts, 1)
    steps = solve(COPIES, method=method, order="BCA", gap=1e-7).steps
    assert [step.status for step in steps] == ["converged", "stalled", "converged"]
    assert steps[1].gap > 1e-4


def test_the_conservation_error_is_by_destination(method, sabotage):
    sabotage(loses_its_vehicles)
    solution = solve("heavy", method=method, gap=1e-7)
    assert solution.conservation_error == pytest.approx(solution.network.trips[0].volumes.sum() / 2)


def test_the_target_is_kept_to_the_digit():
    gap = solve("heavy", max_iterations=3).gap
    assert solve("heavy", max_iterations=3, gap=1.01 * gap).converged
    assert solve("heavy", max_iterations=3, gap=0.99 * gap).status == "iteration-limit"


def test_a_plan_that_fell_short_is_named_with_its_own_gap():
    planned = solve("heavy", max_iterations=3)
    tolled = solve("heavy", objective="user", tolls=True, max_iterations=3)
    assert tolled.status == "iteration-limit"
    assert (
        "for the system optimum that sets the tolls: it reached its iteration limit at a gap of "
        f"{planned.gap:.1e}"
    ) in tolled.message


@pytest.mark.parametrize("shrink", [1e-15, 1e-40], ids=["the tolls", "the plan"])
def test_an_overflow_under_tolls_is_called_one(shrink):
    network = read_network("heavy")
    tiny = replace(network, capacity=network.capacity * shrink)
    solution = solve(tiny, objective="user", tolls=True)
    assert (solution.status, solution.criterion) == ("non-finite", "user")
    assert solution.message.endswith("that sets the tolls: a link's cost overflowed")


@pytest.mark.parametrize("order", [None, ()])
def test_an_overflow_is_the_same_for_every_method_and_order(method, order):
    network = read_network(COPIES)
    tiny = replace(network, capacity=network.capacity * 1e-40)
    assert solve(tiny, method=method, order=order).status == "non-finite"


def test_a_sequence_adds_up():
    network = network_of(random_map("copies", 1, (4, 4)))
    network = replace(network, background=np.full(len(network.tail), 30.0))
    solution, flow = solve(network, order="CAB"), 0.0
    for step, position in zip(solution.steps, (2, 0, 1), strict=True):
        alone = replace(network, trips=[network.trips[position]], background=30 + flow)
        flow = flow + (added := solve(alone)).flow
        assert (step.objective, step.iterations) == (
            pytest.approx(added.objective),
            added.iterations,
        )
    assert np.array_equal(solution.flow, flow)
    assert solution.converged
    assert solution.iterations == sum(step.iterations for step in solution.steps)
    assert solution.lower_bound <= solve(network).objective < solution.objective


@pytest.mark.parametrize("tolls", [False, True])
@pytest.mark.parametrize("kind", ["bounds", "budget"])
def test_drivers_use_the_planned_roads_and_tolls_are_not_a_cost(kind, tolls):
    network = network_of(random_map(kind, 0, (4, 4)))
    planned, chosen = solve(network), solve(network, objective="user", tolls=tolls)
    times = Costs(planned.network, "system").times(chosen.flow, planned.investment)
    assert np.array_equal(chosen.investment, planned.investment)
    assert chosen.network.investment is not None
    assert (chosen.multiplier, chosen.investment_cost) == (
        planned.multiplier,
        planned.investment_cost,
    )
    assert chosen.cost == pytest.approx(times)
    assert chosen.travel_cost == pytest.approx(times @ chosen.flow)
    assert chosen.total_cost == pytest.approx(chosen.travel_cost + planned.investment_cost)
    assert np.array_equal(chosen.toll, planned.toll) if tolls else chosen.toll is None
    assert (chosen.total_cost > planned.total_cost + 1e-6) != tolls


def test_drivers_keep_off_roads_that_were_not_built():
    network = network_of(random_map("unbuilt", 1, (4, 4)))
    chosen = solve(network, objective="user")
    assert (chosen.investment == 0).any()
    assert not chosen.flow[chosen.investment == 0].any()


@pytest.mark.parametrize("order", [None, (), ["C", "A", "B"], ["C", "nobody", "A", "B"]])
@pytest.mark.parametrize("origins", [[], [3]])
def test_a_copy_with_no_trips_changes_nothing(method, order, origins):
    network = network_of(random_map("copies", 1, (3, 3)))
    empty = Trips(0, origins, 0.0, "nobody", by="index")  # Unlike the others, it could go round.
    padded = solve(
        replace(network, trips=[empty, *network.trips]), method=method, order=order, gap=1e-6
    )
    order = order and [name for name in order if name != "nobody"]
    plain = solve(network, method=method, order=order, gap=1e-6)
    assert np.array_equal(padded.flow, plain.flow)
    assert (padded.status, padded.steps) == (plain.status, plain.steps)


@pytest.mark.parametrize("order", [None, ()])
def test_no_trips_at_all_cost_nothing(method, order):
    network = Network(tail=["a"], head=["b"], k0=1, trips=Trips("b", ["a"], 0))
    solution = solve(network, method=method, order=order)
    assert (solution.converged, solution.objective, solution.flow.tolist()) == (True, 0, [0])


def test_both_methods_refuse_demand_with_no_route(method):
    network = Network(tail=["a"], head=["b"], k0=1, trips=Trips("a", ["b"], 1))
    with pytest.raises(InputError, match="no route from node b to node a"):
        solve(network, method=method)


def test_arrays_edited_after_the_network_was_made_are_checked():
    network = random_network(0)
    network.k1[0] = -1
    with pytest.raises(InputError, match="k1 is negative"):
        solve(network)


def test_a_solution_as_text_and_as_json(cli):
    solution = solve(replace(read_network("example3"), notes=["a doubt"]))
    assert repr(solution).startswith(
        "<Solution of 'example3': system, converged, objective 2,635.04"
    )
    assert str(solution).splitlines()[:30] == cli("solve", "example3").out.splitlines()[:30]
    written = json.loads(json.dumps(solution.to_dict()))
    assert (written["status"], written["read"], written["shortfalls"]) == ("converged", None, [])
    assert written["warnings"] == list(solution.warnings) == ["a doubt"]
