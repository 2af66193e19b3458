"""The player's map: where its links and nodes lie, and how each link looks in a frame.

Lengths are in the units of the SVG, which are about a pixel each at full size.
"""

import math
from typing import NamedTuple

from traffic68.base.numbers import amount, in_brackets
from traffic68.problems.problem import Node, Road, end_of, street_of
from traffic68.studies.playback.frames import JobPlayback
from traffic68.studies.replay import OnMap
from traffic68.views.labels import ARROWS, by_road, chopped_to_cents

_LABELLED_SPACING = 120  # from node to node
_UNLABELLED_SIDE = 600
_MARGINS = (32.0, 76.0, 40.0, 28.0)  # left, right, top and bottom, with room for labels
_WIDER, _TALLER = 48, 30  # the extra room for a column or a row that has a frontage road
_WIDEST = 0.085  # the width of the link with the largest volume, as a share of the spacing
_WIDEST_UNLABELLED = 0.3
_BAND = 0.045  # of the spacing, by which the optimum's band is wider than a link of that volume
_FRONTAGE_OFFSET = 16  # from a street to the middle of its frontage road
_GAP = 11  # from the middle of a link to its labels
_LINE, _TEXT_HEIGHT = 14, 9
_NEAR_ENOUGH = 0.001  # of the largest volume: a link this near the optimum's volume is not marked

LinkStyle = tuple[float, str] | tuple[float, str, str, str, str]
"""A link's width and CSS class, then any labels: volume, investment, volume less the optimum's."""


class Position(NamedTuple):
    """Where a line of text goes."""

    x: int
    y: int
    anchor: str


class Link(NamedTuple):
    name: str
    path: str
    is_frontage: bool
    band: float
    """The width of the grey band behind the link, which shows its volume at the optimum."""
    labels: list[Position]
    """Where each label of its `LinkStyle` goes."""


class MapNode(NamedTuple):
    name: str
    x: float
    y: float
    starting: str
    is_destination: bool
    fork: int | None
    """Its index in the job's ``forks``, if two different roads leave it."""


class PlayerMap:
    def __init__(self, job: JobPlayback) -> None:
        self._job, problem = job, job.problem
        side = max(problem.rows, problem.columns)
        self.spacing = _LABELLED_SPACING if job.labelled else _UNLABELLED_SIDE / side
        left, right, top, bottom = _MARGINS if job.labelled else (self.spacing,) * 4
        # The labels of a frontage road need more room, to the left of its column or below its row.
        frontage = [road for road in job.roads if road.frontage and job.labelled]
        wide_columns = {road.column for road in frontage if _is_vertical(road)}
        tall_rows = {road.row for road in frontage if not _is_vertical(road)}
        self._x = {
            column: left
            + (column - 1) * self.spacing
            + _WIDER * sum(c <= column for c in wide_columns)
            for column in range(1, problem.columns + 1)
        }
        self._y = {
            row: top + (row - 1) * self.spacing + _TALLER * sum(r < row for r in tall_rows)
            for row in range(1, problem.rows + 1)
        }
        self.width = round(self._x[problem.columns] + right)
        self.height = round(self._y[problem.rows] + bottom + _TALLER * (problem.rows in tall_rows))
        self._optimum = by_road(job.best.network, job.best.flow) if job.best else {}
        volumes = [volume for frame in job.frames for volume in frame.state.flows.values()]
        self._largest = max(filter(math.isfinite, [*volumes, *self._optimum.values(), 0])) or 1.0
        self._has_investments = problem.time_cost is not None

    @property
    def has_frontage_roads(self) -> bool:
        return any(road.frontage for road in self._job.roads)

    def links(self) -> list[Link]:
        return [self._link(road) for road in self._job.roads]

    def map_nodes(self) -> list[MapNode]:
        """Every node on a link; or on a map without labels, only the destination."""
        job = self._job
        (copy,) = job.problem.copies
        nodes = {(road.row, road.column) for road in job.roads if job.labelled}
        forks = {fork.node: index for index, fork in enumerate(job.forks)}
        map_nodes = []
        for node in sorted(nodes | {copy.destination}):
            volume = copy.origins[node[0] - 1][node[1] - 1]
            name, starting = f"({node[0]},{node[1]})", amount(volume) if volume else ""
            x, y = self._point(node)
            map_nodes.append(
                MapNode(name, x, y, starting, node == copy.destination, forks.get(node))
            )
        return map_nodes

    def styles(self, state: OnMap) -> list[LinkStyle]:
        return [self._style(road, state) for road in self._job.roads]

    def _style(self, road: Road, state: OnMap) -> LinkStyle:
        volume = state.flows[road]
        difference = volume - self._optimum.get(road, math.nan)
        kind = ""
        if abs(difference) > max(_NEAR_ENOUGH * self._largest, 0.05):  # Less would print as 0.
            kind = "over" if difference > 0 else "under"
        if not self._job.labelled:
            return self._width(volume), kind
        built = in_brackets(chopped_to_cents(state.investments[road])) if state.investments else ""
        off = f"{'+' if difference > 0 else '-'}{amount(abs(difference))}" if kind else ""
        return self._width(volume), kind, f"{ARROWS[road.heading]} {amount(volume)}", built, off

    def _width(self, volume: float) -> float:
        share = max(volume / self._largest, 0.0) if math.isfinite(volume) else 0.0
        widest = _WIDEST if self._job.labelled else _WIDEST_UNLABELLED
        return round(0.7 + share * widest * self.spacing, 1)

    def _point(self, node: Node) -> tuple[float, float]:
        row, column = node
        return round(self._x[column], 1), round(self._y[row], 1)

    def _link(self, road: Road) -> Link:
        """A frontage road curves below or to the left, and is labelled on that side."""
        (x1, y1), (x2, y2) = self._point(road[:2]), self._point(end_of(road))
        x, y = (x1 + x2) / 2, (y1 + y2) / 2
        is_vertical = _is_vertical(road)
        offset = min(_FRONTAGE_OFFSET, self.spacing / 3) if road.frontage else 0
        x, y = (x - offset, y) if is_vertical else (x, y + offset)
        # A quadratic curve passes halfway between its chord and its control point.
        control = f"Q{2 * x - (x1 + x2) / 2:.1f} {2 * y - (y1 + y2) / 2:.1f}" if offset else "L"
        path = f"M{x1:g} {y1:g}{control} {x2:g} {y2:g}"
        band = 0.0
        if self._optimum.get(road, 0.0) > _NEAR_ENOUGH * self._largest:
            band = round(self._width(self._optimum[road]) + _BAND * self.spacing, 1)
        labels = self._labels(round(x), round(y), is_vertical, road.frontage)
        return Link(str(road), path, road.frontage, band, labels)

    def _labels(self, x: int, y: int, is_vertical: bool, is_frontage: bool) -> list[Position]:
        """Where the three labels go, around the middle of a link at ``x``, ``y``."""
        lines = (0, 1, 2) if self._has_investments else (0, 1, 1)
        if is_vertical:
            x, anchor = (x - _GAP, "end") if is_frontage else (x + _GAP, "start")
            first = y - _LINE * lines[-1] // 2 + _TEXT_HEIGHT // 2
            return [Position(x, first + _LINE * line, anchor) for line in lines]
        if is_frontage:
            return [Position(x, y + _GAP + _TEXT_HEIGHT + _LINE * line, "middle") for line in lines]
        volume, difference = (
            Position(x, y - _GAP, "middle"),
            Position(x, y - _GAP - _LINE, "middle"),
        )
        return [volume, Position(x, y + _GAP + _TEXT_HEIGHT, "middle"), difference]


def _is_vertical(road: Road) -> bool:
    return street_of(road).axis == "vertical"
