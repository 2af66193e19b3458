"""``traffic68 cards``. It never needs numba."""

from argparse import Namespace
from decimal import Decimal

from traffic68.base.errors import InputError
from traffic68.base.sources import catalogue, read_source
from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import OK, print_json, warn
from traffic68.decks.deck import Card, Deck
from traffic68.decks.reader import read_deck
from traffic68.problems.inputs import read_input
from traffic68.studies.punch import punch
from traffic68.views.tables import paragraph
from traffic68.views.text.decks import listing, machine_values


def run_cards(arguments: Namespace) -> int:
    if arguments.input is None:
        if arguments.plot or arguments.source:
            raise InputError("name the deck to show, as in: traffic68 cards example1")
        _list_bundled(arguments.json)
        return OK
    source = read_source(arguments.input)
    is_problem = source.kind == "problem"
    if is_problem and not (arguments.json or arguments.plot or arguments.source):
        read_input(source)  # A problem file is readable as it stands, once it is known to be sound.
        print(source.text, end="")
        return OK
    if arguments.source:
        print(source.text, end="")
        if not arguments.plot:
            return OK
    deck = punch(source) if is_problem else read_deck(source, **deck_options(arguments))
    if arguments.json:
        print_json(_as_dict(deck))
    elif not arguments.source:
        print(*listing(deck), sep="\n")
    warn(deck.warnings)
    if arguments.plot:
        from traffic68.views.plots.punched_cards import deck_picture

        files.write_picture(arguments.plot, deck_picture(deck))
    return OK


def _list_bundled(as_json: bool) -> None:
    entries = catalogue().values()
    kinds = {".deck": "deck", ".toml": "problem file"}
    if as_json:
        keys = ("name", "program", "standing", "provenance")
        rows = [{k: getattr(e, k) for k in keys} | {"kind": kinds[e.path.suffix]} for e in entries]
        print_json({"bundled": rows})
        return
    print("No deck from 1968 survives: all of these were made anew.")
    for suffix, kind in kinds.items():
        print(f"\n{kind:28}{'program':15}standing")
        for entry in entries:
            if entry.path.suffix == suffix:
                print(f"{entry.name:28}{entry.program:15}{entry.standing}")
                print(paragraph(entry.provenance, "    ", "    "))


def _as_dict(deck: Deck) -> dict[str, object]:
    def described(card: Card) -> dict[str, object]:
        values = {n: float(v) if isinstance(v, Decimal) else v for n, v in machine_values(card)}
        return {"card": card.number, "role": card.role, "text": card.text, "fields": values}

    jobs = [{"cards": list(map(described, job.cards + job.spare_cards))} for job in deck.jobs]
    heading = {"input": deck.name, "program": deck.program, "stand_in": deck.stand_in}
    return {**heading, "jobs": jobs, "warnings": list(deck.warnings)}
