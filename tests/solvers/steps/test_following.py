"""`nf.steps` as a generator, what it refuses, and --trace."""

import math
import re
import subprocess
import sys
import threading
from itertools import islice

import pytest

import netflow_cli as nf
from netflow_cli.solvers import registry
from netflow_cli.solvers.steps.narrators import NARRATORS
from tests.support.text import DEPOTS, netflow

ARCS = {"tail": [0, 0, 1], "head": [1, 2, 2]}
SMALL = nf.MinCostFlow(**ARCS, cost=[1, 5, 1], capacity=2, supply=[3, 0, -3])
LARGE = nf.generate("netgen", nodes=400, seed=1)
BY_PHASES = ["gt", "simplex", "ssp", "mmcc"]


def test_just_the_algorithms_with_steps_have_a_trace():
    traced = {name for name, each in registry.BUILT_IN.items() if "trace" in (option.name for option in each.options)}
    assert traced == set(NARRATORS)


@pytest.mark.parametrize("algo", [*BY_PHASES, "dnepsa"])
def test_leaving_early_ends_the_run(algo):
    threads, steps = threading.active_count(), nf.steps(LARGE, algo)
    assert len(list(islice(steps, 4))) == 4 and threading.active_count() == threads + 1
    steps.close()
    assert threading.active_count() == threads


def test_a_program_can_end_in_the_middle_of_a_run():
    code = "import netflow_cli as nf; s = nf.steps(nf.generate('netgen', nodes=99), 'gt'); next(s); next(s); next(s)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60, capture_output=True, check=True).stderr == b""


def test_changing_a_step_does_not_change_the_run():
    for step in nf.steps(SMALL, "gt"):
        if step.solution is None:
            step.flow[:] = step.potential[:] = step.excess[:] = 7
    assert step.flow.tolist() == [2, 1, 2] and step.solution.flow_by_label[0] == {1: 2, 2: 1}


REFUSED = [
    (SMALL.replace(cost=[math.pi, 5, 1]), "long numbers"),
    (SMALL.replace(cost=[10**40, 5, 1]), "long numbers"),
    (SMALL.replace(node_capacity=[9, 1, 9]), "limits at nodes"),
    (nf.MaxFlow(**ARCS, capacity=[math.pi, 1, 1], source=0, sink=2), "long numbers"),
    (nf.MaxFlow(**ARCS, capacity=1, source=[0, 1], sink=2), "several sources"),
]


@pytest.mark.parametrize("algo", BY_PHASES)
@pytest.mark.parametrize(("problem", "reason"), REFUSED)
def test_steps_refuse_by_name_and_the_trace_shows_phases(problem, reason, algo, capsys):
    with pytest.raises(nf.InputError, match=reason):
        next(nf.steps(problem, algo))
    assert nf.solve(problem, algo, trace=True).value == nf.solve(problem, algo).value
    assert reason in capsys.readouterr().err.splitlines()[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nf.steps(SMALL, "auto"), "auto cannot show its steps; choose from gt"),
        (lambda: nf.steps(SMALL, "gt", alpha=1), "--alpha must be"),
        (lambda: nf.steps(SMALL, "gt", time_limit=1), "time_limit is an argument of solve"),
        (lambda: nf.solve(SMALL, "gt", trace=True, start=nf.solve(SMALL)), "--trace does not go with --start"),
        (lambda: nf.solve(SMALL, "simplex", textbook=True, start=nf.solve(SMALL)), "--textbook does not go with"),
    ],
)
def test_a_wrong_call_is_refused_at_once(call, message):
    with pytest.raises(nf.InputError, match=message):
        call()


@pytest.mark.parametrize("algo", BY_PHASES)
def test_the_trace_of_a_small_network_is_its_steps(algo):
    lines = netflow("solve", DEPOTS, "--algo", algo, "--trace").stderr.splitlines()
    assert lines == [f"{number}. {step.text}" for number, step in enumerate(nf.steps(nf.read(DEPOTS), algo))]


@pytest.mark.parametrize(
    ("algo", "phases", "count"),
    [("gt", "phases", "pushes"), ("simplex", "sifts", "pivots"), ("ssp", "phases", "searches")],
)
def test_the_trace_of_a_large_network_is_its_phases(algo, phases, count, capsys):
    stats = nf.solve(LARGE, algo, trace=True).stats
    _, *lines, last = capsys.readouterr().err.splitlines()
    assert len(lines) == stats[phases] and "optimal" in last
    assert re.match(rf" *\d+\.\d+ s .*  {count} {stats[count]:,} ", lines[-1])
