"""Supplies that miss only by a rounding error."""

import io
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import netflow_cli as nf
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.parsers.solutions.solution_writer import write_dimacs

pytestmark = pytest.mark.filterwarnings("ignore:the supplies miss", "ignore:.*further nodes")
THIRD = 1 / 3


def one_arc(supply, **more):
    return nf.MinCostFlow(tail=[0], head=[1], cost=[1], supply=supply, **more)


def proved(problem, algo="auto"):
    solution = nf.solve(problem, algo)
    write_dimacs(problem, solution, text := io.BytesIO())
    text.seek(0)
    assert "the solution's" in nf.verify(problem, text)
    nf.verify(problem, nf.Solution(solution.status, flows=solution.flows))
    return solution


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("seed", range(6))
def test_transport_between_normalised_weights(seed, dtype):
    rng = np.random.default_rng(seed)
    a, b = (weights / weights.sum() for weights in (rng.random(7).astype(dtype), rng.random(5).astype(dtype)))
    tail, head, cost = np.repeat(np.arange(7), 5), 7 + np.tile(np.arange(5), 7), rng.random(35)
    solution = proved(nf.MinCostFlow(tail=tail, head=head, cost=cost, supply=np.r_[a, -b]))
    rows = np.arange(11)[:, None]
    expected = linprog(cost, A_eq=(rows == tail) | (rows == head), b_eq=np.r_[a, b][:11]).fun
    assert float(solution.value) == pytest.approx(expected, rel=1e-5)
    miss = abs(sum(Fraction(str(each)) for each in np.r_[a, -b]))
    assert solution.leftovers.total() == miss
    assert solution.stats.get("shortfall", 0) == float(miss)


def test_the_shortfall_is_told():
    with pytest.warns(UserWarning, match="miss by 1e-16, which is taken for a rounding error"):
        solution = nf.solve(
            problem := nf.MinCostFlow(tail=[0] * 3, head=[1, 2, 3], cost=[1, 2, 3], supply=[1, *[-THIRD] * 3])
        )
    assert solution.leftover.tolist() == [Fraction(1, 10**16), 0, 0, 0]
    assert nf.verify(problem, solution).endswith("the supplies miss by 1e-16, a rounding error")
    with pytest.raises(nf.RejectedError, match="the problem has the optimum"):
        nf.verify(problem, nf.Solution("infeasible", cut=[0, 1, 2, 3]))


@pytest.mark.parametrize(
    "problem",
    [
        nf.MinCostFlow(tail=[0, 2], head=[1, 3], cost=1, supply=[0.1 + 0.2, -0.3, 0.3, -(0.1 + 0.2)]),
        one_arc([0.1 + 0.2, -(0.1 + 0.2)], capacity=0.3),
        one_arc([0.1 + 0.2, -(0.1 + 0.2)], node_capacity=0.3),
        one_arc([0.1 + 0.2, -0.3], lower=0.1),
    ],
    ids=["components", "arc", "node", "lower bound"],
)
def test_any_tight_cut_may_miss(problem):
    assert proved(problem).stats["shortfall"] == 4e-17


@pytest.mark.parametrize(
    "problem",
    [
        one_arc([10**15 + 1, -(10**15)]),
        one_arc([1.0, -0.999999]),
        one_arc(["100000000000.01", "-100000000000"]),
        one_arc([Fraction(1, 3), Fraction(1, 10**20) - Fraction(1, 3)]),
        one_arc([THIRD, -THIRD * (1 + 3e-9)]),
        one_arc(np.float32([2**24 - 1, 2 - 2**24])),
        one_arc([THIRD, -THIRD], capacity=0.3),
        one_arc([THIRD, -THIRD - 1e-16], capacity=0.3),
        one_arc([0.7 - 0.4, -0.3], lower=0.3),
    ],
)
def test_anything_else_stays_infeasible(problem):
    assert proved(problem).status == "infeasible"


def test_the_shortfall_is_no_licence_to_deliver_less():
    problem = one_arc([THIRD, -THIRD])
    with pytest.raises(nf.RejectedError, match="more can go along the path 0 -> 1"):
        nf.verify(problem, io.StringIO("f 0 1 0.3333333333333332"))


def test_a_true_imbalance_is_readable():
    explanation = nf.solve(one_arc([np.pi, -np.e])).explanation
    assert (
        "add up to about 3.141592654, but the demands to about 2.718281828, which is about 0.4233108251 less"
        in explanation
    )
    assert [readable(each) for each in (10**15 + 1, Fraction(1, 3), Fraction(1, 10**200))] == [
        "1000000000000001",
        "1/3",
        "1e-200",
    ]
