"""Stops the budget program's inner loop when nobody else is going to."""

from typing import Any

from numpy.typing import NDArray

from traffic68.machines.arithmetic.words import Word
from traffic68.machines.computer import Halt
from traffic68.machines.console import Operator
from traffic68.machines.faults import Status

MAX_PASSES = 50_000
"""The most passes in one job on a 4 x 4 grid. A larger grid gets as much work, or 1,000 passes."""


class Watchdog:
    """Proves a loop endless when its state repeats (Brent's method), and otherwise counts."""

    def __init__(self, nodes: int) -> None:
        self._limit = max(1000, MAX_PASSES * 16 // max(nodes, 16))
        self._passes = 0
        self.enter_loop()

    def enter_loop(self) -> None:
        self.inner_pass = 1
        self._kept: tuple[int, Any] = (0, None)

    def start_pass(
        self, operator: Operator, first: NDArray[Any], second: NDArray[Any], *words: Word
    ) -> None:
        """Note the state that the next pass starts from."""
        self.inner_pass += 1
        self._passes += 1
        if self._passes > self._limit:
            raise _stop(f"it had not ended after {self._limit:,} passes")
        if operator.may_intervene:
            self._kept = (self.inner_pass, None)
            return
        state = (first.tobytes(), second.tobytes(), repr(words))  # repr lets NaN equal NaN.
        kept_at, kept = self._kept
        if state == kept:
            raise _stop(f"pass {self.inner_pass} repeats pass {kept_at}, so it can never end")
        if kept is None or self.inner_pass >= 2 * kept_at:
            self._kept = (self.inner_pass, state)


def _stop(evidence: str) -> Halt:
    return Halt(
        Status.WATCHDOG,
        f"the watchdog stopped the inner loop (statements 103 to 105): {evidence}. "
        "The operator's way out was sense switch 1 and a card with a smaller AKK2",
    )
