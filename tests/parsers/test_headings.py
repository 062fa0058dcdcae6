"""What the columns of tables mean, and the doubts that get a warning."""

import json
import math
from fractions import Fraction

import pytest

from netflow_cli.instances.errors import InputError
from tests.support.tables import LANES, SITES, quietly, read_tables
from tests.support.text import netflow

PIPES = "From,To,Capacity\na,b,3\nc,b,4\nb,d,9\n"


def headed(text, header):
    return header + "\n" + text.partition("\n")[2]


def with_column(text, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(text.splitlines(), cells))


@pytest.mark.parametrize(
    "header",
    [
        "From,To,Limit,Rate",
        "From site,To site,Max volume,Cost/unit",
        "Origin ID,Destination ID,Weekly capacity,Freight rate per pallet",
        "Ship From,Ship To,MaxQty,$/unit",
        "Plant,Warehouse,Available,Shipping cost (EUR)",
        "Warehouse,Customer,Upper limit,Price",
        "u,v,capacity (max),unit_price",
        'From,To,"Max\ncapacity","Transport\ncost"',
    ],
)
def test_usual_headings_of_arcs(header):
    assert quietly(headed(LANES, header)) == quietly()


@pytest.mark.parametrize(
    "nodes",
    [
        "Site,Available,Required\nMill,10,\nDepot,,\nShop,,10",
        "Sites\n\nLocation,Production (t),Orders (t)\nMill,10,-\nDepot,-,-\nShop,\N{EN DASH},10",
        "ID,Name,Role,Supply\n1,Mill,Plant,10\n2,Depot,Cross-dock,0\n3,Shop,sink,-10",
        "Name,ID,City,Supply\nOld mill,Mill,York,10\nA shed,Depot,York,0\nThe shop,Shop,Hull,-10",
        ",Supply\nMill,10\nDepot,0\nShop,-10",
    ],
)
def test_usual_tables_of_nodes(nodes):
    assert quietly(LANES, nodes) == quietly()


def test_nodes_may_stand_beside_the_arcs():
    both = with_column(LANES, ",Site,Stock,Capacity", ",Mill,10,", ",Depot,0,6", ",Shop,-10,")
    assert quietly(both, None) == quietly()
    assert read_tables(both, None)[0].node_capacity.tolist() == [math.inf, 6, math.inf]


@pytest.mark.parametrize(
    ("arcs", "nodes", "columns"),
    [
        (LANES, with_column(SITES, "Capacity", "", 6, ""), {}),
        (LANES, with_column(SITES, "Throughput", -1, 6, "unlimited"), {}),
        (LANES, with_column(SITES, "Docks", "", 6, ""), {"capacity": "Docks"}),
        (with_column(LANES, "node,supply", ",", ",", ",") + ",,,,Mill,10\n,,6,,Depot,0\n,,,,Shop,-10", None, {}),
    ],
)
def test_a_limit_at_a_node(arcs, nodes, columns):
    problem, warnings = read_tables(arcs, nodes, columns=columns)
    assert (problem.node_capacity.tolist(), warnings) == ([math.inf, 6, math.inf], "")
    assert problem.capacity.tolist() == [8, math.inf, 5]


def test_several_terminals_and_forbidden_arcs():
    problem, warnings = read_tables(PIPES, "Name,Type\na,Source\nc,source\nb,Valve\nd,Sink")
    assert (problem.sources, problem.sinks, warnings) == ((0, 1), (3,), "")
    assert quietly(LANES.replace(",4", ",inf"))["cost"] == [1.5, 2, math.inf]


def test_a_weight_is_the_cost_only_for_want_of_another():
    arcs = with_column(headed(LANES, "From,To,Capacity,Weight (kg)"), "Rate", 7, 8, 9)
    problem, warnings = read_tables(arcs)
    assert problem.cost.tolist() == [7, 8, 9] and "ignored: 'Weight (kg)'" in warnings


def test_two_bounds_in_brackets():
    problem, _ = read_tables(with_column(headed(LANES, "From,To,Capacity (max),Cost"), "Capacity (min)", 1, 2, 3))
    assert (problem.lower.tolist(), problem.capacity[0]) == ([1, 2, 3], 8)


@pytest.mark.parametrize(
    ("arcs", "nodes", "kind"),
    [
        (with_column(PIPES, "Rate", 1, 2, 3), "Name,Role,Stock\na,source,5\nd,sink,", "max"),
        (with_column(PIPES, "Rate", 1, 2, 3), "Name,Supply\na,3\nd,-3", "min"),
        (with_column(LANES, "Yield", 1, 2, 3), SITES, "min"),
        (with_column(LANES, "Gain factor", 1, 2, 3), SITES, "gmin"),
        ("From,To,Distance,Toll\na,b,1,2", "Name,Role\na,source", "sp"),
        ("From,To,Cost,Available\na,b,1,yes", "Name,Supply\na,0", "min"),
    ],
)
def test_a_guess_does_not_change_a_problem_that_was_whole_without_it(arcs, nodes, kind):
    assert read_tables(arcs, nodes)[0].kind == kind


def test_workers_and_jobs_are_an_assignment():
    assert quietly("Worker,Job,Cost\nAnn,Weld,3\nBob,Cut,9", None)["is_left"] == [True, True, False, False]


def test_any_heading_can_be_named():
    columns = {"from": "von", "head": "Nach", "capacity": "Menge", "cost": "Preis", "node": "Ort", "supply": "Menge"}
    assert quietly(headed(LANES, "Von,Nach,Menge,Preis (€)"), headed(SITES, "Ort,Menge"), columns=columns) == quietly()
    assert read_tables(columns={"capacity": ""})[0].capacity.infinite_mask().all()


@pytest.mark.parametrize(
    ("arcs", "columns", "message"),
    [
        (headed(LANES, "From,Nach,Limit,Preis"), {}, "--column head=HEADING.*'From' as tail, 'Limit' as capacity"),
        (headed(LANES, "From,To,Limit,Preis"), {}, "no cost.*--column cost=HEADING.*'To' as head.*'Name' as node"),
        (headed(LANES, "From,To,Cap,Total cost"), {}, "--column 'cost=Total cost'.*'Cap' as capacity"),
        (headed(LANES, "From,To,Cost (a),Cost (b)"), {}, "both give the cost"),
        (LANES, {"lower": "Least"}, "no column 'Least' to be the lower"),
        (LANES, {"colour": "Cost"}, "the roles are tail, head"),
        (LANES.replace("1.5", "soon"), {}, ":2: cost 'soon' is not a number.*'Cost' as cost"),
        (with_column(LANES, "Note", '"5 inch', "", ""), {}, ":2: .*quotation mark"),
    ],
)
def test_a_refusal_shows_what_was_understood(arcs, columns, message):
    with pytest.raises(InputError, match=message):
        read_tables(arcs, columns=columns)


@pytest.mark.parametrize(("caller", "advice"), [("python", "columns={'cost': 'HEADING'}"), ("", "name it 'cost'")])
def test_advice_suits_the_caller(caller, advice):
    with pytest.raises(InputError) as refusal:
        read_tables(headed(LANES, "From,To,Cap,Preis"), caller=caller)
    assert advice in str(refusal.value) and "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        (LANES.replace(",8,", ",-8,"), SITES, ":2: the capacity -8 is read as no limit"),
        (LANES.replace(",8,", ",-,"), SITES, ":2: a dash is read as a capacity of 0"),
        (headed(LANES, "From,To,Capacity (min),Cost"), SITES, "--column 'lower=Capacity (min)'"),
        (headed(LANES, "From,To,Capacity ('000),Cost"), SITES, "not scaled"),
        (headed(LANES, "From,To,Capacity,Cost [k€]"), SITES, "not scaled"),
        (headed(LANES, "From,To,Capacity,Cost per 100 kg"), SITES, "not scaled"),
        (headed(LANES, "From,To,Capacity,Cost (total)"), SITES, "each unit of flow"),
        (headed(LANES, "From,To,Capacity,Rate per km"), SITES, "each unit of flow"),
        (headed(LANES, "From,To,Capacity,Weight (kg)"), SITES, "each unit of flow"),
        (LANES, headed(SITES, "Name,Supply (millions)"), "not scaled"),
        (headed(LANES, "From,To,Capacity (kg),Cost"), headed(SITES, "Name,Supply (t)"), "different units"),
        (headed(LANES, "From,To,Daily capacity,Cost"), headed(SITES, "Name,Supply/week"), "different units"),
        (LANES.replace("1.5", "$1.5").replace(",4", ",4 EUR"), SITES, "in $ and in EUR"),
        (headed(LANES, "From,To,Cap,Cost (GBP)").replace(",4", ",€4"), SITES, "in GBP and in €"),
        (with_column(LANES, "Currency", "USD", "USD", "CAD"), SITES, "in USD and in CAD"),
        (with_column(headed(LANES, "From,To,Limit,Cost"), "Max load", 1, 2, 3), SITES, "may both give the capacity"),
        (with_column(LANES, "", 1, 2, 3), SITES, "no heading"),
        (with_column(LANES, "Note", '"a', 'b"', ""), SITES, "seems to hold whole rows"),
        (LANES + "Mill,Hull,1,1", SITES, ":5: 'Hull' is not among the nodes, and no arc leaves it"),
        (LANES + "Mill,Dépôt,1,1\nDépôt,Shop,1,1", SITES, "'Depot' and 'Dépôt'"),
        (LANES + "Mill,Depto,1,1\nDepto,Shop,1,1", SITES, "'Depot' and 'Depto'"),
        (LANES + "Mill.,Shop,1,1", SITES, "'Mill' and 'Mill.'"),
        (LANES, with_column(SITES + "Dock,0", "Capacity", "", "", "", 5), "no arc touches 'Dock'"),
        (LANES, "Name,Capacity,Demand\nMill,10,\nShop,,10", "'Capacity' is read as the supply of 'Mill'"),
        (with_column(LANES, "Power", 1, 2, 3), SITES, "ignored: 'Power'"),
        (LANES, "Name,Supply", "no supplies are given"),
        (PIPES, "Name,Role\na,source\nc,sorce\nd,sink", "'sorce' is ignored"),
        (PIPES, "ID,Name,Role\na,d,source\nd,a,sink", "--column node=Name"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_doubt_gets_a_warning(arcs, nodes, message):
    assert message in read_tables(arcs, nodes)[1]


def test_names_that_differ_on_purpose_get_no_warning():
    hubs = ["Hub A", "Hub B", "DC1", "DC2", "r1-12", "r11-2", "East", "West"]
    arcs = "From,To,Cap (t),Cost (US$/t)\n" + "".join(f"Mill,{hub},-1,$1\n{hub},Shop,,1 USD\n" for hub in hubs)
    assert len(quietly(arcs, "Name,Supply (tonnes)\nMill,1\nShop,-1")["labels"]) == 10


def test_a_slip_is_found_among_many_names():
    arcs = "From,To,Cost\n" + "".join(f"n{k},n{(k + 1) % 5000},1\n" for k in range(5000)) + "n1,N-7,1\nN-7,n2,1"
    assert "'n7' and 'N-7'" in read_tables(arcs, "Name,Supply\nn1,0")[1]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,50 zł", 1.5),
        ("EUR 1.234,5", 1234.5),
        ("R$ -2,5", -2.5),
        ("(CHF 1'200.50)", -1200.5),
        ("12,- €", 12),
        ("Rs. 1,00,000.5", 100_000.5),
        ("5 kr.", 5),
        ("$ -", 0),
        ("2,5e-3", Fraction(1, 400)),
        ("0,12345678901234567890123", Fraction("0.12345678901234567890123")),
    ],
)
def test_money(cell, value):
    assert quietly(f"From;To;Cost\nMill;Depot;0\nMill;Shop;{cell}")["cost"] == [0, value]


def test_either_table_settles_the_decimal_mark():
    arcs, nodes = "From;To;Cost\na;b;{}", "Name;Supply\na;{0}\nb;-{0}"
    assert quietly(arcs.format("2,5"), nodes.format("1.500"))["supply"] == [1500, -1500]
    assert quietly(arcs.format("1.500"), nodes.format("2.5"))["cost"] == [1.5]
    problem, warnings = read_tables(arcs.format("2,5"), "Name,Supply\na,1.500\nb,-1.500")
    assert problem.supply[0] == 1500 and "as in the other table" in warnings
    with pytest.raises(InputError, match="may have a thousands separator"):
        read_tables("From,To,Cost\na,b,2.5", nodes.format("1.500"))


def test_info_shows_the_columns():
    table = with_column(headed(LANES, "Von,To,Limit,Rate"), "Carrier", "x", "y", "z")
    facts = json.loads(netflow("info", "--column", "tail=Von", "--format", "json", stdin=table).stdout)
    assert facts["columns"] == {"tail": "Von", "head": "To", "capacity": "Limit", "cost": "Rate"}
    assert facts["ignored_columns"] == ["Carrier"]
    assert "'Limit' as capacity" in netflow("info", "--column", "tail=Von", stdin=table).stdout
    assert "--column tail=HEADING" in netflow("info", stdin="Von;Nach;Preis\nKöln;Bonn;1\n").stderr
