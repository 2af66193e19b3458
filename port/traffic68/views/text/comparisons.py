"""A comparison as tables, and the sentences that its measurements support."""

import math
from collections.abc import Iterator

from traffic68.base.numbers import NEGLIGIBLE, distance, number, percent
from traffic68.machines.compilers import COMPILERS
from traffic68.machines.faults import Status
from traffic68.problems.cards.to_deck import OUR_EXPONENT
from traffic68.studies.compare.comparison import Comparison
from traffic68.studies.compare.running_on import RunOn
from traffic68.views.tables import STAND_IN, Table, paragraph
from traffic68.views.text.runs import as_scanned

CAUSES = {
    "arithmetic": "the machine's arithmetic",
    "different_problem": "solving a slightly different problem",
    "stopping_early": "stopping early",
    "limits": "the deck's {limits}",
    "method": "the method, which settles in the wrong place or wanders",
    "sequence": "loading the copies in sequence",
}


_THE_METHOD = {
    "settles": "settles in the wrong place",
    "wanders": "wanders",
    "creeps": "is slow, and is still creeping down",
    "fails": "breaks down before it gets there",
}
_LIMITS_OF_THE_360 = (
    "The listing's own limits cannot be switched off: it ends at iteration 90, keeps cutting AKK, "
    "and starts each step from a split pulled in to .01 or .99."
)
_DECAY_WORTH_TELLING = 0.05  # of what the run lacked at its best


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
    settings = [f"under {COMPILERS[compiler].title}"] if compiler else []
    if comparison.readings:
        settings.append(as_scanned(comparison.readings))
    under = f", {' and '.join(settings)}," if settings else ""
    return f"the 1968 {comparison.problem.program} program{under} against the proven optimum"


def tables(comparison: Comparison) -> list[Table]:
    """Those of the tables that have any rows."""
    makers = (_runs, _causes, _decay, _nearest, _differences, _orders)
    every = (make(comparison) for make in makers)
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
    rows = [
        (_name_of(cause, comparison), number(amount, "+,.4f"))
        for cause, amount in comparison.causes.items()
    ]
    return Table(("the period run's excess comes from", "amount"), rows, "<>")


def _name_of(cause: str, comparison: Comparison) -> str:
    gains = comparison.run_on.limits if comparison.run_on else {}
    return CAUSES[cause].format(limits=" and ".join(name for name in gains if gains[name]))


def _decay(comparison: Comparison) -> Table:
    rows = []
    if ran_on := _decayed(comparison):
        rows = [
            (name, str(iteration), number(cost), number(cost - comparison.optimum, "+,.4f"))
            for name, iteration, cost in (
                ("the best level that it holds", ran_on.held_at, ran_on.held),
                ("where it ends", ran_on.iterations, ran_on.cost),
            )
        ]
    return Table(("run on, the double run decays", "iteration", "cost", "excess"), rows, "<>>>")


def _decayed(comparison: Comparison) -> RunOn | None:
    """The longer run, if it ends enough above its best level to matter."""
    ran_on, optimum = comparison.run_on, comparison.optimum
    if ran_on is None:
        return None
    least = max(_DECAY_WORTH_TELLING * abs(comparison.causes["method"]), NEGLIGIBLE * optimum)
    return ran_on if ran_on.decay > least else None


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
        sentences += [*_on_the_period_run(comparison), *_on_the_decay(comparison)]
        sentences += _on_the_compiler(comparison)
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
    if cause in ("stopping_early", "limits", "method") and ran_on:
        yield from _on_running_on(comparison, ran_on)
    if cause == "method" and ran_on:
        yield from _on_the_limits_left_on(comparison, ran_on)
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
    # With several copies these two can cancel, so neither counts for more than both.
    together = shares["stopping_early"] + shares["method"]
    for cause in ("stopping_early", "method"):
        shares[cause] = min(shares[cause], together)
    if excess < 0:
        del shares["method"]  # No method can beat the optimum, so that would explain nothing.
    largest = max(shares, key=lambda cause: shares[cause])
    return largest if shares[largest] > 0.5 else None


def _because(comparison: Comparison, cause: str | None) -> str:
    if cause == "method" and (ran_on := comparison.run_on):
        # How the run ends says nothing of a shortfall that it had long before.
        has_left = ran_on.behaviour in ("settles", "creeps") and _decayed(comparison)
        what = "turns away before it gets there" if has_left else _THE_METHOD[ran_on.behaviour]
        return f", mostly because the method {what}"
    return f", mostly from {_name_of(cause, comparison)}" if cause else ""


def _on_running_on(comparison: Comparison, ran_on: RunOn) -> Iterator[str]:
    further = ran_on.iterations - comparison.runs["double"].iterations
    gain = comparison.causes["stopping_early"]
    change = f"at best gains {number(gain)}" if gain >= 0 else f"gets worse by {number(-gain)}"
    if "limits" in comparison.causes:
        yield f"With the tolerance off, the double run {change}."
    elif further:
        iterations = "iteration" if further == 1 else "iterations"
        yield f"With the tolerance off, the double run {change} in {further:,} more {iterations}."
    for name, more in ran_on.limits.items():
        if more:
            how = {"DDZ": "tightened", "S1": "raised"}.get(name, "off")
            yield f"With {name} {how} as well, it gains {number(more)} more."


def _on_the_limits_left_on(comparison: Comparison, ran_on: RunOn) -> Iterator[str]:
    if tried := ", ".join(name for name, gain in ran_on.limits.items() if not gain):
        yield f"The experiments on the deck's limits ({tried}) gain little or nothing."
    if ran_on.failure and ran_on.failure != comparison.runs["period"].message:
        yield f"The double run can go no further: {ran_on.failure}."
    elif comparison.runs["period"].compiler and not ran_on.failure:
        yield _LIMITS_OF_THE_360


def _on_the_decay(comparison: Comparison) -> Iterator[str]:
    if ran_on := _decayed(comparison):
        yield (
            f"Run on, the double run later decays: it ends {number(ran_on.decay)} above the best "
            "level that it holds. That is no part of the excess."
        )


def _on_the_compiler(comparison: Comparison) -> Iterator[str]:
    """The arithmetic's effect is the one among the causes: the change to double precision."""
    period, optimum = comparison.runs["period"], comparison.optimum
    for name, run in comparison.compilers.items():
        is_our_punching = any(warning.endswith(OUR_EXPONENT) for warning in run.run.warnings)
        if run.status == Status.UNREADABLE_CARD and is_our_punching:
            yield (
                f"{name.title()} cannot read the deck. The reason is our punching and not the 1968 "
                "program: we had to put an exponent in an F field."
            )
        elif run.status != period.status:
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
