"""``traffic68 replay``. Lines are written as the run goes, so that an interruption loses none."""

import csv
import sys
from argparse import Namespace
from os.path import isfile
from pathlib import Path
from typing import Any

from traffic68.base.errors import InputError
from traffic68.base.sources import read_source
from traffic68.cli import compiling, files
from traffic68.cli.arguments import deck_options
from traffic68.cli.interrupts import uninterrupted
from traffic68.cli.terminal import FAILED, OK, REFUSED, print_json, say, warn
from traffic68.decks.deck import Deck
from traffic68.decks.layout import PROGRAMS
from traffic68.machines.computer import Computer
from traffic68.machines.console import HELP, Console, Operator, Schedule, parse_switches
from traffic68.machines.devices import PRINTER, TYPEWRITER, Devices, Write, carriage
from traffic68.machines.faults import Status
from traffic68.machines.models import IBM_360
from traffic68.problems.cards.to_deck import deck_of
from traffic68.problems.inputs import read_input
from traffic68.problems.problem import Problem
from traffic68.running.listings import variables_named
from traffic68.running.results import Run
from traffic68.studies.replay import read_schedule, run_input
from traffic68.views.text.runs import summary

_MOST_SYSTEM_MESSAGES = 20


def run_replay(arguments: Namespace) -> int:
    forms = (arguments.json, arguments.words, arguments.raw_carriage, arguments.watch is not None)
    if sum(forms) > 1:
        raise InputError(
            "--json, --words, --raw-carriage and --watch each replace standard output; give one"
        )
    if arguments.schedule == "-" and (arguments.input == "-" or arguments.console):
        rival = "--console" if arguments.console else "the deck"
        raise InputError(f"--schedule and {rival} both ask for standard input")
    read = read_input(
        arguments.input,
        compiler=arguments.compiler,
        reading=arguments.reading,
        repair=arguments.repair,
        **deck_options(arguments),
    )
    if arguments.keep:
        count = 1 if isinstance(read, Deck) else len(read.copies)
        files.check_folder(arguments.keep, _kept_names(count), "--keep")
    early = read.warnings if isinstance(read, Deck) else ()
    warn(early)
    compiling.expect(read.program, [arguments.arithmetic], read.largest_side)
    result = _replay(arguments, read)
    if arguments.json:
        print_json(result.to_dict())
    warn(result.warnings[len(early) :])
    for line in summary(result):
        say(line)
    _write_files(arguments, result)
    if any(job.status is Status.OUT_OF_CARDS for job in result.jobs):
        return REFUSED
    return OK if result.ok else FAILED


def _replay(arguments: Namespace, read: Deck | Problem) -> Run:
    watch = None if arguments.watch is None else Watch(arguments.watch, read)
    operator = _operator(arguments)
    try:
        result = run_input(
            read,
            arguments.arithmetic,
            operator,
            Printout(arguments),
            arguments.order or (),
            compiler=arguments.compiler,
            engine=arguments.engine,
            snapshots=arguments.html is not None,
            observer=watch,
        )
    except (KeyboardInterrupt, BrokenPipeError):
        if operator.done:  # A session that is cut short is still worth keeping.
            with uninterrupted():
                _record(arguments, operator)
        raise
    _record(arguments, operator)
    if watch:
        watch.write_header()
    return result


def _record(arguments: Namespace, operator: Operator) -> None:
    if arguments.record:
        at_start = "".join(map(str, sorted(parse_switches(arguments.switches))))
        opening = f"1 on {at_start}\n" if at_start else ""
        files.write_text(arguments.record, opening + str(Schedule(tuple(operator.done))))


def _operator(arguments: Namespace) -> Operator:
    switches, schedule = parse_switches(arguments.switches), _schedule(arguments)
    if not arguments.console:
        return Operator(switches, schedule)
    if arguments.input == "-":
        raise InputError("--console reads standard input, so the deck must come from a file")
    say(f"you are at the console\n{HELP}")
    return Console(switches, schedule, _ask, lambda text: print(text, file=sys.stderr))


def _schedule(arguments: Namespace) -> Schedule:
    orders = arguments.schedule or ""
    if orders == "-":
        source = read_source("-")
        return Schedule.parse(source.text, source.name)
    is_file = isfile(orders) or (orders and " " not in orders)
    return read_schedule(Path(orders) if is_file else orders)


def _ask(prompt: str) -> str:
    sys.stdout.flush()
    print(prompt, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    if not line.endswith("\n") or not sys.stdin.isatty():
        print(file=sys.stderr)
    if not line:
        raise EOFError
    return line


def _kept_names(count: int) -> list[str]:
    return [f"copy-{number}.deck" for number in range(1, count + 1)]


def _write_files(arguments: Namespace, result: Run) -> None:
    if arguments.typewriter:
        files.write_text(arguments.typewriter, result.typed)
    if arguments.printer:
        files.write_text(arguments.printer, result.printed)
    if arguments.keep:
        decks = zip(_kept_names(len(result.decks)), result.decks, strict=True)
        files.write_folder(arguments.keep, dict(decks))
    if arguments.plot:
        files.write_picture(arguments.plot, result.plot())
    if arguments.html:
        from traffic68.studies.playback.frames import playback
        from traffic68.views.web.pages import replay_page

        files.write_text(arguments.html, replay_page(playback(result)))


class Printout:
    """Sends each line that the program writes to its stream."""

    def __init__(self, arguments: Namespace) -> None:
        self._as_words, self._raw_carriage = arguments.words, arguments.raw_carriage
        self._as_text = not (arguments.json or arguments.words or arguments.watch is not None)
        self._system_messages = 0

    def __call__(self, devices: Devices, write: Write) -> None:
        if self._as_words:
            print(devices.words(write))
        if not self._as_text and write[0] != TYPEWRITER:
            return
        for device, text in devices.lines(write):
            if device == TYPEWRITER:
                sys.stdout.flush()
                print(text, file=sys.stderr)
            elif devices.model is IBM_360:
                print(text if self._raw_carriage else carriage(text))
            elif device == PRINTER:
                self._system_message(text)
            else:
                print(text)

    def _system_message(self, text: str) -> None:
        self._system_messages += 1
        if self._system_messages <= _MOST_SYSTEM_MESSAGES:
            say(f"printer: {text}")
        elif self._system_messages == _MOST_SYSTEM_MESSAGES + 1:
            say("printer: and more; --printer FILE keeps all")


class Watch:
    """Writes a row of CSV at each total: the job, the iteration, the total, and what was named."""

    def __init__(self, names: str, read: Deck | Problem) -> None:
        decks = [read] if isinstance(read, Deck) else [deck_of(read, copy) for copy in read.copies]
        names = f"ITER,{PROGRAMS[read.program].total},{names}"
        self._variables = list(dict.fromkeys(variables_named(names, *decks)))
        self._table = csv.writer(sys.stdout, lineterminator="\n")
        self._has_header = False

    def __call__(self, ibm: Computer[Any]) -> None:
        self.write_header()
        self._table.writerow([ibm.job, *(variable.value(ibm) for variable in self._variables)])

    def write_header(self) -> None:
        """Once only, and not before it is certain that the run will not be refused."""
        if not self._has_header:
            self._has_header = True
            self._table.writerow(["job", *self._variables])
