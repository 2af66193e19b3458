"""The order in which copies are loaded."""

from collections.abc import Sequence

from traffic68.errors import InputError, suggestion


def positions_in(names: Sequence[str], order: Sequence[str], source: str) -> list[int]:
    """Where each entry of ``order``, a copy's name or its number from 1, stands among ``names``."""
    if not order:
        return list(range(len(names)))
    known = {str(n + 1): n for n in range(len(names))} | {name: n for n, name in enumerate(names)}
    for name in order:
        if name not in known:
            raise InputError(f"{source}: no copy {name!r}. {suggestion(name, names[:20])}")
    positions = [known[name] for name in order]
    if sorted(positions) != list(range(len(names))):
        raise InputError(f"{source}: the order must name each of the {len(names)} copies once")
    return positions
