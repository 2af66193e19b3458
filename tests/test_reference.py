"""The reference names and explains every flag of every command, and every function's parameters."""

import argparse
import inspect
import re
import subprocess
import sys

import pytest

import traffic68
from support import ROOT
from traffic68.cli.arguments import make_parser

(COMMANDS,) = (
    action.choices
    for action in make_parser()._actions
    if isinstance(action, argparse._SubParsersAction)
)
PUBLIC = {name: getattr(traffic68, name) for name in traffic68.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_explained(command):
    assert [action.dest for action in COMMANDS[command]._actions if not action.help] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_explained(name):
    entries = re.findall(r"(?m)^    ([\w*, ]+): \S", inspect.getdoc(FUNCTIONS[name]))
    explained = re.findall(r"\w+", " ".join(entries))
    assert set(inspect.signature(FUNCTIONS[name]).parameters) <= set(explained)


@pytest.mark.slow
def test_the_built_reference_has_them_all(tmp_path):
    build = ["--quiet", "--builder", "text", "--conf-dir", "docs", ".", str(tmp_path)]
    subprocess.run([sys.executable, "-m", "sphinx", *build], cwd=ROOT, check=True)
    text = (tmp_path / "docs/reference.txt").read_text()

    _, *parts = re.split(r"(?m)^([a-z]+)\n~+\n", text.partition("Every function and class")[0])
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for command, parser in COMMANDS.items():
        listed = " ".join(re.findall(r"(?m)^-.*", sections[command]))
        flags = {flag for action in parser._actions for flag in action.option_strings}
        assert flags - {"-h", "--help"} <= set(re.findall(r"[\w-]+", listed)), command

    for name in PUBLIC.keys() - {"__version__"}:
        assert re.search(rf"(?m)^(class |exception )?traffic68\.{name}\b", text), name
    for name, function in FUNCTIONS.items():
        entry = text.partition(f"\ntraffic68.{name}(")[2].partition("\ntraffic68.")[0]
        assert set(inspect.signature(function).parameters) <= set(re.findall(r"\*\*(\w+)", entry))
