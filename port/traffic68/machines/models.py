"""The two computers, and the choice of arithmetic on each."""

from collections.abc import Callable
from dataclasses import dataclass

from traffic68.errors import InputError, suggestion
from traffic68.machines import fields_360, fields_1620
from traffic68.machines.formats import Edit, Reading
from traffic68.machines.words import DECIMAL, DOUBLE, HEXADECIMAL, SINGLE, Arithmetic

ARITHMETICS = ("period", "single", "double")


@dataclass(frozen=True, eq=False)
class Model:
    """A computer model. Its cards and FORMATs stay the same whatever arithmetic it is given."""

    name: str
    period: Arithmetic
    read_field: Callable[[str, Edit, str], Reading]

    def arithmetic(self, choice: str) -> Arithmetic:
        """The arithmetic called ``period``, ``single`` or ``double``."""
        if choice not in ARITHMETICS:
            raise InputError(f"no arithmetic {choice!r}. {suggestion(str(choice), ARITHMETICS)}")
        return {"period": self.period, "single": SINGLE, "double": DOUBLE}[choice]


IBM_360 = Model("IBM 360/50", HEXADECIMAL, fields_360.read)
IBM_1620 = Model("IBM 1620", DECIMAL, fields_1620.read)
