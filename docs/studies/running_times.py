"""An estimate of section 5's running times on the 1620, from counts of its operations."""

from collections import Counter

import traffic68
from traffic68.studies.published import record

# Milliseconds on a 1620 Model 1 with automatic floating point, for eight digits.
ADD, MULTIPLY, DIVIDE = 1.2, 12.5, 41.7
ROOTS = (0.0, 500.0, 1000.0)
"""We found no published time for ``**0.5``, so three are tried."""

DECKS = ("example1", "example2", "example3", "example3-refit")
PUBLISHED = {each["id"]: float(each["published"]) for each in record()["timings"]}


def job_of(name: str, schedule: str = "") -> traffic68.JobResult:
    return traffic68.replay(name, engine="python", schedule=schedule).jobs[0]


def minutes(job: traffic68.JobResult, root: float) -> float:
    """The time of the floating-point instructions alone."""
    count = Counter(job.operations)
    products = count["multiply"] + count["power_2"] + 2 * count["power_3"]
    milliseconds = ADD * (count["add"] + count["subtract"]) + MULTIPLY * products
    return (milliseconds + DIVIDE * count["divide"] + root * count["power_real"]) / 60_000


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def main() -> None:
    jobs = {name: job_of(name) for name in DECKS}
    # A published count of 18 means 19 totals: the program runs one iteration after its table.
    jobs["example2, stopped at the published count"] = job_of("example2", "20 stop")
    kinds = {"Sums": ("add", "subtract"), "Products": ("multiply",), "Quotients": ("divide",)}
    kinds |= {"Squares, cubes": ("power_2", "power_3"), "Roots": ("power_real",)}
    print_table(
        ["Deck", "Iterations", "Totals", *kinds],
        [
            [name, str(job.iterations), str(len(job.history))]
            + [f"{sum(Counter(job.operations)[n] for n in names):,}" for names in kinds.values()]
            for name, job in jobs.items()
        ],
    )

    scales = {
        root: PUBLISHED["example1.minutes"] / minutes(jobs["example1"], root) for root in ROOTS
    }
    rows = [
        [name, f"{PUBLISHED[name[: len('example1')] + '.minutes']:g}"]
        + [f"{scale * minutes(job, root):.0f}" for root, scale in scales.items()]
        for name, job in jobs.items()
    ]
    rows.append(["the scale", "", *(f"x {scale:.1f}" for scale in scales.values())])
    passes = [
        f"{passes_in_time(jobs['example3'], root, scale):.0f}" for root, scale in scales.items()
    ]
    rows.append(["inner passes that would fill 120 minutes", "", *passes])
    print_table(["Minutes", "Published", *(f"A root at {root:,.0f} ms" for root in ROOTS)], rows)


def passes_in_time(job: traffic68.JobResult, root: float, scale: float) -> float:
    """How many totals example 3 would write in its published time and 19 iterations.

    A job's time is so much an iteration and so much a further pass. Two runs give the two prices:
    the whole job, and one whose inner loop is satisfied at once because DDZ is 9.
    """
    cards = traffic68.read_deck("example3").text.splitlines()
    cards[1] = cards[1][:50] + "9.".rjust(10)
    (plain,) = traffic68.replay("\n".join(cards).encode(), engine="python").jobs
    an_iteration = minutes(plain, root) / plain.iterations
    further_passes = len(job.history) - job.iterations
    a_pass = (minutes(job, root) - job.iterations * an_iteration) / further_passes
    return 19 + (PUBLISHED["example3.minutes"] / scale - 19 * an_iteration) / a_pass


if __name__ == "__main__":
    main()
