"""The one model of a table, which the terminal, the notebook and the pages show; and paragraphs."""

import shutil
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

STAND_IN = "a stand-in: its volumes are invented, and its results are not the report's"


class Table(NamedTuple):
    """``align`` has ``<`` or ``>`` for each column."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str

    def lines(self) -> list[str]:
        """As plain text, in columns as wide as their widest cell."""
        widths = [max(map(len, column)) for column in zip(self.heading, *self.rows, strict=True)]
        styles = [f"{side}{width}" for side, width in zip(self.align, widths, strict=True)]
        rule = ["-" * width for width in widths]
        return [
            "  ".join(map(format, row, styles)).rstrip() for row in (self.heading, rule, *self.rows)
        ]

    def cut(self, most: int) -> "Table":
        """The first rows, and then one that says how many are left."""
        if len(self.rows) <= most:
            return self
        last = [f"and {len(self.rows) - most:,} more", *[""] * (len(self.heading) - 1)]
        return self._replace(rows=[*self.rows[:most], last])


def paragraph(text: str, first: str = "", rest: str = "") -> str:
    """Text wrapped to the terminal, with ``first`` and ``rest`` in front of its lines."""
    width = min(max(shutil.get_terminal_size((96, 24)).columns, 40), 96)
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
