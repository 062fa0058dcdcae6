"""A column or a sheet that the reader ignores, guesses at or merges is reported."""

import pytest

import netflow_cli as nf
from tests.support.tables import LANES, SITES, quietly, read_tables, workbook
from tests.support.text import content

WITH_LIMITS, WITHOUT_LIMITS = 36, 35


def solved(*tables, **options):
    problem, warnings = read_tables(*tables, **options)
    return nf.solve(problem).value, warnings


@pytest.mark.parametrize("heading", ["Truck limit", "Weekly truck limit", "Road capacity", "Pipe max", "carrierCap"])
def test_a_limit_of_a_vehicle_or_a_way_is_the_capacity(heading):
    lanes = LANES.replace("Capacity", heading)
    value, said = solved(lanes)
    assert value == WITH_LIMITS and f"{heading!r} is read as the capacity of each arc" in said
    assert "--column capacity=" in said and solved(lanes, columns={"capacity": ""})[0] == WITHOUT_LIMITS
    assert solved(lanes, columns={"capacity": heading}) == (WITH_LIMITS, "")


def test_a_plain_capacity_goes_before_a_qualified_one():
    value, said = solved("From,To,Truck limit,Capacity,Cost\nMill,Shop,1,10,2\n")
    assert value == 20 and "ignored: 'Truck limit'" in said and "is read as" not in said


def test_a_limit_of_a_site_is_its_capacity():
    value, said = solved(LANES, "Name,Supply,Storage limit\nMill,10,\nDepot,0,6\nShop,-10,\n")
    assert value == 6 * 3.5 + 4 * 4 and "'Storage limit' is read as the capacity of each node" in said


@pytest.mark.parametrize("heading", ["Speed limit", "Time limit", "Weight limit", "Max height", "Quota"])
def test_another_limit_is_ignored_with_the_flag_that_would_use_it(heading):
    value, said = solved(LANES.replace("Capacity", heading))
    assert value == WITHOUT_LIMITS and "the arcs in this table have no limit" in said and f"capacity={heading}" in said


def test_ignored_columns_beyond_those_named_are_counted():
    extra = [f"Note {letter}" for letter in "abcdefghijkl"]
    assert "'Note j' and 2 more" in solved(f"From,To,Cost,{','.join(extra)}\nMill,Shop,1{',5' * 12}\n")[1]


@pytest.mark.parametrize(("first", "second", "is_index"), [(8, 5, False), (0, 1, True), (1, 2, True)])
def test_numbers_without_a_heading_in_the_first_column(first, second, is_index):
    problem, said = read_tables(f",From,To,Cost\n{first},Mill,Depot,1\n{second},Depot,Shop,1\n")
    assert ("has no heading" in said) != is_index
    assert ("is taken to number the rows" in " ".join(problem.origin.account)) == is_index


@pytest.mark.parametrize("known", ["Region", "City", "Name", "ID"])
@pytest.mark.parametrize("unknown", ["Standort", ""])
@pytest.mark.parametrize("as_workbook", [False, True])
def test_the_nodes_are_named_by_the_column_that_the_arcs_use(unknown, known, as_workbook):
    sites = f"{unknown},{known},Supply\nMill,North,10\nDepot,North,0\nShop,South,-10\n"
    problem, said = read_tables(*((workbook(Lanes=LANES, Sites=sites), None) if as_workbook else (LANES, sites)))
    assert content(problem) == quietly(LANES, SITES)
    assert f"{unknown!r} is taken to name the nodes" in said and f"node={known}" in said


def test_a_column_of_other_nodes_does_not_displace_the_names():
    sites = "Site,Backup,Supply\nMill,Depot,10\nDepot,Shop,0\nShop,Mill,-10\n"
    assert content(read_tables(LANES, sites)[0]) == quietly(LANES, SITES)


def test_the_column_that_the_user_names_stays():
    sites = "Standort,Region,Supply\nMill,North,10\nShop,South,-10\n"
    assert "North" in read_tables(LANES, sites, columns={"node": "Region"})[0].labels


@pytest.mark.parametrize(
    ("apples", "pears"),
    [
        ("Site,Supply,Demand\nMill,4,\nDepot,,4", "Site,Supply,Demand\nDepot,3,\nShop,,3"),
        ("Site,Supply\nMill,4\nDepot,\nShop,-7", "Site,Supply\nMill,\nDepot,3\nShop,"),
        ("Site,Supply\nMill,4\nShop,-4", "Site,Supply\nDepot,3\nStall,-3"),
    ],
)
def test_a_sheet_for_each_product_is_not_merged_in_silence(apples, pears):
    said = read_tables(workbook(Lanes=LANES + "Depot,Stall,,1", Apples=apples, Pears=pears), None)[1]
    assert "[Pears]:1: " in said and "[Apples]:1" in said and "If the tables are for different products" in said


def test_two_supplies_of_one_site_on_two_sheets_are_refused():
    with pytest.raises(nf.InputError, match=r"listed twice.* several products"):
        read_tables(workbook(Lanes=LANES, Apples=SITES, Pears=SITES), None)


def test_different_data_about_one_site_are_merged_with_a_note():
    problem, said = read_tables(workbook(Lanes=LANES, Sites=SITES, Limits="Site,Throughput\nDepot,6"), None)
    assert not said and "'Depot' is also listed under" in " ".join(problem.origin.account)
