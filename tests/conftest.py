import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from traffic68.cli import main

# The first example of a test may compile, so no time limit applies.
settings.register_profile(
    "quick", max_examples=30, deadline=None, derandomize=True, suppress_health_check=[*HealthCheck]
)
settings.register_profile("full", settings.get_profile("quick"), max_examples=500)  # make slow
settings.load_profile("quick")

# A shell starts a background job with Ctrl-C ignored, which our commands would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. Bytes among its words become a file."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        for word in words:
            if isinstance(word, bytes):
                (tmp_path / "input").write_bytes(word)
        status = main(["input" if isinstance(word, bytes) else str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run
