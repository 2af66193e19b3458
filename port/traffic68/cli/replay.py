"""``traffic68 replay``."""

import sys
from argparse import Namespace
from os.path import isfile
from pathlib import Path

from traffic68.cli import files
from traffic68.cli.arguments import deck_options
from traffic68.cli.terminal import FAILED, OK, REFUSED, print_json, say, warn
from traffic68.decks.deck import Deck
from traffic68.errors import InputError
from traffic68.machines.console import HELP, Console, Operator, Schedule, parse_switches
from traffic68.machines.devices import PRINTER, TYPEWRITER, Devices, Write, carriage
from traffic68.machines.models import IBM_360
from traffic68.problems.inputs import read_input, stated
from traffic68.problems.problem import Problem
from traffic68.programs.results import Run
from traffic68.studies.replaying import copies_in_order, read_schedule, run_input
from traffic68.text import STAND_IN

_FAULTS = {
    "E1": "overflow in a sum",
    "E3": "overflow in a product",
    "E5": "overflow in a quotient",
    "E2": "underflow in a sum",
    "E4": "underflow in a product",
    "E6": "underflow in a quotient",
    "E7": "division by zero",
    "F2": "logarithm of zero",
    "F3": "logarithm of a negative",
    "F4": "overflow in EXPF",
    "F5": "underflow in EXPF",
    "F6": "root of a negative number",
    "F7": "unreadable field",
    "G5": "overflow in a power",
    "G6": "underflow in a power",
}


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    if arguments.json + arguments.words + arguments.raw_carriage > 1:
        raise InputError(
            "--json, --words and --raw-carriage each replace standard output; give one"
        )
    read = read_input(arguments.input, **deck_options(arguments))
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    early = read.warnings if isinstance(read, Deck) else ()
    warn(early)
    operator = _operator(arguments)
    try:
        result = run_input(
            read, arguments.arithmetic, operator, _Output(arguments), arguments.order or ()
        )
    finally:
        if arguments.record:
            files.write_text(arguments.record, _session(arguments, operator))
    if arguments.json:
        print_json(result.to_dict())
    warn(result.warnings[len(early) :])
    _report(result)
    _write_files(arguments, read, result)
    if any(job.status == "out-of-cards" for job in result.jobs):
        return REFUSED
    return OK if result.ok else FAILED


def _session(arguments: Namespace, operator: Operator) -> str:
    at_start = "".join(map(str, sorted(parse_switches(arguments.switches))))
    return (f"1 on {at_start}\n" if at_start else "") + str(Schedule(tuple(operator.done)))


def _operator(arguments: Namespace) -> Operator:
    orders = arguments.schedule or ""
    is_file = isfile(orders) or (orders and " " not in orders)
    settings = (
        parse_switches(arguments.switches),
        read_schedule(Path(orders) if is_file else orders),
    )
    if not arguments.console:
        return Operator(*settings)
    if arguments.input == "-":
        raise InputError("--console reads standard input, so the deck must come from a file")

    def ask(prompt: str) -> str:
        sys.stdout.flush()
        print(prompt, end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line.endswith("\n") or not sys.stdin.isatty():
            print(file=sys.stderr)
        if not line:
            raise EOFError
        return line

    say(f"you are at the console\n{HELP}")
    return Console(*settings, ask, lambda text: print(text, file=sys.stderr))


class _Output:
    """Sends each line to its stream as it is written, so an interruption loses nothing."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self._system_messages = 0

    def __call__(self, devices: Devices, write: Write) -> None:
        wants_text = not (self._arguments.json or self._arguments.words)
        if self._arguments.words:
            print(devices.words(write))
        if not wants_text and write[0] != TYPEWRITER:
            return
        for device, text in devices.lines(write):
            if device == TYPEWRITER:
                sys.stdout.flush()
                print(text, file=sys.stderr)
            elif devices.model is IBM_360:
                print(text if self._arguments.raw_carriage else carriage(text))
            elif device != PRINTER:
                print(text)
            elif (count := self._system_messages) <= 20:
                self._system_messages += 1
                say(
                    f"printer: {text}"
                    if count < 20
                    else "printer: and more; --printer FILE keeps all"
                )


def _report(result: Run) -> None:
    if result.stand_in:
        say(f"{result.name} is {STAND_IN}")
    for number, job in enumerate(result.jobs, 1):
        which = f"job {number}: " if len(result.jobs) > 1 else ""
        for fault, count in job.faults.items():
            meaning = f"ER {fault}, {_FAULTS[fault]}" if fault in _FAULTS else fault
            say(f"{which}{meaning}, {count:,} time(s); the machine went on")
        total = "" if job.objective is None or not job.ok else f"; total {job.objective:,.8g}"
        if job.total_with_previous_copies not in (None, job.objective):
            total += f", or {job.total_with_previous_copies:,.8g} with the previous copies"
        say(f"{which}{job.message}{total}")


def _write_files(arguments: Namespace, read: Deck | Problem, result: Run) -> None:
    if arguments.typewriter:
        files.write_text(arguments.typewriter, result.typed)
    if arguments.printer:
        files.write_text(arguments.printer, result.printed)
    if arguments.keep:
        for number, text in enumerate(result.decks, 1):
            files.write_text(arguments.keep / f"copy-{number}.deck", text)
    if arguments.plot:
        from traffic68.pictures.results import replay_picture

        is_deck = isinstance(read, Deck)
        problem, _ = stated(read, len(result.jobs) if is_deck else None)
        jobs = result.jobs[-1:] if is_deck else result.jobs
        which = f"job {len(result.jobs)}, " if is_deck and len(result.jobs) > 1 else ""
        subtitle = f"{which}{result.arithmetic} arithmetic, {jobs[-1].status}"
        if (
            total := jobs[-1].objective
            if is_deck
            else jobs[-1].total_with_previous_copies or jobs[-1].objective
        ):
            subtitle += f", total {total:,.2f}"
        copies = copies_in_order(problem, arguments.order or ())
        files.write_picture(arguments.plot, replay_picture(problem, copies, jobs, subtitle))
