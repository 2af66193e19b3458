"""The reproduction study: every published figure, recomputed where it can be, and judged."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from typing import Any

from traffic68.errors import InputError, suggestion
from traffic68.plain import plain
from traffic68.problems.inputs import Input
from traffic68.studies import experiments
from traffic68.studies.contradictions import Contradiction, contradictions
from traffic68.studies.published import Published, figures, record
from traffic68.version import __version__

CLOSE = 0.001
RULES = {
    "reproduced": "equal to the printed digits, rounded or chopped",
    "fitted": f"equal or within {CLOSE:.1%}, but only after a search over several constants",
    "differs": "recomputed, and neither of those",
    "inputs-lost": "the inputs were in figures that are lost, so nothing was computed",
}


@dataclass(frozen=True)
class Figure:
    """A published figure and its verdict, one of `RULES`."""

    id: str
    example: str
    label: str
    place: str
    published: float
    decimals: int
    computed: float | None
    difference: float | None
    verdict: str
    note: str
    """The constants that had to be chosen, or the likely cause of a difference."""


@dataclass(frozen=True)
class Reproduction:
    figures: tuple[Figure, ...]
    contradictions: tuple[Contradiction, ...]
    own_inputs: tuple[str, ...]
    """The examples whose lost inputs were supplied by the caller."""

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(figure.verdict for figure in self.figures)
        return {verdict: counted[verdict] for verdict in RULES}

    def to_dict(self) -> dict[str, Any]:
        """The study as ``--json`` gives it."""
        timings = [{**each, "published": float(each["published"])} for each in record()["timings"]]
        extras = {"counts": self.counts, "rules": RULES, "timings": timings, "version": __version__}
        converted: dict[str, Any] = plain(asdict(self) | extras)
        return converted


def reproduce(inputs: Mapping[str, Input] | None = None) -> Reproduction:
    """Judge every figure. ``inputs`` maps examples of sections 3 and 4 to your own files."""
    inputs = inputs or {}
    lost = [name for name, example in record()["examples"].items() if "requires" in example]
    for name in inputs:
        if name not in lost:
            raise InputError(
                f"{name!r} is not an example with lost inputs. {suggestion(name, lost)}"
            )
    computed = experiments.from_own_inputs(inputs)
    computed |= {"section2": experiments.section2(), **experiments.section5()}
    judged = tuple(_judge(figure, computed) for figure in figures().values())
    return Reproduction(judged, tuple(contradictions(computed["section2"])), tuple(inputs))


def verdict(published: Published, computed: float, fitted: bool) -> str:
    """The rule. The 1620 chopped what it punched and the author may have rounded, so both count."""
    if not math.isfinite(computed):
        return "differs"
    value = Decimal(repr(float(computed)))
    shown = [
        Context(400, way).quantize(value, published.value) for way in (ROUND_DOWN, ROUND_HALF_UP)
    ]
    equal = value > published.value if published.at_least else published.value in shown
    if fitted and (
        equal or abs(computed - float(published.value)) <= CLOSE * float(published.value)
    ):
        return "fitted"
    return "reproduced" if equal else "differs"


def _judge(figure: Published, computed: dict[str, experiments.Quantities]) -> Figure:
    example, published = record()["examples"][figure.example], float(figure.value)
    # A figure that is printed twice, differently, is held against the same computed number.
    quantity = figure.quantity.partition("-in-")[0]
    value = computed.get(figure.example, {}).get(quantity)
    needs_both = quantity == "percent-over-no-penalty" and "section4-2" not in computed
    if figure.example not in computed or needs_both:
        outcome, note = "inputs-lost", example["lost"]
    elif value is None:
        outcome, note = "differs", "The run on the inputs given never reaches this figure."
    else:
        outcome = verdict(figure, value, example.get("fitted", False))
        note = figure.cause if outcome == "differs" else example["chosen"]
    difference = None if value is None else value - published
    decimals = len(str(figure.value).partition(".")[2])
    return Figure(
        figure.id,
        figure.example,
        figure.label,
        figure.place,
        published,
        decimals,
        value,
        difference,
        outcome,
        note,
    )
