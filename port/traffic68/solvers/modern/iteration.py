"""Shifts flow between pairs of alternative segments, until the gap is reached.

An iteration has four steps:

1. ``bushes`` reloads each destination's flows, and adds them up;
2. ``pair_search`` finds the shortest paths, which give the gap, and the pairs in each bush;
3. ``pairs`` merges the pairs that destinations share, and ``equalise`` equalises their costs;
4. if that converges slowly, ``joint_step`` moves all the pairs at once.

Threads share the first two. If the pairs overflow their buffer, the last three go group by group.
While the pairs are very many, an iteration is *selective*: it skips those with little excess cost.
"""

import math
from collections.abc import Callable

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.certificate import relative_gap
from traffic68.solvers.costs import Loads, Terms, dot, loads_at
from traffic68.solvers.feasibility import Routing
from traffic68.solvers.modern.bushes import BushLoading
from traffic68.solvers.modern.equalise import equalise
from traffic68.solvers.modern.joint_step import JointSteps
from traffic68.solvers.modern.pair_search import PairSearch
from traffic68.solvers.modern.pairs import Pairs, merge
from traffic68.solvers.progress import GAP_MARGIN, Progress

StopRule = Callable[[Progress, int, JointSteps | None], bool]
"""Given the progress, the number of links in the pairs, and any joint steps."""

_TOLERANCE, _SELECTIVE_TOLERANCE = 0.01, 0.1
"""The fraction of the excess cost that an iteration may leave in its pairs. Below that, routes that
have not been found yet matter more."""

_STAGNANT = 0.8
"""If the gap is above this fraction of the best so far, the next iteration is not selective. A pair
with almost no flow can still set the shortest-path cost of large flows."""

_SWEEPS = 6
"""Sweeps in a row, until joint steps begin."""

_SWEEPS_BETWEEN_STEPS = 4
"""Once they have begun, sweeps are needed only to open new routes and empty old ones."""

_RETRIES = 2
"""How often an iteration repeats the sweeps, each time after a joint step if those have begun."""

_SLOW = 0.2
"""Joint steps begin when the sweeps miss their tolerance, and the gap is also above this fraction
of the best so far."""


def converge(
    loading: BushLoading,
    search: PairSearch,
    terms: Terms,
    objective: Callable[[Floats], float],
    progress: Progress,
    should_stop: StopRule,
) -> Routing | None:
    """The flows at which ``progress`` said to stop, or None if ``should_stop`` said so first."""
    joint_steps: JointSteps | None = None
    is_stagnant = False
    while True:
        loads = loads_at(terms, loading.reload())
        if not np.isfinite(loads.cost).all():
            progress.record(math.inf, math.inf)
            break
        is_selective = search.has_many_pairs and not is_stagnant
        found, shortest_cost = search.run(loading.bushes, loads.cost, loads.flow, is_selective)
        current_cost = dot(loads.cost, loads.flow)
        excess = current_cost - shortest_cost
        if progress.record(objective(loads.flow), relative_gap(excess, current_cost) + GAP_MARGIN):
            break

        gap, best_before = progress.gaps[-1], min(progress.gaps[:-1], default=math.inf)
        is_slow, is_stagnant = gap > _SLOW * best_before, gap > _STAGNANT * best_before
        fraction = _SELECTIVE_TOLERANCE if is_selective else _TOLERANCE
        tolerance = fraction * max(excess, progress.target * current_cost)
        pair_links = 0
        while found:
            pairs = merge(found, loading.bushes)
            pair_links += len(pairs.link)
            if should_stop(progress, pair_links, joint_steps):
                return None
            for_group = tolerance * search.group_fraction
            joint_steps = _equilibrate(pairs, loads, for_group, joint_steps, is_slow, is_selective)
            del pairs  # Or they would still take up memory while the next are merged.
            found = search.next_group(loading.bushes, loads.cost)
    return Routing(loads.flow, loading.by_commodity())


def _equilibrate(
    pairs: Pairs,
    loads: Loads,
    tolerance: float,
    joint_steps: JointSteps | None,
    is_slow: bool,
    is_selective: bool,
) -> JointSteps | None:
    """Equalise the pairs' costs. Returns the state of the joint steps, once those have begun."""

    def sweep() -> bool:
        sweeps = _SWEEPS_BETWEEN_STEPS if joint_steps else _SWEEPS
        return equalise(pairs, loads, tolerance, sweeps, is_selective)

    settled = sweep()
    if is_slow and not settled and not joint_steps:
        joint_steps = JointSteps()
    may_factorise = joint_steps and joint_steps.is_ill_conditioned
    for _ in range(_RETRIES):
        # Factorising is slow, so it waits for an iteration in which that has been forecast.
        if settled or (joint_steps and joint_steps.is_ill_conditioned and not may_factorise):
            break
        if joint_steps:
            joint_steps.take(pairs, loads, tolerance)
        settled = sweep()
    return joint_steps
