import ast
import io
import math
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import netflow_cli as nf

SAMPLES = Path(__file__).parents[1] / "instances" / "samples"
PAIR = {"tail": [0, 1], "head": [1, 2]}
LINE = nf.MinCostFlow(**PAIR, cost=[1, 2], supply=[2, 0, -2])


def test_importing_the_package_loads_nothing_else():
    script = "import sys, netflow_cli; print([m for m in sys.modules if m.startswith(('netflow_cli.', 'numpy'))])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_public_names_are_documented_and_seen_by_type_checkers():
    imports = [node for node in ast.walk(ast.parse(Path(nf.__file__).read_text())) if isinstance(node, ast.alias)]
    assert sorted(node.asname for node in imports if node.asname) == nf.__all__
    assert all(getattr(nf, name).__doc__ for name in nf.__all__)
    assert not hasattr(nf, "slove")


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (nf.MinCostFlow(**PAIR, cost=[0.1, "2/3"], supply=[3, 0, -3]), Fraction(23, 10)),
        (nf.MaxFlow(**PAIR, capacity=[math.inf, 2**70], source=0, sink=2), 2**70),
        (nf.Assignment(tail=[0, 0, 1, 1], head=[2, 3, 2, 3], cost=[1, 2, 2, 5]), 4),
        (nf.ShortestPaths(**PAIR, length=[4, -1], source=0), 7),
        (nf.GeneralizedFlow(**PAIR, capacity=10, gain=[0.5, 0.9], source=0, sink=2), Fraction(9, 2)),
        (nf.GeneralizedMinCostFlow(**PAIR, cost=[1, 1], gain=0.5, supply=[4, 0, -1]), 6),
        (nf.FlowOverTime(**PAIR, capacity=2, transit=[1, 1], horizon=4, source=0, sink=2), 6),
    ],
    ids=lambda each: getattr(each, "kind", ""),
)
def test_every_problem_type_is_solved_and_verified(problem, value):
    solution = nf.solve(problem, exact=True)
    assert (solution.status, solution.value) == ("optimal", value)
    assert "proved" in nf.verify(problem, solution)


def test_files_and_questions():
    problem = nf.read(SAMPLES / "crews.asn")
    dearest = nf.solve(problem, "simplex", maximize=True)
    assert (nf.solve(problem).value, dearest.value, problem.maximize) == (26, 29, False)
    assert dearest.flow_by_label[3][8] == 1
    assert "proved" in nf.verify(problem, dearest, maximize=True)
    with pytest.raises(nf.RejectedError):
        nf.verify(problem, dearest)
    assert "value 26" in nf.verify(problem, io.StringIO("f 1 8 1\nf 2 7 1\nf 3 6 1\nf 4 5 1\n"))
    with pytest.raises(nf.RejectedError, match="no arc 1 -> 2"):
        nf.verify(problem, io.StringIO("f 1 2 1\n"))


def test_tables():
    arcs, nodes = "tail,head,capacity,cost\nmill,shop,9,2\n", "node,supply\nmill,4\nshop,-4\n"
    solution = nf.solve(nf.read(io.StringIO(arcs), nodes=io.StringIO(nodes)))
    assert solution.flow_by_label == {"mill": {"shop": 4}, "shop": {}}


@pytest.mark.parametrize("algo", ["auto", "gt", "simplex", "ssp", "dnepsa", "dual-simplex", "mmcc"])
def test_inputs_are_never_changed(algo):
    columns = {
        "tail": np.array([0, 0, 1, 2], np.int32),
        "head": np.array([1, 2, 2, 0], np.int32),
        "capacity": np.array([4, 2, 4, 1]),
        "cost": np.array([1, 5, 1, -9]),
        "supply": np.array([5, 0, -5]),
    }
    kept = {name: column.copy() for name, column in columns.items()}
    solution = nf.solve(nf.MinCostFlow(**columns), algo)
    assert solution.value == 9
    for name, column in columns.items():
        assert np.array_equal(column, kept[name])
        assert not np.shares_memory(column, solution.flow) and not np.shares_memory(column, solution.potential)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nf.solve("network.min"), r"read\(path\)"),
        (lambda: nf.solve(LINE, "simplx"), "did you mean simplex"),
        (lambda: nf.solve(LINE, None), "algo must be"),
        (lambda: nf.solve(LINE, "gt", alpha=1), "at least 2"),
        (lambda: nf.solve(LINE, alpha=4), "goes with --algo gt"),
        (lambda: nf.solve(LINE, maximize=True), "does not apply to a 'p min'"),
        (lambda: nf.solve(LINE, time_limit=math.nan), "time_limit"),
        (lambda: nf.solve(LINE, threads=0), "threads"),
        (lambda: nf.solve(LINE, "push-relabel"), "These apply"),
        (lambda: nf.verify(LINE, nf.solve(LINE), maximize=True), "does not apply"),
        (lambda: nf.verify(LINE, [2, 2]), "Solution"),
        (lambda: nf.read(7), "a path or an open file"),
        (lambda: nf.MinCostFlow(**PAIR, cost=[1]), "1 entries for 2 arcs"),
        (lambda: nf.MinCostFlow(**PAIR, cost=[1, math.nan]), r"cost\[1\]"),
        (lambda: nf.MaxFlow(**PAIR, capacity=[1, -1], source=0, sink=2), "write inf"),
        (lambda: nf.ShortestPaths(**PAIR, length=1, source=3), "source must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(nf.InputError, match=message):
        call()


@pytest.fixture(scope="module")
def slow_problem():
    """Cancelling cycles would take minutes on it."""
    return nf.generate("netgen", seed=1, nodes=20_000)


def test_the_time_limit_gives_unknown(slow_problem):
    solution = nf.solve(slow_problem, "mmcc", time_limit=0.1)
    assert (solution.status, solution.value, solution.flow, solution.flow_by_label) == ("unknown", None, None, None)


def test_another_thread_runs_during_a_solve_and_can_interrupt_it(slow_problem):
    def interrupt():
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)

    thread = threading.Thread(target=interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            thread.start()
            nf.solve(slow_problem, "mmcc", time_limit=60)
    finally:
        thread.join()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cost": np.ma.array([1, 2], mask=[0, 1])}, r"cost\[1\] is masked"),
        ({"tail": np.ma.array([0, 1], mask=[1, 0])}, r"tail\[0\] is masked"),
        ({"cost": np.array([1, 2], "m8[ns]")}, "durations"),
        ({"supply": {0: 1, 7: -1}}, "names 7, which is not the label"),
        ({"labels": ["a", "b", "a"]}, "two nodes have the label 'a'"),
        ({"labels": {"a", "b", "c"}}, "in their order"),
        ({"labels": [[1], [2], [3]]}, "hashable"),
    ],
)
def test_what_would_be_misread_is_refused(arguments, message):
    with pytest.raises(nf.InputError, match=message):
        nf.MinCostFlow(**{**PAIR, "cost": 1, **arguments})


def test_text_is_not_a_truth_value():
    with pytest.raises(nf.InputError, match="maximize must be True or False"):
        nf.Assignment(tail=[0], head=[1], cost=1, maximize="no")


def test_labels_go_by_position_and_an_array_may_be_one_number():
    problem = nf.MinCostFlow(**PAIR, cost=np.array(3), supply=np.array(0), labels=dict.fromkeys("abc"))
    assert (problem.node_name(0), problem.cost.tolist(), problem.supply.tolist()) == ("node a", [3, 3], [0, 0, 0])


@pytest.mark.parametrize("amount", [2, 0.5])
def test_an_edited_solution_is_judged_as_edited(amount):
    problem = nf.MinCostFlow(**PAIR, cost=1, supply=[amount, 0, -amount])
    solution = nf.solve(problem)
    solution.flow[0] += 1
    with pytest.raises(nf.RejectedError, match="out of balance"):
        nf.verify(problem, solution)
    solution.flows = nf.Rationals.of([amount, amount])
    assert "proved" in nf.verify(problem, solution)
    solution.potential = [0, 0, 0]
    with pytest.raises(nf.RejectedError, match="duals"):
        nf.verify(problem, solution)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", ["arbitrage.gen", "lossy-grid.gmin", "hills.sp", "school.dyn"])
def test_looking_at_a_solution_leaves_it_proved(name, exact):
    problem = nf.read(SAMPLES / name)
    solution = nf.solve(problem, exact=exact)
    verdict = nf.verify(problem, solution)
    assert len(solution.flow) == problem.arc_count and len(solution.potential) == problem.node_count
    assert nf.verify(problem, solution) == verdict


def test_a_long_value_can_be_shown():
    assert "0" * 5000 in repr(nf.solve(nf.MinCostFlow(**PAIR, cost=10**5000, supply=[1, 0, -1])))
