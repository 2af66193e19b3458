"""One of several copies as a problem of its own, with the earlier copies' vehicles held fixed."""

from collections.abc import Sequence
from dataclasses import replace

from traffic68.problems.problem import Copy, Problem
from traffic68.programs.results import JobResult
from traffic68.studies.replaying import on_map


def copy_alone(problem: Problem, copies: Sequence[Copy], earlier: Sequence[JobResult]) -> Problem:
    """The next of ``copies`` to be loaded, after those that the ``earlier`` jobs have loaded."""
    background = dict(problem.background)
    for copy, job in zip(copies, earlier, strict=False):
        for road, volume in on_map(problem, [copy], [job]).flows.items():
            background[road] = round(
                background.get(road, 0.0) + volume, 4
            )  # AHV and AVV are F12.4.
    return replace(problem, copies=(copies[len(earlier)],), background=background)
