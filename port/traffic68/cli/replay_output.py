"""What ``replay`` writes as the run goes, so that an interruption loses nothing."""

import csv
import sys
from argparse import Namespace
from typing import Any

from traffic68.cli.terminal import say
from traffic68.decks.deck import Deck
from traffic68.decks.layout import PROGRAMS
from traffic68.machines.computer import Computer
from traffic68.machines.devices import PRINTER, TYPEWRITER, Devices, Write, carriage
from traffic68.machines.models import IBM_360
from traffic68.problems.cards.to_deck import deck_of
from traffic68.problems.problem import Problem
from traffic68.running.listings import variables_named

_MOST_SYSTEM_MESSAGES = 20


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
        self._machines: list[Computer[Any]] = []

    def __call__(self, ibm: Computer[Any]) -> None:
        self.write_header()
        if ibm not in self._machines:  # Each copy of a problem is job 1 of its own machine.
            self._machines.append(ibm)
        job = len(self._machines) - 1 + ibm.job
        self._table.writerow([job, *(variable.value(ibm) for variable in self._variables)])

    def write_header(self) -> None:
        """Once only, and not before it is certain that the run will not be refused."""
        if not self._has_header:
            self._has_header = True
            self._table.writerow(["job", *self._variables])
