"""One operation at a time, through the same types and engines as the translated programs."""

import math
from decimal import Decimal
from functools import cache

from numba import njit

from traffic68.machines.arithmetic import ibm1620_library, indicators, s360
from traffic68.machines.arithmetic.routines import BILLIONTH
from traffic68.machines.arithmetic.words import DECIMAL
from traffic68.machines.compilers import COMPILERS
from traffic68.machines.engines.python import ArithmeticUnit, CoreView, run_block
from traffic68.machines.engines.storage import layout_of

ENGINES = ("numba", "python")


class Registers:
    A: float
    B: float
    C: float


def _block(statement):
    """Not a `kernel`, since the cache does not watch the package on behalf of this file."""
    names = {"BILLIONTH": BILLIONTH}
    exec(f"def block(r):\n    {statement}", names)
    return njit(error_model="numpy")(names["block"])


OPERATIONS = {
    name: _block(f"r.C = {formula}")
    for name, formula in {
        "add": "r.A + r.B",
        "sub": "r.A - r.B",
        "mul": "r.A * r.B",
        "div": "r.A / r.B",
        "neg": "-r.A",
        "pow0.5": "r.A**0.5",
        **{f"pow{n}": f"r.A**{n}" for n in (2, 3, 10, 11)},
        "357": "r.A / (r.B + BILLIONTH)",
        "compare": "-1.0 if r.A - r.B < 0 else 0.0 if r.A - r.B <= 0 else 1.0",
    }.items()
}
tiny = _block("r.A, r.B, r.C = 0.00000001, 9999999999.99, 0.9999999")


def run(arithmetic, block, a=0, b=0, engine="numba", compiler="g"):
    layout = layout_of(Registers, arithmetic, 1)
    registers, address = layout.allocate()
    registers.A, registers.B = a, b
    with indicators.reserved():
        s360.use_compiler(
            COMPILERS[compiler].powers_from_high_bit, COMPILERS[compiler].long_billionth
        )
        if engine == "numba":
            layout.entry(block)(address)
        else:
            run_block(block, CoreView(registers, layout.reals, ArithmeticUnit(arithmetic)))
        return registers, indicators.take()


def calculate(arithmetic, operation, a, b=0, engine="numba", compiler="g"):
    """The resulting word, and the faults raised."""
    if operation in ("logf", "expf"):
        function = _library(operation) if engine == "numba" else getattr(ibm1620_library, operation)
        with indicators.reserved():
            return function(a), indicators.take()
    registers, faults = run(arithmetic, OPERATIONS[operation], a, b, engine, compiler)
    return registers.C, faults


@cache
def _library(name):
    function = getattr(ibm1620_library, name)
    return njit(lambda x: function(x))


def from_hex(text):
    bits = int(text, 16)
    size = math.ldexp(bits & 0xFFFFFF, 4 * ((bits >> 24 & 127) - 70))
    return -size if bits >> 31 else size


def value_1620(text):
    return Decimal(f"{text[0]}.{text[1:]}")


def word_1620(text):
    return DECIMAL.encode(value_1620(text))
