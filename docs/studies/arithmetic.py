"""What the arithmetic and the compiler change: totals, iterations and the second derivative.

The script prints four tables of ``legacy/experiments.md``.
"""

import random
import runpy
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

import traffic68
from traffic68.programs import assignment
from traffic68.running.runner import make_computer, run_job

STAND_INS = ("one-quadrant", "two-quadrants", "four-quadrants", "heavy", "second-copy")
OTHERS = {
    "H": {"compiler": "h"},
    "Basic": {"compiler": "basic"},
    "double": {"arithmetic": "double"},
}
AT_A_NODE = ("D", "AI", "ZH", "ZV", "AHV", "AVV", "LCH", "LCV")

_GENERATOR = Path(__file__).resolve().parents[2] / "tests" / "support" / "random_decks.py"
random_deck = runpy.run_path(str(_GENERATOR))["random_deck"]


def second_derivatives(name: str) -> np.ndarray:
    """DDH in hexadecimal over DDH in double, from the same storage, at each node of a finished job.

    Statement 930's sums are kept only for the last node revised, so each in turn is moved there.
    """
    deck = traffic68.read_deck(name)
    finished, _ = make_computer(deck, "period")
    finished.load(deck.jobs[0].words(finished.arithmetic), (), 1)
    run_job(finished, "assignment")
    ratios = []
    for k, (rows, columns) in deck.jobs[0].quadrants.items():
        for i, j in list(np.ndindex(rows, columns))[:-1]:
            found = []
            for arithmetic in ("period", "double"):
                ibm, _ = make_computer(deck, arithmetic)
                core = ibm.core
                core.K, core.LN, core.LM = 1, 1, 2
                for table in ("AK0", "AK", "AK1"):
                    getattr(core, table)[:] = getattr(finished.core, table)
                for array in AT_A_NODE:
                    getattr(core, array)[1, 1, 1] = getattr(finished.core, array)[k, i + 1, j + 1]
                ibm.run(assignment.revise_splits)
                found.append(np.diff(core.AHI1[1:4], 2)[0] + np.diff(core.AHI2[1:4], 2)[0])
            ratios.append(found[0] / found[1])
    return np.array(ratios)


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


def job_of(source: str | bytes, **options: str) -> traffic68.JobResult:
    return traffic68.replay(source, **options).jobs[0]


def outcome(job: traffic68.JobResult) -> str:
    return f"{job.objective:,.4f} in {job.iterations}" if job.ok else job.status


def by_arithmetic(name: str) -> list[str]:
    jobs = [job_of(name, arithmetic=each) for each in ("period", "single", "double")]
    label = f"{name} (stand-in)" if name in STAND_INS else name
    return [label, *map(outcome, jobs), f"{jobs[0].objective - jobs[2].objective:+.4f}"]


def by_compiler(name: str) -> list[str]:
    g, h, basic = (job_of(name, compiler=each) for each in ("g", "h", "basic"))
    as_g = "as G" if np.array_equal(basic.history, g.history) else outcome(basic)
    optimum = traffic68.solve(name).objective
    return [
        name,
        outcome(g),
        outcome(h),
        as_g,
        f"{optimum:,.4f}",
        f"{g.objective - h.objective:+.4f}",
    ]


def noise(name: str) -> list[object]:
    ratios = second_derivatives(name)
    errors = np.abs(ratios - 1)
    return [name, len(ratios), f"{np.median(errors):.1%}", (errors > 1).sum(), (ratios <= 0).sum()]


def like_heavy(seed: int) -> bytes:
    """The deck `heavy`, with each origin's volume drawn anew between half and 1.5 times its own."""
    rng, cards = random.Random(seed), traffic68.read_deck("heavy").text.splitlines()
    nodes = [
        f"{round(float(card[:8]) * rng.uniform(0.5, 1.5)):7}.{card[8:]}" for card in cards[14:]
    ]
    return "\n".join(cards[:14] + nodes).encode()


def on_random_decks(family: str, decks: list[bytes]) -> Iterator[list[object]]:
    """Each other way of running a deck, compared with G where both converge."""
    under_g = [job_of(deck) for deck in decks]
    for name, options in OTHERS.items():
        pairs = [(g, job_of(deck, **options)) for g, deck in zip(under_g, decks, strict=True)]
        both = [(g, other) for g, other in pairs if g.ok and other.ok]
        changes = [abs(other.objective / g.objective - 1) for g, other in both]
        yield [
            f"{family}, {name}",
            len(both),
            sum(g.status != other.status for g, other in pairs),
            sum(g.iterations != other.iterations for g, other in both),
            f"{np.median(changes):.5%}",
            f"{max(changes):.5%}",
        ]


def main() -> None:
    print_table(
        ("Deck", "Period", "Single", "Double", "Period less double"),
        map(by_arithmetic, ("example1", "example2", "example3", *STAND_INS)),
    )
    print_table(("Stand-in", "G", "H", "Basic", "Optimum", "G less H"), map(by_compiler, STAND_INS))
    light = [random_deck("assignment", seed) for seed in range(200)]
    heavy = [like_heavy(seed) for seed in range(200)]
    print_table(
        (
            "200 decks, against G",
            "Both converge",
            "Only one does",
            "Other count",
            "Median change",
            "Largest",
        ),
        [*on_random_decks("light", light), *on_random_decks("like heavy", heavy)],
    )
    print_table(
        ("Stand-in", "Nodes", "Median error in DDH", "Out by over 100%", "Zero or negative"),
        map(noise, STAND_INS),
    )


if __name__ == "__main__":
    main()
