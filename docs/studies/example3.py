"""How far apart are the sets of constants that give example 3's published figures?

It reads the CSV of the random search in ``legacy/experiments.md``, named on the command line. From
each of the nearest sets it then fits the total and the first link's volume by Newton's method, and
looks for a tolerance at which that run gives the published count.
"""

import csv
import sys
from pathlib import Path

import numpy as np

import traffic68
from traffic68.base.validators import Floats
from traffic68.studies.published import Printed, figures
from traffic68.studies.sweep.figures import Row

CONSTANTS = ("AKK1", "S1", "AK2", "SS2", "S3", "S4", "DDZ")
"""These decide the path. The eighth, DELTA, decides only where on it the run ends."""
TOTAL = Printed.of(figures()["example3.total"].value)
VOLUME = Printed.of(figures()["example3.first-link-volume"].value)
LAST_ITERATION = 19  # The program runs one more than the count.

STARTS = 40
NEWTON_STEPS = 8
# For slopes: well above the 1620's rounding, and seldom enough to change the inner passes.
PERTURBATION = 0.002
LARGEST_STEP = 0.1
VEHICLES_A_DOLLAR = 20  # How an error on the first link is weighed against one in the total.


def read_rows(path: Path) -> list[Row]:
    """The runs that ended normally."""
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["status"] != "watchdog"]
    numbers = (*CONSTANTS, "DELTA", "total", "first_link_volume", "iterations_off")
    return [{name: float(row[name]) for name in numbers} for row in rows]


def residuals(row: Row) -> Floats:
    in_volume = (row["first_link_volume"] - VOLUME.value) / VEHICLES_A_DOLLAR
    return np.array([row["total"] - TOTAL.value, in_volume])


def runs_with(values: Floats, delta: str, sample: int | None = None) -> traffic68.Sweep:
    """Six digits of each constant fit on its card."""
    fields = {name: f"{value:.6g}" for name, value in zip(CONSTANTS, values, strict=True)}
    fields |= {"DELTA": delta, "IC": str(LAST_ITERATION)}
    return traffic68.sweep("example3", fields, sample=sample, against="example3", workers=1)


def refined(start: Row) -> Row | None:
    """A set near this one that gives every figure, if Newton's method finds one."""
    values = np.array([start[name] for name in CONSTANTS])
    for _ in range(NEWTON_STEPS):
        (row,) = runs_with(values, delta="0")
        if row["status"] == "watchdog":
            return None
        if TOTAL.agrees_with(row["total"]) and VOLUME.agrees_with(row["first_link_volume"]):
            runs = runs_with(values, delta="1e-5..1e-3:log", sample=100)
            return next((run for run in runs if run["matched"] == len(runs.against)), None)
        perturbed = [values * (1 + PERTURBATION * unit) for unit in np.eye(len(values))]
        slopes = [
            (residuals(*runs_with(each, delta="0")) - residuals(row)) / PERTURBATION
            for each in perturbed
        ]
        # With seven unknowns for two equations, take the shortest step that solves them.
        step = np.linalg.pinv(np.transpose(slopes)) @ -residuals(row)
        values = values * (1 + step / max(1.0, abs(step).max() / LARGEST_STEP))
    return None


def show(row: Row) -> None:
    constants = " ".join(f"{name}={row[name]}" for name in (*CONSTANTS, "DELTA"))
    print(f"  {row['total']:.4f} and {row['first_link_volume']:.2f} from {constants}")


def show_spread(what: str, rows: list[Row]) -> None:
    print(f"{len(rows)} sets give {what}")
    for name in (*CONSTANTS, "DELTA") if rows else ():
        values = [row[name] for row in rows]
        print(f"  {name:6} {min(values):.3g} to {max(values):.3g}")


if __name__ == "__main__":
    found = read_rows(Path(sys.argv[1]))
    show_spread("the total", [row for row in found if TOTAL.agrees_with(row["total"])])
    with_count = [row for row in found if row["iterations_off"] == 0]
    starts = sorted(with_count, key=lambda row: abs(residuals(row)).sum())[:STARTS]
    print("The nearest of those that give the count:")
    show(starts[0])
    print(f"After refining the nearest {STARTS}:")
    ends = []
    for end in filter(None, map(refined, starts)):
        show(end)
        ends.append(end)
    show_spread("every figure", ends)
