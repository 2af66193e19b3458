"""Seeded random problems of every kind that the solvers take."""

import math

import numpy as np

from traffic68.problems.network import Network
from traffic68.problems.problem import Copy, Improvable, Problem, Road, RoadClass, Street
from traffic68.problems.trips import Trips

KINDS = ("constant", "nonlinear", "turns", "copies", "bounds", "unbuilt", "budget", "budget-copies")


def streets(rows, columns):
    across = [Street(r + 1, c + 1, "horizontal") for r in range(rows) for c in range(columns - 1)]
    return across + [
        Street(r + 1, c + 1, "vertical") for r in range(rows - 1) for c in range(columns)
    ]


def random_map(kind, seed, size=None):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    rows, columns = size or map(int, rng.integers(2, 6, 2))
    several = kind in ("turns", "copies", "budget-copies") or (kind == "bounds" and seed % 2)
    invests = kind in KINDS[4:]
    scale = 3000 if invests else 900 / (rows * columns)
    copies = tuple(
        Copy(
            name,
            (int(rng.integers(1, rows + 1)), int(rng.integers(1, columns + 1))),
            tuple(
                tuple(round(scale * rng.random() * (rng.random() < 0.8), 2) for _ in range(columns))
                for _ in range(rows)
            ),
        )
        for name in "ABC"[: 3 if several else 1]
    )
    parts = _improvable(kind, rng, rows, columns) if invests else _classes(kind, rng, rows, columns)
    if kind in ("constant", "turns"):
        parts |= {"left_turn": 3.0, "right_turn": 1.0}
    return Problem(f"{kind}-{seed}", rows, columns, copies, **parts)


def uniform_map(side, copies=1, load=1.0, frontage_roads=False, maximum=math.inf, **parts):
    """One class of street, so that nearly every route ties. A ``time_cost`` makes it improvable."""
    every = streets(side, side)
    if "time_cost" in parts:
        volume = 10 * load / copies
        parts["improvable"] = dict.fromkeys(every, Improvable(0.0143, 5e-5, 8.0, maximum=maximum))
    else:
        volume = 270 * load / side**2
        parts["classes"] = {
            "A": RoadClass(10.0, 0.06, 10.0, 180.0),
            "C": RoadClass(10.5, 0.08, 10.0, 150.0),
        }
        parts["streets"] = dict.fromkeys(every, ("A", "C") if frontage_roads else ("A",))
    ends = np.random.default_rng(side).integers(1, side + 1, (copies, 2)).tolist()
    origins = ((volume,) * side,) * side
    trips = tuple(Copy(str(index), tuple(end), origins) for index, end in enumerate(ends))
    return Problem("uniform", side, side, trips, **parts)


def _classes(kind, rng, rows, columns):
    classes = {
        name: RoadClass(float(rng.integers(5, 30)))
        if kind == "constant"
        else RoadClass(
            float(rng.integers(5, 13)), round(rng.uniform(0.02, 0.08), 3), 10.0, capacity
        )
        for name, capacity in zip("ABC", (360.0, 180.0, 150.0), strict=True)
    }
    chosen = {
        street: tuple(map(str, rng.choice(list(classes), 1 + (rng.random() < 0.25))))
        for street in streets(rows, columns)
    }
    background = {Road(1, 1, "east"): 40.0} if kind == "nonlinear" else {}
    return {"classes": classes, "streets": chosen, "background": background}


def _improvable(kind, rng, rows, columns):
    links = {}
    for street in streets(rows, columns):
        k3 = 0.0 if kind == "unbuilt" else float(rng.choice([1e-5, 8, 10, 15]))
        links[street] = Improvable(
            k1=float(rng.choice([0.0143, 0.0167])),
            k2=round(rng.uniform(3e-5, 2.5e-4), 6),
            k3=k3,
            length=float(rng.choice([0.5, 1, 2])),
            minimum=float(rng.choice([0, 10, 15])) if kind != "unbuilt" else 0.0,
            maximum=float(rng.choice([40, 80, 100])) if kind == "bounds" else math.inf,
        )
    needed = 2 * sum(max(k.minimum - k.k3, 0) * k.length for k in links.values())
    budget = float(round(needed + rng.uniform(2, 30) * len(links))) if "budget" in kind else None
    return {"improvable": links, "time_cost": 1.55, "budget": budget}


def random_network(seed):
    """A general digraph with cycles, parallel links, self-loops, free links and odd powers."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(4, 12))
    extra = int(rng.integers(nodes, 4 * nodes))
    tail = np.append(np.arange(nodes), rng.integers(0, nodes, extra))
    head = np.append((np.arange(nodes) + 1) % nodes, rng.integers(0, nodes, extra))
    links = len(tail)

    def sometimes(chance, low, high):
        return rng.uniform(low, high, links) * (rng.random(links) < chance)

    trips = tuple(
        Trips(int(end), np.arange(nodes), rng.uniform(0, 20, nodes) * (rng.random(nodes) < 0.6))
        for end in rng.choice(nodes, int(rng.integers(1, 5)), replace=False)
    )
    return Network(
        nodes=list(range(1, nodes + 1)),
        tail=tail,
        head=head,
        k0=sometimes(0.85, 1, 10),
        k1=sometimes(0.4, 0.01, 0.1),
        k2=sometimes(0.75, 0.2, 3),
        capacity=rng.uniform(40, 90, links),
        power=rng.choice([0, 0.5, 1, 2, 3.5, 4, 10], links).astype(float),
        background=sometimes(0.3, 0, 20),
        trips=trips,
        name=f"network-{seed}",
    )
