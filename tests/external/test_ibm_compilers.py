"""What IBM's compilers gave and is too large, or too slow, for the project's own tests."""

import re
import runpy

import numpy as np
import pytest

from support import ROOT, SHARED
from traffic68 import replay

pytestmark = pytest.mark.external


@pytest.mark.parametrize("compiler", ["g", "h", "basic"])
def test_sixty_stacked_jobs(compiler):
    run = replay(SHARED / "ibm360" / "decks" / "sixty-jobs.deck", compiler=compiler)
    wanted = (SHARED / "ibm360" / compiler / "sixty-jobs.writes").read_text()
    assert run.words.splitlines() == wanted.splitlines()


def test_the_page_on_coverage_is_current():
    page = runpy.run_path(str(ROOT / "legacy" / "measure_coverage.py"))["page"]
    text = page()
    assert (ROOT / "legacy" / "coverage.md").read_text() == text
    rows = re.findall(r"(\d+) of (\d+) \| (\d+) of (\d+)", text)
    lines, all_lines, branches, all_branches = np.array(rows, int).sum(axis=0)
    manual = " ".join((ROOT / "docs" / "machines.md").read_text().split())
    assert f"{lines} of the three programs' {all_lines} lines" in manual
    assert f"{branches} of their {all_branches} branches" in manual
