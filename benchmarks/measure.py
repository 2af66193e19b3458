"""Timing, and the printing of results as Markdown."""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numba

from traffic68.solvers.threads import available_cores


def seconds(action: Callable[[], object], repeat: int = 1) -> float:
    started = time.perf_counter()
    for _ in range(repeat):
        action()
    return (time.perf_counter() - started) / repeat


def medians(*trials: Callable[[], float], rounds: int = 7) -> list[float]:
    """Alternate the trials, so that a busy machine slows them alike. One extra round warms up."""
    results = [[trial() for trial in trials] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def command(*words: str | Path, **options: object) -> Callable[[], float]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return lambda: seconds(lambda: subprocess.run(words, check=True, **quiet, **options))


def output_and_memory(*words: str | Path, cwd: Path | None = None) -> tuple[str, float]:
    """A command's output, and the most megabytes that it or any one worker had resident (Linux)."""
    # It is started from a small process, since a child's peak starts at its parent's size.
    meter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    result = subprocess.run(
        [sys.executable, "-c", meter, *words], cwd=cwd, capture_output=True, text=True, check=True
    )
    return result.stdout, int(result.stderr) / 1024


def peak_megabytes(*words: str | Path) -> float:
    return output_and_memory(*words)[1]


class Timed(NamedTuple):
    """A solve, without reading or compiling; and its process's peak memory."""

    seconds: float
    converged: bool
    gap: float
    objective: float | None
    megabytes: float

    def __str__(self) -> str:
        short = "" if self.converged else f", and still at {self.gap:.0e}"
        return f"{self.seconds:.3g} s{short}"

    def times(self, other: "Timed") -> str:
        """How many times as long this took as the other."""
        if not other.converged:
            return "-"
        return f"{'' if self.converged else 'over '}{self.seconds / other.seconds:.1f}x"


def timed_solve(
    path: Path,
    objective: str,
    gap: float,
    cap: float,
    checkout: Path | None = None,
    threads: int = 1,
    **reading: float | str,
) -> Timed:
    """With this traffic68, or the one in another ``checkout``. It gives up at ``cap`` seconds."""
    job = json.dumps([str(path), reading, objective, gap, cap, threads])
    result = subprocess.run(
        [sys.executable, Path(__file__).with_name("one_solve.py"), job],
        env=os.environ | ({"PYTHONPATH": str(checkout / "port")} if checkout else {}),
        stdout=subprocess.PIPE,
        check=True,
    )
    return Timed(*json.loads(result.stdout))


def add_comparison_options(parser: argparse.ArgumentParser, cap: float) -> None:
    parser.add_argument("--release", type=Path, help="a checkout of a release, to time as well")
    parser.add_argument(
        "--cap", type=float, default=cap, help=f"seconds after which a solve is given up ({cap:g})"
    )


def table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def machine() -> None:
    versions = f"Python {platform.python_version()}, numba {numba.__version__}"
    print(f"{platform.machine()}, {available_cores()} cores, {versions}\n")
