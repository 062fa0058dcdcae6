"""What is written fits together, suits older programs, and has every declared column."""

import io
import itertools
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import netflow_cli as nf
from netflow_cli.parsers.problems.instance_writer import asked, write_dimacs
from tests.support import questions
from tests.support.text import INFEASIBLE, OF_EACH_KIND, UNBOUNDED, netflow, read

LABELS = {
    "from 0": range,
    "from 7": lambda count: range(7, 7 + count),
    "backwards": lambda count: list(range(count, 0, -1)),
    "floats": lambda count: [10.0 * (count - node) for node in range(count)],
    "tuples": lambda count: [(node, "x") for node in range(count)],
    "awkward": lambda count: [" New York ", "c", "=e\u0301", "\u6771\n" * 70, True][:count],
}
TEXTS = {kind: text for kind, (text, _) in OF_EACH_KIND.items()} | {"infeasible": INFEASIBLE, "unbounded": UNBOUNDED}


def check_every_pair(problem, folder, problem_suffixes=("min", "json", "csv"), **options):
    solution, copies = nf.solve(problem, **options), [problem]
    for suffix in problem_suffixes:
        nf.write(problem, folder / f"problem.{suffix}")
        copies.append(nf.read(folder / f"problem.{suffix}"))
    flags = {name: True for name, answer in asked(problem).items() if answer is True}
    for suffix in ("sol", "json", "csv"):
        nf.write(solution, path := folder / f"solution.{suffix}")
        for copy in copies:
            assert solution.status in nf.verify(copy, path, **flags)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("kind", "labels"), list(itertools.product(TEXTS, LABELS)))
def test_a_written_solution_fits_its_written_problem(kind, labels, tmp_path):
    problem = read(TEXTS[kind])
    suffixes = ("min", "json", "csv", "xlsx")[: 3 + (kind == "min")]
    check_every_pair(problem.replace(labels=LABELS[labels](problem.node_count)), tmp_path, suffixes)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", questions.MAKERS)
def test_a_solution_fits_although_limits_at_nodes_became_arcs(kind, tmp_path):
    for seed in range(16):
        check_every_pair(questions.MAKERS[kind](seed), tmp_path, ("min", "json"), decompose=seed % 2)


@pytest.mark.filterwarnings("ignore")
def test_labels_that_read_alike_are_written_as_numbers(tmp_path):
    check_every_pair(read(TEXTS["min"]).replace(labels=[1, "1", "", "x"]), tmp_path, ("min",))


def test_a_solution_that_is_matched_by_place_is_still_judged(tmp_path):
    problem = read(TEXTS["min"])
    nf.write(nf.solve(problem.replace(labels=list("abcd"), cost=1)), tmp_path / "a.sol")
    with pytest.raises(nf.RejectedError):
        nf.verify(problem, tmp_path / "a.sol")


def test_dimacs_suits_cs2():
    labels = ["\u6771" * 200, "a \x01" * 90]
    circulation = nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=-1, capacity=4, labels=labels)
    write_dimacs(circulation, text := io.BytesIO(), ["word " * 90, "\u00e9" * 300])
    assert b"\nn 1 0\n" in text.getvalue() and nf.solve(read(text.getvalue())).value == -8
    generated = netflow("generate", "netgen", "--parameters", "42 1 40 2 2 300 1 100 5000 0 0 30 80 10 500").stdout
    assert max(map(len, (text.getvalue() + generated.encode()).splitlines())) < 99


@pytest.mark.parametrize("cost", ["1.5", "1/3", "0.12345678901234567890123", "2.0", "4/2", "1e30"])
def test_convert_warns_of_numbers_that_are_not_whole(cost):
    result = netflow("convert", "--to", "dimacs", stdin=f"p min 2 2\na 1 2 0 inf {cost}\na 1 2 0 1 0")
    assert ("not whole" in result.stderr) == (Fraction(cost).denominator > 1)


def in_arrow(column, *, categorical=False):
    arrow = pytest.importorskip("pyarrow")
    array = arrow.array(column)
    return pd.Series(pd.arrays.ArrowExtensionArray(array.dictionary_encode() if categorical else array))


CONTAINERS = {
    "nullable": lambda column: column.astype("Float32"),
    "categorical": lambda column: column.astype("category"),
    "nullable categorical": lambda column: column.astype("Float32").astype("category"),
    "sparse": lambda column: column.astype(pd.SparseDtype("float32")),
    "objects": lambda column: pd.Series(list(column.to_numpy()), dtype=object),
    "arrow": in_arrow,
    "arrow categorical": lambda column: in_arrow(column, categorical=True),
}


@pytest.mark.parametrize("last", [np.nan, 2])
@pytest.mark.parametrize("container", CONTAINERS)
def test_a_float32_means_the_same_in_every_container(container, last):
    capacity = CONTAINERS[container](pd.Series([0.1, 1 / 3, last], dtype="float32"))
    arcs = pd.DataFrame({"tail": list("aba"), "head": list("bcc"), "capacity": capacity, "cost": 1})
    found = nf.read(arcs, nodes=pd.Series({"a": 1, "c": -1})).capacity
    assert found.tolist() == [Fraction("0.1"), Fraction("0.33333334"), 2 if last == 2 else np.inf]
    assert found.rounded_mask().tolist() == [True, True, False]


@pytest.mark.parametrize("dtype", ["Int64", "category", object])
def test_a_large_integer_stays_exact_beside_a_missing_one(dtype):
    capacity = pd.Series([2**53 + 1, None], dtype="Int64").astype(dtype)
    arcs = pd.DataFrame({"tail": list("aa"), "head": list("bb"), "capacity": capacity, "cost": 1})
    assert nf.read(arcs, nodes=pd.Series({"a": 1, "b": -1})).capacity.tolist() == [2**53 + 1, np.inf]


# The headings of tables are gathered once, so the columns are declared in a process of their own.
WITH_FURTHER_COLUMNS = """
import math, openpyxl, pytest
import netflow_cli as nf
from netflow_cli import parsers
from netflow_cli.instances.problems.fields import ArcColumn, NodeCapacities
from netflow_cli.parsers.formats import FORMATS
from netflow_cli.parsers.problems.linear_program import program_of

class Further(nf.MinCostFlow):
    wear_rate, storage = ArcColumn(neutral=1), NodeCapacities()

    def __init__(self, wear_rate=1, storage=None, **usual):
        super().__init__(**usual)
        self._take({"wear_rate": wear_rate, "storage": storage})

FORMATS["min"] = FORMATS["min"]._replace(problem=Further)
usual = {"tail": [0, 1], "head": [1, 2], "cost": 1, "supply": [2, 0, -2], "labels": [9, 5, 7]}
problem = Further(wear_rate=[1, 2.5], storage=[4, None, 0], **usual)
for name in ("a.json", "a.csv", "a.xlsx"):
    nf.write(problem, name)
    again = nf.read(name)
    assert again.wear_rate.tolist() == [1, 2.5] and again.storage.tolist() == [math.inf, 0, 4]
parsers.write("plan.xlsx", problem, nf.solve(nf.MinCostFlow(**usual)))
plan = openpyxl.load_workbook("plan.xlsx")
assert "Wear rate" in next(plan["Arcs"].values) and "Storage" in next(plan["Nodes"].values)
for write in (program_of, lambda problem: nf.write(problem, "a.min")):
    write(Further(**usual))
    for name in ("wear_rate", "storage"):
        with pytest.raises(nf.InputError, match=name):
            write(Further(**usual, **{name: 3}))
"""


def test_a_newly_declared_column_is_carried_or_refused(tmp_path):
    done = subprocess.run([sys.executable, "-c", WITH_FURTHER_COLUMNS], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
