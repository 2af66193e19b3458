"""Replaces a file in one step, so that a failure part of the way leaves the old one whole."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from traffic68.cli.interrupts import uninterrupted
from traffic68.cli.terminal import say

_NAME_KEPT = 40  # characters of the file's name in its draft's, well within any system's limit


@contextmanager
def replacing(path: Path, in_parts: bool = False) -> Iterator[BinaryIO]:
    """Gives a draft beside the file, which takes the file's place when the block ends well.

    A symbolic link stays, and the file that it leads to is replaced. ``in_parts`` says that any
    part is worth having: Ctrl-C then ends the block well, an error leaves the draft where it is,
    and with no old file there is no draft.
    """
    target = Path(os.path.realpath(path))
    if in_parts and not target.exists():
        with target.open("xb") as file:
            yield file
        return
    draft = target.with_name(f"{target.name[:_NAME_KEPT]}.{os.urandom(4).hex()}.part")
    interruption = None
    try:
        with draft.open("xb") as file:
            _copy_permissions(target, draft)
            try:
                yield file
            except KeyboardInterrupt as error:
                if not in_parts:
                    raise
                interruption = error
            with uninterrupted():
                file.flush()
                os.fsync(file.fileno())
                file.close()  # Windows cannot rename an open file.
                if not in_parts or draft.stat().st_size:
                    draft.replace(target)
    finally:
        if in_parts and draft.exists() and draft.stat().st_size:
            say(f"{path} is as it was; the finished rows are in {draft}")
        else:
            draft.unlink(missing_ok=True)
    if interruption:
        raise interruption


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as there is an old file, and the file system and the user's rights allow."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copymode(old, new)
