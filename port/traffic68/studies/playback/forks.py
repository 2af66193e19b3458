"""The method's decision at one node: which of its two links is the cheaper route onward.

One more vehicle on a link costs that link's marginal cost, plus the adjoint: all that it adds from
the link's far end to the destination. The difference between the two links' sums is the slope of
the node's Hamiltonian for each vehicle, and the programs move the split against that slope.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.problems.network import Network
from traffic68.problems.problem import Node, Problem, Road
from traffic68.problems.quadrants import Subscripts, links_of, place
from traffic68.running.snapshots import Snapshots
from traffic68.solvers.costs import Costs
from traffic68.studies.replay import OnMap

_LAST_QUADRANT = 4


class Fork(NamedTuple):
    """A node with two different roads out: its horizontal link's, and its vertical link's."""

    subscripts: Subscripts
    roads: tuple[Road, Road]

    @property
    def node(self) -> Node:
        return self.roads[0].row, self.roads[0].column


class Way(NamedTuple):
    """One of a fork's links, at one total."""

    volume: float
    share: float
    """Of the vehicles that enter the node; NaN if none do."""
    marginal_cost: float
    """Worked out by us from the report's equations, since the programs do not store it."""
    adjoint: float
    next_share: float

    @property
    def cost(self) -> float:
        """What one more vehicle adds to the total by going this way."""
        return self.marginal_cost + self.adjoint


ForkChoice = tuple[Way, Way]


def forks_of(problem: Problem) -> list[Fork]:
    """Row by row. A node that two quadrants share is taken from the one whose total counts it."""
    placement = place(problem, problem.copies[0])
    forks = []
    for _, subscripts in sorted(placement.counted_subscripts().items()):
        horizontal, vertical = placement.roads(*subscripts)
        if horizontal and vertical:
            has_frontage = horizontal.frontage or vertical.frontage
            is_one_street = has_frontage and links_of(problem, placement, subscripts)[0][1] < 1
            if not is_one_street:
                forks.append(Fork(subscripts, (horizontal, vertical)))
    return forks


@silent_overflow()  # What overflows, or is a share of nothing, shows as NaN.
def choices_at(
    kept: Snapshots, at: int, forks: Sequence[Fork], network: Network, state: OnMap
) -> list[ForkChoice]:
    """The choice at each fork after one total; none if that total did not end an iteration."""
    is_revised = at + 1 < len(kept) and kept.iterations[at + 1] > kept.iterations[at]
    if not (forks and is_revised):
        return []
    marginal_costs = _marginal_costs(network, state)
    quadrants = {quadrant.number: quadrant for quadrant in kept.quadrants}

    def way(fork: Fork, side: int) -> Way:
        k, i, j = fork.subscripts
        volumes, next_volumes = quadrants[k].flows[at : at + 2, :, i - 1, j - 1]
        # The total is written before the last quadrant's adjoints are swept, and after the others'.
        swept = at + 1 if k == _LAST_QUADRANT else at
        return Way(
            volume=float(volumes[side]),
            share=float(volumes[side] / volumes.sum()),
            marginal_cost=marginal_costs[fork.roads[side]],
            adjoint=float(quadrants[k].adjoints[swept, side, i - 1, j - 1]),
            next_share=float(next_volumes[side] / next_volumes.sum()),
        )

    return [(way(fork, 0), way(fork, 1)) for fork in forks]


def _marginal_costs(network: Network, state: OnMap) -> dict[Road, float]:
    """With the run's own investments held fixed, as the programs hold them."""
    flow = np.array([state.flows[road] for road in network.roads])
    if plan := network.investment:
        built = np.array([state.investments[road] for road in network.roads])
        costs = network.k0 + 2 * plan.weight * flow / (plan.existing + built)
    else:
        costs = Costs(network, "system").gradient(flow)
    return dict(zip(network.roads, costs.tolist(), strict=True))
