"""What a replay returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic68.machines.devices import PRINTER, PUNCH, TYPEWRITER, Devices, Write
from traffic68.machines.models import IBM_360
from traffic68.plain import plain
from traffic68.version import __version__

Floats = NDArray[np.float64]

NORMAL_ENDINGS = ("converged", "iteration-limit", "stopped")


@dataclass(frozen=True, eq=False)
class Quadrant:
    """Storage as the job left it, as rows by columns, running towards the last node.

    ``flows``, ``adjoints`` and ``investments`` have a first axis of two: the horizontal link that
    leaves each node, then the vertical. The 1620's one grid counts as quadrant 4.
    """

    number: int
    flows: Floats
    splits: Floats
    adjoints: Floats
    investments: Floats | None = None


@dataclass(frozen=True, eq=False)
class JobResult:
    """One job. ``status`` is one of those in ``docs/replay.md``, and ``message`` explains it."""

    program: str
    status: str
    message: str
    iterations: int
    objective: float | None
    """The last total written (TTT or COST), or None if there was none."""
    history: Floats
    """Every total, in the order written. The budget program writes several an iteration."""
    history_iterations: NDArray[np.int64]
    tolerance_met_at: int | None
    """The iteration from which the tolerance was met without a break."""
    quadrants: tuple[Quadrant, ...]
    faults: dict[str, int]
    """How often each arithmetic or input error arose."""
    investment_cost: float | None = None
    travel_cost: float | None = None
    multiplier: float | None = None
    """The budget program's Z5, the report's z7."""
    total_with_previous_copies: float | None = None
    """The assignment program's TOTT."""

    @property
    def ok(self) -> bool:
        return self.status in NORMAL_ENDINGS

    def to_dict(self) -> dict[str, Any]:
        """The job as ``--json`` gives it."""
        result = {name: value for name, value in vars(self).items() if name != "quadrants"}
        for name in ("flows", "splits", "investments", "adjoints"):
            grids = {q.number: getattr(q, name) for q in self.quadrants}
            result[name] = {
                number: grid if name == "splits" else {"horizontal": grid[0], "vertical": grid[1]}
                for number, grid in grids.items()
                if grid is not None
            }
        converted: dict[str, Any] = plain(result)
        return converted


@dataclass(frozen=True, eq=False)
class Run:
    """A replay. Its text is only formatted when it is asked for."""

    name: str
    arithmetic: str
    jobs: tuple[JobResult, ...]
    warnings: tuple[str, ...]
    stand_in: bool
    decks: tuple[str, ...] = field(repr=False)
    """The text of each deck that was run: one, or one a copy."""
    _writes: tuple[Write, ...] = field(repr=False)
    _devices: Devices = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every job came to a normal end."""
        return all(job.ok for job in self.jobs)

    @property
    def output(self) -> str:
        """The program's results: the 1620's punched cards, or the 360's printed pages."""
        return self.printed if self._devices.model is IBM_360 else self.punched

    @cached_property
    def punched(self) -> str:
        return self._devices.text(self._writes, PUNCH)

    @cached_property
    def typed(self) -> str:
        return self._devices.text(self._writes, TYPEWRITER)

    @cached_property
    def printed(self) -> str:
        """The line printer. The 1620 uses it only for ER messages and STOP."""
        return self._devices.text(self._writes, PRINTER)

    @cached_property
    def words(self) -> str:
        """A line for each output statement: its FORMAT's label, then its unformatted values."""
        return "".join(f"{self._devices.words(write)}\n" for write in self._writes)

    def __add__(self, later: "Run") -> "Run":
        """Two runs of one program, one after the other."""
        return replace(
            self,
            jobs=self.jobs + later.jobs,
            warnings=tuple(dict.fromkeys(self.warnings + later.warnings)),
            decks=self.decks + later.decks,
            _writes=self._writes + later._writes,
        )

    def to_dict(self) -> dict[str, Any]:
        """The run as ``--json`` gives it."""
        return {
            "jobs": [job.to_dict() for job in self.jobs],
            "input": self.name,
            "arithmetic": self.arithmetic,
            "stand_in": self.stand_in,
            "warnings": list(self.warnings),
            "version": __version__,
        }
