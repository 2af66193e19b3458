"""One Newton step on all the pairs together, for when sweeping them one by one crawls.

That happens when pairs share a steep link: each alone can hardly move, though together they could
trade flow across it for nothing. The step ignores that flows cannot go below zero. So the pairs
that it would overdraw are held at what they have, and it is solved again for the rest.
"""

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import Loads, dot, evaluate, loads_at
from traffic68.solvers.loops import loop
from traffic68.solvers.modern.equalise import ROUNDING
from traffic68.solvers.modern.newton_system import NewtonSystem, differences, link_changes
from traffic68.solvers.modern.pairs import Pairs, Segments, movable, move

_OVERDRAWN = 1e-9
"""A pair that falls short of its shift by a smaller share has only met with rounding."""
_MAX_SOLVES = 10
"""For one step. Each finds several times fewer pairs overdrawn, so five are usually enough."""
_FEW_SOLVES, _MANY_SOLVES = 3, 6
_CAUTION_FACTOR, _LEAST_CAUTION, _MOST_CAUTION = 3.0, 0.1, 10.0
"""Caution falls after a whole step of few solves, and rises after many or a short step."""
_LEVEL_ENOUGH = 0.1
"""The line search stops where the objective's slope is this share of what it was at the start."""
_MAX_BISECTIONS = 30
"""A step cut to a billionth is not worth more search."""


class JointSteps:
    """A run of joint steps, each of which learns from the last how hard the problem is."""

    def __init__(self) -> None:
        self._is_stiff = False
        self._caution = 1.0
        self.work = 0
        """Of the latest step, as `NewtonSystem` counts it."""

    def take(self, pairs: Pairs, loads: Loads, enough: float) -> None:
        """Aim to leave the pairs with an excess cost of no more than ``enough``."""
        segments, links = Segments(pairs.bounds, pairs.link), len(loads.flow)
        shift, solves = self._newton_shift(pairs, segments, loads, enough)
        share = _line_search(loads, link_changes(segments, shift, links))
        shift *= share
        _move_all(pairs, shift)
        loads.flow[:] += link_changes(segments, shift, links)
        evaluate(*loads)
        if solves <= _FEW_SOLVES and share == 1.0:
            self._caution = max(self._caution / _CAUTION_FACTOR, _LEAST_CAUTION)
        elif solves >= _MANY_SOLVES or share < 0.5:
            self._caution = min(self._caution * _CAUTION_FACTOR, _MOST_CAUTION)

    def _newton_shift(
        self, pairs: Pairs, segments: Segments, loads: Loads, enough: float
    ) -> tuple[Floats, int]:
        """What each pair should move from side 0 to side 1, and how many solves that took."""
        difference = differences(segments, loads.cost)
        flows = np.empty((len(difference), 2))
        _side_flows(pairs, flows)
        room, stake = np.where(difference > 0, flows[:, 0], flows[:, 1]), flows.sum(axis=1)
        free, shift = room > 0, np.zeros(len(difference))
        if not free.any():
            return shift, 0
        # At a caution of 1, this damping alone would just let a pair empty its costlier side
        # (Coleman and Li's scaling). So pairs with little flow take little of the step.
        damping = np.where(free, self._caution * np.abs(difference) / room, 1.0)
        system = NewtonSystem(segments, loads.slope, damping, free, self._is_stiff)
        before, solves = pairs.bush_flow[pairs.cell], 0
        while solves < _MAX_SOLVES:
            system.solve(difference, shift, free, stake, enough)
            solves += 1
            # Pairs draw on each other's slots, so only a trial can tell which are overdrawn.
            wanted = np.abs(shift)
            _move_all(pairs, shift)
            pairs.bush_flow[pairs.cell] = before
            overdrawn = free & (np.abs(shift) < (1 - _OVERDRAWN) * wanted)
            if not overdrawn.any():
                break
            free &= ~overdrawn
        self._is_stiff, self.work = system.is_stiff, system.work
        return shift, solves


def _line_search(loads: Loads, change: Floats) -> float:
    """The share of ``change`` at which the objective stops falling, by bisection."""
    first_slope, noise = dot(loads.cost, change), ROUNDING * dot(loads.cost, np.abs(change))
    if not first_slope <= noise:
        return 0.0
    low, high, share = 0.0, 1.0, 1.0
    for _ in range(_MAX_BISECTIONS):
        slope = dot(loads_at(loads.terms, loads.flow + share * change).cost, change)
        is_level = abs(slope) <= _LEVEL_ENOUGH * abs(first_slope) + noise
        if is_level or (share == 1.0 and slope < 0.0):
            return share
        low, high = (share, high) if slope < 0.0 else (low, share)
        share = (low + high) / 2
    return low


@loop
def _side_flows(pairs: Pairs, out: Floats) -> None:
    for pair in range(len(out)):
        for side in range(2):
            out[pair, side] = movable(pairs, pair, side, np.inf)


@loop
def _move_all(pairs: Pairs, shift: Floats) -> None:
    """Move each pair's ``shift`` from side 0 to side 1, and cut it to what could be moved."""
    for pair in range(len(shift)):
        side = 0 if shift[pair] > 0.0 else 1
        moved = move(pairs, pair, side, abs(shift[pair]))
        shift[pair] = -moved if side else moved
