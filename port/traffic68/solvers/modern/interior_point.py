"""Newton steps on all the flows at once, by a primal-dual interior-point method.

A *slot* is one copy's use of one link. At the optimum, each copy has a *potential* at each node,
which is the marginal cost of going on from there, and

1. each copy's flow is conserved;
2. a slot's *surplus*, its link's cost less the fall in potential along it, is not negative;
3. a slot's flow times its surplus is zero: only the shortest paths are used.

The method keeps every flow and surplus above zero, and brings their products down together, by
S. Mehrotra's predictor and corrector. So it never has to find out which routes are in use, and it
takes a few dozen steps however many of them tie. Newton's equations come down to those of an
electrical network: a slot's flow changes by its *conductance* times the change in the fall along
it. ``cholesky`` solves them for the potentials.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import Costs, dot
from traffic68.solvers.feasibility import CopyFlow
from traffic68.solvers.modern.cholesky import Elimination, Laplacian
from traffic68.solvers.modern.slots import Slots

_FIRST_MARGIN = 0.1
"""The share of the mean flow, and of the mean cost, by which each slot starts clear of zero. From
0.01 to 1, the steps are about as many."""
_TO_THE_BOUNDARY = 0.99
"""A step goes at most this share of the way to a flow or surplus of zero."""
_LEAST_SURPLUS = 1e-12
"""As a share of the mean cost, in a conductance. Where costs are flat, that would otherwise grow
until its neighbours' were lost in rounding. Above 1e-10 or below 1e-14, the last steps slow."""
_UNUSED = 1e-3
"""A slot is on its way to zero once its share of its node's flow is below this times its surplus's
share of the mean cost. It is then reported as empty."""


class _Point(NamedTuple):
    """The unknowns, or a change in them."""

    flow: Floats  # by slot
    surplus: Floats  # by slot
    potential: Floats  # by node and copy, flattened


def interior_steps(
    costs: Costs, slots: Slots, elimination: Elimination, start: Sequence[CopyFlow]
) -> Iterator[list[CopyFlow]]:
    """The flows after each step, until the arithmetic breaks down. They are not quite conserved."""
    laplacian = Laplacian(elimination, slots.is_destination)
    by_copy = np.array([np.bincount(*each, slots.links) for each in start], float)
    flow = by_copy[slots.copy, slots.link]
    flow += _FIRST_MARGIN * flow.mean()
    total = slots.total(flow)
    surplus = np.full(len(flow), _FIRST_MARGIN * dot(costs.gradient(total), total) / total.sum())
    point = _Point(flow, surplus, np.zeros(len(slots.supply)))
    while True:
        equations = _Equations(costs, slots, laplacian, point)
        point = _next_point(point, equations)
        if not all(np.isfinite(each).all() for each in point):
            return
        yield _flows_in_use(slots, point, equations.mean_cost)


def _next_point(point: _Point, equations: "_Equations") -> _Point:
    """A trial step aims the products at zero. How far it gets says how low to aim the real one."""
    product = point.flow * point.surplus
    trial = equations.step(-product)
    share = _longest_share(point, trial, 1.0)
    left = dot(point.flow + share * trial.flow, point.surplus + share * trial.surplus)
    aim = product.mean() * (left / product.sum()) ** 3  # The cube is Mehrotra's rule.
    step = equations.step(aim - product - trial.flow * trial.surplus)
    share = _longest_share(point, step, _TO_THE_BOUNDARY)
    return _Point(*(value + share * change for value, change in zip(point, step, strict=True)))


def _longest_share(point: _Point, step: _Point, reach: float) -> float:
    """How much of the step takes no flow or surplus more than ``reach`` of the way to zero."""
    steepest = -min((step.flow / point.flow).min(), (step.surplus / point.surplus).min())
    return reach / max(float(steepest), reach)


class _Equations:
    """Newton's equations at a point, factorised."""

    def __init__(self, costs: Costs, slots: Slots, laplacian: Laplacian, point: _Point) -> None:
        self._slots, self._laplacian, self._point = slots, laplacian, point
        total = slots.total(point.flow)
        cost, slope, rivalry = costs.expansion(total, float((point.flow * point.surplus).mean()))
        self.mean_cost = dot(cost, total) / total.sum()
        self._cost_error = cost[slots.link] - slots.fall(point.potential) - point.surplus
        self._unsent = slots.supply - slots.net_outflow(point.flow)

        # On a link of fixed cost, a slot's conductance would be `alone`. A slope holds it back, and
        # makes each copy that gains flow on the link push the others off.
        alone = point.flow / (point.surplus + _LEAST_SURPLUS * self.mean_cost)
        together = slots.total(alone)
        crowding = (slope / (1 + slope * together))[slots.link]
        others = together[slots.link] - alone
        self._own = alone * (1 / (1 + slope * together)[slots.link] + crowding * others)
        self._mutual = alone * np.sqrt(crowding)
        laplacian.factorise(slots.table(self._own), slots.table(self._mutual))

        self._rivalry = None if rivalry is None else rivalry[slots.link]
        if self._rivalry is not None:
            self._under_rivalry = self._respond(self._rivalry, 0.0)

    def step(self, product_change: Floats) -> _Point:
        """The step that meets conditions 1 and 2, and so changes each flow times its surplus."""
        point = self._point
        push = product_change / point.flow - self._cost_error
        flow, potential = self._respond(push, self._unsent)
        if self._rivalry is not None:
            # A budget adds a matrix of rank one, which Sherman and Morrison's formula allows for.
            rival_flow, rival_potential = self._under_rivalry
            rise = dot(self._rivalry, flow) / (1 + dot(self._rivalry, rival_flow))
            flow, potential = flow - rise * rival_flow, potential - rise * rival_potential
        return _Point(flow, (product_change - point.surplus * flow) / point.flow, potential)

    def _respond(self, push: Floats, outflow: Floats | float) -> tuple[Floats, Floats]:
        """The changes in flow and potential, if slots get a ``push`` and nodes more ``outflow``."""
        slots = self._slots
        potential = self._laplacian.solve(outflow - slots.net_outflow(self._conduct(push)))
        return self._conduct(push + slots.fall(potential)), potential

    def _conduct(self, push: Floats) -> Floats:
        """The change in each slot's flow, if the fall along it grows by ``push``."""
        slots = self._slots
        change: Floats = self._own * push
        if slots.copies > 1:
            shared = self._mutual * push
            change -= self._mutual * (slots.total(shared)[slots.link] - shared)
        return change


def _flows_in_use(slots: Slots, point: _Point, mean_cost: float) -> list[CopyFlow]:
    node_flow = slots.leaving(point.flow)[slots.tail]
    is_used = point.flow > _UNUSED * np.minimum(point.surplus / mean_cost, 1.0) * node_flow
    ends = np.searchsorted(slots.copy[is_used], np.arange(1, slots.copies))
    links, flows = np.split(slots.link[is_used], ends), np.split(point.flow[is_used], ends)
    return [CopyFlow(link, flow) for link, flow in zip(links, flows, strict=True)]
