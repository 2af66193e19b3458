"""``traffic68 unpunch``."""

from argparse import Namespace

from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import OK, warn
from traffic68.decks.reader import read_deck
from traffic68.studies.punch import unpunch


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    arguments.redimension = True  # A problem file has no DIMENSION.
    deck = read_deck(arguments.input, **deck_options(arguments))
    warn(deck.warnings)
    files.write_text(arguments.output, unpunch(deck))
    return OK
