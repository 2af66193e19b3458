"""The picture of a sweep: curves for one field, heat maps for two."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from traffic68.pictures.canvas import DASHES, GREY, INK, caption, panel
from traffic68.studies.sweep_runs import Row


def sweep_picture(title: str, fields: Sequence[str], rows: Sequence[Row]) -> Figure:
    """With more than two fields, each cell shows its best run."""
    varied = [name for name in fields if len({row[name] for row in rows}) > 1] or list(fields[:1])
    has_excess = any(row["excess"] for row in rows)
    measures = (
        ("excess", "distance from the optimum") if has_excess else ("total", "total"),
        ("iterations", "iterations"),
    )
    figure = Figure(figsize=(10.4, 4.6))
    for index, (key, label) in enumerate(measures):
        axes = panel(figure, 0.9 + 5.1 * index, 0.6, 4.0, 3.0)
        if len(varied) > 1:
            _heat_map(figure, axes, varied[:2], rows, key, label)
        else:
            _curves(axes, varied[0] if varied else "arithmetic", rows, key, label)
    cells = {tuple(row[name] for name in varied[:2]) for row in rows}
    best = "; each cell is its lowest run" if len(varied) > 1 and len(cells) < len(rows) else ""
    caption(figure, f"{title}\n{len(rows):,} runs; x marks a run that did not converge{best}")
    return figure


def _size(row: Row, key: str) -> float:
    return np.nan if row[key] is None else float(abs(row[key]))


def _curves(axes: Axes, field: str, rows: Sequence[Row], key: str, label: str) -> None:
    for index, arithmetic in enumerate(dict.fromkeys(row["arithmetic"] for row in rows)):
        own = sorted(
            (row for row in rows if row["arithmetic"] == arithmetic), key=lambda r: r[field]
        )
        marker = "." if len(own) <= 60 else ""
        x, y = [row[field] for row in own], [_size(row, key) for row in own]
        axes.plot(
            x, y, DASHES[index % 4] + marker, color=GREY if index else INK, lw=1, label=arithmetic
        )
    failed = [row for row in rows if row["status"] != "converged"]
    axes.plot(
        [row[field] for row in failed],
        [_size(row, key) for row in failed],
        "x",
        color=INK,
        ms=4,
        mew=0.7,
    )
    if key == "excess":
        axes.set_yscale("log", nonpositive="mask")
    axes.set_xlabel(field, size=8.5)
    axes.set_ylabel(label, size=8.5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=8)


def _heat_map(
    figure: Figure, axes: Axes, fields: Sequence[str], rows: Sequence[Row], key: str, label: str
) -> None:
    ticks = [sorted({row[name] for row in rows}) for name in fields]
    positions = [{value: at for at, value in enumerate(values)} for values in ticks]
    best: dict[tuple[int, int], Row] = {}
    for row in sorted(rows, key=lambda row: -np.inf if row["total"] is None else -row["total"]):
        best[positions[0][row[fields[0]]], positions[1][row[fields[1]]]] = row
    cells = np.full((len(ticks[1]), len(ticks[0])), np.nan)
    for (x, y), row in best.items():
        cells[y, x] = _size(row, key)
    norm = LogNorm() if key == "excess" and (cells > 0).any() else Normalize()
    image = axes.imshow(
        cells, cmap="cividis", norm=norm, origin="lower", aspect="auto", interpolation="nearest"
    )
    failed = np.array([cell for cell, row in best.items() if row["status"] != "converged"]).reshape(
        -1, 2
    )
    size = min(7.0, 150 / max(cells.shape))
    axes.plot(*failed.T, "X", mfc="white", mec=INK, ms=size, mew=size / 16)
    for axis, name, values in zip((axes.xaxis, axes.yaxis), fields, ticks, strict=True):
        shown = range(0, len(values), -(-len(values) // 6))
        axis.set_ticks(shown, [f"{values[at]:.4g}" for at in shown])
        axis.set_label_text(name, size=8.5)
    axes.set_title(label, size=8.5)
    figure.colorbar(image, ax=axes).ax.tick_params(labelsize=8)
