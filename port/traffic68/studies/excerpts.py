"""Parts of a run's printout, short enough for a page. What is left out is never formatted."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise

from traffic68.machines.devices import Write
from traffic68.running.results import Run

_AT_EITHER_END = 200  # statements, for the echo of the input and for the final tables
_FEWEST_IN_A_PART = 6


def excerpt(run: Run, most: int) -> str:
    """The whole output, or if it has more than ``most`` statements its start and its end."""
    return _text(run, tuple(chain(*run._writes)), most)


def in_parts(run: Run, index: int, cuts: Sequence[int], most: int) -> list[str]:
    """One job's output, cut after each of these counts of statements, in about ``most`` in all."""
    writes = run._writes[index]
    parts = [writes[start:end] for start, end in pairwise([0, *cuts, len(writes)])]
    share = most if len(writes) <= most else max(most // len(parts), _FEWEST_IN_A_PART)
    limits = [share] * len(parts)
    limits[0] = limits[-1] = max(share, _AT_EITHER_END)
    return [_text(run, part, limit) for part, limit in zip(parts, limits, strict=True)]


def _text(run: Run, writes: tuple[Write, ...], most: int) -> str:
    if len(writes) <= most:
        return replace(run, _writes=(writes,)).output.replace("\f", "")
    half = most // 2
    gap = f"[{len(writes) - 2 * half:,} output statements left out; replay gives them all]\n"
    return _text(run, writes[:half], most) + gap + _text(run, writes[-half:], most)
