"""A deck as punched cards, with the holes that a keypunch would have made."""

from string import ascii_uppercase, digits

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from traffic68.decks.deck import Card, Deck
from traffic68.machines.models import IBM_360, Model
from traffic68.pictures.canvas import GREY, INK, caption, panel

MAX_CARDS = 60
ROWS = (12, 11, *range(10))
"""From the top of the card down."""

_LETTERS = [
    (zone, digit) for zone in (12, 11, 0) for digit in range(1, 10) if (zone, digit) != (0, 1)
]
_COMMON: dict[str, tuple[int, ...]] = {
    **{digit: (int(digit),) for digit in digits},
    **dict(zip(ascii_uppercase, _LETTERS, strict=True)),
    "-": (11,),
    "/": (0, 1),
    ".": (12, 3, 8),
    ",": (0, 3, 8),
    "$": (11, 3, 8),
    "*": (11, 4, 8),
}
# The 1620 had the 026 keypunch's FORTRAN characters; the 360's 029 moved several of them.
_026 = _COMMON | {"+": (12,), "=": (3, 8), "@": (4, 8), "(": (0, 4, 8), ")": (12, 4, 8)}
_029 = _COMMON | {
    "&": (12,),
    **{
        character: (*zone, digit, 8)
        for zone, characters in (
            ((), ":#@'=\""),
            ((12,), "¢.<(+|"),
            ((11,), "!$*);¬"),
            ((0,), " ,%_>?"),
        )
        for digit, character in enumerate(characters, 2)
        if character != " "
    },
}

# A card's dimensions, in inches.
_WIDTH, _HEIGHT, _COLUMN, _ROW, _HOLE = 7.375, 3.25, 0.087, 0.25, (0.055, 0.125)
_SCALE, _PITCH = 0.72, (7.65, 3.7)


def holes(character: str, model: Model) -> tuple[int, ...]:
    """The rows punched for a character; none for a blank, or one that the keypunch lacked."""
    return (_029 if model is IBM_360 else _026).get(character.upper(), ())


def deck_picture(deck: Deck) -> Figure:
    every = [card for job in deck.jobs for card in job.cards + job.spare_cards]
    cards = every[:MAX_CARDS]
    across = min(3, len(cards))
    width, height = across * _PITCH[0] + 0.3, -(-len(cards) // across) * _PITCH[1] + 0.2
    figure = Figure(figsize=(width * _SCALE, height * _SCALE + 0.5))
    axes = panel(figure, 0, 0, width * _SCALE, height * _SCALE)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for index, card in enumerate(cards):
        _card(axes, card, 0.3 + index % across * _PITCH[0], 0.3 + index // across * _PITCH[1])
    extent = (
        f"the first {len(cards)} of {len(every):,} cards"
        if cards != every
        else f"{len(cards)} cards"
    )
    caption(
        figure, f"{deck.name}{' (a stand-in)' * deck.stand_in}: {deck.program} program, {extent}"
    )
    return figure


def _card(axes: Axes, card: Card, left: float, top: float) -> None:
    outline = ((0.18, 0), (_WIDTH, 0), (_WIDTH, _HEIGHT), (0, _HEIGHT), (0, 0.31))
    axes.add_patch(
        Polygon([(left + x, top + y) for x, y in outline], fc="#f4ecd2", ec=GREY, lw=0.6)
    )
    axes.text(left, top - 0.06, f"{card.number}. {card.role}", size=8, color=INK)

    def centre(column: int, row: int) -> tuple[float, float]:
        return left + 0.251 + column * _COLUMN, top + _ROW * (1 + ROWS.index(row))

    for row in range(10):
        (first, y), (last, _) = centre(0, row), centre(79, row)
        axes.plot([first, last], [y, y], color="#cfc4a0", lw=0.4, zorder=1)
        axes.text(left + 0.11, y, str(row), size=5, color=GREY, ha="center", va="center")
    for column in range(9, 80, 10):
        axes.text(
            centre(column, 9)[0],
            top + _HEIGHT - 0.04,
            str(column + 1),
            size=5,
            color=GREY,
            ha="center",
        )
    punched = []
    for column, character in enumerate(card.text):
        if character.strip():
            style = {"size": 6.5, "family": "monospace", "ha": "center", "parse_math": False}
            axes.text(centre(column, 12)[0], top + 0.145, character.upper(), None, **style)
        for x, y in (centre(column, row) for row in holes(character, card.form.model)):
            corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
            punched.append([(x + a * _HOLE[0] / 2, y + b * _HOLE[1] / 2) for a, b in corners])
    axes.add_collection(PolyCollection(punched, facecolors=INK, linewidths=0, zorder=2))
