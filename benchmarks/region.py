"""The modern solver and tap-b on a whole region: time, memory and threads. User equilibrium.

tap-b takes a quarter of an hour on Chicago-Regional, so no check runs this.
"""

import argparse
import math
from functools import partial
from pathlib import Path

import traffic68
from grids import compile_solver
from measure import add_comparison_options, machine, table, timed_solve
from networks import tap_b
from traffic68.solvers.memory import memory_needed

TARGETS = {1e-4: 5, 1e-6: 10}
"""For each gap, how many times as fast as tap-b the solver should be."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the network, as NAME_net.tntp")
    parser.add_argument("trips", type=Path, help="the trips file")
    parser.add_argument("--tap-b", type=Path, required=True, help="its serial binary")
    parser.add_argument("--distance-factor", type=float, default=0.25, help="(0.25, for Chicago)")
    parser.add_argument("--toll-factor", type=float, default=0.1, help="(0.1, for Chicago)")
    add_comparison_options(parser, cap=1800)
    arguments = parser.parse_args()
    machine()
    compile_solver(arguments.release)
    path = next(arguments.folder.glob("*_net.tntp"))
    factors = arguments.distance_factor, arguments.toll_factor
    reading = {"distance_factor": factors[0], "toll_factor": factors[1]}
    reading["trips"] = str(arguments.trips)
    # Reading here also compiles the reader, so that compiling does not add to a measured peak.
    needed = memory_needed(traffic68.read_network(path, **reading))

    solve = partial(timed_solve, path, "user", cap=math.inf, **reading)
    one = {gap: solve(gap) for gap in TARGETS}
    two = {gap: solve(gap, threads=2) for gap in TARGETS}
    tightest = min(TARGETS)
    objective, binary = one[tightest].objective, arguments.tap_b.resolve()
    peer = tap_b(binary, path, factors, objective, list(TARGETS), arguments.cap, arguments.trips)

    heading = ["Gap", "tap-b", "One thread", "Faster by", "Target", "Two threads"]
    heading += ["Gain (target 1.5x)", *(["The release", "Times ours"] if arguments.release else [])]
    rows = []
    for gap, target in TARGETS.items():
        row = [f"{gap:.0e}", str(peer[gap]), str(one[gap]), peer[gap].times(one[gap]), f"{target}x"]
        row += [str(two[gap]), f"{one[gap].seconds / two[gap].seconds:.2f}x"]
        if arguments.release:
            before = solve(gap, checkout=arguments.release)
            row += [str(before), before.times(one[gap])]
        rows.append(row)
    table(heading, rows)
    ours, theirs = one[tightest].megabytes, peer[tightest].megabytes
    table(
        ("Peak memory, with reading", "tap-b", "Of tap-b's (target 2x)", "Stated for the solve"),
        [(f"{ours:.0f} MB", f"{theirs:.0f} MB", f"{ours / theirs:.2f}x", f"{needed / 1e6:.0f} MB")],
    )


if __name__ == "__main__":
    main()
