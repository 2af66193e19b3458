"""Maps so small that their optima are known beforehand."""

import pytest

from traffic68 import solve

# Eight vehicles cross a square from one corner to the other. They arrive at their origin half
# horizontally and half vertically, and only one way round is open.
SQUARE = """version = 1
[map]
rows = 2
columns = 2
horizontal = {horizontal}
vertical = {vertical}
[turns]
left = 100
right = 10
[[copy]]
destination = {destination}
origins = {origins}
"""
TOP, BOTTOM, LEFT, RIGHT = '[[1], ["-"]]', '[["-"], [1]]', '[[2, "-"]]', '[["-", 2]]'


def optimum(text):
    solution = solve(text.encode())
    assert solution.converged
    return pytest.approx(solution.objective)


@pytest.mark.parametrize(
    ("horizontal", "vertical", "origins", "destination", "lefts", "rights"),
    [
        (TOP, RIGHT, [[8, 0], [0, 0]], [2, 2], 4, 8),  # east, then south
        (BOTTOM, LEFT, [[8, 0], [0, 0]], [2, 2], 8, 4),  # south, then east
        (BOTTOM, LEFT, [[0, 0], [0, 8]], [1, 1], 4, 8),  # west, then north
        (TOP, LEFT, [[0, 0], [8, 0]], [1, 2], 4, 8),  # north, then east
        (TOP, LEFT, [[0, 8], [0, 0]], [2, 1], 8, 4),  # west, then south
    ],
)
def test_each_turn_pays_its_own_penalty(horizontal, vertical, origins, destination, lefts, rights):
    text = SQUARE.format(**locals())
    assert optimum(text) == 8 * (1 + 2) + 100 * lefts + 10 * rights


@pytest.mark.parametrize(
    ("origins", "destination", "expected"),
    [
        ([[8, 0], [0, 0]], [1, 2], 8 + 4 * 10),  # With no row to the north, from the south.
        ([[0, 0], [8, 0]], [2, 2], 8 + 4 * 100),
        ([[8, 0], [0, 0]], [2, 1], 16 + 4 * 100),  # With no column to the west, from the east.
        ([[0, 8], [0, 0]], [2, 2], 16 + 4 * 10),
    ],
)
def test_level_with_the_destination_trips_enter_from_north_and_west(origins, destination, expected):
    text = SQUARE.format(horizontal=1, vertical=2, origins=origins, destination=destination)
    assert optimum(text) == expected


def one_street(link, plan="time_cost = 2", more=""):
    """Ten vehicles go east along a street that can be improved."""
    return f"""version = 1
        map = {{ rows = 1, columns = 2 }}
        investment = {{ {plan}, horizontal = {{ {link} }} }}
        copy = {{ destination = [1, 2], origins = [[10, 0]] }}
        {more}"""


@pytest.mark.parametrize(("time_cost", "expected"), [(0, 0), (1, 30 + 35), (2.5, 75 + 87.5)])
def test_a_turn_costs_its_time_at_the_price_of_time(time_cost, expected):
    """All ten take 3 on the street, and the five that arrive from the south turn right, for 7."""
    turns = "turns = { left = 100, right = 7 }"
    assert optimum(one_street("k1 = 3, k2 = 0", f"time_cost = {time_cost}", turns)) == expected


@pytest.mark.parametrize(
    ("link", "plan", "expected"),
    [
        ("k3 = 0", "", 60 + 3 * (400 / 20 + 20)),
        ("k3 = 5", "", 60 + 3 * (400 / 20 + 15)),
        ("k3 = 5, minimum = 40", "", 60 + 3 * (400 / 40 + 35)),
        ("k3 = 5, maximum = 10", "", 60 + 3 * (400 / 10 + 5)),
        ("k3 = 50, minimum = 40", "", 60 + 3 * (400 / 50)),
        ("k3 = 5", ", budget = 9", 60 + 3 * (400 / 8) + 9),
    ],
)
def test_section_5s_costs(link, plan, expected):
    """A mile's time is 1 + 2 v / c at 2 an hour, so with its investment it is least at c = 20."""
    text = one_street(f"k1 = 1, k2 = 2, length = 3, {link}", f"time_cost = 2{plan}")
    assert optimum(text) == expected


def one_road(road_class, more="", street='"A"', destination=2):
    return f"""version = 1
        map = {{ rows = 1, columns = 2, horizontal = {street} }}
        classes = {{ A = {{ {road_class} }}, B = {{ k0 = 1 }} }}
        copy = {{ destination = [1, {destination}], origins = 12 }}
        {more}"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (one_road("k0 = 5, k1 = 2, lanes = 3"), 12 * (5 + 2 * 4)),
        (one_road("k0 = 5, k2 = 7, capacity = 2, lanes = 3, power = 3"), 12 * (5 + 7 * 2**3)),
        (one_road("k0 = 0, k2 = 1, capacity = 6"), 12 * 2**10),
        (one_road("k0 = 0, k1 = 1", "background.east = 3"), 15 * 15),
        (one_road("k0 = 0, k1 = 1", "background.east = 3", destination=1), 12 * 12),
        (one_road("k0 = 0, k1 = 1", "background.west = 3", destination=1), 15 * 15),
        (one_road("k0 = 5", "background.east_frontage = 3", '"A+B"'), 15 * 1),
    ],
    ids=range(7),
)
def test_section_4s_times(text, expected):
    assert optimum(text) == expected


@pytest.mark.parametrize(("rule", "expected"), [("anywhere", 1 + 1), ("boundary", 5 + 1)])
def test_frontage_roads_can_be_kept_to_the_boundaries(rule, expected):
    text = f"""version = 1
        map = {{ rows = 2, columns = 2, horizontal = "A+B", vertical = "A+B", frontage = "{rule}" }}
        classes = {{ A = {{ k0 = 5 }}, B = {{ k0 = 1 }} }}
        copy = {{ destination = [2, 2], origins = [[1, 0], [0, 0]] }}"""
    assert optimum(text) == expected
