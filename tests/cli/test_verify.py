import random
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from netflow_cli.main import cli

SAMPLES = Path(__file__).parents[2] / "instances" / "samples"
CASES = Path(__file__).parents[1] / "cases"
DEPOTS, CREWS, HILLS = SAMPLES / "depots.min", SAMPLES / "crews.asn", SAMPLES / "hills.sp"
INSTANCES = sorted(
    path for path in SAMPLES.iterdir() if path.suffix in (".min", ".max", ".asn", ".sp", ".gen", ".gmin", ".dyn")
)


def netflow(*words, given=None):
    return CliRunner().invoke(cli, list(map(str, words)), given, catch_exceptions=False)


def solved(path, *flags):
    return netflow("solve", path, *flags).stdout


def verified(path, solution, *flags):
    return netflow("verify", path, "-", *flags, given=solution)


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
