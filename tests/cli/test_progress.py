"""A solve's progress when standard error is not a terminal."""

import json
from contextlib import nullcontext
from itertools import count

from traffic68.cli.commands import solve as command
from traffic68.cli.terminal import StatusLine


def solve_with_iterations_of(seconds, cli, monkeypatch):
    monkeypatch.setattr(command, "stopwatch", lambda: nullcontext(count(seconds, seconds).__next__))
    return cli("solve", "heavy", "--json")


def test_a_long_solve_writes_plain_lines(cli, monkeypatch):
    outcome = solve_with_iterations_of(6, cli, monkeypatch)
    gaps = json.loads(outcome.out)["gap_history"]
    assert outcome.err.split("\n")[:2] == [
        f"traffic68: iteration 2, gap {gaps[1]:.1e}, after 12 s",
        f"traffic68: iteration 4, gap {gaps[3]:.1e}, after 24 s",
    ]


def test_a_short_solve_writes_none(cli, monkeypatch):
    assert solve_with_iterations_of(0.1, cli, monkeypatch).err == ""


def test_an_hour_takes_about_fifty_lines(capsys):
    line = StatusLine(count().__next__)
    for _ in range(3600):
        line.show("working")
    assert 40 < len(capsys.readouterr().err.splitlines()) < 60
