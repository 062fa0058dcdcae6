"""Evacuations from tables: exits, units of time and the length of a step."""

from fractions import Fraction

import pytest

import netflow_cli as nf
from netflow_cli.instances.errors import InputError
from tests.support.tables import read_tables, workbook
from tests.support.text import netflow

ROOMS = "Room,Occupants,Role\nHall,30,\nGate,,exit"


def door(header, row):
    return f"From,To,{header}\nHall,Gate,{row}"


@pytest.mark.parametrize(
    ("header", "row", "step", "capacity", "transit"),
    [
        ("Capacity per minute,Travel time (s)", "90,4", "1 s", "1.5", 4),
        ("Capacity per minute (people),Travel time (s)", "90,4", "1 s", "1.5", 4),
        ("Capacity \uff08people a minute\uff09,Travel time (s)", "90,4", "1 s", "1.5", 4),
        ("Persons/min,Walking time [sec]", "90,4", "1 s", "1.5", 4),
        ("Rate (people/min),Time (s)", "90,4", "1 s", "1.5", 4),
        ("capacity_per_minute,travel_time_s", "90,4", "1 s", "1.5", 4),
        ("Capacity (p/s),Travel time (min)", "1.5,0.5", "1 s", "1.5", 30),
        ("Hourly capacity,Transit minutes", "600,3", "1 min", "10", 3),
        ("Capacity per minute,Travel time (min)", "90,0.25", "0.25 min", "22.5", 1),
        ("Capacity per second,Travel time (s)", "1.5,2.5", "0.5 s", "0.75", 5),
        ("Capacity,Travel time", "90 people/min,4 s", "1 s", "1.5", 4),
        ("Capacity,Travel time\n,,per minute,s", "90,4", "1 s", "1.5", 4),
        ("Capacity,Travel time", "3,1.5", "0.5 time units", "1.5", 3),
    ],
)
def test_rates_and_times_become_steps(header, row, step, capacity, transit):
    problem, warnings = read_tables(door(header, row), ROOMS)
    assert (problem.capacity[0], problem.transit[0]) == (Fraction(capacity), transit)
    assert problem.origin.step.spelled(1) == step and f"one step is {step}" in " ".join(problem.origin.account)
    assert "whatever" not in warnings and ("one step" in warnings or step.startswith("1 "))


def test_each_cell_may_have_its_own_unit():
    doors = "From,To,Capacity,Travel time,Horizon\nHall,Gate,2/s,1.5 min,2 min\nHall,Gate,30/min,20 s,\nHall,Gate,,3 s,"
    problem, _ = read_tables(doors, ROOMS)
    assert (problem.capacity.tolist()[:2], problem.transit.tolist(), problem.horizon) == ([2, 0.5], [90, 20, 3], 120)
    with pytest.raises(InputError, match="this transit has none"):
        read_tables(doors.replace("3 s", "3"), ROOMS)


@pytest.mark.parametrize("header", ["Capacity per minute,Travel time", "Capacity,Travel time (s)"])
def test_a_missing_unit_gets_a_warning(header):
    problem, warnings = read_tables(door(header, "90,4"), ROOMS)
    assert (problem.capacity[0], problem.transit[0]) == (90, 4) and "name that as in" in warnings


@pytest.mark.parametrize("rate", ["per 10 s", "per month", "(persons/m/s)"])
def test_a_rate_that_cannot_be_converted(rate):
    with pytest.raises(InputError, match="cannot be converted"):
        read_tables(door(f"Capacity {rate},Travel time (s)", "90,4"), ROOMS)


def test_the_step_that_a_refusal_asks_for(tmp_path):
    text = f"{ROOMS}\n\n" + door("Capacity per minute,Travel time (s)", "90,4.37")
    assert "give --step 1s" in netflow("solve", "--quickest", stdin=text).stderr
    run = netflow("solve", "--quickest", "--step", "1s", stdin=text)
    assert "\ns 24\n" in run.stdout and "rounded up" in run.stderr
    run = netflow("solve", "--quickest", "--step", "0.5", stdin=text)
    assert "\ns 48\n" in run.stdout and "30 can arrive by step 48 (24 s)" in run.stderr
    assert "Hall -> Gate: 30, the last by step 48 (24 s)" in run.stderr
    assert "positive time" in netflow("solve", "--step", "0", stdin=text).stderr
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.warns(UserWarning):
        assert nf.read(path, step="5s").transit.tolist() == [1]


DOORS = "From,To,Capacity,Travel time\nHall,North exit,1,1\nHall,Yard,2,1"


@pytest.mark.parametrize(
    ("sheets", "value"),
    [
        ({"Rooms": "Room,People,Type\nHall,30,room\nNorth exit,0,Fire exit\nYard,0,Assembly point"}, 10),
        ({"Rooms": "Space,Occupancy,Exit\nHall,30,no\nNorth exit,,yes\nYard,,x"}, 10),
        ({"Rooms": "Room,Occupants\nHall,30", "Ways out": "Exit\nNorth exit\nYard"}, 10),
        ({"Rooms": "Room,Occupants\nHall,30", "Exits": "Name\nNorth exit\nYard"}, 10),
        ({"Rooms": "Node,Supply,Role\nHall,30,\nNorth exit,,sink\nYard,-10,sink"}, 20),
        ({"Rooms": "Node,Supply,Demand\nHall,30,\nNorth exit,,unlimited\nYard,,10"}, 20),
        ({"Rooms": "Room,Occupants\nHall,30"}, 30),
    ],
)
def test_ways_to_mark_the_exits(sheets, value):
    problem, warnings = read_tables(workbook(Doors=DOORS, **sheets), None)
    assert nf.solve(problem, quickest=True).value == value
    assert ("'North exit' are taken as exits" in warnings) == (value == 30)


def test_the_capacity_of_an_exit_may_be_a_rate_or_its_room():
    book = workbook(Doors=DOORS, Rooms="Room,Occupants\nHall,30", Exits="Exit,Capacity\nNorth exit,\nYard,10")
    assert "give --column Exits:demand=Capacity" in read_tables(book, None)[1]
    assert nf.solve(read_tables(book, None, columns={"Exits:demand": "Capacity"})[0], quickest=True).value == 20


def test_an_exit_is_no_sink_where_arcs_take_no_time():
    problem, _ = read_tables("From,To,Capacity\na,b,1\na,c,1", "Name,Type\na,source\nb,sink\nc,exit")
    assert problem.sinks == (1,)


def test_a_population_is_no_supply_of_goods():
    problem, warnings = read_tables("From,To,Cost\na,b,1", "City,Demand,Population\na,-1,500\nb,1,70")
    assert problem.supply.tolist() == [1, -1] and "ignored: 'Population'" in warnings
