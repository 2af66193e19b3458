"""A comparison as tables, and as the text that the command prints."""

from typing import TYPE_CHECKING

from traffic68.base.numbers import Table, number, percent
from traffic68.machines.compilers import COMPILERS
from traffic68.views.tables import STAND_IN, paragraph, table_lines

if TYPE_CHECKING:
    from traffic68.studies.compare.comparison import Comparison

CAUSES = {
    "arithmetic": "the machine's arithmetic",
    "different_problem": "solving a slightly different problem",
    "stopping_early": "stopping early",
    "method": "the method, which settles in the wrong place or wanders",
    "sequence": "loading the copies in sequence",
}


def text(comparison: "Comparison") -> str:
    opening = f"{comparison.problem.name}: {subject(comparison)}"
    if comparison.problem.stand_in:
        opening += f"\nThis is {STAND_IN}."
    parts = [opening, *("\n".join(table_lines(*table)) for table in tables(comparison))]
    if comparison.notes:
        parts.append("\n".join(paragraph(note, "Note: ", "  ") for note in comparison.notes))
    return "\n\n".join([*parts, paragraph(comparison.verdict, "Verdict: ")])


def subject(comparison: "Comparison") -> str:
    """What is held against what."""
    if not comparison.runs:
        return "the proven optimum"
    compiler = comparison.runs["period"].compiler
    under = f", under {COMPILERS[compiler].title}," if compiler else ""
    return f"the 1968 {comparison.problem.program} program{under} against the proven optimum"


def tables(comparison: "Comparison") -> list[Table]:
    """Those of the tables that have any rows."""
    every = (make(comparison) for make in (_runs, _causes, _nearest, _differences, _orders))
    return [table for table in every if table.rows]


def _runs(comparison: "Comparison") -> Table:
    heading = ("run", "status", "iterations", "total", "excess", "relative", "own gap")
    rows = [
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
        for name, run in comparison.named_runs().items()
    ]
    best = comparison.solution
    total, gap = number(best.objective), number(best.gap, ".1e")
    rows.append(("optimum", best.status, str(best.iterations), total, "", "", gap, ""))
    return Table((*heading, "lost vehicles"), rows, "<<>>>>>>")


def _causes(comparison: "Comparison") -> Table:
    rows = [(CAUSES[cause], number(amount, "+,.4f")) for cause, amount in comparison.causes.items()]
    return Table(("the period run's excess comes from", "amount"), rows, "<>")


def _nearest(comparison: "Comparison") -> Table:
    rows = [
        (name, str(nearest.iteration), number(nearest.objective), number(nearest.excess, "+,.4f"))
        for name, run in comparison.named_runs().items()
        if (nearest := run.passed_nearer)
    ]
    return Table(("passed nearer than it ended", "iteration", "total", "excess"), rows, "<>>>")


def _differences(comparison: "Comparison") -> Table:
    rows = [
        (
            link["link"],
            number(link["legacy"], ",.2f"),
            number(link["optimum"], ",.2f"),
            number(link["difference"], "+,.2f"),
        )
        for link in comparison.differences
    ]
    return Table(("links that differ most", "1968", "optimum", "difference"), rows, "<>>>")


def _orders(comparison: "Comparison") -> Table:
    rows = []
    for loading in comparison.orders:
        order, relative = ", ".join(loading["order"]), percent(loading["relative_excess"])
        if loading["status"] != "converged":
            relative += f" ({loading['status']})"
        excess = number(loading["excess"], "+,.4f")
        rows.append((order, number(loading["objective"]), excess, relative))
    return Table(("copies loaded in the order", "best total", "excess", "relative"), rows, "<>>>")
