"""Time and memory as the map grows: one destination in the middle, 1,200 vehicles."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import traffic68
from measure import machine, medians, peak_megabytes, table

CLASSES = """
[classes]
F = { k0 = 5, k1 = 0.02, k2 = 10, capacity = 360 }
A = { k0 = 10, k1 = 0.06, k2 = 10, capacity = 180 }
C = { k0 = 12, k1 = 0.08, k2 = 10, capacity = 150 }
"""


def problem(side: int) -> str:
    rng = np.random.default_rng(side)
    return f"""version = 1
{CLASSES}
[map]
rows = {side}
columns = {side}
horizontal = {rng.choice(list("FAC"), (side, side - 1)).tolist()}
vertical = {rng.choice(list("FAC"), (side - 1, side)).tolist()}
[[copy]]
destination = [{side // 2}, {side // 2}]
origins = {(rng.random((side, side)) * 2400 / side**2).tolist()}
"""


def modern(network: traffic68.Network) -> float:
    solution = traffic68.solve(network, threads=1)
    assert solution.converged
    return solution.seconds


def an_iteration(network: traffic68.Network) -> float:
    """The difference between a long run and a short one, which leaves out the setting up."""
    short, long = (
        traffic68.solve(network, method="maximum-principle", max_iterations=n) for n in (1, 201)
    )
    return (long.seconds - short.seconds) / (long.iterations - short.iterations)


def main() -> None:
    machine()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for side in (10, 32, 100):
            path = Path(folder, "grid.toml")
            path.write_text(problem(side))
            network = traffic68.read_network(path)
            solve, step = medians(
                partial(modern, network), partial(an_iteration, network), rounds=5
            )
            memory = peak_megabytes(sys.executable, "-m", "traffic68", "solve", path)
            cells = (f"{solve:.3f} s", f"{memory:.0f} MB", f"{1000 * step:.2f} ms")
            rows.append((f"{side} x {side}", *cells, f"{1e6 * step / side**2:.2f} µs"))
    heading = ("Modern, to 1e-12", "Peak memory", "Maximum principle, an iteration", "Per node")
    table(("Map", *heading), rows)


if __name__ == "__main__":
    main()
