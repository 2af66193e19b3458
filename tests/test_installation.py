"""The package as it is installed and started: the wheel, the cache, and what gets imported."""

import inspect
import os
import re
import subprocess
import sys
import zipfile

import pytest

import traffic68
from support import COMMAND, ROOT, cards_of, deck, reference


def python(*words, **options):
    return subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, **options
    )


@pytest.mark.parametrize(
    ("words", "absent"),
    [
        (["--help"], "numpy"),
        (["cards"], "numba"),
        (["cards", "example1"], "numba"),
        (["punch", "section5-example1"], "numba"),
        (["compare", "linear"], "matplotlib"),
    ],
)
def test_nothing_heavy_is_imported_without_need(words, absent):
    result = python("-X", "importtime", "-m", "traffic68", *words)
    assert result.returncode == 0
    assert re.search(r"\| +traffic68\.cli\n", result.stderr)
    assert not re.search(rf"\| +{absent}\n", result.stderr)


def test_a_deck_on_standard_input():
    result = subprocess.run(
        [*COMMAND, "replay", "-"], input=deck(cards_of("example1")), capture_output=True
    )
    assert result.stdout == reference("example1.punch").encode()


def test_every_public_name_loads():
    assert all(getattr(traffic68, name) for name in traffic68.__all__)
    assert not hasattr(traffic68, "replya")


@pytest.mark.parametrize("name", [name for name in traffic68.__all__ if name[0].islower()])
def test_a_public_function_explains_each_parameter_and_its_result(name):
    function = getattr(traffic68, name)
    explained = " ".join(re.findall(r"(?m)^    ([\w, ]+):", inspect.getdoc(function)))
    assert {*re.findall(r"\w+", explained)} >= {*inspect.signature(function).parameters}
    assert "Returns:" in function.__doc__


@pytest.mark.slow
def test_the_wheel_and_its_cache_outside_the_checkout(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT, check=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {
        "PYTHONPATH": str(site)
    }

    def replayed(**more):
        result = python(
            "-m",
            "traffic68",
            "replay",
            "example1",
            "--arithmetic",
            "double",
            cwd=tmp_path,
            env=environment | more,
        )
        assert result.returncode == 0, result.stderr
        return "compiling" in result.stderr, "2,819.8629" in result.stderr

    where = "import traffic68.base.sources as b; print(b.data_path('legacy/published.toml'))"
    assert python("-c", where, cwd=tmp_path, env=environment).stdout.startswith(str(site))
    assert replayed() == (True, True)
    assert replayed() == (False, True)

    # A change to a callee in another file is noticed.
    arithmetic = site / "traffic68" / "machines" / "arithmetic" / "ieee.py"
    original = arithmetic.read_text()
    arithmetic.write_text(original.replace("return a / b", "return a / b * 1.001"))
    assert replayed() == (True, False)
    arithmetic.write_text(original)

    cache = site / "traffic68" / "programs" / "__pycache__"
    assert replayed() == (True, True)
    largest = max(cache.rglob("*.nbc"), key=lambda path: path.stat().st_size)
    with largest.open("r+b") as file:
        file.seek(4096)
        file.write(bytes(512))
    assert replayed() == (True, True)

    # A file where each cache folder would go stops even root from writing there.
    cache.rename(tmp_path / "moved")
    cache.touch()
    assert replayed(HOME=str(cache), XDG_CACHE_HOME=str(cache)) == (True, True)


@pytest.mark.parametrize("area", ["programs", "solvers"])
@pytest.mark.slow
def test_compiled_code_stays_inside_its_arrays(area, tmp_path):
    script = {
        "programs": (
            "from support.random_decks import *\n"
            "for program in JOBS:\n"
            "    for seed in range(30):\n"
            "        data = random_deck(program, seed, largest=4 + 5 * (program[0] == 'a'))\n"
            "        traffic68.replay(data, arithmetic='double', schedule='2.9 stop; 3 stop')"
        ),
        "solvers": (
            "from support.random_problems import *\n"
            "from traffic68.problems.map_network import network_of\n"
            "for seed in range(60):\n"
            "    traffic68.solve(random_network(seed))\n"
            "    traffic68.solve(network_of(random_map('copies', seed)))\n"
            "traffic68.solve(network_of(random_map('copies', 0, (50, 50))), max_iterations=4)"
        ),
    }[area]
    checked = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(ROOT / "tests"),
    }
    result = python("-c", f"import traffic68\n{script}", env=os.environ | checked)
    assert result.returncode == 0, result.stderr
