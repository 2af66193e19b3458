"""The decks, problem files and published figures that ship with the package."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    """A bundled deck or problem file, and where its numbers came from."""

    name: str
    path: Path
    program: str
    standing: str
    provenance: str


def data_path(relative: str) -> Path:
    """A wheel holds the data inside the package; a checkout holds it at the top level."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "data" / relative
    return inside if inside.exists() else package.parents[1] / relative


@cache
def catalogue() -> dict[str, Entry]:
    """Everything bundled, by name."""
    folder = data_path("cards")
    index = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))
    return {
        name: Entry(name, folder / row["file"], row["program"], row["standing"], row["provenance"])
        for name, row in index.items()
    }
