"""Picks the view for each kind of result. Jinja2 and matplotlib load only when they are needed."""

from typing import TYPE_CHECKING, Any

from traffic68.running.results import Run
from traffic68.solvers.solution import Solution
from traffic68.studies.compare.comparison import Comparison
from traffic68.studies.reproduce.reproduction import Reproduction
from traffic68.studies.sweep.sweep import Sweep
from traffic68.views.labels import with_stand_in_label
from traffic68.views.text import comparisons, reproduction, runs, solutions, verdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AnyResult = Run | Solution | Comparison | Reproduction


def text_of(result: AnyResult) -> str:
    match result:
        case Run():
            return result.output + "\n".join(runs.summary(result))
        case Solution():
            return solutions.solution_text(result)
        case Comparison():
            return comparisons.text(result)
        case Reproduction():
            return reproduction.as_text(result)


def verdict_on(comparison: Comparison) -> str:
    return verdicts.verdict(comparison)


def html_of(result: AnyResult) -> str:
    from traffic68.views.web.notebook import fragment

    return fragment(result)


def figure_of(result: AnyResult | Sweep, rows: Any = None) -> "Figure":
    """``rows`` are those of a sweep."""
    from traffic68.views.plots import results, sweeps

    match result:
        case Run():
            return results.run_picture(result)
        case Solution():
            return results.solution_picture(result, results.where_known(result.network))
        case Comparison():
            return results.comparison_picture(result)
        case Reproduction():
            return results.verdicts_picture(result)
        case Sweep():
            title = with_stand_in_label(result.name, result.stand_in)
            return sweeps.sweep_picture(title, result.fields, rows)
