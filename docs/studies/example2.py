"""Can any AKK, any schedule on switch 1, or one misprint in Table 1 give example 2's figures?

DELTA is unknown too, so it is set to zero and each run is read at iteration 18 and at 19: the
published count could be that of the table, or of the last total.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import combinations

import traffic68
from traffic68.problems.map_network import network_of
from traffic68.problems.problem import Problem
from traffic68.studies.replay import run_input
from traffic68.studies.reproduce.recompute import bundled_problem
from traffic68.studies.sweep.figures import Row
from traffic68.studies.sweep.values import Values

PUBLISHED = {"investment": 445.04, "travel": 2158.95}
TOTAL = 2603.99
READ_AT_18 = {"DELTA": 0, "IC1": [18, 19]}
TABLE = replace(bundled_problem("example2"), cards={})


def nearest(source: str | Problem, fields: dict[str, Values], workers: int | None = None) -> Row:
    rows = traffic68.sweep(source, fields | READ_AT_18, against=PUBLISHED, workers=workers)
    return min(rows, key=lambda row: row["distance"]) | {"runs": len(rows)}


def show(what: str, row: Row) -> None:
    found = f"{row['investment']:.3f} + {row['travel']:.3f} = {row['total']:.3f}"
    print(f"{what}: nearest {found}, out by {row['distance']:.3f}")


def floor_for_any_schedule() -> None:
    """The listing pays no minimum on an unused link. So try every set of such links left unused."""
    network = network_of(TABLE)
    plan, (trips,) = network.investment, network.trips
    with_minimum = plan.least.nonzero()[0].tolist()
    sizes = range(len(with_minimum) + 1)
    bounds = []
    for unused in (list(links) for size in sizes for links in combinations(with_minimum, size)):
        allowed, least = trips.allowed.copy(), plan.least.copy()
        allowed[unused], least[unused] = False, 0.0
        closed = replace(
            network, trips=(replace(trips, allowed=allowed),), investment=replace(plan, least=least)
        )
        try:
            bounds.append((traffic68.solve(closed), list(map(network.link_name, unused))))
        except traffic68.InputError:
            continue  # Some trips would have no route.
    print(f"Of {len(bounds):,} sets of unused links, these let the total fall to {TOTAL}:")
    for best, names in bounds:
        if best.lower_bound < TOTAL + 0.01:
            parts = f"{best.investment_cost:.3f} + {best.travel_cost:.3f} = {best.objective:.3f}"
            print(f"  without {', '.join(names)}: {parts}")


def schedules() -> None:
    grid = "0.1:2:0.1"
    rows = [nearest("example2", {"AKK": grid, f"AKK@{k}": grid}) for k in range(2, 18)]
    best = min(rows, key=lambda row: row["distance"])
    show(f"One card, {sum(row['runs'] for row in rows):,} runs", best)
    rng = random.Random(68)
    cards = (
        {f"AKK@{k}": round(rng.uniform(0.3, 1.6), 2) for k in range(1, 19)} for _ in range(3000)
    )
    rows = [nearest("example2", each, workers=1) for each in cards]
    show(
        f"A card every iteration, {len(rows):,} random schedules",
        min(rows, key=lambda r: r["distance"]),
    )


def misreadings(value: float) -> set[float]:
    """One digit changed, dropped or added, two swapped, or the point one place out."""
    text = f"{Decimal(repr(value)).normalize():f}"
    places = [at for at, character in enumerate(text) if character != "."]
    texts = {
        text[:at] + digit + text[at + skip :]
        for at in places
        for digit in "0123456789"
        for skip in (0, 1)
    }
    texts |= {text + digit for digit in "0123456789"} | {
        text[:at] + text[at + 1 :] or "0" for at in places
    }
    texts |= {text[:at] + text[at + 1] + text[at] + text[at + 2 :] for at in range(len(text) - 1)}
    return (set(map(float, texts)) | {round(value * 10, 12), round(value / 10, 12)}) - {value}


def misprinted_tables() -> Iterator[tuple[str, Problem]]:
    for street, link in TABLE.improvable.items():
        # The deck holds no minimum that is already met; Table 1's is 10 in the outer area, else 15.
        link = replace(link, minimum=link.minimum or (10.0 if link.maximum == 80 else 15.0))
        for name in ("k1", "k2", "k3", "minimum", "maximum"):
            for value in sorted(misreadings(getattr(link, name))):
                links = TABLE.improvable | {street: replace(link, **{name: value})}
                yield f"{name} = {value:g} on the {street}", replace(TABLE, improvable=links)
    (copy,) = TABLE.copies
    for row, volumes in enumerate(copy.origins):
        for column, volume in enumerate(volumes):
            for value in sorted(misreadings(volume)):
                origins = [list(each) for each in copy.origins]
                origins[row][column] = value
                changed = replace(copy, origins=tuple(map(tuple, origins)))
                yield (
                    f"v = {value:g} at ({row + 1},{column + 1})",
                    replace(TABLE, copies=(changed,)),
                )


def misprints() -> None:
    tried, rows = 0, []
    for what, problem in misprinted_tables():
        tried += 1
        try:
            optimum = traffic68.solve(network_of(problem)).objective
        except traffic68.InputError:
            continue  # A minimum above its maximum, say.
        if TOTAL - 5 < optimum < TOTAL + 0.02:
            rows.append(
                nearest(problem, {"AKK": "0.3:1.3:0.005"}, workers=1)
                | {"what": what, "in": problem}
            )
    print(f"{tried:,} misprints; {len(rows)} put the optimum within 5 below the published total")
    for row in sorted(rows, key=lambda row: row["distance"])[:3]:
        show(f"{row['what']}, AKK = {row['AKK']}, iteration {row['IC1']}", row)
        cross_check(row)


def cross_check(row: Row) -> None:
    """Two things that the search did not use: the first link's volume, and why the run stopped."""
    control = TABLE.control | {"AKK": row["AKK"], "DELTA": 0, "IC1": row["IC1"]}
    (job,) = run_input(replace(row["in"], control=control), "period").jobs
    changes = abs(job.history[1:] / job.history[:-1] - 1)[-3:]
    volume = job.quadrants[0].flows[0, 0, 0]
    print(
        f"  first link {volume:,.1f} (published 1,143); last changes",
        *(f"{c:.1e}" for c in changes),
    )


if __name__ == "__main__":
    best = nearest("example2", {"AKK": "0.001:5:0.001"})
    show(f"One AKK, {best['runs']:,} runs, AKK = {best['AKK']}", best)
    schedules()
    floor_for_any_schedule()
    misprints()
