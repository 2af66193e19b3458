import re
from dataclasses import replace
from html.parser import HTMLParser
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from support import problem_text
from support.random_problems import random_map
from traffic68 import compare, solve
from traffic68.machines.models import IBM_360, IBM_1620
from traffic68.pictures.punched_cards import holes
from traffic68.pictures.results import comparison_picture, solution_picture
from traffic68.problems.map_network import network_of

HOSTILE = r"<script>x</script> $\bad{$ &"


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


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if re.search("src|href", name)]

    def handle_data(self, data):
        self.text += data


def test_a_title_stays_text(cli, tmp_path):
    problem = problem_text(
        "section4-2-stand-in", ('"STAND-IN 4-2"', f"'{HOSTILE}'"), ('name = "A"', 'name = "<b>"')
    )
    assert cli("compare", problem, "--html", "a.html", "--plot", "a.svg").status == 0
    page = Page((tmp_path / "a.html").read_text())
    assert not {"script", "b"} & set(page.tags)
    assert HOSTILE in page.text
    assert HOSTILE in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


def test_the_reproduction_page_stands_alone(cli, tmp_path):
    assert cli("reproduce", "--html", "a.html").status == 0
    page = Page((tmp_path / "a.html").read_text())
    assert page.tags.count("svg") >= 7
    assert all(link.startswith("#") for link in page.links)
    for words in (
        "Figure 7, redrawn",
        "Figure 9, redrawn",
        "(13.63)",
        "28.198623E+02",
        "inputs-lost",
    ):
        assert words in page.text
