"""Tolls, leftovers and forbidden arcs are judged for every kind and verdict, and columns may come in any container."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.certificates.check import check

INF = np.inf
ARCS = {"tail": [0, 0, 1], "head": [1, 2, 2]}
COSTS = {**ARCS, "cost": [1, 5, 1]}
MATRIX = np.array([[1, -9, 4], [-3, 4, INF]])
PROBLEMS = {
    "min": nf.MinCostFlow(**COSTS, supply=[3, 0, -3]),
    "min with a toll": nf.MinCostFlow(**COSTS, supply=[3, 0, -3], node_capacity={1: 2}),
    "most": nf.MinCostFlow(**COSTS, capacity=2, supply=[9, 0, -7], most=True),
    "infeasible": nf.MinCostFlow(**COSTS, supply=[3, 0, -3], node_capacity=1),
    "unbounded": nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=-1),
    "max": nf.MaxFlow(**ARCS, capacity=5, source=0, sink=2),
    "max with a toll": nf.MaxFlow(**ARCS, capacity=5, source=0, sink=2, node_capacity={1: 2}),
    "max with a full source": nf.MaxFlow(**ARCS, capacity=5, source=0, sink=2, node_capacity={0: 2}),
    "max unbounded": nf.MaxFlow(**ARCS, capacity=INF, source=0, sink=2),
    "asn": nf.Assignment(tail=[0, 1], head=[2, 3], cost=1),
    "asn partial": nf.Assignment(tail=[0, 1], head=[2, 3], cost=[1, -1], partial=True),
    "wide matrix": nf.Assignment.from_matrix(MATRIX),
    "tall matrix": nf.Assignment.from_matrix(MATRIX.T),
    "partial matrix": nf.Assignment.from_matrix(MATRIX).asking(partial=True),
    "transport": nf.MinCostFlow.from_matrix(MATRIX, [2, 2], [1, 2, 1]),
    "transport infeasible": nf.MinCostFlow.from_matrix(MATRIX, [1, 3], [1, 1, 2]),
    "sp": nf.ShortestPaths(**ARCS, length=[1, 5, INF], source=0),
    "gen": nf.GeneralizedFlow(**ARCS, capacity=4, gain=0.5, source=0, sink=2),
    "gmin": nf.GeneralizedMinCostFlow(**ARCS, cost=[1, 5, INF], gain=0.5, supply=[4, 0, -2]),
    "gmin infeasible": nf.GeneralizedMinCostFlow(**ARCS, cost=[1, INF, 1], gain=0.5, supply=[4, 0, -2]),
    "dyn": nf.FlowOverTime(**ARCS, capacity=1, transit=1, source=0, sink=2, horizon=4),
}
each_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def edits(problem, solution, name):
    stated = getattr(solution, name)
    for node in range(problem.node_count):
        for change in (1, -1, Fraction(1, 2)):
            values = [0] * problem.node_count if stated is None else stated.tolist()
            values[node] += change
            yield replace(solution, **{name: Rationals.of(values)})


@each_problem
@pytest.mark.parametrize("name", ["tolls", "leftovers"])
def test_a_wrong_toll_or_leftover_is_rejected(problem, name):
    solution = nf.solve(problem)
    check(problem, solution)
    for edited in edits(problem, solution, name):
        for judge, claim in ((check, edited), (nf.verify, edited), (nf.verify, replace(edited, potentials=None))):
            with pytest.raises(nf.RejectedError):
                judge(problem, claim)


@each_problem
@pytest.mark.parametrize("suffix", ["sol", "json"])
@pytest.mark.parametrize("name", ["tolls", "leftovers"])
def test_so_it_is_in_a_file(problem, name, suffix, tmp_path):
    solution = nf.solve(problem)
    nf.write(solution, path := tmp_path / f"answer.{suffix}")
    right = path.read_bytes()
    nf.verify(problem, path)
    edited = next(edits(problem, solution, name))
    setattr(solution, name, getattr(edited, name))
    nf.write(solution, path)
    if path.read_bytes() != right:
        with pytest.raises((nf.RejectedError, nf.InputError)):
            nf.verify(problem, path)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if " with " in name])
def test_right_tolls_need_no_potentials(name):
    solution = nf.solve(PROBLEMS[name])
    assert solution.tolls.any() and nf.verify(PROBLEMS[name], replace(solution, potentials=None))


@each_problem
@pytest.mark.parametrize("container", [list, tuple, lambda values: np.array(values, object)])
@pytest.mark.parametrize("names", [("flows",), ("flows", "potentials")])
def test_columns_come_in_any_container(problem, container, names):
    solution = nf.solve(problem)
    columns = {name: container(column.tolist()) for name in names if (column := getattr(solution, name)) is not None}
    assert nf.verify(problem, replace(solution, **{"potentials": None} | columns)).startswith(solution.status)


def test_a_forbidden_arc_is_empty_and_counts_for_nothing():
    problem = nf.MinCostFlow(**ARCS, cost=[1, INF, 1], capacity=[2, 9, 9], supply=[3, 0, -3])
    check(problem, nf.Solution("infeasible", cut=[0]))
    with pytest.raises(nf.RejectedError, match="forbids"):
        check(problem, nf.Solution("optimal", 0, [0, 3, 0], [0, 0, 0]))
    with pytest.raises(nf.RejectedError, match="forbids"):
        check(
            nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=[-1, INF]), nf.Solution("unbounded", None, [0, 0], ray=[0, 1])
        )
    with pytest.raises(nf.RejectedError, match="forbids"):
        check(PROBLEMS["gmin"], nf.Solution("optimal", 20, np.array([0, 4, 1e-20]), np.array([0, 0, 10.0])))


@pytest.mark.parametrize("name", ["wide matrix", "gmin infeasible", "dyn"])
def test_a_long_check_can_be_stopped(name):
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        check(PROBLEMS[name], nf.solve(PROBLEMS[name]), stop)
