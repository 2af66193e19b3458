"""A deck, and the list of bundled files, as ``traffic68 cards`` shows them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from traffic68.base.sources import catalogue
from traffic68.decks.deck import Card, Deck, SetAside
from traffic68.decks.fields import shown
from traffic68.decks.layout import PROGRAMS, RULER, template, visible
from traffic68.machines.arithmetic.words import DECIMAL
from traffic68.views.tables import paragraph

_KINDS = {".deck": "deck", ".toml": "problem file"}


def machine_values(card: Card) -> Iterator[tuple[str, Any]]:
    """Each field's name and value; the 1620 keeps only eight digits of what is punched."""
    for field, value in card.items():
        chopped = field.edit.kind in "EF" and card.form.model.period is DECIMAL
        yield field.name, DECIMAL.exact(DECIMAL.encode(value)) if chopped else value


def listing(deck: Deck) -> Iterator[str]:
    """The whole deck: each card under a column ruler, and below it what the machine reads."""
    if deck.jobs:
        model = PROGRAMS[deck.program].model
        standing = ", stand-in" if deck.stand_in else ""
        yield f"{deck.name}: {deck.program} program, {model.name}{standing}"
    else:
        yield f"{deck.name}: FORTRAN source, with no data"
    job_at = {job.cards[0].number: number for number, job in enumerate(deck.jobs, 1)}
    layout: object = None
    for card in deck.every_card:
        if isinstance(card, SetAside):
            if layout != "set aside":
                yield "\nset aside\n"
            layout = "set aside"
            yield f"{card.number:>4}  {visible(card.text):80}  {card.role}"
            continue
        if card.number in job_at:
            yield f"\njob {job_at[card.number]} of {len(deck.jobs)}"
            layout = None
        previous, layout = layout, [(field.start, field.edit) for field in card.form.fields]
        if layout != previous:
            yield f"\n      {RULER[:72]}\n      {template(card.form)[1]}"
        yield f"{card.number:>4}  {card.text}".rstrip()
        values = "  ".join(f"{name}={shown(value)}" for name, value in machine_values(card))
        yield f"        {card.role}: {values}"


def deck_as_dict(deck: Deck) -> dict[str, object]:
    def described(card: Card) -> dict[str, object]:
        values = {n: float(v) if isinstance(v, Decimal) else v for n, v in machine_values(card)}
        return {"card": card.number, "role": card.role, "text": card.text, "fields": values}

    jobs = [
        {"cards": list(map(described, job.all_cards)), "readings": list(job.readings)}
        for job in deck.jobs
    ]
    aside = [card.to_dict() for card in deck.set_aside]
    heading = {"input": deck.name, "program": deck.program or None, "stand_in": deck.stand_in}
    return {**heading, "jobs": jobs, "set_aside": aside, "warnings": list(deck.warnings)}


def bundled_text() -> str:
    lines = ["No deck from 1968 survives: all of these were made anew."]
    for suffix, kind in _KINDS.items():
        lines.append(f"\n{kind:28}{'program':15}standing")
        for entry in catalogue().values():
            if entry.path.suffix == suffix:
                lines.append(f"{entry.name:28}{entry.program:15}{entry.standing}")
                lines.append(paragraph(entry.provenance, "    ", "    "))
    return "\n".join(lines)


def bundled_as_dict() -> dict[str, object]:
    keys = ("name", "program", "standing", "provenance")
    rows = [
        {key: getattr(entry, key) for key in keys} | {"kind": _KINDS[entry.path.suffix]}
        for entry in catalogue().values()
    ]
    return {"bundled": rows}
