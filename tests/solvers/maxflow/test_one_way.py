"""A maximum flow never runs both ways between two nodes."""

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.maxflow import engines
from netflow_cli.solvers.maxflow.one_way import keep_one_way
from tests.solvers.test_rounds import fan
from tests.support.mincost import run
from tests.support.questions import random_max_flow
from tests.support.reals import KINDS

GENERAL = ["auto", "push-relabel", "ibfs", "pseudoflow", "gt", "simplex", "ssp", "dnepsa", "mmcc"]


def assert_one_way(problem, solution):
    check(problem, solution)
    if solution.status == "optimal":
        used = {(tail, head) for tail, head, flow in zip(problem.tail, problem.head, solution.flows) if flow}
        assert not any((head, tail) in used for tail, head in used)


@pytest.mark.parametrize("algo", GENERAL)
def test_with_several_terminals_and_limits_at_nodes(algo):
    for seed in range(60):
        problem = random_max_flow(seed)
        assert_one_way(problem, run(problem, algo))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("algo", ["auto", "push-relabel", "gt", "hassin", "planar-dual", "outerplanar"])
def test_with_parallel_arcs_and_any_numbers(algo):
    for seed, kind in enumerate(2 * list(KINDS)):
        rng = np.random.default_rng(seed)
        tail, head = fan(rng, 9, 60)
        limits = {"node_capacity": {4: 3}} if seed % 4 == 3 and algo != "hassin" else {}
        problem = MaxFlow(tail=tail, head=head, capacity=KINDS[kind](rng, 60), source=1, sink=7, **limits)
        assert_one_way(problem, run(problem, algo))


@pytest.mark.parametrize("algo", ["push-relabel", "ibfs", "pseudoflow"])
@pytest.mark.parametrize("unit", [1, 2**28, 2**60, 1 / 7])
def test_where_the_kernel_leaves_opposite_arcs_apart(algo, unit):
    """Few arcs have an opposite, or the two have more room together than the width holds."""
    for seed in range(12):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 60, (2, 700))
        capacity = Rationals.of(rng.integers(1, 8, 700) * unit).with_infinite(rng.random(700) < 0.02 * (seed % 2))
        ends = {"tail": np.where(tail < 8, 0, tail), "head": np.where(head > 51, 59, head)}
        problem = MaxFlow(**ends, capacity=capacity, source=0, sink=59)
        assert_one_way(problem, run(problem, algo))


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_net_flow_stays(kind):
    rng = np.random.default_rng(1)
    (tail, head), flows = rng.integers(0, 4, (2, 150)), Rationals.of(KINDS[kind](rng, 150))
    problem = MaxFlow(tail=tail, head=head, capacity=flows, source=0, sink=3)
    kept = keep_one_way(problem, nf.Solution("optimal", flows=flows), Control()).flows
    assert all(0 <= after <= before for after, before in zip(kept, flows))
    for v, w in np.ndindex(4, 4):
        along, against = (tail == v) & (head == w), (tail == w) & (head == v)
        assert kept.take(along).total() == max(0, flows.take(along).total() - flows.take(against).total())


def test_the_flow_of_a_plug_in_runs_one_way(monkeypatch):
    def wasteful(problem, control):
        solution = engines.push_relabel(problem, control)
        solution.flows = Rationals.of([2, 5, 3, 2])
        return solution

    monkeypatch.setitem(registry.BUILT_IN, "wasteful", nf.Algorithm("wasteful", ("max",), wasteful))
    problem = MaxFlow(tail=[0, 1, 2, 2], head=[1, 2, 1, 3], capacity=[2, 5, 5, 2], source=0, sink=3)
    assert run(problem, "wasteful").flow.tolist() == [2, 2, 0, 2]
