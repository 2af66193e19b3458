"""The two computers, and the choice of arithmetic on each."""

from dataclasses import dataclass

from traffic68.base.errors import InputError, require_choice
from traffic68.base.values import Constant
from traffic68.machines.arithmetic.words import DECIMAL, DOUBLE, HEXADECIMAL, SINGLE, Arithmetic
from traffic68.machines.compilers import Compiler, compiler_named
from traffic68.machines.formats import fields_360, fields_1620
from traffic68.machines.formats.edits import FieldReader

ARITHMETICS = ("period", "single", "double")


@dataclass(frozen=True, eq=False)
class Model(Constant):
    """A computer model. Its cards and FORMATs stay the same whatever arithmetic it is given."""

    name: str
    period: Arithmetic
    read_field: FieldReader

    def arithmetic(self, choice: str) -> Arithmetic:
        """The arithmetic called ``period``, ``single`` or ``double``."""
        choices = dict(zip(ARITHMETICS, (self.period, SINGLE, DOUBLE), strict=True))
        return choices[require_choice("arithmetic", choice, choices)]

    def compiler(self, choice: str | None, arithmetic: str = "period") -> Compiler | None:
        """The compiler of this name, or G; None where this model and arithmetic have no choice."""
        compiler = compiler_named(choice)
        if self.arithmetic(arithmetic) is HEXADECIMAL:
            return compiler
        if choice is None:
            return None
        where = f"in {arithmetic} arithmetic" if self is IBM_360 else f"on the {self.name}"
        raise InputError(
            "the choice of compiler applies only to the IBM 360 in period arithmetic, "
            f"and this runs {where}"
        )


IBM_360 = Model("IBM 360/50", HEXADECIMAL, fields_360.read)
IBM_1620 = Model("IBM 1620", DECIMAL, fields_1620.read)
