"""Solves the equations of a network of conductances, again and again as the conductances change.

A node has an unknown for each commodity that passes it, and a link has a symmetric block W, by
commodity. The matrix is the graph's Laplacian: a link adds W at (tail, tail) and (head, head), and
-W between them. It is factorised as L L' by Cholesky's method. Neighbouring columns of L with the
same rows form a *supernode*, within which the arithmetic is dense.

SciPy's ``splu`` would do, but it works out the pattern of L anew each time, computes both
triangles, and calls BLAS, whose threads can change the last bits. Here it only orders the nodes.
"""

from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Flags, Floats, Integers
from traffic68.jit.marks import inlined
from traffic68.solvers.graph import Indices
from traffic68.solvers.loops import loop

_WIDEST_SUPERNODE = 64
"""Columns. With a thousand rows, that many still fit in a processor's level-2 cache."""
_LOST_PIVOT = 1e-15
"""A pivot that falls below this fraction of its initial value is only rounding error."""


class _Pattern(NamedTuple):
    """Nodes are numbered by their rank in the elimination, and links sorted by their later ends."""

    link: Integers
    earlier: Integers  # by link
    later: Integers  # by link
    depth: Integers  # by link: in its earlier end's first column, the rows above its later end's
    first_column: Integers  # by node, and one more
    parent: Integers  # by node: its parent in the elimination tree, or -1


class _Factor(NamedTuple):
    first_column: Integers  # by supernode, and one more
    first_row: Integers  # by supernode, and one more: where its part of `row` starts
    row: Indices  # each supernode's rows, which begin with its own columns
    supernode: Indices  # by column
    diagonal: Integers  # by column, and one more: where it starts in `value`
    value: Floats  # each column, from its diagonal down


class Elimination:
    """An order in which to eliminate a graph's nodes, and the size of the factor that it gives."""

    def __init__(self, tail: Indices, head: Indices, has_unknown: Flags, rank: Integers) -> None:
        """``has_unknown`` is by node and commodity, and ``rank`` gives each node's turn."""
        self.rank, self.has_unknown = rank, has_unknown[np.argsort(rank)]
        self.width = self.has_unknown.sum(axis=1)
        """By rank: the node's columns."""
        earlier, later = np.sort([rank[tail], rank[head]], axis=0)
        link = np.argsort(later, kind="stable")
        link = link[((earlier != later) & (self.width[earlier] * self.width[later] > 0))[link]]
        first_column, unset = np.append(0, np.cumsum(self.width)), np.full_like(rank, -1)
        self.pattern = _Pattern(
            link, earlier[link], later[link], np.empty_like(link), first_column, unset.copy()
        )
        self.height = self.find_rows(unset, np.empty(0, np.uint32))
        """By rank: the rows of the node's first column, from the diagonal down."""

    def find_rows(self, start: Integers, row: Indices) -> Integers:
        """Write each node's rows from its ``start``, unless that is -1. Returns their number."""
        height = np.zeros_like(start)
        _find_rows(self.pattern, np.full_like(start, -1), height, start, row)
        return height


def sparse_elimination(tail: Indices, head: Indices, has_unknown: Flags) -> Elimination:
    """By minimum degree, which keeps the factor small."""
    # Imported here, because it takes longer to load than most problems take to solve.
    from scipy import sparse  # type: ignore[import-untyped]
    from scipy.sparse.csgraph import depth_first_order  # type: ignore[import-untyped]
    from scipy.sparse.linalg import spilu  # type: ignore[import-untyped]

    nodes = len(has_unknown)
    # SciPy gives its order only with a factorisation, so ask for one that drops every entry.
    joined = sparse.csc_matrix((np.ones(len(tail)), (tail, head)), (nodes, nodes))
    dominant = joined + joined.T + 4 * len(tail) * sparse.identity(nodes, format="csc")
    factors = spilu(dominant, 1.0, 1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    rank = factors.perm_c.astype(np.int64)

    # Any order with each column before its parent gives the same factor. Depth first keeps together
    # the columns that update each other, which takes a third less time on a large map.
    child = np.arange(nodes - 1)
    parent = Elimination(tail, head, has_unknown, rank).pattern.parent[child]
    parent = np.where(parent < 0, child + 1, parent)  # Join the parts of the graph in one tree.
    tree = sparse.csr_matrix((np.ones(nodes - 1), (parent, child)), (nodes, nodes))
    downward = depth_first_order(tree, nodes - 1, return_predecessors=False)
    return Elimination(tail, head, has_unknown, np.argsort(downward[::-1])[rank])


class Laplacian:
    """The equations, given which unknowns are held at zero: by node and commodity."""

    def __init__(self, elimination: Elimination, is_held: Flags) -> None:
        has_unknown, self._pattern = elimination.has_unknown, elimination.pattern
        self._offset = np.cumsum(has_unknown, axis=1) - 1  # by rank and commodity, within the node
        places = np.arange(is_held.size).reshape(is_held.shape)
        self._place = places[np.argsort(elimination.rank)][has_unknown]  # by column
        self._is_held = is_held.ravel()[self._place]
        self._factor = factor = _empty_factor(elimination)
        # Each row of a supernode names a later column to update. Sort by that column's supernode.
        source = np.repeat(np.arange(len(factor.first_row) - 1), np.diff(factor.first_row))
        order = np.argsort(factor.supernode[factor.row], kind="stable")
        self._updates = source[order], order

    def factorise(self, own: Floats, mutual: Floats) -> None:
        """Each link's W has ``own[a]`` on its diagonal, and ``-mutual[a] mutual[b]`` off it.

        Both arrays are by link and commodity.
        """
        factor, unknowns = self._factor, len(self._place)
        factor.value[:] = 0.0
        _assemble(self._pattern, self._offset, own, mutual, factor)
        least_pivot = _LOST_PIVOT * factor.value[factor.diagonal[:-1]]
        least_pivot[self._is_held] = np.inf
        place, products = np.empty(unknowns, np.uint32), np.empty(unknowns)
        _factorise(factor, *self._updates, least_pivot, place, products)

    def solve(self, right_side: Floats) -> Floats:
        """By node and commodity, flattened. Where there is no unknown, the answer is zero."""
        by_column, answer = right_side[self._place], np.zeros(len(right_side))
        _substitute(self._factor, by_column)
        answer[self._place] = by_column
        return answer


def _empty_factor(elimination: Elimination) -> _Factor:
    width, height, pattern = elimination.width, elimination.height, elimination.pattern
    node, columns = np.arange(len(width)), pattern.first_column[-1]
    has_the_next_rows = (pattern.parent[:-1] == node[1:]) & ((height - width)[:-1] == height[1:])
    run_start = np.maximum.accumulate(node * np.append(True, ~has_the_next_rows))
    starts_a_supernode = (node - run_start) % max(_WIDEST_SUPERNODE // width.max(), 1) == 0
    first_row = np.append(0, np.cumsum(height[starts_a_supernode]))
    start, row = np.full_like(node, -1), np.empty(first_row[-1], np.uint32)
    start[starts_a_supernode] = first_row[:-1]
    elimination.find_rows(start, row)

    lengths = np.repeat(height + pattern.first_column[:-1], width) - np.arange(columns)
    return _Factor(
        first_column=np.append(pattern.first_column[:-1][starts_a_supernode], columns),
        first_row=first_row,
        row=row,
        supernode=np.repeat(np.cumsum(starts_a_supernode) - 1, width).astype(np.uint32),
        diagonal=np.append(0, np.cumsum(lengths)),
        value=np.empty(lengths.sum()),
    )


@loop
def _find_rows(
    pattern: _Pattern, visitor: Integers, height: Integers, start: Integers, row: Indices
) -> None:
    """Symbolic factorisation: each link adds rows along a path up the elimination tree."""
    for node in range(len(height)):
        _add_rows(pattern, node, node, height, start, row)
    for at in range(len(pattern.link)):
        node, later = pattern.earlier[at], pattern.later[at]
        while node != later and visitor[node] != later:
            _add_rows(pattern, node, later, height, start, row)
            if pattern.parent[node] < 0:
                pattern.parent[node] = later
            visitor[node] = later
            node = pattern.parent[node]
        later_rows = pattern.first_column[later + 1] - pattern.first_column[later]
        pattern.depth[at] = height[pattern.earlier[at]] - later_rows


@inlined
def _add_rows(
    pattern: _Pattern, node: int, whose: int, height: Integers, start: Integers, row: Indices
) -> None:
    for each in range(pattern.first_column[whose], pattern.first_column[whose + 1]):
        if start[node] >= 0:
            row[start[node] + height[node]] = each
        height[node] += 1


@loop
def _assemble(
    pattern: _Pattern, offset: Integers, own: Floats, mutual: Floats, factor: _Factor
) -> None:
    commodities, first_column = own.shape[1], pattern.first_column
    for at in range(len(pattern.link)):
        link, earlier, later = pattern.link[at], pattern.earlier[at], pattern.later[at]
        for a in range(commodities):
            if own[link, a] == 0.0:
                continue
            # Where commodity a's column at each end would start, if it had all of that node's rows.
            near = factor.diagonal[first_column[earlier] + offset[earlier, a]] - offset[earlier, a]
            far = factor.diagonal[first_column[later] + offset[later, a]] - offset[later, a]
            for b in range(commodities):
                if own[link, b] == 0.0:
                    continue
                entry = own[link, a] if a == b else -mutual[link, a] * mutual[link, b]
                factor.value[near + pattern.depth[at] + offset[later, b]] -= entry
                if b >= a:
                    factor.value[near + offset[earlier, b]] += entry
                    factor.value[far + offset[later, b]] += entry


@loop
def _factorise(
    factor: _Factor,
    sources: Integers,
    entries: Integers,
    least_pivot: Floats,
    place: Indices,
    products: Floats,
) -> None:
    """Left-looking Cholesky. Each update subtracts one supernode's contribution from one column.

    A column's own supernode comes last, and the column is then scaled by its pivot.
    """
    value, placed = factor.value, -1
    for update in range(len(sources)):
        source, entry = sources[update], entries[update]
        column = factor.row[entry]
        target = factor.supernode[column]
        if target != placed:
            for at in range(factor.first_row[target], factor.first_row[target + 1]):
                place[factor.row[at]] = at - factor.first_row[target]
            placed = target
        rows = factor.row[entry : factor.first_row[source + 1]]
        _multiply(factor, source, entry - factor.first_row[source], products[: len(rows)])
        by_place = value[factor.diagonal[column] - place[column] :]
        for at in range(len(rows)):
            by_place[place[rows[at]]] -= products[at]
        if source == target:
            own = value[factor.diagonal[column] : factor.diagonal[column + 1]]
            # If the pivot is only rounding error, hold the unknown at zero.
            scale = 1.0 / np.sqrt(own[0]) if own[0] > least_pivot[column] else 0.0
            for at in range(len(own)):
                own[at] *= scale
            own[0] = scale


@inlined
def _multiply(factor: _Factor, supernode: int, top: int, out: Floats) -> None:
    """Sum a supernode's finished columns from row ``top`` down, each times its entry there."""
    value, first = factor.value, factor.first_column[supernode]
    count = min(factor.first_column[supernode + 1] - first, top)
    ends, length = factor.diagonal[first + 1 :], len(out)
    for at in range(length):
        out[at] = 0.0
    # Four columns at a time, because loading and storing the sum takes longer than the arithmetic.
    for k in range(0, count - 3, 4):
        a, b = value[ends[k] - length :], value[ends[k + 1] - length :]
        c, d = value[ends[k + 2] - length :], value[ends[k + 3] - length :]
        a0, b0, c0, d0 = a[0], b[0], c[0], d[0]
        for at in range(length):
            out[at] += (a0 * a[at] + b0 * b[at]) + (c0 * c[at] + d0 * d[at])
    for k in range(count - count % 4, count):
        a = value[ends[k] - length :]
        a0 = a[0]
        for at in range(length):
            out[at] += a0 * a[at]


@loop
def _substitute(factor: _Factor, vector: Floats) -> None:
    """Divide by L, and then by L'. The diagonal is stored as its reciprocal."""
    for column in range(len(vector)):
        below = factor.value[factor.diagonal[column] + 1 : factor.diagonal[column + 1]]
        rows = factor.row[factor.first_row[factor.supernode[column] + 1] - len(below) :]
        solved = vector[column] = vector[column] * factor.value[factor.diagonal[column]]
        for at in range(len(below)):
            vector[rows[at]] -= below[at] * solved
    for column in range(len(vector) - 1, -1, -1):
        below = factor.value[factor.diagonal[column] + 1 : factor.diagonal[column + 1]]
        rows = factor.row[factor.first_row[factor.supernode[column] + 1] - len(below) :]
        rest = vector[column]
        for at in range(len(below)):
            rest -= below[at] * vector[rows[at]]
        vector[column] = rest * factor.value[factor.diagonal[column]]
