"""Compares a sweep's runs with published figures: how far off each is, and how many match."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from heapq import nsmallest
from typing import Any, TypedDict

from traffic68.base.errors import InputError, suggestion
from traffic68.decks.layout import Program
from traffic68.running.results import NORMAL_ENDINGS
from traffic68.studies.published import Printed, figures_of_one_job

Row = dict[str, Any]
"""One run, by column. The swept fields are among the keys, so no stricter type can describe it."""

Against = str | Mapping[str, float | str | Decimal]
"""A published example's name, or figures by name. Text keeps its last zeros: ``"300.00"``."""

Targets = dict[str, Printed]

COSTS = ("total", "investment", "travel")
FIRST_LINK = ("first_link_volume", "first_link_investment")
"""Of the link east from node (1,1), which section 5's figures quote in their legends."""
_FIGURES = (*COSTS, "iterations", *FIRST_LINK)


class Share(TypedDict):
    """How many runs match, and what fraction of all the runs they are."""

    runs: int
    share: float


def targets_of(against: Against | None, program: Program) -> Targets:
    """The figures to compare the runs with, under the names of a row's columns."""
    given = _published(against) if isinstance(against, str) else against or {}
    known = _FIGURES if program.investments else ("total", "iterations")
    targets = {}
    for name, value in given.items():
        column = _column(name)
        if column not in known:
            hint = suggestion(column, known)
            raise InputError(f"the {program.name} program has no figure {name!r}. {hint}")
        targets[column] = Printed.of(_digits(column, value))
    return targets


def _column(quantity: str) -> str:
    return quantity.strip().replace("-", "_")


def _published(example: str) -> dict[str, Decimal]:
    values = {_column(figure.quantity): figure.value for figure in figures_of_one_job(example)}
    return {name: values[name] for name in _FIGURES if name in values}


def _digits(name: str, value: float | str | Decimal) -> Decimal:
    # The ".0" of a whole float is Python's, and not a digit that anyone printed.
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    try:
        digits = Decimal(text)
    except InvalidOperation:
        digits = Decimal("NaN")
    if not (digits.is_finite() and math.isfinite(digits)):
        raise InputError(f"--against: the figure for {name} must be a finite number, not {value}")
    if name == "iterations" and digits != digits.to_integral_value():
        raise InputError(f"--against: the figure for {name} must be a whole number, not {value}")
    return digits


def misses(row: Row, targets: Targets, count: int) -> Row:
    """The largest error among the costs, and the error in the run's ``count`` of iterations."""
    result: Row = {}
    if costs := [name for name in targets if name in COSTS]:
        result["distance"] = None
        if all(row[name] is not None for name in costs):
            result["distance"] = max(abs(row[name] - targets[name].value) for name in costs)
    if "iterations" in targets:
        result["iterations_off"] = count - int(targets["iterations"].value)
    return result


def matched(row: Row, targets: Targets) -> list[str]:
    """The figures that a run gives. One that failed gives none, wherever it happened to stop."""
    if row["status"] not in NORMAL_ENDINGS:
        return []

    def is_given(name: str) -> bool:
        if name == "iterations":
            return bool(row["iterations_off"] == 0)
        return row[name] is not None and targets[name].agrees_with(row[name])

    return [name for name in targets if is_given(name)]


class Tally:
    """Counts the runs that match each figure, and all of them together, without keeping any."""

    def __init__(self, targets: Targets) -> None:
        self._targets = targets
        self._runs = 0
        self._matching: Counter[str] = Counter()

    def add(self, row: Row) -> None:
        names = matched(row, self._targets)
        if len(names) == len(self._targets):
            names.append("all")
        self._matching.update(names)
        self._runs += 1

    def shares(self) -> dict[str, Share]:
        """By figure, and then under ``all``. Empty if there are no figures."""
        names = [*self._targets, "all"] if self._targets else []
        return {
            name: Share(runs=self._matching[name], share=self._matching[name] / max(self._runs, 1))
            for name in names
        }


def rank(rows: Iterable[Row], count: int = 10) -> list[Row]:
    """Pick the best of a sweep's runs.

    Args:
        rows: A `Sweep`, or rows that one has given.
        count: How many to pick.

    Returns:
        The rows, best first. Runs that converged lead. Then come those nearest to the costs of
        ``against``, and to its count of iterations; or with no such figures, the lowest totals.
    """
    return nsmallest(count, rows, key=_sort_key)


def _sort_key(row: Row) -> tuple[bool, float, int, int, int]:
    if "distance" in row:
        # The report prints cents, so misses are told apart only to the cent.
        cost = math.inf if row["distance"] is None else (100 * row["distance"]) // 1
    elif "matched" in row:
        cost = 0.0  # There are figures, but no cost is among them.
    else:
        cost = math.inf if row["total"] is None else row["total"]
    return (
        row["status"] != "converged",
        cost,
        abs(row.get("iterations_off", 0)),
        -row.get("matched", 0),
        0 if "iterations_off" in row else row["iterations"],
    )
