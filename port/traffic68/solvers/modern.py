"""The modern solver: Dial's Algorithm B, with flow shifted on stored pairs of segments.

An iteration reloads the bushes and revises them, which threads share, and then equalises the pairs
that they list, which one thread does. A budget is a search on its multiplier round that.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from traffic68.errors import InputError
from traffic68.problems.network import Floats
from traffic68.solvers import bushes
from traffic68.solvers.certificate import certify, relative_gap
from traffic68.solvers.costs import Costs, Terms, evaluate
from traffic68.solvers.graph import Graph, Indices, require_routes
from traffic68.solvers.joint_step import joint_step
from traffic68.solvers.pairs import Loads, equalise
from traffic68.solvers.progress import SMALLEST_GAP, Progress
from traffic68.solvers.team import Team

MAX_ITERATIONS = 1000
PATIENCE = 60
MAX_SLOTS = 500_000_000
"""The limit on destinations times links."""

_EQUALISE_TO = 0.04  # of the excess cost at the start of the iteration
_SWEEPS = 8
_ROUNDS = 2  # of a joint step and more sweeps, when the first sweeps fall short
_SLOW = 0.4  # An iteration that leaves more of the gap than this calls for longer joint steps.
_JOINT_STEPS = (30, 5000)


def minimise(costs: Costs, graph: Graph, team: Team, progress: Progress) -> Floats:
    """The link flows at which ``progress`` said to stop."""
    state = _Assignment(costs, graph, team)
    plan = costs.network.investment
    if plan and plan.budget is not None:
        return _search_multiplier(state, costs, plan.budget, progress)
    return state.converge(costs.terms(), costs.value, progress)


class _Assignment:
    """The bushes, which carry over from one set of costs to the next."""

    def __init__(self, costs: Costs, graph: Graph, team: Team) -> None:
        self.graph, self.team = graph, team
        nodes, links, copies = len(graph.through), len(graph.tail), len(graph.destination)
        if copies * links > MAX_SLOTS:
            raise InputError(
                f"{costs.network.name}: {copies:,} destinations times {links:,} links is beyond "
                f"the limit of {MAX_SLOTS:,}"
            )
        self._bushes = bushes.empty_bushes(copies, links)
        self._scratch = {first: bushes.scratch(nodes, links) for first, _ in team.shares}
        self._pairs = {first: np.empty(2**16, np.uint32) for first, _ in team.shares}
        cost, trip_cost = np.empty(links), np.empty(len(graph.origin))
        evaluate(costs.terms(), np.zeros(links), cost, np.empty(links))
        cost = np.minimum(cost, 1e250)  # An overflow must not pass for a missing route.
        team.run(
            lambda a, b: bushes.plant(graph, self._bushes, a, b, cost, self._scratch[a], trip_cost)
        )
        require_routes(costs.network, graph, trip_cost)

    def flow(self) -> Floats:
        def reload(first: int, last: int) -> Floats:
            total = np.zeros(len(self.graph.tail))
            bushes.reload(self.graph, self._bushes, first, last, self._scratch[first], total)
            return total

        total: Floats = np.sum(self.team.run(reload), axis=0)
        return total

    def converge(
        self, terms: Terms, value: Callable[[Floats], float], progress: Progress
    ) -> Floats:
        joint_steps = 0
        while True:
            flow = self.flow()
            loads = Loads(terms, flow, np.empty_like(flow), np.empty_like(flow))
            evaluate(*loads)
            if not np.isfinite(loads.cost).all():
                progress.record(math.inf, math.inf)
                return flow
            pairs, least = self._revise(loads.cost)
            paid = float(np.sum(loads.cost * flow))
            # A little to spare, so that the certificate's own rounding cannot undo the verdict.
            if progress.record(value(flow), relative_gap(paid - least, paid) + 4 * SMALLEST_GAP):
                return flow
            enough = _EQUALISE_TO * max(paid - least, progress.target * paid)
            settled = equalise(pairs, self._bushes.flow, loads, enough, _SWEEPS)
            if not settled and progress.gaps[-1] > _SLOW * min(
                progress.gaps[:-1], default=math.inf
            ):
                joint_steps = min(max(2 * joint_steps, _JOINT_STEPS[0]), _JOINT_STEPS[1])
            else:
                joint_steps = joint_steps * 2 // 3
            for _ in range(_ROUNDS):
                if not settled:
                    if joint_steps:
                        joint_step(pairs, self._bushes.flow, loads, enough, joint_steps)
                    settled = equalise(pairs, self._bushes.flow, loads, enough, _SWEEPS)

    def _revise(self, cost: Floats) -> tuple[Indices, float]:
        def revise(first: int, last: int) -> tuple[Indices, float]:
            copy, used, least = first, 0, 0.0
            while True:
                room, scratch = self._pairs[first], self._scratch[first]
                copy, more, paid = bushes.revise(
                    self.graph, self._bushes, copy, last, cost, scratch, room[used:]
                )
                used, least = used + more, least + paid
                if copy == last:
                    return room[:used], least
                self._pairs[first] = np.empty(4 * len(room), np.uint32)
                self._pairs[first][:used] = room[:used]

        shares = self.team.run(revise)
        return np.concatenate([pairs for pairs, _ in shares]), sum(least for _, least in shares)


class _Trial(NamedTuple):
    log_price: float
    overspend: float
    flow: Floats


def _search_multiplier(
    state: _Assignment, costs: Costs, budget: float, progress: Progress
) -> Floats:
    """Find the price of investment at which the best flows spend just the budget.

    Spending falls as the price rises, but it can jump, where two routes of flat cost change places.
    The optimum is then a blend of the flows on either side, so each step offers that blend too.
    """
    plan = costs.network.investment
    assert plan
    log_price = math.log(costs.price(state.flow()))
    sides: dict[bool, _Trial] = {}
    widths = [math.inf, math.inf]
    while True:
        price = math.exp(log_price)
        inner = Progress(
            max(progress.target / 20, 16 * SMALLEST_GAP), MAX_ITERATIONS, PATIENCE // 3
        )
        flow = state.converge(costs.terms(price), lambda _: 0.0, inner)
        overspend = float(np.sum(plan.length * costs.investments(flow, price))) - budget
        sides[overspend > 0] = _Trial(log_price, overspend, flow)
        candidates = [flow]
        if len(sides) == 2:
            cheap, dear = sides[True], sides[False]
            share = cheap.overspend / (cheap.overspend - dear.overspend)
            candidates.append(cheap.flow + share * (dear.flow - cheap.flow))
            widths.append(abs(dear.log_price - cheap.log_price))
            if widths[-1] > widths[-3] / 2:
                share = 0.5  # Interpolation is not closing in, so bisect.
            log_price = cheap.log_price + share * (dear.log_price - cheap.log_price)
        else:
            wanted = math.log(costs.price(flow))
            log_price += (wanted - log_price) * 1.5 ** len(progress.gaps)
            log_price = min(max(log_price, -460.0), 460.0)
        proofs = [certify(costs, state.graph, each, state.team) for each in candidates]
        best = min(range(len(proofs)), key=lambda index: proofs[index].gap)
        if progress.record(proofs[best].objective, proofs[best].gap):
            return candidates[best]
