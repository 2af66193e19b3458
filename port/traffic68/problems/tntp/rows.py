"""Cuts the body of a network file into rows of cells, so that no cell lands in the wrong column.

Tabs or blanks separate the cells. Two tabs with nothing between them are either an empty cell or
padding, and the number of cells in the file's other rows tells which.
"""

import math
import re
from collections import Counter
from typing import NamedTuple

from traffic68.problems.tntp.file import TntpFile, to_float

COLUMNS = (
    "tail",
    "head",
    "capacity",
    "length",
    "free-flow time",
    "B",
    "power",
    "speed",
    "toll",
    "type",
)

# What people call each column, in lower case and without blanks, punctuation or units.
_SPELLINGS = {
    "tail": r"(init|tail|from|start|source|origin|up).*|[aiu](node)?",
    "head": r"(term|head|end|target|dest|down).*|(to|[bjv])(node.*)?",
    "capacity": r"cap.*",
    "length": r"len.*|dist.*",
    "free-flow time": r"(?!.*speed)(.*time.*|ff.*|freeflow.*)|t0",
    "B": r"(bpr)?(b|alpha)",
    "power": r"(bpr)?(pow.*|beta|exp.*)",
    "speed": r".*speed.*",
    "toll": r"toll.*",
    "type": r".*type|class",
}

_UNITS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")

# Where blanks separate the columns, these are the blanks that lie inside a name.
_INNER_BLANKS = re.compile(
    r"(?i) (?=node\b|limit\b)|(?:(?<=free)|(?<=flow)|(?<=link)|(?<=travel)) "
)

_LONGEST = 1000  # characters; a longer comment is no heading

_LEAST_RECOGNISED = 4

REQUIRED_CELLS = 7

_GAP = re.compile(r"\t *\t")


class Rows(NamedTuple):
    """Each link's line number and cells."""

    lines: list[int]
    cells: list[list[str]]


def read_rows(net: TntpFile) -> Rows:
    rows, comments = Rows([], []), list(net.comments)
    gapped: dict[int, str] = {}
    body = net.body.replace('"', "")  # A spreadsheet may have put the cells in quotes.
    for line, text in enumerate(body.split("\n"), net.first_line):
        content, _, comment = text.partition("~")
        if comment and not content.strip():
            comments.append((line, comment))
            continue
        for record in content.split(";"):
            words = record.split()
            if not words:
                continue
            if not rows.lines and _is_heading(words):
                comments.append((line, record))
                if not _names_in(record):
                    net.warn(line, f"{record.strip()[:60]!r} is taken for a heading, and not read")
                continue
            if _GAP.search(record := record.strip()):
                gapped[len(rows.lines)] = record
            rows.lines.append(line)
            rows.cells.append(words)
    if not rows.lines:
        raise net.error(None, "the file holds no links")
    heading = _check_headings(net, comments)
    if gapped:
        _settle_gaps(net, rows, gapped, heading)
    _check_widths(net, rows)
    return rows


def _is_heading(words: list[str]) -> bool:
    """Column names that lack their ``~``."""
    return len(words) >= REQUIRED_CELLS and all(math.isnan(to_float(word)) for word in words)


def _check_headings(net: TntpFile, comments: list[tuple[int, str]]) -> list[str]:
    """Warn of any heading in another order, and give the names in the last."""
    headings = [(line, names) for line, text in comments if (names := _names_in(text))]
    if not headings and (original := net.tags.get("ORIGINAL HEADER")):
        headings = [(original.line, _names_in(original.text + original.comment))]
    for line, names in headings:
        if difference := _disagreement(names):
            net.warn(line, difference)
    return headings[-1][1] if headings else []


def _names_in(line: str) -> list[str]:
    """The column names, if the line is a heading and not some other comment."""
    text = _UNITS.sub("", line.strip(' \t\n~;"')) if len(line) <= _LONGEST else ""
    if "\t" in text:
        cells = text.split("\t")
    elif "," in text:
        cells = text.split(",")
    else:
        cells = _INNER_BLANKS.sub("_", " ".join(text.split())).split()
    names = [cell.strip() for cell in cells if cell.strip()]
    recognised = sum(bool(_meanings(name)) for name in names)
    return names if recognised >= _LEAST_RECOGNISED and 2 * recognised > len(names) else []


def _disagreement(names: list[str]) -> str:
    """How a heading departs from the format's order, or nothing if it does not."""
    misplaced = [
        f"{name!r} over column {position}, which is read as {column}"
        for position, (name, column) in enumerate(zip(names, COLUMNS, strict=False), 1)
        if (meanings := _meanings(name)) and column not in meanings
    ]
    if not misplaced:
        return ""
    found = "; ".join(misplaced)
    return f"the heading is not followed, since the format fixes the order. It has {found}"


def _meanings(name: str) -> list[str]:
    bare = re.sub(r"[\W_]", "", name.lower())
    return [column for column, spelling in _SPELLINGS.items() if re.fullmatch(spelling, bare)]


def _settle_gaps(net: TntpFile, rows: Rows, gapped: dict[int, str], heading: list[str]) -> None:
    """Give the rows that have empty cells those cells, and leave the padded ones as they are."""
    plain = [len(cells) for row, cells in enumerate(rows.cells) if row not in gapped]
    width = _usual(plain) if plain else len(heading)
    guessed = []
    for row, record in gapped.items():
        filled = len(rows.cells[row])
        cells = [word for cell in record.split("\t") for word in cell.split() or [""]]
        if len(cells) <= (width or len(COLUMNS)):
            rows.cells[row] = cells
        elif not width:
            guessed.append(rows.lines[row])
        elif filled < width:
            raise net.error(
                rows.lines[row],
                f"the row has {filled} values and {len(cells) - filled} empty cell(s) between "
                f"tabs, in a file of {width} columns, so their columns cannot be told",
            )
    if guessed:
        cause = "tabs with nothing between them are taken as padding, not as empty cells"
        net.warn(guessed[0], cause + and_others(len(guessed)))


def _check_widths(net: TntpFile, rows: Rows) -> None:
    widths = [len(cells) for cells in rows.cells]
    for line, cells in zip(*rows, strict=True):
        if cells[0].startswith("<"):
            raise net.error(line, "a tag must come before the first link")
        if len(cells) < REQUIRED_CELLS:
            raise net.error(
                line,
                f"a link needs {', '.join(COLUMNS[:REQUIRED_CELLS])}, separated by tabs or blanks; "
                f"found {' '.join(cells)[:80]!r}",
            )
    usual = _usual(widths)
    if odd := [row for row, width in enumerate(widths) if width != usual]:
        cause = f"{widths[odd[0]]} cells where most rows have {usual}; they are read from the left"
        net.warn(rows.lines[odd[0]], cause + and_others(len(odd)))
    if usual > len(COLUMNS):
        net.warn(None, f"rows have {usual} cells, and those after the tenth are not used")


def _usual(widths: list[int]) -> int:
    """The commonest, or of equally common ones the widest."""
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width))


def and_others(count: int) -> str:
    """Ends a warning that names only the first of its ``count`` rows."""
    return f" (and likewise in {count - 1:,} more row(s))" if count > 1 else ""
