"""The sentences that say what was read from tables."""

from fractions import Fraction

import pytest

from netflow_cli.instances.numbers.scalars import counted
from netflow_cli.instances.problems.origin import StepLength
from tests.support.tables import LANES, read_tables


def test_a_surplus_of_supply_is_not_called_a_limit():
    problem, _ = read_tables(LANES, "Site,Supply\nMill,1200\nDepot,0\nShop,-10\n")
    assert problem.origin.account[0].endswith("1 site supplies 1,200; 1 other site; 1 site needs 10; 3 lanes")


@pytest.mark.parametrize(
    ("size", "unit", "steps", "text"),
    [
        (Fraction(1, 60), "min", 1, "1 s"),
        (Fraction(1, 60), "min", 77, "1 min 17 s"),
        (Fraction(1, 60), "min", 90, "1.5 min"),
        (Fraction(1, 120), "min", 1, "0.5 s"),
        (Fraction(1, 3), "h", 4, "1 h 20 min"),
        (Fraction(1, 3), "s", 1, "1/3 s"),
        (Fraction(1, 3), "", 3, "1 time unit"),
        (5, "s", 0, "0 s"),
    ],
)
def test_a_time_is_spelled_without_a_fraction_where_it_can_be(size, unit, steps, text):
    assert StepLength(size, unit).spelled(steps) == text


def test_one_travel_time_is_rounded_in_the_singular():
    _, said = read_tables("From,To,Capacity per s,Travel time (s)\nA,Exit,1,3\n", "Room,Occupants\nA,4\n", step="2s")
    assert "this travel time is rounded up to whole steps of 2 s" in said


def test_plurals():
    assert [counted(1, "city"), counted(2, "city"), counted(1200, "way")] == ["1 city", "2 cities", "1,200 ways"]
