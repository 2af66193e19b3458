"""What IBM's compilers gave and is too large, or too slow, for the project's own tests."""

import runpy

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
    assert (ROOT / "legacy" / "coverage.md").read_text() == page()
