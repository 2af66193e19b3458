"""Where the report disagrees with itself, shown by computation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from traffic68.problems.map_network import network_of
from traffic68.problems.problem import Problem, Street
from traffic68.solvers.solution import Solution
from traffic68.studies.experiments import Quantities, bundled_problem
from traffic68.studies.published import figures, record
from traffic68.studies.solving import solve


@dataclass(frozen=True)
class Contradiction:
    id: str
    claim: str
    """What the report says in one place and in another."""
    finding: str
    """What computing shows."""
    values: dict[str, float]


def contradictions(section2: Quantities) -> Iterator[Contradiction]:
    yield _adjoints(section2)
    yield from _section3()
    yield from _section4()
    yield from _table_against_figures()
    yield _below_the_optimum()


def _printed(figure: str) -> float:
    return float(figures()[figure].value)


def _optimum(problem: Problem, street: Street | None = None, **changes: Any) -> Solution:
    changed = {street: replace(problem.improvable[street], **changes)} if street else {}
    return solve(network_of(replace(problem, improvable=problem.improvable | changed)))


def _adjoints(computed: Quantities) -> Contradiction:
    printed = {f.quantity: float(f.value) for f in figures().values() if f.example == "section2"}
    wrong = {
        letter: (sum(printed[q] != computed[q] for q in names), len(names))
        for letter in "zH"
        for names in [[q for q in printed if q.startswith(letter)]]
    }
    key = "z2-1-1-at-1"
    return Contradiction(
        "section2-adjoints",
        f"Section 2 prints z2 at (1,1) as {printed[key]:g}; equation 7 gives {computed[key]:g}.",
        f"{wrong['z'][0]} of {wrong['z'][1]} adjoints and {wrong['H'][0]} of {wrong['H'][1]} "
        "Hamiltonians do not follow from the equations. The decisions and totals are right.",
        {"printed": printed[key], "computed": computed[key]},
    )


def _section3() -> Iterator[Contradiction]:
    for name, quantity, what, other in (
        ("section3-total", "total", "final total", "Figure 10"),
        ("section3-iteration-5", "iteration-5", "total at iteration 5", "Figure 13"),
    ):
        table, figure = (
            _printed(f"section3-example2.{quantity}{end}") for end in ("", "-in-figure")
        )
        yield Contradiction(
            name,
            f"In section 3's example 2, the {what} is {table:,.0f} in Table 2 "
            f"and {figure:,.0f} in {other}.",
            f"One number from {table - 0.5:,.1f} up to {figure + 1:,.0f} gives both, rounded in "
            "one place and chopped in the other. The inputs that would settle it are lost.",
            {"table": table, "figure": figure},
        )
    sixtieth, seventieth = (_printed(f"section3-example2.iteration-{n}") for n in (60, 70))
    yield Contradiction(
        "section3-iteration-60",
        f"Section 3's text has {sixtieth:,.0f} at iteration 60, "
        f"and its Table 2 has {seventieth:,.0f} at iteration 70.",
        "The same paragraph goes on to speak of iteration 70, so 60 is probably a slip.",
        {"text": sixtieth, "table": seventieth},
    )


def _section4() -> Iterator[Contradiction]:
    results, comparison = _printed("section4-2.total"), _printed("section4-2.total-in-comparison")
    first, second = (
        100 * (_printed("section4-1.total") / each - 1) for each in (results, comparison)
    )
    yield Contradiction(
        "section4-total",
        f"Section 4-2's total is {results:,.0f} in one place and {comparison:,.0f} in another.",
        f"They are {results - comparison:g} apart. Turn penalties then add {first:.2f}% or "
        f"{second:.2f}%, and only the first rounds to the published 3%.",
        {"results": results, "comparison": comparison},
    )
    entering = sum(
        _printed(f"section4-2.flow-{r}") for r in ("2-3-south", "4-3-north", "3-2-east", "3-4-west")
    )
    leaving = sum(_printed(f"section4-2.flow-3-3-{heading}") for heading in ("west", "east"))
    yield Contradiction(
        "section4-node",
        f"In section 4-2, {entering:,.0f} vehicles enter node (3,3) and {leaving:,.0f} leave.",
        f"In 4-1 the node balances, so no trips start there, and {leaving - entering:g} "
        "vehicles are unaccounted for.",
        {"entering": entering, "leaving": leaving},
    )


def _table_against_figures() -> Iterator[Contradiction]:
    inputs, first, second = (
        record()["inputs"],
        bundled_problem("example1"),
        bundled_problem("example2"),
    )
    street, k2 = Street(2, 2, "vertical"), float(inputs["figure5-k2-vertical-2-2"])
    by_table, by_figure = _optimum(first).objective, _optimum(first, street, k2=k2).objective
    yield Contradiction(
        "table1-figure5",
        f"k2 of the {street} is {first.improvable[street].k2:.5f} in Table 1 "
        f"and {k2:.5f} in Figure 5.",
        f"Example 1's optimum is {by_table:,.2f} by the table and {by_figure:,.2f} by the figure. "
        f"The published {_printed('example1.total'):,.2f} fits the table.",
        {"optimum_by_table": by_table, "optimum_by_figure": by_figure},
    )
    street, k3 = Street(1, 3, "vertical"), float(inputs["figure6-k3-vertical-1-3"])
    by_table = sum(link.k3 * link.length for link in second.improvable.values())
    by_figure = by_table + k3 - second.improvable[street].k3
    yield Contradiction(
        "table1-figure6",
        f"k3 of the {street} is {second.improvable[street].k3:g} in Table 1 "
        f"and {k3:g} in Figure 6.",
        f"Existing facilities come to {by_table:g} by the table and {by_figure:g} by the figure. "
        f"The published {_printed('example2.existing'):g} fits the table.",
        {"existing_by_table": by_table, "existing_by_figure": by_figure},
    )


def _below_the_optimum() -> Contradiction:
    published, bound = _printed("example2.total"), _optimum(bundled_problem("example2")).lower_bound
    return Contradiction(
        "example2-below-optimum",
        f"Example 2's published total, {published:,.2f}, is below the optimum of its own Table 1.",
        f"No plan within the table's bounds costs less than {bound:,.4f}, which is "
        f"{bound - published:.4f} more. Either the deck differed from the table, or a link went "
        "unused, for which the listing pays no minimum.",
        {"published": published, "lower_bound": bound},
    )
