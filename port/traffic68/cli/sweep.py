"""``traffic68 sweep``. Rows are written as they arrive, so an interruption keeps them."""

import csv
import json
import signal
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, TextIO

from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import INTERRUPTED, OK, StatusLine, say, warn
from traffic68.errors import InputError
from traffic68.problems.inputs import read_input
from traffic68.studies.sweep_runs import Row
from traffic68.studies.sweeping import Sweep, rank, sweep
from traffic68.text import STAND_IN, table_lines
from traffic68.version import __version__

_PUBLISHED = {
    f"{prefix}example{n}": f"example{n}" for prefix in ("", "section5-") for n in (1, 2, 3)
}


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    plan = _plan(arguments)
    warn(plan.warnings)
    if plan.stand_in:
        say(f"{plan.name} is {STAND_IN}")
    best: list[Row] = []
    kept: list[Row] = []
    statuses: Counter[str] = Counter()
    with ExitStack() as stack:
        table: TextIO | None = None if arguments.json else sys.stdout
        if arguments.csv:
            table = stack.enter_context(arguments.csv.open("w", encoding="utf-8", newline=""))
        output = _Output(plan, table, arguments.json)
        line, rows = stack.enter_context(StatusLine()), stack.enter_context(closing(iter(plan)))
        # Rows that scroll past on the terminal are their own progress.
        rows_are_shown = sys.stdout.isatty() and (arguments.json or not arguments.csv)
        shows_progress = sys.stderr.isatty() and not rows_are_shown
        try:
            with _interrupts() as guard:
                for row in rows:
                    with guard:
                        output.write(row)
                        statuses[row["status"]] += 1
                        if arguments.plot:
                            kept.append(row)
                        best.append(row)
                    if len(best) > 2 * arguments.top + 200:
                        best = rank(best, arguments.top)
                    if shows_progress:
                        line.show(f"{output.count:,} of {len(plan):,} runs")
        except KeyboardInterrupt:
            pass
        best = rank(best, arguments.top)
        output.finish(best)
    _summarise(plan, statuses, best)
    if arguments.plot and kept:
        from traffic68.pictures.sweeps import sweep_picture

        title = plan.name + (" (a stand-in)" if plan.stand_in else "")
        files.write_picture(arguments.plot, sweep_picture(title, plan.fields, kept))
    return OK if output.count == len(plan) else INTERRUPTED


def _plan(arguments: Namespace) -> Sweep:
    fields = _pairs(arguments.fields, "FIELD=VALUES, as in AKK=0.1:5:0.1")
    arithmetic = fields.pop("arithmetic", arguments.arithmetic)
    against: Any = arguments.against or _PUBLISHED.get(arguments.input)
    if against and "=" in against:
        try:
            against = {k: float(v) for k, v in _pairs(against.split(","), "FIGURE=NUMBER").items()}
        except ValueError as error:
            raise InputError(f"--against: {error}") from None
    return sweep(
        read_input(arguments.input, **deck_options(arguments)),
        fields,
        arithmetic=arithmetic,
        against=against,
        switches=arguments.switches,
        workers=arguments.workers,
    )


def _pairs(words: list[str], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{word!r}: expected {form}, once for each name")
        pairs[name] = value
    return pairs


class _Guard:
    """Holds Ctrl-C back while a row is half written."""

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
def _interrupts() -> Iterator[_Guard]:
    guard = _Guard()
    before = signal.signal(signal.SIGINT, guard.interrupt)
    try:
        yield guard
    finally:
        signal.signal(signal.SIGINT, before)


class _Output:
    """CSV, JSON or both. No cell holds a user's text, so none can pass for a formula."""

    def __init__(self, plan: Sweep, table: TextIO | None, as_json: bool) -> None:
        self.count, self._plan, self._as_json = 0, plan, as_json
        self._table, self._csv = table, table and csv.writer(table, lineterminator="\n")
        if as_json:
            print('{"rows": [', end="")

    def write(self, row: Row) -> None:
        if self._table and self._csv:
            cells = row | {"note": "stand-in"} if self._plan.stand_in else row
            self._csv.writerows([cells.values()] if self.count else [cells, cells.values()])
            self._table.flush()
        if self._as_json:
            print("," if self.count else "", json.dumps(row), sep="\n", end="")
        self.count += 1

    def finish(self, best: list[Row]) -> None:
        plan = self._plan
        if self._as_json:
            rest = {"ranking": best, "against": plan.against, "complete": self.count == len(plan)}
            rest |= {"input": plan.name, "stand_in": plan.stand_in, "version": __version__}
            print(f"\n], {json.dumps(rest)[1:]}")


def _summarise(plan: Sweep, statuses: Counter[str], best: list[Row]) -> None:
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    if statuses.total() < len(plan):
        say(f"interrupted; the first {statuses.total():,} of {len(plan):,} rows are kept")
    if best:
        figures = ", ".join(f"{name} {value:g}" for name, value in plan.against.items())
        rows = [
            [
                "-" if v is None else f"{v:.8g}" if isinstance(v, float) else str(v)
                for v in r.values()
            ]
            for r in best
        ]
        lines = table_lines(list(best[0]), rows, ">" * len(best[0]))
        say(
            "\n".join(
                [
                    f"{counts}. " + (f"Nearest to {figures}:" if figures else "Lowest totals:"),
                    *lines,
                ]
            )
        )
    elif counts:
        say(counts)
