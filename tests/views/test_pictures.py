import io
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from support.random_problems import random_map
from traffic68 import Network, Trips, compare, read_deck, replay, reproduce, solve, sweep
from traffic68.machines.models import IBM_360, IBM_1620
from traffic68.problems.map_network import network_of
from traffic68.views.plots.canvas import render
from traffic68.views.plots.punched_cards import deck_picture, holes
from traffic68.views.plots.results import comparison_picture, solution_picture
from traffic68.views.show import figure_of
from traffic68.views.web.pages import comparison_page


@pytest.mark.parametrize(
    "words",
    [
        ("replay", "four-quadrants"),
        ("replay", "section4-2-stand-in", "--order", "C,B,A"),
        ("replay", "heavy", "--arithmetic", "single"),
        ("replay", "error-run-out"),
        ("solve", "section2"),
        ("compare", "heavy"),
        ("compare", "section4-1-stand-in"),
        ("sweep", "example2", "AKK=0.5:1.5:0.25"),
        ("sweep", "linear", "AKK=1,2", "DELTA=0,.1", "--arithmetic", "period,double"),
        ("cards", "linear"),
    ],
    ids=" ".join,
)
def test_every_command_draws_and_names_a_stand_in(cli, tmp_path, words):
    assert "wrote a.svg" in cli(*words, "--plot", "a.svg").err
    text = " ".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert words[1] in text
    assert ("a stand-in" in text) == (words[1] not in ("error-run-out", "section2", "example2"))


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_suffix_picks_the_format(cli, tmp_path, name, start):
    cli("replay", "example1", "--plot", name)
    assert (tmp_path / name).read_bytes().startswith(start)


def solved_map(kind, size):
    problem = random_map(kind, 1, size)
    if problem.streets:
        problem = replace(problem, streets=dict.fromkeys(problem.streets, ("A", "B")))
    return solution_picture(solve(network_of(problem)), problem)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: comparison_picture(compare("four-quadrants")),
        lambda: comparison_picture(compare("section4-2-stand-in")),
        lambda: comparison_picture(compare("example1")),
        lambda: solved_map("copies", (5, 5)),
        lambda: solved_map("budget-copies", (4, 6)),
        lambda: solved_map("nonlinear", (2, 12)),
    ],
)
def test_no_labels_overlap_or_leave_the_page(draw):
    figure = draw()
    FigureCanvasAgg(figure).draw()
    boxes = [
        text.get_window_extent()
        for text in (*figure.texts, *figure.axes[0].texts)
        if text.get_text()
    ]
    assert len(boxes) > 20
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_hollerith_codes():
    expected = {
        " ": (),
        "0": (0,),
        "7": (7,),
        "A": (12, 1),
        "e": (12, 5),
        "J": (11, 1),
        "S": (0, 2),
        "Z": (0, 9),
    }
    expected |= {"-": (11,), ".": (12, 3, 8), "/": (0, 1), ",": (0, 3, 8)}
    for model in (IBM_360, IBM_1620):
        assert {character: holes(character, model) for character in expected} == expected
    assert [holes(c, IBM_1620) for c in "+=("] == [(12,), (3, 8), (0, 4, 8)]
    assert [holes(c, IBM_360) for c in "+=()"] == [(12, 6, 8), (6, 8), (12, 5, 8), (11, 5, 8)]


def points_of(axes):
    return sum(len(dots.get_offsets()) for dots in axes.collections)


def test_sampled_fields_are_drawn_as_dots_and_listed_ones_as_cells():
    sampled = sweep("example2", {"AKK": "0.5..1.5", "DASM3": "0.2..0.8"}, sample=30, workers=1)
    panel = sampled.plot().axes[0]
    assert (len(panel.images), points_of(panel)) == (0, 30)
    listed = sweep("example2", {"AKK": [0.5, 1, 1.1], "DASM3": [0.2, 0.8]}, workers=1)
    assert listed.plot().axes[0].images[0].get_array().shape == (2, 3)
    (dots, _) = sweep("example2", {"AKK": "0.5..1.5"}, sample=30, workers=1).plot().axes[0].lines
    assert dots.get_linestyle() == "None"


def test_each_compiler_has_a_curve():
    figure = sweep("heavy", {"AKK": [1, 2]}, compiler="g,h", workers=1).plot()
    labels = [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert labels == ["period, g", "period, h"]


@pytest.mark.parametrize("count", [2, 40])
def test_a_network_with_no_positions(count):
    """A chain, with two links at its start. Its nodes are kept apart, and their labels are text."""
    nodes = [f"${node}\\{{$" for node in range(count)]
    tail, head = [nodes[0], *nodes[:-1]], [nodes[1], *nodes[1:]]
    trips = Trips(nodes[-1], [nodes[0]], [10])
    figure = figure_of(solve(Network(nodes, tail, head, k0=1, k1=0.1, trips=trips)))
    assert nodes[1] in "".join(ElementTree.fromstring(render(figure, "svg")).itertext())
    places = {tuple(place) for place in figure.axes[0].lines[0].get_xydata().round(3)}
    first, second, *_ = figure.axes[0].collections[0].get_segments()
    assert len(places) == count
    assert (first != second).any()


CALLERS_STYLE = {
    "text.usetex": True,
    "text.color": "white",
    "axes.facecolor": "black",
    "figure.facecolor": "black",
    "figure.autolayout": True,
    "xtick.labelcolor": "white",
    "font.size": 30,
    "font.sans-serif": ["STIXGeneral"],
    "lines.antialiased": False,
    "savefig.facecolor": "black",
    "savefig.bbox": "tight",
    "savefig.dpi": 20,
    "svg.fonttype": "path",
}


def saved_by_the_caller(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


@pytest.mark.parametrize(
    "draw",
    [
        lambda: saved_by_the_caller(replay("linear").plot()),
        lambda: render(figure_of(solve("section2")), "svg"),
        lambda: compare("linear").plot()._repr_png_(),
        lambda: render(
            sweep("linear", {"AKK": [1, 2], "DELTA": [0, 0.1]}, workers=1).plot(), "svg"
        ),
        lambda: render(deck_picture(read_deck("linear")), "svg"),
        lambda: render(reproduce().plot(), "pdf"),
        lambda: comparison_page(compare("linear")),
    ],
    ids=["run", "solution", "comparison", "sweep", "cards", "reproduction", "page"],
)
@pytest.mark.slow
def test_the_callers_style_neither_gets_in_nor_is_changed(draw):
    plain = draw()
    with matplotlib.rc_context(CALLERS_STYLE):
        before = dict.copy(matplotlib.rcParams)
        assert draw() == plain
        assert dict.copy(matplotlib.rcParams) == before
