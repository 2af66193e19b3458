"""Whether a change that should not matter slows the modern solver down.

Each seeded problem is solved as it is, and then after each change in
``tests/support/perturbations.py``. Times are CPU seconds on one thread. The exit status is 1 if a
changed problem does not converge, or takes both over 3 times the original's time and over a second.
"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import traffic68
from grids import compile_solver
from measure import machine, table
from one_solve import OutOfTime

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.perturbations import CHANGES, FAMILIES, changed, seeded_problem

ALLOWED_RATIO, ALLOWED_SECONDS = 3.0, 1.0
PUBLIC_NETWORKS = ("SiouxFalls", "Anaheim", "Winnipeg", "Chicago-Sketch")


class Comparison(NamedTuple):
    problem: str
    change: str
    status: str
    seconds: float
    original_seconds: float

    @property
    def ratio(self) -> float:
        return self.seconds / self.original_seconds

    @property
    def is_slow(self) -> bool:
        return self.ratio > ALLOWED_RATIO and self.seconds > ALLOWED_SECONDS


def timed(network: traffic68.Network, objective: str, cap: float) -> tuple[str, float]:
    """The status and the CPU seconds."""
    started = time.process_time()

    def stop_at_the_cap(iteration: int, gap: float) -> None:
        if time.process_time() - started > cap:
            raise OutOfTime(gap)

    try:
        solution = traffic68.solve(
            network, objective=objective, threads=1, progress=stop_at_the_cap
        )
        status = str(solution.status)
    except OutOfTime:
        status = "given up"
    return status, time.process_time() - started


def compare(
    network: traffic68.Network, objective: str, seed: int, cap: float
) -> Iterator[Comparison]:
    name = f"seed {seed}: {network.name}"
    status, original = timed(network, objective, cap)
    if status != "converged":
        yield Comparison(name, "none", status, original, original)
    for change in CHANGES:
        result = timed(changed(network, change, seed), objective, cap)
        yield Comparison(name, change, *result, original)


def summary(results: list[Comparison]) -> list[str]:
    over_a_second = [each.ratio for each in results if each.seconds > ALLOWED_SECONDS]
    return [
        f"{sum(each.status == 'converged' for each in results)} of {len(results)}",
        f"{statistics.median(each.ratio for each in results):.1f}",
        f"{max(each.ratio for each in results):.1f}",
        f"{max(over_a_second):.1f}" if over_a_second else "-",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=60, help="how many problems (60)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--networks", type=Path, help="a folder of public networks, to add them")
    parser.add_argument("--cap", type=float, default=math.inf, help="seconds to allow a solve")
    arguments = parser.parse_args()
    machine()
    compile_solver(None)
    for seed in range(len(FAMILIES)):  # Loads the code.
        timed(seeded_problem(seed), "system", math.inf)

    results: list[Comparison] = []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        results += compare(seeded_problem(seed), "system", seed, arguments.cap)
    for name in PUBLIC_NETWORKS if arguments.networks else ():
        network = traffic68.read_network(next((arguments.networks / name).glob("*_net.tntp")))
        results += compare(network, "user", arguments.first_seed, arguments.cap)

    rows = [[name, *summary([each for each in results if each.change == name])] for name in CHANGES]
    heading = ("Change", "Converged", "Median ratio", "Worst", "Worst of those over a second")
    table(heading, [*rows, ["all", *summary(results)]])
    misses = [each for each in results if each.is_slow or each.status != "converged"]
    for each in misses:
        took = f"{each.seconds:.2f} s, {each.ratio:.1f} times as long"
        print(f"{each.problem}; {each.change}: {each.status} after {took}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
