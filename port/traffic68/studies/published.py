"""The report's published figures, from ``legacy/published.toml``."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from traffic68.bundled import data_path
from traffic68.errors import InputError, suggestion


@dataclass(frozen=True)
class Published:
    """A figure as printed. ``value`` keeps its printed digits: 2.00 is not 2."""

    example: str
    quantity: str
    value: Decimal
    place: str
    label: str
    """Set for the headline figures."""
    cause: str
    """The likely cause, should the figure not be reproduced."""
    at_least: bool

    @property
    def id(self) -> str:
        return f"{self.example}.{self.quantity}"


@cache
def record() -> dict[str, Any]:
    text = data_path("legacy/published.toml").read_text(encoding="utf-8")
    return tomllib.loads(text, parse_float=Decimal)


@cache
def figures() -> dict[str, Published]:
    """Every figure, by id, in the report's order."""
    found = (
        Published(
            example,
            quantity,
            Decimal(value),
            group["place"],
            group.get("labels", {}).get(quantity, ""),
            group.get("cause", entry.get("cause", "")),
            quantity in group.get("at_least", ()),
        )
        for example, entry in record()["examples"].items()
        for group in entry["figures"]
        for quantity, value in group["values"].items()
    )
    return {figure.id: figure for figure in found}


def figures_of(example: str) -> list[Published]:
    """The figures of an example that is one job, against which a sweep can be held."""
    names = [name for name in record()["examples"] if f"{name}.iterations" in figures()]
    if example not in names:
        raise InputError(f"no published example {example!r}. {suggestion(example, names)}")
    return [figure for figure in figures().values() if figure.example == example]


def example_of_deck(name: str) -> str | None:
    """The example whose data a bundled deck or problem file holds, if it is one of those."""
    examples = record()["examples"]
    return next((key for key in examples if name in examples[key].get("bundled_as", ())), None)
