"""Results as tables of text, which the terminal and the web page both show."""

import math
from typing import NamedTuple

from traffic68.studies.comparing import CAUSES, Comparison, percent
from traffic68.studies.published import record
from traffic68.studies.reproducing import Figure, Reproduction


class Table(NamedTuple):
    """``align`` has ``<`` or ``>`` for each column."""

    heading: tuple[str, ...]
    rows: list[tuple[str, ...]]
    align: str


def number(value: float | None, style: str = ",.4f") -> str:
    """A dash stands for a figure that does not exist."""
    if value is None or not math.isfinite(value):
        return "-"
    text = format(value, style)
    return format(0.0, style).lstrip("+") if not text.strip("+-0.,") else text


def runs(comparison: Comparison) -> Table:
    best = comparison.solution
    rows: list[tuple[str, ...]] = [
        (
            name,
            run.status,
            str(run.iterations),
            number(run.objective),
            number(run.excess, "+,.4f"),
            percent(run.relative_excess),
            number(run.gap, ".1e"),
            number(run.lost_vehicles),
        )
        for name, run in comparison.runs.items()
    ]
    rows.append(
        (
            "optimum",
            best.status,
            str(best.iterations),
            number(best.objective),
            "",
            "",
            f"{best.gap:.1e}",
            "",
        )
    )
    heading = (
        "run",
        "status",
        "iterations",
        "total",
        "excess",
        "relative",
        "own gap",
        "lost vehicles",
    )
    return Table(heading, rows, "<<>>>>>>")


def causes(comparison: Comparison) -> Table:
    rows: list[tuple[str, ...]] = [
        (CAUSES[n], number(v, "+,.4f")) for n, v in comparison.causes.items()
    ]
    return Table(("the period run's excess comes from", "amount"), rows, "<>")


def differences(comparison: Comparison) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            d["link"],
            number(d["legacy"], ",.2f"),
            number(d["optimum"], ",.2f"),
            number(d["difference"], "+,.2f"),
        )
        for d in comparison.differences
    ]
    return Table(("links that differ most", "1968", "optimum", "difference"), rows, "<>>>")


def orders(comparison: Comparison) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            ", ".join(each["order"]),
            number(each["objective"]),
            number(each["excess"], "+,.4f"),
            percent(each["relative_excess"])
            + (f" ({each['status']})" if each["status"] != "converged" else ""),
        )
        for each in comparison.orders
    ]
    return Table(("copies loaded in the order", "best total", "excess", "relative"), rows, "<>>>")


def of_comparison(comparison: Comparison) -> list[Table]:
    """Those of the four tables that have any rows."""
    return [t for make in (runs, causes, differences, orders) if (t := make(comparison)).rows]


def title_of(example: str) -> str:
    return str(record()["examples"][example]["title"])


def _cells(figure: Figure) -> tuple[str, ...]:
    whole = figure.computed is not None and figure.computed == int(figure.computed)
    style = f",.{figure.decimals + (0 if whole else 2)}f"
    difference = (
        number(figure.difference, f"+{style}") if figure.verdict in ("fitted", "differs") else ""
    )
    return (
        f"{figure.published:,.{figure.decimals}f}",
        number(figure.computed, style),
        difference,
        figure.verdict,
    )


def headline(study: Reproduction) -> Table:
    rows: list[tuple[str, ...]] = []
    previous = ""
    for figure in study.figures:
        if figure.label:
            rows.append(
                (
                    title_of(figure.example) * (figure.example != previous),
                    figure.label,
                    *_cells(figure),
                )
            )
            previous = figure.example
    return Table(
        ("example", "figure", "published", "computed", "off by", "verdict"), rows, "<<>>><"
    )


def every_figure(study: Reproduction) -> Table:
    rows: list[tuple[str, ...]] = [
        (figure.id, *_cells(figure), figure.place) for figure in study.figures
    ]
    return Table(("figure", "published", "computed", "off by", "verdict", "place"), rows, "<>>><<")


def remarks(study: Reproduction) -> list[tuple[str, str]]:
    """For each recomputed example: what was chosen, and why any headline figure differs."""
    notes: dict[str, list[str]] = {}
    for figure in study.figures:
        if figure.label and figure.verdict != "inputs-lost":
            chosen = record()["examples"][figure.example]["chosen"]
            notes.setdefault(figure.example, [chosen]).append(figure.note)
    return [(title_of(example), " ".join(dict.fromkeys(found))) for example, found in notes.items()]
