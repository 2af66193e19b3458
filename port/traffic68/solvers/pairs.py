"""Evens out the costs of pairs of alternative segments, by Newton steps.

A pair is two routes between the same two nodes of one bush. Pairs are packed end to end:

    copy, links in the first segment, links in both, the slots of both, the links of both.

They are few and short beside the bushes, so they can be swept many times for the price of one
revision of the bushes.
"""

from typing import NamedTuple

import numpy as np

from traffic68.jit import compiled, inlined
from traffic68.problems.network import Floats
from traffic68.solvers.costs import Terms, marginal
from traffic68.solvers.graph import Indices

_OVER_RELAXATION = 1.3
_BUSY_SWEEPS = 4  # Sweeps of the pairs that are still moving, between sweeps of all.
_SMALL_CHANGE = 1e-4  # of a flow: a smooth cost then follows its tangent until the next iteration.
_HEADER = np.uint64(3)


class Loads(NamedTuple):
    """The state of every link."""

    terms: Terms
    flow: Floats
    cost: Floats
    slope: Floats


@compiled
def equalise(pairs: Indices, bush_flow: Floats, loads: Loads, enough: float, sweeps: int) -> bool:
    """Sweep until the pairs could save no more than ``enough``. False if the sweeps ran out."""
    starts = np.empty(len(pairs) // 7 + 1, np.uint64)
    count = at = 0
    while at < len(pairs):
        starts[count] = at
        at += 3 + 2 * pairs[at + 2]
        count += 1
    busy = np.empty(count, np.uint64)
    for sweep in range(sweeps):
        excess, active = 0.0, 0
        for start in starts[:count]:
            saving = _shift(pairs, start, bush_flow, loads, _OVER_RELAXATION if sweep else 1.0)
            excess += saving
            if saving > enough / count:
                busy[active] = start
                active += 1
        if excess <= enough:
            return True
        for _ in range(_BUSY_SWEEPS):
            for start in busy[:active]:
                _shift(pairs, start, bush_flow, loads, _OVER_RELAXATION)
    return False


@inlined
def _shift(pairs: Indices, start: int, bush_flow: Floats, loads: Loads, stretch: float) -> float:
    """Move flow to the cheaper segment. Returns the excess cost that was at stake."""
    own, length = bush_flow[pairs[start]], np.uint64(pairs[start + np.uint64(2)])
    begin = start + _HEADER
    middle, end = begin + np.uint64(pairs[start + np.uint64(1)]), begin + length
    first = second = curvature = 0.0
    for at in range(begin, middle):
        first += loads.cost[pairs[at + length]]
        curvature += loads.slope[pairs[at + length]]
    for at in range(middle, end):
        second += loads.cost[pairs[at + length]]
        curvature += loads.slope[pairs[at + length]]
    difference = abs(first - second)
    if not difference > 4e-16 * first:
        return 0.0
    dear, cheap = (
        ((begin, middle), (middle, end)) if first > second else ((middle, end), (begin, middle))
    )
    room = np.inf
    for at in range(*dear):
        room = min(room, own[pairs[at]])
    if room <= 0.0:
        return 0.0

    # Where a cost is flat now and steep further on, Newton overshoots; so back off by halves.
    step = change = min(room, stretch * difference / curvature)
    for _ in range(60):
        remaining = 0.0
        for at in range(*dear):
            remaining += _add(loads, pairs[at + length], -change)
        for at in range(*cheap):
            remaining -= _add(loads, pairs[at + length], change)
        if remaining >= -0.5 * difference - 4e-15 * first:
            break
        step /= 2
        change = -step
    for at in range(*dear):
        left = own[pairs[at]] - step
        own[pairs[at]] = left if left > 1e-14 * step else 0.0
    taken = np.inf
    for at in range(*cheap):
        own[pairs[at]] += step
        taken = min(taken, own[pairs[at]])
    # A trickle on a steep link sets the cost by which all the flow on the other segment is judged.
    return float(difference * room + min(difference, difference - remaining) * taken)


@inlined
def _add(loads: Loads, link: int, change: float) -> float:
    loads.flow[link] += change
    if abs(change) < _SMALL_CHANGE * loads.flow[link] and loads.terms[link].weight == 0.0:
        cost: float = loads.cost[link] + loads.slope[link] * change
    else:
        cost, loads.slope[link] = marginal(loads.terms[link], loads.flow[link])
    loads.cost[link] = cost
    return cost
