"""A deck as punched cards, with the holes that a keypunch would have made."""

import math

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from traffic68.base.punches import ROWS
from traffic68.decks.deck import Card, Deck
from traffic68.decks.fields import holes
from traffic68.views.labels import with_stand_in_label
from traffic68.views.plots.canvas import GREY, INK, Picture, caption, own_style, panel, printable

MAX_CARDS = 60

# A real card's dimensions, in inches.
_WIDTH, _HEIGHT = 7.375, 3.25
_TO_FIRST_COLUMN, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 0.251, 0.087, 0.25
_HOLE_WIDTH, _HOLE_HEIGHT = 0.055, 0.125
_OUTLINE = ((0.18, 0), (_WIDTH, 0), (_WIDTH, _HEIGHT), (0, _HEIGHT), (0, 0.31))  # one corner is cut

# How the cards are laid out, in the same inches, and how much smaller they are drawn.
_CARDS_ACROSS = 3
_MARGIN, _STEP_ACROSS, _STEP_DOWN = 0.3, 7.65, 3.7
_SCALE = 0.72


@own_style()
def deck_picture(deck: Deck) -> Figure:
    every = [card for job in deck.jobs for card in job.all_cards]
    cards = every[:MAX_CARDS]
    across = min(_CARDS_ACROSS, len(cards))
    down = math.ceil(len(cards) / across)
    width, height = across * _STEP_ACROSS + _MARGIN, down * _STEP_DOWN + 0.2
    figure = Picture(figsize=(width * _SCALE, height * _SCALE + 0.5))
    axes = panel(figure, 0, 0, width * _SCALE, height * _SCALE)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for index, card in enumerate(cards):
        row, column = divmod(index, across)
        _draw_card(axes, card, _MARGIN + column * _STEP_ACROSS, _MARGIN + row * _STEP_DOWN)
    name = with_stand_in_label(deck.name, deck.stand_in)
    extent = f"{len(every):,} cards"
    if len(cards) < len(every):
        extent = f"the first {len(cards)} of {extent}"
    caption(figure, f"{name}: {deck.program} program, {extent}")
    return figure


def _draw_card(axes: Axes, card: Card, left: float, top: float) -> None:
    def x_of(column: int) -> float:
        return left + _TO_FIRST_COLUMN + (column - 1) * _BETWEEN_COLUMNS

    def y_of(row: int) -> float:
        return top + (1 + ROWS.index(row)) * _BETWEEN_ROWS

    outline = [(left + x, top + y) for x, y in _OUTLINE]
    axes.add_patch(Polygon(outline, fc="#f4ecd2", ec=GREY, lw=0.6))
    axes.text(left, top - 0.06, f"{card.number}. {card.role}", size=8, color=INK)
    for row in range(10):
        axes.plot([x_of(1), x_of(80)], [y_of(row)] * 2, color="#cfc4a0", lw=0.4, zorder=1)
        axes.text(left + 0.11, y_of(row), str(row), size=5, color=GREY, ha="center", va="center")
    for column in range(10, 81, 10):
        axes.text(x_of(column), top + _HEIGHT - 0.04, str(column), size=5, color=GREY, ha="center")
    punched = []
    for column, character in enumerate(card.text, 1):
        if not character.isspace():
            x, y, typed = x_of(column), top + 0.145, printable(character.upper())
            axes.text(x, y, typed, size=6.5, family="monospace", ha="center", parse_math=False)
            punched += [_hole(x, y_of(row)) for row in holes(character, card.form.model) or ()]
    axes.add_collection(PolyCollection(punched, facecolors=INK, linewidths=0, zorder=2))


def _hole(x: float, y: float) -> list[tuple[float, float]]:
    left, right = x - _HOLE_WIDTH / 2, x + _HOLE_WIDTH / 2
    top, bottom = y - _HOLE_HEIGHT / 2, y + _HOLE_HEIGHT / 2
    return [(left, top), (right, top), (right, bottom), (left, bottom)]
