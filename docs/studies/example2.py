"""Why is example 2's published total below the optimum of Table 1? Two explanations, checked.

Either the 1968 deck had a lower minimum investment than the table, or a link went unused, for which
the listing pays no minimum. The script prints the optimum under each.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import traffic68
from traffic68 import Solution
from traffic68.problems.map_network import network_of
from traffic68.studies.published import figures
from traffic68.studies.replay import run_input
from traffic68.studies.reproduce.recompute import bundled_problem

TABLE = bundled_problem("example2")
NETWORK = network_of(TABLE)
WITH_MINIMUM = NETWORK.investment.least.nonzero()[0].tolist()
"""The links on which Table 1 requires an investment."""


def show(what: str, investment: float, travel: float, first_link: float) -> None:
    costs = (f"{cost:,.2f}" for cost in (investment, travel, investment + travel))
    print("|", " | ".join((what, *costs, f"{first_link:,.1f}")), "|")


def show_optimum(what: str, best: Solution) -> None:
    show(what, best.investment_cost, best.travel_cost, best.flow[0])


def optimum_without_minimum(links: list[int], *, closed: bool) -> Solution:
    (trips,), plan = NETWORK.trips, NETWORK.investment
    allowed, least = trips.allowed.copy(), plan.least.copy()
    least[links] = 0.0
    if closed:
        allowed[links] = False
    trips, plan = replace(trips, allowed=allowed), replace(plan, least=least)
    return traffic68.solve(replace(NETWORK, trips=(trips,), investment=plan))


def closures() -> Iterator[tuple[list[int], Solution]]:
    """Every set of links with a minimum that can go unused, and the optimum without them."""
    for size in range(1, len(WITH_MINIMUM) + 1):
        for links in map(list, combinations(WITH_MINIMUM, size)):
            try:
                yield links, optimum_without_minimum(links, closed=True)
            except traffic68.InputError:
                continue  # Some trips would have no route.


def derivative_at_closed_link(link: int, best: Solution) -> float:
    """The size of the listing's DH where a closed link starts. It reopens unless AFK is as large.

    DH is the node's vehicles, times what one of them would save by taking the closed link.
    """
    rows = best.links()

    def marginal_cost_by(row: dict) -> float:
        onward = [marginal_cost_by(each) for each in rows if each["from"] == row["to"]]
        return row["cost"] + row["toll"] + min(onward, default=0.0)

    closed = rows[link]
    (used,) = (row for row in rows if row["from"] == closed["from"] and row is not closed)
    return used["flow"] * (marginal_cost_by(used) - marginal_cost_by(closed))


def main() -> None:
    investment, travel, total, first_link = (
        float(figures()[f"example2.{name}"].value)
        for name in ("investment", "travel", "total", "first-link-volume")
    )
    too_high = total + 0.01  # for the published total, even if that was chopped
    print("| Plan | Investment | Travel cost | Total | First link's volume |")
    print("| --- | --- | --- | --- | --- |")
    show("Published", investment, travel, first_link)
    show_optimum("The optimum of Table 1", traffic68.solve(NETWORK))
    for link in WITH_MINIMUM:
        best = optimum_without_minimum([link], closed=False)
        if best.lower_bound < too_high:
            show_optimum(f"with no minimum on {NETWORK.link_name(link)}", best)
    low_enough = [(links, best) for links, best in closures() if best.lower_bound < too_high]
    for links, best in low_enough:
        show_optimum(f"with {' and '.join(map(NETWORK.link_name, links))} unused", best)

    control = TABLE.control | {"AKK": 0.485, "DELTA": 0, "IC1": 18}
    (job,) = run_input(replace(TABLE, control=control), "period").jobs
    volume = job.quadrants[0].flows[0, 0, 0]
    show("A replay with AKK = .485, at iteration 18", job.investment_cost, job.travel_cost, volume)
    print()
    for links, best in low_enough:
        for link in links:
            name, derivative = NETWORK.link_name(link), derivative_at_closed_link(link, best)
            print(f"The program reopens {name} unless AFK is at least {derivative:.1f}.")


if __name__ == "__main__":
    main()
