"""``traffic68 sweep``. Rows are written as they arrive, so an interruption keeps them."""

import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from typing import TextIO

from traffic68.base.errors import InputError
from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.sweep_output import SweepOutput
from traffic68.cli.terminal import INTERRUPTED, OK, StatusLine, say, warn
from traffic68.problems.inputs import read_input
from traffic68.studies.published import example_of_deck
from traffic68.studies.sweep.figures import Against, Row
from traffic68.studies.sweep.sweep import Sweep, sweep
from traffic68.views.tables import STAND_IN


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    runs = _planned(arguments)
    warn(runs.warnings)
    if runs.stand_in:
        say(f"{runs.name} is {STAND_IN}")
    kept: list[Row] = []
    with _table(arguments) as table:
        output = SweepOutput(runs, table, arguments.json, arguments.top)
        # Rows that scroll past on the terminal are their own progress.
        rows_are_shown = (table and table.isatty()) or (arguments.json and sys.stdout.isatty())
        with (
            suppress(KeyboardInterrupt),
            StatusLine() as line,
            closing(iter(runs)) as rows,
            _interrupt_guard() as uninterrupted,
        ):
            for row in rows:
                with uninterrupted:
                    output.write(row)
                    if arguments.plot:
                        kept.append(row)
                if not rows_are_shown:
                    line.show(f"{output.count:,} of {len(runs):,} runs")
    output.finish()
    if kept:
        files.write_picture(arguments.plot, runs.plot(kept))
    return OK if output.is_complete else INTERRUPTED


def _planned(arguments: Namespace) -> Sweep:
    fields = _pairs(arguments.fields, "FIELD=VALUES, as in AKK=0.1:5:0.1")
    arithmetic = fields.pop("arithmetic", arguments.arithmetic)
    compiler = fields.pop("compiler", arguments.compiler)
    return sweep(
        read_input(arguments.input, **deck_options(arguments)),
        fields,
        arithmetic=arithmetic,
        compiler=compiler,
        engine=arguments.engine,
        sample=arguments.sample,
        seed=arguments.seed,
        against=_against(arguments),
        switches=arguments.switches,
        workers=arguments.workers,
    )


def _against(arguments: Namespace) -> Against | None:
    given: str | None = arguments.against
    if given and "=" in given:
        return _pairs(given.split(","), "FIGURE=NUMBER")
    return given or example_of_deck(arguments.input)


def _pairs(words: list[str], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{word!r}: expected {form}, once for each name")
        pairs[name] = value
    return pairs


def _table(arguments: Namespace) -> AbstractContextManager[TextIO | None]:
    """Where the CSV goes, if anywhere."""
    if arguments.csv:
        return files.streamed(arguments.csv)
    return nullcontext(None if arguments.json else sys.stdout)


class _Guard:
    """Within it, Ctrl-C is held back, so that no row is left half written."""

    holding = pending = False

    def interrupt(self, *_: object) -> None:
        self.pending = True
        if not self.holding:
            raise KeyboardInterrupt

    def __enter__(self) -> None:
        self.holding = True

    def __exit__(self, *_: object) -> None:
        self.holding = False
        if self.pending:
            raise KeyboardInterrupt


@contextmanager
def _interrupt_guard() -> Iterator[_Guard]:
    guard = _Guard()
    before = signal.signal(signal.SIGINT, guard.interrupt)
    try:
        yield guard
    finally:
        signal.signal(signal.SIGINT, before)
