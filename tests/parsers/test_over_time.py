import math
from pathlib import Path

import pytest

from netflow_cli.instances.errors import InputError
from tests.support.text import DEPOTS, content, lines_of, netflow, read, value_of

SAMPLES = Path(DEPOTS).parent
VILLAGE = (SAMPLES / "village.zet").read_text()
ONE_ARC = "p dyn 2 1 9\nn 1 s\nn 2 t\na 1 2 3 1\n"
BURST = "p dyn 3 2 3\nn 1 s\nn 3 t\na 1 2 0 0\na 2 3 1 0\nv 1 1 1 5 0\nv 2 2 inf 2 0\n"


def test_later_changes_win():
    timetable = read(ONE_ARC + "v 1 2 inf 0.5 4\nv 1 3 4 -1 0\n").timetable
    assert timetable.first.tolist() == [0, 2, 3, 5]
    assert timetable.capacity.tolist() == [3, 0.5, math.inf, 0.5]
    assert timetable.transit.tolist() == [1, 4, 0, 4]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("v 2 0 1 1 1", "from 1 to 1"),
        ("v 0 0 1 1 1", "from 1 to 1"),
        ("v 1 3 2 1 1", "TO is before FROM"),
        ("v 1 0 -1 1 1", "TO is before FROM"),
        ("v 1 0 1.5 1 1", "whole number or inf"),
        ("v 1 0 1 1 -1", "TRANSIT must be a whole number"),
    ],
)
def test_a_bad_change_is_refused_with_its_line(line, reason):
    with pytest.raises(InputError, match=f":5: .*{reason}"):
        read(f"{ONE_ARC}{line}\n")


def test_zet_keeps_its_ids():
    problem = read(VILLAGE)
    assert list(problem.labels) == [11, 25, 38, 104, 207, 900]
    assert (problem.horizon, problem.supply.tolist()) == (15, [40, 25, 15, 0, 0, -80])
    assert lines_of(netflow("solve", stdin=VILLAGE), "f")[0][:2] == ["11", "104"]


@pytest.mark.parametrize(
    "text",
    [
        VILLAGE.lower(),
        VILLAGE.replace(" ", ";"),
        VILLAGE.replace("\n", "\r\n").encode("utf-16"),
        VILLAGE.replace("T 900 80", "T 900 -80"),
        VILLAGE.replace("V 11 40 0.0 0.0", "V 11 0"),
        "".join(line for line in VILLAGE.splitlines(True) if not line.startswith("V ")),
        "".join(line for line in VILLAGE.splitlines(True) if not line.startswith(("S ", "T ", "M "))),
    ],
)
def test_zet_in_other_spellings(text):
    assert content(read(text)) == content(read(VILLAGE))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("TIME 15", "TIME 1.5", ":4: HORIZON must be a whole number"),
        ("SCALE 1", "TIME 3", ":5: .*on lines 4 and 5"),
        ("E 207 900 9 3\n", "", ":3: 7 arcs are declared but 6 were found"),
        ("S 11 40", "S 11 41", ":10: .*line 6 gives this node another supply"),
        ("S 38 15", "S 11 40", ":12: .*on lines 10 and 12"),
        ("S 38 15", "S 38 -15", "cannot be negative"),
        ("SCALE 1", "Q 1", ":5: .*unknown kind of line"),
        ("E 38 207 5 1", "E 38 207 5 1.5", "TRANSIT must be a whole number"),
    ],
)
def test_doubtful_zet_is_refused(old, new, reason):
    with pytest.raises(InputError, match=reason):
        read(VILLAGE.replace(old, new))


@pytest.mark.parametrize("form", ["dimacs", "json", "csv"])
@pytest.mark.parametrize(
    ("text", "flags", "value"),
    [
        (VILLAGE, "--quickest", "12"),
        (VILLAGE, "--quickest 81", "infeasible"),
        (VILLAGE, "--earliest-arrival --horizon 9", "61"),
        (ONE_ARC, "--earliest-arrival --horizon 1000000000000", "3000000000000"),
        (ONE_ARC + "v 1 4 4 inf 2\n", "", "unbounded"),
        (BURST, "", "1"),
        (BURST, "--wait", "5"),
        (BURST, "--quickest 2", "infeasible"),
    ],
    ids=range(8),
)
def test_every_proof_survives_being_written(tmp_path, form, text, flags, value):
    (path := tmp_path / "network").write_text(text)
    assert value_of(netflow("solve", path, *flags.split())) == value
    written = netflow("solve", path, *flags.split(), "--format", form).stdout
    verdict = netflow("verify", path, "-", *flags.split(), stdin=written)
    assert verdict.exit_code == 0, verdict.output
    assert "the solution's" in verdict.output


def test_the_table_shows_routes_and_arrivals():
    words = " ".join(netflow("solve", "--format", "table", stdin=ONE_ARC).stdout.split())
    assert "27 can arrive by time 9." in words
    assert "3 0 8 1 1 -> 2" in words
    assert "arrived 0 0 1 3" in words
    words = " ".join(netflow("solve", "--format", "table", "--quickest", stdin=VILLAGE).stdout.split())
    assert "80 can arrive by time 12, and no sooner. Routes from each source" in words


@pytest.mark.parametrize("head", ["TIME -1\n", "TIME 0\n", "HOLDOVER 1 0\n"])
def test_zet_without_a_horizon(head):
    text = VILLAGE.replace("TIME 15\n", head)
    assert value_of(netflow("solve", "--quickest", stdin=text)) == "12"
    assert value_of(netflow("solve", "--horizon", 9, stdin=text)) == "61"
    assert "--horizon" in netflow("solve", stdin=text).stderr
    assert netflow("info", stdin=text).exit_code == 0
