"""Which routine carries out each operation on a REAL, in each arithmetic. Both engines ask here.

A REAL supports what FORTRAN gave it: ``+ - * / **``, ``abs``, and the sign test of an arithmetic
IF, written ``A - B < 0`` or ``A - B <= 0``. Python constants convert as a compiler converted them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from traffic68.machines.arithmetic import ibm1620, ibm1620_library, ieee, s360
from traffic68.machines.arithmetic.words import Word

_MODULES = {
    "decimal": (ibm1620, ibm1620_library),
    "hexadecimal": (s360,),
    "single": (ieee,),
    "double": (ieee,),
}


@cache
def routine(arithmetic: str, name: str) -> Callable[..., Word]:
    """The function of this name, such as ``multiply``, that works on this arithmetic's words."""
    module = next(each for each in _MODULES[arithmetic] if hasattr(each, name))
    found: Callable[..., Word] = getattr(module, name)
    return found


class LongConstant(NamedTuple):
    """A constant with so many digits that a compiler may take it as double precision."""

    value: float


class LongSum(NamedTuple):
    """A REAL plus `BILLIONTH`. The sum may not fit a word, so it is done within the division."""

    addend: Word


BILLIONTH = LongConstant(0.000000001)
"""For ``A / (B + BILLIONTH)``, the one use that a listing has for such a constant."""
