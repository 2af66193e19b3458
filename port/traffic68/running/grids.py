"""A program's arrays, read out of storage as ordinary numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from traffic68.base.validators import Floats
from traffic68.decks.layout import Program
from traffic68.machines.arithmetic.words import Arithmetic

LinkRow = dict[str, str | float]
Sizes = Mapping[int, tuple[int, int]]
"""The rows and columns of each quadrant that is present."""


@dataclass(frozen=True, eq=False)
class Quadrant:
    """One quadrant's storage, as rows by columns, running towards the last node.

    ``flows``, ``adjoints`` and ``investments`` have an axis of two before those: the horizontal
    link that leaves each node, then the vertical. The 1620's one grid counts as quadrant 4.
    """

    number: int
    flows: Floats
    splits: Floats
    adjoints: Floats
    investments: Floats | None = None

    def links(self) -> Iterator[LinkRow]:
        """A row for each link, with the split at the node that it leaves."""
        for (i, j), split in np.ndenumerate(self.splits):
            for side, direction in enumerate(("horizontal", "vertical")):
                row: LinkRow = {"quadrant": self.number, "row": i + 1, "column": j + 1}
                row |= {"direction": direction, "flow": float(self.flows[side, i, j])}
                row |= {"split": float(split), "adjoint": float(self.adjoints[side, i, j])}
                if self.investments is not None:
                    row["investment"] = float(self.investments[side, i, j])
                yield row


def words_of(core: object, program: Program, sizes: Sizes) -> dict[int, NDArray[Any]]:
    """A copy of each quadrant's words, one grid after another in the order of `quadrant_of`."""
    grids = np.array([getattr(core, name) for name in program.arrays])
    return {
        number: (grids[:, number] if program.has_quadrants else grids)[:, 1 : n + 1, 1 : m + 1]
        for number, (n, m) in sizes.items()
    }


def quadrant_of(number: int, words: NDArray[Any], arithmetic: Arithmetic) -> Quadrant:
    """The numbers in `words_of`'s grids. Any axes in front of those are kept."""
    grids = arithmetic.floats(words)
    return Quadrant(
        number,
        flows=grids[..., 0:2, :, :],
        splits=grids[..., 2, :, :],
        adjoints=grids[..., 3:5, :, :],
        investments=grids[..., 5:7, :, :] if grids.shape[-3] > 5 else None,
    )
