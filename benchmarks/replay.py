"""Replays and sweeps compared with gfortran -O2, and the command's start-up time."""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import traffic68
from measure import command, machine, medians, peak_megabytes, seconds, table

TRAFFIC68 = (sys.executable, "-m", "traffic68")


def compile_listing(listings: Path, folder: Path) -> Path:
    runner = runpy.run_path(str(listings / "run-gfortran"))
    source, binary = folder / "investment.f", folder / "investment"
    source.write_text(runner["modernise"]((listings / "investment.f").read_text(), "", False))
    flags = ["-O2" if flag == "-O0" else flag for flag in runner["FLAGS"]]
    subprocess.run(["gfortran", *flags, source, "-o", binary], check=True)
    return binary


def four_large_quadrants() -> traffic68.Deck:
    cards = traffic68.read_deck("four-quadrants").text.splitlines()[:14]
    cards[5] = cards[6] = "  9  9  9  9"
    return traffic68.read_deck("\n".join(cards + ["     -3.    2    3"] * 324).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("listings", type=Path, help="the restored listings and run-gfortran")
    folder = Path((scratch := tempfile.TemporaryDirectory()).name)
    binary = compile_listing(parser.parse_args().listings, folder)
    machine()
    rows = []

    def row(what: str, ours: float, beside: str, theirs: float, target: str) -> None:
        times = [f"{1000 * t:.2f} ms" if t < 0.1 else f"{t:.2f} s" for t in (ours, theirs)]
        rows.append((what, times[0], f"{beside}: {times[1]}", f"{ours / theirs:.2f}", target))

    deck = traffic68.read_deck("example1")
    stack = command(binary, input=deck.text.encode() * 1000)
    warm, fortran = medians(lambda: seconds(lambda: traffic68.replay("example1"), 500), stack)
    row("`replay('example1')` in process, no text", warm, "one gfortran job", fortran / 1000, "1")

    unseen = (f"{deck.text}{' ' * 72}{n}".encode() for n in count())
    ours, fortran = medians(lambda: seconds(lambda: traffic68.replay(next(unseen)), 500), stack)
    row("the same, reading the deck each time", ours, "one gfortran job", fortran / 1000, "")

    large = four_large_quadrants()

    def per_iteration(arithmetic: str) -> float:
        iterations = traffic68.replay(large, arithmetic=arithmetic).jobs[0].iterations
        return seconds(lambda: traffic68.replay(large, arithmetic=arithmetic), 10) / iterations

    period, double = medians(lambda: per_iteration("period"), lambda: per_iteration("double"))
    row("an iteration on four 9 x 9 quadrants, period", period, "double", double, "8")

    replay = (*TRAFFIC68, "replay", "example1")
    ours, bare = medians(command(*replay), command(sys.executable, "-c", "import numba"))
    row("the `replay` command, warm", ours, "`import numba`", bare, "3")

    sweep = (*TRAFFIC68, "sweep", "example1", "AKK=4.5:5.4999:0.0001")
    cards = deck.text.splitlines(keepends=True)
    jobs = "".join(
        "".join([cards[0], f"{cards[1][:10]}{4.5 + n / 10000:10.4f}{cards[1][20:]}", *cards[2:]])
        for n in range(10_000)
    )
    ours, fortran = medians(command(*sweep), command(binary, input=jobs.encode()), rounds=3)
    row("the `sweep` command, 10,000 runs", ours, "the same jobs in gfortran", fortran, "0.4")
    table(("Measure", "Time", "Beside", "Ratio", "Target, at most"), rows)

    longer = (*sweep[:-1], "AKK=4.5:5.49999:0.00001")
    rows = [
        (f"peak memory, sweep of {runs} runs", f"{peak_megabytes(*words):.0f} MB")
        for runs, words in (("10,000", sweep), ("100,000", longer))
    ]
    for name in ("example1", "example3", "four-quadrants"):
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(folder / name)}
        first = command(*TRAFFIC68, "replay", name, env=empty_cache)()
        rows.append((f"first `replay {name}`, compiling (target 20 s)", f"{first:.1f} s"))
    table(("Measure", "Result"), rows)
    scratch.cleanup()


if __name__ == "__main__":
    main()
