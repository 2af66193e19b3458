"""A deck as ``traffic68 cards`` shows it."""

from collections.abc import Iterator
from typing import Any

from traffic68.decks.deck import Card, Deck
from traffic68.decks.fields import shown
from traffic68.decks.layout import PROGRAMS, RULER, template
from traffic68.machines.arithmetic.words import DECIMAL


def machine_values(card: Card) -> Iterator[tuple[str, Any]]:
    """Each field's name and value; the 1620 keeps only eight digits of what is punched."""
    for field, value in card.items():
        chopped = field.edit.kind in "EF" and card.form.model.period is DECIMAL
        yield field.name, DECIMAL.exact(DECIMAL.encode(value)) if chopped else value


def listing(deck: Deck) -> Iterator[str]:
    """The whole deck: each card under a column ruler, and below it what the machine reads."""
    model = PROGRAMS[deck.program].model
    standing = ", stand-in" if deck.stand_in else ""
    yield f"{deck.name}: {deck.program} program, {model.name}{standing}"
    for number, job in enumerate(deck.jobs, 1):
        yield f"\njob {number} of {len(deck.jobs)}"
        layout: object = None
        for card in job.all_cards:
            previous, layout = layout, [(field.start, field.edit) for field in card.form.fields]
            if layout != previous:
                yield f"\n      {RULER[:72]}\n      {template(card.form)[1]}"
            yield f"{card.number:>4}  {card.text}".rstrip()
            values = "  ".join(f"{name}={shown(value)}" for name, value in machine_values(card))
            yield f"        {card.role}: {values}"
