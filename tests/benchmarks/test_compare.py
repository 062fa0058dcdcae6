"""The comparison with the peers, on the one peer that the tests always have."""

import math

import pytest

from benchmarks import choice, compare
from benchmarks.measure import growth_exponent, markdown_table
from tests.support.processes import needs_posix


@needs_posix
def test_it_prints_a_table_and_its_conclusion(capsys):
    compare.main(["--scale", "7", "--families", "gains-circulation", "--peers", "highs-ds", "--runs", "1"])
    header, _, row, _, conclusion = capsys.readouterr().out.splitlines()
    assert header.startswith("| Family |") and row.startswith("| gains-circulation | 32 | 192 |") and "highs-ds" in row
    assert "geometric mean" in conclusion


def test_the_choice_of_an_engine_is_timed_on_an_application(capsys):
    choice.main(["--scale", "9", "--families", "rentals", "--runs", "1"])
    assert capsys.readouterr().out.splitlines()[2].startswith("| rentals | 1,008 |")


def test_optima_that_differ_end_it():
    with pytest.raises(SystemExit, match="but that of ortools is"):
        compare.check_agreement(str(2**60), "ortools", 2**60 + 1, "road")


def test_tables_and_growth():
    table = markdown_table(("a", "b"), [("x", 0.012345), ("y", 12345), ("z", math.inf)])
    assert table.splitlines()[1:] == ["| --- | ---: |", "| x | 0.0123 |", "| y | 12,345 |", "| z | - |"]
    assert growth_exponent([1, 2, 4], [3, 12, 48]) == pytest.approx(2)
