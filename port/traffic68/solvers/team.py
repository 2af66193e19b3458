"""Shares the destinations out among threads, in a way that cannot change the result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Result = TypeVar("Result")

_MAX_SHARES = 16
_WORK_FOR_A_SHARE = 30_000  # destinations times links; about a tenth of a millisecond


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Team:
    """The shares depend on the problem alone, so sums come out the same with any threads."""

    def __init__(self, copies: int, links: int, threads: int) -> None:
        count = max(1, min(_MAX_SHARES, copies, copies * links // _WORK_FOR_A_SHARE))
        self.shares = list(pairwise(copies * share // count for share in range(count + 1)))
        self._helpers = min(threads, count) - 1
        self._pool = ThreadPoolExecutor(self._helpers) if self._helpers else None

    def run(self, work: Callable[[int, int], Result]) -> list[Result]:
        """Call ``work(first, last)`` on every share of the copies. Results come in order."""
        results: dict[int, Result] = {}
        unclaimed = iter(list(enumerate(self.shares)))

        def claim() -> None:
            for index, share in unclaimed:
                results[index] = work(*share)

        helpers = [self._pool.submit(claim) for _ in range(self._helpers)] if self._pool else []
        claim()
        for helper in helpers:
            helper.result()
        return [results[index] for index in range(len(self.shares))]

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown()
