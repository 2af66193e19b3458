"""Section 2's problem worked step by step, as ``solve --trace`` prints it."""

from collections.abc import Iterator, Sequence

from traffic68.problems.problem import Node, Problem
from traffic68.solvers.principle.trace import Iteration, trace
from traffic68.views.tables import Table

_STATES = ("node", "theta1", "theta2", "x1", "x2", "x3", "x4")


def trace_lines(problem: Problem) -> Iterator[str]:
    for number, step in enumerate(trace(problem), 1):
        yield f"Iteration {number}"
        yield from _iteration(step)
        yield ""
    yield "The decisions repeat, so these are the least-time paths:"
    for path in step.paths(problem):
        yield "  " + " -> ".join(map(_name, path))
    yield ""


def _iteration(step: Iteration) -> Iterator[str]:
    yield "Steps 1 to 3: the decisions, the states swept forward, the adjoints swept back"
    states = [(_name(node), *step.theta[node], *step.x[node], *step.z[node]) for node in step.x]
    yield from _table((*_STATES, "z1", "z2"), states)
    yield f"  S = {step.total:.10g}"
    yield "Step 4: the Hamiltonian at each corner"
    corners = [
        (_name(node), *corner, *x, hamiltonian, "minimum" if corner == step.chosen[node] else "")
        for node in reversed(step.corners)
        for corner, (x, hamiltonian) in step.corners[node].items()
    ]
    yield from _table((*_STATES, "H", ""), corners)


def _name(node: Node) -> str:
    return f"({node[0]},{node[1]})"


def _table(heading: Sequence[str], rows: Sequence[Sequence[str | float]]) -> list[str]:
    cells = [[cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row] for row in rows]
    return [f"  {line}" for line in Table(heading, cells, "<" + ">" * (len(heading) - 1)).lines()]
