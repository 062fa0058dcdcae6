"""`netflow verify`."""

import random
import re
from pathlib import Path

import pytest

from tests.support.text import netflow

SAMPLES = Path(__file__).parents[2] / "instances" / "samples"
CASES = Path(__file__).parents[1] / "cases"
DEPOTS, CREWS, HILLS = SAMPLES / "depots.min", SAMPLES / "crews.asn", SAMPLES / "hills.sp"
INSTANCES = sorted(
    path for path in SAMPLES.iterdir() if path.suffix in (".min", ".max", ".asn", ".sp", ".gen", ".gmin", ".dyn")
)


def solved(path, *flags):
    return netflow("solve", path, *flags).stdout


def verified(path, solution, *flags):
    return netflow("verify", path, "-", *flags, stdin=solution)


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.name)
@pytest.mark.parametrize("flags", ["", "--format json", "--format csv", "--no-duals --nonzero"])
def test_our_own_solutions_are_proved(path, flags):
    result = verified(path, solved(path, *flags.split()))
    assert (result.exit_code, result.stderr) == (0, "")
    assert "proved" in result.stdout


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.name)
def test_a_changed_value_is_rejected(path):
    result = verified(path, re.sub(r"(?m)^s -?", r"\g<0>1", solved(path)))
    assert (result.exit_code, result.stdout) == (1, "")
    assert "rejected" in result.stderr


def test_another_solvers_file():
    lines = [re.sub("^d", "p", line) for line in solved(DEPOTS, "--nonzero").splitlines()]
    random.Random(1).shuffle(lines)
    assert "the solution's duals" in verified(DEPOTS, "\n".join(lines)).stdout


@pytest.mark.parametrize("name", ["bottleneck.min", "unbalanced.min", "unbounded.min"])
def test_a_bare_verdict_is_decided(name):
    right, wrong = ("unbounded", "infeasible") if name == "unbounded.min" else ("infeasible", "unbounded")
    assert "netflow found" in verified(CASES / name, f"s {right}\n").stdout
    assert f"the problem is {right}" in verified(CASES / name, f"s {wrong}\n").stderr


def test_an_improving_cycle_is_shown(tmp_path):
    path = tmp_path / "two-ways.min"
    path.write_text("p min 3 3\nn 1 2\nn 3 -2\na 1 3 0 5 4.5\na 1 2 0 5 1\na 2 3 0 5 1\n")
    result = verified(path, "s 9\nf 1 3 2\n")
    assert result.exit_code == 1
    assert "saves 2.5" in result.stderr
    assert sorted(re.findall(r" ([-+]\d)", result.stderr)) == ["+2", "+3", "-1"]


@pytest.mark.parametrize(("path", "flags"), [(CREWS, "--maximize --partial"), (HILLS, "--source 7")])
def test_a_solution_cannot_choose_its_question(path, flags):
    solution = solved(path, *flags.split())
    assert verified(path, solution, *flags.split()).exit_code == 0
    result = verified(path, solution)
    assert result.exit_code == 1
    assert result.stderr.endswith(f"add {flags}\n")


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("paper-dynamic.dyn", "--earliest-arrival"),
        ("paper-dynamic.dyn", "--quickest 1e9"),
        ("waiting.dyn", "--quickest 5"),
        ("waiting.dyn", "--wait --horizon 7"),
    ],
)
def test_questions_over_time_are_proved_without_duals(name, question):
    result = verified(CASES / name, solved(CASES / name, "--no-duals", *question.split()), *question.split())
    assert (result.exit_code, result.stderr) == (0, "")


def test_distances_alone_are_a_solution():
    assert verified(HILLS, solved(HILLS, "--no-flow")).exit_code == 0


@pytest.mark.parametrize(
    ("solution", "code", "message"),
    [
        ("s 1\nf 1 99 1\n", 1, "no node 99"),
        ("s unknown\n", 1, "nothing to prove"),
        ("s 1\nf 1 2 x\n", 2, ":2:"),
        ("", 2, "no solution"),
    ],
)
def test_a_wrong_solution_exits_with_1_and_an_unreadable_one_with_2(solution, code, message):
    result = verified(DEPOTS, solution)
    assert result.exit_code == code
    assert message in result.stderr


@pytest.mark.parametrize("paths", [[], [DEPOTS], ["-", "-"], [DEPOTS] * 3])
def test_bad_usage(paths):
    assert netflow("verify", *paths).exit_code == 2


def test_quiet_leaves_only_the_exit_code():
    result = verified(DEPOTS, solved(DEPOTS), "-q")
    assert (result.exit_code, result.output) == (0, "")


@pytest.mark.parametrize(
    ("text", "solution", "flags"),
    [
        ("p max 3 3\nn 1 s\nn 3 t\na 1 2 1\na 2 3 2\na 2 3 2\n", "s 1\nf 1 2 1\nf 2 3 1\ne path 1 1:1 {}:1\n", []),
        (
            "p dyn 2 3 0\nn 1 s\nn 2 t\na 1 1 1 0\na 1 2 1 0\na 1 2 1 0\n",
            "s 0\nf 1 2 1\nr 1 0 0 {}\n",
            ["--quickest=1"],
        ),
    ],
)
def test_arc_numbers_tell_parallel_arcs_apart_when_zeros_are_left_out(text, solution, flags, tmp_path):
    (tmp_path / "in").write_text(text)
    for arc in (2, 3):
        result = verified(tmp_path / "in", solution.format(arc), *flags)
        assert result.exit_code == 0, result.stderr


@pytest.mark.parametrize(
    ("source", "solution", "code"),
    [(1, "d 2 5", 0), (1, "s 5\nd 1 0\nd 2 5", 0), (1, "d 1 0", 1), (1, "s 5", 1), (3, "s 0", 0), (3, "s 1", 1)],
)
def test_distances_may_leave_out_what_is_out_of_reach(source, solution, code, tmp_path):
    (tmp_path / "in").write_text("p sp 3 1\na 1 2 5\n")
    assert verified(tmp_path / "in", solution, "--source", source).exit_code == code


@pytest.mark.parametrize("style", ["json", "csv"])
@pytest.mark.parametrize(("status", "code"), [("OPTIMAL", 1), ("100", 2)])
def test_the_value_is_checked_however_the_status_is_spelled(style, status, code):
    solution = solved(DEPOTS, "--format", style).replace("100", "99").replace("optimal", status)
    assert verified(DEPOTS, solution).exit_code == code


def test_null_in_json_is_a_part_left_out():
    solution = solved(DEPOTS, "--format", "json", "--no-duals").replace("{", '{"potentials": null, ', 1)
    assert "netflow found" in verified(DEPOTS, solution).stdout


def test_a_name_may_start_with_a_delimiter(tmp_path):
    (tmp_path / "in").write_text('from,to,cost,node,supply\n";a",b,1,";a",1\n,,,b,-1\n')
    assert verified(tmp_path / "in", solved(tmp_path / "in")).exit_code == 0
