"""Compiled code on disk, checked before any of it is run.

There is one file for each function and signature, and no index that could disagree with it:

    digest of the source (32 bytes) | checksum (32 bytes) | the code

The checksum covers the file's name too. A file that fails either check is treated as absent, and
is replaced once the function has been compiled again.
"""

import hashlib
import os
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# For each folder with compiled code, the folders that it never imports. An edit in those cannot
# change its code. An edit in any other file of the package makes it compile again.
_CALLERS = ("running", "studies", "views", "cli")
NEVER_IMPORTED_BY = {
    "programs": ("problems", "solvers", *_CALLERS),
    "problems": ("programs", "solvers", *_CALLERS),
    "solvers": ("programs", *_CALLERS),
}


def source_digest(source: Path) -> bytes:
    """Changes with any file that could be compiled into a function of this source file."""
    if source.is_relative_to(_PACKAGE):
        return _digest(_PACKAGE, NEVER_IMPORTED_BY.get(source.relative_to(_PACKAGE).parts[0], ()))
    return hashlib.sha256(_digest(_PACKAGE, ()) + _digest(source.parent, ())).digest()


@cache
def _digest(root: Path, left_out: tuple[str, ...]) -> bytes:
    folders = [each for each in root.iterdir() if each.name not in left_out]
    paths = [*root.glob("*.py"), *(path for each in folders for path in each.rglob("*.py"))]
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sorted(paths))).digest()


def load(path: Path, digest: bytes) -> bytes | None:
    """The code in this file, if it is whole and was compiled from the same source."""
    try:
        contents = path.read_bytes()
    except OSError:
        return None
    code = contents[2 * len(digest) :]
    return code if contents.startswith(_header(path, digest, code)) else None


def save(path: Path, digest: bytes, code: bytes) -> None:
    """Replace the file in one step. If that fails, the next run compiles again."""
    temporary = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(_header(path, digest, code) + code)
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _header(path: Path, digest: bytes, code: bytes) -> bytes:
    return digest + hashlib.sha256(os.fsencode(path.name) + code).digest()
