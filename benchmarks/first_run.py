"""What a newcomer waits for: commands with an empty cache, then warm, beside another commit."""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

from measure import command, machine, table

COMMANDS = ("reproduce --html page.html", "compare heavy")
WARM_RUNS = 5


def cold_and_warm(checkout: Path, words: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(checkout.resolve() / "port")}
        run = command(
            sys.executable, "-m", "traffic68", *words.split(), cwd=folder, env=os.environ | settings
        )
        return run(), statistics.median(run() for _ in range(WARM_RUNS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of the commit to measure beside")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    machine()
    rows = []
    for words in COMMANDS:
        rounds = [
            (
                *cold_and_warm(Path(__file__).parents[1], words),
                *cold_and_warm(arguments.other, words),
            )
            for _ in range(arguments.rounds)
        ]
        cold, warm, other_cold, other_warm = map(statistics.median, zip(*rounds, strict=True))
        for cache, ours, theirs in (("empty", cold, other_cold), ("warm", warm, other_warm)):
            rows.append(
                (f"`{words}`", cache, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}")
            )
    table(("Command", "Cache", "Time", "The other checkout", "Ratio"), rows)


if __name__ == "__main__":
    main()
