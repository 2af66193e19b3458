"""The inner loops in plain Python: under NUMBA_DISABLE_JIT, and before they are worth compiling."""

import os
import subprocess
import sys

import pytest

from support import ROOT

EVERY_PATH = """
import sys
from dataclasses import replace
from support.random_problems import random_map, random_network
from traffic68 import read_network, solve
from traffic68.problems.map_network import network_of
from traffic68.solvers import threads
from traffic68.solvers.modern import equalise as sweeps, iteration as modern
from traffic68.solvers.modern import forecast, newton_system

def show(network, **options):
    solution = solve(network, **options)
    print(solution.status, solution.lower_bound, solution.flow.tolist())

# Small problems must take the paths of large ones: threads, full buffers and factorisations.
threads._LEAST_WORK, sweeps._CHEAP_WORK, modern._SWEEPS, modern._SLOW = 1, 0, 1, 0.0
newton_system._PLAIN_STEPS, newton_system._PLAIN_STEPS_PER_PAIR = 2, 0
for method in ("modern", "maximum-principle"):
    options = {"method": method, "max_iterations": 8, "threads": 2}
    for kind in ("constant", "turns", "unbuilt", "budget"):
        show(network_of(random_map(kind, 1, (2, 3))), **options)
    show(network_of(random_map("copies", 2, (3, 3))), order=(), **options)
    show("heavy", objective="user", tolls=True, **options)
    heavy = read_network("heavy")
    show(replace(heavy, capacity=heavy.capacity * 1e-40), **options)
for seed in range(8):
    network = random_network(seed)
    trips = [replace(each, volumes=10 * each.volumes) for each in network.trips]
    show(replace(network, trips=trips), max_iterations=8, threads=2)
assert "scipy.sparse.linalg" in sys.modules
forecast._PER_PAIR_LINK = 1e30
for kind in ("turns", "copies", "budget-copies"):
    show(network_of(random_map(kind, 1, (3, 4))), max_iterations=8)
"""

BY_INTERIOR_POINT = """
import hashlib, sys
from support.random_problems import uniform_map
from traffic68 import solve
from traffic68.problems.map_network import network_of

network = network_of(uniform_map(80, copies=3, time_cost=1.55, budget=20000.0))
flow = solve(network, threads=int(sys.argv[1]), max_iterations=5).flow
print(hashlib.sha256(flow.tobytes()).hexdigest())
"""

A_SMALL_SOLVE = """
import sys
from support.random_problems import uniform_map
from traffic68 import solve
from traffic68.problems.map_network import network_of

for options in {}, {"copies": 4}, {"time_cost": 1.55, "budget": 100.0}:
    assert solve(network_of(uniform_map(6, **options))).converged
print("scipy.sparse" in sys.modules)
"""

WHAT_IS_COMPILED = """
import sys
import traffic68
from traffic68.jit.marks import marked_in
from traffic68.solvers import costs, loops

loops._LARGEST_INTERPRETED = int(sys.argv[1])
network = traffic68.read_network("heavy")
costs.Costs(network, "system").gradient(network.k0)
print([each.__name__ for each in marked_in("traffic68.solvers") if each.overloads])
"""


def python(script, *arguments, **environment):
    paths = os.pathsep.join([str(ROOT / "tests"), *sys.path])
    result = subprocess.run(
        [sys.executable, "-W", "error", "-c", script, *arguments],
        env=os.environ | {"PYTHONPATH": paths} | environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()


def test_plain_python_gives_the_same_bits_and_no_warning():
    always_compile = "from traffic68.solvers import loops; loops._LARGEST_INTERPRETED = -1"
    compiled = python(always_compile + EVERY_PATH, NUMBA_DISABLE_JIT="0")
    assert len(compiled) == 25
    assert python(EVERY_PATH, NUMBA_DISABLE_JIT="1") == compiled


@pytest.mark.slow
def test_neither_our_threads_nor_blas_change_a_bit_of_an_interior_step():
    one, several = (python(BY_INTERIOR_POINT, n, OPENBLAS_NUM_THREADS=n) for n in "12")
    assert one == several


def test_a_small_map_of_ties_does_not_load_scipy():
    assert python(A_SMALL_SOLVE) == ["False"]


@pytest.mark.slow
def test_a_loop_is_compiled_for_a_large_problem_and_then_used_for_all(tmp_path):
    def compiled(largest_interpreted):
        cache = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
        return python(WHAT_IS_COMPILED, str(largest_interpreted), **cache)

    assert compiled(1000) == ["[]"]
    assert compiled(10) == ["['evaluate']"]
    assert compiled(1000) == ["['evaluate']"]
