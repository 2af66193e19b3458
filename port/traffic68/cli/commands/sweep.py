"""``traffic68 sweep``. Rows are written as they arrive, so an interruption keeps them."""

import sys
from argparse import Namespace
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from os.path import isfile
from typing import TextIO

from traffic68.base.errors import InputError
from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.interrupts import interruptible, uninterrupted
from traffic68.cli.sweep_output import SweepOutput
from traffic68.cli.terminal import FAILED, INTERRUPTED, OK, StatusLine, say, warn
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
    status, cause = OK, ""
    with _table(arguments) as table:
        output = SweepOutput(runs, table, arguments.json, arguments.top)
        # Rows that scroll past on the terminal are their own progress.
        rows_are_shown = (table and table.isatty()) or (arguments.json and sys.stdout.isatty())
        try:
            with interruptible(), StatusLine() as line, closing(iter(runs)) as rows:
                for row in rows:
                    with uninterrupted():
                        output.write(row)
                        if arguments.plot:
                            kept.append(row)
                    if not rows_are_shown:
                        line.show(f"{output.count:,} of {len(runs):,} runs")
        except KeyboardInterrupt:
            status, cause = INTERRUPTED, "interrupted"
        except BrokenExecutor as error:
            status, cause = FAILED, str(error)
    output.finish(cause)
    if kept:
        files.write_picture(arguments.plot, runs.plot(kept))
    return OK if output.is_complete else status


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
    if given or isfile(arguments.input):  # A user's own file may have a bundled deck's name.
        return given or None
    return example_of_deck(arguments.input)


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
