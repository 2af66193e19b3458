"""Files in each released version of the format. They must never be edited, only added to."""

from pathlib import Path

import pytest

from traffic68 import punch, solve

VERSION_1 = Path(__file__).with_name("version1")
OPTIMA = {"stacked": 17065.583, "budget": 1129.198, "every-key": 4470.839}  # From the conic solver.


@pytest.mark.parametrize("name", OPTIMA)
def test_version_1_states_the_same_problem(name):
    assert solve(VERSION_1 / f"{name}.toml").objective == pytest.approx(OPTIMA[name], rel=1e-6)


def test_version_1_keeps_its_jobs_and_spare_cards():
    assert len(punch(VERSION_1 / "stacked.toml").jobs) == 2
    assert len(punch(VERSION_1 / "budget.toml").jobs[0].spare_cards) == 1
