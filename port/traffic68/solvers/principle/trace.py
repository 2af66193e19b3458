"""Section 2 worked as the report works it, in its own variables, for teaching.

This follows equations 1 to 12 literally. The tests compare it with the compiled method.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from traffic68.base.errors import InputError
from traffic68.problems.problem import AXES, Node, Problem, Street

MAX_NODES = 400
CORNERS = ((1, 0), (0, 1), (1, 1), (0, 0))

Corner = tuple[int, int]
"""theta 1 and theta 2: whether arrivals from the west, and from the north, go straight on."""
States = tuple[float, float, float, float]


@dataclass(frozen=True)
class Iteration:
    """Steps 1 to 4, by node. The destination, which has no decision, is left out."""

    theta: dict[Node, Corner]
    x: dict[Node, States]
    total: float
    z: dict[Node, tuple[float, float]]
    corners: dict[Node, dict[Corner, tuple[States, float]]]
    """At each node that has a choice, the states and the Hamiltonian at each corner."""
    chosen: dict[Node, Corner]

    def paths(self, problem: Problem) -> list[tuple[Node, ...]]:
        """The route from each origin; two, where the halves that enter it part ways."""
        origins = dict(problem.copies[0].travellers())
        routes = [self._route(node, across) for node in origins for across in (True, False)]
        return list(dict.fromkeys(routes))

    def _route(self, origin: Node, across: bool) -> tuple[Node, ...]:
        """The route of the half that enters from the west (``across``), or from the north."""
        route = [origin]
        while (node := route[-1]) in self.theta:
            theta1, theta2 = self.theta[node]
            across = bool(theta1) if across else not theta2
            route.append((node[0], node[1] + 1) if across else (node[0] + 1, node[1]))
        return tuple(route)


def check_traceable(problem: Problem) -> None:
    rows, columns = problem.rows, problem.columns
    classes = [problem.classes[name] for names in problem.streets.values() for name in names]
    one_road_each = len(classes) == len(problem.streets) == 2 * rows * columns - rows - columns
    needs = {
        "constant times": problem.time_cost is None and not any(c.k1 or c.k2 for c in classes),
        "one copy, bound for the last row and column": [c.destination for c in problem.copies]
        == [(rows, columns)],
        "every street, with no frontage roads or background": one_road_each
        and not problem.background,
        f"at most {MAX_NODES} nodes": rows * columns <= MAX_NODES,
    }
    for need, is_met in needs.items():
        if not is_met:
            raise InputError(f"{problem.name}: a trace is of section 2's problem, and needs {need}")


def trace(problem: Problem) -> Iterator[Iteration]:
    """The iterations, until the decisions repeat."""
    check_traceable(problem)
    grid = _Grid(problem)
    theta = {node: (1, 0) if node[1] < problem.columns else (0, 1) for node in grid.nodes}
    while True:
        x: dict[Node, States] = {}
        for node in grid.nodes:
            x[node] = grid.states(node, theta[node], x)
        z, chosen = grid.adjoints(theta)
        corners = {
            node: {corner: grid.hamiltonian(node, corner, x, z[node]) for corner in CORNERS}
            for node in grid.nodes
            if node[0] < problem.rows and node[1] < problem.columns
        }
        ends_of_rows = {n: x[n, m][2] for n, m in grid.nodes}
        ends_of_columns = {m: x[n, m][3] for n, m in grid.nodes}
        total = sum(ends_of_rows.values()) + sum(ends_of_columns.values())
        yield Iteration(theta, x, total, z, corners, chosen)
        if chosen == theta:
            return
        theta = chosen


class _Grid:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        *self.nodes, _destination = product(
            range(1, problem.rows + 1), range(1, problem.columns + 1)
        )
        self.left, self.right = problem.left_turn, problem.right_turn

    def times(self, node: Node) -> list[float]:
        names = [self.problem.streets.get(Street(*node, axis)) for axis in AXES]
        return [self.problem.classes[each[0]].k0 if each else 0.0 for each in names]

    def states(self, node: Node, corner: Corner, x: dict[Node, States]) -> States:
        """Equations 1 to 4."""
        (n, m), (theta1, theta2), (k1, k2) = node, corner, self.times(node)
        west, north = x.get((n, m - 1), (0, 0, 0, 0)), x.get((n - 1, m), (0, 0, 0, 0))
        half = self.problem.copies[0].origins[n - 1][m - 1] / 2
        across, down = west[0] + half, north[1] + half
        x1 = theta1 * across + (1 - theta2) * down
        x2 = (1 - theta1) * across + theta2 * down
        x3 = west[2] + k1 * x1 + self.left * (1 - theta2) * down
        x4 = north[3] + k2 * x2 + self.right * (1 - theta1) * across
        return x1, x2, x3, x4

    def hamiltonian(
        self, node: Node, corner: Corner, x: dict[Node, States], z: tuple[float, float]
    ) -> tuple[States, float]:
        """The node's states at this corner, and H."""
        x1, x2, x3, x4 = states = self.states(node, corner, x)
        return states, z[0] * x1 + z[1] * x2 + x3 + x4

    def adjoints(
        self, theta: dict[Node, Corner]
    ) -> tuple[dict[Node, tuple[float, float]], dict[Node, Corner]]:
        """Equations 6 and 7, and the corner that minimises each Hamiltonian.

        Where no vehicle arrives, H is the same at every corner. The choice is then the one that a
        single vehicle would make; otherwise a better route through an empty node is never found.
        """
        arriving: dict[Node, tuple[float, float]] = {}
        z, chosen = {}, dict(theta)
        for node in reversed(self.nodes):
            (n, m), (theta1, theta2), (k1, k2) = node, theta[node], self.times(node)
            z[node] = arriving.get((n, m + 1), (0, 0))[0], arriving.get((n + 1, m), (0, 0))[1]
            across, down = z[node][0] + k1, z[node][1] + k2
            # For each arrival, the cost of turning and that of going straight on.
            ways = (down + self.right, across), (across + self.left, down)
            arriving[node] = ways[0][theta1], ways[1][theta2]
            if n < self.problem.rows and m < self.problem.columns:
                first, second = (
                    old if way[old] <= way[1 - old] else 1 - old
                    for way, old in zip(ways, theta[node], strict=True)
                )
                chosen[node] = first, second
        return z, chosen
