"""What `Displayed` results show in a notebook: a picture, and tables in HTML."""

import logging
from typing import TYPE_CHECKING

from traffic68.base.displayed import Displayed
from traffic68.base.errors import InputError
from traffic68.base.numbers import Table, number
from traffic68.base.validators import Floats
from traffic68.problems.network import Network
from traffic68.problems.problem import Problem
from traffic68.running.results import Run
from traffic68.solvers.solution import Solution
from traffic68.studies.compare.comparison import Comparison
from traffic68.studies.excerpts import excerpt
from traffic68.studies.reproduce.reproduction import Reproduction
from traffic68.views.text import comparisons as comparison_tables
from traffic68.views.text import reproduction as reproduction_tables
from traffic68.views.web.rendering import render_template

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A notebook keeps every output in its file, so these are short.
_ROWS_SHOWN = 30
_STATEMENTS_SHOWN = 400


def figure_of(result: Displayed) -> "Figure":
    from traffic68.views.plots import results
    from traffic68.views.plots.verdicts import verdicts_picture

    match result:
        case Run():
            return results.run_picture(result)
        case Solution():
            return results.solution_picture(result, _where(result.network))
        case Comparison():
            return results.comparison_picture(result)
        case Reproduction():
            return verdicts_picture(result)
    raise TypeError(f"there is no picture of a {type(result).__name__}")


def _where(network: Network) -> Problem | Floats | None:
    """None leaves the picture to place the nodes itself."""
    if network.problem is None and network.locate is None:
        return None
    try:
        return network.where()
    except InputError as refusal:  # A node file is missing, or cannot be read.
        logging.getLogger("traffic68").warning("%s; the picture has a layout of its own", refusal)
        return None


def html_of(result: Displayed) -> str:
    """A fragment with no script and no style sheet, so that it takes on the notebook's theme."""
    match result:
        case Run():
            under = f", compiler {result.compiler.title()}" if result.compiler else ""
            return _fragment(
                f"{result.name}: {result.jobs[0].program} program, {result.arithmetic} "
                f"arithmetic{under}",
                "",
                [_jobs(result)],
                result.warnings,
                result.stand_in,
                excerpt(result, _STATEMENTS_SHOWN),
            )
        case Solution():
            sought = "system optimum" if result.criterion == "system" else "user equilibrium"
            return _fragment(
                f"{result.network.name}: {sought}, {result.method} method",
                f"{result.status}: {result.message}",
                [_totals(result), _links(result)],
                result.notes,
                result.network.stand_in,
            )
        case Comparison():
            return _fragment(
                f"{result.problem.name}: {comparison_tables.subject(result)}",
                result.verdict,
                comparison_tables.tables(result),
                result.notes,
                result.problem.stand_in,
            )
        case Reproduction():
            answer, table = reproduction_tables.answer(result), reproduction_tables.headline(result)
            return _fragment("What holds of the 1968 report", answer, [table])
    raise TypeError(f"there is no HTML for a {type(result).__name__}")


def _fragment(
    title: str,
    summary: str,
    tables: list[Table],
    notes: tuple[str, ...] = (),
    stand_in: bool = False,
    output: str = "",
) -> str:
    return render_template(
        "notebook.html",
        title=title,
        summary=summary,
        tables=tables,
        notes=notes,
        stand_in=stand_in,
        output=output,
    )


def _jobs(run: Run) -> Table:
    rows = [
        (str(count), job.status, str(job.iterations), number(job.objective), job.message)
        for count, job in enumerate(run.jobs, 1)
    ]
    return _cut(
        Table(("job", "status", "iterations", "total", "message"), rows, "><>><"), len(rows)
    )


def _totals(solution: Solution) -> Table:
    cells = {
        "objective": number(solution.objective),
        "lower bound": number(solution.lower_bound),
        "gap": number(solution.gap, ".1e"),
        "total cost": number(solution.total_cost),
        "iterations": str(solution.iterations),
    }
    return Table(tuple(cells), [tuple(cells.values())], ">" * len(cells))


def _links(solution: Solution) -> Table:
    links = solution.links()
    keys = [key for key in ("flow", "cost", "toll", "investment") if links and key in links[0]]
    rows = [(link["name"], *(number(link[key]) for key in keys)) for link in links[:_ROWS_SHOWN]]
    return _cut(Table(("link", *keys), rows, "<" + ">" * len(keys)), len(links))


def _cut(table: Table, count: int) -> Table:
    """The first rows, and then one that says how many of the ``count`` are left."""
    if count <= _ROWS_SHOWN:
        return table
    blanks = [""] * (len(table.heading) - 1)
    last = (f"and {count - _ROWS_SHOWN:,} more", *blanks)
    return table._replace(rows=[*table.rows[:_ROWS_SHOWN], last])
