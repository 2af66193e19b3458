"""Cuts a line of a table into cells, as the collection, pandas, R or a spreadsheet wrote it."""

import csv
import re

REQUIRED_CELLS = 7
"""The fewest that a link has."""

GROUPED_NUMBER = re.compile(r"[+-]?\d{1,3}(?:[^\S\t]\d{3})+(?:\.\d*)?")
"""Such as ``1 200``."""

_WHOLLY_QUOTED = re.compile(r'\s*"[^"]*"?[\s,;]*')
_QUOTED = re.compile(r'"([^"\t]*)"')


def with_tabs(line: str, fewest: int = REQUIRED_CELLS) -> str:
    """The line without quotes, and with tabs for any commas or semicolons that separate its cells.

    A semicolon may also end a row, and a comma may lie in a number. So they count as separators
    only if they give the ``fewest`` cells that a row has, and blanks alone do not.
    """
    if "\t" not in line:
        for separator in ";,":
            if line.count(separator) >= fewest - 1:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(cells) >= fewest and len(cells[0].split()) < fewest - 1:
                    return "\t".join(map(_as_one_word, cells))
    if '"' in line and not _WHOLLY_QUOTED.fullmatch(line):
        line = _QUOTED.sub(lambda match: _as_one_word(match[1]), line)
    return line.replace('"', "")


def _as_one_word(cell: str) -> str:
    cell = cell.strip().removesuffix(";").rstrip() if cell.strip() != ";" else ""
    return ("" if GROUPED_NUMBER.fullmatch(cell) else "_").join(cell.replace(";", " ").split())
