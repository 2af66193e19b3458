"""The paths that only a large problem takes, forced on small ones."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support import ROOT
from support.random_problems import KINDS, random_map
from support.regions import region
from traffic68 import solve
from traffic68.problems.map_network import network_of
from traffic68.solvers import threads
from traffic68.solvers.modern import iteration, pair_search, pairs

EVERY_SHORT_CUT = """
from support.regions import region
from traffic68 import solve
from traffic68.solvers import loops
from traffic68.solvers.modern import bushes, pair_search

loops._LARGEST_INTERPRETED, bushes._LEAST_INCREMENT, pair_search._MANY_ENTRIES = -1, 1, -1
pair_search.pair_buffer_size = lambda *size: 200
print(solve(region(6, 8), max_iterations=4).flow.tolist())
"""


@pytest.fixture
def merged(monkeypatch):
    """The entries in each group of pairs."""
    entries = []

    def merge(found, whose):
        entries.append(sum(len(each.entry) for each in found))
        return pairs.merge(found, whose)

    monkeypatch.setattr(iteration, "merge", merge)
    return entries


@pytest.mark.parametrize(("side", "zones", "buffer"), [(10, 48, 1600), (14, 2, 400)])
def test_pairs_that_overflow_their_buffer_go_in_groups(side, zones, buffer, merged, monkeypatch):
    """With two zones, the buffer is too small even for one bush."""
    monkeypatch.setattr(threads, "_LEAST_WORK", 1)
    network = region(side, zones, load=0.2)
    whole = solve(network, gap=1e-7)
    assert max(merged) > buffer
    merged.clear()
    monkeypatch.setattr(pair_search, "pair_buffer_size", lambda *size: buffer)
    one, three = (solve(network, gap=1e-7, threads=count) for count in (1, 3))
    assert max(merged) <= buffer
    assert one.converged
    assert one.objective == pytest.approx(whole.objective, rel=1e-6)
    assert one.gap_history[0] == whole.gap_history[0]
    assert np.array_equal(one.flow, three.flow)


def test_a_selective_search_finds_fewer_pairs(merged, monkeypatch):
    for many in (np.inf, -1):
        monkeypatch.setattr(pair_search, "_MANY_ENTRIES", many)
        solve(region(20, 40), max_iterations=2)
    every, selected = merged
    assert selected < 0.8 * every


@pytest.mark.parametrize("kind", KINDS)
def test_a_selective_search_does_not_stall(kind, monkeypatch):
    monkeypatch.setattr(pair_search, "_MANY_ENTRIES", -1)
    assert solve("example1").converged
    for seed in range(20):
        assert solve(network_of(random_map(kind, seed))).converged


def test_incremental_loading_starts_nearer_equilibrium(monkeypatch):
    monkeypatch.setattr("traffic68.solvers.modern.bushes._LEAST_INCREMENT", 1)
    network = region(20, 40)
    incremental = solve(network, max_iterations=1)
    monkeypatch.setattr("traffic68.solvers.modern.bushes._MAX_INCREMENTS", 1)
    assert incremental.objective < solve(network, max_iterations=1).objective / 2


@pytest.mark.slow
def test_plain_python_gives_the_same_bits():
    paths = {"PYTHONPATH": os.pathsep.join([str(ROOT / "tests"), *sys.path])}
    compiled, interpreted = (
        subprocess.check_output(
            [sys.executable, "-W", "error", "-c", EVERY_SHORT_CUT],
            env=os.environ | paths | {"NUMBA_DISABLE_JIT": setting},
        )
        for setting in "01"
    )
    assert compiled == interpreted
