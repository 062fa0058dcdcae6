"""`netflow convert`: what it writes has the optimum of what it read."""

import re
import shutil
import subprocess
from fractions import Fraction

import highspy
import pytest

from tests.support.text import DEPOTS, INFEASIBLE, OF_EACH_KIND, netflow, value_of

FLOW = "p gen 3 4\nn 1 s\nn 3 t\na 1 2 10 0.5\na 2 3 inf 1.5\na 1 3 4 0.25\na 3 1 1 2\n"
CASES = [
    *((text, ()) for text, _ in OF_EACH_KIND.values()),
    (OF_EACH_KIND["asn"][0], ("--maximize",)),
    (OF_EACH_KIND["asn"][0], ("--partial",)),
    (OF_EACH_KIND["dyn"][0], ("--horizon", 7, "--wait")),
    (FLOW, ()),
    (FLOW, ("--price", 2)),
    ("p min 3 0", ()),
    ("p min 0 0", ()),
    ("p max 2 1\nn 1 s\nn 2 t\na 1 2 5", ()),
    ("p min 2 20\n" + "a 1 2 0 1 -1\na 2 1 0 2 0\n" * 10, ()),
]


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_glpsol(path):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    flag = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", flag, path, "-w", path.with_suffix(".out")], check=True, capture_output=True)
    return float(re.search(r"^s bas \d+ \d+ f f (\S+)", path.with_suffix(".out").read_text(), re.MULTILINE)[1])


@pytest.mark.parametrize("solver", [by_highs, by_glpsol])
@pytest.mark.parametrize("target", ["lp", "mps"])
@pytest.mark.parametrize(("text", "flags"), CASES, ids=range(len(CASES)))
def test_lp_solvers_reach_our_optimum(text, flags, target, solver, tmp_path):
    optimum = Fraction(value_of(netflow("solve", "--exact", *flags, stdin=text)))
    result = netflow("convert", "--to", target, "-o", tmp_path / f"model.{target}", *flags, stdin=text)
    negated = target == "mps" and (text.split()[1] in ("max", "gen", "dyn") or "--maximize" in flags)
    assert ("negated" in result.stderr) == negated
    assert solver(tmp_path / f"model.{target}") == pytest.approx(float(-optimum if negated else optimum))


@pytest.mark.parametrize("text", [INFEASIBLE, "p min 3 1\nn 3 1\nn 1 -1\na 1 2 0 1 1"])
def test_an_infeasible_problem_stays_so(text, tmp_path):
    netflow("convert", "--to", "lp", "-o", tmp_path / "model.lp", stdin=text)
    assert by_highs(tmp_path / "model.lp") is None


@pytest.mark.parametrize(("text", "flags"), CASES, ids=range(len(CASES)))
def test_json_carries_the_questions(text, flags):
    document = netflow("convert", "--to", "json", *flags, stdin=text).stdout
    assert value_of(netflow("solve", stdin=document)) == value_of(netflow("solve", *flags, stdin=text))


def test_a_question_without_a_place_is_not_lost_in_silence():
    result = netflow("convert", "--to", "dimacs", "--price", "2/3", stdin=FLOW)
    assert "solve the result with --price 2/3" in result.stderr


def test_two_tables(tmp_path):
    arcs, nodes = tmp_path / "arcs.csv", tmp_path / "nodes.csv"
    netflow("convert", DEPOTS, "--to", "csv", "-o", arcs, "--nodes-output", nodes)
    assert nodes.read_text().startswith("node,supply\n1,12\n")
    assert value_of(netflow("solve", "--arcs", arcs, "--nodes", nodes)) == "100"


def test_the_expansion_and_the_dual_are_problems_to_solve():
    text, optimum = OF_EACH_KIND["dyn"]
    assert value_of(netflow("solve", stdin=netflow("convert", "--to", "expanded", stdin=text).stdout)) == optimum
    assert netflow("solve", stdin=netflow("convert", DEPOTS, "--to", "dual").stdout).exit_code == 0


@pytest.mark.parametrize(
    ("text", "args", "message"),
    [
        (FLOW, ("--to", "dual"), "takes a 'p min' problem"),
        (FLOW, ("--to", "expanded"), "takes a 'p dyn' problem"),
        (OF_EACH_KIND["dyn"][0], ("--to", "lp", "--quickest", 1), "give --horizon"),
        ("p min 2 1\na 1 2 0 1 1e400", ("--to", "mps"), "beyond the range of floating point"),
        ("p sp 2 1\na 1 2 1", ("--to", "lp"), "need a source"),
        (FLOW, ("--to", "csv", "--nodes-output", "-"), "different files"),
    ],
)
def test_what_cannot_be_converted_is_refused(text, args, message):
    result = netflow("convert", *args, stdin=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
