"""Shifts flow between pairs of alternative segments, until the gap is reached.

An iteration has four steps, each with a file of its own:

1. ``bushes`` puts each destination's flows in order, and adds them up;
2. ``pair_search`` finds shortest paths, which give the gap, and the choices that each bush faces;
3. ``pairs`` merges the choices that destinations share, and ``equalise`` evens out their costs;
4. where that crawls, ``joint_step`` moves all the pairs at once.

Threads share the first two. If the pairs overflow their room, the last three go group by group.
While the pairs are very many, an iteration is *in haste*: it skips those with little at stake.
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

_EQUALISE_TO, _EQUALISE_IN_HASTE_TO = 0.01, 0.1
"""The share of the excess cost that an iteration may leave in its pairs. Beyond that, the routes
which it does not know yet matter more."""

_STUCK = 0.8
"""After an iteration that left this share of the gap, the next is not in haste. A trickle that
seems to have nothing at stake can set the cost by which large flows are judged."""

_SWEEPS = 6
"""At a time, until joint steps are called for."""

_SWEEPS_BETWEEN_STEPS = 4
"""After that, sweeps only start new routes and empty old ones, which a joint step does badly."""

_RETRIES = 2
"""Of more sweeps, each time after a joint step if those are called for."""

_SLOW = 0.2
"""Joint steps are called for once sweeps fall short and an iteration left this share of the gap."""


def converge(
    loading: BushLoading,
    search: PairSearch,
    terms: Terms,
    objective: Callable[[Floats], float],
    progress: Progress,
    review: Callable[[Progress, int, int], None],
) -> Routing:
    """``review`` is told the links in the pairs and a joint step's work, and may raise to stop."""
    joint_steps: JointSteps | None = None
    is_stuck = False
    while True:
        loads = loads_at(terms, loading.reload())
        if not np.isfinite(loads.cost).all():
            progress.record(math.inf, math.inf)
            break
        in_haste = search.is_crowded and not is_stuck
        found, least = search.run(loading.bushes, loads.cost, loads.flow, in_haste)
        paid = dot(loads.cost, loads.flow)
        if progress.record(objective(loads.flow), relative_gap(paid - least, paid) + GAP_MARGIN):
            break

        gap, best_before = progress.gaps[-1], min(progress.gaps[:-1], default=math.inf)
        is_slow, is_stuck = gap > _SLOW * best_before, gap > _STUCK * best_before
        may_leave = _EQUALISE_IN_HASTE_TO if in_haste else _EQUALISE_TO
        pair_links = 0
        while found:
            pairs = merge(found, loading.bushes)
            pair_links += len(pairs.link)
            review(progress, pair_links, joint_steps.work if joint_steps else 0)
            enough = may_leave * max(paid - least, progress.target * paid) * search.share
            joint_steps = _settle(pairs, loads, enough, joint_steps, is_slow, in_haste)
            del pairs  # Or they would still take up memory while the next are merged.
            found = search.next_group(loading.bushes, loads.cost)
    return Routing(loads.flow, loading.by_copy())


def _settle(
    pairs: Pairs,
    loads: Loads,
    enough: float,
    joint_steps: JointSteps | None,
    is_slow: bool,
    in_haste: bool,
) -> JointSteps | None:
    """Even out the pairs' costs. Returns the run of joint steps, once those are called for."""

    def sweep() -> bool:
        sweeps = _SWEEPS_BETWEEN_STEPS if joint_steps else _SWEEPS
        return equalise(pairs, loads, enough, sweeps, in_haste)

    settled = sweep()
    if is_slow and not settled and not joint_steps:
        joint_steps = JointSteps()
    for _ in range(_RETRIES):
        if settled:
            break
        if joint_steps:
            joint_steps.take(pairs, loads, enough)
        settled = sweep()
    return joint_steps
