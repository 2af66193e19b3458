"""Files that a command writes. They are checked before the work starts, so that none is wasted."""

import os
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from traffic68.cli.terminal import say
from traffic68.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTPUTS = ("output", "csv", "html", "plot", "typewriter", "printer", "record")
_PICTURES = (".png", ".svg", ".pdf")


def check_outputs(arguments: Namespace, *more_inputs: str) -> None:
    given = vars(arguments)
    inputs = [given.get(name) for name in ("input", "trips", "schedule")] + list(more_inputs)
    taken = {os.path.realpath(name): "an input" for name in inputs if name and os.path.isfile(name)}
    for option in _OUTPUTS:
        if (path := given.get(option)) is None:
            continue
        if option == "plot" and path.suffix.lower() not in _PICTURES:
            raise InputError(f"{path}: a picture's name must end in {', '.join(_PICTURES)}")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: " + ("is a folder" if path.is_dir() else "no such folder"))
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path}: cannot be written")
        if other := taken.get(os.path.realpath(path)):
            raise InputError(f"{path}: --{option} would write over {other}")
        if not path.is_char_device():
            taken[os.path.realpath(path)] = f"the file for --{option}"


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    say(f"wrote {path}")


def write_picture(path: Path, figure: "Figure") -> None:
    from traffic68.pictures.canvas import render

    path.write_bytes(render(figure, path.suffix.lower()[1:]))
    say(f"wrote {path}")


def write_or_print(path: Path | None, text: str) -> None:
    if path:
        write_text(path, text)
    else:
        print(text, end="")
