"""What a newcomer waits for: commands with an empty cache, then warm, beside another commit."""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

from measure import command, machine, medians, table

COMMANDS = ("reproduce --html page.html", "compare heavy")


def cold_and_warm(words: str, checkouts: list[Path]) -> list[float]:
    """Each checkout's first run, and then each one's warm runs, which take turns."""
    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for number, checkout in enumerate(checkouts):
            settings = {
                "NUMBA_CACHE_DIR": f"{folder}/{number}",
                "PYTHONPATH": str(checkout / "port"),
            }
            program = (sys.executable, "-m", "traffic68", *words.split())
            runs.append(command(*program, cwd=folder, env=os.environ | settings))
        return [run() for run in runs] + medians(*runs, rounds=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of the commit to measure beside")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    checkouts = [Path(__file__).resolve().parents[1], arguments.other.resolve()]
    machine()
    rows = []
    for words in COMMANDS:
        rounds = [cold_and_warm(words, checkouts) for _ in range(arguments.rounds)]
        cold, other_cold, warm, other_warm = map(statistics.median, zip(*rounds, strict=True))
        for cache, ours, theirs in (("empty", cold, other_cold), ("warm", warm, other_warm)):
            rows.append(
                (f"`{words}`", cache, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}")
            )
    table(("Command", "Cache", "Time", "The other checkout", "Ratio"), rows)


if __name__ == "__main__":
    main()
