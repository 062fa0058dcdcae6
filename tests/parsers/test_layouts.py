"""Workbooks as planners lay them out. Each gives the right plan, or a message whose remedy is then followed.

Rows are parted by " / ". The costs that are expected come from a linear program over the plain data.
"""

import re
import shlex
from itertools import zip_longest

import pytest
from scipy.optimize import linprog

from netflow_cli.instances.errors import InputError
from tests.support.tables import read_tables, workbook
from tests.support.text import netflow

SUPPLY, LIMIT, DEMAND = {"Ayr": 60, "Bath": 40}, {"Hub": 55}, {"York": 70, "Zell": 30}
ARCS = [("Ayr", "Hub", 50, 2), ("Bath", "Hub", 40, 1), ("Hub", "York", 60, 3), ("Hub", "Zell", 30, 2)]
ARCS += [("Ayr", "York", 45, 9), ("Bath", "Zell", 25, 8)]


def cheapest(made=(), handled=()):
    cost = [c + dict(made).get(tail, 0) + dict(handled).get(head, 0) for tail, head, _, c in ARCS]
    balance = SUPPLY | {"Hub": 0} | {node: -amount for node, amount in DEMAND.items()}
    rows = [[(tail == node) - (head == node) for tail, head, _, _ in ARCS] for node in balance]
    through, bounds = [[head == "Hub" for _, head, _, _ in ARCS]], [(0, arc[2]) for arc in ARCS]
    return str(round(linprog(cost, through, [LIMIT["Hub"]], rows, list(balance.values()), bounds).fun))


def lanes(header="From,To,Capacity,Cost", row="{},{},{},{}", arcs=ARCS):
    return " / ".join([header, *(row.format(*arc) for arc in arcs)])


PLANTS, HUBS = "Plant,Supply / Ayr,60 / Bath,40", "Warehouse,Capacity / Hub,55"
SHOPS = "Customer,Demand / York,70 / Zell,30"
BOOK = {"Plants": PLANTS, "Hubs": HUBS, "Shops": SHOPS, "Lanes": lanes()}
SITES = "Site,Supply,Demand,Capacity / Ayr,60,, / Bath,40,, / Hub,,,55 / York,,70, / Zell,,30,"
COSTS = ",Hub,York,Zell / Ayr,2,9, / Bath,1,,8 / Hub,,3,2"
LIMITS = ",Hub,York,Zell / Ayr,50,45, / Bath,40,,25 / Hub,,60,30"
BEST = cheapest()


@pytest.fixture
def solve(tmp_path):
    def run(sheets, *flags, command="solve"):
        path = tmp_path / ("a.csv" if isinstance(sheets, str) else "a.xlsx")
        if isinstance(sheets, str):
            path.write_text(sheets.replace(" / ", "\n"), "utf-8")
        else:
            path.write_bytes(workbook(**{title: text.replace(" / ", "\n") for title, text in sheets.items()}))
        result = netflow(command, path, *flags)
        assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
        value = re.search(r"(?m)^s (\S+)", result.stdout)
        return value[1] if value else result.stdout or None, result.stderr

    return run


def hint(message, about=""):
    """The flag that a message tells the user to give."""
    return shlex.split(re.search(rf"{about}.*?give (--\w+ (?:'[^']*'|[^\s;,]+))", message)[1])


STACKED = " /  / ".join(f"{title} / {text}" for title, text in BOOK.items())
RIGHT = {
    "capacity on plants and on warehouses": (
        BOOK | {"Plants": PLANTS.replace("Supply", "Capacity (t)")},
        "read as the supply of 'Ayr', 'Bath'",
    ),
    "one list of sites with their types": (
        {
            "Lanes": lanes(),
            "Sites": "Site,Type,Capacity,Demand / Ayr,Plant,60,0 / Bath,Plant,40,0 / Hub,DC,55,0 / Old,DC,9,0"
            " / York,Store,,70 / Zell,Store,,30",
        },
        "2 plants supply 100; 2 DCs (2 with a limit); 2 stores need 100",
    ),
    "totals in other languages, first and last": (
        {
            "Plants": PLANTS + " / Yhteensä,100",
            "Hubs": HUBS,
            "Shops": SHOPS.replace("Demand", "Demand / All regions,100"),
            "Lanes": lanes() + " / Összesen,,250,4.17",
        },
        "'Összesen' is skipped as a row of totals",
    ),
    "subtotals and a total without a name": (
        BOOK
        | {
            "Lanes": lanes(arcs=ARCS[:2]) + " / Inbound,,90, / " + lanes("", arcs=ARCS[2:]) + " / Rest,,160, / ,,250,",
            "Shops": SHOPS + " / ,100",
        },
        "(and 2 more)",
    ),
    "footnotes": (
        BOOK
        | {
            "Lanes": lanes().replace("45,9", "45,9*") + " /  / * spot rate for May / Source:,the 2026 tender",
            "Shops": SHOPS + " / Note: the forecast of March",
        },
        "'* spot rate for May' is skipped as a note",
    ),
    "a row of units": (
        BOOK | {"Lanes": lanes("From,To,Capacity,Cost / ,,t,EUR/t"), "Shops": SHOPS.replace("Demand", "Demand / ,(t)")},
        "'Cost (EUR/t)' as cost",
    ),
    "groups above the headings": (
        BOOK | {"Lanes": lanes("Rates 2026 / Lane,,Capacity,,Cost / From,To,Min,Max,EUR", "{},{},0,{},{}")},
        "'Capacity (Max)' as capacity, 'Cost (EUR)' as cost",
    ),
    "headings above their parts": (
        BOOK | {"Lanes": lanes("From,To,Capacity,,Cost / ,,Max,Min,per pallet", "{},{},{},0,{}")},
        "'Capacity (Min)' as lower",
    ),
    "units in the cells": (
        BOOK | {"Lanes": lanes(row="{},{},{} m3,${}/m3"), "Plants": PLANTS.replace("0", "0 cbm")},
        "cells such as '50 m3' are read without their unit",
    ),
    "four tables on one sheet": ({"All": STACKED}, "2 plants supply 100; 1 warehouse (1 with a limit); 2 customers"),
    "four tables in one CSV file": (STACKED, "6 lanes"),
    "tables without a line between them": (" / ".join(reversed(BOOK.values())), "2 customers need 100"),
    "two lists of lanes and the sites": (
        f"In / {lanes('Plant,Warehouse,Max,Cost', arcs=ARCS[:2])} /  / Out / {lanes(arcs=ARCS[2:])} / {SITES}",
        "6 lanes",
    ),
    "matrices of costs and of capacities": ({"Costs": COSTS, "Capacity": LIMITS, "Sites": SITES}, "of capacities"),
    "matrices above and below the sites": ({"All": f"Costs / {COSTS} /  / {SITES} /  / Limits / {LIMITS}"}, "6 lanes"),
    "the same header under two titles": (
        {"Lanes": lanes(), "Shops": SHOPS}
        | {"Sites": "Plants / Site,Capacity / Ayr,60 / Bath,40 /  / Depots / Site,Capacity / Hub,55"},
        "2 plants supply 100; 1 depot (1 with a limit)",
    ),
    "plants with a supply of 0 and a capacity": (
        {"Lanes": lanes(), "Sites": SITES.replace("60,,", "0,,60").replace("40,,", "0,,40")},
        "and elsewhere as a limit",
    ),
    "bare quantities, and a name with a footnote": (
        {"Lanes": lanes(), "A": "Name,Max output / Ayr*,60 / Bath,40", "B": "Name,Storage capacity / Hub,55"}
        | {"C": "Name,Volume / York,70 / Zell,30"},
        "'Volume' is read as the demand",
    ),
    "numbered lanes with a total": (
        BOOK | {"Lanes": lanes("Lane,From,To,Capacity,Cost", "L,{},{},{},{}") + " / Total,,,250, / As of 1 May"},
        "'As of 1 May' is skipped as a note",
    ),
    "four tables side by side": (
        " / ".join(
            ",,".join(row or "," for row in rows)
            for rows in zip_longest(*(text.replace("Supply", "Capacity").split(" / ") for text in BOOK.values()))
        ),
        "2 plants supply 100; 1 warehouse (1 with a limit)",
    ),
    "one product": (BOOK | {"Lanes": lanes("From,To,Max,Cost,SKU", "{},{},{},{},A1")}, "the only product is 'A1'"),
    "a cover sheet": ({"Cover": "Plan for May / Ask Ann"} | BOOK, "[Cover]: skipped"),
}


@pytest.mark.parametrize("layout", RIGHT)
def test_a_layout_gives_the_right_plan_and_says_so(solve, layout):
    sheets, said = RIGHT[layout]
    value, errors = solve(sheets)
    assert value == BEST and said in errors, errors
    assert solve(sheets, "-q") == (BEST, "")
    assert said in solve(sheets, command="info")[0] and said in solve(sheets, "--format", "table")[0]


def test_costs_at_sites(solve):
    best = cheapest({"Ayr": 5, "Bath": 7}, {"Hub": 6})
    hubs = "Warehouse,Capacity,Handling fee,Cost per month / Hub,55,6,900"
    value, said = solve(BOOK | {"Plants": "Plant,Supply,Unit cost / Ayr,60,5 / Bath,40,7", "Hubs": hubs})
    assert value == best and "'Cost per month' is ignored" in said
    more = cheapest(handled={"Hub": 906})
    assert solve(BOOK | {"Hubs": hubs}, *hint(said, "'Cost per month' is ignored"))[0] == more
    assert solve(BOOK | {"Costs": "Site,Cost / Bath,7 / Hub,6 / Ayr,5"})[0] == best


@pytest.mark.parametrize(("heading", "value"), [("Production cost", 2 * 10 + 3 * 100), ("Handling cost", 520)])
def test_what_passes_a_plant_is_handled_there_but_not_made(solve, heading, value):
    sheets = {
        "Lanes": "From,To,Cost / A,B,0 / B,C,0 / A,C,inf",
        "Sites": f"Site,Supply,{heading} / A,2,10 / B,3,100 / C,-5,",
    }
    assert solve(sheets)[0] == str(value)


def test_a_warehouse_that_nothing_enters_supplies_nothing(solve):
    value, said = solve(BOOK | {"Hubs": HUBS + " / Shed,99", "Lanes": lanes() + " / Shed,York,99,0"})
    assert value == BEST and "no arc enters 'Shed'" in said


def test_the_hint_for_an_unknown_heading_names_its_sheet(solve):
    sheets = BOOK | {"Plants": PLANTS.replace("Supply", "Menge"), "Hubs": HUBS.replace("Capacity", "Menge")}
    said = solve(sheets)[1]
    flags = []
    for title, role in (("Plants", "supply"), ("Hubs", "capacity")):
        flags += [word.replace("ROLE", role).replace("HEADING", "Menge") for word in hint(said, rf"\[{title}\]")]
    assert solve(sheets, *flags)[0] == BEST
    said = solve(sheets, "--column", "supply=Menge")[1]
    assert solve(sheets, "--column", "supply=Menge", *hint(said, "here too"))[0] == BEST
    assert "there is no sheet" in solve(sheets, "--column", "Mills:supply=Menge")[1]
    assert "there is no column 'Mass'" in solve(sheets, "--column", "Plants:supply=Mass")[1]


def test_plants_that_also_ship_to_each_other(solve):
    sheets = BOOK | {"Plants": PLANTS.replace("Supply", "Capacity"), "Lanes": lanes() + " / Ayr,Bath,9,99"}
    value, said = solve(sheets)
    assert value is None and "may be what 'Bath' can make" in said
    assert solve(sheets, *hint(said))[0] == BEST


def test_the_hint_for_a_throughput_that_is_a_supply(solve):
    sheets = {"A": "Site,Throughput / Ayr,60 / Bath,40", "B": HUBS, "C": SHOPS, "Lanes": lanes()}
    assert solve(sheets, *hint(solve(sheets)[1], "the supply"))[0] == BEST


@pytest.mark.parametrize("cell", ["", "unlimited", "-1"])
def test_a_plant_without_a_limit(solve, cell):
    plants = "Plant,Capacity / Ayr,60 / Bath,{}"
    assert "write the total demand and solve with --spare" in solve(BOOK | {"Plants": plants.format(cell)})[1]
    assert int(solve(BOOK | {"Plants": plants.format(100)}, "--spare")[0]) <= int(BEST)


def test_lanes_on_two_sheets(solve):
    sheets = {"In": lanes(arcs=ARCS[:2]), "Out": lanes(arcs=ARCS[2:]), "Sites": SITES}
    assert "give --sheet for each" in solve(sheets)[1]
    assert solve(sheets, "--sheet", "In", "--sheet", "Out")[0] == BEST
    sheets = {
        "In": "From,To,Cost / A,B,1 / A,C,2",
        "Out": ",D,E / B,1,9 / C,9,1",
        "Sites": "Site,Supply / A,2 / D,-1 / E,-1",
    }
    assert "a matrix of further arcs" in solve(sheets)[1]
    assert solve(sheets, *(word for title in sheets for word in ("--sheet", title)))[0] == "5"


@pytest.mark.parametrize(
    "heading", ["Product", "SKU", "Item no.", "Commodity", "Artikel", "Material code", "product_id"]
)
@pytest.mark.parametrize("where", ["Shops", "Lanes"])
def test_several_products_are_refused(solve, heading, where):
    header, first, *rest = BOOK[where].split(" / ")
    sheets = BOOK | {where: " / ".join([f"{header},{heading}", f"{first},apples", *(f"{row},pears" for row in rest)])}
    value, said = solve(sheets)
    assert value is None and f"{heading!r} names several products ('apples', 'pears')" in said and "alone" in said
    assert solve(sheets, *hint(said))[0] == BEST


def test_products_in_other_forms(solve):
    apples, pears = "Plant,Supply,Product / Ayr,60,apples", "Customer,Demand,Product / York,60,pears"
    assert "several products" in solve(BOOK | {"Plants": apples, "Shops": pears})[1]
    for header in ("Demand apples,Demand pears", "Demand (apples),Demand (pears)"):
        sheets = BOOK | {"Shops": f"Customer,{header} / York,70,1 / Zell,30,2"}
        value, said = solve(sheets)
        assert value is None and "each product alone" in said
        assert solve(sheets, *hint(said))[0] == BEST
    assert "each product alone" in solve(BOOK | {"Shops": "Customer,Fruit,Demand / York,a,1 / York,b,2"})[1]
    assert (
        "several products"
        in solve(BOOK | {"Shops": "Customer,Fruit,Demand / York,a,1 / Zell,b,2"}, "--column", "product=Fruit")[1]
    )


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (BOOK | {"Plants": PLANTS + " / Total,90"}, "not the sum of the other rows"),
        (BOOK | {"Lanes": lanes() + " / Ayr,,250,"}, "the head is missing; fill it in"),
        (BOOK | {"Lanes": lanes("From,To,Capacity,Cost / Ayr,Zell,,M")}, "'M' is not a number"),
        (BOOK | {"Lanes": lanes() + " / Ayr"}, "the head is missing; fill it in"),
        (BOOK | {"Lanes": lanes(row="{},{},{} t,{}").replace("50 t", "50000 kg")}, "write all of them in one unit"),
        (BOOK | {"Lanes": lanes(row="{},{},{} t,{} EUR/kg")}, "different units"),
        (BOOK | {"Lanes": lanes(row="{},{},{} m,{}")}, "'50 m' is not a number"),
        (BOOK | {"Lanes": lanes(row="{},{},{},{} EUR/km")}, "is not a number"),
        (BOOK | {"Lanes": f"{lanes()} /  / Next year / {lanes()}"}, "also in a list above"),
        ({"All": f"{lanes()} /  / Next year / {lanes('From,To,Max,Rate')} /  / {SITES}"}, "keep one of the two"),
        (
            {"All": f"Old plan / {COSTS} /  / New plan / {COSTS} /  / {SITES}"},
            "two matrices",
        ),
        ({"Distances": ",A,B / A,0,1 / B,1,0"}, "a row and a column"),
    ],
)
def test_a_doubtful_layout_is_refused(solve, sheets, message):
    value, said = solve(sheets)
    assert value is None and message in said, said


def test_a_node_is_no_total_though_it_holds_a_sum(solve):
    arcs = "From,To,Cost / Ayr,Shop,1 / Bath,Shop,1 / Carlisle,Shop,1"
    sheets = {"Lanes": arcs, "Plants": "Plant,Supply / Ayr,1 / Bath,2 / Carlisle,3", "Shops": "Shop,Demand / Shop,6"}
    assert solve(sheets)[0] == "6"
    assert "no arc touches 'Carlile'" in solve(sheets | {"Plants": sheets["Plants"].replace("isle", "ile")})[1]


def test_totals_and_notes_end_long_lists():
    shops = [f"Shop {number}" for number in range(900)]
    arcs = "From,To,Max,Cost\n" + "".join(f"Mill,{shop},5,1\n" for shop in shops) + "Yhteensä,,4500,"
    nodes = "Site,Supply,Demand\nMill,2700,\n" + "".join(f"{shop},,3\n" for shop in shops)
    problem, warnings = read_tables(arcs, nodes + "Yhteensä,2700,2700\nNote: by the week,,")
    assert (problem.arc_count, problem.node_count, warnings.count("is skipped")) == (900, 901, 3)


def test_matrices(solve):
    assert solve("Worker,Weld,Cut,Paint / Ann,1,5,x / Bob,4,2,9 / Cy,3,3,4")[0] == "7"
    assert solve(",Weld,Cut / Ann,1,5 / Bob,4,2", "--maximize")[0] == "9"
    assert solve("Worker,Weld,Cut,Notes / Ann,1,5,on leave in May / Bob,4,2,")[0] == "3"
    sites = "Site,Supply,Demand / Mill,5, / Yard,5, / North,,4 / South,,6"
    assert solve({"Costs": "Customer,Mill,Yard / North,4,5 / South,6,3", "Sites": sites})[0] == "37"
    assert solve(",North,South,Total,Supply / Mill,4,6,10,5 / Yard,5,3,8,5 / Total,9,9,18, / Demand,4,6,,")[0] == "37"
    with pytest.raises(InputError, match="no header row"):
        read_tables(",Von,Nach,Preis\n0,1,2,3\n1,2,3,4", None)


@pytest.mark.parametrize(
    "text",
    [
        "from to capacity / s m 5 / m t 3 / s t 1",
        '# from to capacity / s   "m 1"  5 / "m 1" t 3 /  s t 1',
        "% pipes / s m 5 / m t 3 / s t 1",
        "s\tm\t5 / m\tt\t3 / s\tt\t1",
        "From,To,Capacity / s,m,5 / m,t,3 / s,t,1",
    ],
)
def test_edge_lists(text):
    def run(*flags):
        return netflow("solve", "--arcs", "-", *flags, stdin=text.replace(" / ", "\n"))

    assert "\ns 4\n" in run("--source", "s", "--sink", "t").stdout
    assert "'x' is not one of the nodes" in run("--source", "s", "--sink", "x").stderr


def test_the_hints_for_edge_lists(solve):
    assert "give --source and --sink" in solve("from to capacity / 1 2 5 / 2 3 3")[1]
    assert solve("from to capacity / 1 2 5 / 2 3 3", "--source", "1", "--sink", "3")[0] == "3"
    text, ends = "from to weight / a b 5 / b c 3", ("--source", "a", "--sink", "c")
    said = solve(text, *ends)[1]
    assert solve(text, *ends, *hint(said), *hint(said, " and "))[0] == "3"
    assert solve(text.replace("weight", "length"), "--source", "a")[0] == "13"


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        ("P,C,100,10,X / P,C,500,8,X", True),
        ("P,C,,8,X / P,C,100,10,X", True),
        ("P,C,100,10,X / P,C,100,8,X", True),
        ("P,C,100,10,X / P,C,500,8,Y", False),
        ("P,C,100,8,X / P,C,500,10,X", False),
    ],
)
def test_a_volume_discount(solve, rows, warned):
    said = solve({"Lanes": f"From,To,Max,Rate,Carrier / {rows}", "Sites": "Site,Supply / P,90 / C,-90"})[1]
    assert ("cheapest first" in said) == warned


def test_a_column_of_sites_is_known_by_the_names_that_the_lanes_use(tmp_path):
    sheets = {
        "Lanes": "From,To,Cost\nAby,Town,1\nBrook,Town,5\n",
        "Dairies": "Manager,Dairy,Capacity (t),Unit cost\nfirst,Aby,6,2\nsecond,Brook,9,1\n",
        "Shops": "Shop,Demand\nTown,10\n",
        "Trucks": "Make,Capacity\nSmall,3\nLarge,7\n",
    }
    (tmp_path / "milk.xlsx").write_bytes(workbook(**sheets))
    result = netflow("solve", tmp_path / "milk.xlsx", "--spare")
    assert "s 42\n" in result.stdout and "'Dairy' is taken to name the nodes" in result.stderr
    assert re.search(r"Trucks.*ignored", result.stderr)


def test_unknown_ends_are_sought_on_the_sheet_with_the_lanes(solve):
    book = BOOK | {"Lanes": lanes("Abgang,Ankunft,Capacity,Cost")}
    assert "[Lanes]: no header row" in solve(book)[1] and "matrix" not in solve(book)[1]
    assert "[Lanes]: no header row" in solve(book, "--column", "tail=Abgang")[1]
    assert solve(book, "--column", "tail=Abgang", "--column", "head=Ankunft")[0] == BEST


def test_a_sheet_whose_nodes_are_named_is_read_and_its_other_column_is_asked_for(solve):
    book, nodes = BOOK | {"Plants": "Centre,Donations / Ayr,60 / Bath,40"}, ("--column", "Plants:node=Centre")
    assert "ignored: 'Donations'; to use one, give --column Plants:ROLE" in solve(book, *nodes)[1]
    assert solve(book, *nodes, "--column", "Plants:supply=Donations")[0] == BEST


@pytest.mark.parametrize(
    ("sheet", "text", "role"),
    [
        ("Shops", "Customer,Stock,Weekly use / York,0,70 / Zell,0,30", "demand"),
        ("Plants", "Plant,Cost / Ayr,0", "supply"),
    ],
)
def test_an_optimum_of_zero_for_want_of_supplies_or_demands_is_warned_of(solve, sheet, text, role):
    value, said = solve(BOOK | {sheet: text}, "--most")
    assert value == "0" and "nothing can be delivered" in said and f"--column {role}=HEADING" in said


def test_a_source_that_the_columns_have_no_use_for_is_refused_with_the_file(solve):
    said = solve("from,to,capacity,rate / USD,EUR,5,0.9", "--source", "USD")[1]
    assert "a.csv: the columns make this a 'p min' problem" in said and "a length or a gain" in said


def test_the_capacity_of_an_exit_is_offered_as_its_demand(solve):
    rooms = "Room,Occupants,Role,Capacity / Hall,30,, / Shelter,,exit,10 / Gate,,exit,"
    book = {"Rooms": rooms, "Doors": "From,To,Capacity,Travel time / Hall,Shelter,30,1 / Hall,Gate,20,5"}
    value, said = solve(book, "--quickest")
    assert (value, solve(book, "--quickest", *hint(said, "an exit can hold"))[0]) == ("1", "5")


WARD_DOORS = "From,To,Capacity,Travel time / Ward,Refuge,30,1 / Ward,Street,20,5"


def test_the_capacity_of_an_occupied_room_is_not_offered_as_a_demand_and_is_warned_of_as_one(solve):
    book = {
        "Rooms": "Room,Occupants,Role,Capacity / Ward,60,,80 / Refuge,,exit,20 / Street,,exit,",
        "Doors": WARD_DOORS,
    }
    assert "demand=Capacity" not in solve(book, "--quickest")[1]
    assert "[Rooms]:2: this node has a demand too" in solve(book, "--quickest", "--column", "demand=Capacity")[1]


@pytest.mark.parametrize("role", ["shelter", "way out", ""])
def test_a_dead_end_that_is_no_exit_is_warned_of(solve, role):
    book = {"Rooms": f"Room,Occupants,Role / Ward,60, / Refuge,,{role} / Street,,exit", "Doors": WARD_DOORS}
    assert "no arc leaves 'Refuge', and no one can end there" in solve(book, "--quickest")[1]


def test_a_column_is_not_denied_when_its_role_does_not_fit_its_table(solve):
    book = BOOK | {"Shops": "Customer,Demand,Least / York,70,1 / Zell,30,1"}
    assert "the column 'Least' can have no lower" in solve(book, "--column", "Shops:lower=Least")[1]


def test_a_column_for_both_directions_is_told_to_become_rows(solve):
    assert "add a second row" in solve(BOOK | {"Lanes": lanes("From,To,Capacity,Cost,Two-way", "{},{},{},{},yes")})[1]
