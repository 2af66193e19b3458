"""The second process of a first run, which fills the cache; see `traffic68.cli.compiling`.

Each argument is a program, an arithmetic and the longest side of a grid: ``budget:period:4``.
"""

import gc
import os
import sys
import threading

from traffic68.decks.layout import PROGRAMS
from traffic68.jit.marks import marked_in
from traffic68.machines.engines.storage import layout_of
from traffic68.running.listings import LISTINGS


def _compile(task: str) -> None:
    name, arithmetic, side = task.split(":")
    program = PROGRAMS[name]
    words = program.model.arithmetic(arithmetic)
    layout = layout_of(LISTINGS[name].Core, words, program.dimension_for(int(side)))
    for block in reversed(marked_in(LISTINGS[name].__name__)):
        layout.entry(block)


def _end_with_the_command() -> None:
    """Standard input closes when the command ends, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    for argument in sys.argv[1:]:
        _compile(argument)
    os._exit(0)
