"""The record of an iteration towards a gap, and the decision to stop."""

import math
from collections.abc import Callable
from enum import StrEnum

Watcher = Callable[[int, float], None]
"""Told the iteration and the gap, as a solve goes on."""

SMALLEST_GAP = 2.0**-52
"""Rounding can make a gap zero or negative, so none is reported below float64's own precision."""
GAP_MARGIN = 4 * SMALLEST_GAP
"""A method adds this to its own gap, so that it stops only when the certificate, which rounds
differently, will agree."""

_GAIN_IN_GAP = 0.9
"""A gap counts as progress if it is below this fraction of the best so far."""
_GAIN_IN_OBJECTIVE = 1e-13
"""So does a relative decrease in the objective above this, which is more than rounding."""


class SolveStatus(StrEnum):
    """How a solve ended."""

    CONVERGED = "converged"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration-limit"
    NON_FINITE = "non-finite"
    INFEASIBLE_FLOWS = "infeasible-flows"
    """The certificate found that the flows do not carry the trips: a fault in the method."""


class Progress:
    """``patience`` is the number of iterations without progress after which a solve has stalled."""

    def __init__(
        self, target: float, limit: int, patience: int, watcher: Watcher | None = None
    ) -> None:
        self.target, self.limit, self._patience, self._watcher = target, limit, patience, watcher
        self.objectives: list[float] = []
        self.gaps: list[float] = []
        self.status: SolveStatus | None = None
        self._best_gap = self._best_objective = math.inf
        self._last_gain = 0

    def record(self, objective: float, gap: float) -> bool:
        """Note an iteration. True if it is the last, and then ``status`` says why."""
        gap = reported_gap(gap)
        self.objectives.append(objective)
        self.gaps.append(gap)
        done = len(self.gaps)
        if self._watcher:
            self._watcher(done, gap)
        if gap < _GAIN_IN_GAP * self._best_gap:
            self._best_gap, self._last_gain = gap, done
        if objective < self._best_objective - _GAIN_IN_OBJECTIVE * abs(objective):
            self._best_objective, self._last_gain = objective, done
        if gap <= self.target:
            self.status = SolveStatus.CONVERGED
        elif not math.isfinite(gap + objective):
            self.status = SolveStatus.NON_FINITE
        elif done - self._last_gain >= self._patience:
            self.status = SolveStatus.STALLED
        elif done >= self.limit:
            self.status = SolveStatus.ITERATION_LIMIT
        return self.status is not None

    def renew_patience(self) -> None:
        """Forget the best values, so that a method that takes over is compared only with itself."""
        self._best_gap = self._best_objective = math.inf


def reported_gap(gap: float) -> float:
    return max(abs(gap), SMALLEST_GAP)
