"""Of the cheapest flows, --partial gives one that delivers the least.

The oracle is the plain method on Fractions, with a tiny charge for each unit that is delivered.
"""

import math
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.solvers import registry
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.reductions.plain import plain_problem
from tests.solvers.test_rounds import fan
from tests.support.mincost import run
from tests.support.reals import least_cost

# Below the last digit of every cost here.
CHARGE = Fraction(1, 10**60)
UNITS = [1, 0.5, 1 / 7, 2**70]


def delivered(problem, solution):
    supplying = problem.is_left if isinstance(problem, Assignment) else problem.supply.signs() > 0
    return solution.flows.net_outflow(problem.node_count, problem.tail, problem.head).take(supplying).total()


def assert_delivers_least(problem, solution):
    check(problem, solution)
    if solution.status != "optimal":
        return
    plain = plain_problem(problem, None)
    unsent = plain.head == plain.node_count - 1
    offered = plain.supply.take(plain.tail[unsent]).total()
    charged = plain.replace(cost=[cost - CHARGE * int(kept) for cost, kept in zip(plain.cost, unsent)])
    cost = -solution.value if isinstance(problem, Assignment) and problem.maximize else solution.value
    amount = delivered(problem, solution)
    assert least_cost(charged) == cost - CHARGE * (offered - amount)
    assert solution.stats.get("delivered", float(amount)) == pytest.approx(float(amount))


def tied_costs(rng, shape, unit):
    """Doubling a float is exact but for its last printed digit, so some paths tie and others nearly do."""
    return rng.choice([-2 * unit, -unit, -unit, 0, 0, unit, unit, 2 * unit], shape)


def network(seed):
    rng = np.random.default_rng(seed)
    (tail, head), amount = fan(rng, 7, 16), UNITS[seed // 4 % 3]
    return MinCostFlow(
        tail=tail,
        head=head,
        cost=tied_costs(rng, 16, UNITS[seed % 4]),
        lower=(rng.random(16) < 0.15 * (seed % 3 == 0)) * amount,
        capacity=np.where(rng.random(16) < 0.1, math.inf, rng.integers(1, 6, 16) * amount),
        supply=rng.integers(-6, 7, 7) * amount,
        node_capacity={2: 3, 5: 2} if seed % 5 < 2 else None,
        partial=True,
    )


def matching(seed):
    rng = np.random.default_rng(seed)
    cost = tied_costs(rng, 14, UNITS[seed % 4]).tolist()
    cost[0] = math.inf if seed % 3 == 0 else cost[0]
    arcs = {"tail": rng.integers(0, 5, 14), "head": rng.integers(5, 10, 14)}
    return Assignment(**arcs, cost=cost, left=range(5), node_count=10, maximize=seed % 5 < 2, partial=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("algo", ["auto", "gt", "simplex", "ssp", "dnepsa", "mmcc", "planar-dual", "outerplanar"])
def test_networks(algo):
    for seed in range(24):
        problem = network(seed)
        assert_delivers_least(problem, run(problem, algo))


@pytest.mark.parametrize("algo", ["auto", "gt", "simplex", "ssp"])
def test_matchings(algo):
    for seed in range(24):
        problem = matching(seed)
        assert_delivers_least(problem, run(problem, algo))


@pytest.mark.parametrize("unit", [1, 0.5, 1 / 7, 2**60, np.float32(0.3)])
@pytest.mark.parametrize("shape", [(4, 4), (3, 6), (17, 2), (1, 5)])
def test_dense_matrices(shape, unit):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        costs = np.asarray(tied_costs(rng, shape, unit), type(unit), order="CF"[seed % 2])
        if seed < 4:
            problem = Assignment.from_matrix(costs, maximize=seed > 1)
        else:
            problem = MinCostFlow.from_matrix(costs, *(rng.integers(0, 5, side) / (seed - 3) for side in shape))
        solution = nf.solve(problem, partial=True)
        assert solution.algorithm == "matrix-simplex"
        assert_delivers_least(problem.asking(partial=True), solution)


def test_large_matrices_deliver_what_their_networks_do():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        costs = rng.integers(-2, 60, (70, 90)) * [1, 0.25][seed % 2]
        problem = MinCostFlow.from_matrix(costs, rng.integers(0, 9, 70), rng.integers(0, 9, 90))
        dense, by_arcs = nf.solve(problem, partial=True), nf.solve(problem, "gt", partial=True)
        assert (dense.value, dense.stats["delivered"]) == (by_arcs.value, by_arcs.stats["delivered"])


@pytest.mark.parametrize("make", [network, matching])
def test_a_start_that_delivers_more_is_cut_back(make):
    for seed in range(12):
        problem = make(seed)
        start = nf.solve(problem, most=True)
        if start.status == "optimal":
            assert_delivers_least(problem, nf.solve(problem, start=start))


def test_a_plug_in_for_matchings(monkeypatch):
    def eager(problem, control):
        return nf.Solution("optimal", -1, [1, 1], [0, 1, 0, 0])

    monkeypatch.setitem(registry.BUILT_IN, "eager", nf.Algorithm("eager", ("asn",), eager))
    problem = Assignment(tail=[0, 1], head=[2, 3], cost=[0, -1], partial=True)
    assert run(problem, "eager").flow.tolist() == [0, 1]
