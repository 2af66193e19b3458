"""Newton steps on all the flows at once, by a primal-dual interior-point method.

An *arc* is one commodity's use of one link. At the optimum, each commodity has a *potential* at
each node, which is the marginal cost of going on from there, and

1. each commodity's flow is conserved;
2. a arc's *reduced_cost*, its link's cost less the fall in potential along it, is not negative;
3. a arc's flow times its reduced_cost is zero: only the shortest paths are used.

The method keeps every flow and reduced_cost above zero, and brings their products down together, by
S. Mehrotra's predictor and corrector. So it never has to find out which routes are in use, and it
takes a few dozen steps however many of them tie. Newton's equations come down to those of an
electrical network: a arc's flow changes by its *conductance* times the change in the fall along
it. ``cholesky`` solves them for the potentials.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import Costs, dot
from traffic68.solvers.feasibility import CommodityFlow
from traffic68.solvers.modern.arcs import Arcs
from traffic68.solvers.modern.cholesky import Elimination, Laplacian

_FIRST_MARGIN = 0.1
"""The share of the mean flow, and of the mean cost, by which each arc starts clear of zero. From
0.01 to 1, the steps are about as many."""
_TO_THE_BOUNDARY = 0.99
"""A step goes at most this share of the way to a flow or reduced_cost of zero."""
_LEAST_REDUCED_COST = 1e-12
"""As a share of the mean cost, in a conductance. Where costs are flat, that would otherwise grow
until its neighbours' were lost in rounding. Above 1e-10 or below 1e-14, the last steps slow."""
_UNUSED = 1e-3
"""An arc is on its way to zero once its fraction of its node's flow is below this times its reduced
cost's fraction of the mean cost. It is then reported as empty."""


class _Point(NamedTuple):
    """The unknowns, or a change in them."""

    flow: Floats  # by arc
    reduced_cost: Floats  # by arc
    potential: Floats  # by node and commodity, flattened


def interior_steps(
    costs: Costs, arcs: Arcs, elimination: Elimination, start: Sequence[CommodityFlow]
) -> Iterator[list[CommodityFlow]]:
    """The flows after each step, until the arithmetic breaks down. They are not quite conserved."""
    laplacian = Laplacian(elimination, arcs.is_destination)
    by_commodity = np.array([np.bincount(*each, arcs.links) for each in start], float)
    flow = by_commodity[arcs.commodity, arcs.link]
    flow += _FIRST_MARGIN * flow.mean()
    total = arcs.total(flow)
    reduced_cost = np.full(
        len(flow), _FIRST_MARGIN * dot(costs.gradient(total), total) / total.sum()
    )
    point = _Point(flow, reduced_cost, np.zeros(len(arcs.supply)))
    while True:
        equations = _Equations(costs, arcs, laplacian, point)
        point = _next_point(point, equations)
        if not all(np.isfinite(each).all() for each in point):
            return
        yield _flows_in_use(arcs, point, equations.mean_cost)


def _next_point(point: _Point, equations: "_Equations") -> _Point:
    """A trial step aims the products at zero. How far it gets says how low to aim the real one."""
    product = point.flow * point.reduced_cost
    trial = equations.step(-product)
    share = _longest_share(point, trial, 1.0)
    left = dot(point.flow + share * trial.flow, point.reduced_cost + share * trial.reduced_cost)
    aim = product.mean() * (left / product.sum()) ** 3  # The cube is Mehrotra's rule.
    step = equations.step(aim - product - trial.flow * trial.reduced_cost)
    share = _longest_share(point, step, _TO_THE_BOUNDARY)
    return _Point(*(value + share * change for value, change in zip(point, step, strict=True)))


def _longest_share(point: _Point, step: _Point, reach: float) -> float:
    """How much of the step takes no flow or reduced_cost more than ``reach`` of the way to zero."""
    steepest = -min((step.flow / point.flow).min(), (step.reduced_cost / point.reduced_cost).min())
    return reach / max(float(steepest), reach)


class _Equations:
    """Newton's equations at a point, factorised."""

    def __init__(self, costs: Costs, arcs: Arcs, laplacian: Laplacian, point: _Point) -> None:
        self._arcs, self._laplacian, self._point = arcs, laplacian, point
        total = arcs.total(point.flow)
        cost, slope, budget_rank_one = costs.expansion(
            total, float((point.flow * point.reduced_cost).mean())
        )
        self.mean_cost = dot(cost, total) / total.sum()
        self._cost_error = (
            cost[arcs.link] - arcs.potential_drop(point.potential) - point.reduced_cost
        )
        self._unsent = arcs.supply - arcs.net_outflow(point.flow)

        # On a link of fixed cost, a arc's conductance would be `alone`. A slope holds it back, and
        # makes each commodity that gains flow on the link push the others off.
        alone = point.flow / (point.reduced_cost + _LEAST_REDUCED_COST * self.mean_cost)
        together = arcs.total(alone)
        crowding = (slope / (1 + slope * together))[arcs.link]
        others = together[arcs.link] - alone
        self._own = alone * (1 / (1 + slope * together)[arcs.link] + crowding * others)
        self._mutual = alone * np.sqrt(crowding)
        laplacian.factorise(arcs.table(self._own), arcs.table(self._mutual))

        self._budget_rank_one = None if budget_rank_one is None else budget_rank_one[arcs.link]
        if self._budget_rank_one is not None:
            self._budget_response = self._respond(self._budget_rank_one, 0.0)

    def step(self, product_change: Floats) -> _Point:
        """The step that meets conditions 1 and 2, and changes the products in 3 by this much."""
        point = self._point
        push = product_change / point.flow - self._cost_error
        flow, potential = self._respond(push, self._unsent)
        if self._budget_rank_one is not None:
            # A budget adds a matrix of rank one, which Sherman and Morrison's formula allows for.
            budget_flow, budget_potential = self._budget_response
            rise = dot(self._budget_rank_one, flow) / (1 + dot(self._budget_rank_one, budget_flow))
            flow, potential = flow - rise * budget_flow, potential - rise * budget_potential
        return _Point(flow, (product_change - point.reduced_cost * flow) / point.flow, potential)

    def _respond(self, push: Floats, outflow: Floats | float) -> tuple[Floats, Floats]:
        """The changes in flow and potential, if arcs get a ``push`` and nodes more ``outflow``."""
        arcs = self._arcs
        potential = self._laplacian.solve(outflow - arcs.net_outflow(self._conduct(push)))
        return self._conduct(push + arcs.potential_drop(potential)), potential

    def _conduct(self, push: Floats) -> Floats:
        """The change in each arc's flow, if the fall along it grows by ``push``."""
        arcs = self._arcs
        change: Floats = self._own * push
        if arcs.commodities > 1:
            shared = self._mutual * push
            change -= self._mutual * (arcs.total(shared)[arcs.link] - shared)
        return change


def _flows_in_use(arcs: Arcs, point: _Point, mean_cost: float) -> list[CommodityFlow]:
    node_flow = arcs.leaving(point.flow)[arcs.tail]
    is_used = point.flow > _UNUSED * np.minimum(point.reduced_cost / mean_cost, 1.0) * node_flow
    ends = np.searchsorted(arcs.commodity[is_used], np.arange(1, arcs.commodities))
    links, flows = np.split(arcs.link[is_used], ends), np.split(point.flow[is_used], ends)
    return [CommodityFlow(link, flow) for link, flow in zip(links, flows, strict=True)]
