"""A computer as a FORTRAN program sees it: storage, a card reader, devices and switches."""

from collections import Counter, deque
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from typing import Any, Generic, TypeVar

import numpy as np

from traffic68.machines.arithmetic import s360
from traffic68.machines.arithmetic.indicators import LOG, reserved, take
from traffic68.machines.arithmetic.words import Arithmetic, Word
from traffic68.machines.compilers import Compiler
from traffic68.machines.console import Moment, Operator
from traffic68.machines.devices import PRINTER, PUNCH, TYPEWRITER, Write
from traffic68.machines.engines.python import ArithmeticUnit, CoreView, run_block
from traffic68.machines.engines.storage import layout_of
from traffic68.machines.faults import DIVIDE_CHECK, OVERFLOW, Status
from traffic68.machines.models import IBM_1620, Model

Core = TypeVar("Core")
Returned = TypeVar("Returned")

CardWords = tuple[tuple[Any, ...], tuple[str, ...]]
"""A card as the reader delivers it: its words, and the errors met in reading them."""

MAX_LINES = 500_000
"""The watchdog's limit on what one job may write."""


class Halt(Exception):
    """Something outside the program ended the run; ``status`` says what."""

    def __init__(self, status: Status, reason: str) -> None:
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
        *,
        compiler: Compiler | None = None,
        uncompiled: bool = False,
    ) -> None:
        self.model, self.arithmetic, self.operator = model, arithmetic, operator
        self.compiler = compiler
        self._layout = layout = layout_of(variables, arithmetic, side)
        self.core: Core
        self.core, self._address = layout.allocate()
        self._entry, self._listener = layout.entry, listener
        self._unit = ArithmeticUnit(arithmetic) if uncompiled else None
        self._view = CoreView(self.core, layout.reals, self._unit) if self._unit else None
        self._faults_of_run: Counter[str] = Counter()
        self._now = 0, 0, 0
        self.keeps_tables = True
        """A sweep, which reads no output, saves the time of copying each table."""
        self.load((), (), job=0)

    def clear(self, operator: Operator) -> None:
        """Clear storage for another run, which is quicker than making a new `Computer`."""
        self._layout.clear(self._address)
        self._faults_of_run.clear()
        self.operator = operator

    def load(self, cards: Iterable[CardWords], spare: Iterable[CardWords], job: int) -> None:
        """Put a job in the reader, followed by the spare cards that switch 1 may call for."""
        self._hopper = iter(cards)
        self.sense_switch: Callable[[int], bool] = self.operator.switches.__contains__
        self.spare_cards = deque(spare)
        self.job = job
        self.writes: list[Write] = []
        self._write = self._write_and_notify if self._listener else self.writes.append
        self.totals: list[Word] = []
        self.total_iterations: list[int] = []
        self.faults: Counter[str] = Counter()
        self.tolerance_met_at: int | None = None
        self.observers: list[Callable[[], None]] = []
        """Each is called when this job has written a total."""
        if self._unit:
            self._unit.counts.clear()

    @property
    def operations(self) -> dict[str, int] | None:
        """The job's count of each floating-point operation. Compiled code does not count."""
        return dict(sorted(self._unit.counts.items())) if self._unit else None

    def start(self, main: Callable[["Computer[Core]"], Status]) -> Status:
        """Run a main program on the job in the reader."""
        with reserved():
            if self.compiler:
                s360.use_compiler(self.compiler.powers_from_high_bit, self.compiler.long_billionth)
            return main(self)

    def run(self, block: Callable[[Core], Returned]) -> Returned:
        """Execute a block of the listing on this storage, and then deal with its faults."""
        result: Returned
        if self._view is None:
            result = self._entry(block)(self._address)
        else:
            result = run_block(block, self._view)
        if LOG[0]:
            self._report(take())
        return result

    def read(self) -> tuple[Any, ...]:
        """READ the next card of the job."""
        words, errors = next(self._hopper)
        if errors:
            self._report(errors)
        return words

    def read_and_punch(self, label: int, N: int, M: int, *cards: tuple[Any, ...]) -> None:
        """For each node, row by row: READ a card into each list of arrays, and PUNCH it back."""
        read = tuple(islice(self._hopper, N * M * len(cards)))
        grids, echoes, errors = _by_field(read, label, N, M, self.arithmetic)
        for array, grid in zip(chain(*cards), grids, strict=True):
            array[1 : N + 1, 1 : M + 1] = grid
        if not any(errors):
            self._write_all(echoes)
            return
        for first in range(0, len(read), len(cards)):
            node = slice(first, first + len(cards))
            self._report(chain(*errors[node]))
            self._write_all(echoes[node])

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
            raise Halt(Status.OUT_OF_CARDS, f"the deck ends early: {wanted}, and none is left")
        values = (*self.operator.cards.popleft(), Decimal(0))[: len(names)]
        return tuple(map(self.arithmetic.encode, values))

    def punch(self, label: int, *words: Any) -> None:
        self._write((PUNCH, label, words))

    def punch_each_node(self, label: int, N: int, M: int, *arrays: Any) -> None:
        """For each node, row by row: PUNCH I, J, and that element of each array."""
        if not self.keeps_tables:  # The watchdog still counts the cards.
            self.writes += [(PUNCH, label, ())] * (N * M)
            return
        columns = np.array(arrays)[:, 1 : N + 1, 1 : M + 1].reshape(len(arrays), -1).tolist()
        rows = zip(*_subscripts(N, M), *columns, strict=True)
        self._write_all([(PUNCH, label, row) for row in rows])

    def type(self, label: int, *words: Any) -> None:
        self._write((TYPEWRITER, label, words))

    def print(self, label: int | str, *words: Any) -> None:
        self._write((PRINTER, label, words))

    def attend(self, iteration: int, inner_pass: int = 1) -> None:
        """Give the operator and the watchdog their turn, before each total is computed."""
        if len(self.writes) > MAX_LINES:
            raise Halt(Status.WATCHDOG, f"the watchdog stopped the job after {MAX_LINES:,} lines")
        self._now = self.job, iteration, inner_pass
        if self.operator.may_intervene:
            self.operator.attend(Moment(*self._now), self._last_total)
        if self.operator.stopped:
            raise Halt(Status.STOPPED, "the operator stopped the run")

    def record(self, iteration: int, total: Word) -> None:
        """Keep a total for the history."""
        self.totals.append(total)
        self.total_iterations.append(iteration)
        for observer in self.observers:
            observer()

    def note_tolerance(self, iteration: int, met: bool) -> None:
        """Record the iteration since which the tolerance has been met every time."""
        self.tolerance_met_at = (self.tolerance_met_at or iteration) if met else None

    def _last_total(self) -> float | None:
        return self.arithmetic.number(self.totals[-1]) if self.totals else None

    def _write_all(self, writes: Iterable[Write]) -> None:
        if not self._listener:
            self.writes += writes
            return
        for write in writes:
            self._write_and_notify(write)

    def _write_and_notify(self, write: Write) -> None:
        assert self._listener
        self.writes.append(write)
        self._listener(write)

    def _report(self, faults: Iterable[str]) -> None:
        for fault in faults:
            self.faults[fault] += 1
            self._faults_of_run[fault] += 1
            if self.model is IBM_1620:
                self.print(f"ER {fault}")
            elif self.compiler:
                _stop_at_limit(self.compiler, fault, self._faults_of_run[fault])


@lru_cache(maxsize=8)
def _subscripts(N: int, M: int) -> list[list[int]]:
    """Every node's I, and every node's J, row by row."""
    return [(axis.ravel() + 1).tolist() for axis in np.indices((N, M))]


@lru_cache(maxsize=8)  # A sweep reads the same cards in every run.
def _by_field(
    cards: tuple[CardWords, ...], label: int, N: int, M: int, arithmetic: Arithmetic
) -> tuple[list[Any], list[Write], list[tuple[str, ...]]]:
    """Each field of the nodes' cards as a grid; and each card's echo, and its errors."""
    by_node = np.array([words for words, _ in cards], arithmetic.dtype).reshape(N, M, -1)
    echoes: list[Write] = [(PUNCH, label, words) for words, _ in cards]
    return list(by_node.transpose(2, 0, 1).copy()), echoes, [errors for _, errors in cards]


def _stop_at_limit(compiler: Compiler, fault: str, count: int) -> None:
    if count != compiler.library.limits.get(fault):
        return
    cause = f"{fault} ({compiler.library.messages[fault]})"
    if fault in (OVERFLOW, DIVIDE_CHECK):
        raise Halt(Status.FAULT_LIMIT, f"{compiler.title} ended the run at its {count}th {cause}")
    raise Halt(Status.UNREADABLE_CARD, f"{compiler.title} ended the run at an {cause}")
