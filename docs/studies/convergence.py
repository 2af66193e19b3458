"""Where the three programs fall short of the optimum, and why: on bundled and on random decks."""

import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import traffic68
from traffic68.base.numbers import number, percent
from traffic68.problems.problem import end_of
from traffic68.solvers.costs import Costs

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))
from support.random_decks import JOBS, random_deck  # noqa: E402

FALLS_SHORT = 1e-4  # of the optimum
PULLED_IN_TO = 0.01  # statement 835 of the assignment listing
LARGEST_STEP = 0.1  # statement 825, before AKK multiplies it
RANDOM_DECKS = 200
BLAMED = {  # The verdict's words for each cause, and its column.
    "arithmetic": "Arithmetic",
    "different problem": "Different problem",
    "stopping early": "Stopping early",
    "the deck's": "Deck's limits",
    "the method": "Method",
}


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for cells in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def bundled_shortfalls() -> dict[str, traffic68.Comparison]:
    names = sorted(path.stem for path in (ROOT / "cards").glob("*.deck"))
    converged = [name for name in names if traffic68.replay(name).jobs[0].status == "converged"]
    found = {name: traffic68.compare(name) for name in converged}
    return {name: c for name, c in found.items() if c.runs["period"].relative_excess > FALLS_SHORT}


def causes_row(name: str, comparison: traffic68.Comparison) -> list[str]:
    period, causes = comparison.runs["period"], comparison.causes
    amounts = [period.excess, causes["arithmetic"], causes["stopping_early"], causes["method"]]
    amounts.append(comparison.run_on.decay)
    why = comparison.verdict.partition("mostly ")[2].partition(".")[0]
    return [name, percent(period.relative_excess), *(number(x, "+.2f") for x in amounts), why]


def excess_without_trickles(comparison: traffic68.Comparison) -> float:
    """Load the period run's last splits again, but with those near a bound sent on to it."""
    network, (copy,) = comparison.solution.network, comparison.problem.copies
    flow = comparison.runs["period"].flow
    links_out = defaultdict(list)
    for link, road in enumerate(network.roads):
        links_out[road.row, road.column].append(link)
    arriving: dict[tuple[int, int], float] = defaultdict(float)
    reloaded = np.zeros(len(flow))
    for node in sorted(links_out, key=lambda at: -np.abs(np.subtract(at, copy.destination)).sum()):
        links = links_out[node]
        kept = np.where(flow[links] < PULLED_IN_TO * flow[links].sum(), 0, flow[links])
        entering = arriving[node] + copy.origins[node[0] - 1][node[1] - 1]
        reloaded[links] = entering * kept / kept.sum()
        for link in links:
            arriving[end_of(network.roads[link])] += reloaded[link]
    return Costs(network, "system").value(reloaded) - comparison.optimum


def trickles_row(name: str, comparison: traffic68.Comparison) -> list[str]:
    kept = traffic68.replay(name, snapshots=True).jobs[0].snapshots
    excesses = kept.totals - comparison.optimum
    # A step that is shorter than the pull cannot take a split back to its bound.
    first_short_step = np.flatnonzero(LARGEST_STEP * kept.steps < PULLED_IN_TO)[0]
    amounts = excesses[first_short_step - 1], excesses[-1], excess_without_trickles(comparison)
    return [name, str(kept.iterations[first_short_step]), *(number(x, "+.2f") for x in amounts)]


def seeded_comparisons(program: str) -> tuple[Counter[str], list[traffic68.Comparison]]:
    """How the decks end, and those that converge in both period and double arithmetic."""
    options = {"quadrants": (1, 2, 3, 4)} if program == "assignment" else {"limits": [99]}
    decks = [random_deck(program, seed, **options) for seed in range(RANDOM_DECKS)]
    endings = {deck: traffic68.replay(deck).jobs[0].status for deck in decks}
    converged = [traffic68.compare(deck) for deck in decks if endings[deck] == "converged"]
    both = [each for each in converged if each.runs["double"].status == "converged"]
    return Counter(endings.values()), both


def counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


def blamed(comparison: traffic68.Comparison) -> str:
    why = comparison.verdict.partition("mostly ")[2]
    return next((name for name in BLAMED if name in why.partition(".")[0]), "none")


def verdicts_row(comparisons: list[traffic68.Comparison]) -> list[str]:
    counts = Counter(map(blamed, comparisons))
    decayed = sum("later decays" in each.verdict for each in comparisons)
    return [
        str(count)
        for count in (len(comparisons), *map(counts.__getitem__, BLAMED), counts["none"], decayed)
    ]


def sizes_row(comparisons: list[traffic68.Comparison]) -> list[str]:
    parts = [{"limits": 0.0, **each.causes, "decay": each.run_on.decay} for each in comparisons]
    optima = np.array([each.optimum for each in comparisons])
    cells = []
    for name in ("stopping_early", "limits", "method", "decay"):
        shares = np.array([each[name] for each in parts]) / optima
        cells.append(", ".join(map(percent, np.quantile(shares, [0.5, 0.9, 1]))))
    return cells


short = bundled_shortfalls()
print_table(
    [
        "Deck",
        "Relative",
        "Excess",
        "Arithmetic",
        "Stopping early",
        "Method",
        "Later decay",
        "Why: mostly",
    ],
    [causes_row(name, comparison) for name, comparison in short.items()],
)
print_table(
    ["Deck", "AKK below .1 from", "Excess just before", "At the end", "With the trickles removed"],
    [trickles_row(name, c) for name, c in short.items() if c.solution.network.investment is None],
)
seeded = {program: seeded_comparisons(program) for program in JOBS}
print_table(
    ["Program", f"How {RANDOM_DECKS} decks end"],
    [[program, counted(endings)] for program, (endings, _) in seeded.items()],
)
print_table(
    ["Program", "Decks", *BLAMED.values(), "No one cause", "Decay later"],
    [[program, *verdicts_row(comparisons)] for program, (_, comparisons) in seeded.items()],
)
print_table(
    ["Program", "Stopping early", "Deck's limits", "Method", "Later decay"],
    [[program, *sizes_row(comparisons)] for program, (_, comparisons) in seeded.items()],
)
