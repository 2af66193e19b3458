"""Draws a general network: width is volume, and each direction keeps to its own side."""

import math
from collections import Counter, deque

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from traffic68.base.numbers import amount
from traffic68.base.validators import Floats
from traffic68.problems.network import Network
from traffic68.views.plots.canvas import INK, key_below, printable

_MOST_NAMED_NODES = 60
_MOST_LABELLED_LINKS = 24
_MOST_ON_A_CIRCLE = 12
_LANDMARKS = 30


def draw_network(axes: Axes, network: Network, positions: Floats | None, flow: Floats) -> None:
    """``positions`` has an x and a y for each node. Without it, we place the nodes ourselves."""
    largest = flow[np.isfinite(flow)].max(initial=0)
    key = f"width is volume, up to {amount(largest)}; traffic keeps to the right"
    if positions is None:
        positions = invented_positions(network)
        key += "\nthe network gives no positions, so this layout shows only what is joined to what"
    widest = min(5.0, 60 / math.sqrt(len(flow) or 1) + 1.2)  # points: thinner as links crowd
    widths = 0.15 + widest * np.nan_to_num(flow / (largest or 1), posinf=0)
    is_labelled = len(flow) <= _MOST_LABELLED_LINKS
    paths = _paths(network, positions, spacing=0.05 if is_labelled else widest / 750)
    axes.add_collection(LineCollection(list(paths), linewidths=widths, colors=INK))
    if is_labelled:
        for (_, (x, y), tip, _), volume in zip(paths, flow, strict=True):
            axes.annotate(
                "",
                tip,
                (x, y),
                arrowprops={"arrowstyle": "-|>,head_length=1,head_width=.6", "lw": 0, "fc": INK},
            )
            patch = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
            axes.text(x, y, amount(volume), ha="center", va="center", size=7.5, bbox=patch)
    if len(positions) <= _MOST_NAMED_NODES:
        axes.plot(*positions.T, "o", ms=15, mfc="white", mec=INK)
        for label, (x, y) in zip(network.nodes, positions, strict=True):
            name = printable(str(label))
            axes.text(x, y, name, ha="center", va="center", size=7, parse_math=False)
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    key_below(axes, key)


def _paths(network: Network, positions: Floats, spacing: float) -> Floats:
    """Four points for each link, of which the inner two are moved to its right.

    ``spacing`` is a share of the picture's size. A second link between two nodes moves further.
    """
    seen: Counter[tuple[int, int]] = Counter()
    lanes = []
    for ends in zip(network.tail.tolist(), network.head.tolist(), strict=True):
        seen[ends] += 1
        lanes.append(seen[ends])
    start, end = positions[network.tail], positions[network.head]
    along = end - start
    length = np.hypot(*along.T)
    rightwards = along[:, ::-1] * (1, -1) / np.where(length > 0, length, 1)[:, None]
    extent = np.nanmax(np.nanmax(positions, axis=0) - np.nanmin(positions, axis=0))
    aside = rightwards * np.array(lanes)[:, None] * spacing * extent
    return np.stack([start, start + along / 3 + aside, end - along / 3 + aside, end], axis=1)


def invented_positions(network: Network) -> Floats:
    """A circle for a few nodes. For more, nodes that are few links apart are placed close.

    Each node is described by its distances from some landmarks, and the two directions in which
    those vary most become x and y (pivot multidimensional scaling).
    """
    count = len(network.nodes)
    if count <= _MOST_ON_A_CIRCLE:
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        return np.column_stack([-np.cos(angles), np.sin(angles)])
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for tail, head in zip(network.tail.tolist(), network.head.tolist(), strict=True):
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    distances = [_links_from(0, neighbours)]
    while len(distances) < min(_LANDMARKS, count):
        furthest = int(np.min(distances, axis=0).argmax())
        distances.append(_links_from(furthest, neighbours))
    squares = np.transpose(distances) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    positions: Floats = directions[:, :2] * np.sqrt(spreads[:2])
    return positions


def _links_from(start: int, neighbours: list[list[int]]) -> Floats:
    """How many links away each node is. One that is cut off counts as just beyond the furthest."""
    found, waiting = {start: 0}, deque([start])
    while waiting:
        node = waiting.popleft()
        for neighbour in neighbours[node]:
            if neighbour not in found:
                found[neighbour] = found[node] + 1
                waiting.append(neighbour)
    beyond = max(found.values()) + 1
    return np.array([found.get(node, beyond) for node in range(len(neighbours))], float)
