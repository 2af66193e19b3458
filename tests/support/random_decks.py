"""Seeded random decks for the three programs. Every field is right-justified, with its point."""

import random

QUADRANT_SETS = ((4,), (3, 4), (1, 4), (1, 2, 3, 4), (2, 3, 4), (1, 3, 4), (2, 4))


def fields(*values, width=10):
    return "".join(f"{value:{width}.{width - 2 - len(str(int(abs(value))))}f}" for value in values)


def assignment_job(rng, largest=5, quadrants=None):
    present = quadrants or rng.choice(QUADRANT_SETS)
    up, down, left, right = (rng.randint(2, largest) for _ in range(4))
    sizes = {1: (down, left), 2: (down, right), 3: (up, right), 4: (up, left)}
    linear, background = rng.random() < 0.15, rng.choice([0, 0, 30])
    cards = ["DEC 1968", "RANDOM", "COPY 1", "".join(f"{int(k in present):3}" for k in sizes)]
    cards.append(fields(1e-5, rng.choice([0.5, 1, 1.5]), 0 if linear else 10, width=12))
    cards += ["".join(f"{sizes[k][axis] * (k in present):3}" for k in sizes) for axis in (0, 1)]
    cards += [f"{int(linear):3}", f"{rng.choice([0, 5000.5]):20.2f}"]
    for capacity in (360, 300, 240, 180, 150):
        cards.append(
            fields(rng.randint(5, 12), rng.uniform(0.02, 0.08) * (not linear), capacity, width=12)
        )
    links = {}
    for k in present:
        rows, columns = sizes[k]
        for j in range(1, columns + 1):
            for i in range(1, rows + 1):
                place = (
                    (rows - i) * (1 if k > 2 else -1),
                    (columns - j) * (1 if k in (1, 4) else -1),
                )
                classes = f"{rng.randint(1, 5):5}{rng.randint(1, 5):5}"
                loads = f"{rng.randint(0, background):12.4f}  {rng.randint(0, background):12.4f}"
                volume = -rng.randint(0, max(2, 700 // (rows * columns * len(present))))
                cards.append(f" {volume:6}.{links.setdefault(place, classes + loads)}")
    return cards


def _nodes(rng, rows, columns, last_length):
    cards = [
        fields(
            rng.choice([0, 1000, rng.randint(1, 3000)]),
            rng.choice([1, 0.5, 2]),
            rng.choice([1, 1.5]),
        )
        for _ in range(rows * columns - 1)
    ]
    return [fields(2000, 1, 1), *cards[1:], fields(0, last_length, last_length)][-rows * columns :]


def _link(rng):
    return rng.choice([0.0143, 0.0167]), rng.uniform(3e-5, 2e-4), rng.choice([8, 10, 15])


def investment_job(rng, largest=4, limits=(3, 40, 99)):
    rows, columns = rng.randint(1, largest), rng.randint(2, largest)
    cards = [f"{rows:4}{columns:4}{rng.choice(limits):4}"]
    cards.append(fields(1e-5, rng.uniform(0.3, 1.3), 1.55, 1, rng.choice([0, 0.01])))
    cards.append(fields(0, 0, rng.uniform(0.1, 0.9)))
    cards += _nodes(rng, rows, columns, rng.choice([0, 0, 1]))
    for _ in range(2 * rows * columns):
        cards.append(fields(*_link(rng), rng.choice([0, 2, 5]), rng.choice([20, 80])))
    return cards


def budget_job(rng, largest=4, limits=(4, 30)):
    rows, columns = rng.randint(1, largest), rng.randint(3, largest)
    cards = [f"{rows:4}{columns:4}{rng.choice(limits):4}{rng.choice([3, 99]):4}"]
    cards.append(
        fields(1e-4, 1.55, rng.randint(15, 25) * rows * columns, rng.uniform(0.3, 0.9), 0.5, 0.1)
    )
    cards += [
        fields(rng.randint(3, 15), 5, rng.uniform(0.2, 0.8)),
        fields(0.2, rng.choice([1, 2]), 2, 100),
    ]
    cards += _nodes(rng, rows, columns, 0.000001)
    return cards + [fields(*_link(rng), *_link(rng)) for _ in range(rows * columns)]


JOBS = {"assignment": assignment_job, "investment": investment_job, "budget": budget_job}


def random_deck(program, seed, jobs=1, **options):
    rng = random.Random(f"{program} {seed}")
    return "".join(
        f"{card}\n" for _ in range(jobs) for card in JOBS[program](rng, **options)
    ).encode()
