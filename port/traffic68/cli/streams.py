"""Makes the standard streams safe to use: UTF-8 for data, and no traceback if one is closed."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO


class _Closed(io.RawIOBase):
    """Stands in for a closed stream. Writing succeeds, so that a command still makes its files."""

    was_written_to = False

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, buffer: object) -> int:
        raise OSError(errno.EBADF, "it is closed", "standard input")

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.was_written_to = True
        return len(data)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Surrounds the whole program, and gives the streams back as it found them."""
    found = {name: getattr(sys, name) for name in ("stdin", "stdout", "stderr")}
    for name, stream in found.items():
        if stream is None or getattr(stream, "closed", False):
            setattr(sys, name, io.TextIOWrapper(_Closed(), "utf-8", "replace"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        yield
    finally:
        for stream in (sys.stdout, sys.stderr):
            flush_or_abandon(stream)
        for name, stream in found.items():
            setattr(sys, name, stream)


def finish_output() -> None:
    """Raise an OSError if anything that was printed did not arrive."""
    sys.stdout.flush()
    behind = getattr(sys.stdout, "buffer", None)
    if isinstance(behind, _Closed) and behind.was_written_to:
        raise OSError(errno.EBADF, "it is closed", "standard output")


def flush_or_abandon(stream: TextIO) -> None:
    """A stream that fails is led to the null device, or Python would complain again on exit."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as null:  # noqa: PTH123
            os.dup2(null.fileno(), stream.fileno())
