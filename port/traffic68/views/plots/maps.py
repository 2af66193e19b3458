"""Draws a map as the report did: each link with its volume, and its investment in brackets."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from traffic68.base.numbers import amount, in_brackets
from traffic68.problems.problem import HEADINGS, Problem, Road, Street, street_of
from traffic68.studies.playback.frames import is_labelled
from traffic68.views.labels import ARROWS, destination_names
from traffic68.views.plots.canvas import INK, PALE, key_below, panel, printable

# In inches.
_MARGIN = 0.85
_KEY_HEIGHT = 0.5
_LEAST_WIDTH = 5.4  # which the key needs
_UNLABELLED_SIDE = 9.0

# In points.
_POINTS_PER_INCH = 72
_WIDEST_LINK = 3.2
_EMPTY_LINK = 0.3
_BAND = 2.4  # by which the optimum's band is wider than a link of the same volume
_BETWEEN_DIRECTIONS = 3.5
_TO_FRONTAGE_ROAD = 6.5
_TO_LABEL = 4.5

_UNUSED = 0.001  # A link with less than this share of the largest volume gets no band.

Point = tuple[float, float]


@dataclass(frozen=True)
class MapPicture:
    """Node (row, column) is drawn at x = column and y = row, with y running down."""

    problem: Problem
    flows: dict[Road, float]
    investments: dict[Road, float] = field(default_factory=dict)
    optimum: dict[Road, float] = field(default_factory=dict)

    @property
    def labelled(self) -> bool:
        return is_labelled(self.problem)

    @property
    def two_way(self) -> bool:
        """One copy uses each street in one direction only."""
        return len(self.problem.copies) > 1

    @cached_property
    def has_frontage_roads(self) -> bool:
        return any(road.frontage for road in self.flows)

    @cached_property
    def spacing(self) -> float:
        """Inches from node to node: enough for the tallest stack of labels on either side."""
        if not self.labelled:
            return _UNLABELLED_SIDE / max(self.problem.rows, self.problem.columns)
        lines = 1 + bool(self.investments) + bool(self.optimum)
        if self.has_frontage_roads:
            lines *= 2
        needed = 0.8 + 0.36 * lines if self.two_way else 0.45 + 0.32 * lines
        return max(needed, 1.25)

    @property
    def size(self) -> tuple[float, float]:
        """Width and height, in inches."""
        width = (self.problem.columns - 1) * self.spacing + 2 * _MARGIN
        height = (self.problem.rows - 1) * self.spacing + 1.4 * _MARGIN + _KEY_HEIGHT
        return max(width, _LEAST_WIDTH), height

    def draw(self, figure: Figure, left: float, bottom: float) -> None:
        width, height = self.size
        axes = panel(figure, left, bottom + _KEY_HEIGHT, width, height - _KEY_HEIGHT)
        axes.set_axis_off()
        middle, half_width = (self.problem.columns + 1) / 2, width / self.spacing / 2
        margin = _MARGIN / self.spacing
        axes.set_xlim(middle - half_width, middle + half_width)
        axes.set_ylim(self.problem.rows + 0.6 * margin, 1 - 0.8 * margin)
        self._draw_links(axes)
        self._draw_destinations(axes)
        if self.labelled:
            self._draw_origins(axes)
            self._draw_labels(axes)
        key_below(axes, self._key())

    def _key(self) -> str:
        links = ["→ volume" if self.labelled else "width is volume"]
        if self.investments and self.labelled:
            links.append("(investment)")
        if self.optimum:
            links.append("[optimum] and grey band")
        if self.has_frontage_roads:
            links.append("f and dashes: frontage road")
        circles = "circles: vehicles that start there; " if self.labelled else ""
        return f"{'; '.join(links)}\n{circles}square: destination"

    def _aside(self, road: Road) -> float:
        """Points by which a link is drawn off its street's centre line, above or to the right."""
        points = _TO_FRONTAGE_ROAD if road.frontage else 0.0
        if self.two_way:
            points += _BETWEEN_DIRECTIONS
            if road.heading in ("west", "north"):
                points = -points
        return points * min(self.spacing, 1)

    def _segment(self, road: Road) -> tuple[Point, Point]:
        down, right = HEADINGS[road.heading]
        shift = self._aside(road) / _POINTS_PER_INCH / self.spacing
        x, y = (road.column + shift, road.row) if down else (road.column, road.row - shift)
        return (x, y), (x + right, y + down)

    def _draw_links(self, axes: Axes) -> None:
        volumes = (*self.flows.values(), *self.optimum.values())
        largest = max(filter(math.isfinite, volumes), default=0.0) or 1.0
        thinning = min(2 * self.spacing, 1)  # for a map whose nodes are close together

        def width(volume: float, extra: float = 0.0) -> float:
            share = max(volume / largest, 0.0) if math.isfinite(volume) else 0.0
            points = _EMPTY_LINK + _WIDEST_LINK * share + (extra if share > _UNUSED else 0.0)
            return points * thinning

        def add(widths: dict[Road, float], colour: str) -> LineCollection:
            segments = [self._segment(road) for road in widths]
            lines = LineCollection(segments, linewidths=list(widths.values()), colors=colour)
            axes.add_collection(lines)
            return lines

        add({road: width(volume, _BAND) for road, volume in self.optimum.items()}, PALE)
        widths = {road: width(volume) for road, volume in self.flows.items()}
        add({road: points for road, points in widths.items() if not road.frontage}, INK)
        if frontage := {road: points for road, points in widths.items() if road.frontage}:
            # matplotlib scales dashes by the width, which would make a thin line look solid.
            dashes = [(0, (4 / points, 2.5 / points)) for points in frontage.values()]
            add(frontage, INK).set_linestyle(dashes)

    def _draw_destinations(self, axes: Axes) -> None:
        for (row, column), name in destination_names(self.problem).items():
            if self.labelled:
                draw_node(axes, column, row, name, is_destination=True)
            else:
                axes.plot(column, row, "s", ms=7, color=INK)

    def _draw_origins(self, axes: Axes) -> None:
        destinations = destination_names(self.problem)
        starts = np.sum([copy.origins for copy in self.problem.copies], axis=0)
        for row, volumes in enumerate(starts, 1):
            for column, volume in enumerate(volumes, 1):
                if (row, column) not in destinations:
                    draw_node(axes, column, row, amount(volume) if volume else "")

    def _draw_labels(self, axes: Axes) -> None:
        """The roads on one side of a street share a stack of labels, the main road's nearest."""
        stacks: dict[tuple[Street, bool], list[Road]] = defaultdict(list)
        for road in sorted(self.flows, key=lambda road: road.frontage):
            stacks[street_of(road), self._aside(road) >= 0].append(road)
        for (street, above_or_right), roads in stacks.items():
            clear = max(abs(self._aside(road)) for road in roads) + _TO_LABEL
            offset = clear if above_or_right else -clear
            labels = [self._label(road) for road in roads]
            if street.axis == "horizontal":
                middle, moved = (street.column + 0.5, float(street.row)), (0.0, offset)
                across, up = "center", "bottom" if above_or_right else "top"
                if above_or_right:
                    labels.reverse()
            else:
                middle, moved = (float(street.column), street.row + 0.5), (offset, 0.0)
                across, up = "left" if above_or_right else "right", "center"
            text = "\n".join(labels)
            axes.annotate(
                text, middle, moved, textcoords="offset points", ha=across, va=up, size=7.5
            )

    def _label(self, road: Road) -> str:
        kind = "f" if road.frontage else ""
        lines = [f"{kind}{ARROWS[road.heading]} {amount(self.flows[road])}"]
        if self.investments:
            lines.append(in_brackets(self.investments[road]))
        if self.optimum:
            lines.append(f"[{amount(self.optimum.get(road, 0.0))}]")
        return "\n".join(lines)


def draw_node(axes: Axes, x: float, y: float, text: str, is_destination: bool = False) -> None:
    """A white circle or a black square, with text inside that may be a user's."""
    marker, face, ink = ("s", INK, "white") if is_destination else ("o", "white", INK)
    axes.plot(x, y, marker, ms=26, mfc=face, mec=INK, mew=0.8)
    axes.text(
        x, y, printable(text), ha="center", va="center", size=6.5, color=ink, parse_math=False
    )
