"""Reads values out of TOML tables, naming the key and the cause when one is wrong."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from traffic68.base.errors import InputError, suggestion
from traffic68.base.sources import CONTROL_CHARACTER
from traffic68.problems.network_checks import LARGEST

Value = TypeVar("Value")
Default = TypeVar("Default")
Reader = Callable[[object], Value]
"""Converts a TOML value, or raises `Unfit`."""

_LONGEST_SHOWN = 40  # characters of a key or a value in a message


class Unfit(Exception):
    """A value is not what its key needs. The table that holds it adds the place."""


class Table:
    """One table. ``keys`` are those that it may have; None admits any."""

    def __init__(self, content: object, file: str, path: str, keys: Iterable[str] | None) -> None:
        self.file, self.path = file, path
        if not isinstance(content, dict):
            raise InputError(f"{file}: {path.rstrip('.')}: expected a table, not {brief(content)}")
        self.content: dict[str, object] = content
        if keys is not None:
            known = list(keys)
            if unknown := [_shortened(key) for key in content if key not in known]:
                raise self.error(unknown[0], f"no such key. {suggestion(unknown[0], known)}")

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.file}: {self.path}{key}: {cause}")

    def require(self, key: str, read: Reader[Value]) -> Value:
        if key not in self.content:
            raise self.error(key, "this key is required")
        try:
            return read(self.content[key])
        except Unfit as unfit:
            raise self.error(key, str(unfit)) from None

    def get(self, key: str, read: Reader[Value], default: Default) -> Value | Default:
        return self.require(key, read) if key in self.content else default

    def table(self, key: str, keys: Iterable[str] | None, required: bool = False) -> "Table":
        content = self.require(key, _as_it_is) if required else self.content.get(key, {})
        return Table(content, self.file, f"{self.path}{key}.", keys)

    def tables(self, key: str, keys: Iterable[str]) -> list["Table"]:
        """``[[key]]``, once or several times; a plain ``[key]`` counts as once."""
        found = self.require(key, _as_it_is)
        contents = found if isinstance(found, list) and found else [found]
        return [
            Table(content, self.file, f"{self.path}{key}[{position}].", keys)
            for position, content in enumerate(contents, 1)
        ]


def _as_it_is(value: object) -> object:
    return value


def brief(value: object) -> str:
    try:
        return _shortened(str(value).lower() if isinstance(value, bool) else repr(value))
    except (ValueError, RecursionError):  # Thousands of digits, or of levels.
        return "a value too large to show"


def _shortened(shown: str) -> str:
    return shown if len(shown) <= _LONGEST_SHOWN else f"{shown[: _LONGEST_SHOWN - 3]}..."


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < LARGEST:
        raise Unfit(f"expected a finite number, not {brief(value)}")
    return float(value)


def limit(value: object) -> float:
    """A number, or ``inf`` for no limit."""
    return math.inf if value == math.inf else number(value)


def positive(value: object) -> float:
    if number(value) <= 0:
        raise Unfit(f"expected more than 0, not {value}")
    return number(value)


def not_negative(value: object) -> float:
    if number(value) < 0:
        raise Unfit(f"expected 0 or more, not {value}")
    return number(value)


def whole(least: int, most: int) -> Reader[int]:
    def read(value: object) -> int:
        found = number(value)
        if not (found.is_integer() and least <= found <= most):
            raise Unfit(f"expected a whole number from {least} to {most}, not {brief(value)}")
        return int(found)

    return read


def text(value: object) -> str:
    if not isinstance(value, str) or CONTROL_CHARACTER.search(value):
        raise Unfit(f"expected one line of text in quotes, not {brief(value)}")
    return value


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise Unfit(f"expected true or false, not {brief(value)}")
    return value


def one_of(*choices: str) -> Reader[str]:
    def read(value: object) -> str:
        if (word := text(value)) not in choices:
            raise Unfit(f"{brief(word)} is not known. {suggestion(word, choices)}")
        return word

    return read


def grid(rows: int, columns: int, cell: Reader[Value]) -> Reader[dict[tuple[int, int], Value]]:
    """A list of rows, or one value that stands for all. The result is by (row, column), from 1."""

    def read(value: object) -> dict[tuple[int, int], Value]:
        if not isinstance(value, list):
            cell(value)
            value = [[value] * columns] * rows
        if len(value) != rows:
            raise Unfit(f"expected {rows} rows of {columns}, but there are {len(value)} rows")
        cells = {}
        for row, entries in enumerate(value, 1):
            if not isinstance(entries, list) or len(entries) != columns:
                found = len(entries) if isinstance(entries, list) else brief(entries)
                raise Unfit(f"row {row}: expected a list of {columns} entries, but found {found}")
            for column, entry in enumerate(entries, 1):
                try:
                    cells[row, column] = cell(entry)
                except Unfit as unfit:
                    raise Unfit(f"row {row}, column {column}: {unfit}") from None
        return cells

    return read
