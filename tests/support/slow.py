"""Parameters that run only under ``make slow``."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def seeds(count, quick):
    """From 0 to ``count``. All but the first ``quick`` are slow."""
    return [*range(quick), *map(slow, range(quick, count))]
