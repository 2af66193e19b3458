"""The memory that a solve needs, worked out from the problem's size before any is taken.

``docs/solvers.md`` states these figures, and the tests hold measured peaks to them.
"""

import mmap
from contextlib import suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from traffic68.base.errors import InputError
from traffic68.base.free_memory import free_memory
from traffic68.problems.network import Network
from traffic68.solvers.threads import MAX_BATCHES

Scalar = TypeVar("Scalar", bound=np.generic)

MAX_SLOTS = 2**32 - 1
"""Destinations times links. The modern method numbers them in 32 bits."""

ENTRIES_PER_PAIR = 8
"""A *entry* is one link of one bush's pair. Pairs that are shorter than this on average fill their
room by their number, before they fill it by their entries."""

# Bytes, by method. The modern one keeps a link and a flow in each slot, and an order of the nodes.
_PER_COMMODITY_AND_LINK = {"modern": 12, "maximum-principle": 60}
_PER_COMMODITY_AND_NODE = {"modern": 4, "maximum-principle": 70}
_PER_TRIP = 50
"""Its origin, volume and cost, and the arrays from which they are made and checked."""
_PER_LINK = 200
"""The graph, the costs and the solution."""
_PER_LINK_AND_BATCH = 150
"""The space in which a batch of commodities searches."""
_PER_ENTRY = 30
"""As found, as merged, and in a joint step."""
_FLOW_SETS_UNDER_A_BUDGET = 5
"""Of the flows: the bushes, a trial on each side of the budget, and a mixture of the two."""

_NEVER_REFUSED = 200_000_000
"""Bytes. Most of so small an estimate is room that goes unused, and Python takes about as much."""
_HUGE_PAGES_FROM = 2**22
"""Bytes. For an array this large NumPy asks for huge pages."""


def pair_buffer_size(commodities: int, links: int) -> int:
    """The entries that the modern method may hold at once.

    Near balance, all the pairs should fit, so that a joint step can move them together. The three
    terms are for a region with many destinations, a large map with few, and a small problem.
    """
    slots = commodities * links
    return slots // 4 + 16 * links + min(500_000 + 4 * slots, 4_000_000)


def has_budget(network: Network) -> bool:
    return network.investment is not None and network.investment.budget is not None


def memory_needed(network: Network, method: str = "modern") -> int:
    """The most bytes that a solve adds to its process, besides any code that it has to load."""
    commodities, nodes, links = len(network.trips), len(network.nodes), len(network.tail)
    per_slot, entries = _PER_COMMODITY_AND_LINK[method], 0
    if method == "modern":
        per_slot *= _FLOW_SETS_UNDER_A_BUDGET if has_budget(network) else 1
        entries = pair_buffer_size(commodities, links)
    if any(each.allowed is not None for each in network.trips):
        per_slot += 1
    return (
        commodities * (per_slot * links + _PER_COMMODITY_AND_NODE[method] * nodes)
        + _PER_TRIP * sum(len(each.origins) for each in network.trips)
        + (_PER_LINK + _PER_LINK_AND_BATCH * min(commodities, MAX_BATCHES)) * links
        + _PER_ENTRY * entries
    )


def require_memory(network: Network, method: str) -> None:
    """Refuse a problem that is too large for the method, or for what is free on this machine."""
    commodities, links, needed = (
        len(network.trips),
        len(network.tail),
        memory_needed(network, method),
    )
    need = (
        f"{network.name}: {commodities:,} destination(s) and {links:,} links "
        f"need up to {needed / 1e6:,.0f} MB of memory"
    )
    if method == "modern" and commodities * links > MAX_SLOTS:
        raise InputError(f"{need}, and their product is beyond the limit of {MAX_SLOTS:,}")
    if needed > _NEVER_REFUSED and (free := free_memory()) and needed > free.size:
        raise InputError(f"{need}, but only {free.size / 1e6:,.0f} MB is free {free.where}")


def reserve(shape: tuple[int, int], kind: type[Scalar]) -> NDArray[Scalar]:
    """An empty table that takes up memory only where it is written.

    In huge pages, writing the start of each row would make the whole of it resident.
    """
    size = shape[0] * shape[1] * np.dtype(kind).itemsize
    if size < _HUGE_PAGES_FROM or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.empty(shape, kind)
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with suppress(OSError):  # A kernel without huge pages refuses the advice.
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, kind).reshape(shape)
