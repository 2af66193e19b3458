"""Shares a sweep's runs among processes, and hands the rows back in order.

A worker is forked where that is safe, since it is then ready at once. Otherwise it is a new
interpreter; multiprocessing's "spawn" would run the caller's script again. The pool is our own
because multiprocessing's and loky's outlive a parent that is killed, and keep its output open.
"""

import gc
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import ParamSpec, TypeVar

from traffic68.studies.sweep.figures import Row
from traffic68.studies.sweep.runs import Plan, run_part

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_KillAndWait = tuple[Callable[[], object], Callable[[], object]]
Parts = Generator[list[Row], None, None]

_SECONDS_TO_JUDGE = 0.005  # A part that took less says little about the rest of the sweep.
_SECONDS_WORTH_FORKING = 0.3
_SECONDS_WORTH_AN_INTERPRETER = 1.0  # It takes about as long to import numba.
_SECONDS_A_PART = 0.1  # Long beside the cost of sending a part, short for a reader who waits.
_LARGEST_PART = 500
_PARTS_A_WORKER = 4  # In flight at once, so that one slow part leaves no worker idle.

# As in the command, numba's many long-lived objects are not worth the collector's time.
_WORKER_SCRIPT = f"""
import gc, sys
gc.set_threshold(200_000)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""


def parts_of(plan: Plan, executor: Executor | None, workers: int) -> Parts:
    """Run the plan on the caller's executor; or start here, and call on processes if it is long."""
    if executor:
        yield from _in_parts(plan, 0, executor, workers, also_here=False)
        return
    # The first runs also compile the program, once, before any worker needs it.
    done, size = len(plan.machines), 1
    yield run_part(plan, 0, done)
    while done < plan.runs:
        rows, seconds = _timed_part(plan, done, min(done + size, plan.runs))
        yield rows
        done, size = done + len(rows), _next_size(size, len(rows), seconds)
        seconds_left = seconds / len(rows) * (plan.runs - done)
        others = min(workers, plan.runs - done) - 1  # This process is one of the workers.
        worth_sharing = _SECONDS_WORTH_FORKING if _can_fork() else _SECONDS_WORTH_AN_INTERPRETER
        if others > 0 and seconds > _SECONDS_TO_JUDGE and seconds_left > worth_sharing:
            with WorkerPool(others) as pool:
                yield from _in_parts(plan, done, pool, workers, also_here=True)
            return


def _next_size(size: int, runs: int, seconds: float) -> int:
    """How many runs to put in the next part, given how long some have just taken."""
    fitting = int(_SECONDS_A_PART * runs / seconds) if seconds else _LARGEST_PART
    return max(1, min(fitting, 2 * size, _LARGEST_PART))


@dataclass
class _Part:
    """Runs ``first`` up to ``last``. The outcome is their rows, and the seconds that they took."""

    first: int
    last: int
    outcome: Future[tuple[list[Row], float]]


def _in_parts(
    plan: Plan, first: int, executor: Executor, workers: int, *, also_here: bool
) -> Parts:
    """Keep only a few parts in flight, so that memory stays flat, sized by how long runs take."""
    waiting: deque[_Part] = deque()
    size = 1
    while waiting or first < plan.runs:
        while first < plan.runs and len(waiting) < _PARTS_A_WORKER * workers:
            last = min(first + size, plan.runs)
            waiting.append(_Part(first, last, executor.submit(_timed_part, plan, first, last)))
            first = last
        if also_here:
            _work_while_waiting(plan, waiting)
        rows, seconds = waiting.popleft().outcome.result()
        size = _next_size(size, len(rows), seconds)
        yield rows


def _work_while_waiting(plan: Plan, waiting: deque[_Part]) -> None:
    """Until the oldest part is done, take back parts that no worker has begun, and run them."""
    for part in waiting:
        if waiting[0].outcome.done():
            return
        if part.outcome.cancel():
            part.outcome = Future()
            part.outcome.set_result(_timed_part(plan, part.first, part.last))


def _timed_part(plan: Plan, first: int, last: int) -> tuple[list[Row], float]:
    started = time.perf_counter()
    return run_part(plan, first, last), time.perf_counter() - started


class WorkerPool(ThreadPoolExecutor):
    """Each thread passes its calls to a process of its own. Leaving a ``with`` block kills them.

    A thread takes no call until its process is ready, so until then any call can be taken back.
    """

    def __init__(self, workers: int) -> None:
        super().__init__(workers, initializer=self._adopt_a_worker)
        self._workers = [_Worker() for _ in range(workers)]
        self._unadopted = list(self._workers)
        self._this_thread = threading.local()

    def submit(
        self,
        function: Callable[Arguments, Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        call = partial(function, *args, **kwargs)
        return super().submit(lambda: self._this_thread.worker.run(call))

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.kill()
        self.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _adopt_a_worker(self) -> None:
        self._this_thread.worker = self._unadopted.pop()
        with suppress(BrokenExecutor):  # Its first real call will report that.
            self._this_thread.worker.run(os.getpid)  # Any answer shows that it is ready.


def _can_fork() -> bool:
    """A fork inherits, locked for ever, any lock that another thread holds. macOS forbids it."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Worker:
    """A process that runs `serve`. It shares no stream with whoever started this one."""

    def __init__(self) -> None:
        try:
            (its_input, calls), (answers, its_output) = os.pipe(), os.pipe()
            self._calls, self._answers = os.fdopen(calls, "wb"), os.fdopen(answers, "rb")
            start = _fork if _can_fork() else _start_interpreter
            self.kill, self._wait = start(its_input, its_output)
        except OSError as error:
            raise BrokenExecutor(f"a worker process cannot be started: {error.strerror}") from None
        os.close(its_input)
        os.close(its_output)

    def close(self) -> None:
        with suppress(OSError), self._calls, self._answers:
            self._wait()

    def run(self, call: Callable[[], Result]) -> Result:
        try:
            pickle.dump(call, self._calls)
            self._calls.flush()
            outcome: Result | Exception = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise BrokenExecutor("a worker process ended before its runs did") from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


def _start_interpreter(its_input: int, its_output: int) -> _KillAndWait:
    process = subprocess.Popen(
        [sys.executable, "-c", _WORKER_SCRIPT, *sys.path],
        stdin=its_input,
        stdout=its_output,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for the parent, which then stops us.
    )
    return process.kill, process.wait


def _fork(its_input: int, its_output: int) -> _KillAndWait:
    """The child is left with the streams and the session that a new interpreter would have."""
    if child := os.fork():
        return partial(os.kill, child, signal.SIGKILL), partial(os.waitpid, child, 0)
    try:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        gc.freeze()  # The parent's garbage may hold files, whose numbers are about to be closed.
        for number, stream in enumerate((its_input, its_output, os.open(os.devnull, os.O_WRONLY))):
            os.dup2(stream, number)
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        serve()
    finally:
        os._exit(1)


def serve() -> None:
    """In a worker: answer each call that comes on standard input."""
    answers = os.fdopen(1, "wb")
    sys.stdout = sys.stderr = io.StringIO()  # A print would be taken for an answer.
    calls: SimpleQueue[Callable[[], object]] = SimpleQueue()
    threading.Thread(target=_receive, args=(calls,), daemon=True).start()
    while True:
        call = calls.get()
        try:
            outcome = call()
        except Exception as error:
            outcome = error
        pickle.dump(outcome, answers)
        answers.flush()


def _receive(calls: SimpleQueue[Callable[[], object]]) -> None:
    """Standard input closes when the parent ends, even if it is killed. Then we end, mid-run."""
    try:
        with os.fdopen(0, "rb") as stream:
            while True:
                calls.put(pickle.load(stream))
    finally:
        os._exit(0)
