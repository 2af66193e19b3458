"""Timing, and the printing of results as Markdown."""

import platform
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numba

from traffic68.solvers.team import available_cores


def seconds(action: Callable[[], object], repeat: int = 1) -> float:
    started = time.perf_counter()
    for _ in range(repeat):
        action()
    return (time.perf_counter() - started) / repeat


def medians(*trials: Callable[[], float], rounds: int = 7) -> list[float]:
    """Take the trials in turn, so that a slow spell hits them all. The first round warms up."""
    results = [[trial() for trial in trials] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def command(*words: str | Path, **options: object) -> Callable[[], float]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return lambda: seconds(lambda: subprocess.run(words, check=True, **quiet, **options))


def peak_megabytes(*words: str | Path) -> float:
    """The most memory that a command, or any one of its workers, had resident (Linux)."""
    meter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=-3, stderr=-3);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    result = subprocess.run(["python3", "-c", meter, *words], capture_output=True, check=True)
    return int(result.stdout) / 1024


def table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def machine() -> None:
    versions = f"Python {platform.python_version()}, numba {numba.__version__}"
    print(f"{platform.machine()}, {available_cores()} cores, {versions}\n")
