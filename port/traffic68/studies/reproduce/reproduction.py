"""The reproduction study: every published figure, recomputed where it can be, and judged."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from traffic68.base.contexts import own_context
from traffic68.base.displayed import Displayed
from traffic68.base.errors import InputError, suggestion
from traffic68.base.plain import plain
from traffic68.base.version import __version__
from traffic68.problems.inputs import Input
from traffic68.studies.published import Published, choices, figures, record
from traffic68.studies.reproduce import recompute as experiments
from traffic68.studies.reproduce.contradictions import Contradiction, contradictions
from traffic68.studies.reproduce.verdicts import RULES, reason, verdict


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
    """Why it has that verdict: what was chosen from it, say, or why it may differ."""


@dataclass(frozen=True, repr=False)
class Reproduction(Displayed):
    """What holds of the report. ``str`` gives the command's text."""

    figures: tuple[Figure, ...]
    contradictions: tuple[Contradiction, ...]
    own_inputs: tuple[str, ...]
    """The examples whose lost inputs were supplied by the caller."""

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(figure.verdict for figure in self.figures)
        return {verdict: counted[verdict] for verdict in RULES}

    def table(self) -> list[dict[str, str | float | None]]:
        """A row for each figure, ready for ``pandas.DataFrame``."""
        return [asdict(figure) for figure in self.figures]

    def to_dict(self) -> dict[str, Any]:
        """The study as ``--json`` gives it."""
        timings = [{**each, "published": float(each["published"])} for each in record()["timings"]]
        extras = {
            "counts": self.counts,
            "rules": RULES,
            "choices": [asdict(choice) for choice in choices()],
            "timings": timings,
            "version": __version__,
        }
        converted: dict[str, Any] = plain(asdict(self) | extras)
        return converted

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        return f"<Reproduction: {counts}>"

    def __str__(self) -> str:
        from traffic68.views.text.reproduction import as_text

        return as_text(self)


def reproduce(inputs: Mapping[str, Input] | None = None) -> Reproduction:
    """Judge every figure. ``inputs`` maps examples of sections 3 and 4 to your own files."""
    inputs = inputs or {}
    lost = [name for name, example in record()["examples"].items() if "lost" in example]
    for name in inputs:
        if name not in lost:
            hint = suggestion(name, lost)
            raise InputError(f"{name!r} is not an example with lost inputs. {hint}")
    with own_context():
        computed = experiments.from_own_inputs(inputs)
        computed |= {"section2": experiments.section2(), **experiments.section5()}
        judged = tuple(_judged(figure, computed) for figure in figures().values())
        return Reproduction(judged, tuple(contradictions(computed["section2"])), tuple(inputs))


def _judged(figure: Published, computed: Mapping[str, experiments.Quantities]) -> Figure:
    # A figure that is printed twice, differently, is held against the same computed number.
    quantity = figure.quantity.partition("-in-")[0]
    value = computed.get(figure.example, {}).get(quantity)
    needed = [figure.example, *experiments.ALSO_NEEDED.get(figure.id, ())]
    if missing := [example for example in needed if example not in computed]:
        outcome, note = "inputs-lost", record()["examples"][missing[0]]["lost"]
    elif value is None:
        outcome, note = "differs", "The run on the inputs given never reaches this figure."
    else:
        outcome, note = verdict(figure, value), reason(figure, value)
    return Figure(
        id=figure.id,
        example=figure.example,
        label=figure.label,
        place=figure.place,
        published=float(figure.value),
        decimals=len(str(figure.value).partition(".")[2]),
        computed=value,
        difference=None if value is None else value - float(figure.value),
        verdict=outcome,
        note=note,
    )
