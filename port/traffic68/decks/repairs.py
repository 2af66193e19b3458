"""Repairs: changes of a statement or two, each of which tests why a program falls short.

They are ours, so a repaired run is not the 1968 program. In ``programs/``, each is a branch that
is tagged ``# repair:``, and is chosen in the same way as a reading.
"""

from typing import NamedTuple

from traffic68.decks.readings import ReadingNames, chosen_among

NONE, ALL = "none", "all"


class Repair(NamedTuple):
    name: str
    fault: str
    """What the statement does wrong, as a clause that follows "Statement N"."""

    @property
    def statement(self) -> str:
        return self.name.partition("-")[2]


REPAIRS = {
    repair.name: repair
    for repair in (
        Repair(
            "assignment-357",
            "divides by a second difference that rounding can make negative, so steps go uphill",
        ),
        Repair(
            "assignment-835",
            "starts a step from .01 or .99 in place of 0 or 1, which leaves vehicles on links "
            "that should be empty",
        ),
        Repair(
            "investment-261",
            "lets one step empty a link, which then gets no investment and hardly reopens",
        ),
        Repair(
            "budget-105",
            "repeats the inner loop without shortening its step, so the investments overshoot",
        ),
    )
}


def repairs_named(given: ReadingNames, program: str) -> tuple[str, ...]:
    """The repairs of this program that the names stand for, in the order of `REPAIRS`."""
    return chosen_among("repair", REPAIRS, given, [program], for_all=ALL, for_none=NONE)
