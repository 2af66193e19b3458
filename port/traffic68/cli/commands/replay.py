"""``traffic68 replay``."""

import sys
from argparse import Namespace
from os.path import isfile
from pathlib import Path

from traffic68.base.errors import InputError
from traffic68.base.sources import read_source
from traffic68.cli import compiling, files
from traffic68.cli.arguments import deck_options
from traffic68.cli.replay_output import Printout, Watch
from traffic68.cli.terminal import FAILED, OK, REFUSED, print_json, say, warn
from traffic68.decks.deck import Deck
from traffic68.machines.console import HELP, Console, Operator, Schedule, parse_switches
from traffic68.machines.faults import Status
from traffic68.problems.inputs import read_input
from traffic68.problems.problem import Problem
from traffic68.running.results import Run
from traffic68.studies.replay import read_schedule, run_input
from traffic68.views.text.runs import summary


def run(arguments: Namespace) -> int:
    files.check_outputs(arguments)
    forms = (arguments.json, arguments.words, arguments.raw_carriage, arguments.watch is not None)
    if sum(forms) > 1:
        raise InputError(
            "--json, --words, --raw-carriage and --watch each replace standard output; give one"
        )
    if arguments.schedule == "-" and (arguments.input == "-" or arguments.console):
        rival = "--console" if arguments.console else "the deck"
        raise InputError(f"--schedule and {rival} both ask for standard input")
    read = read_input(arguments.input, compiler=arguments.compiler, **deck_options(arguments))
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
