"""The ways in which a job can end. ``docs/replay.md`` explains each."""

from enum import StrEnum


class Status(StrEnum):
    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration-limit"
    STOPPED = "stopped"
    ERROR_RUN_OUT = "error-run-out"
    DROPPED = "dropped"
    FAULT_LIMIT = "fault-limit"
    UNREADABLE_CARD = "unreadable-card"
    NON_FINITE = "non-finite"
    WATCHDOG = "watchdog"
    OUT_OF_CARDS = "out-of-cards"

    def __repr__(self) -> str:
        return repr(self.value)
