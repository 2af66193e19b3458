"""Pairs of alternative segments, each shared by all the bushes that have it (Bar-Gera, 2010).

Many destinations face the same choice between the same two segments. Merged, they are one variable
with one cost difference, and on a city's network there are twenty times fewer of those. A bush's
part in a pair is a *member*. A pair's two segments are its *sides*, 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats
from traffic68.jit.marks import inlined
from traffic68.solvers.graph import NONE, Indices
from traffic68.solvers.loops import loop
from traffic68.solvers.modern.bushes import Bushes
from traffic68.solvers.modern.pair_search import FoundPairs

_ROUNDING_RESIDUE = 1e-14
"""If a shift leaves less than this fraction of itself on a link, the rest is rounding error."""


class Segments(NamedTuple):
    """The links of each pair. Read them through `segment`."""

    bounds: Indices  # where each side of each pair starts in `link`; then where the last ends
    link: Indices  # the segments, end to end


class Pairs(NamedTuple):
    """`Segments`, and the flows on them. Those are read by `movable`, and changed by `move`."""

    bounds: Indices
    link: Indices
    first_member: Indices  # by pair: the start of a linked list of its members
    volume: Floats  # by pair: the flow on both sides, when it was found
    next_member: Indices  # by member
    first_entry: Indices  # by member: where its part of `entry` starts
    entry: Indices  # for each link of each member: its place in `bush_flow`
    bush_flow: Floats  # the bushes' own flows, flattened


@inlined
def segment(pairs: Segments | Pairs, pair: int, side: int) -> range:
    """The places in ``pairs.link`` of one side of a pair."""
    return range(pairs.bounds[2 * pair + side], pairs.bounds[2 * pair + side + 1])


@inlined
def _entries(pairs: Pairs, pair: int, member: int, side: int) -> range:
    """The places in ``pairs.entry`` of one side of a member."""
    start, base = pairs.first_entry[member], pairs.bounds[2 * pair]
    return range(
        np.uint32(start + (pairs.bounds[2 * pair + side] - base)),
        np.uint32(start + (pairs.bounds[2 * pair + side + 1] - base)),
    )


@inlined
def _member_flow(pairs: Pairs, pair: int, member: int, side: int) -> float:
    """What one bush sends along the whole of a side."""
    least = np.inf
    for at in _entries(pairs, pair, member, side):
        least = min(least, pairs.bush_flow[pairs.entry[at]])
        if least == 0.0:
            break
    return least


@inlined
def movable(pairs: Pairs, pair: int, side: int, wanted: float) -> float:
    """The flow that could leave a side, up to ``wanted``."""
    total, member = 0.0, pairs.first_member[pair]
    while member != NONE and total < wanted:
        total += _member_flow(pairs, pair, member, side)
        member = pairs.next_member[member]
    return min(total, wanted)


@inlined
def move(pairs: Pairs, pair: int, side: int, wanted: float) -> float:
    """Move flow from a side to the other, in one bush after another. Returns how much could go."""
    left, member = wanted, pairs.first_member[pair]
    while member != NONE and left > 0.0:
        amount = min(left, _member_flow(pairs, pair, member, side))
        if amount > 0.0:
            for at in _entries(pairs, pair, member, side):
                rest = pairs.bush_flow[pairs.entry[at]] - amount
                pairs.bush_flow[pairs.entry[at]] = (
                    rest if rest > _ROUNDING_RESIDUE * amount else 0.0
                )
            for at in _entries(pairs, pair, member, 1 - side):
                pairs.bush_flow[pairs.entry[at]] += amount
            left -= amount
        member = pairs.next_member[member]
    return wanted - left


def merge(found: list[FoundPairs], bushes: Bushes) -> Pairs:
    """The distinct pairs among those found, in the order of their first appearance."""
    members = FoundPairs(*map(np.concatenate, zip(*found, strict=True)))
    most = len(members.code)
    pairs = Pairs(
        bounds=np.zeros(2 * most + 1, np.uint32),
        link=np.empty(len(members.entry), np.uint32),
        first_member=np.empty(most, np.uint32),
        volume=np.zeros(most),
        next_member=np.empty(most, np.uint32),
        first_entry=np.empty(most, np.uint32),
        entry=members.entry,
        bush_flow=bushes.flow.ravel(),
    )
    hash_table = np.full(2 * most + 1, NONE)
    count = _merge(pairs, members, bushes.link.ravel(), hash_table)
    return pairs._replace(
        bounds=pairs.bounds[: 2 * count + 1],
        link=pairs.link[: pairs.bounds[2 * count]],
        first_member=pairs.first_member[:count],
        volume=pairs.volume[:count],
    )


@loop
def _merge(pairs: Pairs, members: FoundPairs, bush_link: Indices, hash_table: Indices) -> int:
    """Fill in ``pairs`` from its members, and count them. The table holds pairs."""
    count = entry = 0
    for member in range(len(members.code)):
        place = members.code[member] % len(hash_table)
        while hash_table[place] != NONE and not _is_same(
            members, member, pairs.first_member[hash_table[place]]
        ):
            place = (place + 1) % len(hash_table)
        first, both = int(members.length[member, 0]), int(members.length[member, 1])
        both += first
        if hash_table[place] == NONE:
            start = int(pairs.bounds[2 * count])
            pairs.bounds[2 * count + 1], pairs.bounds[2 * count + 2] = start + first, start + both
            for step in range(both):
                pairs.link[start + step] = bush_link[pairs.entry[entry + step]]
            hash_table[place], pairs.first_member[count] = count, member
            pair, pairs.next_member[member] = count, NONE
            count += 1
        else:
            # The first member stays first. So a sweep keeps to one bush, which is in the cache.
            pair = int(hash_table[place])
            leader = pairs.first_member[pair]
            pairs.next_member[member], pairs.next_member[leader] = pairs.next_member[leader], member
        pairs.volume[pair] += members.volume[member]
        pairs.first_entry[member] = entry
        entry += both
    return count


@inlined
def _is_same(members: FoundPairs, one: int, other: int) -> bool:
    """Whether two members have the same hash and lengths. To compare their links would be slow.

    If two hashes of 63 bits should agree by chance, each bush still moves flow between its own
    segments. So one shift is misjudged, and no vehicle is lost.
    """
    return bool(
        members.code[one] == members.code[other]
        and members.length[one, 0] == members.length[other, 0]
        and members.length[one, 1] == members.length[other, 1]
    )
