"""Decimal work for the studies: a context of our own, and what it means to agree with print."""

import decimal
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Decimal

# Every setting is spelt out, because any that is left out comes from the caller's DefaultContext.
_CONTEXT = decimal.Context(
    prec=40,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)


def own_context() -> AbstractContextManager[decimal.Context]:
    """Within this, the caller's precision, rounding and traps have no effect."""
    return decimal.localcontext(_CONTEXT)


@dataclass(frozen=True)
class Printed:
    """A number as it was printed. Its last digit says how closely it is known: 2.00 is not 2."""

    value: float
    least: float
    """The smallest magnitude that rounds to it."""
    beyond: float
    """The smallest magnitude that is too large to be chopped to it."""

    @classmethod
    def of(cls, digits: Decimal) -> "Printed":
        with own_context():
            last_place = Decimal(1).scaleb(min(int(digits.as_tuple().exponent), 0))
            magnitude = abs(digits)
            return cls(
                float(digits), float(magnitude - last_place / 2), float(magnitude + last_place)
            )

    def agrees_with(self, computed: float) -> bool:
        """The 1620 chopped what it punched, and the author may have rounded, so both count."""
        opposite_signs = self.value * computed < 0
        return self.least <= abs(computed) < self.beyond and not opposite_signs
