"""Newton steps on all the flows at once, by a primal-dual interior-point method.

An *arc* is one link that one commodity could use. At the optimum, each commodity has a *potential*
at each node, which is the marginal cost of going on from there, and

1. each commodity's flow is conserved;
2. an arc's *reduced cost*, its link's cost minus the drop in potential along it, is not negative;
3. an arc's flow times its reduced cost is zero: only the shortest paths are used.

The method keeps every flow and reduced cost above zero, and brings their products down together, by
S. Mehrotra's predictor and corrector. So it never has to find out which routes are in use, and it
takes a few dozen steps however many of them tie. Newton's equations reduce to those of an
electrical network: an arc's flow changes by its *conductance* times the change in the potential
drop along it. ``cholesky`` solves them for the potentials, and ``capacities`` adds investment.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import Costs, dot, loads_at
from traffic68.solvers.feasibility import CommodityFlow
from traffic68.solvers.modern.arcs import Arcs
from traffic68.solvers.modern.capacities import Capacities, CapacityEquations, CapacityPoint
from traffic68.solvers.modern.cholesky import Elimination, Laplacian

_FIRST_FLOW = 3.0
"""An arc on a shortest path starts with up to this many times the mean flow added. From 1 to 10,
the number of steps is about the same."""
_MAX_OVERSHOOT = 2.0
"""The corrector counts no decrease in the predictor as more than this many times the variable. A
far larger one would make it raise a flow that should go to zero, and the steps could cycle."""
_MAX_HALVINGS = 100
"""Of that added flow, on a link whose cost it would raise steeply."""
_MAX_MARGIN, _MIN_MARGIN = 1e-2, 1e-4
"""A step leaves each positive variable a fraction of its value: the fraction to which it aims to
reduce the products, within these limits."""
_REGULARISATION = 1e-12
"""This fraction of the mean cost is added to the reduced cost in a conductance. Where costs are
flat, a conductance would otherwise grow until its neighbours' were lost in rounding."""
_UNUSED = 1e-3
"""An arc is reported as empty once its fraction of its node's flow is below this times the ratio of
its reduced cost to the mean cost."""


class _Point(NamedTuple):
    """The variables, or a change in them. The first two are positive, and complementary."""

    primal: Floats  # the arcs' flows, and then the capacities' slacks
    dual: Floats  # the arcs' reduced costs, and then the capacities' multipliers
    potential: Floats  # by node and commodity, flattened
    load: Floats  # by improvable link


def interior_steps(
    costs: Costs, arcs: Arcs, elimination: Elimination, start: Sequence[CommodityFlow]
) -> Iterator[list[CommodityFlow]]:
    """The flows after each step, until the arithmetic breaks down. They are not quite conserved."""
    laplacian, capacities = Laplacian(elimination, arcs.is_destination), Capacities(costs)
    point = _first_point(costs, arcs, capacities, start)
    while True:
        equations = _Equations(arcs, capacities, laplacian, point)
        point = _next_point(point, equations)
        if not all(np.isfinite(each).all() for each in point):
            return
        yield _flows_in_use(arcs, point, equations.mean_cost)


def _first_point(
    costs: Costs, arcs: Arcs, capacities: Capacities, start: Sequence[CommodityFlow]
) -> _Point:
    """The given flows, with more on every arc.

    Each addition times its arc's reduced cost is the same, so a very slow link gets very little.
    So does one whose cost would rise steeply. Neither can then dominate the first steps.
    """
    by_commodity = np.array([np.bincount(*each, arcs.links) for each in start], float)
    flow = by_commodity[arcs.commodity, arcs.link]
    total = arcs.total(flow)
    terms = costs.terms(costs.price(total))
    cost = loads_at(terms, total).cost
    mean_cost, potential = dot(cost, total) / total.sum(), arcs.distances(cost)
    above_shortest = np.maximum(cost[arcs.link] - arcs.potential_drop(potential), 0.0)
    product = _FIRST_FLOW * mean_cost * flow.mean()
    added = product / (above_shortest + mean_cost)
    for _ in range(_MAX_HALVINGS):
        rise = loads_at(terms, total + arcs.total(added)).cost - cost
        is_too_steep = (rise > cost + mean_cost)[arcs.link]
        if not is_too_steep.any():
            break
        added[is_too_steep] /= 2
    flow += added
    slack, multiplier, load = capacities.start(arcs.total(flow), product)
    return _Point(np.append(flow, slack), np.append(product / added, multiplier), potential, load)


def _next_point(point: _Point, equations: "_Equations") -> _Point:
    """The predictor aims the products at zero. Its progress sets the corrector's target."""
    product = point.primal * point.dual
    predictor = equations.step(-product)
    length = _step_length(point, predictor, 1.0)
    left = dot(point.primal + length * predictor.primal, point.dual + length * predictor.dual)
    reduction = (left / product.sum()) ** 3  # The cube is Mehrotra's rule.
    second_order = np.maximum(predictor.primal, -_MAX_OVERSHOOT * point.primal)
    second_order *= np.maximum(predictor.dual, -_MAX_OVERSHOOT * point.dual)
    step = equations.step(reduction * product.mean() - product - second_order)
    margin = min(max(reduction, _MIN_MARGIN), _MAX_MARGIN)
    length = _step_length(point, step, 1 - margin)
    return _Point(*(value + length * change for value, change in zip(point, step, strict=True)))


def _step_length(point: _Point, step: _Point, reach: float) -> float:
    """How much of the step takes no positive variable more than ``reach`` of the way to zero."""
    steepest = -min((step.primal / point.primal).min(), (step.dual / point.dual).min())
    return reach / max(float(steepest), reach)


class _Equations:
    """Newton's equations at a point, factorised."""

    def __init__(
        self, arcs: Arcs, capacities: Capacities, laplacian: Laplacian, point: _Point
    ) -> None:
        self._arcs, self._laplacian, self._improvable = arcs, laplacian, capacities.link
        self._flow, slack = np.split(point.primal, [len(arcs.link)])
        self._reduced_cost, multiplier = np.split(point.dual, [len(arcs.link)])
        total = arcs.total(self._flow)
        terms, _, cost, slope = loads_at(capacities.fixed_terms, total)
        volume = (total + terms["background"])[capacities.link]
        self._investment = CapacityEquations(
            capacities, CapacityPoint(slack, multiplier, point.load), volume
        )
        cost[capacities.link] += self._investment.cost
        slope[capacities.link] += self._investment.slope
        self.mean_cost = dot(cost, total) / total.sum()
        potential_drop = arcs.potential_drop(point.potential)
        self._cost_error = cost[arcs.link] - potential_drop - self._reduced_cost
        self._imbalance = arcs.supply - arcs.net_outflow(self._flow)

        # On a link of fixed cost, an arc's conductance would be `alone`. A slope reduces it, and
        # couples the commodities: if one gains flow on the link, the others lose some.
        alone = self._flow / (self._reduced_cost + _REGULARISATION * self.mean_cost)
        together = arcs.total(alone)
        coupling = (slope / (1 + slope * together))[arcs.link]
        others = together[arcs.link] - alone
        self._own = alone * (1 / (1 + slope * together)[arcs.link] + coupling * others)
        self._mutual = alone * np.sqrt(coupling)
        laplacian.factorise(arcs.table(self._own), arcs.table(self._mutual))

        self._budget_rank_one = None
        if self._investment.budget_rank_one is not None:
            self._budget_rank_one = self._by_arc(self._investment.budget_rank_one)
            self._budget_response = self._respond(self._budget_rank_one, 0.0)

    def step(self, product_change: Floats) -> _Point:
        """The step that meets conditions 1 and 2, and changes the products in 3 by this much."""
        on_arcs, on_slacks = np.split(product_change, [len(self._flow)])
        saving = on_arcs / self._flow - self._cost_error
        saving -= self._by_arc(self._investment.cost_shift(on_slacks))
        flow, potential = self._respond(saving, self._imbalance)
        if self._budget_rank_one is not None:
            # A budget adds a matrix of rank one, which Sherman and Morrison's formula allows for.
            budget_flow, budget_potential = self._budget_response
            rise = dot(self._budget_rank_one, flow) / (1 + dot(self._budget_rank_one, budget_flow))
            flow, potential = flow - rise * budget_flow, potential - rise * budget_potential
        reduced_cost = (on_arcs - self._reduced_cost * flow) / self._flow
        slack, multiplier, load = self._investment.step(
            on_slacks, self._arcs.total(flow)[self._improvable]
        )
        return _Point(np.append(flow, slack), np.append(reduced_cost, multiplier), potential, load)

    def _by_arc(self, by_improvable_link: Floats) -> Floats:
        by_link = np.zeros(self._arcs.links)
        by_link[self._improvable] = by_improvable_link
        return by_link[self._arcs.link]

    def _respond(self, saving: Floats, outflow: Floats | float) -> tuple[Floats, Floats]:
        """The changes in flow and potential, if arcs cost less and nodes need more ``outflow``."""
        arcs = self._arcs
        potential = self._laplacian.solve(outflow - arcs.net_outflow(self._conduct(saving)))
        return self._conduct(saving + arcs.potential_drop(potential)), potential

    def _conduct(self, potential_drop: Floats) -> Floats:
        """The change in each arc's flow, if its potential drop grows by this much."""
        arcs = self._arcs
        change: Floats = self._own * potential_drop
        if arcs.commodities > 1:
            shared = self._mutual * potential_drop
            change -= self._mutual * (arcs.total(shared)[arcs.link] - shared)
        return change


def _flows_in_use(arcs: Arcs, point: _Point, mean_cost: float) -> list[CommodityFlow]:
    flow, reduced_cost = point.primal[: len(arcs.link)], point.dual[: len(arcs.link)]
    node_flow = arcs.leaving(flow)[arcs.tail]
    is_used = flow > _UNUSED * np.minimum(reduced_cost / mean_cost, 1.0) * node_flow
    ends = np.searchsorted(arcs.commodity[is_used], np.arange(1, arcs.commodities))
    links, flows = np.split(arcs.link[is_used], ends), np.split(flow[is_used], ends)
    return [CommodityFlow(link, flow) for link, flow in zip(links, flows, strict=True)]
