"""IBM's three System/360 compilers, and all that differs between them.

Which one Kansas State used is not known. Every entry was observed under emulation, and
``docs/machines.md`` gives the evidence.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from traffic68.base.errors import require_choice
from traffic68.base.values import Constant
from traffic68.machines.faults import (
    DIVIDE_CHECK,
    EXPONENT_IN_F,
    ILLEGAL,
    OUT_OF_RANGE,
    OVERFLOW,
    UNDERFLOW,
)
from traffic68.machines.formats import fields_360
from traffic68.machines.formats.edits import FieldReader


@dataclass(frozen=True, eq=False)
class Library(Constant):
    """The routines beside a compiled program, which read its cards and handle its faults."""

    read_field: FieldReader
    messages: Mapping[str, str]
    """IBM's message number for each fault that has one."""
    limits: Mapping[str, int]
    """The occurrence of a fault, counted over all the stacked jobs, that ends the run."""


@dataclass(frozen=True, eq=False)
class Compiler(Constant):
    name: str
    title: str
    library: Library
    powers_from_high_bit: bool = False
    """Whether ``X**N`` works down from the highest bit of N, and not up from the lowest."""
    long_billionth: bool = False
    """Whether 0.000000001 is taken as double precision, and with it the rest of statement 357."""


_OS = Library(
    fields_360.read,
    {OVERFLOW: "IHC207I", UNDERFLOW: "IHC208I", DIVIDE_CHECK: "IHC209I", ILLEGAL: "IHC215I"},
    limits={OVERFLOW: 10, DIVIDE_CHECK: 10},
)
_TOS = Library(
    fields_360.read_basic,
    dict.fromkeys((OVERFLOW, UNDERFLOW, DIVIDE_CHECK, OUT_OF_RANGE), "IJT225I")
    | dict.fromkeys((ILLEGAL, EXPONENT_IN_F), "IJT223I"),
    limits={ILLEGAL: 1, EXPONENT_IN_F: 1},
)

G = Compiler("g", "FORTRAN IV G", _OS)
H = Compiler("h", "FORTRAN IV H", _OS, powers_from_high_bit=True)
BASIC = Compiler("basic", "Basic FORTRAN IV", _TOS, long_billionth=True)

COMPILERS = {compiler.name: compiler for compiler in (G, H, BASIC)}


def compiler_named(name: str | None) -> Compiler:
    """The compiler of this name, in either case; G if none is named."""
    return (
        G if name is None else COMPILERS[require_choice("compiler", str(name).lower(), COMPILERS)]
    )
