"""One operation at a time, through the same types and compiler as the translated programs."""

import math
from decimal import Decimal
from functools import cache

from numba import njit

from traffic68.machines import ibm1620_library, indicators
from traffic68.machines.storage import kernel, layout_of
from traffic68.machines.words import DECIMAL


class Registers:
    A: float
    B: float
    C: float


@kernel
def add(r):
    r.C = r.A + r.B


@kernel
def sub(r):
    r.C = r.A - r.B


@kernel
def mul(r):
    r.C = r.A * r.B


@kernel
def div(r):
    r.C = r.A / r.B


@kernel
def root(r):
    r.C = r.A**0.5


@kernel
def square(r):
    r.C = r.A**2


@kernel
def cube(r):
    r.C = r.A**3


@kernel
def compare(r):
    r.C = -1.0 if r.A - r.B < 0 else 0.0 if r.A - r.B <= 0 else 1.0


@kernel
def tiny(r):
    r.A, r.B, r.C = 0.00000001, 9999999999.99, 0.9999999


OPERATIONS = {"add": add, "sub": sub, "mul": mul, "div": div}
OPERATIONS |= {"pow0.5": root, "pow2": square, "pow3": cube, "compare": compare}
for each in (*OPERATIONS.values(), tiny):
    each._cache.disable()  # The cache does not watch the package on behalf of this file.


def run(arithmetic, block, a=0, b=0):
    layout = layout_of(Registers, arithmetic, 1)
    registers, address = layout.allocate()
    registers.A, registers.B = a, b
    with indicators.reserved():
        layout.entry(block)(address)
        return registers, indicators.take()


def calculate(arithmetic, operation, a, b=0):
    """The resulting word, and the faults raised."""
    if operation in ("logf", "expf"):
        with indicators.reserved():
            return _library(operation)(a), indicators.take()
    registers, faults = run(arithmetic, OPERATIONS[operation], a, b)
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
