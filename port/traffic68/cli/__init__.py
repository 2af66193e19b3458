"""The ``traffic68`` command. Each subcommand's module is imported only when it runs."""

import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper

from traffic68.cli.arguments import parse
from traffic68.cli.terminal import FAILED, INTERRUPTED, REFUSED, say
from traffic68.errors import InputError


class _SayOnce(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self._said:
            self._said.add(record.getMessage())
            say(record.getMessage())


def command() -> int:
    """The entry point. numba's many long-lived objects are not worth the collector's time."""
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace", newline="\n")
    arguments = parse(argv)
    log, handler = logging.getLogger("traffic68"), _SayOnce()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        status: int = import_module(f"traffic68.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except InputError as error:
        say(str(error))
        return REFUSED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        say(f"{error.filename or 'output'}: {error.strerror}")
        return REFUSED
    except MemoryError:
        say("there is not enough memory for this problem")
        return FAILED
    finally:
        log.removeHandler(handler)
    return status
