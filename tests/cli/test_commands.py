import csv
import io
import json

import pytest

from support import DECKS, PROBLEMS, altered, cards_of, deck, reference


def typed(err):
    return "".join(line for line in err.splitlines(True) if not line.startswith("traffic68:"))


def test_standard_output_is_the_punch_and_standard_error_the_typewriter(cli):
    status, out, err = cli("replay", "example2-switches-123", "--switches", "123")
    assert (status, out) == (0, reference("example2-switches-123.punch"))
    assert typed(err) == reference("example2-switches-123.typed")
    assert "did not converge" in err


def test_the_360s_printer(cli):
    status, out, err = cli("replay", "linear")
    assert (status, out.count("\f")) == (0, 3)
    assert "\nOPY 1\n" in out
    assert "stand-in" in err
    assert "\nCOPY 1\n" in cli("replay", "linear", "--raw-carriage").out
    assert cli("replay", "linear", "--words").out == reference("linear.writes")


def test_replay_json(cli):
    (job,) = json.loads(cli("replay", "example1", "--json").out)["jobs"]
    assert [job[key] for key in ("program", "status", "iterations", "objective")] == [
        "investment",
        "converged",
        16,
        2819.8623,
    ]
    assert len(job["history"]) == 16
    assert job["investments"]["4"]["horizontal"][0][0] == pytest.approx(13.638, abs=1e-3)
    assert job["flows"].keys() == job["splits"].keys() == job["adjoints"].keys()


def test_json_has_no_nan(cli):
    status, out, _ = cli("replay", "heavy", "--arithmetic", "single", "--json")
    assert (status, json.loads(out, parse_constant=pytest.fail)["jobs"][0]["objective"]) == (
        1,
        None,
    )


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("replay", "error-run-out"), 1, "ERROR RUN OUT"),
        (("replay", "example1", "--switches", "1"), 2, "ends early"),
        (("replay", "example1", "--switches", "5"), 2, "switches are 1, 2, 3 and 4"),
        (("replay", "example1", "--schedule", "orders.txt"), 2, "no such file"),
        (("replay", "example1", "--schedule", "-", "--console"), 2, "both ask for standard input"),
        (("replay", "exmple1"), 2, "Did you mean example1"),
        (("replay", "."), 2, "cannot be read"),
        (("replay", "example1", "--program", "assignment"), 2, "card 4"),
        (("replay", "section2"), 2, "no listing"),
        (("replay", "example1", "--plot", "a.gif"), 2, "must end in"),
        (("replay", "example1", "--plot", "nowhere/a.png"), 2, "no such folder"),
        (("solve", "heavy", "--max-iterations", "1"), 1, "was not reached"),
        (("solve", "heavy", "--gap", "0"), 2, "above zero"),
        (("solve", "heavy", "--threads", "0"), 2, "1 or more"),
        (("solve", "heavy", "--toll-factor", "1"), 2, "TNTP networks only"),
        (("solve", "heavy", "--tolls"), 2, "user objective"),
        (("solve", "heavy", "--job", "2"), 2, "no job 2"),
        (("solve", "heavy", "--method", "maximum-principle", "--trace"), 2, "constant times"),
        (("solve", "section4-1-stand-in", "--order", "A,B"), 2, "each of the 3 copies"),
        (("compare", "error-run-out"), 2, "taken away at node (1,2)"),
        (("unpunch", "section2"), 2, "not a card deck"),
        (("sweep", "example1", "AKK"), 2, "FIELD=VALUES"),
        (("sweep", "example1", "AKK=1", "--against", "total=x"), 2, "--against"),
        (("reproduce", "--inputs", "x"), 2, "EXAMPLE=FILE"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, tuple) else "",
)
def test_exit_status_and_message(cli, words, status, message):
    outcome = cli(*words)
    assert outcome.status == status
    assert message in outcome.err


@pytest.mark.slow
def test_the_endless_deck_keeps_its_output(cli):
    status, out, err = cli("replay", "endless")
    assert (status, out.count("\n") > 1000) == (1, True)
    assert "watchdog" in err


def test_each_device_can_have_a_file(cli, tmp_path):
    data = altered("example1", card6="        O.        1.        1.")
    err = cli("replay", data, "--as-punched", "--printer", "p", "--typewriter", "t").err
    assert "traffic68: printer: ER F7" in err
    assert [(tmp_path / name).read_text() for name in "pt"] == ["ER F7\n", " ENTER NEW DATA\n"]


def test_kept_decks_replay_to_the_same_pages(cli):
    whole = cli("replay", "section4-2-stand-in", "--keep", "decks").out
    assert "".join(cli("replay", f"decks/copy-{n}.deck").out for n in (1, 2, 3)) == whole


def test_punch_and_unpunch(cli, tmp_path):
    cli("unpunch", "example3", "-o", "a.toml")
    assert cli("unpunch", "example3").out == (tmp_path / "a.toml").read_text()
    assert cli("punch", "a.toml").out.splitlines() == cards_of("example3")


def test_cards(cli):
    listed = cli("cards").out
    assert all(f"\n{name} " in listed for name in DECKS + PROBLEMS)
    assert len(json.loads(cli("cards", "--json").out)["bundled"]) == len(DECKS + PROBLEMS)
    shown = cli("cards", altered("example1", card4="123456789.        15")).out
    assert "node (1,1): V=123456780  AL1=0.0015  AL2=0" in shown
    assert cli("cards", "heavy", "--source").out.splitlines() == cards_of("heavy")
    assert (
        json.loads(cli("cards", "example3", "--json").out)["jobs"][0]["cards"][1]["fields"]["GI"]
        == 300
    )


def test_solve_json_and_csv_agree(cli, tmp_path):
    result = json.loads(
        cli("solve", "heavy", "--objective", "user", "--json", "--csv", "a.csv").out
    )
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert (
        result["objective"]
        < result["total_cost"]
        == pytest.approx(sum(k["flow"] * k["cost"] for k in result["links"]))
    )
    assert result.keys() >= {
        "gap",
        "iterations",
        "seconds",
        "lower_bound",
        "conservation_error",
        "method",
        "version",
    }
    assert [float(row["flow"]) for row in rows] == [link["flow"] for link in result["links"]]
    assert rows[0]["note"] == "stand-in"


def test_compare_and_reproduce_json(cli):
    result = json.loads(cli("compare", "example1", "--json").out)
    assert result["optimum"] < result["runs"]["period"]["objective"] == 2819.8623
    figures = json.loads(cli("reproduce", "--json").out)["figures"]
    assert {type(figure["published"]) for figure in figures} == {float}
    assert len({figure["id"] for figure in figures}) == len(figures)


def test_sweep_fields_may_follow_its_options(cli):
    rows = list(
        csv.DictReader(cli("sweep", "example1", "--workers", "1", "AKK=4,5").out.splitlines())
    )
    assert [row["total"] for row in rows] == ["2819.8659", "2819.8623"]


def test_a_schedule_can_come_on_standard_input(cli, monkeypatch):
    orders = "5 on 1; 5 card .5; 6 off 1"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(orders.encode())))
    piped = cli("replay", "example2", "--schedule", "-")
    assert piped.out == cli("replay", "example2", "--schedule", orders).out != ""
    assert "both ask for standard input" in cli("replay", "-", "--schedule", "-").err


def test_only_a_bundled_deck_is_held_against_the_published_figures(cli, tmp_path):
    assert json.loads(cli("sweep", "example1", "--json").out)["against"]["total"] == 2819.86
    (tmp_path / "example1").write_bytes(deck(cards_of("example2")))
    assert json.loads(cli("sweep", "example1", "--json").out)["against"] == {}


def test_punch_refuses_an_order_as_replay_does(cli):
    punched, replayed = (cli(name, "example1", "--order", "X,Y") for name in ("punch", "replay"))
    assert (punched.status, punched.out) == (2, "")
    assert punched.err == replayed.err


def test_a_files_source_as_json(cli):
    described = json.loads(cli("cards", "example1", "--source", "--json").out)
    assert described == {"input": "example1", "source": cli("cards", "example1", "--source").out}
