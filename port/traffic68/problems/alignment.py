"""Columns are matched by position. This warns where pandas would match them otherwise, by label."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Indexes = Mapping[str, Any]
"""The pandas index of each argument that is a Series."""

_BY_POSITION = "but entries are matched by position; put them in one order, or pass .to_numpy()"


def indexes_of(**columns: object) -> dict[str, Any]:
    indexes = {name: getattr(values, "index", None) for name, values in columns.items()}
    return {name: index for name, index in indexes.items() if hasattr(index, "equals")}


def disagreements(indexes: Indexes, keys: Iterable[object], what: str) -> Iterator[str]:
    """At most one warning, for columns that have an entry for each of ``keys``, called ``what``."""
    names = list(indexes)
    for name in names[1:]:
        first, other = indexes[names[0]], indexes[name]
        if not first.equals(other) and _moves_a_label(first.tolist(), other.tolist()):
            yield f"the indexes of {names[0]} and {name} disagree on the order, {_BY_POSITION}"
            return
    if {"tail", "origins", "nodes"} & indexes.keys():
        return  # The keys come from the same table, whose index only numbers its rows.
    ours = list(map(str, keys)) if indexes else []
    for name, index in indexes.items():
        labels = list(map(str, index.tolist()))
        is_default = index.tolist() == list(range(len(index)))
        if labels != ours and set(labels) == set(ours) and not is_default:
            yield f"the index of {name} has {what} in another order, {_BY_POSITION}"
            return


def _moves_a_label(first: list[object], second: list[object]) -> bool:
    shared = set(first) & set(second)
    return any(a != b and (a in shared or b in shared) for a, b in zip(first, second, strict=False))
