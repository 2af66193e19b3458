"""Time and memory as the map grows, as it fills with traffic, and when its routes tie."""

import argparse
import math
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import traffic68
from measure import add_comparison_options, machine, medians, table, timed_solve

CLASSES = """
[classes]
F = { k0 = 5, k1 = 0.02, k2 = 10, capacity = 360 }
A = { k0 = 10, k1 = 0.06, k2 = 10, capacity = 180 }
C = { k0 = 12, k1 = 0.08, k2 = 10, capacity = 150 }
"""
LIGHT = (100, 1, 1)
MAPS = [(10, 1, 1), (32, 1, 1), LIGHT, (100, 2, 1), (100, 3, 1), (32, 1, 8)]
"""The side, the multiple of 1,200 trips in each copy, and the copies."""


def problem(side: int, load: float = 1, copies: int = 1) -> str:
    """Random classes and origins. One destination is in the middle; several are anywhere."""
    rng = np.random.default_rng(side)
    text = f"""version = 1
{CLASSES}
[map]
rows = {side}
columns = {side}
horizontal = {rng.choice(list("FAC"), (side, side - 1)).tolist()}
vertical = {rng.choice(list("FAC"), (side - 1, side)).tolist()}
"""
    for copy in range(copies):
        destination = [side // 2] * 2 if copies == 1 else rng.integers(1, side + 1, 2).tolist()
        text += f"""[[copy]]
name = "copy {copy + 1}"
destination = {destination}
origins = {(rng.random((side, side)) * 2400 * load / side**2).tolist()}
"""
    return text


def uniform(side: int, destinations: list[list[int]], turns: str = "") -> str:
    """One class of street each way, so that nearly every route ties. A copy has 270 trips."""
    text = f"""version = 1
{CLASSES}
{turns}
[map]
rows = {side}
columns = {side}
horizontal = "C"
vertical = "A"
"""
    for copy, destination in enumerate(destinations):
        text += f"""[[copy]]
name = "copy {copy + 1}"
destination = {destination}
origins = {270 / side**2}
"""
    return text


UNIFORM_BUDGET = """version = 1
map = { rows = 80, columns = 80 }
copy = [{ destination = [80, 80], origins = 10 }]
[investment]
time_cost = 1.55
budget = 20000
horizontal = { k1 = 0.0143, k2 = 0.00005, k3 = 8 }
vertical = { k1 = 0.0143, k2 = 0.00005, k3 = 8 }
"""


def compile_solver(release: Path | None) -> None:
    """Solve maps that use all the compiled code, so that compiling adds to no measured peak."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "grid.toml")
        for text in problem(32, 2), uniform(50, [[15, 35]]):
            path.write_text(text)
            for checkout in {None, release}:
                timed_solve(path, "system", 1e-12, math.inf, checkout)


def seconds_per_iteration(network: traffic68.Network) -> float:
    """The difference between a long run and a short one, which leaves out the setting up."""
    short, long = (
        traffic68.solve(network, method="maximum-principle", max_iterations=n) for n in (1, 201)
    )
    return (long.seconds - short.seconds) / (long.iterations - short.iterations)


def modern_rows(path: Path, release: Path | None, cap: float) -> None:
    ours, released = {}, {}
    for shape in MAPS:
        path.write_text(problem(*shape))
        ours[shape] = timed_solve(path, "system", 1e-12, cap)
        if release:
            released[shape] = timed_solve(path, "system", 1e-12, cap, release)
    rows = []
    for (side, load, copies), now in ours.items():
        row = [f"{side} x {side}", f"{copies} x {1200 * load:,}", str(now), now.times(ours[LIGHT])]
        row.append(f"{now.megabytes:.0f} MB")
        if before := released.get((side, load, copies)):
            row += [str(before), before.times(now), f"{before.megabytes:.0f} MB"]
        rows.append(row)
    heading = ["Map", "Copies x trips", "To 1e-12", "Of the light 100 x 100", "Peak memory"]
    table(heading + (["The release", "Times ours", "Its memory"] if release else []), rows)


def uniform_rows(path: Path, release: Path | None, cap: float) -> None:
    random, plain = "random 100 x 100", "uniform 100 x 100"
    four, turns = [[30, 70], [80, 85], [65, 20], [15, 35]], "[turns]\nleft = 0.3\nright = 0.1"
    maps = [  # A name, the problem, the map to compare it with, and any target for that ratio.
        (random, problem(*LIGHT), random, None),
        (plain, uniform(100, [[30, 70]]), random, 8),
        ("uniform 300 x 300", uniform(300, [[131, 61]]), plain, 15),
        ("uniform 80 x 80, a budget", UNIFORM_BUDGET, plain, 3),
        (f"{plain}, four copies", uniform(100, four), plain, None),
        (f"{plain}, turn penalties", uniform(100, [[30, 70]], turns), plain, None),
    ]
    ours, rows = {}, []
    for name, text, other, target in maps:
        path.write_text(text)
        now = ours[name] = timed_solve(path, "system", 1e-12, cap)
        ratio = now.times(ours[other]) + (f" (target {target}x)" if target else "")
        rows.append([name, str(now), ratio, other, f"{now.megabytes:.0f} MB"])
        if release:
            before = timed_solve(path, "system", 1e-12, cap, release)
            rows[-1] += [str(before), before.times(now)]
    heading = ["Map", "To 1e-12", "Ratio", "To", "Peak memory"]
    table(heading + (["The release", "Times ours"] if release else []), rows)


def maximum_principle_rows(path: Path) -> None:
    rows = []
    for side in (10, 32, 100):
        path.write_text(problem(side))
        (step,) = medians(partial(seconds_per_iteration, traffic68.read_network(path)), rounds=5)
        rows.append((f"{side} x {side}", f"{1000 * step:.2f} ms", f"{1e6 * step / side**2:.2f} µs"))
    table(("Map", "Maximum principle, an iteration", "Per node"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_comparison_options(parser, cap=30)
    arguments = parser.parse_args()
    machine()
    compile_solver(arguments.release)
    with tempfile.TemporaryDirectory() as folder:
        modern_rows(Path(folder, "grid.toml"), arguments.release, arguments.cap)
        uniform_rows(Path(folder, "grid.toml"), arguments.release, arguments.cap)
        maximum_principle_rows(Path(folder, "grid.toml"))


if __name__ == "__main__":
    main()
