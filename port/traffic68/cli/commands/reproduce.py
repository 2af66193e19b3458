"""``traffic68 reproduce``."""

from argparse import Namespace

from traffic68.base.errors import InputError
from traffic68.cli import compiling, files
from traffic68.cli.terminal import OK, print_result
from traffic68.studies.reproduce.reproduction import reproduce
from traffic68.views.text.reproduction import as_text


def run_reproduce(arguments: Namespace) -> int:
    inputs: dict[str, str] = {}
    for given in arguments.inputs:
        example, _, path = given.partition("=")
        if not path or example in inputs:
            raise InputError(f"--inputs {given}: expected EXAMPLE=FILE, once for each example")
        inputs[example] = path
    files.check_outputs(arguments, *inputs.values())
    compiling.expect("investment", ["period"])
    compiling.expect("budget", ["period"])
    study = reproduce(inputs, reading=arguments.reading)
    print_result(arguments, study.to_dict, lambda: as_text(study, arguments.all))
    if arguments.html:
        from traffic68.studies.playback.frames import section5
        from traffic68.views.web.pages import reproduction_page

        files.write_text(arguments.html, reproduction_page(study, section5(study.readings)))
    return OK
