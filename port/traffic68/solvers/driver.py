"""Runs a method on a network, and takes the status from the certificate.

What a method reports about its own convergence is never trusted. Every solve is checked by
`_shortfalls`: the whole problem, each copy of a sequence, and the system optimum that sets the
tolls.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.base.errors import InputError, require_choice
from traffic68.base.validators import LARGEST, Floats
from traffic68.jit.marks import stopwatch
from traffic68.problems.network import Network
from traffic68.problems.problem import positions_in
from traffic68.problems.trips import Trips, kept_to
from traffic68.solvers.certificate import Certificate, certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.feasibility import CommodityFlow, Routing
from traffic68.solvers.graph import graph_of
from traffic68.solvers.memory import check_memory, threads_that_fit
from traffic68.solvers.modern import method as modern
from traffic68.solvers.principle import method as maximum_principle
from traffic68.solvers.progress import Progress, SolveStatus, Watcher, reported_gap
from traffic68.solvers.shortest_paths import ShortestPaths
from traffic68.solvers.solution import Shortfall, Solution, Step
from traffic68.solvers.threads import available_cores

_METHODS = {"modern": modern, "maximum-principle": maximum_principle}
OBJECTIVES = ("system", "user")


@dataclass(frozen=True)
class Settings:
    method: str = "modern"
    gap: float = 1e-12
    max_iterations: int | None = None
    threads: int | None = None
    watcher: Watcher | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, _METHODS)
        if not 0 < self.gap < np.inf:
            raise InputError(f"the gap must be a number above zero, not {self.gap}")
        for name, value in (
            ("threads", self.threads),
            ("the iteration limit", self.max_iterations),
        ):
            if value is not None and value < 1:
                raise InputError(f"{name} must be 1 or more, not {value}")


class _Outcome(NamedTuple):
    routing: Routing
    proof: Certificate
    records: list[Progress]
    shortfalls: tuple[Shortfall, ...]
    steps: tuple[Step, ...] = ()


@silent_overflow()  # An overflow is reported in the result.
def solve_network(
    network: Network,
    objective: str,
    settings: Settings,
    order: Sequence[str] | None = None,
    tolls: bool = False,
) -> Solution:
    """All the copies at once, or in the ``order`` of their names, each on top of those before."""
    require_choice("objective", objective, OBJECTIVES)
    if tolls and objective != "user":
        raise InputError("tolls change only what drivers choose, so they need the user objective")
    network.check()
    if objective == "user" and (tolls or network.investment):
        return _after_planning(network, settings, order, tolls)

    costs = Costs(_without_empty_copies(network), objective)
    with stopwatch() as elapsed:
        if order is None:
            outcome = _together(costs, settings)
        else:
            outcome = _in_sequence(costs, _positions(network, order), settings)
        seconds = elapsed()
    flow, proof = outcome.routing.total, outcome.proof
    cost, travel, spent = costs.times(flow), costs.travel_cost(flow), costs.investment_cost(flow)
    return Solution(
        network=network,
        method=settings.method,
        criterion=objective,
        status=_status(outcome.shortfalls),
        objective=proof.objective,
        total_cost=travel + spent,
        travel_cost=travel,
        investment_cost=spent,
        lower_bound=proof.lower_bound,
        gap=reported_gap(proof.gap),
        target_gap=settings.gap,
        conservation_error=proof.conservation_error,
        seconds=seconds,
        history=np.array([value for each in outcome.records for value in each.objectives]),
        gap_history=np.array([gap for each in outcome.records for gap in each.gaps]),
        flow=flow,
        cost=cost,
        toll=np.maximum(costs.gradient(flow) - cost, 0.0) if objective == "system" else None,
        investment=costs.investments(flow) if network.investment else None,
        multiplier=costs.multiplier(flow),
        steps=outcome.steps,
        notes=network.notes,
        shortfalls=outcome.shortfalls,
    )


def _shortfalls(
    proof: Certificate, target: float, claimed: SolveStatus | None
) -> tuple[Shortfall, ...]:
    """Nothing, if the flows carry the trips and are within the target gap; else what fell short."""
    gap = reported_gap(proof.gap)
    if not math.isfinite(proof.objective + gap):
        return (Shortfall(SolveStatus.NON_FINITE, gap),)
    if proof.fault:
        return (Shortfall(SolveStatus.INFEASIBLE_FLOWS, gap, fault=proof.fault),)
    if gap <= target:
        return ()
    if claimed is None or claimed is SolveStatus.CONVERGED:
        return (Shortfall(SolveStatus.STALLED, gap),)
    return (Shortfall(claimed, gap),)


def _status(shortfalls: Sequence[Shortfall]) -> SolveStatus:
    return shortfalls[0].status if shortfalls else SolveStatus.CONVERGED


def _within(solve: str, shortfalls: Sequence[Shortfall]) -> tuple[Shortfall, ...]:
    """The same shortfalls, named as part of a larger solve."""
    return tuple(
        replace(each, solve=f"{each.solve} of {solve}" if each.solve else solve)
        for each in shortfalls
    )


def _together(costs: Costs, settings: Settings) -> _Outcome:
    method = _METHODS[settings.method]
    limit = settings.max_iterations or method.MAX_ITERATIONS
    progress = Progress(settings.gap, limit, method.PATIENCE, settings.watcher)
    check_memory(costs.network, settings.method)
    threads = threads_that_fit(
        costs.network, settings.method, settings.threads or available_cores()
    )
    graph = graph_of(costs.network)
    with ShortestPaths(graph, threads) as paths:
        routing = method.minimise(costs, paths, progress)
        proof = certify(costs, graph, routing.total, routing.by_commodity, paths)
    return _Outcome(routing, proof, [progress], _shortfalls(proof, settings.gap, progress.status))


def _in_sequence(costs: Costs, order: list[int], settings: Settings) -> _Outcome:
    network = costs.network
    flow, by_position = np.zeros(len(network.tail)), {}
    records: list[Progress] = []
    shortfalls: list[Shortfall] = []
    steps = []
    for position in order:
        trips = network.trips[position]
        # After an overflow, keep the background within the range that a Network accepts.
        background = np.fmin(network.background + flow, LARGEST)
        alone = replace(network, trips=(trips,), background=background)
        step = _together(Costs(alone, costs.objective), settings)
        flow = flow + step.routing.total
        ((link, carried),) = step.routing.by_commodity
        # These are views of the method's large arrays, which can be freed once they are copied.
        by_position[position] = CommodityFlow(link.copy(), carried.copy())
        name, gap = _name(network, trips), reported_gap(step.proof.gap)
        iterations = len(step.records[0].gaps)
        steps.append(Step(name, costs.value(flow), gap, iterations, _status(step.shortfalls)))
        records += step.records
        shortfalls += _within(f"copy {name}", step.shortfalls)
    routing = Routing(flow, [by_position[position] for position in sorted(by_position)])
    proof = certify(costs, graph_of(network), routing.total, routing.by_commodity)
    # The whole is not meant to reach the gap, but it must carry all the trips.
    fell_short = tuple(shortfalls) or _shortfalls(proof, math.inf, None)
    return _Outcome(routing, proof, records, fell_short, tuple(steps))


def _name(network: Network, trips: Trips) -> str:
    return trips.name or str(network.nodes[trips.destination])


def _without_empty_copies(network: Network) -> Network:
    """Drop the copies with no trips, so that they cannot even change the order of a sum."""
    loaded = [each for each in network.trips if each.volumes.any()]
    return network if len(loaded) == len(network.trips) else replace(network, trips=tuple(loaded))


def _positions(network: Network, order: Sequence[str]) -> list[int]:
    """The order, as indices among the copies that have trips. It need not name the empty ones."""
    names = [_name(network, each) for each in network.trips]
    loaded = [index for index, each in enumerate(network.trips) if each.volumes.any()]
    empty = set(names) - {names[index] for index in loaded}
    place = {index: place for place, index in enumerate(loaded)}
    asked = positions_in(names, order, network.name, optional=empty)
    return [place[index] for index in asked if index in place]


def _after_planning(
    network: Network, settings: Settings, order: Sequence[str] | None, tolls: bool
) -> Solution:
    """The user equilibrium on the roads, and under the tolls, that the system optimum calls for."""
    planned = solve_network(network, "system", settings)
    assert planned.toll is not None
    notes, purposes = list(network.notes), []
    if network.investment:
        purposes.append("roads")
        notes.append("drivers choose routes on the roads that the system optimum builds")
    if tolls:
        purposes.append("tolls")
        notes.append(
            "drivers pay the marginal-cost tolls, which count in objective but not in total_cost"
        )
    planning = f"the system optimum that sets the {' and '.join(purposes)}"
    toll = planned.toll if tolls else np.zeros(len(network.tail))
    slope, trips = _roads_as_built(network, planned.investment)

    is_in_range = (network.k0 + toll <= LARGEST).all() and (slope <= LARGEST).all()
    if planned.status is SolveStatus.NON_FINITE or not is_in_range:
        # No equilibrium can be computed, so return the system optimum's flows.
        return replace(
            planned,
            criterion="user",
            status=SolveStatus.NON_FINITE,
            objective=math.nan,
            lower_bound=math.nan,
            gap=math.nan,
            toll=toll if tolls else None,
            shortfalls=(Shortfall(SolveStatus.NON_FINITE, planned.gap, planning),),
        )

    built = replace(network, k1=slope, investment=None, trips=trips)
    chosen = solve_network(replace(built, k0=built.k0 + toll), "user", settings, order)
    untolled = Costs(built, "user")
    travel = untolled.travel_cost(chosen.flow)
    shortfalls = _within(planning, planned.shortfalls)
    shortfalls += _within("the drivers' equilibrium", chosen.shortfalls)
    return replace(
        chosen,
        network=network,
        status=_status(shortfalls),
        total_cost=travel + planned.investment_cost,
        travel_cost=travel,
        investment_cost=planned.investment_cost,
        seconds=planned.seconds + chosen.seconds,
        cost=untolled.times(chosen.flow),
        toll=toll if tolls else None,
        investment=planned.investment,
        multiplier=planned.multiplier,
        notes=tuple(notes),
        shortfalls=shortfalls,
    )


def _roads_as_built(network: Network, added: Floats | None) -> tuple[Floats, tuple[Trips, ...]]:
    """Each link's k1 once the investment is made, and the trips, kept off roads left unbuilt."""
    plan = network.investment
    if plan is None or added is None:
        return network.k1, network.trips
    capacity = plan.existing + added
    trips = kept_to(network.trips, (capacity > 0) | (plan.weight == 0))
    return network.k1 + plan.weight / np.where(capacity > 0, capacity, np.inf), trips
