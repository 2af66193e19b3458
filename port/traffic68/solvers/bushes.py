"""Bushes: for each destination, an acyclic set of links that carries all its trips (Dial, 2006).

A bush is a row of *slots*, each a link and this destination's flow on it. The slots that leave one
node lie together, cheapest first, and nodes are in order outward from the destination.

Bushes only read the link costs here, so any number can be revised at once.
"""

from typing import NamedTuple

import numpy as np

from traffic68.jit import compiled, helper
from traffic68.problems.network import Flags, Floats, Integers
from traffic68.solvers.graph import (
    NONE,
    Graph,
    Indices,
    is_allowed,
    push,
    settle,
    shortest_paths,
)


class Bushes(NamedTuple):
    link: Indices  # by copy and slot
    flow: Floats  # by copy and slot
    size: Integers  # by copy: the slots in use


class Scratch(NamedTuple):
    """Scratch space for one bush at a time. By node, unless it says otherwise."""

    shortest: Floats
    longest: Floats
    inflow: Floats
    via: Indices  # a shortcut that the node is to gain, or NONE
    first: Indices  # the node's first slot
    last: Indices  # one past its last
    heaviest: Indices  # its slot with the most flow
    placed: Flags
    order: Indices  # the nodes in the bush, outward
    stack: Indices
    kept_link: Indices  # by slot: the pruned bush
    kept_flow: Floats
    keys: Floats  # the heap
    items: Indices


def empty_bushes(copies: int, links: int) -> Bushes:
    """Room for every link in every bush. Memory is only taken up as slots come into use."""
    shape = (copies, links)
    return Bushes(np.empty(shape, np.uint32), np.empty(shape), np.zeros(copies, np.int64))


def scratch(nodes: int, links: int) -> Scratch:
    return Scratch(
        shortest=np.empty(nodes),
        longest=np.empty(nodes),
        inflow=np.empty(nodes),
        via=np.empty(nodes, np.uint32),
        first=np.empty(nodes, np.uint32),
        last=np.empty(nodes, np.uint32),
        heaviest=np.empty(nodes, np.uint32),
        order=np.empty(nodes, np.uint32),
        stack=np.empty(nodes, np.uint32),
        placed=np.empty(nodes, bool),
        kept_link=np.empty(links, np.uint32),
        kept_flow=np.empty(links),
        keys=np.empty(2 * links + 2),
        items=np.empty(2 * links + 2, np.uint32),
    )


@compiled
def plant(
    graph: Graph,
    bushes: Bushes,
    first: int,
    last: int,
    cost: Floats,
    work: Scratch,
    trip_cost: Floats,
) -> None:
    """Start each bush as its shortest-path tree, with no flow yet."""
    for copy in range(first, last):
        shortest_paths(graph, copy, cost, work.shortest, work.via, work.keys, work.items)
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            trip_cost[trip] = work.shortest[graph.origin[trip]]
        count = 0
        for node in range(len(work.via)):
            work.first[node] = work.last[node] = 0
            if work.via[node] != NONE:
                work.order[count] = node
                count += 1
        _arrange(graph, bushes, copy, cost, work, count)


@compiled
def reload(
    graph: Graph, bushes: Bushes, first: int, last: int, work: Scratch, total: Floats
) -> None:
    """Send the trips down each bush in its present proportions, and add the flows to ``total``.

    This is the report's forward pass. It keeps rounding errors from building up.
    """
    inflow = work.inflow
    for copy in range(first, last):
        link, flow = bushes.link[copy], bushes.flow[copy]
        for node in range(len(inflow)):
            inflow[node] = 0.0
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            inflow[graph.origin[trip]] += graph.volume[trip]
        end = np.uint32(bushes.size[copy])
        while end:
            start = np.uint32(end - 1)
            node = graph.tail[link[start]]
            if start == 0 or graph.tail[link[np.uint32(start - 1)]] != node:
                flow[start] = inflow[node]
                inflow[graph.head[link[start]]] += flow[start]
                total[link[start]] += flow[start]
                end = start
                continue
            leaving = flow[start]
            while start and graph.tail[link[np.uint32(start - 1)]] == node:
                start = np.uint32(start - 1)
                leaving += flow[start]
            if leaving == 0.0:
                flow[start] = leaving = 1.0
            for slot in range(start, end):
                flow[slot] = flow[slot] / leaving * inflow[node]
                inflow[graph.head[link[slot]]] += flow[slot]
                total[link[slot]] += flow[slot]
            end = start


@compiled
def revise(
    graph: Graph, bushes: Bushes, first: int, last: int, cost: Floats, work: Scratch, pairs: Indices
) -> tuple[int, int, float]:
    """Drop unused links, add shortcuts, and write the bushes' pairs of segments into ``pairs``.

    Returns the copy reached, the room used, and what the trips would pay on shortest paths. It
    stops short, without counting that copy, when ``pairs`` is full.
    """
    used, least_cost = 0, 0.0
    for copy in range(first, last):
        count = _prune(graph, bushes, copy, cost, work)
        _find_shortcuts(graph, copy, cost, work)
        paid = 0.0
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            paid += graph.volume[trip] * work.shortest[graph.origin[trip]]
        _arrange(graph, bushes, copy, cost, work, count)
        now_used = _list_pairs(graph, bushes, copy, work, count, pairs, used)
        if now_used < 0:
            return copy, used, least_cost
        used, least_cost = now_used, least_cost + paid
    return last, used, least_cost


@helper
def _prune(graph: Graph, bushes: Bushes, copy: int, cost: Floats, work: Scratch) -> int:
    """Keep the slots with flow, and each node's best. Labels the nodes, and counts them."""
    link, flow, size = bushes.link[copy], bushes.flow[copy], np.uint32(bushes.size[copy])
    shortest, longest = work.shortest, work.longest
    for node in range(len(shortest)):
        shortest[node], work.via[node] = np.inf, NONE
    shortest[graph.destination[copy]] = longest[graph.destination[copy]] = 0.0
    start = kept = count = np.uint32(0)
    while start < size:
        node, end = graph.tail[link[start]], np.uint32(start + 1)
        best, least = start, shortest[graph.head[link[start]]] + cost[link[start]]
        while end < size and graph.tail[link[end]] == node:
            reach = shortest[graph.head[link[end]]] + cost[link[end]]
            if reach < least:
                best, least = end, reach
            end = np.uint32(end + 1)
        work.first[node], most = kept, 0.0
        for slot in range(start, end):
            if slot == best or flow[slot] > 0.0:
                most = max(most, longest[graph.head[link[slot]]] + cost[link[slot]])
                work.kept_link[kept], work.kept_flow[kept] = link[slot], flow[slot]
                kept = np.uint32(kept + 1)
        work.last[node], shortest[node], longest[node] = kept, least, most
        work.order[count] = node
        start, count = end, np.uint32(count + 1)
    return int(count)


@helper
def _find_shortcuts(graph: Graph, copy: int, cost: Floats, work: Scratch) -> None:
    """Correct the bush's labels to true shortest paths, which is quick near the optimum."""
    root, shortest, size = graph.destination[copy], work.shortest, 0
    for link in range(np.uint32(len(cost))):
        tail, head = graph.tail[link], graph.head[link]
        reach = shortest[head] + cost[link]
        if reach >= shortest[tail] or not is_allowed(graph, copy, link):
            continue
        if graph.through[head] or head == root:
            shortest[tail], work.via[tail] = reach, link
            if graph.through[tail]:
                size = push(work.keys, work.items, size, reach, tail)
    settle(graph, copy, cost, shortest, work.via, work.keys, work.items, size)
    for node in range(np.uint32(len(shortest))):
        link = work.via[node]
        if link == NONE:
            continue
        # The longest distance never rises along a bush, so a link down it cannot close a cycle.
        if work.longest[graph.head[link]] >= work.longest[node]:
            work.via[node] = NONE
        for slot in range(work.first[node], work.last[node]):
            if work.kept_link[slot] == link:
                work.via[node] = NONE


@helper
def _arrange(
    graph: Graph, bushes: Bushes, copy: int, cost: Floats, work: Scratch, count: int
) -> None:
    """Write the kept slots and the shortcuts back, each node after all those that it leads to."""
    link, flow, shortest = bushes.link[copy], bushes.flow[copy], work.shortest
    for each in range(len(shortest)):
        work.placed[each] = False
    root = graph.destination[copy]
    work.placed[root], shortest[root] = True, 0.0
    size = np.uint32(0)
    for index in range(count):
        node, depth = work.order[index], 0
        while not work.placed[node]:
            blocker = NONE
            if work.via[node] != NONE and not work.placed[graph.head[work.via[node]]]:
                blocker = graph.head[work.via[node]]
            for slot in range(work.first[node], work.last[node]):
                if not work.placed[graph.head[work.kept_link[slot]]]:
                    blocker = graph.head[work.kept_link[slot]]
            if blocker != NONE:
                work.stack[depth], node = node, blocker
                depth += 1
                continue

            start = size
            for slot in range(work.first[node], work.last[node]):
                link[size], flow[size] = work.kept_link[slot], work.kept_flow[slot]
                size = np.uint32(size + 1)
            if work.via[node] != NONE:
                link[size], flow[size] = work.via[node], 0.0
                size = np.uint32(size + 1)
            least, heaviest = shortest[graph.head[link[start]]] + cost[link[start]], start
            for slot in range(np.uint32(start + 1), size):
                reach = shortest[graph.head[link[slot]]] + cost[link[slot]]
                if reach < least:
                    least = reach
                    link[start], link[slot] = link[slot], link[start]
                    flow[start], flow[slot] = flow[slot], flow[start]
            for slot in range(np.uint32(start + 1), size):
                if flow[slot] > flow[heaviest]:
                    heaviest = np.uint32(slot)
            work.first[node], work.last[node], work.heaviest[node] = start, size, heaviest
            shortest[node], work.placed[node] = least, True
            if depth:
                depth -= 1
                node = work.stack[depth]
    bushes.size[copy] = size


@helper
def _list_pairs(
    graph: Graph, bushes: Bushes, copy: int, work: Scratch, count: int, pairs: Indices, used: int
) -> int:
    """Pair each dearer way out of a node with the cheapest, as far as the two stay apart.

    See ``pairs.py`` for how they are written. Returns the room now used, or -1 if it ran out.
    """
    link, flow, root = bushes.link[copy], bushes.flow[copy], graph.destination[copy]
    for index in range(count):
        node = work.order[index]
        for slot in range(np.uint32(work.first[node] + 1), work.last[node]):
            if flow[slot] <= 0.0:
                continue
            if used + 2 * count + 10 > len(pairs):
                return -1
            dear, cheap = 1, 1
            pairs[used + 3], work.stack[0] = slot, work.first[node]
            on_dear, on_cheap = graph.head[link[slot]], graph.head[link[work.first[node]]]
            while on_dear != on_cheap:
                if on_cheap == root or (
                    on_dear != root and work.first[on_dear] > work.first[on_cheap]
                ):
                    pairs[used + 3 + dear] = work.heaviest[on_dear]
                    on_dear = graph.head[link[work.heaviest[on_dear]]]
                    dear += 1
                else:
                    work.stack[cheap] = work.first[on_cheap]
                    on_cheap = graph.head[link[work.first[on_cheap]]]
                    cheap += 1
            for step in range(cheap):
                pairs[used + 3 + dear + step] = work.stack[step]
            length = dear + cheap
            for step in range(length):
                pairs[used + 3 + length + step] = link[pairs[used + 3 + step]]
            pairs[used], pairs[used + 1], pairs[used + 2] = copy, dear, length
            used += 3 + 2 * length
    return used
