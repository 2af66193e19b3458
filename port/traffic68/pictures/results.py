"""The picture of a replay, a solution or a comparison."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from traffic68.pictures.canvas import DASHES, GREY, INK, MARKERS, caption, panel
from traffic68.pictures.maps import MapPicture, draw_network
from traffic68.problems.network import Floats, Network, Road
from traffic68.problems.problem import Copy, Problem
from traffic68.programs.results import JobResult
from traffic68.solvers.solution import Solution
from traffic68.studies.comparing import Comparison
from traffic68.studies.replaying import on_map
from traffic68.studies.tables import number

_TITLE, _CURVE = 0.65, 4.6  # inches


def heading(problem: Problem | Network) -> str:
    title = problem.title if isinstance(problem, Problem) else ""
    name = problem.name.replace("\\", "/").rpartition("/")[2]
    return name + (f", “{title}”" if title else "") + (" (a stand-in)" if problem.stand_in else "")


def replay_picture(
    problem: Problem, copies: Sequence[Copy], jobs: Sequence[JobResult], subtitle: str
) -> Figure:
    flows, built = on_map(problem, copies, jobs)
    # Chopped to the cent, as the 1620 punched them and the report prints them.
    chopped = {road: float(np.floor(100 * amount + 1e-6)) / 100 for road, amount in built.items()}
    return _with_map(MapPicture(problem, flows, chopped), f"{heading(problem)}\n{subtitle}")


def solution_picture(solution: Solution, where: Problem | Floats) -> Figure:
    """``where`` is the map, or for a general network the positions of its nodes."""
    network = solution.network
    what = "system optimum" if solution.criterion == "system" else "user equilibrium"
    what = (
        what
        if solution.converged and not solution.steps
        else f"flows at a gap of {solution.gap:.1e}"
    )
    subtitle = f"{what}, total cost {number(solution.total_cost, ',.2f')}"
    if isinstance(where, Problem):
        picture = MapPicture(
            where, _by_road(network, solution.flow), _by_road(network, solution.investment)
        )
        figure = _with_map(picture, f"{heading(where)}\n{subtitle}", _CURVE)
    else:
        figure = Figure(figsize=(7.5 + _CURVE, 8.0))
        draw_network(panel(figure, 0.2, 0.4, 7.1, 7.6 - _TITLE), network, where, solution.flow)
        caption(figure, f"{heading(network)}\n{subtitle}")
    axes = _beside(figure)
    _curve(axes, solution.gap_history, 0, solution.method)
    _finish(axes, "iteration", "relative gap")
    return figure


def comparison_map(comparison: Comparison, room: float = 0.0) -> Figure:
    best, problem = comparison.solution, comparison.problem
    optimum, total = _by_road(best.network, best.flow), number(best.objective, ",.2f")
    if run := comparison.runs.get("period"):
        picture = MapPicture(problem, _by_road(best.network, run.flow), optimum=optimum)
        subtitle = f"1968 program {number(run.objective, ',.2f')}, optimum [{total}]"
    else:
        picture, subtitle = MapPicture(problem, optimum), f"optimum {total}"
    return _with_map(picture, f"{heading(problem)}\n{subtitle}", room)


def comparison_picture(comparison: Comparison) -> Figure:
    figure = comparison_map(comparison, _CURVE)
    _convergence(_beside(figure), comparison)
    return figure


def convergence_picture(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(5.4, 4.3))
    _convergence(panel(figure, 0.85, 0.55, 4.3, 2.8), comparison)
    caption(figure, heading(comparison.problem))
    return figure


def _convergence(axes: Axes, comparison: Comparison) -> None:
    histories = {name: run.history for name, run in comparison.runs.items()}
    if len(comparison.problem.copies) > 1:
        histories = {}  # Each copy's totals cover its own links, so they do not near the optimum.
    histories["modern"] = comparison.solution.history
    for index, (name, history) in enumerate(histories.items()):
        distance = np.abs(history / (comparison.optimum or 1.0) - bool(comparison.optimum))
        _curve(axes, np.maximum(distance, 1e-16), index, name)
    _finish(axes, "totals written", "relative distance from the optimum")


def _curve(axes: Axes, values: Floats, index: int, name: str) -> None:
    shown = np.where(np.isfinite(values), values, np.nan)
    every = max(1, len(values) // 12)
    axes.plot(
        np.arange(1, len(values) + 1),
        shown,
        linestyle=DASHES[index],
        marker=MARKERS[index],
        markevery=(index * every // 4 % max(len(values), 1), every),
        markersize=4,
        mfc="white" if index else INK,
        color=GREY if index % 3 else INK,
        linewidth=1,
        label=name + (" (not finite)" if np.isnan(shown).all() else ""),
    )


def _finish(axes: Axes, across: str, up: str) -> None:
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.set_xlabel(across, size=8.5)
    axes.set_ylabel(up, size=8.5)
    axes.grid(color="#e6e6e6", linewidth=0.5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=8)


def _by_road(network: Network, values: Floats | None) -> dict[Road, float]:
    return {} if values is None else dict(zip(network.roads, values.tolist(), strict=False))


def _with_map(picture: MapPicture, title: str, room: float = 0.0) -> Figure:
    width, height = picture.size
    tall = max(height, 4.0 * bool(room))
    figure = Figure(figsize=(width + room, tall + _TITLE))
    picture.draw(figure, 0, (tall - height) / 2)
    caption(figure, title)
    return figure


def _beside(figure: Figure) -> Axes:
    width, height = figure.get_size_inches()
    return panel(figure, width - _CURVE + 0.8, (height - _TITLE - 3.0) / 2, _CURVE - 1.1, 3.0)
