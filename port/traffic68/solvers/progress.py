"""The record of an iteration towards a gap, and the decision to stop."""

import math
from collections.abc import Callable

Watcher = Callable[[int, float], None]
"""Told the iteration and the gap, as a solve goes on."""

SMALLEST_GAP = 2.0**-52
"""Rounding can make a gap zero or negative, so none is reported below float64's own precision."""


class Progress:
    """``patience`` is how many iterations may pass with no real gain before that is a stall."""

    def __init__(
        self, target: float, limit: int, patience: int, watcher: Watcher | None = None
    ) -> None:
        self.target, self.limit, self._patience, self._watcher = target, limit, patience, watcher
        self.objectives: list[float] = []
        self.gaps: list[float] = []
        self.status = ""
        self._best_gap = self._best_objective = math.inf
        self._last_gain = 0

    def record(self, objective: float, gap: float) -> bool:
        """Note an iteration. True if it is the last, and then ``status`` says why."""
        gap = max(abs(gap), SMALLEST_GAP)
        self.objectives.append(objective)
        self.gaps.append(gap)
        done = len(self.gaps)
        if self._watcher:
            self._watcher(done, gap)
        if gap < 0.9 * self._best_gap:
            self._best_gap, self._last_gain = gap, done
        if objective < self._best_objective - 1e-13 * abs(objective):
            self._best_objective, self._last_gain = objective, done
        if gap <= self.target:
            self.status = "converged"
        elif not math.isfinite(gap + objective):
            self.status = "non-finite"
        elif done - self._last_gain >= self._patience:
            self.status = "stalled"
        elif done >= self.limit:
            self.status = "iteration-limit"
        return bool(self.status)
