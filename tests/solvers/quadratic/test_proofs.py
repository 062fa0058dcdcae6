"""Right answers with quadratic costs are proved, also without duals, and wrong ones of each kind are rejected."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.certificates.check import check
from tests.support.quadratic import random_quadratic

TWO_ROADS = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[0, 1], quadratic=[1, 2], supply=[10, -10])


def verify(text, problem=TWO_ROADS, **questions):
    return nf.verify(problem, io.BytesIO(text.encode()), **questions)


def cost_of(problem, flows):
    return sum(x * (cost + quadratic * x) for x, cost, quadratic in zip(flows, problem.cost, problem.quadratic) if x)


@pytest.mark.parametrize("integer", [False, True])
def test_the_optimum_of_other_terms_is_rejected(integer):
    rejected = 0
    for seed in range(60):
        problem = random_quadratic(seed).asking(integer=integer)
        best, other = nf.solve(problem), nf.solve(problem.replace(quadratic=np.asarray(problem.quadratic)[::-1] + 1))
        if best.status == "optimal" and (value := cost_of(problem, other.flows)) > best.value + Fraction(1, 10**6):
            rejected += 1
            for duals in (best, other):
                with pytest.raises(nf.RejectedError):
                    check(problem, replace(other, value=value, potentials=duals.potentials, tolls=duals.tolls))
            with pytest.raises(nf.RejectedError, match="not optimal"):
                nf.verify(problem, replace(other, value=value, potentials=None, tolls=None))
    assert rejected > 5


@pytest.mark.parametrize(("miss", "stands"), [(0, True), (Fraction(152, 10**6), True), (Fraction(153, 10**6), False)])
def test_the_gap_is_a_billionth(miss, stands):
    """A miss of e costs 3 e^2, and 1e-9 of the optimum is 3 * 0.00015266^2."""
    flows = [Fraction(41, 6) + miss, Fraction(19, 6) - miss]
    solution = nf.Solution("optimal", cost_of(TWO_ROADS, flows), Rationals.of(flows), Rationals.of([0, "41/3"]))
    if stands:
        check(TWO_ROADS, solution)
    else:
        with pytest.raises(nf.RejectedError, match="leave a gap"):
            check(TWO_ROADS, solution)


def test_an_absolute_gap_bounds_the_true_error_of_a_flow_without_duals():
    flows, error = "f 0 1 8\nf 0 1 2\n", 74 - Fraction(839, 12)
    assert "absolute gap of 4.09 " in verify(flows, absolute_gap=4.09) and 4.08 < error < 4.09
    with pytest.raises(nf.RejectedError, match="not optimal"):
        verify(flows, absolute_gap=4.08)
    for seed in range(15):
        problem = random_quadratic(seed).asking(absolute_gap=5)
        if (rough := nf.solve(problem)).status == "optimal":
            assert "optimal" in nf.verify(problem, replace(rough, potentials=None, tolls=None))


def test_a_flow_in_floating_point_stands():
    verdict = verify("s 69.9166666667\nf 0 1 6.83333333333\nf 0 1 3.16666666666\n")
    assert "relative gap of 2e-09" in verdict and "of a feasible one" in verdict
    for seed in range(40):
        problem = random_quadratic(seed)
        if (solution := nf.solve(problem)).status == "optimal":
            noisy = solution.floats().flow * (1 + 1e-13 * np.random.default_rng(seed).normal(size=problem.arc_count))
            assert "optimal" in nf.verify(problem, nf.Solution("optimal", None, noisy)), seed


@pytest.mark.parametrize(
    ("text", "questions", "fault"),
    [
        ("s 70\nf 0 1 7\nf 0 1 3\n", {}, "not optimal"),
        ("s 69\nf 0 1 41/6\nf 0 1 19/6\n", {}, "stated value"),
        ("s optimal\nf 0 1 6.8333\nf 0 1 3.1666\n", {}, "out of balance"),
        ("s optimal\nf 0 1 6.8333\nf 0 1 3.1666\n", {"most": True}, "not the most"),
        ("s 839/12\nf 0 1 41/6\nf 0 1 19/6\nd 0 0\nd 1 13\n", {}, "the flow itself is optimal"),
        ("s 839/12\nf 0 1 41/6\nf 0 1 19/6\n", {"integer": True}, "not a whole number"),
        ("s 72\nf 0 1 6\nf 0 1 4\n", {"integer": True}, "by one unit saves 2"),
        ("s 70\nf 0 1 7\nf 0 1 3\nd 0 0\nd 1 12\n", {"integer": True}, "one unit less on arc 1"),
        ("s 3\nf 0 1 7\nf 0 1 3\n", {"integer": True}, "stated value"),
        ("s infeasible\n", {}, "has the optimum"),
    ],
)
def test_wrong_answers(text, questions, fault):
    with pytest.raises(nf.RejectedError, match=fault):
        verify(text, **questions)


def test_a_cycle_with_a_quadratic_arc_is_bounded():
    cycle = nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=[-10, 0])
    with pytest.raises(nf.RejectedError, match=r"arc 2 .* has a quadratic cost"):
        nf.verify(cycle.replace(quadratic=[0, 1]), nf.solve(cycle))


def test_a_linear_arc_without_a_limit_allows_no_negative_reduced_cost():
    problem = TWO_ROADS.replace(quadratic=[1, 0])
    solution = nf.solve(problem)
    with pytest.raises(nf.RejectedError, match="neither a capacity nor a quadratic cost"):
        check(problem, replace(solution, potentials=Rationals.of([0, "1.000000000001"])))
