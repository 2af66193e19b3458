"""``traffic68 reproduce``."""

from argparse import Namespace

from traffic68.cli import files
from traffic68.cli.terminal import OK, print_json, print_paragraph, print_table
from traffic68.errors import InputError
from traffic68.studies import reproduction_tables as tables
from traffic68.studies.reproducing import RULES, Reproduction, reproduce


def run(arguments: Namespace) -> int:
    inputs: dict[str, str] = {}
    for given in arguments.inputs:
        example, _, path = given.partition("=")
        if not path or example in inputs:
            raise InputError(f"--inputs {given}: expected EXAMPLE=FILE, once for each example")
        inputs[example] = path
    files.check_outputs(arguments, *inputs.values())
    study = reproduce(inputs)
    if arguments.json:
        print_json(study.to_dict())
    else:
        _print(study, arguments.all)
    if arguments.html:
        from traffic68.pictures.pages import reproduction_page

        files.write_text(arguments.html, reproduction_page(study))
    return OK


def _print(study: Reproduction, everything: bool) -> None:
    print("What holds of M. A. Shaikh's report (Kansas State University, 1968)\n")
    print_paragraph(tables.answer(study))
    print()
    print_table(*(tables.every_figure if everything else tables.headline)(study))
    print(
        f"Of all {len(study.figures)} published figures"
        + (" (--all lists them)" if not everything else "")
        + ":"
    )
    for verdict, count in study.counts.items():
        print(f"{count:5} {verdict:12} {RULES[verdict]}")
    print("\nWhat had to be chosen, and why figures differ")
    for title, remark in tables.remarks(study):
        print_paragraph(f"{title}. {remark}", "- ", "  ")
    print("\nWhere the report contradicts itself")
    for each in study.contradictions:
        print_paragraph(f"{each.claim} {each.finding}", "- ", "  ")
