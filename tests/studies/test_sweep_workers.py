"""A sweep's own worker processes."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from traffic68 import sweep
from traffic68.studies.sweep import workers as sweep_workers
from traffic68.studies.sweep_interpreters import Interpreters

# It has no __main__ guard, on purpose. A fork beside another thread deadlocks only now and then,
# so here it fails every time.
SCRIPT = """
import os, sys, threading
import traffic68
from traffic68.studies.sweep import workers as sweep_workers

def keep_replaying():
    while not finished.wait(0.01):
        traffic68.replay("example1")

def rows(workers):
    return list(traffic68.sweep("example1", {"AKK": "4..6"}, sample=200, workers=workers))

print("started", flush=True)
alone, finished = rows(1), threading.Event()
if "thread" in sys.argv:
    threading.Thread(target=keep_replaying, daemon=True).start()
    os.register_at_fork(after_in_child=lambda: os._exit(1))
sweep_workers._SECONDS_ALONE = sweep_workers._SECONDS_TO_START_AN_INTERPRETER = 0
before = os.times().children_user
print("same" if rows(2) == alone else "different")
print("shared" if os.times().children_user > before else "alone")
finished.set()
"""


@pytest.mark.skipif(
    multiprocessing.get_all_start_methods()[0] != "fork", reason="a script needs its guard here"
)
@pytest.mark.parametrize("company", ["none", "thread"])
def test_a_script_without_a_guard_sweeps_with_or_without_other_threads(company, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", company]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert (done.stdout.split(), done.stderr) == (["started", "same", "shared"], "")


def test_new_interpreters_pass_on_results_and_errors_and_leave_no_process():
    with Interpreters(1) as pool:
        worker = pool.submit(os.getpid).result()
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        assert pool.submit(os.getpid).result() == worker != os.getpid()
        unfinished = pool.submit(time.sleep, 3600)
    assert unfinished.done()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_worker_that_dies_is_an_error_and_not_a_wait():
    with Interpreters(1) as pool, pytest.raises(BrokenExecutor):
        pool.submit(os._exit, 1).result()


@pytest.mark.parametrize(("platform", "started"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_workers_than_it_allows(platform, started, monkeypatch):
    asked = []

    def pool(workers, initializer):
        asked.append(workers)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(sweep_workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(sweep_workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sweep_workers, "_forking_is_unsafe", lambda: False)
    monkeypatch.setattr(sweep_workers, "_SECONDS_ALONE", 0)
    assert len(list(sweep("example1", {"AKK": "1:9:1"}, workers=100))) == 9
    assert asked == [started]
