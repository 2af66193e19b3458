"""Reads values out of TOML tables, naming the key and the cause when one is wrong."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from traffic68.errors import InputError, suggestion
from traffic68.sources import CONTROL_CHARACTER

Value = TypeVar("Value")
Reader = Callable[[Any], Value]
"""Converts a TOML value, or raises `Unfit`."""

_REQUIRED: Any = object()


class Unfit(Exception):
    """A value is not what its key needs. The table that holds it adds the place."""


class Table:
    """One table. ``keys`` are those that it may have; None admits any."""

    def __init__(self, content: Any, file: str, path: str, keys: Iterable[str] | None) -> None:
        self.file, self.path = file, path
        if not isinstance(content, dict):
            raise InputError(f"{file}: {path.rstrip('.')}: expected a table, not {_brief(content)}")
        self.content: dict[str, Any] = content
        known = list(content if keys is None else keys)
        for key in content.keys() - set(known):
            raise self.error(key, f"no such key. {suggestion(key, known)}")

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.file}: {self.path}{key}: {cause}")

    def get(self, key: str, read: Reader[Value], default: Any = _REQUIRED) -> Value:
        if key not in self.content:
            if default is _REQUIRED:
                raise self.error(key, "this key is required")
            value: Value = default
            return value
        try:
            return read(self.content[key])
        except Unfit as unfit:
            raise self.error(key, str(unfit)) from None

    def table(self, key: str, keys: Iterable[str] | None, required: bool = False) -> "Table":
        content: Any = self.get(key, lambda value: value, _REQUIRED if required else {})
        return Table(content, self.file, f"{self.path}{key}.", keys)

    def tables(self, key: str, keys: Iterable[str]) -> list["Table"]:
        """``[[key]]``, once or several times; a plain ``[key]`` counts as once."""
        found: list[Any] = self.get(key, lambda v: v if isinstance(v, list) and v else [v])
        return [
            Table(each, self.file, f"{self.path}{key}[{number}].", keys)
            for number, each in enumerate(found, 1)
        ]


def _brief(value: Any) -> str:
    shown = str(value).lower() if isinstance(value, bool) else repr(value)
    return shown if len(shown) <= 40 else f"{shown[:37]}..."


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise Unfit(f"expected a finite number, not {_brief(value)}")
    return float(value)


def limit(value: Any) -> float:
    """A number, or ``inf`` for no limit."""
    return math.inf if value == math.inf else number(value)


def positive(value: Any) -> float:
    if number(value) <= 0:
        raise Unfit(f"expected more than 0, not {value}")
    return float(value)


def not_negative(value: Any) -> float:
    if number(value) < 0:
        raise Unfit(f"expected 0 or more, not {value}")
    return float(value)


def whole(least: int, most: int) -> Reader[int]:
    def read(value: Any) -> int:
        if number(value) != int(value) or not least <= value <= most:
            raise Unfit(f"expected a whole number from {least} to {most}, not {_brief(value)}")
        return int(value)

    return read


def text(value: Any) -> str:
    if not isinstance(value, str) or "\t" in value or CONTROL_CHARACTER.search(value):
        raise Unfit(f"expected one line of text in quotes, not {_brief(value)}")
    return value


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Unfit(f"expected true or false, not {_brief(value)}")
    return value


def one_of(*choices: str) -> Reader[str]:
    def read(value: Any) -> str:
        if text(value) not in choices:
            raise Unfit(f"{value!r} is not known. {suggestion(value, choices)}")
        return str(value)

    return read


def grid(rows: int, columns: int, cell: Reader[Value]) -> Reader[dict[tuple[int, int], Value]]:
    """A list of rows, or one value that stands for all. The result is by (row, column), from 1."""

    def read(value: Any) -> dict[tuple[int, int], Value]:
        if not isinstance(value, list):
            cell(value)
            value = [[value] * columns] * rows
        if len(value) != rows:
            raise Unfit(f"expected {rows} rows of {columns}, but there are {len(value)} rows")
        cells = {}
        for row, entries in enumerate(value, 1):
            if not isinstance(entries, list) or len(entries) != columns:
                found = len(entries) if isinstance(entries, list) else _brief(entries)
                raise Unfit(f"row {row}: expected a list of {columns} entries, but found {found}")
            for column, entry in enumerate(entries, 1):
                try:
                    cells[row, column] = cell(entry)
                except Unfit as unfit:
                    raise Unfit(f"row {row}, column {column}: {unfit}") from None
        return cells

    return read
