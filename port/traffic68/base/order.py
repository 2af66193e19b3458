"""The order in which copies are loaded."""

import reprlib
from collections.abc import Collection, Iterable, Sequence

from traffic68.base.errors import InputError, suggestion

_NAMES_SUGGESTED = 20


def names_in(order: object) -> list[str]:
    """A caller's order as a list of text, in which 2 and "2" are the same."""
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(f"order: expected a list of copies' names, not {reprlib.repr(order)}")
    return [str(name) for name in order]


def positions_in(
    names: Sequence[str], order: Sequence[str], source: str, optional: Collection[str] = ()
) -> list[int]:
    """Where each entry of ``order``, a copy's name or its number from 1, stands among ``names``.

    An empty order is that of ``names``. Any other must hold each copy that is not ``optional``.
    """
    order = names_in(order)
    if not order:
        return list(range(len(names)))
    by_number = {str(position + 1): position for position in range(len(names))}
    known = by_number | {name: position for position, name in enumerate(names)}
    positions = []
    for name in order:
        if name not in known:
            hint = suggestion(name, names[:_NAMES_SUGGESTED])
            raise InputError(f"{source}: no copy {name!r}. {hint}")
        positions.append(known[name])
    required = {position for position, name in enumerate(names) if name not in optional}
    if len(set(positions)) < len(positions) or not required <= set(positions):
        raise InputError(f"{source}: the order must name each of the {len(required)} copies once")
    return positions
