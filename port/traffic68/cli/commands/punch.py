"""``traffic68 punch`` and ``traffic68 unpunch``."""

from argparse import Namespace

from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import OK, say, warn
from traffic68.decks.reader import read_deck
from traffic68.studies.punch import punch, unpunch
from traffic68.views.tables import STAND_IN


def run_punch(arguments: Namespace) -> int:
    deck = punch(arguments.input, order=arguments.order or ())
    warn(deck.warnings)
    if deck.stand_in:
        say(f"{deck.name} is {STAND_IN}")
    if arguments.format == "jones":
        files.write_binary(arguments.output, deck.card_images())
    else:
        files.write_text(arguments.output, deck.text)
    return OK


def run_unpunch(arguments: Namespace) -> int:
    arguments.redimension = True  # A problem file has no DIMENSION.
    deck = read_deck(arguments.input, **deck_options(arguments))
    warn(deck.warnings)
    files.write_text(arguments.output, unpunch(deck))
    return OK
