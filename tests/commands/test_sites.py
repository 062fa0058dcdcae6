"""The commands on a table of sites with coordinates."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import netflow_cli as nf
from netflow_cli.drawing.places import places_of
from tests.support.tables import workbook
from tests.support.text import lines_of, netflow, value_of

SITES = "Name,X,Y,Supply,Demand\nshop,3,4,,2\nmill,0,0,3,\nidle,9,9,,\nport,10,0,1,\nkiosk,0,1,,1\nmall,10,2,,1\n"
GLOBE = "Site,Latitude,Longitude,Supply\nWest,0,179.5,2\nEast,0,170,1\nIsle,0,-179.5,-2\nPort,0,171,-1\n"


@pytest.fixture
def sites(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    return "--nodes", tmp_path / "sites.csv", "--metric", "euclidean"


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """Over two billion pairs."""
    path, places = tmp_path_factory.mktemp("sites") / "many.csv", np.random.default_rng(1).integers(0, 9, (2, 100_000))
    pd.DataFrame({"x": places[0], "y": places[1], "supply": [1, -1] * 50_000}).to_csv(path, index=False)
    return "--nodes", path, "--metric", "cityblock"


def test_the_pairs_in_use_are_listed(sites):
    result = netflow("solve", *sites)
    assert value_of(result) == "13" and "2 sites with a supply and 4 others" in result.stderr
    assert sorted(lines_of(result, "f")) == [["mill", "kiosk", "1"], ["mill", "shop", "2"], ["port", "mall", "1"]]
    assert [row["arc"] for row in json.loads(netflow("solve", *sites, "--format", "json").stdout)["flows"]] == [1, 3, 8]
    assert "kiosk" in netflow("solve", *sites, "--format", "table").stdout


def test_degrees_across_the_date_line():
    """A degree of the equator is 111.195 km."""
    assert float(value_of(netflow("solve", "--metric", "haversine", stdin=GLOBE))) == pytest.approx(333.585, rel=1e-5)
    problem = nf.read(pd.DataFrame({"lon": [179.5, -179.5], "lat": 0, "supply": [1, -1]}), metric="haversine")
    assert places_of(problem)[:, 0].tolist() == [179.5, 180.5]


@pytest.mark.parametrize("style", ["dimacs", "json", "csv", "xlsx"])
@pytest.mark.parametrize("flags", [(), ("--no-duals",), ("--most",), ("--decompose",)])
def test_solutions_are_read_back(sites, tmp_path, style, flags):
    assert netflow("solve", *sites, "--format", style, "-o", tmp_path / "plan", *flags).exit_code == 0
    verdict = netflow("verify", *sites, tmp_path / "plan", *(flag for flag in flags if flag == "--most"))
    assert verdict.stdout.startswith("optimal with value 13"), verdict.stderr
    assert value_of(netflow("solve", *sites, "--start", tmp_path / "plan")) == "13"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("f mill shop 2\nf mill mall 1\nf port kiosk 1\n", "not optimal"),
        ("f mill shop 2\n", "out of balance"),
        ("f shop mill 2\n", "no arc shop -> mill"),
        ("f mill shop 1\nf mill shop 1\n", "more f lines"),
        ("s infeasible\n", "has the optimum 13"),
    ],
)
def test_wrong_solutions_are_rejected(sites, lines, words):
    result = netflow("verify", *sites, "-", stdin=lines)
    assert result.exit_code == 1 and words in result.stderr


def test_spare_supply_and_shortage():
    more, less = SITES.replace("0,0,3", "0,0,30"), SITES.replace("0,0,3", "0,0,2")
    assert "--spare" in netflow("solve", "--metric", "euclidean", stdin=more).stderr
    assert value_of(netflow("solve", "--metric", "euclidean", "--spare", stdin=more)) == "13"
    assert netflow("solve", "--metric", "euclidean", "--spare", stdin=less).exit_code == 3
    assert "shop is 1 short" in netflow("solve", "--metric", "euclidean", "--most", stdin=less).stderr


def test_a_workbook_with_a_sheet_for_each_side(tmp_path):
    depots, shops = "Depot,East,North,Z,Stock\nmill,0,0,0,3", "Shop,Z,East,North,Demand\na,2,1,2,3"
    (tmp_path / "a.xlsx").write_bytes(workbook(Depots=depots, Shops=shops, Notes="by,date"))
    result = netflow("solve", tmp_path / "a.xlsx", "--metric", "euclidean", "--column", "x=East", "--column", "y=North")
    assert value_of(result) == "9" and "Notes" in result.stderr


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        (SITES, ("--metric", "cosine"), "one of sqeuclidean"),
        (SITES, ("--metric", "haversine"), "for x and y, choose another metric"),
        (GLOBE, ("--metric", "euclidean"), "--metric haversine"),
        (GLOBE.replace("0,170", "170,0"), ("--metric", "haversine"), ":3: the latitude must lie between -90 and 90"),
        (SITES.replace("3,4", "3,"), ("--metric", "euclidean"), ":2: "),
        (SITES.replace("3,4", "3,nan"), ("--metric", "euclidean"), ":2: "),
        (SITES.replace("idle", "mill"), ("--metric", "euclidean"), "'mill' is already listed"),
        ("x,y\n1,2\n", ("--metric", "euclidean"), "no column gives a supply"),
        ("x,y,supply\n1,2,3\n", ("--metric", "euclidean"), "no site has a demand"),
        ("x,y,supply\n", ("--metric", "euclidean"), "no sites"),
        (SITES, ("--metric", "euclidean", "--column", "z=Height"), "no column 'Height'"),
        (SITES, ("--metric", "euclidean", "--arcs", "-"), "no arcs"),
    ],
)
def test_bad_tables_are_refused(table, flags, words):
    result = netflow("solve", *flags, stdin=table)
    assert result.exit_code == 2 and words in result.stderr, result.stderr


def test_the_other_commands_take_sites(sites):
    assert json.loads(netflow("info", *sites, "--format", "json").stdout)["arcs"] == 8
    assert value_of(netflow("solve", stdin=netflow("convert", *sites, "--to", "dimacs").stdout)) == "13"
    assert value_of(netflow("solve", *sites, "--algo", "ssp")) == "13"
    assert netflow("explain", *sites).exit_code == 0


def test_sites_are_drawn_where_they_are(sites):
    picture = ElementTree.fromstring(netflow("draw", *sites).stdout_bytes)
    at = {node.text: (float(node.get("x", 0)), float(node.get("y", 0))) for node in picture.iterfind(".//{*}text")}
    unit = (at["port"][0] - at["mill"][0]) / 10
    assert "sites.csv: cost 13" in at
    assert np.subtract(at["shop"], at["mill"]) == pytest.approx([3 * unit, -4 * unit], rel=0.02)
    assert re.search(r'label="shop[^\n]*pos="3.6000,4.8000!"', netflow("draw", *sites, "--format", "dot").stdout)
    for flags in (("--no-solve",), ("--all-arcs",), ("--partial",)):
        assert netflow("draw", *sites, *flags).exit_code == 0


def test_many_sites_need_no_arcs(many, tmp_path):
    assert netflow("solve", *many, "-o", tmp_path / "plan").exit_code == 0
    assert netflow("verify", *many, tmp_path / "plan").exit_code == 0
    assert "2500000000" in netflow("info", *many).stdout
    for command in (("explain",), ("convert", "--to", "lp"), ("solve", "--algo", "gt")):
        result = netflow(*command, *many)
        assert result.exit_code == 2 and "all pairs of the points" in result.stderr, command
