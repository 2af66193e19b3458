"""The control constants that a problem file may give, and what is punched when it does not.

The report states only DELTA for the 360 and the starting points. The other defaults are ours.
None stands for a default that `punch` works out from the problem.
"""

from traffic68.decks.keypunch import FieldValue
from traffic68.problems.problem import Problem

CONTROLS: dict[str, dict[str, float | None]] = {
    "assignment": {"DELTA": 1e-5, "AKK": 1.0, "LIN": None, "TPREVT": None, "DATE": None},
    "investment": {
        "IC1": 99,
        "DELTA": 1e-5,
        "AKK": 1.0,
        "AK": None,
        "AFK": 0.0,
        "DASM1": 0.0,
        "DASM2": 0.0,
        "DASM3": 0.7,
    },
    "budget": {
        "IC": 60,
        "NC1": 99,
        "DELTA": 1e-4,
        "AKK1": 0.7,
        "AK2": 0.5,
        "DDZ": 0.1,
        "DASM1": None,
        "DASM2": None,
        "DASM3": 0.3,
        "S1": 0.2,
        "SS2": None,
        "S3": None,
        "S4": None,
    },
}
WHOLE_NUMBERS = ("LIN", "IC1", "IC", "NC1")


def controls_of(problem: Problem, **worked_out: FieldValue) -> dict[str, FieldValue]:
    """The fields of the control cards: what the file gives, or else the default."""
    chosen = {**CONTROLS[problem.program], **worked_out, **problem.control}
    return {name: value for name, value in chosen.items() if isinstance(value, FieldValue)}
