"""What a program is handed, and how its output is read."""

import math
from fractions import Fraction

import pytest

import netflow_cli as nf
from netflow_cli.instances.errors import InputError
from netflow_cli.study import answers, plain_instance
from netflow_cli.study.trials import Conditions, Instance, Trial
from tests.support.text import SMALL, read

DEPOT = {"tail": [0, 1, 0], "head": [1, 2, 2], "cost": [1, -3, math.inf], "supply": [9, 0, -6], "node_capacity": {1: 4}}
JOBS = {"tail": [0, 0, 1, 1], "head": [2, 3, 2, 3], "cost": [1, 5, math.inf, 2]}


def handed(problem, text, folder):
    (folder / "given").write_text(text, newline="")
    trial = Trial(Instance("given", folder / "given", ""), "auto", 1, Conditions({}, "", None, None))
    return plain_instance.plain_file(trial, problem, folder)


def claim_in(text, folder, *patterns):
    (folder / "output").write_text(text)
    (folder / "errors").touch()
    found = answers.search(patterns, folder / "output", folder / "errors")
    return answers.read_claim(found, folder / "output", read(SMALL))


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (SMALL, True),
        (SMALL.upper(), False),
        (SMALL.replace("\n", "\r\n"), False),
        (SMALL.replace("0 5 3", "0 inf 3"), False),
        ("# a note\n" + SMALL, False),
        ("p min 2 1\na 0 1 0 1 1\n", False),
    ],
)
def test_only_a_plain_file_is_handed_over_as_it_is(text, plain, tmp_path):
    path = handed(read(text), text, tmp_path).path
    assert (path.name == "given") == plain and plain_instance._is_plain(path)


@pytest.mark.parametrize(
    "problem",
    [
        nf.MinCostFlow(**DEPOT, most=True),
        nf.MinCostFlow(**DEPOT, partial=True),
        nf.MaxFlow(
            tail=[0, 3, 1], head=[1, 1, 2], capacity=[9, 9, math.inf], source=[0, 3], sink=2, node_capacity={0: 4}
        ),
        nf.Assignment(**JOBS, maximize=True),
        nf.Assignment(**JOBS, maximize=True, partial=True),
        nf.Assignment(**JOBS, most=True, node_count=5),
        nf.ShortestPaths(tail=[0, 0], head=[1, 1], length=[math.inf, 4], source=0),
    ],
)
def test_a_question_becomes_a_plain_file_with_the_same_optimum(problem, tmp_path):
    path, _, sign = handed(problem, SMALL, tmp_path)
    text = path.read_text()
    assert "inf" not in text and text.count(" s\n") <= 1
    assert sign * nf.solve(nf.read(path)).value == nf.solve(problem).value != 0


@pytest.mark.parametrize(
    ("text", "optimum", "right"),
    [
        ("1234567", 1234567, True),
        ("1234568", 1234567, False),
        ("1.23457e+06", 1234567, True),
        ("1e+06", 1234567, False),
        ("99.0", 100, False),
        ("99.999999999999986", 100, True),
        ("123456789013.0", 123456789012, False),
        ("0.333333", Fraction(1, 3), True),
        ("0.33", Fraction(1, 3), False),
        ("0", Fraction(1, 3), False),
    ],
)
def test_a_bare_value_must_be_the_optimum_to_the_digits_shown(text, optimum, right, tmp_path):
    assert answers.is_right(claim_in(f"s {text}\n", tmp_path), optimum) == right


def test_the_last_match_of_a_pattern_counts(tmp_path):
    assert claim_in("obj = 9\nobj = 5\n", tmp_path, r"obj = (\d+)").solution.value == 5
    assert claim_in("s 9\nno way\n", tmp_path, "(?P<infeasible>no way)").solution.status == "infeasible"


@pytest.mark.parametrize("text", ["s 5\ns 6\n", "s many\n", "s 5\nf 4 1 7\n", "s 5\nf 1 2\n", "s nan\n"])
def test_an_answer_that_makes_no_sense_is_refused(text, tmp_path):
    with pytest.raises(InputError) as refusal:
        claim_in(text, tmp_path)
    assert str(tmp_path) not in str(refusal.value)


@pytest.mark.parametrize("lines", ["a 1 2 0 9 3\nn 1 4\nn 2 -4\n", "n 1 4\nn 2 -4\na 1 2 0 -1 3\n"])
def test_a_file_that_a_strict_program_would_misread_is_written_again(tmp_path, lines):
    text = f"p min 2 1\n{lines}"
    words = handed(read(text), text, tmp_path).path.read_text().split()
    assert words.index("n") < words.index("a") and "-1" not in words
