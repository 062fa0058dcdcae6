"""Capacities and lower bounds that miss only by a rounding error."""

import io
import warnings
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.parsers.solutions.solution_writer import write_dimacs
from netflow_cli.solvers.certificates.check import check

pytestmark = pytest.mark.filterwarnings("ignore:the .* miss", "ignore:.*further nodes")
THIRD, INF = 1 / 3, np.inf


def thirds(capacity=THIRD, **more):
    return nf.MinCostFlow(tail=[0] * 3, head=[1] * 3, cost=[1, 2, 3], capacity=capacity, supply=[1, -1], **more)


def proved(problem, algo="auto"):
    solution = nf.solve(problem, algo, decompose=True)
    check(problem, solution)
    write_dimacs(problem, solution, text := io.BytesIO())
    text.seek(0)
    assert "the solution's" in nf.verify(problem, text)
    nf.verify(problem, nf.Solution(solution.status, flows=solution.flows, ray=solution.ray))
    return solution


MISSING = {
    "arcs": thirds(),
    "float32": thirds(np.full(3, THIRD, np.float32) - np.float32(1e-7)),
    "nodes": nf.MinCostFlow(
        tail=[0, 0, 0, 1, 2, 3],
        head=[1, 2, 3, 4, 4, 4],
        cost=1,
        supply=[1, 0, 0, 0, -1],
        node_capacity=[INF, THIRD, THIRD, THIRD, INF],
    ),
    "circulation": nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=1, lower=[0.1 + 0.2, 0], capacity=[1, 0.3]),
    "fixed flows": nf.MinCostFlow(
        tail=[0, 0, 0, 1], head=[1, 1, 1, 0], cost=1, lower=[THIRD] * 3 + [1], capacity=[THIRD] * 3 + [1]
    ),
    "supplies too": nf.MinCostFlow(
        tail=[0, 0, 0, 2],
        head=[1, 1, 1, 3],
        cost=1,
        capacity=[1e9 / 3] * 3 + [1],
        supply=[10**9, -(10**9), 0.1 + 0.2, -0.3],
    ),
    "matrix": nf.MinCostFlow.from_matrix(np.ones((3, 3)), [1, 1, 1], [1, 1, 1], capacity=THIRD),
}


@pytest.mark.parametrize("algo", ["auto", "gt", "simplex", "ssp"])
@pytest.mark.parametrize("name", MISSING)
def test_rounded_bounds_give_way(name, algo):
    solution = proved(MISSING[name], algo)
    assert solution.status == "optimal" and 0 < solution.stats["shortfall"] < 1e-6
    assert "the bounds miss by" in nf.verify(MISSING[name], solution)


@pytest.mark.parametrize("name", MISSING)
def test_the_answer_is_explained_and_serves_as_a_start(name):
    problem = MISSING[name]
    assert nf.explain(problem).status == "optimal"
    check(problem, nf.solve(problem, start=nf.solve(problem)))


@pytest.mark.parametrize("name", ["arcs", "nodes", "circulation", "supplies too"])
@pytest.mark.parametrize("algo", ["planar-dual", "outerplanar"])
def test_planar_algorithms_take_them(name, algo):
    if (name, algo) != ("nodes", "outerplanar"):
        assert proved(MISSING[name], algo).status == "optimal"


def test_so_does_one_that_needs_two_stages():
    arcs = {"tail": [0, 0, 0, 2, 3, 2, 2, 3, 4, 5], "head": [1, 1, 1, 3, 4, 4, 5, 6, 7, 6]}
    supply = [10**9, -(10**9), *[0.1 + 0.2] * 3, *[-0.3] * 3]
    solution = proved(nf.MinCostFlow(**arcs, cost=1, capacity=[1e9 / 3] * 3 + [9] * 7, supply=supply), "outerplanar")
    assert solution.status == "optimal" and "further nodes" in solution.warnings[-1]


def test_they_give_way_by_the_least_amount():
    with pytest.warns(UserWarning, match="the bounds miss by 1e-16"):
        solution = nf.solve(thirds())
    assert sum(solution.flow) == 1 and min(solution.flow) == Fraction(str(THIRD))


def test_a_cycle_without_a_limit_is_then_unbounded():
    arcs = {"tail": [0, 0, 0, 1], "head": [1, 1, 1, 1], "cost": [1, 1, 1, -1], "capacity": [THIRD] * 3 + [INF]}
    assert proved(nf.MinCostFlow(**arcs, supply=[1, -1])).status == "unbounded"


@pytest.mark.parametrize("capacity", [0.333333333333, Fraction(1, 3) - Fraction(1, 10**20), THIRD * (1 - 2e-9)])
def test_other_bounds_do_not(capacity):
    assert proved(thirds(capacity)).status == "infeasible"


@pytest.mark.parametrize("amount", [1, 10**13])
def test_a_huge_rounded_capacity_excuses_nothing_elsewhere(amount):
    """It has room to spare, or is itself short by a rounding error."""
    arcs = {"tail": [0, 0, 0, 2], "head": [1, 1, 1, 3], "capacity": [1e13 / 3 - 0.001] * 3 + [4]}
    problem = nf.MinCostFlow(**arcs, cost=1, supply=[amount, -amount, 5, -5])
    assert proved(problem).status == "infeasible"
    for last in (4, 5):
        with pytest.raises(nf.RejectedError):
            nf.verify(problem, nf.Solution("optimal", flows=[Fraction(amount, 3)] * 3 + [last], cut=[0, 2]))


def test_a_bound_is_not_passed_without_need():
    problem, flows = thirds([THIRD, 1, 1]), [Fraction(1, 3), Fraction(2, 3), 0]
    for cut in ([], [0], [0, 1]):
        for judge in (check, nf.verify):
            with pytest.raises(nf.RejectedError, match="above its capacity"):
                judge(problem, nf.Solution("optimal", Fraction(5, 3), flows, [0, 2], cut=cut))


def test_a_cut_that_holds_exactly_still_proves_infeasibility():
    assert nf.verify(thirds(), nf.Solution("infeasible", cut=[0])).startswith("infeasible")
    slight = nf.MinCostFlow(tail=[0], head=[1], cost=1, supply=[THIRD, -THIRD * (1 + 1e-10)])
    assert nf.solve(slight).status == "optimal"
    assert nf.verify(slight, nf.Solution("infeasible", cut=[0, 1])).startswith("infeasible")


@pytest.mark.parametrize("seed", range(40))
def test_a_problem_scaled_in_floating_point_keeps_its_optimum(seed):
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, 6, (2, 12))
    flow, cost = (
        rng.integers(0, 9, 12) * 7 * (seed % 2) + rng.integers(0, 9, 12) * (1 - seed % 2),
        rng.integers(-5, 9, 12),
    )
    supply = np.bincount(tail, flow, 6) - np.bincount(head, flow, 6)
    # Two arcs share each flow, so that their bounds are rounded even where the supplies are whole.
    part = rng.integers(0, flow + 1)
    flow, arcs = (
        np.r_[part, flow - part],
        {"tail": np.tile(tail, 2), "head": np.tile(head, 2), "cost": np.tile(cost, 2)},
    )
    amounts = {
        "lower": flow * (rng.random(24) < 0.3 * (seed % 2)),
        "capacity": flow + (rng.random(24) < 0.2),
        "supply": supply,
    }
    exact = nf.solve(nf.MinCostFlow(**arcs, **amounts))
    scaled = proved(nf.MinCostFlow(**arcs, **{name: values / 7 for name, values in amounts.items()}))
    assert float(scaled.value) == pytest.approx(exact.value / 7, abs=1e-9)


def test_a_loop_of_solves_warns_once():
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("default")
        for step in range(5):
            nf.solve(thirds(THIRD - step * 1e-13))
    assert [str(each.message)[:24] for each in seen] == ["the bounds miss by 1e-16"]
