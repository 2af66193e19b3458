"""Cuts the body of a network file into rows of cells, so that no cell lands in the wrong column.

Between tabs, nothing at all is either an empty cell or padding, and ``1 200`` is either one number
or two. The heading, or the number of cells in the other rows, tells which.
"""

import math
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from traffic68.problems.tntp.cells import GROUPED_NUMBER, REQUIRED_CELLS, with_tabs
from traffic68.problems.tntp.file import TntpFile, to_float
from traffic68.problems.tntp.headings import COLUMNS, added_columns, disagreement, names_in

MAX_LINKS = 10_000_000

_START_OF_A_ROW = re.compile(r'(?m)^[ \t"]*+\d|;[ \t]*+\d++[ \t]++\d')
_GAP_OR_INNER_BLANK = re.compile(r"\t *\t|\S[^\S\t]+\S")


class Rows(NamedTuple):
    """Each link's line number and cells."""

    lines: list[int]
    cells: list[list[str]]


class _Heading(NamedTuple):
    line: int
    names: list[str]
    has_unnamed_first: bool = False
    """As above the index that pandas and R write."""


def read_rows(net: TntpFile) -> Rows:
    _check_count(net)
    rows = Rows([], [])
    headings = [_Heading(line, names_in(text)) for line, text in net.comments]
    doubtful: dict[int, str] = {}
    for line, text in enumerate(net.body.split("\n"), net.first_line):
        content, _, comment = text.partition("~")
        if comment and not content.strip(' \t"'):
            headings.append(_Heading(line, names_in(comment)))
            continue
        for record in with_tabs(content).split(";"):
            words = record.split()
            if not words:
                continue
            if not rows.lines and _is_heading(words):
                headings.append(_Heading(line, names_in(record), record[0] in "\t "))
                if not headings[-1].names:
                    net.warn(line, f"{record.strip()[:60]!r} is taken for a heading, and not read")
                continue
            if "\t" in record and _GAP_OR_INNER_BLANK.search(record.strip()):
                doubtful[len(rows.lines)] = record.strip()
            rows.lines.append(line)
            rows.cells.append(words)
    if not rows.lines:
        raise net.error(None, "the file holds no links")
    headings = [each for each in headings if each.names] or _original_heading(net)
    if doubtful:
        _settle_doubtful_rows(net, rows, doubtful, headings[-1] if headings else None)
    _check_widths(net, rows)
    _keep_the_formats_columns(net, rows, headings)
    return rows


def _check_count(net: TntpFile) -> None:
    """A file need not declare its links, so they are counted before the long work of reading."""
    could_be_too_many = net.body.count("\n") + net.body.count(";") >= MAX_LINKS
    if could_be_too_many and any(islice(_START_OF_A_ROW.finditer(net.body), MAX_LINKS, None)):
        raise net.error(None, f"it has more than the limit of {MAX_LINKS:,} links")


def _is_heading(words: list[str]) -> bool:
    """Column names that lack their ``~``. pandas's "Unnamed: 0" has a number in it."""
    numbers = sum(not math.isnan(to_float(word)) for word in words)
    return len(words) - numbers >= REQUIRED_CELLS and numbers <= words.count("Unnamed:")


def _original_heading(net: TntpFile) -> list[_Heading]:
    tag = net.tags.get("ORIGINAL HEADER")
    names = names_in(tag.text + tag.comment) if tag else []
    return [_Heading(tag.line, names)] if tag and names else []


def _settle_doubtful_rows(
    net: TntpFile, rows: Rows, doubtful: dict[int, str], heading: _Heading | None
) -> None:
    """Join the parts of a cell that has a blank in it, and tell empty cells from padding."""
    clear = [len(cells) for row, cells in enumerate(rows.cells) if row not in doubtful]
    width = _usual(clear) if clear else len(heading.names) if heading else 0
    if heading and not clear and heading.has_unnamed_first:
        width += all(record.count("\t") == width for record in doubtful.values())
    guessed = []
    for row, record in doubtful.items():
        line, between_tabs = rows.lines[row], [cell.strip() for cell in record.split("\t")]
        grouped = [cell for cell in between_tabs if GROUPED_NUMBER.fullmatch(cell)]
        if len(between_tabs) == width and all(map(_is_one_value, between_tabs)):
            rows.cells[row] = ["".join(cell.split()) for cell in between_tabs]
            continue
        filled = len(rows.cells[row])
        if grouped and len(between_tabs) >= REQUIRED_CELLS and filled != width:
            cause = f"{grouped[0]!r} may be one number or two; write it without the blank, or a tab"
            raise net.error(line, cause)
        if "" not in between_tabs:
            continue
        cells = [word for cell in between_tabs for word in cell.split() or [""]]
        if len(cells) <= (width or len(COLUMNS)):
            rows.cells[row] = cells
        elif not width:
            guessed.append(line)
        elif filled < width:
            raise net.error(
                line,
                f"the row has {filled} values and {len(cells) - filled} empty cell(s) between "
                f"tabs, in a file of {width} columns, so their columns cannot be told",
            )
    if guessed:
        cause = "tabs with nothing between them are taken as padding, not as empty cells"
        net.warn(guessed[0], cause + and_others(len(guessed)))


def _is_one_value(cell: str) -> bool:
    """As ``1 200`` and ``Elm Street`` may be, and ``1 2`` is not."""
    words = cell.split()
    has_text = any(math.isnan(to_float(word)) for word in words)
    return len(words) <= 1 or has_text or bool(GROUPED_NUMBER.fullmatch(cell))


def _check_widths(net: TntpFile, rows: Rows) -> None:
    widths = [len(cells) for cells in rows.cells]
    for line, cells in zip(*rows, strict=True):
        if cells[0].startswith("<"):
            raise net.error(line, "a tag must come before the first link")
        if len(cells) < REQUIRED_CELLS:
            raise net.error(
                line,
                f"a link needs {', '.join(COLUMNS[:REQUIRED_CELLS])}, separated by tabs, blanks or "
                f"commas; found {' '.join(cells)[:80]!r}",
            )
    usual = _usual(widths)
    if odd := [row for row, width in enumerate(widths) if width != usual]:
        cause = f"{widths[odd[0]]} cells where most rows have {usual}; they are read from the left"
        net.warn(rows.lines[odd[0]], cause + and_others(len(odd)))


def _keep_the_formats_columns(net: TntpFile, rows: Rows, headings: list[_Heading]) -> None:
    """Take out an index, and the columns that the heading shows to be no part of the format."""
    width = _usual([len(cells) for cells in rows.cells])
    added: list[int] = []
    if headings:
        heading = headings[-1]
        names = heading.names
        if width > len(names) and _has_an_index(net, rows, heading, width):
            names = ["", *names]
        added = added_columns(names, REQUIRED_CELLS) if len(names) == width else []
        if not added and names != heading.names:
            added = [0]
        kept = [name for position, name in enumerate(names) if position not in added]
        for line, each in [*(each[:2] for each in headings[:-1]), (heading.line, kept)]:
            if difference := disagreement(each):
                net.warn(line, difference)
    elif width not in (REQUIRED_CELLS, len(COLUMNS)) and len(rows.lines) > 1 and _counts(rows):
        cause = "the first column counts the rows, as an index would, but is read as the tail"
        net.warn(None, f"{cause}; a heading would settle it")
    for position in reversed(added):
        for cells in rows.cells:
            del cells[position : position + 1]
    if width - len(added) > len(COLUMNS):
        net.warn(None, f"rows have {width} cells, and those after the tenth are not used")


def _has_an_index(net: TntpFile, rows: Rows, heading: _Heading, width: int) -> bool:
    """For rows with more cells than there are names: whether the first is the one without."""
    names = heading.names
    mismatch = f"the rows have {width} cells, and the heading has {len(names)} names"
    is_distinct = len({cells[0] for cells in rows.cells}) == len(rows.cells)
    if width == len(names) + 1:
        starts_at_the_margin = not net.body.split("\n", 2)[1:][0][:1].isspace()
        if heading.has_unnamed_first and starts_at_the_margin:
            return True
        if len(rows.cells) > 1 and _counts(rows):
            net.warn(heading.line, f"{mismatch}; the first counts the rows, and is left out")
            return True
        if is_distinct:
            cause = "the first may be an index or the tail; name every column, or remove the index"
            raise net.error(heading.line, f"{mismatch}, so {cause}")
    names_only_the_required = (len(names), width) == (REQUIRED_CELLS, len(COLUMNS))
    if not disagreement(names) and (is_distinct or not names_only_the_required):
        net.warn(heading.line, f"{mismatch}; they are read from the left")
    return False


def _counts(rows: Rows) -> bool:
    """Whether the first column is 0, 1, 2 and so on, or the same from 1."""
    first = to_float(rows.cells[0][0])
    return first in (0, 1) and all(
        to_float(cells[0]) == first + row for row, cells in enumerate(rows.cells)
    )


def _usual(widths: list[int]) -> int:
    """The commonest, or of equally common ones the widest."""
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width))


def and_others(count: int) -> str:
    """Ends a warning that names only the first of its ``count`` rows."""
    return f" (and likewise in {count - 1:,} more row(s))" if count > 1 else ""
