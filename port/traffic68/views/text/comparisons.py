"""A comparison as tables, and the sentences that its measurements support."""

import math
from collections.abc import Iterator

from traffic68.base.numbers import NEGLIGIBLE, distance, number, percent
from traffic68.machines.compilers import COMPILERS
from traffic68.studies.compare.comparison import Comparison
from traffic68.studies.compare.running_on import RunOn
from traffic68.views.tables import STAND_IN, Table, paragraph

CAUSES = {
    "arithmetic": "the machine's arithmetic",
    "different_problem": "solving a slightly different problem",
    "stopping_early": "stopping early",
    "method": "the method, which settles in the wrong place or wanders",
    "sequence": "loading the copies in sequence",
}


_THE_METHOD = {
    "settles": "settles in the wrong place",
    "wanders": "wanders",
    "creeps": "is slow, and is still creeping down",
    "fails": "breaks down before it gets there",
}


def text(comparison: Comparison) -> str:
    opening = f"{comparison.problem.name}: {subject(comparison)}"
    if comparison.problem.stand_in:
        opening += f"\nThis is {STAND_IN}."
    parts = [opening, *("\n".join(table.lines()) for table in tables(comparison))]
    if comparison.notes:
        parts.append("\n".join(paragraph(note, "Note: ", "  ") for note in comparison.notes))
    return "\n\n".join([*parts, paragraph(comparison.verdict, "Verdict: ")])


def subject(comparison: Comparison) -> str:
    """What is held against what."""
    if not comparison.runs:
        return "the proven optimum"
    compiler = comparison.runs["period"].compiler
    under = f", under {COMPILERS[compiler].title}," if compiler else ""
    return f"the 1968 {comparison.problem.program} program{under} against the proven optimum"


def tables(comparison: Comparison) -> list[Table]:
    """Those of the tables that have any rows."""
    every = (make(comparison) for make in (_runs, _causes, _nearest, _differences, _orders))
    return [table for table in every if table.rows]


def _runs(comparison: Comparison) -> Table:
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


def _causes(comparison: Comparison) -> Table:
    rows = [(CAUSES[cause], number(amount, "+,.4f")) for cause, amount in comparison.causes.items()]
    return Table(("the period run's excess comes from", "amount"), rows, "<>")


def _nearest(comparison: Comparison) -> Table:
    rows = [
        (name, str(nearest.iteration), number(nearest.objective), number(nearest.excess, "+,.4f"))
        for name, run in comparison.named_runs().items()
        if (nearest := run.passed_nearer)
    ]
    return Table(("passed nearer than it ended", "iteration", "total", "excess"), rows, "<>>>")


def _differences(comparison: Comparison) -> Table:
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


def _orders(comparison: Comparison) -> Table:
    rows = []
    for loading in comparison.orders:
        order, relative = ", ".join(loading["order"]), percent(loading["relative_excess"])
        if loading["status"] != "converged":
            relative += f" ({loading['status']})"
        excess = number(loading["excess"], "+,.4f")
        rows.append((order, number(loading["objective"]), excess, relative))
    return Table(("copies loaded in the order", "best total", "excess", "relative"), rows, "<>>>")


def verdict(comparison: Comparison) -> str:
    sentences = []
    if not comparison.solution.converged:
        sentences.append(f"No proof: {comparison.solution.message}.")
    if comparison.runs:
        sentences += [*_on_the_period_run(comparison), *_on_the_compiler(comparison)]
    else:
        sentences.append("No 1968 listing can run this.")
    if comparison.orders and comparison.solution.converged:
        sentences.append(_on_the_order(comparison))
    return " ".join(sentences)


def _on_the_period_run(comparison: Comparison) -> Iterator[str]:
    run, optimum = comparison.runs["period"], comparison.optimum
    if run.status != "converged":
        yield f"The 1968 job failed to converge: {run.message.removeprefix('did not converge: ')}."
    if not math.isfinite(run.excess):
        return
    if abs(run.relative_excess) < NEGLIGIBLE:
        yield "The 1968 program's total is the optimum."
        return
    cause = _main_cause(comparison.causes, run.excess)
    yield f"The 1968 program ends {distance(run.objective, optimum)}{_because(comparison, cause)}."
    if run.excess < 0:
        yield "No routing of all the trips on the stated network costs so little."
    ran_on = comparison.run_on
    if cause in ("stopping_early", "method") and ran_on:
        yield from _on_running_on(comparison, ran_on)
    if nearest := run.passed_nearer:
        yield (
            f"It passed nearer than it ended: at iteration {nearest.iteration} its total was "
            f"{distance(nearest.objective, optimum)}."
        )


def _main_cause(causes: dict[str, float], excess: float) -> str | None:
    """The largest part on the same side as the excess, if it makes up more than half."""
    if not causes:
        return None
    shares = {cause: amount / excess for cause, amount in causes.items()}
    # Where running on makes things worse, these two cancel, so neither counts for more than both.
    together = shares["stopping_early"] + shares["method"]
    for cause in ("stopping_early", "method"):
        shares[cause] = min(shares[cause], together)
    if excess < 0:
        del shares["method"]  # No method can beat the optimum, so that would explain nothing.
    largest = max(shares, key=lambda cause: shares[cause])
    return largest if shares[largest] > 0.5 else None


def _because(comparison: Comparison, cause: str | None) -> str:
    if cause == "method" and comparison.run_on:
        return f", mostly because the method {_THE_METHOD[comparison.run_on.behaviour]}"
    return f", mostly from {CAUSES[cause]}" if cause else ""


def _on_running_on(comparison: Comparison, ran_on: RunOn) -> Iterator[str]:
    further = ran_on.iterations - comparison.runs["double"].iterations
    if further:
        gain = comparison.causes["stopping_early"]
        change = f"gains {number(gain)}" if gain >= 0 else f"gets worse by {number(-gain)}"
        iterations = "iteration" if further == 1 else "iterations"
        yield f"With the tolerance off, the double run {change} in {further:,} more {iterations}."


def _on_the_compiler(comparison: Comparison) -> Iterator[str]:
    """The arithmetic's effect is the one among the causes: the change to double precision."""
    period, optimum = comparison.runs["period"], comparison.optimum
    for name, run in comparison.compilers.items():
        if run.status != period.status:
            yield f"Under {name.title()} the job ends another way: {run.message}."
    moved = {
        name: abs(run.objective - period.objective)
        for name, run in comparison.compilers.items()
        if math.isfinite(run.objective - period.objective)
    }
    if not moved:
        return
    name = max(moved, key=lambda name: moved[name])
    by_arithmetic = abs(comparison.runs["double"].objective - period.objective)
    if moved[name] > by_arithmetic:
        yield (
            f"The compiler matters more than the arithmetic: {name.title()} moves the total by "
            f"{number(moved[name])}, and double precision by {number(by_arithmetic)}. Under "
            f"{name.title()} it ends {distance(comparison.compilers[name].objective, optimum)}."
        )


def _on_the_order(comparison: Comparison) -> str:
    losses = [loading["relative_excess"] for loading in comparison.orders]
    best, worst = min(losses), max(losses)
    if worst < NEGLIGIBLE:
        return "Loading the copies in sequence loses nothing, in any order tried."
    matters = "matters" if worst - best > NEGLIGIBLE else "does not matter"
    return (
        f"Loading the copies in sequence ends {percent(best)} to {percent(worst)} "
        f"above the joint optimum, so their order {matters}."
    )
