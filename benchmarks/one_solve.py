"""Times solves of one file in a process of their own, with whichever traffic68 is on the path."""

import json
import re
import statistics
import sys
import time
from pathlib import Path

import traffic68

LONG = 3.0
"""Seconds. A longer solve is timed once; a shorter one is repeated until it has had this long."""


class OutOfTime(Exception):
    """Carries the gap that was reached."""


def main(
    path: str, reading: dict[str, float | str], objective: str, gap: float, cap: float, threads: int
) -> None:
    network, times = traffic68.read_network(path, **reading), []

    def watch(iteration: int, reached: float) -> None:
        if time.perf_counter() - started > cap:
            raise OutOfTime(reached)

    try:
        while sum(times) < LONG:
            started = time.perf_counter()
            solution = traffic68.solve(
                network, objective=objective, gap=gap, threads=threads, progress=watch
            )
            times.append(solution.seconds)
        reached, value = solution.gap, solution.objective
    except OutOfTime as stop:
        times, reached, value = [time.perf_counter() - started], stop.args[0], None
    # Linux's own record, since getrusage would count the memory of the parent process too.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    megabytes = int(kilobytes) / 1024
    converged = value is not None and solution.converged
    print(json.dumps([statistics.median(times), converged, reached, value, megabytes]))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
