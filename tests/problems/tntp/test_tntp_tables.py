"""TNTP as pandas, R and spreadsheets write it. The optimum of `LINKS` is 200 (10 + 200 / 120)."""

import csv

import pandas as pd
import pytest

from support import CASES
from traffic68 import InputError, read_network, solve
from traffic68.problems.tntp import reader, rows

TRIPS = b"Origin 1\n2 : 200;"
NAMES = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power"]
LINKS = pd.DataFrame([[1, 2, 1200, 1, 10, 1, 1], [2, 1, 100, 1, 15, 1, 1]], columns=NAMES)
OPTIMUM = pytest.approx(2000 + 1000 / 3)


def read(text):
    return read_network(text.encode(), trips=TRIPS)


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("wrong/index_net.tntp", 6000),
        ("wrong/grouped_net.tntp", OPTIMUM),
        ("refused/float_net.txt", 6000),
        ("refused/links.csv", 6000),
        ("refused/linkid_net.tntp", 6000),
    ],
)
def test_each_case_gives_the_total_of_its_clean_file(name, total):
    assert solve(read_network(CASES / name, trips=TRIPS)).objective == pytest.approx(total)


FRAMES = {
    "as it is": LINKS,
    "floats": LINKS.astype(float),
    "filtered": LINKS.set_axis([7, 3]),
    "concatenated": LINKS.set_axis([0, 0]),
    "named index": LINKS.rename_axis("link_id"),
    "saved twice": LINKS.reset_index(names="Unnamed: 0"),
    "an id inside": LINKS.assign(id=[8, 9])[[*NAMES[:2], "id", *NAMES[2:]]],
    "street names": LINKS.assign(name=["Elm St", "Oak St, N"])[["name", *NAMES]],
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("separator", ["\t", " ", ",", ";"])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL])
def test_as_pandas_writes_it(frame, separator, index, quoting):
    network = read(FRAMES[frame].to_csv(sep=separator, index=index, quoting=quoting))
    assert (solve(network).objective, network.warnings) == (OPTIMUM, ())


def test_as_r_writes_it():
    heading = " ".join(f'"{name}"' for name in NAMES)
    network = read(f'{heading}\n"1" 1 2 1200 1 10 1 1\n"2" 2 1 100 1 15 1 1\n')
    assert solve(network).objective == OPTIMUM
    assert "8 cells, and the heading has 7 names; the first counts the rows" in network.warnings[0]
    with pytest.raises(InputError, match=r"line 1: .* may be an index or the tail"):
        read(f'{heading}\n"4" 1 2 1200 1 10 1 1\n"9" 2 1 100 1 15 1 1\n')


@pytest.mark.parametrize("blank", [" ", "\xa0", "\u202f"])
@pytest.mark.parametrize("separator", ["\t", ";"])
def test_digits_grouped_by_spaces(blank, separator):
    text = LINKS.to_csv(sep=separator).replace("1200", f"1{blank}200")
    assert solve(read(text)).objective == OPTIMUM


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "refused/comma_net.txt").read_text(), "capacity should be a number, not '1,200'"),
        ('1,2,"1,200",1,10,1,1', "capacity should be a number, not '1,200'"),
        ("1;2;1200;1;10;0,15;4", "B should be a number, not '0,15'"),
        ("1\t2\t1 200\t1\t10\t1\t1", "line 1: '1 200' may be one number or two"),
        (" ".join(NAMES) + "\n1 2 1 200 1 10 1 1", "8 cells, and the heading has 7 names"),
    ],
)
def test_what_could_mean_two_things_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LINKS.to_csv(header=False), "the first column counts the rows"),
        (" ".join(NAMES) + "\n1 2 1 200 1 10 1 1" * 2, "8 cells, and the heading has 7 names"),
    ],
)
def test_what_is_read_from_the_left_gets_a_warning(text, warning):
    assert warning in read(text).warnings[0]


def test_many_short_rows_are_not_taken_for_a_deck():
    for row in ("1 2 100 1 10 1 1\n", "  1  2 10  1 10 1 1\n"):
        assert len(read(row * 9).tail) == 9


def test_an_index_in_the_node_file(tmp_path):
    LINKS.to_csv(tmp_path / "a_net.csv")
    nodes = pd.DataFrame({"node": [1, 2], "x": [5, 7], "y": [6, 8]})
    nodes.to_csv(tmp_path / "a_node.csv", index=False)
    assert read_network(tmp_path / "a_net.csv", trips=TRIPS).where().tolist() == [[5, 6], [7, 8]]
    nodes.to_csv(tmp_path / "a_node.csv")
    with pytest.raises(InputError, match="line 2: 4 cells stand under 3 names"):
        read_network(tmp_path / "a_net.csv", trips=TRIPS).where()


@pytest.mark.parametrize("row_end", ["\n", ";"])
@pytest.mark.parametrize(
    ("module", "limit"), [(rows, "MAX_LINKS"), (reader, "MAX_NODES"), (reader, "MAX_ZONES")]
)
def test_limits_hold_without_a_header(module, limit, row_end, monkeypatch):
    text = f"1 2 1 1 1 0 1{row_end}2 1 1 1 1 0 1{row_end}"
    monkeypatch.setattr(module, limit, 2)
    assert len(read(text).tail) == 2
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match=f"more than the limit of 1 {limit[4:].lower()}"):
        read(text)
