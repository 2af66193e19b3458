"""The report's method in clean form: sections 2, 3, 4 and 5 are this one scheme.

Each node splits its vehicles among the links that leave it. An iteration sends the vehicles forward
(x), sweeps the adjoints back from the destination (z), and takes a Newton step on each node's
Hamiltonian H. Turn penalties make a node two, with a split each; constant times make H linear, so
the step runs to a corner; investment is optimised out, and a budget sets its multiplier afresh.

Departures from the report: derivatives are analytic; all quadrants are swept at once, with no lag
at their boundaries; each node has its own AKK, cut when its step reverses; and a step that would
raise the total is halved until it does not.
"""

from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from traffic68.errors import InputError
from traffic68.jit import compiled
from traffic68.problems.network import Flags, Floats, Integers, Network, Trips
from traffic68.solvers.certificate import relative_gap
from traffic68.solvers.costs import Costs, evaluate
from traffic68.solvers.progress import SMALLEST_GAP, Progress

MAX_ITERATIONS = 20_000
PATIENCE = 500


class Stages(NamedTuple):
    """One copy's network. An *option* is a link, listed under its tail; tails go downstream."""

    node: Integers  # by stage
    first: Integers  # by stage, and one more: its first option
    link: Integers  # by option
    head: Integers  # by option
    is_turn: Flags  # by option
    supply: Floats  # by node


class State:
    """One copy's decisions, and all that follows from them."""

    def __init__(self, stages: Stages, start_at_corner: bool) -> None:
        self.stages = stages
        options, counts = len(stages.link), np.diff(stages.first)
        self.split = np.repeat(1.0 / counts, counts)
        if start_at_corner:
            self.split[:] = 0.0
            self.split[stages.first[:-1]] = 1.0
        self.flow, self.onward, self.curvature, self.last_step = np.zeros((4, options))
        self.inflow, self.adjoint, self.shortest = np.zeros((3, len(stages.supply)))
        self.damping = np.ones(len(stages.node))
        self.load()

    def load(self) -> None:
        _load(self.stages, self.split, self.inflow, self.flow)

    def sweep(self, cost: Floats, slope: Floats) -> None:
        _sweep(
            self.stages,
            self.split,
            cost,
            slope,
            self.adjoint,
            self.shortest,
            self.onward,
            self.curvature,
        )


def minimise(costs: Costs, progress: Progress) -> Floats:
    """Cycle through the copies, one step on each, as section 4's discussion proposes."""
    network = costs.network
    terms = costs.terms()
    is_linear = not any(terms[name].any() for name in ("linear", "scale", "weight"))
    has_budget = network.investment is not None and network.investment.budget is not None
    states = [State(stages_of(network, trips), is_linear) for trips in network.trips]
    flow, cost, slope = np.zeros((3, len(network.tail)))

    def update() -> None:
        flow[:] = 0.0
        for state in states:
            flow[state.stages.link] += state.flow
        now = costs.terms(costs.price(flow)) if has_budget else terms
        evaluate(now, flow, cost, slope)
        if network.investment:
            # Equation 36 holds the investment fixed, even where re-investing would keep cost flat.
            built = now["build"] * (flow + now["background"])
            flat = (now["low"] <= built) & (built < now["high"]) & (built > 0)
            slope[flat] += now["weight"][flat] / built[flat]

    update()
    while True:
        for state in states:
            state.sweep(cost, slope)
        paid = float(np.sum(cost * flow))
        least = sum(float(np.sum(each.stages.supply * each.shortest)) for each in states)
        gap = relative_gap(paid - least, paid) + 4 * SMALLEST_GAP
        if progress.record(costs.value(flow), gap):
            return flow
        for state in states:
            _improve(state, cost, slope, update)
            if is_linear:
                state.last_step[:] = 0.0  # Corner to corner is never an overshoot.


def _improve(state: State, cost: Floats, slope: Floats, update: Callable[[], None]) -> None:
    stages = state.stages
    state.sweep(cost, slope)
    step = np.zeros(len(state.split))
    _newton(
        stages,
        state.split,
        state.inflow,
        state.onward,
        state.curvature,
        state.damping,
        state.last_step,
        step,
    )
    split, flow = state.split, state.flow.copy()
    for _ in range(40):
        state.split = np.maximum(split + step, 0.0)
        state.load()
        update()
        state.sweep(cost, slope)
        # The total's slope along the step. Costs are taken less the adjoint, which leaves the
        # slope as it is and keeps it clear of rounding when the total no longer shows a change.
        rise = state.onward - np.repeat(state.adjoint[stages.node], np.diff(stages.first))
        if np.sum(rise * (state.flow - flow)) <= 0:
            break
        step /= 2
        state.damping *= 0.9
    state.last_step = step


def stages_of(network: Network, trips: Trips) -> Stages:
    """The links that lead to the copy's destination, which must not form a cycle."""
    usable = network.tail != trips.destination
    if trips.allowed is not None:
        usable &= trips.allowed
    if network.through is not None:
        usable &= network.through[network.head] | (network.head == trips.destination)
    entering: dict[int, list[int]] = {}
    tails, heads = network.tail.tolist(), network.head.tolist()
    for link in np.flatnonzero(usable & (network.tail != network.head)).tolist():
        entering.setdefault(heads[link], []).append(link)
    leaving: dict[int, list[int]] = {}
    reached = [trips.destination]
    for node in reached:
        for link in entering.get(node, ()):
            if tails[link] not in leaving:
                reached.append(tails[link])
            leaving.setdefault(tails[link], []).append(link)
    try:
        sorter = TopologicalSorter({n: [heads[k] for k in links] for n, links in leaving.items()})
        order = [node for node in sorter.static_order() if node in leaving][::-1]
    except CycleError as error:
        cycle = " to ".join(str(network.nodes[node]) for node in error.args[1][::-1][:8])
        raise InputError(
            f"{network.name}: the maximum principle needs directions assigned beforehand, but "
            f"trips could go round {cycle}; the modern method takes any network"
        ) from None
    links = np.array([link for node in order for link in sorted(leaving[node])], np.int64)
    return Stages(
        np.array(order, np.int64),
        np.cumsum([0, *(len(leaving[node]) for node in order)], dtype=np.int64),
        links,
        network.head[links].astype(np.int64),
        links >= network.road_count,
        np.bincount(trips.origins, trips.volumes, len(network.nodes)).astype(np.float64),
    )


@compiled
def _load(stages: Stages, split: Floats, inflow: Floats, flow: Floats) -> None:
    """The performance equations."""
    for node in range(len(inflow)):
        inflow[node] = stages.supply[node]
    for stage, node in enumerate(stages.node):
        whole = 0.0
        for option in range(stages.first[stage], stages.first[stage + 1]):
            whole += split[option]
        for option in range(stages.first[stage], stages.first[stage + 1]):
            split[option] /= whole
            flow[option] = split[option] * inflow[node]
            inflow[stages.head[option]] += flow[option]


@compiled
def _sweep(
    stages: Stages,
    split: Floats,
    cost: Floats,
    slope: Floats,
    adjoint: Floats,
    shortest: Floats,
    onward: Floats,
    curvature: Floats,
) -> None:
    """The adjoint equations. With inflow A, moving split from option b to option a gives

    dH = A (onward[a] - onward[b])  and  d2H = A**2 (curvature[a] + curvature[b]).
    """
    bend = np.zeros(len(adjoint))  # The curvature of the roads that leave a node, for its turns.
    for stage in range(len(stages.node) - 1, -1, -1):
        node, mean, least = stages.node[stage], 0.0, np.inf
        for option in range(stages.first[stage], stages.first[stage + 1]):
            link, head = stages.link[option], stages.head[option]
            onward[option] = cost[link] + adjoint[head]
            curvature[option] = bend[head] if stages.is_turn[option] else slope[link]
            mean += split[option] * onward[option]
            bend[node] += split[option] ** 2 * curvature[option]
            least = min(least, cost[link] + shortest[head])
        adjoint[node], shortest[node] = mean, least


@compiled
def _newton(
    stages: Stages,
    split: Floats,
    inflow: Floats,
    onward: Floats,
    curvature: Floats,
    damping: Floats,
    last_step: Floats,
    step: Floats,
) -> None:
    """Equation 24a, from each of a node's other options towards its best."""
    for stage, node in enumerate(stages.node):
        best = first = stages.first[stage]
        last, overshoot = stages.first[stage + 1], 0.0
        for option in range(first, last):
            if onward[option] < onward[best]:
                best = option
        for option in range(first, last):
            overshoot += last_step[option] * (onward[option] - onward[best])
        damping[stage] = (
            max(damping[stage] / 2, 1e-12) if overshoot > 0 else min(damping[stage] * 1.25, 1e3)
        )
        for option in range(first, last):
            if onward[option] > onward[best]:
                newton = (onward[option] - onward[best]) / (
                    inflow[node] * (curvature[option] + curvature[best])
                )
                moved = min(
                    split[option], damping[stage] * min(newton, 1.0) if inflow[node] > 0 else 1.0
                )
                step[option] -= moved
                step[best] += moved
