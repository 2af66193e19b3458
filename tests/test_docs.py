"""Runs what the manual shows: its commands, their output, and its Python."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest

from support import ROOT
from traffic68 import reproduce, solve, sweep
from traffic68.views.text.reproduction import answer

README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("legacy/*.md"))]
SOURCE = ("port", "tests", "docs", "legacy", "benchmarks")
FINDINGS = ROOT / "docs" / "findings.md"
BLOCK = re.compile(r"(?ms)^(?:<!-- ([^\n]*) -->\n)?```(\w+)\n(.*?)^```")


def runnable(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[1] != "text" and not block[0].startswith("not run")]


def with_its_mark(page):
    runs_a_study = any("python " in text for _, _, text in runnable(page))
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * runs_a_study)


@pytest.mark.parametrize("page", [with_its_mark(page) for page in PAGES if runnable(page)])
def test_the_examples_run(page, cli, tmp_path):
    def output_of(line):
        program, *words = shlex.split(line, comments=True)
        if program == "python":
            return subprocess.check_output([sys.executable, *words], cwd=ROOT, text=True)
        outcome = cli(*words)
        assert (program, outcome.status) == ("traffic68", 0), outcome.err
        return outcome.out

    names = {}
    for note, language, text in runnable(page):
        if language == "toml":
            (tmp_path / note.removeprefix("file: ")).write_text(text)
        elif language == "sh":
            for line in text.splitlines():
                if not line.startswith("make "):
                    output_of(line)
        elif language == "console":
            command, *shown = text.splitlines()
            printed = iter(output_of(command.removeprefix("$ ")).splitlines())
            assert [line for line in shown if line not in printed] == []
        else:
            assert language == "pycon"
            examples = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
            names = examples.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_are_named_exist(page):
    files = [str(path) for folder in SOURCE for path in (ROOT / folder).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", page.read_text())
    missing = [name for name in named if not any(file.endswith(f"/{name}") for file in files)]
    assert [name for name in missing if "NAME" not in name] == []


def test_the_headline_table_is_current():
    judged, readme = {figure.id: figure for figure in reproduce().figures}, README.read_text()
    for name in ("example1", "example2", "example3"):
        figure = judged[f"{name}.total"]
        cells = (
            f"{figure.published:,.2f}",
            f"{figure.computed:,.4f}",
            f"{solve(name).objective:,.4f}",
            figure.verdict,
        )
        assert " | ".join(cells) in readme


def test_the_counts_of_verdicts_are_current():
    study, findings = reproduce(), FINDINGS.read_text()
    counts = study.counts
    for verdict, count in counts.items():
        assert f"| `{verdict}` | {count} |" in findings
    in_section2 = sum(f.example == "section2" and f.verdict == "fitted" for f in study.figures)
    assert f"Of the fitted figures, {in_section2} are the steps of section 2" in findings
    agreeing = counts["reproduced"] + counts["fitted"] + counts["restated"]
    assert (
        f"Of the {len(study.figures)} published figures, {agreeing} agree with ours, "
        f"but we count only {counts['reproduced']} as reproduced"
    ) in README.read_text()


def test_the_good_news_is_current():
    news = re.search(r"land within \S+ of their published totals", answer(reproduce()))[0]
    for page in (README, FINDINGS):
        assert news in " ".join(page.read_text().split())


def printed_by(script):
    """The tables and paragraphs that a study prints."""
    output = subprocess.check_output([sys.executable, ROOT / "docs/studies" / script], text=True)
    return output.strip().split("\n\n")


@pytest.mark.slow
def test_the_conclusions_are_those_that_the_script_prints():
    claims, losses = printed_by("conclusions.py")
    findings, readme = FINDINGS.read_text(), README.read_text()
    assert f"\n\n{claims}\n\n" in findings
    assert f"\n\n{losses}\n\n" in findings
    answers = re.findall(r"(?m)^(.* \(section \d),.*?\) \| (\*\*.*?\*\*)", claims)
    assert len(answers) == 5
    assert "\n".join(f"{claim}) | {word} |" for claim, word in answers) in readme
    assert f"lost up to {re.search(r'worst loses ([^ ]+)', claims)[1]}" in readme


@pytest.mark.slow
def test_example_2s_table_is_that_which_the_script_prints():
    table, reopening = printed_by("example2.py")
    assert f"\n\n{table}\n\n" in FINDINGS.read_text()
    assert reopening in FINDINGS.read_text()


def test_the_refitted_deck_gives_every_figure_of_example_3():
    assert sweep("example3-refit", {}, against="example3").matches()["all"]["runs"] == 1


def test_the_values_of_akk_that_give_example_1():
    runs = sweep("example1", {"AKK": "3:7:0.01"}, against="example1")
    found = [row["AKK"] for row in runs if row["matched"] == len(runs.against)]
    assert len(found) == round(100 * (found[-1] - found[0])) + 1
    assert f"**{found[0]:.2f} to {found[-1]:.2f}**" in FINDINGS.read_text()
