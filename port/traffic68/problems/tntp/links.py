"""Reads the links of a TNTP network file, and works out what each one costs."""

from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from traffic68.base.validators import LARGEST, Flags, Floats, Integers
from traffic68.problems.tntp.file import TntpFile, to_float
from traffic68.problems.tntp.headings import COLUMNS
from traffic68.problems.tntp.rows import and_others, read_rows

LARGEST_NODE = 10**15 - 1
"""A float holds every whole number up to this."""


class LinkCosts(NamedTuple):
    """The `Network` arguments of these names."""

    k0: Floats
    k2: Floats
    capacity: Floats
    power: Floats


class Links:
    """The table of links. ``tail`` and ``head`` are the nodes' own numbers."""

    def __init__(self, net: TntpFile) -> None:
        self._net = net
        self.lines, rows = read_rows(net)
        self._cells = dict(zip(COLUMNS, zip_longest(*rows, fillvalue=""), strict=False))
        self._widths = np.array([len(cells) for cells in rows])
        self.tail, self.head = self._nodes("tail"), self._nodes("head")
        self._name_repeats(rows)

    def costs(self, distance_factor: float, toll_factor: float) -> LinkCosts:
        """``t0 (1 + B (x / capacity) ** power)``, plus length and toll times their factors."""
        time = self._numbers("free-flow time", may_be_infinite=True)
        closed = np.isinf(time)
        if closed.any():
            cause = f"{closed.sum():,} link(s) of infinite time are closed; this is the first"
            self._net.warn(self.lines[closed.argmax()], cause)
        is_open = ~closed
        time = np.where(closed, 0.0, self._filled("free-flow time", time, needed=is_open))
        b = self._column("B", needed=time > 0)
        is_congestible = time * b > 0
        power = self._column("power", needed=is_congestible)
        capacity = self._numbers("capacity", may_be_infinite=True)
        self._check_zero_capacity(is_open & (capacity == 0) & (b > 0), is_congestible)
        capacity = self._filled("capacity", capacity, needed=is_congestible)
        length = self._column("length", needed=is_open & (distance_factor != 0))
        toll = self._tolls(needed=is_open & (toll_factor != 0))

        fixed = distance_factor * length + toll_factor * toll
        k0 = np.where(closed, np.inf, time + fixed)
        self._refuse(k0 < 0, lambda _: "the link's cost is negative")
        return LinkCosts(k0, time * b, capacity, power)

    def count_tolled(self) -> int:
        return int(np.count_nonzero(np.nan_to_num(self._numbers("toll"))))

    def _nodes(self, name: str) -> Integers:
        numbers = self._column(name, needed=np.ones(len(self.lines), bool))
        self._refuse(
            (numbers != np.floor(numbers)) | (numbers > LARGEST_NODE),
            lambda row: f"node {self._cells[name][row]} is not a whole number of 1 to 15 digits",
        )
        return numbers.astype(np.int64)

    def _tolls(self, needed: Flags) -> Floats:
        """A row may end before its toll, and then has none."""
        has_a_cell = self._widths > COLUMNS.index("toll")
        self._warn(needed & ~has_a_cell, "there is a toll factor, but the row ends before its toll")
        return self._filled("toll", np.where(has_a_cell, self._numbers("toll"), 0.0), needed)

    def _column(self, name: str, needed: Flags) -> Floats:
        return self._filled(name, self._numbers(name), needed)

    def _numbers(self, name: str, may_be_infinite: bool = False) -> Floats:
        """A column, with NaN for an empty cell."""
        cells = self._cells.get(name, ("",) * len(self.lines))
        spelt = {cell: to_float(cell) for cell in set(cells)}
        values = np.fromiter(map(spelt.get, cells), float, len(cells))
        if name != "toll":
            self._refuse(values < 0, lambda row: f"{name} is negative: {cells[row]}")
        is_sound = np.abs(values) < LARGEST
        if not is_sound.all():
            is_sound |= np.array([not cell for cell in cells]) | (
                np.isinf(values) & may_be_infinite
            )
            self._refuse(~is_sound, lambda row: _no_number(name, cells[row]))
        return values

    def _filled(self, name: str, values: Floats, needed: Flags) -> Floats:
        """Refuse an empty cell that is needed. The others are named, and become zeros."""
        is_empty = np.isnan(values)
        cause = f"column {COLUMNS.index(name) + 1}, {name}, is empty"
        self._refuse(is_empty & needed, lambda _: f"{cause}, and the link needs it")
        self._warn(is_empty, f"{cause}; the link does not need it")
        return np.where(is_empty, 0.0, values)

    def _check_zero_capacity(self, has_none: Flags, is_congestible: Flags) -> None:
        self._refuse(
            has_none & is_congestible,
            lambda _: "capacity is zero on a link whose time depends on it",
        )
        self._warn(
            has_none,
            "a link of zero capacity and zero time is open to any volume; a time of inf closes it",
        )

    def _name_repeats(self, rows: list[list[str]]) -> None:
        """Parallel links are usual. Identical rows are more often one link entered twice."""
        first_row: dict[tuple[str, ...], int] = {}
        repeats = [
            (self.lines[row], self.lines[first])
            for row, cells in enumerate(rows)
            if (first := first_row.setdefault(tuple(cells), row)) != row
        ]
        if repeats:
            line, earlier = repeats[0]
            cause = f"the row repeats line {earlier}; both are used, as parallel links"
            self._net.warn(line, cause + and_others(len(repeats)))

    def _refuse(self, is_wrong: Flags, cause: Callable[[int], str]) -> None:
        if is_wrong.any():
            row = int(is_wrong.argmax())
            raise self._net.error(self.lines[row], cause(row))

    def _warn(self, is_odd: Flags, cause: str) -> None:
        if is_odd.any():
            self._net.warn(self.lines[is_odd.argmax()], cause + and_others(int(is_odd.sum())))


def _no_number(column: str, cell: str) -> str:
    advice = "; a comma may group digits or mark decimals, so write 1200 or 1.2" * ("," in cell)
    return f"{column} should be a number, not {cell[:40]!r}{advice}"
