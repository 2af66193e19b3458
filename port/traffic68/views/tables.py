"""Tables and paragraphs as plain text, for the terminal and for the ``str`` of a result."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence

STAND_IN = "a stand-in: its volumes are invented, and its results are not the report's"


def table_lines(heading: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> list[str]:
    """Columns as wide as their widest cell. ``align`` has ``<`` or ``>`` for each."""
    lines = [heading, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return [
        "  ".join(f"{cell:{a}{w}}" for cell, a, w in zip(line, align, widths, strict=True)).rstrip()
        for line in lines
    ]


def paragraph(text: str, first: str = "", rest: str = "") -> str:
    """Text wrapped to the terminal, with ``first`` and ``rest`` in front of its lines."""
    width = min(max(shutil.get_terminal_size((96, 24)).columns, 40), 96)
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
