"""TNTP as it is found in the wild, on a small network of our own."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from traffic68 import InputError, read_network, solve

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 9
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 6
<END OF METADATA>

~ tail head capacity length time b power speed toll type ;
1 7 1 0 0 0 0 0 0 1 ;
7 2 10 2 1 1 1 0 0 1 ;
7 2 1 0 2 0 4 0 50 1 ;
7 7 1 0 0 0 4 0 0 1 ;
7 3 1 0 0 0 4 0 0 1 ;
3 2 1 0 0 0 4 0 0 1 ;
"""
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 25.0
<END OF METADATA>

Origin 1
    1 : 5.0;    2 : 20.0;
Origin 2
"""


def solved(net=NET, trips=TRIPS, encoding="utf-8", objective="user", **factors):
    return solve(
        read_network(net.encode(encoding), trips=trips.encode(encoding), **factors),
        objective=objective,
    )


def test_by_hand():
    """Two parallel links, 1 + x/10 and 2. The free way through zone 3 may not be used."""
    user, system = solved(), solved(objective="system")
    assert user.flow.tolist() == pytest.approx([20, 10, 10, 0, 0, 0])
    assert (user.objective, user.total_cost, system.objective) == pytest.approx((35, 40, 37.5))
    assert system.toll[1] == pytest.approx(0.5)
    assert [(link["from"], link["to"]) for link in user.links()[:2]] == [(1, 7), (7, 2)]


def test_factors_come_from_the_tags_unless_given():
    tagged = "<DISTANCE FACTOR> 0.25\n<TOLL FACTOR> 0.02\n" + NET
    assert (
        solved(tagged).flow[1]
        == solved(distance_factor=0.25, toll_factor=0.02).flow[1]
        == pytest.approx(15)
    )
    assert solved(tagged, distance_factor=0, toll_factor=0).flow[1] == pytest.approx(10)


@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        str.upper,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(" ", " \t"),
        lambda text: text.replace(" ;", ";").replace(" : ", ":").rstrip(),
        lambda text: text.replace(";", ""),
        lambda text: text.replace("\n", " ~ Origin 9 : <x> ;\n"),
        lambda text: "<SCENARIO> odd\n" + text.replace("> 3", "> 3.0").replace("\n7 ", "\n7.00 "),
        lambda text: text.replace("20.0", "2e+1").replace("2 : ", "2.0 : "),
        lambda text: text.replace("2 : 20.0;", "2 : 12;\nOrigin 1\n2 : 8;"),
        lambda text: text.replace("7 ", "2146237837 "),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_however_it_is_written(change, encoding):
    assert solved(change(NET), change(TRIPS), encoding).objective == pytest.approx(35)


@given(st.decimals("0.000001", "99999999", places=6), st.sampled_from(["{:f}", "{:E}"]))
def test_volumes_are_read_to_the_last_bit(volume, style):
    network = read_network(NET.encode(), trips=TRIPS.replace("20.0", style.format(volume)).encode())
    assert network.trips[0].volumes.tolist() == [float(volume)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("7 2 10 2", "7 2 ten 2", "line 9: capacity should be a number"),
        ("7 2 10 2 1", "7 2 10 2 nan", "line 9: free-flow time should be a number"),
        ("7 2 10 2 1", "7 2 10 2 -1", "line 9: free-flow time is negative"),
        ("7 2 10 2", "7 2 0 2", "line 9: capacity is zero"),
        ("7 2 10 2 1 1 1 0 0 1", "7 2 10", "line 9: a link needs"),
        ("7 2 10", "7.5 2 10", "line 9: node 7.5"),
        ("LINKS> 6", "LINKS> 7", "line 4: 7 links are declared, but 6 follow"),
        ("NODES> 9", "NODES> 3", "line 8: node 7 is beyond"),
        ("NODES> 9", "NODES> 99999999999999", "line 2: .* beyond the limit"),
        ("ZONES> 3", "ZONES> 2000000000", "line 1: .* beyond the limit"),
        ("LINKS> 6", "LINKS> many", "line 4: .* whole number"),
        ("2 : 20.0", "2 : 2O.0", "line 6: expected .* '2 : 2O.0'"),
        ("2 : 20.0", "2 : 20,5", "line 6: expected"),
        ("2 : 20.0", "2 : -20", "line 6: the volume is negative"),
        ("2 : 20.0", "88 : 20", "line 6: the zone is not"),
        ("Origin 1\n", "", "line 5: trips come before"),
        ("Origin 2\n", "Origin 2\n 1 : 4;", "no route from node 2 to node 1"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        solved(NET.replace(old, new), TRIPS.replace(old, new))


def test_trips_that_fall_short_of_their_total_are_noted():
    assert "not the 25.00 declared" in solved(trips=TRIPS.replace("20.0", "2.0")).notes[0]


@pytest.mark.parametrize(
    ("net", "trips"),
    [
        ("a_net.tntp", "a_trips.tntp"),
        ("A_Net.TNTP", "a_Trips.tntp"),
        ("net_network_2.tntp", "net_trips_2.tntp"),
        ("a_net.txt", "a_trips_am.txt"),
    ],
)
def test_the_trips_file_is_found_beside_the_network(tmp_path, net, trips):
    (tmp_path / net).write_text(NET)
    (tmp_path / "other_trips.tntp").write_text(TRIPS.replace("20.0", "1"))
    with pytest.raises(InputError, match="no trips file"):
        read_network(tmp_path / net)
    (tmp_path / trips).write_text(TRIPS)
    assert solve(tmp_path / net).objective == pytest.approx(37.5)
    with pytest.raises(InputError, match="this is a trips file"):
        read_network(tmp_path / trips)


def test_a_network_is_drawn_from_its_node_file(cli, tmp_path):
    (tmp_path / "a_net.tntp").write_text(NET)
    (tmp_path / "a_trips.tntp").write_text(TRIPS)
    assert "node file" in cli("solve", "a_net.tntp", "--plot", "a.svg").err
    (tmp_path / "a_node.tntp").write_text("Node X Y ;\n1 0 0 ;\n2 2 0 ;\n3 1 1 ;\n7 1 0 ;\n")
    assert cli("solve", "a_net.tntp", "--plot", "a.svg").status == 0
    assert "width is volume, up to 20" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    "heading", ["", "Tail Head Capacity Length Time B Power\n", "~ 2 roads\n\n"]
)
@pytest.mark.parametrize("blank", ["\t", "   "])
def test_a_file_with_no_tags_is_known_by_its_first_link(tmp_path, heading, blank):
    links = " 1 2 1e2 1 10 1 1 ;\n 1 2 100 1 15 1 1 ;\n".replace(" ", blank)
    (tmp_path / "town_net.txt").write_text(heading + links)
    (tmp_path / "town_trips.txt").write_text("Origin 1\n2 : 200;")
    assert solve(tmp_path / "town_net.txt").objective == pytest.approx(130 * 23 + 70 * 25.5)
