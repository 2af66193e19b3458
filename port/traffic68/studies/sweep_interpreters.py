"""An executor whose workers are new Python interpreters, for when it is unsafe to fork.

The standard library's other way, "spawn", runs the caller's script again in every worker, which
breaks a script that has no ``__main__`` guard. These workers import only what they are sent.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Interpreters(ThreadPoolExecutor):
    """Each thread passes its calls to a process of its own. Leaving a ``with`` block kills them."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._closed = False

    def submit(
        self,
        function: Callable[Arguments, Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        return super().submit(self._send, partial(function, *args, **kwargs))

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed = True
        for process in self._processes.values():
            process.kill()
        self.shutdown(cancel_futures=True)
        for process in self._processes.values():
            with suppress(BrokenPipeError), process:  # Closes its pipes, and waits for it.
                pass

    def _send(self, call: Callable[[], Result]) -> Result:
        process = self._this_threads_process()
        assert process.stdin and process.stdout
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            outcome: Result | Exception = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise BrokenExecutor("a worker process ended before its runs did") from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _this_threads_process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise BrokenExecutor("the workers have been stopped")
            if thread not in self._processes:
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,  # Ctrl-C is for the parent, which then stops us.
                )
        return self._processes[thread]


def serve() -> None:
    """In a worker: answer each call that comes on standard input, until the parent has gone."""
    calls, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr  # Anything printed would be taken for an answer.
    with suppress(EOFError, BrokenPipeError):
        while True:
            call = pickle.load(calls)
            try:
                outcome = call()
            except Exception as error:
                outcome = error
            pickle.dump(outcome, answers)
            answers.flush()
