"""Cuts a map into the quadrants of the report's Figures 5 and 6.

Those figures are lost. The listing fixes which quadrants are neighbours, and we draw them so:

    4 | 3        Each is numbered from its far corner to the destination,
    --+--        which is where the lines cross.
    1 | 2
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from traffic68.base.errors import InputError
from traffic68.decks.checks import SHARE_A_COLUMN, SHARE_A_ROW
from traffic68.decks.layout import nodes
from traffic68.problems.problem import HEADINGS, Copy, Node, Problem, Road, street_of

_OPPOSITE = {"east": "west", "west": "east", "south": "north", "north": "south"}

# The ways that quadrant 4's horizontal and vertical links can run. The first is as drawn.
_MIRRORED = list(product(("east", "west"), ("south", "north")))
_TRANSPOSED = [(down, across) for across, down in _MIRRORED]

Subscripts = tuple[int, int, int]
"""K, I and J."""


@dataclass(frozen=True)
class Placement:
    """Where each node and link of a deck lies on the map."""

    destination: Node
    sizes: dict[int, tuple[int, int]]
    across: str = "east"
    """The way that quadrant 4's horizontal links run on the map."""
    down: str = "south"
    frontage_roads: bool = True
    """The 360 program's. The 1620 programs' spare link at a boundary node leaves the map."""

    def headings(self, k: int) -> tuple[str, str]:
        return (
            self.across if k in (1, 4) else _OPPOSITE[self.across],
            self.down if k in (3, 4) else _OPPOSITE[self.down],
        )

    def all_subscripts(self) -> Iterator[Subscripts]:
        """Of two quadrants that share a node, the one whose time counts it comes later."""
        for k, size in sorted(self.sizes.items()):
            for i, j in nodes(*size):
                yield k, i, j

    def counted_subscripts(self) -> dict[Node, Subscripts]:
        """For each node of the map, its place in the quadrant whose time counts it."""
        return {self.node(*subscripts): subscripts for subscripts in self.all_subscripts()}

    def node(self, k: int, i: int, j: int) -> Node:
        across, down = (HEADINGS[heading] for heading in self.headings(k))
        rows_back, columns_back = self.sizes[k][0] - i, self.sizes[k][1] - j
        return (
            self.destination[0] - down[0] * rows_back - across[0] * columns_back,
            self.destination[1] - down[1] * rows_back - across[1] * columns_back,
        )

    def roads(self, k: int, i: int, j: int) -> tuple[Road | None, Road | None]:
        """The roads that a node's horizontal and vertical links stand for."""
        node, (across, down) = self.node(k, i, j), self.headings(k)
        rows, columns = self.sizes[k]
        if (i, j) == (rows, columns):
            return None, None
        if i == rows:
            return Road(*node, across), self._frontage_road(node, across)
        if j == columns:
            return self._frontage_road(node, down), Road(*node, down)
        return Road(*node, across), Road(*node, down)

    def _frontage_road(self, node: Node, heading: str) -> Road | None:
        """On a boundary, the link that would leave the quadrant runs along it instead."""
        return Road(*node, heading, frontage=True) if self.frontage_roads else None

    @property
    def counts_every_boundary(self) -> bool:
        """The listing counts a shared boundary's time in only the second of its two quadrants."""
        pairs = SHARE_A_COLUMN + SHARE_A_ROW
        return all(second in self.sizes for first, second in pairs if first in self.sizes)


def place(problem: Problem, copy: Copy) -> Placement:
    """Mirror or transpose the map until quadrant 4 exists and no boundary goes uncounted."""
    if problem.time_cost is not None:
        return _as_one_quadrant(problem, copy)
    frames = _MIRRORED[:1] if problem.control.get("as_drawn") else _MIRRORED + _TRANSPOSED
    placements = [_cut(problem, copy, across, down) for across, down in frames]
    usable = [each for each in placements if 4 in each.sizes]
    if not usable:
        raise InputError(
            f"{problem.name}: the assignment listing needs a quadrant of 2 x 2 or more"
        )
    return next((each for each in usable if each.counts_every_boundary), usable[0])


def _as_one_quadrant(problem: Problem, copy: Copy) -> Placement:
    size = problem.rows, problem.columns
    for across, down in _MIRRORED:
        if _extents(problem, copy, across, down) == size:
            return Placement(copy.destination, {4: size}, across, down, frontage_roads=False)
    raise InputError(
        f"{problem.name}: the {problem.program} listing has one quadrant, so the destination "
        "must be at a corner; solve takes it anywhere"
    )


def _extents(problem: Problem, copy: Copy, across: str, down: str) -> tuple[int, int]:
    """The rows and columns of the quadrant whose links run these two ways."""
    row, column = copy.destination
    behind = {
        "east": column,
        "west": problem.columns + 1 - column,
        "south": row,
        "north": problem.rows + 1 - row,
    }
    return behind[down], behind[across]


def _cut(problem: Problem, copy: Copy, across: str, down: str) -> Placement:
    frame = Placement(copy.destination, {}, across, down)
    sizes = {k: _extents(problem, copy, *frame.headings(k)) for k in (1, 2, 3, 4)}
    whole = Placement(copy.destination, sizes, across, down)

    def has_streets(k: int) -> bool:
        inside = (whole.roads(k, i, j) for i, j in nodes(sizes[k][0] - 1, sizes[k][1] - 1))
        return any(road and street_of(road) in problem.streets for pair in inside for road in pair)

    present = {k: size for k, size in sizes.items() if has_streets(k)}
    return Placement(copy.destination, present, across, down)


def links_of(
    problem: Problem, placement: Placement, subscripts: Subscripts
) -> list[tuple[Road, float]]:
    """The map's road behind each link of an assignment node, and the share of it that the link is.

    The listing needs two links along a boundary. A street there with no frontage road is punched
    as two identical halves, which carry any volume in the same time as the whole.
    """
    roads = [road for road in placement.roads(*subscripts) if road]
    if any(road.frontage and problem.roads_in(street_of(road)) == 1 for road in roads):
        return [(road._replace(frontage=False), 0.5) for road in roads]
    return [(road, 1.0) for road in roads]


def links_on_map(problem: Problem, copy: Copy) -> list[tuple[Subscripts, int, Road]]:
    """Each link that a copy's job counts: its node, 0 if horizontal or else 1, and its road."""
    placement, found = place(problem, copy), []
    for subscripts in placement.counted_subscripts().values():
        roads: Sequence[Road | None] = placement.roads(*subscripts)
        if placement.frontage_roads:
            roads = [road for road, _ in links_of(problem, placement, subscripts)]
        found += [(subscripts, side, road) for side, road in enumerate(roads) if road]
    return found
