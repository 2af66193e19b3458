"""Finds the nodes that a caller names, by label or by index.

Anything but a whole number is a label. A whole number is an index into the list of nodes, unless
the labels are whole numbers too. Then it could be either, and `meaning_of` looks at all the numbers
to see which readings fit.
"""

import math
import re
import reprlib
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from traffic68.base.errors import InputError, unexpected
from traffic68.base.validators import Integers, column

Label = int | str
By = Literal["index", "label"]
Names = NDArray[np.generic]
"""Nodes as a caller named them: int64 if all are whole numbers, and otherwise objects."""

_NUMBER = re.compile(r" *[+-]?[0-9]+(\.0*)? *")
_LARGEST_WHOLE = np.iinfo(np.int64).max


def label_of(value: object, argument: str) -> Label:
    """A label as a plain Python value. 3.0 is 3, since pandas makes floats of a row's integers."""
    if type(value) in (int, str):
        return cast(Label, value)
    if isinstance(value, Real | Integral) and not isinstance(value, bool):
        if isinstance(value, Integral) or float(value).is_integer():
            return int(cast(int, value))
    elif isinstance(value, str):
        return str(value)
    elif isinstance(value, tuple) and all(isinstance(part, Hashable) for part in value):
        return cast(Label, tuple(_part_of_label(part, argument) for part in value))
    raise InputError(f"{argument}: {reprlib.repr(value)} is neither a whole number nor text")


def _part_of_label(part: object, argument: str) -> object:
    """A tuple may hold coordinates."""
    if isinstance(part, float | np.floating) and math.isfinite(part) and part != int(part):
        return float(part)
    return label_of(part, argument)


def number_spelt_by(label: object) -> float | None:
    """The number that a label of text spells, such as 7 for ``"007"``."""
    return float(label) if isinstance(label, str) and _NUMBER.fullmatch(label) else None


def labels_of(nodes: object) -> list[Label]:
    if isinstance(nodes, set | frozenset):
        nodes = sorted(nodes, key=lambda label: (isinstance(label, str), label))
    if not isinstance(nodes, Iterable):
        raise unexpected("nodes", "a list of labels", nodes)
    return [label_of(node, "nodes") for node in nodes]


def names_of(values: object, argument: str) -> Names:
    """A copy of a column of nodes. A single node becomes a column of one."""
    array = column(values, argument).reshape(-1)
    if array.dtype.kind == "i":
        return array.astype(np.int64)
    labels = [label_of(entry, argument) for entry in array]
    if all(isinstance(label, int) and abs(label) <= _LARGEST_WHOLE for label in labels):
        return np.array(labels, np.int64)
    return np.fromiter(labels, object)


def check_by(by: object) -> None:
    if by is not None and not (isinstance(by, str) and by in ("index", "label")):
        raise unexpected("by", "'index' or 'label'", by)


class Numbering:
    """A list of nodes, ready for looking up names."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._labels = labels

    @cached_property
    def _index_of(self) -> dict[Label, int | None]:
        """None marks a label that several nodes share, as the parts of a map's junction do."""
        found: dict[Label, int | None] = {}
        for index, label in enumerate(self._labels):
            found[label] = None if label in found else index
        return found

    @cached_property
    def _text_for(self) -> dict[object, Label]:
        """The labels of text that spell numbers, by their number."""
        spelt = ((number_spelt_by(label), label) for label in self._labels)
        return {number: label for number, label in spelt if number is not None}

    def __contains__(self, label: object) -> bool:
        return label in self._index_of

    def text_lookalike(self, columns: Iterable[Names]) -> Label | None:
        """A label of text that spells a number in these columns, but is another node than that."""
        for names in columns if self._text_for else ():
            for name in names.tolist():
                twin = self._text_for.get(name)
                if twin is not None and (name in self or self._index_of[twin] != name):
                    return twin
        return None

    def meaning_of(self, columns: Iterable[Names]) -> By | Literal["either"]:
        """What these columns' whole numbers are. ``either`` means that both fit, and differ."""
        whole = [names for names in columns if names.dtype == np.int64]
        numbers = np.unique(np.concatenate(whole)).tolist() if whole else []
        known = sum(number in self._index_of for number in numbers)
        in_range = sum(0 <= number < len(self._labels) for number in numbers)
        if known != in_range:
            return "label" if known > in_range else "index"
        if known < len(numbers) or all(self._labels[number] == number for number in numbers):
            return "index"
        return "either"

    def missing_label(self, columns: Iterable[Names]) -> int | None:
        """If the labels are whole numbers, the first number in these columns that is not one."""
        numbers = [name for names in columns for name in names.tolist() if isinstance(name, int)]
        if not numbers or not any(isinstance(label, int) for label in self._labels):
            return None
        return next((number for number in numbers if number not in self._index_of), None)

    def indices(self, names: Names, by: By, argument: str) -> Integers:
        if by == "label" or names.dtype != np.int64:
            return np.array([self._find(label, argument) for label in names.tolist()], np.int64)
        return cast(Integers, names)

    def _find(self, label: Label, argument: str) -> int:
        if label not in self._index_of:
            number = number_spelt_by(label)
            twin = number if number in self._index_of else self._text_for.get(label)
            hint = "" if twin is None else "; one table has text where another has numbers"
            raise InputError(f"{argument}: no node has the label {reprlib.repr(label)}{hint}")
        if (index := self._index_of[label]) is None:
            raise InputError(f"{argument}: several nodes have the label {reprlib.repr(label)}")
        return index
