"""One of several copies as a problem of its own, with the earlier copies' vehicles held fixed."""

from collections.abc import Sequence
from dataclasses import replace

from traffic68.problems.problem import Copy, Problem
from traffic68.running.results import JobResult
from traffic68.studies.replay import with_volumes_of


def copy_alone(problem: Problem, copies: Sequence[Copy], earlier: Sequence[JobResult]) -> Problem:
    """The next of ``copies`` to be loaded, after those that the ``earlier`` jobs have loaded."""
    for copy, job in zip(copies, earlier, strict=False):
        problem = with_volumes_of(problem, copy, job)
    return replace(problem, copies=(copies[len(earlier)],))
