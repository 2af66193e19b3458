"""Results go to standard output; our own messages, each marked as ours, go to standard error."""

import json
import sys
import time
from collections.abc import Sequence

OK, FAILED, REFUSED, INTERRUPTED = 0, 1, 2, 130


def say(message: str) -> None:
    sys.stdout.flush()
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{wipe}traffic68: {message}", file=sys.stderr, flush=True)


def warn(messages: Sequence[str], most: int = 50) -> None:
    for message in messages[:most]:
        say(f"warning: {message}")
    if len(messages) > most:
        say(f"warning: and {len(messages) - most:,} more; --json lists them all")


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


class StatusLine:
    """One line of progress that is written over, on a terminal only, once the wait is felt."""

    def __init__(self) -> None:
        self._next = time.monotonic() + 0.3
        self._wanted, self._shown = sys.stderr.isatty(), False

    def show(self, text: str) -> None:
        if self._wanted and time.monotonic() >= self._next:
            self._next, self._shown = time.monotonic() + 0.1, True
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
