"""Solves a network by either method, and attaches the certificate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from traffic68.errors import InputError, suggestion
from traffic68.jit import stopwatch
from traffic68.problems.network import Floats, Network
from traffic68.problems.order import positions_in
from traffic68.solvers import maximum_principle, modern
from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.graph import Graph, graph_of
from traffic68.solvers.progress import SMALLEST_GAP, Progress, Watcher
from traffic68.solvers.solution import Solution, Step
from traffic68.solvers.team import Team, available_cores

METHODS = ("modern", "maximum-principle")
OBJECTIVES = ("system", "user")


@dataclass(frozen=True)
class Settings:
    method: str = "modern"
    gap: float = 1e-12
    max_iterations: int | None = None
    threads: int | None = None
    watcher: Watcher | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"no method {self.method!r}. {suggestion(self.method, METHODS)}")
        if not 0 < self.gap < np.inf:
            raise InputError(f"the gap must be a number above zero, not {self.gap}")
        for name, value in (
            ("threads", self.threads),
            ("the iteration limit", self.max_iterations),
        ):
            if value is not None and value < 1:
                raise InputError(f"{name} must be 1 or more, not {value}")


@np.errstate(all="ignore")  # An overflow is reported in the result.
def solve_network(
    network: Network,
    objective: str,
    settings: Settings,
    order: Sequence[str] | None = None,
    tolls: bool = False,
) -> Solution:
    """All the copies at once, or in the ``order`` of their names, each on top of those before."""
    if objective not in OBJECTIVES:
        raise InputError(f"no objective {objective!r}. {suggestion(objective, OBJECTIVES)}")
    if tolls and objective != "user":
        raise InputError("tolls change only what drivers choose, so they need the user objective")
    network.check()
    if objective == "user" and (tolls or network.investment):
        return _after_planning(network, settings, order, tolls)

    costs = Costs(network, objective)
    steps: list[Step] = []
    with stopwatch() as elapsed, _team(graph := graph_of(network), settings) as team:
        if order is None:
            flow, progress = _minimise(costs, graph, team, settings)
            records = [progress]
        else:
            flow, records, steps = _in_sequence(costs, _positions(network, order), settings)
        proof = certify(costs, graph, flow, team)
        seconds = elapsed()
    gap = max(abs(proof.gap), SMALLEST_GAP)
    status = next((each.status for each in records if each.status != "converged"), "converged")
    if order is None and (gap <= settings.gap) != (status == "converged"):
        status = (
            "converged" if gap <= settings.gap else "stalled"
        )  # The certificate has the last word.
    plan, cost = network.investment, costs.times(flow)
    travel, spent = costs.travel_cost(flow), costs.investment_cost(flow)
    toll = np.maximum(costs.gradient(flow) - cost, 0.0) if objective == "system" else None
    price = costs.price(flow)
    return Solution(
        network=network,
        method=settings.method,
        criterion=objective,
        status=status,
        objective=proof.objective,
        total_cost=travel + spent,
        travel_cost=travel,
        investment_cost=spent,
        lower_bound=proof.lower_bound,
        gap=gap,
        target_gap=settings.gap,
        conservation_error=proof.conservation_error,
        seconds=seconds,
        history=np.concatenate([each.objectives for each in records]),
        gap_history=np.concatenate([each.gaps for each in records]),
        flow=flow,
        cost=cost,
        toll=toll,
        investment=costs.investments(flow) if plan else None,
        multiplier=(price if price > 1e-100 else 0.0) if plan and plan.budget is not None else None,
        steps=tuple(steps),
        notes=network.notes,
    )


def _team(graph: Graph, settings: Settings) -> Team:
    return Team(len(graph.destination), len(graph.tail), settings.threads or available_cores())


def _minimise(
    costs: Costs, graph: Graph, team: Team, settings: Settings
) -> tuple[Floats, Progress]:
    method = modern if settings.method == "modern" else maximum_principle
    limit = settings.max_iterations or method.MAX_ITERATIONS
    progress = Progress(settings.gap, limit, method.PATIENCE, settings.watcher)
    if method is modern:
        return modern.minimise(costs, graph, team, progress), progress
    certify(costs, graph, np.zeros(len(graph.tail)), team)  # Refuses demand that has no route.
    return maximum_principle.minimise(costs, progress), progress


def _positions(network: Network, order: Sequence[str]) -> list[int]:
    names = [each.name or str(network.nodes[each.destination]) for each in network.trips]
    return positions_in(names, order, network.name)


def _in_sequence(
    costs: Costs, order: list[int], settings: Settings
) -> tuple[Floats, list[Progress], list[Step]]:
    network = costs.network
    flow, records, steps = np.zeros(len(network.tail)), [], []
    for trips in [network.trips[position] for position in order]:
        alone = replace(network, trips=(trips,), background=network.background + flow)
        graph = graph_of(alone)
        with _team(graph, settings) as team:
            added, progress = _minimise(Costs(alone, costs.objective), graph, team, settings)
        flow = flow + added
        records.append(progress)
        name = trips.name or str(network.nodes[trips.destination])
        steps.append(
            Step(name, costs.value(flow), progress.gaps[-1], len(progress.gaps), progress.status)
        )
    return flow, records, steps


def _after_planning(
    network: Network, settings: Settings, order: Sequence[str] | None, tolls: bool
) -> Solution:
    """The user equilibrium on the roads, and under the tolls, that the system optimum calls for."""
    planned = solve_network(network, "system", settings)
    assert planned.toll is not None
    built, notes = network, list(network.notes)
    if (plan := network.investment) and planned.investment is not None:
        capacity = plan.existing + planned.investment
        is_open = (capacity > 0) | (plan.weight == 0)
        trips = tuple(
            replace(each, allowed=is_open if each.allowed is None else is_open & each.allowed)
            for each in network.trips
        )
        slope = plan.weight / np.where(capacity > 0, capacity, np.inf)
        built = replace(network, k1=network.k1 + slope, investment=None, trips=trips)
        notes.append("drivers choose routes on the roads that the system optimum builds")
    toll = planned.toll * tolls
    if tolls:
        notes.append(
            "drivers pay the marginal-cost tolls, which count in objective but not in total_cost"
        )
    chosen = solve_network(replace(built, k0=built.k0 + toll), "user", settings, order)
    untolled = Costs(built, "user")
    travel = untolled.travel_cost(chosen.flow)
    return replace(
        chosen,
        network=network,
        status=chosen.status if planned.converged else planned.status,
        total_cost=travel + planned.investment_cost,
        travel_cost=travel,
        investment_cost=planned.investment_cost,
        seconds=planned.seconds + chosen.seconds,
        cost=untolled.times(chosen.flow),
        toll=toll if tolls else None,
        investment=planned.investment,
        multiplier=planned.multiplier,
        notes=tuple(notes),
    )
