"""``traffic68 punch``."""

from argparse import Namespace

from traffic68.cli import files
from traffic68.cli.terminal import OK, say, warn
from traffic68.studies.punch import punch
from traffic68.views.tables import STAND_IN


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    deck = punch(arguments.input, order=arguments.order or ())
    warn(deck.warnings)
    if deck.stand_in:
        say(f"{deck.name} is {STAND_IN}")
    files.write_text(arguments.output, deck.text)
    return OK
