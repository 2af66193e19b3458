"""What it means for a computed number to agree with a printed one."""

from dataclasses import dataclass
from decimal import Decimal

from traffic68.base.contexts import own_context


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
