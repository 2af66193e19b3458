"""The report's method in clean form: sections 2, 3, 4 and 5 are this one scheme.

Each node splits its vehicles among the links that leave it. An iteration sends the vehicles forward
(x), sweeps the adjoints back from the destination (z), and takes a Newton step on each node's
Hamiltonian H. Turn penalties make a node two, with a split each; constant times make H linear, so
the step runs to a corner; investment is optimised out, and a budget sets its multiplier afresh.

Departures from the report: derivatives are analytic; all quadrants are swept at once, with no lag
at their boundaries; each node has its own AKK, cut when its step reverses; and a step that would
raise the total is halved until it does not.

``stages`` lays a copy out for this, and ``trace`` works section 2 in the report's own variables.
"""

from collections.abc import Callable

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.certificate import relative_gap
from traffic68.solvers.costs import Costs, dot, evaluate
from traffic68.solvers.feasibility import CopyFlow, Routing
from traffic68.solvers.graph import require_routes
from traffic68.solvers.loops import loop
from traffic68.solvers.principle.stages import Stages, stages_of
from traffic68.solvers.progress import GAP_MARGIN, Progress
from traffic68.solvers.shortest_paths import ShortestPaths

MAX_ITERATIONS = 20_000
PATIENCE = 500

_MAX_HALVINGS = 40
"""By then a step is a trillionth of what it was, and changes no total."""
_AKK_CUT, _AKK_GROWTH = 0.5, 1.25
"""A node's AKK is cut when its last step overshot, and otherwise grows back, more slowly."""
_AKK_CUT_ON_HALVING = 0.9
"""Nodes can overshoot together when none does alone. Every AKK of the copy is then cut a little."""
_LEAST_AKK, _MOST_AKK = 1e-12, 1e3
"""Within these, a node can recover from a long run of cuts or of growth."""


def minimise(costs: Costs, paths: ShortestPaths, progress: Progress) -> Routing:
    """Cycle through the copies, one step on each, as section 4's discussion proposes."""
    network, terms = costs.network, costs.terms()
    require_routes(network, paths.graph, paths.trip_costs(np.zeros(len(network.tail))))
    is_linear = not any(terms[name].any() for name in ("linear", "scale", "weight"))
    has_budget = network.investment is not None and network.investment.budget is not None
    copies = [stages_of(network, trips, at_corner=is_linear) for trips in network.trips]
    flow, cost, slope = np.zeros((3, len(network.tail)))

    def reprice() -> None:
        flow[:] = 0.0
        for copy in copies:
            flow[copy.link] += copy.flow
        now = costs.terms(costs.price(flow)) if has_budget else terms
        evaluate(now, flow, cost, slope)
        if network.investment:
            # Equation 36 holds the investment fixed, even where re-investing would keep cost flat.
            built = now["build"] * (flow + now["background"])
            flat = (now["low"] <= built) & (built < now["high"]) & (built > 0)
            slope[flat] += now["weight"][flat] / built[flat]

    for copy in copies:
        load(copy)
    reprice()
    while True:
        for copy in copies:
            sweep_adjoints(copy, cost, slope)
        paid = dot(cost, flow)
        least = sum(dot(copy.supply, copy.shortest) for copy in copies)
        if progress.record(costs.value(flow), relative_gap(paid - least, paid) + GAP_MARGIN):
            return Routing(flow, [CopyFlow(copy.link, copy.flow) for copy in copies])
        for copy in copies:
            step = _revise_splits(copy, cost, slope, reprice)
            if not is_linear:  # Corner to corner is never an overshoot.
                copy.last_step[:] = step


def _revise_splits(
    copy: Stages, cost: Floats, slope: Floats, reprice: Callable[[], None]
) -> Floats:
    """Take one Newton step on a copy, halved until the total does not rise. Returns the step."""
    split, flow, step = copy.split.copy(), copy.flow.copy(), np.zeros(len(copy.split))
    sweep_adjoints(copy, cost, slope)
    _newton(copy, step)
    for _ in range(_MAX_HALVINGS):
        copy.split[:] = np.maximum(split + step, 0.0)
        load(copy)
        reprice()
        sweep_adjoints(copy, cost, slope)
        # The total's slope along the step. Costs are taken less the adjoint, which leaves the
        # slope as it is and keeps it clear of rounding when the total no longer shows a change.
        rise = copy.onward - np.repeat(copy.adjoint[copy.node], np.diff(copy.first))
        if dot(rise, copy.flow - flow) <= 0:
            break
        step /= 2
        copy.damping[:] *= _AKK_CUT_ON_HALVING
    return step


@loop
def load(copy: Stages) -> None:
    """The performance equations."""
    for node in range(len(copy.inflow)):
        copy.inflow[node] = copy.supply[node]
    for stage in range(len(copy.node)):
        node, whole = copy.node[stage], 0.0
        for option in range(copy.first[stage], copy.first[stage + 1]):
            whole += copy.split[option]
        for option in range(copy.first[stage], copy.first[stage + 1]):
            copy.split[option] /= whole
            copy.flow[option] = copy.split[option] * copy.inflow[node]
            copy.inflow[copy.head[option]] += copy.flow[option]


@loop
def sweep_adjoints(copy: Stages, cost: Floats, slope: Floats) -> None:
    """The adjoint equations. With inflow A, moving split from option b to option a gives

    dH = A (onward[a] - onward[b])  and  d2H = A**2 (curvature[a] + curvature[b]).
    """
    bend = copy.bend
    for stage in range(len(copy.node) - 1, -1, -1):
        node, mean, least = copy.node[stage], 0.0, np.inf
        bend[node] = 0.0
        for option in range(copy.first[stage], copy.first[stage + 1]):
            link, head, split = copy.link[option], copy.head[option], copy.split[option]
            copy.onward[option] = cost[link] + copy.adjoint[head]
            copy.curvature[option] = bend[head] if copy.is_turn[option] else slope[link]
            mean += split * copy.onward[option]
            bend[node] += split * split * copy.curvature[option]
            least = min(least, cost[link] + copy.shortest[head])
        copy.adjoint[node], copy.shortest[node] = mean, least


@loop
def _newton(copy: Stages, step: Floats) -> None:
    """Equation 24a, from each of a node's other options towards its best."""
    onward, curvature = copy.onward, copy.curvature
    for stage in range(len(copy.node)):
        best = first = copy.first[stage]
        last, overshoot = copy.first[stage + 1], 0.0
        for option in range(first, last):
            if onward[option] < onward[best]:
                best = option
        for option in range(first, last):
            overshoot += copy.last_step[option] * (onward[option] - onward[best])
        damping = copy.damping[stage] * (_AKK_CUT if overshoot > 0 else _AKK_GROWTH)
        damping = copy.damping[stage] = min(max(damping, _LEAST_AKK), _MOST_AKK)
        inflow = copy.inflow[copy.node[stage]]
        for option in range(first, last):
            if onward[option] > onward[best]:
                bend = inflow * (curvature[option] + curvature[best])
                newton = min((onward[option] - onward[best]) / bend, 1.0)
                # An empty node turns to its best at once, or no vehicle would ever be sent there.
                moved = min(copy.split[option], damping * newton if inflow > 0 else 1.0)
                step[option] -= moved
                step[best] += moved
