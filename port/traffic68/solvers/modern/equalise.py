"""Evens out the costs of the pairs one at a time, each by a Newton step.

Pairs are few and short beside the network, so they can be swept many times for the price of one
round of shortest paths.
"""

import numpy as np

from traffic68.base.validators import Flags
from traffic68.jit.marks import inlined
from traffic68.solvers.costs import Loads, marginal
from traffic68.solvers.loops import loop
from traffic68.solvers.modern.pairs import Pairs, movable, move, segment

ROUNDING = 4e-16
"""Two units in the last place. Costs that differ by a smaller share cannot be told apart."""

_OVER_RELAXATION = 1.3
"""Neighbouring pairs undo part of each step, so a longer one than Newton's ends sooner."""
_BUSY_SWEEPS = 4
"""Sweeps of only the pairs that are still moving, between sweeps of all."""
_CHEAP_WORK, _MOST_CHEAP_SWEEPS = 20_000, 25
"""Sweeps over this many links in all take less time than setting up any other kind of step."""
_NEGLIGIBLE = 0.3
"""In haste, a pair is left alone if it has less at stake than this share of what each may leave.
Moving flow takes far longer than comparing costs, since large bushes do not fit in the cache."""
_SMALL_CHANGE = 1e-4
"""For this share of its flow, a smooth cost follows its tangent to 1e-7, and needs no power."""
_OVERSHOOT = 0.5
"""A step may leave the sides unequal the other way by this share, and still be a clear gain."""
_SUM_ROUNDING = 10 * ROUNDING
"""What a segment's cost can be out by, when high powers magnify the rounding of its flows."""
_MAX_HALVINGS = 60
"""By then a step is lost in the rounding of any flow that it was part of."""


def equalise(
    pairs: Pairs, loads: Loads, enough: float, sweeps: int, in_haste: bool = False
) -> bool:
    """Sweep until the pairs could save no more than ``enough``. False if the sweeps ran out.

    A few short pairs get more ``sweeps`` than were asked for.
    """
    affordable = min(_CHEAP_WORK // max(len(pairs.link), 1), _MOST_CHEAP_SWEEPS)
    sweeps = max(sweeps, affordable)
    count = len(pairs.volume)
    negligible = _NEGLIGIBLE * enough / count if in_haste and count else 0.0
    return _sweep(pairs, loads, enough, negligible, sweeps, np.empty(count, bool))


@loop
def _sweep(
    pairs: Pairs, loads: Loads, enough: float, negligible: float, sweeps: int, is_busy: Flags
) -> bool:
    count = len(is_busy)
    for sweep in range(sweeps * (1 + _BUSY_SWEEPS)):
        is_full = sweep % (1 + _BUSY_SWEEPS) == 0
        stretch, excess = _OVER_RELAXATION if sweep else 1.0, 0.0
        for pair in range(count):
            if is_full or is_busy[pair]:
                at_stake = _shift(pairs, pair, loads, stretch, negligible)
                excess += at_stake
                # In haste, a pair that has stopped moving waits for the next full sweep.
                if is_full or (negligible > 0.0 and at_stake == 0.0):
                    is_busy[pair] = at_stake > enough / count
        if is_full and excess <= enough:
            return True
    return False


@inlined
def _shift(pairs: Pairs, pair: int, loads: Loads, stretch: float, negligible: float) -> float:
    """Move flow to the cheaper side. Returns the excess cost that was at stake."""
    first = second = curvature = 0.0
    for at in segment(pairs, pair, 0):
        first += loads.cost[pairs.link[at]]
        curvature += loads.slope[pairs.link[at]]
    for at in segment(pairs, pair, 1):
        second += loads.cost[pairs.link[at]]
        curvature += loads.slope[pairs.link[at]]
    difference = abs(first - second)
    if not difference > ROUNDING * first:
        return 0.0
    if difference * pairs.volume[pair] < negligible:
        return 0.0
    costlier = 0 if first > second else 1
    newton = stretch * difference / curvature if curvature > 0.0 else np.inf
    available = movable(pairs, pair, costlier, newton)
    if available <= 0.0:
        return 0.0

    # Where a cost is flat now and steep further on, Newton overshoots; so back off by halves.
    step = change = available
    for _ in range(_MAX_HALVINGS):
        remaining = _add(pairs, pair, costlier, loads, -change)
        remaining -= _add(pairs, pair, 1 - costlier, loads, change)
        if remaining >= -_OVERSHOOT * difference - _SUM_ROUNDING * first:
            break
        step /= 2
        change = -step
    move(pairs, pair, costlier, step)
    # A trickle on a steep link sets the cost by which all the flow on the other side is judged.
    closed = min(difference, difference - remaining)
    return float(difference * available + closed * pairs.volume[pair])


@inlined
def _add(pairs: Pairs, pair: int, side: int, loads: Loads, change: float) -> float:
    """Add flow to the links of one side. Returns that side's new cost."""
    total = 0.0
    for at in segment(pairs, pair, side):
        link = pairs.link[at]
        loads.flow[link] += change
        if abs(change) < _SMALL_CHANGE * loads.flow[link] and loads.terms[link].weight == 0.0:
            loads.cost[link] += loads.slope[link] * change
        else:
            loads.cost[link], loads.slope[link] = marginal(loads.terms[link], loads.flow[link])
        total += loads.cost[link]
    return total
