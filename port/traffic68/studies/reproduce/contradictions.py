"""Where the report disagrees with itself, shown by computation.

We have only a scan, so each finding ends by saying whether the scan itself could be the cause.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from traffic68.problems.map_network import network_of
from traffic68.problems.problem import AXES, Problem, Street
from traffic68.solvers.solution import Solution
from traffic68.studies.published import figures, figures_of, record
from traffic68.studies.reproduce.recompute import Quantities, bundled_problem, existing_facilities
from traffic68.studies.solve import solve

Changes = Mapping[Street, float]
"""New values for one coefficient, by street."""


@dataclass(frozen=True)
class Contradiction:
    id: str
    claim: str
    """What the report says in one place and in another."""
    finding: str
    """What computing shows, and whether the scan could be at fault."""
    values: dict[str, float]


def contradictions(section2: Quantities) -> list[Contradiction]:
    """All of them, in the report's order. ``section2`` is that example as we compute it."""
    return [
        _section2_adjoints(section2),
        _section3_classes(),
        _section3_total(),
        _section3_iteration_5(),
        _section3_iteration_60(),
        _section4_total(),
        _section4_node(),
        _figure5(),
        _figure6(),
        _below_the_optimum(),
    ]


def _printed(figure: str) -> float:
    return float(figures()[figure].value)


def _section2_adjoints(computed: Quantities) -> Contradiction:
    def wrong_among(letter: str) -> str:
        own = [each for each in figures_of("section2") if each.quantity.startswith(letter)]
        wrong = [each for each in own if float(each.value) != computed[each.quantity]]
        return f"{len(wrong)} of {len(own)}"

    printed, derived = _printed("section2.z2-1-1-at-1"), computed["z2-1-1-at-1"]
    return Contradiction(
        "section2-adjoints",
        f"Section 2 prints z2 at (1,1) as {printed:g}; equation 7 gives {derived:g}.",
        f"With the link times that its own states imply, {wrong_among('z')} adjoints and "
        f"{wrong_among('H')} Hamiltonians do not follow from the equations, though the routes that "
        f"it ends with are the best. The {printed:g} is not an error of the scan, since the "
        "Hamiltonians at (1,1) are worked from it. Two others, 947.5 and 264.5, are each one digit "
        "from the sum of their printed parts, and could be such errors.",
        {"printed": printed, "computed": derived},
    )


def _section3_classes() -> Contradiction:
    values = {name: float(value) for name, value in record()["inputs"]["section3-classes"].items()}
    return Contradiction(
        "section3-classes",
        "In section 3's example 2, the text gives arterial streets a capacity of "
        f"{values['arterial_capacity_in_text']:g} and collector streets a k1 of "
        f"{values['collector_k1_in_text']:g}; Figure 9's legend has "
        f"{values['arterial_capacity_in_figure']:g} and {values['collector_k1_in_figure']:g}.",
        "The text gives each twice, and we follow it. The scan could be the cause of both: the "
        "legend's capacity repeats the line above it, and the scan often confuses digits.",
        values,
    )


def _section3_total() -> Contradiction:
    return _differing_by_one(
        "section3-total",
        "total",
        "the final total is {table} in Table 2 and in the text, and {figure} in Figure 10",
        scan="the figure's number is printed only once",
    )


def _section3_iteration_5() -> Contradiction:
    return _differing_by_one(
        "section3-iteration-5",
        "iteration-5",
        "the total at iteration 5 is {table} in Table 2, and {figure} in Figure 13 and in the text",
        scan="the table's number is printed only once",
    )


def _differing_by_one(name: str, quantity: str, claim: str, scan: str) -> Contradiction:
    table = _printed(f"section3-example2.{quantity}")
    figure = _printed(f"section3-example2.{quantity}-in-figure")
    claim = claim.format(table=f"{table:,.0f}", figure=f"{figure:,.0f}")
    return Contradiction(
        name,
        f"In section 3's example 2, {claim}.",
        f"Any number from {table - 0.5:,.1f} up to {figure + 1:,.0f} gives both, rounded in one "
        f"place and chopped in the other. The scan could also be the cause: {scan}, and they "
        "differ in one digit.",
        {"table": table, "figure": figure},
    )


def _section3_iteration_60() -> Contradiction:
    text = _printed("section3-example2.iteration-60")
    table = _printed("section3-example2.iteration-70")
    return Contradiction(
        "section3-iteration-60",
        f"Section 3's text has {text:,.0f} at iteration 60, "
        f"and its Table 2 has {table:,.0f} at iteration 70.",
        "Both could be true of a run that had almost converged. But the rest of that paragraph is "
        "about iteration 70, so 60 is probably a slip, the typist's or the scan's.",
        {"text": text, "table": table},
    )


def _section4_total() -> Contradiction:
    results = _printed("section4-2.total")
    comparison = _printed("section4-2.total-in-comparison")
    with_turns = _printed("section4-1.total")
    return Contradiction(
        "section4-total",
        f"Section 4-2's total is {results:,.0f} in one place and {comparison:,.0f} in another.",
        f"They are {results - comparison:g} apart. Turn penalties then add "
        f"{with_turns / results - 1:.2%} or {with_turns / comparison - 1:.2%}, and either could be "
        "written as the published 3%. The scan is an unlikely cause, as three digits differ.",
        {"results": results, "comparison": comparison},
    )


def _section4_node() -> Contradiction:
    links_in = ("2-3-south", "4-3-north", "3-2-east", "3-4-west")
    links_out = ("3-3-west", "3-3-east")
    entering = sum(_printed(f"section4-2.flow-{road}") for road in links_in)
    leaving = sum(_printed(f"section4-2.flow-{road}") for road in links_out)
    return Contradiction(
        "section4-node",
        f"In section 4-2, {entering:,.0f} vehicles enter node (3,3) and {leaving:,.0f} leave.",
        f"In 4-1 the node balances, so no trips start there, and {leaving - entering:g} vehicles "
        "are unaccounted for. The scan could be the cause only by misreading two digits or more.",
        {"entering": entering, "leaving": leaving},
    )


def _figure5() -> Contradiction:
    problem = bundled_problem("example1")
    changes = _differences_from_table("figure5", problem, "k2")
    by_table = _optimum(problem).objective
    by_figure = _optimum(_altered(problem, "k2", changes)).objective
    return Contradiction(
        "table1-figure5",
        _in_words(problem, "k2", changes, "Figure 5", ".5f"),
        f"Example 1's optimum is {by_table:,.2f} by the table and {by_figure:,.2f} by the figure, "
        f"so the published {_printed('example1.total'):,.2f} fits the table. The scan could be the "
        "cause: it keeps only the numbers of the figure, and this one is that of the horizontal "
        "street at the same node.",
        {"optimum_by_table": by_table, "optimum_by_figure": by_figure},
    )


def _figure6() -> Contradiction:
    problem = bundled_problem("example2")
    changes = _differences_from_table("figure6", problem, "k3")
    as_drawn = _altered(problem, "k3", changes)
    by_table, by_figure = existing_facilities(problem), existing_facilities(as_drawn)
    optimum = _optimum(as_drawn).objective
    return Contradiction(
        "table1-figure6",
        _in_words(problem, "k3", changes, "Figure 6", "g"),
        f"Existing facilities come to {by_table:g} by the table and {by_figure:g} by the figure, "
        f"so the published {_printed('example2.existing'):g} cannot tell them apart. Example 2's "
        f"optimum is {_optimum(problem).objective:,.2f} by the table and {optimum:,.2f} by the "
        "figure. The scan could be the cause: it keeps only the numbers of the figure, and these "
        "two may have changed places.",
        {
            "existing_by_table": by_table,
            "existing_by_figure": by_figure,
            "optimum_by_figure": optimum,
        },
    )


def _below_the_optimum() -> Contradiction:
    problem, published = bundled_problem("example2"), _printed("example2.total")
    bound = _optimum(problem).lower_bound
    street = Street(1, 3, "horizontal")
    lowered = _optimum(_altered(problem, "minimum", {street: 10.0}))
    with_minimum_10 = lowered.objective
    return Contradiction(
        "example2-below-optimum",
        f"Example 2's published total, {published:,.2f}, is below the optimum of its own Table 1.",
        f"No plan within the table's bounds costs less than {bound:,.4f}, which is "
        f"{bound - published:.4f} more. Either the deck differed from the table, or a link went "
        "unused, for which the listing pays no minimum. The total is printed three times, so it "
        f"was not misread; but the scan of the table could be the cause. The {street} has a "
        "minimum of 15 where its neighbours have 10, and with 10 the optimum is "
        f"{with_minimum_10:,.2f}. But its travel cost is then {lowered.travel_cost:,.2f}, against "
        f"the published {_printed('example2.travel'):,.2f}, so that alone does not explain it.",
        {"published": published, "lower_bound": bound, "optimum_with_minimum_10": with_minimum_10},
    )


def _differences_from_table(figure: str, problem: Problem, coefficient: str) -> Changes:
    """The streets on which one of section 5's figures differs from Table 1, and its values."""
    drawn = {
        Street(row, column, axis): float(value)
        for axis in AXES
        for row, values in enumerate(record()["inputs"][figure][axis], 1)
        for column, value in enumerate(values, 1)
    }
    return {
        street: value
        for street, value in drawn.items()
        if value != getattr(problem.improvable[street], coefficient)
    }


def _in_words(problem: Problem, coefficient: str, changes: Changes, figure: str, style: str) -> str:
    clauses = [
        f"{coefficient} of the {street} is "
        f"{getattr(problem.improvable[street], coefficient):{style}} in Table 1 "
        f"and {value:{style}} in {figure}"
        for street, value in changes.items()
    ]
    return f"In section 5, {'; '.join(clauses)}."


def _altered(problem: Problem, coefficient: str, changes: Changes) -> Problem:
    links = {
        street: replace(problem.improvable[street], **{coefficient: value})
        for street, value in changes.items()
    }
    return replace(problem, improvable=problem.improvable | links)


def _optimum(problem: Problem) -> Solution:
    return solve(network_of(problem))
