"""``traffic68 compare``."""

from argparse import Namespace

from traffic68.cli import compiling, files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import FAILED, OK, print_json
from traffic68.machines.models import ARITHMETICS
from traffic68.problems.inputs import read_input
from traffic68.studies.compare.comparison import compare


def run_compare(arguments: Namespace) -> int:
    read = read_input(arguments.input, **deck_options(arguments))
    compiling.expect(read.program, ARITHMETICS, read.largest_side)
    comparison = compare(read, job=arguments.job, engine=arguments.engine)
    if arguments.json:
        print_json(comparison.to_dict())
    else:
        print(comparison)
    if arguments.html:
        from traffic68.views.web.pages import comparison_page

        files.write_text(arguments.html, comparison_page(comparison))
    if arguments.plot:
        from traffic68.views.plots.results import comparison_picture

        files.write_picture(arguments.plot, comparison_picture(comparison))
    return OK if comparison.solution.converged else FAILED
