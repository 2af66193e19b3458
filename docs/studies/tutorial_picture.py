"""Draws ``docs/tutorial.svg``: the tutorial's block, and its Hamiltonian beside its total."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from traffic68.views.plots.canvas import GREY, INK, Picture, own_style, panel, render

# Each street's ends, where its label goes, and the label.
STREETS = (
    ((0, 1), (1, 1), (0.5, 1.17), "top\n2 + .02 v"),
    ((1, 1), (1, 0), (1.3, 0.5), "right\n6 + .03 v"),
    ((0, 1), (0, 0), (-0.3, 0.5), "left\n8 + .01 v"),
    ((0, 0), (1, 0), (0.5, -0.17), "bottom\n6 + .02 v"),
)


def draw_block(axes: Axes) -> None:
    arrow = {"arrowstyle": "->", "color": INK, "shrinkA": 17, "shrinkB": 17}
    for start, end, middle, label in STREETS:
        axes.annotate("", end, start, arrowprops=arrow)
        axes.text(*middle, label, ha="center", va="center", size=9)
    for row, column in np.ndindex(2, 2):
        axes.plot(column, 1 - row, "o", ms=30, mfc="white", mec=INK)
        axes.text(column, 1 - row, f"({row + 1},{column + 1})", ha="center", va="center", size=8)
    axes.text(0, 1.2, "200 start", ha="center", size=8, color=GREY)
    axes.text(1, -0.27, "destination", ha="center", size=8, color=GREY)
    axes.set(xlim=(-0.6, 1.6), ylim=(-0.4, 1.4))
    axes.set_axis_off()


def draw_curves(axes: Axes) -> None:
    split = np.linspace(0.4, 0.8, 641)
    h, v = 200 * split, 200 * (1 - split)
    own_links = h * (2 + 0.02 * h) + v * (8 + 0.01 * v)
    curves = {
        "the total": (own_links + h * (6 + 0.03 * h) + v * (6 + 0.02 * v), "-"),
        "the Hamiltonian of iteration 1": (own_links + 12 * h + 10 * v, "--"),
    }
    for name, (values, dashes) in curves.items():
        change = values - np.interp(0.5, split, values)
        axes.plot(split, change, dashes, color=INK, lw=1.2, label=name)
        axes.plot(split[change.argmin()], change.min(), "o", ms=4, color=INK)
    axes.axvline(0.5, color=GREY, lw=0.5)
    axes.set_ylim(-45, 70)
    axes.set_xlabel("the split at (1,1)", size=9)
    axes.set_ylabel("minutes, less those at a split of .5", size=9)
    axes.legend(frameon=False, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


with own_style():
    figure = Picture(figsize=(8.2, 3.3))
    draw_block(panel(figure, 0, 0.1, 3.7, 3.1))
    draw_curves(panel(figure, 4.5, 0.55, 3.5, 2.35))
    (Path(__file__).parents[1] / "tutorial.svg").write_bytes(render(figure, "svg"))
