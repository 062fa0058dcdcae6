"""Long numbers in rounds, against a plain method on Fractions."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.generators import generate
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import NARROW
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost import simplex
from tests.support.mincost import run
from tests.support.reals import KINDS, fractions, least_cost

GENERAL = ["auto", "gt", "simplex", "ssp", "dnepsa", "dual-simplex", "mmcc"]
PLANAR = ["planar-dual", "outerplanar", "outerplanar-dp"]


def fan(rng, nodes, arcs):
    """Random arcs on the edges of a fan, which is outerplanar."""
    edges = np.array([(v, v + 1) for v in range(nodes - 1)] + [(0, v) for v in range(2, nodes)])
    return rng.permuted(edges[rng.integers(0, len(edges), arcs)], axis=1).T


def min_cost_problem(seed, amounts, costs, nodes=7, arcs=22):
    """With negative costs, infinite capacities and lower bounds by turns. Some are infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    tail, head = fan(rng, nodes, arcs) if nodes < 10 else rng.integers(0, nodes, (2, arcs))
    cost, capacity = Rationals.of(KINDS[costs](rng, arcs)), Rationals.of(KINDS[amounts](rng, arcs))
    other, zeros = Rationals.of(KINDS[amounts](rng, arcs)), Rationals.zeros(arcs)
    flow = Rationals.where(rng.random(arcs) < 0.3, zeros, Rationals.where(other.below(capacity), other, capacity))
    return MinCostFlow(
        tail=tail,
        head=head,
        lower=Rationals.where(rng.random(arcs) < 0.2, flow, zeros) if seed % 4 == 3 else 0,
        capacity=capacity.with_infinite(rng.random(arcs) < 0.3 * (seed % 3 == 0)),
        cost=Rationals.where(rng.random(arcs) < 0.3, -cost, cost) if seed % 2 else cost,
        supply=(other if seed % 7 == 6 else flow).net_outflow(nodes, tail, head),
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("amounts", KINDS)
def test_every_min_cost_algorithm_agrees_with_fractions(amounts):
    algos = GENERAL + PLANAR
    for number, costs in enumerate(KINDS):
        for seed in range(3 * number, 3 * number + 3):
            problem = min_cost_problem(seed, amounts, costs)
            expected = least_cost(problem)
            for algo in algos[seed % 3 :: 3]:
                solution = run(problem, algo)
                verdict = "infeasible" if "shortfall" in solution.stats else solution.status
                assert (solution.value if verdict == "optimal" else verdict) == expected, (costs, seed, algo)
                check(problem, solution)


@pytest.mark.parametrize("kind", KINDS)
def test_larger_problems_are_proved(kind):
    for seed, (amounts, costs) in enumerate([(kind, "whole"), ("whole", kind), (kind, kind)]):
        problem = min_cost_problem(seed + 1, amounts, costs, 80, 500)
        check(problem, run(problem, "auto"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algo", ["auto", "push-relabel", "hassin", "gt", "outerplanar"])
def test_maximum_flow_agrees_with_fractions(kind, algo):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tail, head = fan(rng, 8, 40)
        capacity = Rationals.of(KINDS[kind](rng, 40)).with_infinite(rng.random(40) < 0.15 * (seed % 2))
        problem = MaxFlow(tail=tail, head=head, capacity=capacity, source=1, sink=6)
        circulation = MinCostFlow(
            tail=[*tail, 6], head=[*head, 1], capacity=[*capacity, math.inf], cost=[0] * 40 + [-1], node_count=8
        )
        solution = run(problem, algo)
        assert (solution.status if solution.value is None else -solution.value) == least_cost(circulation)
        check(problem, solution)


@pytest.mark.parametrize("kind", KINDS)
def test_larger_cuts_paths_and_matchings_are_proved(kind):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 100, (2, 400))
        numbers, level = Rationals.of(KINDS[kind](rng, 400)), Rationals.of(KINDS[kind](rng, 100))
        length = [numbers, numbers, numbers.reduced(level, tail, head), numbers.minus(level.take([0]))][seed]
        ends = {"tail": np.where(tail < 20, 0, tail), "head": np.where(head > 80, 99, head)}
        for problem in (
            MaxFlow(**ends, capacity=numbers, source=0, sink=99),
            ShortestPaths(tail=tail, head=head, length=length, source=0, node_count=100),
            Assignment(tail=np.arange(400) // 20, head=20 + np.arange(400) % 20, cost=numbers, maximize=seed % 2 == 1),
        ):
            check(problem, run(problem, "auto"))


def test_a_negative_cycle_in_the_last_digit_is_found():
    length = [0.1, 0.2, -0.30000000000000004, 1e5 / 3]
    arcs = {"tail": [0, 1, 2, 2], "head": [1, 2, 0, 3]}
    for problem in (ShortestPaths(**arcs, length=length, source=0), MinCostFlow(**arcs, cost=length)):
        solution = run(problem, "auto")
        assert solution.status == "unbounded"
        check(problem, solution)


def test_digits_in_which_nothing_changes_take_no_round():
    huge = 10**5000 + 1
    zigzag = MinCostFlow(
        tail=[0, 0, 1, 1, 2],
        head=[1, 2, 2, 3, 3],
        capacity=[huge, huge, 1, huge, huge],
        cost=[0, huge, -1, huge, 0],
        supply=[2 * huge, 0, 0, -2 * huge],
    )
    solution = run(zigzag, "gt")
    assert (solution.algorithm, solution.value == 2 * huge**2) == ("gt", True)
    assert solution.stats["refinement_rounds"] <= 4


def test_a_penalty_does_not_take_the_first_round():
    rng = np.random.default_rng(1)
    cost = np.where(rng.random(900) < 0.6, 1e18, rng.random(900))
    problem = Assignment(tail=np.arange(900) // 30, head=30 + np.arange(900) % 30, cost=cost)
    solution = run(problem, "simplex")
    assert solution.value == sum(fractions(cost[solution.flow > 0])) < 30
    assert solution.stats["refinement_rounds"] == 1


@pytest.mark.parametrize("kind", ["uniform", "ties"])
def test_a_large_network_starts_in_the_narrow_kernels(kind):
    whole, widths = generate("netgen", seed=1, nodes=2600), []
    noise = KINDS[kind](np.random.default_rng(1), whole.arc_count)
    problem = whole.replace(cost=whole.cost.floats() + noise, capacity=whole.capacity.floats() + noise[::-1])

    def engine(form, control):
        widths.append(form.width())
        return simplex.engine(form, control)

    check(problem, nf.solver(engine)(problem, Control()))
    assert widths[0] == NARROW


def test_floats_never_become_python_integers(monkeypatch):
    whole = generate("netgen", seed=1, nodes=300)
    noise = 1 + np.random.default_rng(1).random((2, whole.arc_count)) / 7
    problem = whole.replace(cost=whole.cost.floats() * noise[0], capacity=whole.capacity.floats() * noise[1])
    monkeypatch.setattr(Rationals, "_make_terms", None)
    solution = run(problem, "gt")
    check(problem, solution)
    assert isinstance(solution.value, Fraction)


@pytest.mark.parametrize("kind", ["uniform", "last digit", "wild", "ties"])
def test_a_flow_without_duals_is_judged_exactly(kind):
    problem = min_cost_problem(2, "whole", kind, 40, 300)
    solution = run(problem, "auto")
    assert "proved" in nf.verify(problem, replace(solution, potentials=None))
    dearest = run(problem.replace(cost=-problem.cost), "auto")
    with pytest.raises(nf.RejectedError, match="not optimal"):
        nf.verify(problem, replace(dearest, value=-dearest.value, potentials=None))


@pytest.mark.parametrize("algo", ["dnepsa", "dual-simplex"])
def test_the_first_round_is_traced_in_the_users_units(algo):
    lines = []
    problem = MinCostFlow(tail=[0, 0], head=[1, 1], cost=[math.pi, 1 / 3], capacity=[5, 1 / 7], supply=[2, -2])
    check(problem, dispatch.solve(problem, algo, Control(trace=lines.append), trace=True, start_tree=[1]))
    assert any("ratio 2.80825" in line for line in lines)
