"""How the three programs end on seeded random decks, in period arithmetic."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

import traffic68
from traffic68.studies.comparing import percent

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
from support.random_decks import JOBS, random_deck

print("| Program | How 200 decks end | Stopping early: median | Nine in ten | Worst |")
print("| --- | --- | --- | --- | --- |")
for program in JOBS:
    options = {"quadrants": (1, 2, 3, 4)} if program == "assignment" else {"limits": [99]}
    found = [traffic68.compare(random_deck(program, seed, **options)) for seed in range(200)]
    endings = Counter(each.runs["period"].status for each in found)
    both = [
        each
        for each in found
        if {each.runs[a].status for a in ("period", "double")} == {"converged"}
    ]
    shortfalls = [each.causes["stopping_early"] / each.optimum for each in both]
    cells = [", ".join(f"{count} {status}" for status, count in endings.most_common())]
    cells += map(percent, np.quantile(shortfalls, [0.5, 0.9, 1]))
    print(f"| {program} | {' | '.join(cells)} |")
