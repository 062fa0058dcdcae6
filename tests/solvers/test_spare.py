"""--spare: supplies are limits, and every demand must be met."""

import math
from dataclasses import replace

import numpy as np
import pytest

import netflow_cli as nf
from tests.support.questions import highs, random_min_cost
from tests.support.text import netflow, value_of

PLANTS = "p min 3 2\nn 1 8\nn 2 8\nn 3 -10\na 1 3 0 20 1\na 2 3 0 {} 4\n"


def with_spare_supply(seed):
    problem = random_min_cost(seed).asking(spare=True)
    supply = np.asarray(problem.supply)
    return problem.replace(supply=np.where(supply > 0, 3 * supply, supply // 2))


@pytest.mark.filterwarnings("ignore:.*further nodes")
@pytest.mark.parametrize("algo", ["auto", "gt", "ssp"])
def test_against_an_lp(algo):
    statuses = set()
    for seed in range(120):
        problem = with_spare_supply(seed)
        solution = nf.solve(problem, algo, check=True)
        assert (solution.value if solution.status == "optimal" else solution.status) == highs(problem)[0], seed
        statuses.add(solution.status)
        if algo == "auto":
            assert solution.status in nf.verify(
                problem, replace(solution, potentials=None, tolls=None, cut=(), bottlenecks=())
            )
            assert nf.explain(problem).status == solution.status
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_a_verdict_names_the_question_just_if_it_has_an_answer():
    named = 0
    for seed in range(150):
        problem = with_spare_supply(seed)
        verdict = nf.solve(problem.asking(spare=False))
        if verdict.status == "infeasible":
            named += (is_named := "--spare" in verdict.explanation)
            assert is_named == (nf.solve(problem).status != "infeasible"), seed
    assert named


@pytest.mark.parametrize("seed", range(30))
def test_a_matrix_agrees_with_its_network(seed):
    rng = np.random.default_rng(seed)
    cost = np.where(rng.random((4, 5)) < 0.4, math.inf, rng.integers(-3, 9, (4, 5)))
    problem = nf.MinCostFlow.from_matrix(cost, rng.integers(0, 9, 4), rng.integers(0, 4, 5))
    dense, by_arcs = (nf.solve(problem, algo, spare=True, check=True) for algo in ("auto", "simplex"))
    assert (dense.status, dense.value) == (by_arcs.status, by_arcs.value)
    if (verdict := nf.solve(problem)).status == "infeasible":
        assert ("--spare" in verdict.explanation) == (dense.status == "optimal")


@pytest.mark.filterwarnings("ignore:the .* miss")
def test_rounding_errors_are_excused_but_not_by_unused_supply():
    thirds = {"tail": [0, 1, 2], "head": [3, 3, 3], "cost": 1, "spare": True}
    assert nf.solve(nf.MinCostFlow(**thirds, supply=[1 / 3] * 3 + [-1]), check=True).stats["shortfall"] > 0
    assert nf.solve(nf.MinCostFlow(**thirds, capacity=1 / 3, supply=[5, 5, 5, -1]), check=True).value == 1
    matrix = nf.MinCostFlow.from_matrix(np.ones((3, 1)), [1 / 3] * 3, [1])
    assert nf.solve(matrix, spare=True, check=True).stats["shortfall"] > 0
    huge = nf.MinCostFlow(**thirds, capacity=[1, 1, 0], supply=[1, 1, 1e13 / 3, -3])
    assert nf.solve(huge, check=True).status == "infeasible"
    with pytest.raises(nf.RejectedError, match="1 less than its demand"):
        nf.verify(huge, nf.solve(huge, most=True))


def test_on_the_command_line():
    ample, narrow = PLANTS.format(20), PLANTS.format(1)
    hint = netflow("solve", stdin=ample).stderr
    assert 0 < hint.index("--spare") < hint.index("--most")
    assert value_of(netflow("solve", "--spare", stdin=ample)) == "16"
    assert value_of(netflow("solve", stdin=netflow("convert", "--spare", "--to", "json", stdin=ample).stdout)) == "16"
    refused = netflow("solve", "--spare", stdin=narrow)
    assert refused.exit_code == 3 and "--most" in refused.stderr and "--spare" not in refused.stderr
    assert "node 3 is 1 short of 10" in netflow("solve", "--most", stdin=narrow).stderr
    assert netflow("solve", "--most", stdin=ample).stderr == netflow("solve", "--most", "-q", stdin=narrow).stderr == ""
    assert "give one of them" in netflow("solve", "--most", "--spare", stdin=ample).stderr


@pytest.mark.parametrize("call", [nf.verify, nf.explain])
def test_a_forgotten_keyword_is_named(call):
    problem = nf.MinCostFlow(tail=[0], head=[1], cost=1, supply=[9, -4])
    with pytest.raises(nf.RejectedError, match="add spare=True"):
        call(problem, nf.solve(problem, spare=True))
