"""Draws a map as the report did: each link with its volume, and its investment in brackets."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from traffic68.pictures.canvas import GREY, INK, PALE, panel
from traffic68.problems.network import Network, Road
from traffic68.problems.problem import HEADINGS, Node, Problem, Street, street_of

MAX_LABELLED = 12
"""Beyond this many rows or columns, widths alone show the volumes."""

_ARROWS = {"east": "→", "west": "←", "south": "↓", "north": "↑"}
_MARGIN, _KEY = 0.85, 0.5  # inches


@dataclass(frozen=True)
class MapPicture:
    problem: Problem
    flows: dict[Road, float]
    investments: dict[Road, float] = field(default_factory=dict)
    optimum: dict[Road, float] = field(default_factory=dict)

    @property
    def labelled(self) -> bool:
        return max(self.problem.rows, self.problem.columns) <= MAX_LABELLED

    @property
    def cell(self) -> float:
        """Inches from node to node: enough for the tallest stack of labels on either side."""
        if not self.labelled:
            return 9 / max(self.problem.rows, self.problem.columns)
        lanes = 1 + any(road.frontage for road in self.flows)
        two_way = len(self.problem.copies) > 1
        lines = lanes * (1 + bool(self.investments) + bool(self.optimum))
        return max(1.25, 0.45 + 0.32 * lines + (0.04 * lines + 0.35) * two_way)

    @property
    def size(self) -> tuple[float, float]:
        width = (self.problem.columns - 1) * self.cell + 2 * _MARGIN
        return max(width, 5.4), (self.problem.rows - 1) * self.cell + 1.4 * _MARGIN + _KEY

    def draw(self, figure: Figure, left: float, bottom: float) -> None:
        (width, height), cell = self.size, self.cell
        axes = panel(figure, left, bottom + _KEY, width, height - _KEY)
        axes.set_axis_off()
        middle, half = (self.problem.columns + 1) / 2, width / cell / 2
        axes.set_xlim(middle - half, middle + half)
        axes.set_ylim(self.problem.rows + 0.6 * _MARGIN / cell, 1 - 0.8 * _MARGIN / cell)
        self._links(axes)
        self._nodes(axes)
        if self.labelled:
            self._labels(axes)
        axes.text(
            0.5,
            0,
            self._key(),
            transform=axes.transAxes,
            ha="center",
            va="top",
            size=7.5,
            color=GREY,
        )

    def _key(self) -> str:
        links = ["→ volume" if self.labelled else "width is volume"]
        if self.investments and self.labelled:
            links.append("(investment)")
        if self.optimum:
            links.append("[optimum] and grey band")
        if any(road.frontage for road in self.flows):
            links.append("f and dashes: frontage road")
        circles = "circles: vehicles that start there; " if self.labelled else ""
        return f"{'; '.join(links)}\n{circles}square: destination"

    def _aside(self, road: Road) -> float:
        """Points by which a link is drawn off its street's centre line, above or to the right."""
        two_way = len(self.problem.copies) > 1
        side = 1 if road.heading in ("east", "south") or not two_way else -1
        return side * (3.5 * two_way + 6.5 * road.frontage) * min(self.cell, 1)

    def _links(self, axes: Axes) -> None:
        volumes = [v for v in (*self.flows.values(), *self.optimum.values()) if math.isfinite(v)]
        scale = 3.2 * min(2 * self.cell, 1) / (max(volumes, default=0) or 1)
        for flows, colour, widen in ((self.optimum, PALE, 2.4), (self.flows, INK, 0.0)):
            for frontage in (False, True):
                roads = [road for road in flows if road.frontage == frontage]
                segments = []
                for road in roads:
                    down, right = HEADINGS[road.heading]
                    shift = self._aside(road) / 72 / self.cell
                    x, y = road.column + shift * abs(down), road.row - shift * abs(right)
                    segments.append([(x, y), (x + right, y + down)])
                widths = np.nan_to_num([flows[road] * scale for road in roads], posinf=0).clip(0)
                widths += (0.3 + widen * (widths > 0.003)) * min(2 * self.cell, 1)
                # matplotlib scales dashes by the width, which would make a thin line look solid.
                dashed = [(0, (4 / width, 2.5 / width)) for width in widths]
                styles: Any = dashed if frontage and roads and not widen else "solid"
                axes.add_collection(
                    LineCollection(segments, linewidths=widths, colors=colour, linestyles=styles)
                )

    def _nodes(self, axes: Axes) -> None:
        copies = self.problem.copies
        ends: dict[Node, list[str]] = defaultdict(list)
        for number, copy in enumerate(copies, 1):
            ends[copy.destination].append(copy.name if 0 < len(copy.name) < 3 else str(number))
        starts = np.sum([copy.origins for copy in copies], axis=0)
        for (row, column), volume in np.ndenumerate(starts):
            names = ends.get((row + 1, column + 1))
            if names or self.labelled:
                marker, face = ("s", INK) if names else ("o", "white")
                size = 26 if self.labelled else 7
                axes.plot(column + 1, row + 1, marker, ms=size, mfc=face, mec=INK, mew=0.8)
            if self.labelled:
                text = (
                    ",".join(names[:2]) * (len(copies) > 1)
                    if names
                    else _amount(volume) * bool(volume)
                )
                colour = "white" if names else INK
                axes.text(
                    column + 1,
                    row + 1,
                    text,
                    ha="center",
                    va="center",
                    size=6.5,
                    color=colour,
                    parse_math=False,
                )

    def _labels(self, axes: Axes) -> None:
        stacks: dict[tuple[Street, bool], list[Road]] = defaultdict(list)
        for road in sorted(self.flows, key=lambda road: road.frontage):
            stacks[street_of(road), self._aside(road) >= 0].append(road)
        for (street, first_side), roads in stacks.items():
            sign, across = (1 if first_side else -1), street.axis == "horizontal"
            clear = sign * (max(abs(self._aside(road)) for road in roads) + 4.5)
            axes.annotate(
                "\n".join(self._label(road) for road in (roads[::-sign] if across else roads)),
                (street.column + 0.5 * across, street.row + 0.5 * (not across)),
                xytext=(0, clear) if across else (clear, 0),
                textcoords="offset points",
                ha="center" if across else "left" if first_side else "right",
                va="center" if not across else "bottom" if first_side else "top",
                size=7.5,
            )

    def _label(self, road: Road) -> str:
        lines = [f"{'f' * road.frontage}{_ARROWS[road.heading]} {_amount(self.flows[road])}"]
        if self.investments:
            lines.append(
                f"({self.investments[road]:.2f})"
                if abs(self.investments[road]) < 1e4
                else f"({_amount(self.investments[road])})"
            )
        if self.optimum:
            lines.append(f"[{_amount(self.optimum.get(road, 0.0))}]")
        return "\n".join(lines)


def _amount(volume: float) -> str:
    if not abs(volume) < 1e6:
        return f"{volume:.1e}"
    return f"{volume:.1f}" if 0.05 <= abs(volume) < 9.95 and volume % 1 else f"{round(volume):,}"


def draw_network(axes: Axes, network: Network, positions: np.ndarray, flow: np.ndarray) -> None:
    """A general network: width is volume, and each direction keeps to its own side."""
    start, end = positions[network.tail], positions[network.head]
    along = end - start
    extent = np.nanmax(np.nanmax(positions, axis=0) - np.nanmin(positions, axis=0))
    thickness = min(5.0, 60 / math.sqrt(len(flow)) + 1.2)
    length = np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    aside = along[:, ::-1] * (1, -1) / length * extent * thickness / 750
    widths = 0.15 + thickness * np.nan_to_num(flow / (flow.max(initial=0) or 1))
    segments = np.stack([start + aside, end + aside], axis=1)
    axes.add_collection(LineCollection(list(segments), linewidths=widths, colors=INK))
    if len(positions) <= 60:
        axes.plot(*positions.T, "o", ms=15, mfc="white", mec=INK)
        for label, (x, y) in zip(network.nodes, positions, strict=True):
            axes.text(x, y, str(label), ha="center", va="center", size=7)
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    key = f"width is volume, up to {_amount(flow.max(initial=0))}"
    axes.text(0.5, 0, key, transform=axes.transAxes, ha="center", va="top", size=7.5, color=GREY)
