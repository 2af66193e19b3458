"""A computer as a FORTRAN program sees it: storage, a card reader, devices and switches."""

from collections import Counter, deque
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, Generic, TypeVar

from traffic68.machines.console import Moment, Operator
from traffic68.machines.devices import PRINTER, PUNCH, TYPEWRITER, Write
from traffic68.machines.indicators import LOG, take
from traffic68.machines.models import IBM_1620, Model
from traffic68.machines.storage import layout_of
from traffic68.machines.words import Arithmetic, Word

Core = TypeVar("Core")
Result = TypeVar("Result")

CardWords = tuple[tuple[Any, ...], tuple[str, ...]]
"""A card as the reader delivers it: its words, and the errors met in reading them."""

MAX_LINES = 500_000
"""The watchdog's limit on what one job may write."""


class Halt(Exception):
    """Something outside the program ended the run; ``status`` says what."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Computer(Generic[Core]):
    """One replay's machine. Storage starts at zero and is kept from each job to the next."""

    def __init__(
        self,
        model: Model,
        arithmetic: Arithmetic,
        variables: type[Core],
        side: int,
        operator: Operator,
        listener: Callable[[Write], None] | None = None,
    ) -> None:
        self.model, self.arithmetic, self.operator = model, arithmetic, operator
        layout = layout_of(variables, arithmetic, side)
        self.core: Core
        self.core, self._address = layout.allocate()
        self._entry, self._listener = layout.entry, listener
        self._now = 0, 0, 0
        self.load((), (), job=0)

    def load(self, cards: Iterable[CardWords], spare: Iterable[CardWords], job: int) -> None:
        """Put a job in the reader, followed by the spare cards that switch 1 may call for."""
        self._hopper = iter(cards)
        self.spare_cards = deque(spare)
        self._job = job
        self.writes: list[Write] = []
        self._write = self._write_aloud if self._listener else self.writes.append
        self.totals: list[Word] = []
        self.total_iterations: list[int] = []
        self.faults: Counter[str] = Counter()
        self.tolerance_met_at: int | None = None

    def run(self, block: Callable[[Core], Result]) -> Result:
        """Execute a compiled block of the listing on this storage, within `indicators.reserved`."""
        result: Result = self._entry(block)(self._address)
        if LOG[0]:
            self._report(take())
        return result

    def read(self) -> tuple[Any, ...]:
        """READ the next card of the job."""
        words, errors = next(self._hopper)
        if errors:
            self._report(errors)
        return words

    def read_spare(self, *names: str) -> tuple[Word, ...]:
        """READ under switch 1: the operator's own cards first, then those behind the job."""
        if not self.operator.cards and self.spare_cards:
            words, errors = self.spare_cards.popleft()
            self._report(errors)
            return words
        if not self.operator.cards:
            self.operator.find_card(Moment(*self._now), " and ".join(names))
        if not self.operator.cards:
            wanted = f"switch 1 calls for a card with {' and '.join(names)}"
            raise Halt("out-of-cards", f"the deck ends early: {wanted}, and none is left")
        values = (*self.operator.cards.popleft(), Decimal(0))[: len(names)]
        return tuple(map(self.arithmetic.encode, values))

    def punch(self, label: int, *words: Any) -> None:
        self._write((PUNCH, label, words))

    def type(self, label: int, *words: Any) -> None:
        self._write((TYPEWRITER, label, words))

    def print(self, label: int | str, *words: Any) -> None:
        self._write((PRINTER, label, words))

    def sense_switch(self, number: int) -> bool:
        return number in self.operator.switches

    def attend(self, iteration: int, inner_pass: int = 1) -> None:
        """Give the operator and the watchdog their turn, before each total is computed."""
        if len(self.writes) > MAX_LINES:
            raise Halt("watchdog", f"the watchdog stopped the job after {MAX_LINES:,} lines")
        self._now = self._job, iteration, inner_pass
        if self.operator.may_intervene:
            self.operator.attend(Moment(*self._now), self._last_total)
        if self.operator.stopped:
            raise Halt("stopped", "the operator stopped the run")

    def record(self, iteration: int, total: Word) -> None:
        """Keep a total for the history."""
        self.totals.append(total)
        self.total_iterations.append(iteration)

    def note_tolerance(self, iteration: int, met: bool) -> None:
        """Keep the first iteration of the present unbroken run that met the tolerance."""
        self.tolerance_met_at = (self.tolerance_met_at or iteration) if met else None

    def _last_total(self) -> float | None:
        return float(self.arithmetic.exact(self.totals[-1])) if self.totals else None

    def _write_aloud(self, write: Write) -> None:
        assert self._listener
        self.writes.append(write)
        self._listener(write)

    def _report(self, faults: Iterable[str]) -> None:
        for fault in faults:
            self.faults[fault] += 1
            if self.model is IBM_1620:  # What the 360 printed is not known, so nothing is invented.
                self.print(f"ER {fault}")
