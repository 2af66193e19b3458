"""One Newton step on all the pairs together, for when sweeping them one by one converges slowly.

That happens when pairs share a steep link: each alone can hardly move, though together they could
exchange flow on it at no cost. Newton's equations ignore that flows cannot be negative. So a pair
that is asked to move more flow than it has is fixed at what it has, and the equations are solved
again for the others: an active-set method.
"""

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import Loads, dot, evaluate, loads_at
from traffic68.solvers.loops import loop
from traffic68.solvers.modern.equalise import ROUNDING
from traffic68.solvers.modern.newton_system import NewtonSystem, differences, link_changes
from traffic68.solvers.modern.pairs import Pairs, Segments, movable, move

_SHIFT_ROUNDING = 1e-9
"""A pair that misses its shift by less than this fraction has not run out of flow."""
_MAX_SOLVES = 10
"""In one step. Each solve fixes several times fewer pairs than the last, so five usually do."""
_FEW_SOLVES, _MANY_SOLVES = 3, 6
_DAMPING_FACTOR, _MIN_DAMPING_SCALE, _MAX_DAMPING_SCALE = 3.0, 0.1, 10.0
"""The damping is reduced after a full step that took few solves, and increased after many solves or
a short step."""
_SLOPE_REDUCTION = 0.1
"""The line search stops where the objective's slope is this fraction of its initial value."""
_MAX_BISECTIONS = 30
"""A step cut to a billionth is not worth more search."""


class JointSteps:
    """Joint steps, each of which passes its damping and choice of preconditioner to the next."""

    def __init__(self) -> None:
        self.is_ill_conditioned = False
        """Whether conjugate gradients have failed alone, so that later steps must factorise."""
        self._damping_scale = 1.0
        self.work = 0
        """Of the latest step, as `NewtonSystem` counts it."""

    def take(self, pairs: Pairs, loads: Loads, tolerance: float) -> None:
        """Aim to leave the pairs with an excess cost of no more than ``tolerance``."""
        segments, links = Segments(pairs.bounds, pairs.link), len(loads.flow)
        shift, solves = self._newton_shift(pairs, segments, loads, tolerance)
        step_length = _line_search(loads, link_changes(segments, shift, links))
        shift *= step_length
        _move_all(pairs, shift)
        loads.flow[:] += link_changes(segments, shift, links)
        evaluate(*loads)
        if solves <= _FEW_SOLVES and step_length == 1.0:
            self._damping_scale = max(self._damping_scale / _DAMPING_FACTOR, _MIN_DAMPING_SCALE)
        elif solves >= _MANY_SOLVES or step_length < 0.5:
            self._damping_scale = min(self._damping_scale * _DAMPING_FACTOR, _MAX_DAMPING_SCALE)

    def _newton_shift(
        self, pairs: Pairs, segments: Segments, loads: Loads, tolerance: float
    ) -> tuple[Floats, int]:
        """What each pair should move from side 0 to side 1, and how many solves that took."""
        difference = differences(segments, loads.cost)
        flows = np.empty((len(difference), 2))
        _side_flows(pairs, flows)
        available, volume = np.where(difference > 0, flows[:, 0], flows[:, 1]), flows.sum(axis=1)
        free, shift = available > 0, np.zeros(len(difference))
        if not free.any():
            return shift, 0
        # Coleman and Li's scaling: at a scale of 1, the damping alone would limit a pair to
        # emptying its costlier side. So pairs with little flow move little.
        damping = np.where(free, self._damping_scale * np.abs(difference) / available, 1.0)
        system = NewtonSystem(segments, loads.slope, damping, free, self.is_ill_conditioned)
        before, solves = pairs.bush_flow[pairs.entry], 0
        while solves < _MAX_SOLVES:
            is_solved = system.solve(difference, shift, free, volume, tolerance)
            solves += 1
            # Pairs take flow from the same slots, so only a trial shows which ones run out.
            wanted = np.abs(shift)
            _move_all(pairs, shift)
            pairs.bush_flow[pairs.entry] = before
            is_at_bound = free & (np.abs(shift) < (1 - _SHIFT_ROUNDING) * wanted)
            self.is_ill_conditioned |= not is_solved
            if not is_solved or not is_at_bound.any():
                break
            free &= ~is_at_bound
        self.work = system.work
        return shift, solves


def _line_search(loads: Loads, change: Floats) -> float:
    """The fraction of ``change`` at which the objective stops falling, by bisection."""
    first_slope, noise = dot(loads.cost, change), ROUNDING * dot(loads.cost, np.abs(change))
    if not first_slope <= noise:
        return 0.0
    low, high, step_length = 0.0, 1.0, 1.0
    for _ in range(_MAX_BISECTIONS):
        slope = dot(loads_at(loads.terms, loads.flow + step_length * change).cost, change)
        is_flat = abs(slope) <= _SLOPE_REDUCTION * abs(first_slope) + noise
        if is_flat or (step_length == 1.0 and slope < 0.0):
            return step_length
        low, high = (step_length, high) if slope < 0.0 else (low, step_length)
        step_length = (low + high) / 2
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
