"""The stated memory bounds what a solve takes, and a problem that cannot fit is refused."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from support import ROOT
from support.regions import region
from traffic68 import InputError, solve
from traffic68.base.free_memory import FreeMemory
from traffic68.solvers import driver, memory

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")

UNDER_A_LIMIT = r"""
import json, re, resource, sys
from pathlib import Path
from support.regions import region
from traffic68 import InputError, solve
from traffic68.solvers.memory import memory_needed

def size(name):
    return 1024 * int(re.search(name + r":\s*(\d+)", Path("/proc/self/status").read_text())[1])

side, zones, share = json.loads(sys.argv[1])
solve(region(24, 8, 3), threads=1, max_iterations=8)  # Loads the code.
network = region(side, zones)
needed, before = memory_needed(network), size("VmRSS")
Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
resource.setrlimit(resource.RLIMIT_AS, (size("VmSize") + int(share * needed),) * 2)
try:
    ending = solve(network, threads=1, max_iterations=4).status
except InputError as refusal:
    ending = str(refusal)
print(json.dumps([ending, needed, size("VmHWM") - before]))
"""


def under_a_limit(side, zones, share):
    """Solve with only a ``share`` of the stated memory left in the process's address space."""
    result = subprocess.run(
        [sys.executable, "-c", UNDER_A_LIMIT, json.dumps([side, zones, share])],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT / "tests"), *sys.path])},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@on_linux
@pytest.mark.parametrize(("side", "zones"), [(40, 1000), (120, 4)])
def test_the_stated_memory_is_enough(side, zones):
    ending, needed, peak = under_a_limit(side, zones, share=1.02)
    assert ending == "iteration-limit"
    assert needed / 20 < peak < needed


@on_linux
def test_with_less_the_problem_is_refused_before_any_is_taken():
    ending, needed, peak = under_a_limit(40, 1000, share=0.9)
    assert f"1,000 destination(s) and 6,240 links need up to {needed / 1e6:,.0f} MB" in ending
    assert ending.endswith("MB is free under ulimit -v")
    assert peak < needed / 10


@pytest.mark.parametrize("method", ["modern", "maximum-principle"])
def test_only_a_large_problem_is_refused_on_a_full_machine(method, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: FreeMemory(2_000_000, "here"))
    assert solve("heavy", method=method).converged
    with pytest.raises(InputError, match="MB of memory, but only 2 MB is free here"):
        solve(region(40, 1000), method=method)


def test_slots_that_32_bits_cannot_number_are_refused_on_any_machine(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: None)
    monkeypatch.setattr(driver, "graph_of", lambda network: pytest.fail("it was accepted"))
    network = region(257, 2)
    copies = 2**32 // len(network.tail) + 1
    with pytest.raises(InputError, match="product is beyond the limit of 4,294,967,295"):
        solve(replace(network, trips=network.trips[:1] * copies))
