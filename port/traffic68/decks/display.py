"""Cards under their column templates, for error messages and for ``traffic68 cards``."""

from collections.abc import Iterator
from typing import Any

from traffic68.decks.deck import Card, Deck
from traffic68.decks.fields import shown
from traffic68.decks.layout import PROGRAMS, Form
from traffic68.machines.arithmetic.words import DECIMAL

RULER = "".join(f"....+....{tens}" for tens in range(1, 9))


def template(form: Form) -> tuple[str, str]:
    """Two lines that mark each field's columns: its name, and its FORMAT."""
    names = edits = ""
    for field in form.fields:
        width = field.edit.width
        name = field.name if len(field.name) < width else field.name.strip(")")[-1]
        names = names.ljust(field.start) + name.rjust(width)
        edits = edits.ljust(field.start) + f"{field.edit}|".rjust(width, "-")[-width:]
    return names, edits


def under_template(text: str, form: Form, start: int, end: int) -> str:
    """A card with its template above it and carets below the columns in question."""
    visible = "".join(c if c.isprintable() else "→" if c == "\t" else "?" for c in text[:100])
    carets = " " * start + "^" * (end - start)
    return "\n".join(f"    {line}".rstrip() for line in (*template(form), RULER, visible, carets))


def machine_values(card: Card) -> Iterator[tuple[str, Any]]:
    """Each field's name and value; the 1620 keeps only eight digits of what is punched."""
    for field, value in zip(card.form.fields, card.values, strict=True):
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
        for card in job.cards + job.spare_cards:
            previous, layout = layout, [(field.start, field.edit) for field in card.form.fields]
            if layout != previous:
                yield f"\n      {RULER[:72]}\n      {template(card.form)[1]}"
            yield f"{card.number:>4}  {card.text}".rstrip()
            values = "  ".join(f"{name}={shown(value)}" for name, value in machine_values(card))
            yield f"        {card.role}: {values}"
