"""``traffic68 solve``."""

import csv
import io
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from traffic68.cli import files
from traffic68.cli.terminal import FAILED, OK, StatusLine, print_json, print_table, say, warn
from traffic68.errors import InputError
from traffic68.problems.inputs import read_input, stated
from traffic68.problems.map_network import network_of
from traffic68.problems.problem import Problem
from traffic68.problems.tntp import read_positions
from traffic68.solvers.solution import Solution
from traffic68.solvers.trace import check_traceable, trace
from traffic68.sources import read_source
from traffic68.studies.solving import read_network, solve
from traffic68.text import STAND_IN, table_lines

_LINKS_SHOWN = 60


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    source = read_source(arguments.input)
    options = {
        name: getattr(arguments, name) for name in ("trips", "distance_factor", "toll_factor")
    }
    where: Any = None
    if source.kind == "tntp" or any(value is not None for value in options.values()):
        network = read_network(source, job=arguments.job, **options)
        if arguments.trace:
            raise InputError(f"{source.name}: a trace is of section 2's problem, which is a map")
        if arguments.plot:
            where = read_positions(source.path, list(network.nodes))
    else:
        read = read_input(
            source, program=arguments.program, as_punched=arguments.as_punched, redimension=True
        )
        where, notes = stated(read, arguments.job)
        network = network_of(where)
        network = replace(network, notes=notes + network.notes)
        if arguments.trace:
            check_traceable(where)
    if arguments.trace and arguments.method == "modern":
        raise InputError("--trace shows the report's method, not the modern one")

    with StatusLine() as line:
        solution = solve(
            network,
            objective=arguments.objective,
            method=arguments.method or ("maximum-principle" if arguments.trace else "modern"),
            gap=arguments.gap,
            order=arguments.order or (() if arguments.sequential else None),
            tolls=arguments.tolls,
            threads=arguments.threads,
            max_iterations=arguments.max_iterations,
            progress=lambda iteration, gap: line.show(f"iteration {iteration}, gap {gap:.1e}"),
        )
    worked = list(_trace_lines(where)) if arguments.trace else []
    if arguments.json:
        print_json(solution.to_dict() | ({"trace": worked} if worked else {}))
    else:
        print(*(f"{line}\n" for line in worked), sep="", end="")
        _print(solution)
    warn(solution.notes)
    if not solution.converged:
        say(solution.message)
    if arguments.csv:
        files.write_text(arguments.csv, _csv(solution))
    if arguments.plot:
        from traffic68.pictures.results import solution_picture

        files.write_picture(arguments.plot, solution_picture(solution, where))
    return OK if solution.converged else FAILED


def _print(solution: Solution) -> None:
    network, is_user = solution.network, solution.criterion == "user"
    sought = "user equilibrium" if is_user else "system optimum"
    print(f"{network.name}: {sought}, {solution.method} method")
    if network.stand_in:
        print(f"This is {STAND_IN}.")
    print()
    links = solution.links()
    if 0 < len(links) <= _LINKS_SHOWN:
        keys = [key for key in links[0] if key not in ("from", "to", "name")]
        rows = [
            [link["name"], *(f"{link[k]:,.4f}" if link[k] is not None else "-" for k in keys)]
            for link in links
        ]
        print_table(["link", *keys], rows, "<" + ">" * len(keys))
    if solution.steps:
        rows = [
            [s.copy, f"{s.objective:,.4f}", f"{s.gap:.1e}", str(s.iterations), s.status]
            for s in solution.steps
        ]
        print_table(["copy", "objective so far", "gap", "iterations", "status"], rows, "<>>><")
    invests = solution.investment is not None
    facts = {
        "Beckmann objective": f"{solution.objective:,.6f}" if is_user else "",
        "total cost": f"{solution.total_cost:,.6f}",
        "  travel": f"{solution.travel_cost:,.6f}" if invests else "",
        "  investment": f"{solution.investment_cost:,.6f}" if invests else "",
        "multiplier z7": "" if solution.multiplier is None else f"{solution.multiplier:.8g}",
        "lower bound": f"{solution.lower_bound:,.6f}" + (" (on the objective)" if is_user else ""),
        "relative gap": f"{solution.gap:.1e}",
        "conservation error": f"{solution.conservation_error:.1e} vehicles",
        "iterations": f"{solution.iterations:,} in {solution.seconds:.3f} s",
        "links": f"{len(links):,}; --csv or --json lists them" if len(links) > _LINKS_SHOWN else "",
    }
    print(*(f"{name:20}{text}" for name, text in facts.items() if text), sep="\n")
    print(f"\n{solution.message[0].upper()}{solution.message[1:]}.")


def _csv(solution: Solution) -> str:
    """Every text here is our own, so no cell can be taken for a spreadsheet's formula."""
    links = [
        link | {"note": "stand-in"} if solution.network.stand_in else link
        for link in solution.links()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, links[0] if links else ("from", "to", "name", "flow"), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(links)
    return text.getvalue()


def _trace_lines(problem: Problem) -> Iterator[str]:
    def table(heading: str, rows: list[tuple[Any, ...]]) -> list[str]:
        cells = [[c if isinstance(c, str) else f"{c:.10g}" for c in row] for row in rows]
        names = heading.split(",")
        return [f"  {line}" for line in table_lines(names, cells, "<" + ">" * (len(names) - 1))]

    for number, step in enumerate(trace(problem), 1):
        name = {node: f"({node[0]},{node[1]})" for node in step.x}
        yield f"Iteration {number}"
        yield "Steps 1 to 3: the decisions, the states swept forward, the adjoints swept back"
        states = [(name[n], *step.theta[n], *step.x[n], *step.z[n]) for n in step.x]
        yield from table("node,theta1,theta2,x1,x2,x3,x4,z1,z2", states)
        yield f"  S = {step.total:.10g}"
        yield "Step 4: the Hamiltonian at each corner"
        corners = [
            (name[n], *corner, *x, hamiltonian, "minimum" if corner == step.chosen[n] else "")
            for n in reversed(step.corners)
            for corner, (x, hamiltonian) in step.corners[n].items()
        ]
        yield from table("node,theta1,theta2,x1,x2,x3,x4,H,", corners)
        yield ""
    yield "The decisions repeat, so these are the least-time paths:"
    for path in step.paths(problem):
        yield "  " + " -> ".join(f"({n},{m})" for n, m in path)
    yield ""
