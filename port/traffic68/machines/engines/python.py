"""The Python engine: runs a listing's blocks as they are written, so that a debugger can follow.

A block is handed a view of the same storage that compiled code works on. Each word that it takes
from there is a `Real`, whose operators call the same routines that would have been compiled in.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from traffic68.base.contexts import silent_overflow
from traffic68.machines.arithmetic.routines import BILLIONTH, LongConstant, LongSum, routine
from traffic68.machines.arithmetic.words import DECIMAL, HEXADECIMAL, Arithmetic, Word

Returned = TypeVar("Returned")


class ArithmeticUnit:
    """Carries out one machine's operations, and counts them by name."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.counts: Counter[str] = Counter()
        # IEEE words are NumPy's scalars, which round to single precision and can divide by zero.
        self._as_word: Callable[[Word], Word] = {DECIMAL: int, HEXADECIMAL: float}.get(
            arithmetic, arithmetic.dtype
        )
        self._constant = cache(self._convert)

    def real(self, word: Word) -> "Real":
        return Real(self._as_word(word), self)

    def word(self, operand: "Real | float") -> Word:
        """The word in a REAL, or the one that a compiler made of a constant."""
        return operand.word if isinstance(operand, Real) else self._constant(operand)

    def _convert(self, constant: float) -> Word:
        return self._as_word(routine(self.arithmetic.name, "from_float")(float(constant)))

    def apply(self, name: str, *operands: "Real | float") -> "Real":
        self.counts[name] += 1
        return self.real(routine(self.arithmetic.name, name)(*map(self.word, operands)))


class Real:
    """One word of a machine. It shows itself as a number and as that word."""

    __slots__ = ("_unit", "word")

    def __init__(self, word: Word, unit: ArithmeticUnit) -> None:
        self.word, self._unit = word, unit

    def __repr__(self) -> str:
        return self._unit.arithmetic.shown(self.word)

    def __float__(self) -> float:
        return self._unit.arithmetic.number(self.word)

    def __add__(self, other: "Real | float | LongConstant") -> "Real | LongSum":
        if isinstance(other, LongConstant):
            return LongSum(self.word)
        return self._unit.apply("add", self, other)

    def __radd__(self, constant: float) -> "Real":
        return self._unit.apply("add", constant, self)

    def __sub__(self, other: "Real | float") -> "Real":
        return self._unit.apply("subtract", self, other)

    def __rsub__(self, constant: float) -> "Real":
        return self._unit.apply("subtract", constant, self)

    def __mul__(self, other: "Real | float") -> "Real":
        return self._unit.apply("multiply", self, other)

    def __rmul__(self, constant: float) -> "Real":
        return self._unit.apply("multiply", constant, self)

    def __truediv__(self, other: "Real | float | LongSum") -> "Real":
        unit = self._unit
        if not isinstance(other, LongSum):
            return unit.apply("divide", self, other)
        unit.counts.update(("add", "divide"))
        divide = routine(unit.arithmetic.name, "divide_by_long_sum")
        return unit.real(divide(self.word, other.addend, unit.word(BILLIONTH.value)))

    def __pow__(self, exponent: float) -> "Real":
        unit = self._unit
        if not isinstance(exponent, int):
            return unit.apply("power_real", self, exponent)
        unit.counts[f"power_{exponent}"] += 1
        return unit.real(routine(unit.arithmetic.name, "power_integer")(self.word, exponent))

    def __neg__(self) -> "Real":
        return self._unit.apply("negate", self)

    def __abs__(self) -> "Real":
        return self._unit.apply("absolute", self)

    # The listings only test signs. Other comparisons serve a conditional breakpoint.
    def __lt__(self, number: float) -> bool:
        return bool(self.word < 0) if number == 0 else float(self) < float(number)

    def __le__(self, number: float) -> bool:
        return bool(self.word <= 0) if number == 0 else float(self) <= float(number)

    def __gt__(self, number: float) -> bool:
        return float(self) > float(number)

    def __ge__(self, number: float) -> bool:
        return float(self) >= float(number)


class RealArray:
    """A REAL array of the listing. Subscripts start at 1."""

    def __init__(self, words: NDArray[Any], unit: ArithmeticUnit) -> None:
        self._words, self._unit = words, unit

    def __getitem__(self, subscripts: int | tuple[int, ...]) -> "Real | RealArray":
        found = self._words[subscripts]
        if isinstance(found, np.ndarray):
            return RealArray(found, self._unit)
        return self._unit.real(found)

    def __setitem__(self, subscripts: int | tuple[int, ...], value: Real | float) -> None:
        self._words[subscripts] = self._unit.word(value)

    def __repr__(self) -> str:
        in_use = (slice(1, None),) * self._words.ndim
        return str(self._unit.arithmetic.floats(self._words[in_use]))


class CoreView:
    """A program's storage, with each REAL as a `Real`. Whole numbers pass through as they are."""

    _core: object
    _reals: frozenset[str]
    _unit: ArithmeticUnit

    def __init__(self, core: object, reals: frozenset[str], unit: ArithmeticUnit) -> None:
        vars(self).update(_core=core, _reals=reals, _unit=unit)

    def __getattr__(self, name: str) -> object:
        held = getattr(self._core, name)
        if name not in self._reals:
            return held
        return (
            RealArray(held, self._unit) if isinstance(held, np.ndarray) else self._unit.real(held)
        )

    def __setattr__(self, name: str, value: Real | float) -> None:
        setattr(self._core, name, self._unit.word(value) if name in self._reals else value)

    def __dir__(self) -> list[str]:
        return [name for name in dir(self._core) if name.isupper()]


def run_block(block: Callable[[Any], Returned], view: CoreView) -> Returned:
    """Run a `kernel`'s own source."""
    source: Callable[[CoreView], Returned] = getattr(block, "py_func", block)
    with silent_overflow():  # As in compiled code, IEEE overflows in silence.
        return source(view)
