"""The report's method in clean form: sections 2, 3, 4 and 5 are this one scheme.

Each node splits its vehicles among the links that leave it. An iteration sends the vehicles forward
(x), sweeps the adjoints back from the destination (z), and takes a Newton step on each node's
Hamiltonian H. Turn penalties make a node two, with a split each; constant times make H linear, so
the step runs to a corner; investment is optimised out, and a budget sets its multiplier afresh.

Departures from the report: derivatives are analytic; all quadrants are swept at once, with no lag
at their boundaries; each node has its own AKK, cut when its step reverses; and a step that would
raise the total is halved until it does not.

``stages`` puts the nodes in order, and ``trace`` works section 2 in the report's own variables.
"""

from collections.abc import Callable

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.certificate import relative_gap
from traffic68.solvers.costs import Costs, dot, evaluate
from traffic68.solvers.feasibility import CommodityFlow, Routing
from traffic68.solvers.graph import require_routes
from traffic68.solvers.loops import loop
from traffic68.solvers.memory import has_budget
from traffic68.solvers.principle.stages import Stages, stages_of
from traffic68.solvers.progress import GAP_MARGIN, Progress
from traffic68.solvers.shortest_paths import ShortestPaths

MAX_ITERATIONS = 20_000
PATIENCE = 500

_MAX_HALVINGS = 40
"""After this many, a step is too small to change the total."""
_AKK_CUT, _AKK_GROWTH = 0.5, 1.25
"""A node's AKK is cut when its last step overshot, and otherwise grows back, more slowly."""
_AKK_CUT_ON_HALVING = 0.9
"""Nodes can overshoot together when none does alone. Then every AKK is cut a little."""
_LEAST_AKK, _MOST_AKK = 1e-12, 1e3
"""Within these, a node can recover from a long run of cuts or of growth."""


def minimise(costs: Costs, paths: ShortestPaths, progress: Progress) -> Routing:
    """Cycle through the commodities, one step on each, as section 4's discussion proposes."""
    network, terms = costs.network, costs.terms()
    require_routes(network, paths.graph, paths.trip_costs(np.zeros(len(network.tail))))
    is_linear = not any(terms[name].any() for name in ("linear", "scale", "weight"))
    commodities = [stages_of(network, trips, at_corner=is_linear) for trips in network.trips]
    flow, cost, slope = np.zeros((3, len(network.tail)))

    def update_costs() -> None:
        flow[:] = 0.0
        for commodity in commodities:
            flow[commodity.link] += commodity.flow
        now = costs.terms(costs.price(flow)) if has_budget(network) else terms
        evaluate(now, flow, cost, slope)
        if network.investment:
            # Equation 36 holds the investment fixed, even where re-investing would keep cost flat.
            built = now["build"] * (flow + now["background"])
            flat = (now["low"] <= built) & (built < now["high"]) & (built > 0)
            slope[flat] += now["weight"][flat] / built[flat]

    for commodity in commodities:
        load(commodity)
    update_costs()
    while True:
        for commodity in commodities:
            sweep_adjoints(commodity, cost, slope)
        current_cost = dot(cost, flow)
        shortest_cost = sum(dot(commodity.supply, commodity.shortest) for commodity in commodities)
        gap = relative_gap(current_cost - shortest_cost, current_cost)
        if progress.record(costs.value(flow), gap + GAP_MARGIN):
            return Routing(flow, [CommodityFlow(each.link, each.flow) for each in commodities])
        for commodity in commodities:
            step = _revise_splits(commodity, cost, slope, update_costs)
            if not is_linear:  # Corner to corner is never an overshoot.
                commodity.last_step[:] = step


def _revise_splits(
    stages: Stages, cost: Floats, slope: Floats, update_costs: Callable[[], None]
) -> Floats:
    """Take one Newton step, halved until the total does not rise. Returns the step."""
    split, flow, step = stages.split.copy(), stages.flow.copy(), np.zeros(len(stages.split))
    sweep_adjoints(stages, cost, slope)
    _newton(stages, step)
    for _ in range(_MAX_HALVINGS):
        stages.split[:] = np.maximum(split + step, 0.0)
        load(stages)
        update_costs()
        sweep_adjoints(stages, cost, slope)
        # The total's slope along the step. Subtracting each node's adjoint from its costs does not
        # change that slope, and keeps it accurate when the change in the total is lost in rounding.
        rise = stages.onward - np.repeat(stages.adjoint[stages.node], np.diff(stages.first))
        if dot(rise, stages.flow - flow) <= 0:
            break
        step /= 2
        stages.damping[:] *= _AKK_CUT_ON_HALVING
    return step


@loop
def load(stages: Stages) -> None:
    """The performance equations."""
    for node in range(len(stages.inflow)):
        stages.inflow[node] = stages.supply[node]
    for stage in range(len(stages.node)):
        node, whole = stages.node[stage], 0.0
        for option in range(stages.first[stage], stages.first[stage + 1]):
            whole += stages.split[option]
        for option in range(stages.first[stage], stages.first[stage + 1]):
            stages.split[option] /= whole
            stages.flow[option] = stages.split[option] * stages.inflow[node]
            stages.inflow[stages.head[option]] += stages.flow[option]


@loop
def sweep_adjoints(stages: Stages, cost: Floats, slope: Floats) -> None:
    """The adjoint equations. With inflow A, moving split from option b to option a gives

    dH = A (onward[a] - onward[b])  and  d2H = A**2 (curvature[a] + curvature[b]).
    """
    for stage in range(len(stages.node) - 1, -1, -1):
        node, mean, least = stages.node[stage], 0.0, np.inf
        stages.node_curvature[node] = 0.0
        for option in range(stages.first[stage], stages.first[stage + 1]):
            link, head, split = stages.link[option], stages.head[option], stages.split[option]
            stages.onward[option] = cost[link] + stages.adjoint[head]
            is_turn = stages.is_turn[option]
            stages.curvature[option] = stages.node_curvature[head] if is_turn else slope[link]
            mean += split * stages.onward[option]
            stages.node_curvature[node] += split * split * stages.curvature[option]
            least = min(least, cost[link] + stages.shortest[head])
        stages.adjoint[node], stages.shortest[node] = mean, least


@loop
def _newton(stages: Stages, step: Floats) -> None:
    """Equation 24a, from each of a node's other options towards its best."""
    onward, curvature = stages.onward, stages.curvature
    for stage in range(len(stages.node)):
        best = first = stages.first[stage]
        last, overshoot = stages.first[stage + 1], 0.0
        for option in range(first, last):
            if onward[option] < onward[best]:
                best = option
        for option in range(first, last):
            overshoot += stages.last_step[option] * (onward[option] - onward[best])
        damping = stages.damping[stage] * (_AKK_CUT if overshoot > 0 else _AKK_GROWTH)
        damping = stages.damping[stage] = min(max(damping, _LEAST_AKK), _MOST_AKK)
        inflow = stages.inflow[stages.node[stage]]
        for option in range(first, last):
            if onward[option] > onward[best]:
                second_derivative = inflow * (curvature[option] + curvature[best])
                newton = min((onward[option] - onward[best]) / second_derivative, 1.0)
                # An empty node turns to its best at once, or no vehicle would ever be sent there.
                moved = min(stages.split[option], damping * newton if inflow > 0 else 1.0)
                step[option] -= moved
                step[best] += moved
