"""Quadratic costs in files and in each command. What does not work with them is refused by name."""

import json
import sys

import pytest

import netflow_cli as nf
from tests.support.quadratic import quiet_highs, random_quadratic
from tests.support.text import SMALL, netflow, value_of

ROADS = "p qmin 2 2\nn 1 10\nn 2 -10\na 1 2 0 inf 0 1\na 1 2 0 inf 1 2\n"


@pytest.fixture
def roads(tmp_path):
    (path := tmp_path / "roads.qmin").write_text(ROADS)
    return path


@pytest.mark.parametrize("suffix", ["qmin", "min", "json", "csv", "xlsx"])
def test_a_written_problem_reads_back(roads, suffix):
    copy = roads.with_name(f"copy.{suffix}")
    assert netflow("convert", roads, "-o", copy).exit_code == 0
    assert nf.read(copy).quadratic.tolist() == [1, 2] and nf.solve(nf.read(copy), integer=True).value == 70


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs_reads_the_program(tmp_path, suffix):
    compared = 0
    for seed in range(30):
        problem, program = random_quadratic(seed), tmp_path / f"problem.{suffix}"
        if (solution := nf.solve(problem)).status == "optimal":
            nf.write(problem, tmp_path / "problem.json")
            assert netflow("convert", tmp_path / "problem.json", "-o", program).exit_code == 0
            (solver := quiet_highs()).readModel(str(program))
            solver.run()
            if solver.getModelStatus().name == "kOptimal":
                assert solver.getObjectiveValue() == pytest.approx(float(solution.value), rel=1e-6, abs=1e-6), seed
                compared += 1
    assert compared > 15


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_whole_flows_are_integer_variables(roads, suffix):
    program = roads.with_suffix(f".{suffix}")
    assert "mixed-integer" in netflow("convert", roads, "--integer", "-o", program).stderr
    (solver := quiet_highs()).readModel(str(program))
    assert [each.name for each in solver.getLp().integrality_] == ["kInteger"] * 2
    assert min(solver.getLp().col_upper_) > 1e20


@pytest.mark.parametrize("flags", [(), ("--integer",), ("--nonzero",), ("--format", "json"), ("--format", "csv")])
def test_an_answer_with_many_parallel_arcs_verifies(tmp_path, flags):
    arcs = "".join(f"a 1 2 0 9 {7 * arc % 40} {arc % 3}\n" for arc in range(40))
    (path := tmp_path / "plants.qmin").write_text(f"p qmin 2 40\nn 1 100\nn 2 -100\n{arcs}")
    answer = netflow("solve", path, *flags).stdout
    verdict = netflow("verify", path, "-", *[flag for flag in flags if flag == "--integer"], stdin=answer)
    assert verdict.exit_code == 0 and "the solution's duals" in verdict.stdout


def test_the_totals_of_a_plan_add_up(roads):
    plan = roads.with_suffix(".xlsx")
    netflow("solve", roads, "--integer", "--format", "xlsx", "-o", plan)
    header, *rows = pytest.importorskip("openpyxl").load_workbook(plan)["Arcs"].values
    assert [row[header.index("Total")] for row in rows] == [49, 21]


def test_info_draw_and_bench(roads):
    facts = json.loads(netflow("info", roads, "--format", "json").stdout)
    assert facts["quadratic"]["max"] == 2 and "quadratic" in facts["not_applicable"]["outerplanar"]
    assert "quadratic 2" in netflow("draw", roads, "--format", "dot").stdout
    study = netflow("bench", roads, "--algo", "gt", "--algo", "simplex", "-o", roads.with_suffix(".csv"))
    assert study.exit_code == 0 and roads.with_suffix(".csv").read_text().count("69.91666") >= 2


def test_integer_changes_nothing_in_a_linear_problem():
    assert value_of(netflow("solve", "--integer", stdin=SMALL)) == value_of(netflow("solve", stdin=SMALL))


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (ROADS, "explain", "explain does not apply to quadratic"),
        (ROADS, "solve --decompose", "--decompose does not apply to quadratic"),
        (ROADS, "solve --exact", "--exact does not apply"),
        (ROADS, "solve --algo dnepsa --trace", "--trace does not apply to quadratic"),
        (ROADS, "solve --algo dnepsa --start-tree 1", "--start-tree does not apply to quadratic"),
        (ROADS, "solve --algo outerplanar", "quadratic costs need"),
        (ROADS, "solve --algo planar-dual --most", "quadratic costs need"),
        (ROADS, "solve --algo simplex --textbook", "--textbook does not apply to quadratic"),
        (ROADS, "solve --algo gt --trace", "--trace does not apply to quadratic"),
        (ROADS, "solve --fair", "--fair does not apply to quadratic"),
        (SMALL, "solve --fair --integer", "--fair does not go with --integer"),
        (ROADS, "convert --to dual", "--to dual does not apply to quadratic"),
        (ROADS.replace("1 2\n", "1 -2\n"), "solve", "arc 2 (1 -> 2) has the quadratic term -2"),
        (ROADS.replace("1 2\n", "1 inf\n"), "solve", "QUADRATIC"),
        (ROADS.replace("qmin", "min"), "solve", "'p qmin'"),
        (ROADS.replace("10", "9.5"), "solve --integer", "node 1 has the supply 9.5"),
        (SMALL.replace("0 5 3", "0 5.5 3"), "solve --integer", "arc 1 (1 -> 2) has the capacity 5.5"),
    ],
)
def test_refusals(text, words, cause):
    result = netflow(*words.split(), stdin=text)
    assert result.exit_code not in (0, 1) and cause in " ".join(result.stderr.split())


def test_a_start_and_another_program_are_refused(roads):
    with pytest.raises(nf.InputError, match="--start does not apply to quadratic"):
        nf.solve(nf.read(roads), start=nf.solve(nf.read(roads)))
    results = roads.with_suffix(".csv")
    netflow("bench", roads, "--program", f'other="{sys.executable}" {{}}', "-o", results)
    assert "--program does not apply to quadratic" in results.read_text()
