"""One Newton step on all the pairs together, for when sweeping them one by one crawls.

That happens when pairs share a steep link: each alone can hardly move, though together they could
trade flow across it for nothing. Conjugate gradients find such trades.
"""

from typing import NamedTuple

import numpy as np

from traffic68.jit import compiled, helper
from traffic68.problems.network import Floats
from traffic68.solvers.costs import marginal
from traffic68.solvers.graph import NONE, Indices
from traffic68.solvers.pairs import Loads


class _Free(NamedTuple):
    """The pairs with flow on their dearer segment, and the *cells* (bush slots) they touch."""

    bounds: Indices  # by pair: where its two segments start in `cell`; then where the last ends
    cell: Indices
    link: Indices  # by cell
    copy: Indices  # by cell
    slot: Indices  # by cell
    flow: Floats  # by cell


@compiled
def joint_step(pairs: Indices, bush_flow: Floats, loads: Loads, enough: float, steps: int) -> None:
    """Minimise the quadratic model within the bounds, then search that line on true costs."""
    bounds, cell, link, copy, slot = np.empty((5, len(pairs) // 2 + 1), np.uint32)
    count, cells = _gather(
        pairs,
        bush_flow,
        loads.cost,
        bounds,
        cell,
        link,
        copy,
        slot,
        np.empty(len(loads.flow), np.uint32),
    )
    free = _Free(bounds, cell, link[:cells], copy, slot, np.empty(cells))
    for at in range(cells):
        free.flow[at] = bush_flow[copy[at], slot[at]]
    change = np.zeros(len(loads.flow))
    _conjugate_gradients(
        free, loads, np.zeros((4, count)), np.empty(cells), np.empty(len(change)), enough, steps
    )
    for at in range(cells):
        change[link[at]] += free.flow[at] - bush_flow[copy[at], slot[at]]
    share = _line_search(loads, change)
    for at in range(cells):
        bush_flow[copy[at], slot[at]] += share * (free.flow[at] - bush_flow[copy[at], slot[at]])
    for each in range(len(change)):
        loads.flow[each] += share * change[each]
        loads.cost[each], loads.slope[each] = marginal(loads.terms[each], loads.flow[each])


@helper
def _gather(
    pairs: Indices,
    bush_flow: Floats,
    cost: Floats,
    bounds: Indices,
    cell: Indices,
    link: Indices,
    copy: Indices,
    slot: Indices,
    cell_of_slot: Indices,
) -> tuple[int, int]:
    for each in range(len(cell_of_slot)):
        cell_of_slot[each] = NONE
    count = cells = entries = at = 0
    while at < len(pairs):
        owner, first_length, length, begin = pairs[at], pairs[at + 1], pairs[at + 2], at + 3
        at = begin + 2 * length
        first_room = second_room = np.inf
        difference = 0.0
        for step in range(begin, begin + first_length):
            first_room = min(first_room, bush_flow[owner, pairs[step]])
            difference += cost[pairs[step + length]]
        for step in range(begin + first_length, begin + length):
            second_room = min(second_room, bush_flow[owner, pairs[step]])
            difference -= cost[pairs[step + length]]
        if (first_room if difference > 0.0 else second_room) <= 0.0:
            continue
        bounds[2 * count], bounds[2 * count + 1] = entries, entries + first_length
        count += 1
        for step in range(begin, begin + length):
            known = cell_of_slot[pairs[step]]
            if known == NONE or copy[known] != owner:
                cell_of_slot[pairs[step]] = cells
                link[cells], copy[cells], slot[cells] = pairs[step + length], owner, pairs[step]
                cells += 1
            cell[entries] = cell_of_slot[pairs[step]]
            entries += 1
    bounds[2 * count] = entries
    return count, cells


@helper
def _difference(free: _Free, pair: int, by_link: Floats, sign: float) -> float:
    """The sum over a pair's first segment, plus ``sign`` times that over its second."""
    first = second = 0.0
    for at in range(free.bounds[2 * pair], free.bounds[2 * pair + 1]):
        first += by_link[free.link[free.cell[at]]]
    for at in range(free.bounds[2 * pair + 1], free.bounds[2 * pair + 2]):
        second += by_link[free.link[free.cell[at]]]
    return first + sign * second


@helper
def _room(free: _Free, pair: int) -> float:
    room = np.inf
    for at in range(free.bounds[2 * pair], free.bounds[2 * pair + 2]):
        room = min(room, free.flow[free.cell[at]])
    return room


@helper
def _conjugate_gradients(
    free: _Free,
    loads: Loads,
    by_pair: Floats,
    moved: Floats,
    pushed: Floats,
    enough: float,
    steps: int,
) -> None:
    """Whenever a cell empties, its pairs are held there and the search starts afresh."""
    residual, direction, weight, stake = by_pair[0], by_pair[1], by_pair[2], by_pair[3]
    pairs, previous = len(residual), 0.0
    for pair in range(pairs):
        residual[pair] = _difference(free, pair, loads.cost, -1.0)
        curvature = _difference(free, pair, loads.slope, 1.0)
        for segment in (2 * pair, 2 * pair + 1):
            stake[pair] += free.flow[free.cell[free.bounds[segment]]]
        if curvature > 0.0:
            # Pairs with little flow take little of the step, or they would empty at once.
            room = max(_room(free, pair), min(abs(residual[pair]) / curvature, stake[pair]))
            weight[pair] = room / curvature
    for _ in range(steps):
        size = excess = 0.0
        for pair in range(pairs):
            size += weight[pair] * residual[pair] ** 2
            excess += abs(residual[pair]) * stake[pair] * (weight[pair] > 0.0)
        if not size > 0.0 or excess < 0.01 * enough:
            return
        for at in range(len(moved)):
            moved[at] = 0.0
        for each in range(len(pushed)):
            pushed[each] = 0.0
        descent = curvature = 0.0
        for pair in range(pairs):
            kept = size / previous * direction[pair] if previous else 0.0
            step = direction[pair] = weight[pair] * residual[pair] + kept
            descent += step * residual[pair]
            for at in range(free.bounds[2 * pair], free.bounds[2 * pair + 1]):
                moved[free.cell[at]] -= step
            for at in range(free.bounds[2 * pair + 1], free.bounds[2 * pair + 2]):
                moved[free.cell[at]] += step
        limit = np.inf
        for at in range(len(moved)):
            pushed[free.link[at]] += moved[at]
            if free.flow[at] < -moved[at] * limit:
                limit = free.flow[at] / -moved[at]
        for each in range(len(pushed)):
            curvature += loads.slope[each] * pushed[each] ** 2
            pushed[each] *= loads.slope[each]
        length = min(limit, descent / curvature)
        if not 0.0 <= length < np.inf:
            return
        for at in range(len(moved)):
            left = free.flow[at] + length * moved[at]
            free.flow[at] = left if left > 1e-14 * free.flow[at] else 0.0
        for pair in range(pairs):
            residual[pair] += length * _difference(free, pair, pushed, -1.0)
            if length == limit and _room(free, pair) == 0.0:
                weight[pair] = 0.0
        previous = 0.0 if length == limit else size


@helper
def _line_search(loads: Loads, change: Floats) -> float:
    """The share of ``change`` at which the objective stops falling, by bisection."""
    low, high, share = 0.0, 1.0, 1.0
    for _ in range(50):
        rise = noise = start = 0.0
        for link in range(len(change)):
            if change[link] != 0.0:
                cost, _ = marginal(loads.terms[link], loads.flow[link] + share * change[link])
                rise += cost * change[link]
                start += loads.cost[link] * change[link]
                noise += 4e-16 * loads.cost[link] * (abs(change[link]) + loads.flow[link])
        if abs(rise) <= 0.1 * abs(start) + noise or (share == 1.0 and rise < 0.0):
            return share
        low, high = (share, high) if rise < 0.0 else (low, share)
        share = (low + high) / 2
    return low
