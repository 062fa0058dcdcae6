"""Solutions written and read back, and other solvers' files."""

import csv
import io
import json
import random
from fractions import Fraction

import pytest

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.parsers.solutions.solution_reader import MismatchError, read_answer, read_solution
from netflow_cli.parsers.solutions.solution_writer import WRITERS, Parts
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.rejection import RejectedError
from tests.support import classic, gains, mincost
from tests.support.text import INFEASIBLE, OF_EACH_KIND, SMALL, UNBOUNDED, read

NAMES = ["New York", 'the "Hub"', "=1+1", "a,b;c", "c", "7", "two\nlines", "'-x", "Zürich", "#1", "[bold]"]


def written(problem, solution, style="dimacs", **parts):
    stream = io.BytesIO()
    WRITERS[style](problem, solution, stream, Parts(**parts))
    return stream.getvalue().decode()


def read_back(text, problem):
    return read_solution(io.StringIO(text), problem)


def plain(solution):
    columns = [solution.flows, solution.potentials, *(solution.departures or ())]
    lists = ("cut", "ray", "ray_amounts", "routes", "arrivals", "spans", "moves", "elements")
    return (
        [solution.status, solution.value, solution.algorithm],
        [None if column is None else column.tolist() for column in columns],
        [list(getattr(solution, name)) for name in lists],
    )


def problems():
    yield from (read(text) for text, _ in OF_EACH_KIND.values())
    yield from map(read, (INFEASIBLE, UNBOUNDED, "p gen 2 2\nn 1 s\na 1 2 inf 2\na 2 1 inf 1"))
    yield read("p dyn 3 3 6\nn 1 s\nn 3 t\na 1 2 2 1\na 2 3 3 1\na 1 3 1 4").asking(earliest_arrival=True)
    path = range(len(NAMES))
    yield MinCostFlow(tail=path[:-1], head=path[1:], cost=10**30, supply=[2, *[0] * (len(NAMES) - 2), -2], labels=NAMES)


@pytest.mark.parametrize("style", WRITERS)
@pytest.mark.parametrize("problem", list(problems()), ids=repr)
def test_every_part_of_a_solution_reads_back(problem, style):
    solution = dispatch.solve(problem, "auto", Control(exact=True), decompose=problem.kind != "dyn")
    assert plain(read_back(written(problem, solution, style), problem)) == plain(solution)


@pytest.mark.parametrize("style", WRITERS)
def test_rows_of_a_cut_over_time_read_back(style):
    problem = read(OF_EACH_KIND["dyn"][0])
    solution = Solution("optimal", 1, algorithm="x", spans=[(2, 3, 10**20)], moves=[(4, 0, -1, 1), (5, 2, 3, 0)])
    assert plain(read_back(written(problem, solution, style), problem)) == plain(solution)


def test_the_three_formats():
    problem = read("p min 2 2\nn 1 1/3\nn 2 -1/3\na 1 2 0 1 1.5\na 2 1 0 1 1")
    third = Fraction(1, 3)
    solution = Solution(
        "optimal", Fraction(1, 2), Rationals.of([third, 0]), Rationals.of([0, 1.5]), {"pushes": 2}, "gt"
    )
    solution.elements = [Element("path", Fraction(1, 2), (0,), (third,))]
    assert written(problem, solution).splitlines() == [
        *("c algorithm gt", "s 0.5", "f 1 2 1/3", "f 2 1 0", "d 1 0", "d 2 1.5", "e path 0.5 1:1/3", "c stat pushes 2")
    ]
    assert json.loads(written(problem, solution, "json", zeros=False)) == {
        "status": "optimal",
        "value": 0.5,
        "algorithm": "gt",
        "flows": [{"arc": 1, "tail": 1, "head": 2, "flow": "1/3"}],
        "potentials": [{"node": 1, "potential": 0}, {"node": 2, "potential": 1.5}],
        "elements": [{"kind": "path", "value": 0.5, "arcs": [1], "flows": ["1/3"]}],
        "stats": {"pushes": 2},
    }
    rows = list(csv.DictReader(io.StringIO(written(problem, solution, "csv"))))
    assert {"record": "flow", "id": "1", "tail": "1", "head": "2", "value": "1/3"} in rows
    assert {"record": "potential", "id": "2", "tail": "", "head": "", "value": "1.5"} in rows


@pytest.mark.parametrize("style", WRITERS)
def test_the_questions_read_back(style):
    problem = read("p dyn 2 1 1\nn 1 s\nn 2 t\na 1 2 1 1")
    asked = problem.asking(horizon=7, wait=True, quickest=1)
    answered, _ = read_answer(io.StringIO(written(asked, Solution("unknown"), style)), problem)
    assert (answered.horizon, answered.wait, answered.earliest_arrival, repr(answered.quickest)) == (
        7,
        True,
        False,
        "1",
    )


def test_the_prices_of_cs2():
    solution = read_back("c CS 4.3\np min 4 5\ns      54\nf   1   2   5\np   2   -3\np 1 -6\n", read(SMALL))
    assert (solution.value, solution.flow.tolist()) == (54, [5, 0, 0, 0, 0])
    assert solution.potential.tolist() == [-6, -3, 0, 0]


def as_another_solver_writes(problem, solution, seed):
    """No duals, no zeros, and in any order."""
    lines = written(problem, solution, duals=False, zeros=False).splitlines()
    random.Random(seed).shuffle(lines)
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(40))
def test_flows_in_any_order_find_their_parallel_arcs(seed):
    rng = random.Random(seed)
    arcs = [tuple(rng.sample(range(3), 2)) for _ in range(14)]
    for problem in (
        mincost.random_problem(seed, arcs=arcs),
        classic.random_max_flow(seed, arcs=arcs),
        classic.random_assignment(seed),
        gains.random_gmin(seed, "rates", nodes=4),
        gains.random_gen(seed, "fractions", "circulation", nodes=4),
    ):
        solution = dispatch.solve(problem, "auto", Control(exact=seed % 2 == 0))
        found = read_back(as_another_solver_writes(problem, solution, seed), problem)
        assert verify(problem, found, Control()).startswith(solution.status)


@pytest.mark.parametrize(
    ("flows", "fault"),
    [("s 6\nf 1 2 0\nf 1 2 3", "cycle"), ("s 3\nf 1 2 4\nf 1 2 -1", "arc 1"), ("f 1 2 1\nf 1 2 1", "node")],
)
def test_matching_parallel_arcs_mends_no_wrong_answer(flows, fault):
    problem = read("p min 2 2\nn 1 3\nn 2 -3\na 1 2 0 3 1\na 1 2 0 3 2")
    with pytest.raises(RejectedError, match=fault):
        verify(problem, read_back(flows, problem), Control())


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("c nothing", InputError, "no solution here"),
        (SMALL, InputError, ":3: .*looks like an instance"),
        ("s 1\ns 2", InputError, ":2: .*second s line"),
        ("s best", InputError, ":1: .*not a number"),
        ("s 1\nf 1 2", InputError, ":2: .*'f TAIL HEAD FLOW'"),
        ("s 1\nf 1 4 2", MismatchError, ":2: .*no arc 1 -> 4"),
        ("s 1\nf 1 2 2\nf 1 2 3", MismatchError, ":3: .*more f lines"),
        ("s 1\nd 5 0", MismatchError, ":2: .*no node 5"),
        ("s 1\nd 1 0\nd 1 0", MismatchError, ":3: .*on line 2"),
        ("s unbounded\ny 6", MismatchError, ":2: .*from 1 to 5"),
        ('{"status": "optimal", "flows": [3]}', InputError, "not laid out"),
    ],
)
def test_a_faulty_solution_is_refused(text, error, message):
    with pytest.raises(error, match=message):
        read_back(text, read(SMALL))
