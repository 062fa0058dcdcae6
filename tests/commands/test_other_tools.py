"""Our files in LEMON's and GLPK's programs, and theirs in ours."""

import io
import math
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import netflow_cli as nf
from netflow_cli.parsers.problems import instance_writer
from tests.commands.test_convert import by_highs
from tests.support import questions
from tests.support.text import DEPOTS, OF_EACH_KIND, netflow, value_of


def tool(*words):
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


def as_json(problem):
    instance_writer.write_json(problem, text := io.BytesIO())
    return text.getvalue().decode()


def answer_of(problem):
    solution = nf.solve(problem)
    return solution.status, solution.value


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("p max 3 2\nn 1 s\nn 3 t\na 1 2 inf\na 2 3 9", "dimacs"),
        ("p max 4 4\nn 1 s\nn 4 t\na 1 2 inf\na 1 3 inf\na 2 3 inf\na 3 4 9", "dimacs"),
        ("p min 2 3\nn 1 4\nn 2 -4\na 1 2 0 inf 3\na 2 1 -2 inf 1\na 1 2 0 9 inf", "dimacs"),
        (Path(DEPOTS).read_text(), "dual"),
        (OF_EACH_KIND["dyn"][0].replace("0.5", "3"), "expanded"),
        ("p dyn 3 3 6\nn 1 s\nn 3 t\na 1 2 inf 1\na 1 2 inf 2\na 2 3 2 1", "expanded"),
        ("p dyn 3 2 6\nn 1 7\nn 3 -7\na 1 2 inf 1\na 2 3 2 1", "expanded"),
    ],
    ids=range(7),
)
def test_lemon_reads_what_we_mean(text, target, tmp_path):
    netflow("convert", "--to", target, "-o", path := tmp_path / "out", stdin=text)
    assert not re.search(r"(?m)^a .*inf", path.read_text())
    ours = value_of(netflow("solve", path))
    assert target == "dual" or ours == value_of(netflow("solve", stdin=text))
    assert re.search(r"(?:flow value|flow cost): (\S+)", tool("dimacs-solver", "-long", path))[1] == ours


def test_an_infinite_capacity_reads_back_beside_any_lower_bound():
    problem = nf.MinCostFlow(tail=[0] * 5, head=[1] * 5, cost=1, lower=[0, 3, -1, -0.5, -(10**30)])
    instance_writer.write_dimacs(problem, text := io.BytesIO())
    again = nf.read(io.BytesIO(text.getvalue()))
    assert (again.capacity.tolist(), again.lower.tolist()) == ([math.inf] * 5, problem.lower.tolist())


def test_infinite_arcs_from_the_source_read_back():
    problem = nf.MaxFlow(tail=[0, 0, 1, 0], head=[1, 1, 2, 2], capacity=[math.inf, 2.5, math.inf, 1], source=0, sink=2)
    instance_writer.write_dimacs(problem, text := io.BytesIO())
    assert nf.read(io.BytesIO(text.getvalue())).capacity.tolist() == problem.capacity.tolist()


@pytest.mark.filterwarnings("ignore:.*nothing can be delivered")
@pytest.mark.parametrize("target", ["dimacs", "json", "csv", "two tables", "xlsx"])
@pytest.mark.parametrize("kind", questions.MAKERS)
def test_limits_and_forbidden_arcs_survive_conversion(kind, target, tmp_path):
    for seed in range(12):
        problem = questions.MAKERS[kind](seed)
        nodes = tmp_path / "nodes" if target == "two tables" else None
        flags = ("csv", "--nodes-output", nodes) if nodes else (target,)
        netflow("convert", "-o", tmp_path / "out", "--to", *flags, stdin=as_json(problem))
        again = nf.read(tmp_path / "out", nodes=nodes)
        assert answer_of(again if target == "json" else again.asking(**instance_writer.asked(problem))) == answer_of(
            problem
        )


@pytest.mark.parametrize("target", ["lp", "mps"])
@pytest.mark.parametrize("kind", questions.MAKERS)
def test_the_linear_program_asks_the_same_question(kind, target, tmp_path):
    for seed in range(24):
        problem = questions.MAKERS[kind](seed)
        result = netflow("convert", "-o", path := tmp_path / f"model.{target}", stdin=as_json(problem))
        value, sign = answer_of(problem)[1], -1 if "negated" in result.stderr else 1
        assert by_highs(path) == (None if value is None else pytest.approx(sign * value))


def test_a_forbidden_arc_is_in_no_shortest_path_of_the_program(tmp_path):
    netflow("convert", "-o", tmp_path / "a.lp", stdin="t chain\np sp 4 4\nn 1\na 1 2 3\na 1 3 inf\na 2 3 4\na 3 4 inf")
    assert by_highs(tmp_path / "a.lp") == 10


def test_the_dual_carries_the_question():
    text = "p min 3 2\nn 1 8\nn 2 8\nn 3 -10\na 1 3 0 20 1\na 2 3 0 20 4"
    dual = netflow("convert", "--to", "dual", "--most", stdin=text).stdout
    assert int(re.search(r"optimum is (\d+) minus", dual)[1]) - int(value_of(netflow("solve", stdin=dual))) == 16


@pytest.mark.parametrize(
    ("arc", "warning"),
    [
        ("1 2 5 1e-10", "drop as zero"),
        ("1 2 5 1e-400", "drop as zero"),
        ("2 2 5 1.0000000001", "drop as zero"),
        ("1 2 5 2e15", "may refuse"),
        ("1 2 5 1e-8", ""),
    ],
)
def test_a_gain_that_lp_solvers_lose_gets_a_warning(arc, warning):
    stderr = netflow("convert", "--to", "lp", stdin=f"p gen 3 2\nn 1 s\nn 3 t\na 2 3 5 1\na {arc}").stderr
    assert warning in stderr and ("arc 2" in stderr) == bool(warning)


@pytest.mark.parametrize(
    "text", ["t rand_3\np sp 3 2\nn 1\na 1 2 5\na 2 3 6", "p sp 3 2\nt rd_3_2\nn 1\na 1 2 5\na 2 3 6"]
)
def test_the_title_line_of_shortest_path_generators(text):
    assert value_of(netflow("solve", stdin=text)) == "16"


DECIMALS = "p min 4 4\nn 1 0.1\nn 2 0.2\nn 4 -0.3\na 1 3 0 1 0.7\na 2 3 0 1 1.1\na 3 4 0 0.3 1.3\na 3 4 0 1 2.9\n"


@pytest.mark.parametrize(
    ("text", "flags", "verdict"),
    [
        (Path(DEPOTS).read_text(), ["--mincost"], "optimal with value 100"),
        (DECIMALS, ["--mincost"], "optimal with value 0.68"),
        ("p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 9\n", ["--maxflow"], "optimal with value 5"),
        ("p min 2 1\nn 1 4\nn 2 -4\na 1 2 0 3 1\n", ["--nopresol", "--mincost"], "infeasible"),
    ],
    ids=range(4),
)
def test_verify_reads_glpsol(text, flags, verdict, tmp_path):
    (tmp_path / "a").write_text(text)
    tool("glpsol", *flags, tmp_path / "a", "-w", tmp_path / "b")
    assert netflow("verify", tmp_path / "a", tmp_path / "b").stdout.startswith(verdict)


@pytest.mark.parametrize("target", ["lp", "mps"])
@pytest.mark.parametrize(
    ("kind", "flags"), [*((kind, ()) for kind in OF_EACH_KIND if kind != "dyn"), ("min", ("--partial",))]
)
def test_verify_reads_glpsol_on_our_linear_program(kind, flags, target, tmp_path):
    (path := tmp_path / "a").write_text(OF_EACH_KIND[kind][0])
    netflow("convert", path, "--to", target, "-o", tmp_path / "model", *flags)
    tool("glpsol", "--lp" if target == "lp" else "--freemps", tmp_path / "model", "-w", tmp_path / "b")
    assert netflow("verify", path, tmp_path / "b", *flags).stdout.startswith("optimal")


@pytest.mark.parametrize(
    ("lines", "code", "fault"),
    [
        ("s bas 2 2 f f 20\nj 1 b 4 0\nj 2 l 0 0\ne o f", 1, "not optimal"),
        ("s bas 2 2 f f 13\nj 1 l 0 0\nj 2 b 4 0\ne o f", 1, "the stated value is 13"),
        ("s mip 2 2 o 12\nj 1 3.9999\nj 2 0\ne o f", 1, "out of balance"),
        ("s bas 2 3 f f 12\nj 1 b 4 0", 1, "3 columns"),
        ("s bas 2 2 u u 0\nj 1 l 0 0\nj 2 l 0 0", 1, "no verdict"),
        ("s bas 2 2 f f 12\nj 1 b 4 0", 2, "cut short"),
    ],
)
def test_a_wrong_file_from_glpsol(lines, code, fault, tmp_path):
    (tmp_path / "a").write_text("p min 2 2\nn 1 4\nn 2 -4\na 1 2 0 9 3\na 1 2 0 9 5\n")
    result = netflow("verify", tmp_path / "a", "-", stdin=lines)
    assert result.exit_code == code and fault in result.stderr


def test_a_solution_with_a_further_column_gets_no_advice_that_would_not_help():
    result = netflow("verify", DEPOTS, "-", stdin="s 12\nf 1 3 4 0")
    assert "expected 3 numbers" in result.stderr and "--lenient" not in result.stderr
