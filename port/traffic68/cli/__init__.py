"""The ``traffic68`` command. Each subcommand's module is imported only when it runs."""

import gc
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from traffic68.base.errors import InputError
from traffic68.cli import compiling
from traffic68.cli.arguments import parse
from traffic68.cli.files import guarded
from traffic68.cli.streams import finish_output, flush_or_abandon, standard_streams
from traffic68.cli.terminal import FAILED, INTERRUPTED, REFUSED, say, warn


def command() -> int:
    """The entry point. numba's many long-lived objects are not worth the collector's time."""
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    with standard_streams():
        arguments = parse(argv)
        try:
            return _run(arguments)
        except InputError as error:
            warn(getattr(error, "__notes__", ()))
            status, message = REFUSED, str(error)
        except KeyboardInterrupt:
            status, message = INTERRUPTED, "interrupted"
        except BrokenPipeError:
            return FAILED  # The reader has gone, as with `| head`, and needs no message.
        except OSError as error:
            status, message = REFUSED, f"{error.filename or 'standard output'}: {error.strerror}"
        except MemoryError:
            status, message = FAILED, "there is not enough memory for this problem"
        flush_or_abandon(sys.stdout)
        say(message)
        return status


def _run(arguments: Namespace) -> int:
    with guarded(arguments), compiling.watching():
        status: int = import_module(f"traffic68.cli.{arguments.command}").run(arguments)
    finish_output()
    return status
