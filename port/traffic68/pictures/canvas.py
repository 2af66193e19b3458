"""What every picture shares: a style that needs no colour, and saving."""

import io
import re
import textwrap
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, GREY, PALE = "#111111", "#666666", "#cfcfcf"
DASHES = ("-", "--", ":", "-.")
MARKERS = ("o", "s", "^", "D")

# Text stays text, and the same picture is the same bytes.
_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "text.hinting": "none"}
_METADATA: dict[str, Any] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}


def caption(figure: Figure, text: str, top: float = 0.12) -> None:
    """A title ``top`` inches down. It may be a user's text, so $ must not start a formula."""
    width, height = figure.get_size_inches()
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, int(width * 11.5))]
    printable = "\n".join(
        "".join(c if c.isprintable() else "?" for c in line) for line in lines[:3]
    )
    figure.text(0.5, 1 - top / height, printable, ha="center", va="top", size=10, parse_math=False)


def panel(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes placed in inches, so that the room for each label is known."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    return axes


def render(figure: Figure, kind: str, salt: str = "") -> bytes:
    """The picture as ``png``, ``svg`` or ``pdf``."""
    buffer = io.BytesIO()
    dots = min(150, 6000 / max(figure.get_size_inches()))
    with (
        matplotlib.rc_context(_SETTINGS | {"svg.hashsalt": f"traffic68{salt}"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=dots, facecolor="white", metadata=_METADATA[kind])
    return buffer.getvalue()


def inline_svg(figure: Figure, salt: str) -> str:
    """An svg element that can stand beside others in one page."""
    text = render(figure, "svg", salt).decode()
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
