"""The faults that the two machines report, and the ways in which a job can end."""

from enum import StrEnum

OVERFLOW = "exponent overflow"
UNDERFLOW = "exponent underflow"
DIVIDE_CHECK = "division by zero"
ILLEGAL = "illegal character"
OUT_OF_RANGE = "out of range"
EXPONENT_IN_F = "exponent in an F field"

CONSEQUENCES = {
    OVERFLOW: "the result became the largest word",
    UNDERFLOW: "the result became zero",
    DIVIDE_CHECK: "the dividend was left as it was",
    ILLEGAL: "it was read as a zero",
    OUT_OF_RANGE: "a field was read as zero or as the largest word",
}
"""What the 360 does about a fault when it goes on."""

ER_MESSAGES = {
    "E1": "overflow in a sum",
    "E2": "underflow in a sum",
    "E3": "overflow in a product",
    "E4": "underflow in a product",
    "E5": "overflow in a quotient",
    "E6": "underflow in a quotient",
    "E7": "division by zero",
    "F2": "logarithm of zero",
    "F3": "logarithm of a negative",
    "F4": "overflow in EXPF",
    "F5": "underflow in EXPF",
    "F6": "root of a negative number",
    "F7": "unreadable field",
    "G5": "overflow in a power",
    "G6": "underflow in a power",
}
"""The 1620 names a fault by its code."""


class Status(StrEnum):
    """How a job ended. ``docs/replay.md`` explains each."""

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
