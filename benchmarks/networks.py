"""The modern solver on public networks, compared with tap-b and AequilibraE. User equilibrium."""

import argparse
import cProfile
import math
import pstats
import re
import shutil
import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import traffic68
from grids import compile_solver
from measure import (
    Timed,
    add_comparison_options,
    machine,
    medians,
    output_and_memory,
    seconds,
    table,
    timed_solve,
)

FACTORS = {"Chicago-Sketch": (0.04, 0.02), "Winnipeg": (0.0, 0.0), "Anaheim": (0.0, 0.0)}
"""Of distance and of tolls, for the networks that take under a second."""
CONGESTED = ("Austin", "Hessen-Asymmetric")


def ours(network: traffic68.Network, gap: float, threads: int) -> float:
    """The whole call, certificate included."""
    solve = partial(traffic68.solve, network, objective="user", gap=gap, threads=threads)
    solutions = []
    elapsed = seconds(lambda: solutions.append(solve()))
    assert solutions[0].converged
    return elapsed


def tap_b(
    binary: Path,
    path: Path,
    factors: tuple[float, float],
    objective: float,
    targets: Sequence[float],
    cap: float = 1000.0,
    trips: Path | None = None,
) -> dict[float, Timed]:
    """When one run reached each gap, by tap-b's own clock, which leaves out reading and writing."""
    tags = f"<DISTANCE FACTOR> {factors[0]}\n<TOLL FACTOR> {factors[1]}\n"
    settings = {"NETWORK FILE": "net", "TRIPS FILE": "trips", "FILE PATH": "./", "DATA PATH": "./"}
    settings |= {"CONVERGENCE GAP": min(targets), "MAX RUN TIME": cap, "NUMBER OF THREADS": 1}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "net").write_text(tags + path.read_text())
        shutil.copy(trips or path.with_name(path.name.replace("net", "trips")), folder / "trips")
        (folder / "run").write_text("".join(f"<{k}> {v}\n" for k, v in settings.items()))
        log, megabytes = output_and_memory(binary, "run", cwd=folder)
    lines = re.findall(r"gap (\S+), obj (\S+), time (\S+),", log)
    iterations, reached = [tuple(map(float, line)) for line in lines], {}
    for target in targets:
        gap, found, time = next((each for each in iterations if each[0] <= target), iterations[-1])
        assert abs(found / objective - 1) < 100 * max(gap, target), "tap-b solved another problem"
        reached[target] = Timed(time, gap <= target, gap, found, megabytes)
    return reached


def aequilibrae(network: traffic68.Network, path: Path, objective: float) -> float:
    """Bi-conjugate Frank-Wolfe to a gap of 1e-6, on one core."""
    import pandas as pd
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    free_flow = traffic68.read_network(path).k0
    links, zones = len(free_flow), 1 + max(each.destination for each in network.trips)
    zones = max(zones, 1 + max(int(each.origins.max()) for each in network.trips))
    time = np.maximum(free_flow, 1e-9)  # It refuses a free-flow time of zero.
    graph = Graph()
    graph.network = pd.DataFrame(
        {"link_id": np.arange(links) + 1, "a_node": network.tail + 1, "b_node": network.head + 1}
        | {"direction": np.ones(links, np.int8), "time": time, "capacity": network.capacity}
        | {"b": network.k2 / time, "power": network.power, "fixed": network.k0 - free_flow}
    )
    graph.prepare_graph(np.arange(zones) + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    demand = AequilibraeMatrix()
    demand.create_empty(zones=zones, matrix_names=["trips"], memory_only=True)
    demand.index[:] = np.arange(zones) + 1
    demand.matrices[:] = 0
    for each in network.trips:
        demand.matrices[each.origins, each.destination, 0] = each.volumes
    demand.computational_view(["trips"])
    cars = TrafficClass("cars", graph, demand)
    cars.set_fixed_cost("fixed")
    assignment = TrafficAssignment()
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 10_000, 1e-6
    elapsed = seconds(assignment.execute)
    flow = assignment.results()["PCE_tot"].sort_index().to_numpy()
    load = (flow / network.capacity) ** network.power
    found = flow @ (network.k0 + network.k2 * load / (network.power + 1))
    assert abs(found / objective - 1) < 1e-5, "AequilibraE solved another problem"
    return elapsed


def profile(network: traffic68.Network) -> str:
    """The share of the time that each compiled step takes."""
    profiler = cProfile.Profile()
    profiler.runcall(ours, network, 1e-12, 1)
    found = pstats.Stats(profiler).get_stats_profile()
    steps = {"_join_origins": "first trees", "_reload": "reloading"}
    steps |= {"_find_pairs": "shortest paths and pairs", "_merge": "merging", "_sweep": "shifting"}
    steps |= {"find_trip_costs": "the bound", "check_routing": "feasibility"}
    own = dict.fromkeys(steps, 0.0)
    for (_, _, name), (_, _, _, time, _) in pstats.Stats(profiler).stats.items():
        if name in own:
            own[name] += time
    return ", ".join(f"{steps[name]} {time / found.total_tt:.0%}" for name, time in own.items())


def quick_networks(folder: Path, binary: Path, release: Path | None) -> None:
    rows, beside, chicago = [], [], []
    for name, factors in FACTORS.items():
        path = next((folder / name).glob("*_net.tntp"))
        weights = {"distance_factor": factors[0], "toll_factor": factors[1]}
        read = partial(traffic68.read_network, path, **weights)
        network = read()
        objective = traffic68.solve(network, objective="user").objective
        run_peer = partial(tap_b, binary, path, factors, objective, [1e-12])
        one, two, peer, reading = medians(
            partial(ours, network, 1e-12, 1),
            partial(ours, network, 1e-12, 2),
            lambda run=run_peer: run()[1e-12].seconds,
            partial(seconds, read),
        )
        times = (f"{peer:.3f} s", f"{one:.3f} s", f"{peer / one:.1f}x", f"{two:.3f} s")
        alone = partial(timed_solve, path, "user", 1e-12, math.inf, **weights)
        now = alone()
        rows.append((name, *times, f"{one / two:.2f}x", f"{now.megabytes:.0f} MB"))
        if release:
            before = alone(release)
            beside.append((name, str(now), str(before), before.times(now)))
        if name != "Chicago-Sketch":
            continue
        chicago.append(("reading both files", f"{reading:.3f} s, {reading / one:.0%} of the solve"))
        chicago.append(("where the time goes", profile(network)))
        if find_spec("aequilibrae"):
            (quick,) = medians(partial(ours, network, 1e-6, 1))
            slow = aequilibrae(network, path, objective)
            result = f"{quick:.3f} s against {slow:.1f} s: {slow / quick:.0f}x"
            chicago.append(("to 1e-6 beside AequilibraE (target 20x)", result))
    heading = ("tap-b", "One thread", "Faster by", "Two threads", "Gain", "Peak memory")
    table(("To 1e-12", *heading), rows)
    if release:
        table(("To 1e-12", "One thread", "The release", "Times ours"), beside)
    table(("Chicago-Sketch", "Result"), chicago)


def congested_networks(folder: Path, binary: Path, release: Path | None, cap: float) -> None:
    """Each solve is timed once. tap-b and the release are only taken to 1e-8."""
    rows = []
    for name in CONGESTED:
        path = next((folder / name).glob("*_net.tntp"))
        loose, tight = (timed_solve(path, "user", gap, math.inf) for gap in (1e-8, 1e-12))
        peer = tap_b(binary, path, (0.0, 0.0), tight.objective, [1e-8], cap)[1e-8]
        row = [name, str(loose), str(peer), peer.times(loose), str(tight), tight.times(loose)]
        row.append(f"{tight.megabytes:.0f} MB")
        if release:
            before = timed_solve(path, "user", 1e-8, cap, release)
            row += [str(before), before.times(loose), f"{before.megabytes:.0f} MB"]
        rows.append(row)
    heading = ["Network", "To 1e-8", "tap-b", "Faster by (target 10x)", "To 1e-12"]
    heading += ["Of 1e-8 (target 2x)", "Peak memory"]
    table(heading + (["The release to 1e-8", "Times ours", "Its memory"] if release else []), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path, help="a folder with a folder for each network")
    parser.add_argument("--tap-b", type=Path, required=True, help="its serial binary")
    parser.add_argument("--only", choices=("quick", "congested"), help="which networks to run")
    add_comparison_options(parser, cap=120)
    arguments = parser.parse_args()
    machine()
    compile_solver(arguments.release)
    places = arguments.networks, arguments.tap_b.resolve(), arguments.release
    if arguments.only != "congested":
        quick_networks(*places)
    if arguments.only != "quick":
        congested_networks(*places, arguments.cap)


if __name__ == "__main__":
    main()
