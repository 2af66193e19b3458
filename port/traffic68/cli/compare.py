"""``traffic68 compare``."""

from argparse import Namespace

from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import FAILED, OK, print_json, print_paragraph, print_table
from traffic68.studies import tables
from traffic68.studies.comparing import compare
from traffic68.text import STAND_IN


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    comparison = compare(arguments.input, job=arguments.job, **deck_options(arguments))
    if arguments.json:
        print_json(comparison.to_dict())
    else:
        problem = comparison.problem
        legacy = f"the 1968 {problem.program} program against " if comparison.runs else ""
        print(f"{problem.name}: {legacy}the proven optimum")
        print(f"This is {STAND_IN}.\n" if problem.stand_in else "")
        for table in tables.of_comparison(comparison):
            print_table(*table)
        for note in comparison.notes:
            print_paragraph(note, "Note: ", "  ")
        print_paragraph(comparison.verdict, ("\n" if comparison.notes else "") + "Verdict: ")
    if arguments.html:
        from traffic68.pictures.pages import comparison_page

        files.write_text(arguments.html, comparison_page(comparison))
    if arguments.plot:
        from traffic68.pictures.results import comparison_picture

        files.write_picture(arguments.plot, comparison_picture(comparison))
    return OK if comparison.solution.converged else FAILED
