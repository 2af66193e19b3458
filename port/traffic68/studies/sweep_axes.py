"""What a sweep varies: a deck's named fields, and the values that each takes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from traffic68.decks.deck import Deck
from traffic68.decks.layout import ROAD_CLASSES
from traffic68.errors import InputError, suggestion
from traffic68.machines.console import NUMBER

MAX_RUNS = 100_000_000

_SHAPES_THE_DECK = re.compile(r"N|M|(KEY|LNN|LMM)\(.\)")


@dataclass(frozen=True)
class Span:
    """``count`` values from ``start``, in exact decimal steps."""

    start: Decimal
    step: Decimal = Decimal(0)
    count: int = 1


@dataclass(frozen=True)
class Axis:
    """A field at each of its (card, position) places, or an AKK card fed at an iteration."""

    name: str
    spans: tuple[Span, ...]
    places: tuple[tuple[int, int], ...] = ()
    is_whole: bool = False
    iteration: int | None = None

    def __len__(self) -> int:
        return sum(span.count for span in self.spans)

    def __getitem__(self, index: int) -> Any:
        for span in self.spans:
            if index < span.count:
                value = span.start + index * span.step
                return int(value) if self.is_whole else value
            index -= span.count
        raise IndexError(index)


def axis_of(deck: Deck, name: str, values: str | float | Iterable[float]) -> Axis:
    """``name`` is such as ``AKK``, ``CH2(1,3)``, ``CH2`` for all of them, or ``AKK@5``."""
    name = name.upper().replace(" ", "")
    spans = tuple(_spans(name, values))
    if not spans:
        raise InputError(f"{name}: no values to sweep")
    if match := re.fullmatch(r"AKK@([1-9][0-9]{0,3})", name):
        if deck.program != "investment":
            raise InputError(f"{name}: only the investment program reads AKK under sense switch 1")
        return Axis(name, spans, iteration=int(match[1]))

    by_name: dict[str, list[tuple[int, int]]] = {}
    cards = deck.jobs[0].cards
    for index, card in enumerate(cards):
        subscripts = f"({','.join(map(str, card.subscripts))})" if card.subscripts else ""
        for position, field in enumerate(card.form.fields):
            for key in {field.name, field.name + subscripts}:
                by_name.setdefault(key, []).append((index, position))
    if name not in by_name:
        known = [key for key in by_name if ("(" in key) == ("(" in name)]
        raise InputError(f"{deck.name}: no field {name}. {suggestion(name, known[:400])}")
    index, position = by_name[name][0]
    kind = cards[index].form.fields[position].edit.kind
    if kind == "A" or _SHAPES_THE_DECK.fullmatch(name):
        raise InputError(f"{name}: text, and fields that fix the number of cards, cannot be swept")
    if kind == "I":
        least, most = (1, ROAD_CLASSES) if name.startswith(("LCH", "LCV")) else (-999, 9999)
        for span in spans:
            ends = (span.start, span.start + (span.count - 1) * span.step)
            if not all(least <= end <= most for end in ends) or span.start % 1 or span.step % 1:
                raise InputError(f"{name}: the values must be whole numbers from {least} to {most}")
    return Axis(name, spans, tuple(by_name[name]), is_whole=kind == "I")


def _spans(name: str, values: str | float | Iterable[float]) -> Iterable[Span]:
    items: Sequence[Any] = (
        values.split(",")
        if isinstance(values, str)
        else list(values)
        if isinstance(values, Iterable)
        else [values]
    )
    for item in map(str, items):
        parts = [part.strip() for part in item.split(":")]
        if len(parts) not in (1, 3) or not all(map(NUMBER.fullmatch, parts)):
            raise InputError(f"{name}: {item!r} is neither a number nor start:stop:step")
        numbers = list(map(Decimal, parts))
        if any(number and abs(number.adjusted()) > 30 for number in numbers):
            raise InputError(f"{name}: {item} is outside 1e-30 to 1e30")
        if len(numbers) == 1:
            yield Span(numbers[0])
            continue
        start, stop, step = numbers
        if not step or (stop - start) / step < 0:
            raise InputError(f"{name}: steps of {step} never lead from {start} to {stop}")
        if (stop - start) / step >= MAX_RUNS:
            raise InputError(f"{name}: {item} is more than the limit of {MAX_RUNS:,} runs")
        yield Span(start, step, int((stop - start) / step) + 1)
