"""What flows cost: the objective, its gradient, and the best investment for given flows.

With the investment optimised out, every problem here has the same kind of marginal cost,

    constant + linear v + scale (v / capacity) ** power + weight v / clip(build v, low, high),

where v includes the background. The last term is section 5's: ``build v`` is the capacity that it
pays to have (equations 37 and 71), and between its bounds that term is flat.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic68.jit import compiled, helper, inlined
from traffic68.problems.network import Floats, Investment, Network

Terms = NDArray[Any]
"""One record a link, holding the coefficients above."""

_TERMS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "constant",
            "linear",
            "scale",
            "per_capacity",
            "power",
            "background",
            "weight",
            "build",
            "low",
            "high",
        )
    ]
)
_LEAST_PRICE = 1e-200


@dataclass(frozen=True, eq=False)
class Costs:
    """A network's costs under one objective: ``system`` or ``user``."""

    network: Network
    objective: str

    def terms(self, price: float = 1.0) -> Terms:
        """The gradient's coefficients when a dollar of investment counts as ``price`` dollars."""
        net, system = self.network, self.objective == "system"
        flat = net.power == 0
        terms = np.zeros(len(net.tail), _TERMS)
        terms["constant"] = net.k0 + net.k2 * flat
        terms["linear"] = net.k1 * (2 if system else 1)
        terms["scale"] = net.k2 * ~flat * (net.power + 1 if system else 1)
        terms["per_capacity"] = _ratio(1.0, net.capacity)
        terms["power"], terms["background"] = net.power, net.background
        if plan := net.investment:
            terms["weight"] = 2 * plan.weight
            terms["build"] = _build(plan, price)
            terms["low"], terms["high"] = plan.existing + plan.least, plan.existing + plan.most
        return terms

    def gradient(self, flow: Floats) -> Floats:
        """What one more vehicle on each link adds to the objective."""
        cost, slope = np.empty((2, len(flow)))
        evaluate(self.terms(self.price(flow)), flow, cost, slope)
        return cost

    def price(self, flow: Floats) -> float:
        """The multiplier at which these flows call for just the budget: the report's z7."""
        plan = self.network.investment
        if plan is None or plan.budget is None:
            return 1.0
        # Spending is piecewise linear in price ** -0.5, with a corner where a link meets a bound.
        rate = _build(plan, 1.0) * (flow + self.network.background)
        grows = (rate > 0) & (plan.most > plan.least)
        rate, length, existing = rate[grows], plan.length[grows], plan.existing[grows]
        least, most = plan.least[grows], plan.most[grows]
        spare = max(plan.budget - float(plan.length @ plan.least), 0.0)
        if length @ (most - least) <= spare:
            return _LEAST_PRICE
        starts, stops = (existing + least) / rate, (existing + most) / rate

        def spent(at: float) -> float:
            return float(length @ (np.clip(rate * at - existing, least, most) - least))

        corners = np.unique(np.concatenate([starts, stops[np.isfinite(stops)]]))
        low, high = 0, len(corners)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if spent(corners[middle]) <= spare else (low, middle)
        corner = corners[low]
        growth = float(length @ (rate * ((starts <= corner) & (corner < stops))))
        return float(corner + (spare - spent(corner)) / (growth or np.inf)) ** -2

    def investments(self, flow: Floats, price: float | None = None) -> Floats:
        """The best investment per unit of length, given the flows."""
        plan = self.network.investment
        if plan is None:
            return np.zeros(len(flow))
        build = _build(plan, self.price(flow) if price is None else price)
        wanted = build * (flow + self.network.background) - plan.existing
        return np.clip(wanted, plan.least, plan.most)

    def times(self, flow: Floats, investments: Floats | None = None) -> Floats:
        """What each vehicle on a link pays."""
        net, volume = self.network, flow + self.network.background
        time = net.k0 + net.k1 * volume + self._congestion(volume)
        if plan := net.investment:
            added = self.investments(flow) if investments is None else investments
            time += _ratio(plan.weight * volume, plan.existing + added)
        return time

    def travel_cost(self, flow: Floats, investments: Floats | None = None) -> float:
        """What all the vehicles pay, the background's included."""
        return _dot(flow + self.network.background, self.times(flow, investments))

    def investment_cost(self, flow: Floats) -> float:
        """What is spent. A fixed budget counts in full, as it does in the report."""
        plan = self.network.investment
        if plan is None:
            return 0.0
        return _dot(plan.length, self.investments(flow)) if plan.budget is None else plan.budget

    def value(self, flow: Floats) -> float:
        """The objective: the total cost, or for ``user`` the Beckmann integral."""
        if self.objective == "system":
            return self.travel_cost(flow) + self.investment_cost(flow)
        return self._integral(flow + self.network.background) - self._integral(
            self.network.background
        )

    def _integral(self, volume: Floats) -> float:
        net = self.network
        return _dot(
            volume, net.k0 + net.k1 * volume / 2 + self._congestion(volume) / (net.power + 1)
        )

    def _congestion(self, volume: Floats) -> Floats:
        net = self.network
        result: Floats = net.k2 * _ratio(volume * (net.k2 > 0), net.capacity) ** net.power
        return result


def _dot(a: Floats, b: Floats) -> float:
    """Summed pairwise by NumPy: BLAS would make the last bits depend on its thread count."""
    return float(np.sum(a * b))


def _ratio(top: Floats | float, bottom: Floats) -> Floats:
    result: Floats = np.divide(top, bottom, out=np.zeros(len(bottom)), where=bottom > 0)
    return result


def _build(plan: Investment, price: float) -> Floats:
    result: Floats = np.sqrt(_ratio(plan.weight, plan.length)) / price**0.5
    return result


@inlined
def marginal(term: Any, flow: float) -> tuple[float, float]:
    """One link's marginal cost, and that cost's slope."""
    volume = max(flow, 0.0) + term.background
    cost, slope = term.constant + term.linear * volume, term.linear
    if term.scale > 0.0:
        load = volume * term.per_capacity
        # Below power 1 the slope at zero is infinite, and a Newton step could never leave it.
        lower = load * load * load if term.power == 4.0 else max(load, 1e-30) ** (term.power - 1.0)
        cost += term.scale * lower * load
        slope += term.scale * lower * term.power * term.per_capacity
    if term.weight > 0.0:
        return _with_investment(term, volume, cost, slope)
    return cost, slope


@helper
def _with_investment(term: Any, volume: float, cost: float, slope: float) -> tuple[float, float]:
    wanted = term.build * volume
    if term.low <= wanted < term.high:
        return cost + term.weight / term.build, slope
    built = term.low if wanted < term.low else term.high
    return cost + term.weight * volume / built, slope + term.weight / built


@compiled
def evaluate(terms: Terms, flow: Floats, cost: Floats, slope: Floats) -> None:
    """Fill in every link's marginal cost and its slope."""
    for link in range(len(flow)):
        cost[link], slope[link] = marginal(terms[link], flow[link])
