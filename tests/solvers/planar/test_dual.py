import re
from fractions import Fraction

import pytest

from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.planar import dual
from tests.support.mincost import assert_solves, highs, random_problem, run, scaled
from tests.support.planar import ring_arcs

ROUNDS = "inner_primal_dual_rounds"


def planar_problem(seed):
    return random_problem(seed, arcs=ring_arcs(seed, sides=2, max_nodes=20))


def test_agrees_with_highs():
    solutions = [assert_solves(planar_problem(seed), "planar-dual") for seed in range(120)]
    assert {solution.status for solution in solutions} == {"optimal", "infeasible", "unbounded"}
    assert {ROUNDS in solution.stats for solution in solutions if solution.status == "optimal"} == {True, False}


@pytest.mark.parametrize(
    "inner", ["primal-dual", "gt", "simplex", "ssp", "dnepsa", "dual-simplex", "mmcc", "planar-dual"]
)
def test_any_algorithm_solves_the_dual(inner):
    for seed in range(15):
        stats = assert_solves(planar_problem(seed), "planar-dual", inner=inner).stats
        names = [name for name in stats if name.startswith("inner_")]
        assert bool(names) == ("dual_nodes" in stats)
        assert all(name.startswith(f"inner_{inner.replace('-', '_')}_") for name in names)


@pytest.mark.parametrize("factors", [(2**62, 1), (1, 2**62), (10**30, 10**30), (Fraction(1, 3), Fraction(2, 7))])
def test_numbers_of_any_size(factors):
    for seed in range(20):
        problem = planar_problem(seed)
        large, expected = scaled(problem, *factors), run(problem, "simplex")
        solution = run(large, "planar-dual")
        check(large, solution)
        assert solution.value == (expected.value and expected.value * factors[0] * factors[1])


@pytest.mark.parametrize("family", ["road", "unwrap"])
def test_small_flows_take_a_few_primal_dual_rounds(family, monkeypatch):
    problem = generate(family, seed=1, nodes=2000)
    solution = run(problem, "planar-dual")
    check(problem, solution)
    assert 1 < solution.stats[ROUNDS] < 30
    assert ROUNDS not in run(problem, "planar-dual", inner="auto").stats
    monkeypatch.setattr(dual, "_ROUND_LIMIT", 1)
    monkeypatch.setattr(dual, "_ROUNDS_PER_UNIT", 0)
    cut_short = run(problem, "planar-dual")
    check(problem, cut_short)
    assert cut_short.value == solution.value
    assert cut_short.stats[ROUNDS] == 1
    assert run(problem, "planar-dual", inner="primal-dual").stats[ROUNDS] == solution.stats[ROUNDS]


@pytest.mark.parametrize(
    ("inner", "error", "message"),
    [
        ("hassin", InputError, "--inner must name a min-cost algorithm"),
        ("simplx", InputError, "did you mean simplex"),
        ("outerplanar", NotApplicableError, "--inner outerplanar cannot solve the dual"),
    ],
)
def test_an_unfit_inner_algorithm_is_named(inner, error, message):
    with pytest.raises(error, match=message):
        run(generate("planar", nodes=36), "planar-dual", inner=inner)


def test_the_written_dual_gives_the_optimum_or_the_verdict():
    verdicts = set()
    for seed in range(100):
        problem = scaled(planar_problem(seed), Fraction(1, 2), Fraction(1, 4))
        expected = highs(problem)
        try:
            transshipment, comments = dual.dual_problem(problem, Control())
        except InputError:
            assert expected == "infeasible"
            continue
        assert transshipment.capacity.infinite_mask().all()
        answer = run(transshipment, "simplex")
        verdicts.add(answer.status)
        if answer.status == "optimal":
            base_cost = Fraction(re.search(r"optimum is (\S+) minus", " ".join(comments))[1])
            assert float(base_cost - answer.value) == pytest.approx(expected)
        else:
            cycles = MinCostFlow(tail=transshipment.tail, head=transshipment.head, cost=transshipment.cost)
            assert expected == ("infeasible" if highs(cycles) == "unbounded" else "unbounded")
    assert verdicts == {"optimal", "infeasible", "unbounded"}


def test_some_problems_have_no_dual():
    with pytest.raises(InputError, match="do not add up to zero"):
        dual.dual_problem(MinCostFlow(tail=[0], head=[1], cost=1, supply=[1, 0, -1]), Control())
    with pytest.raises(InputError, match="only a 'p min' problem"):
        dual.dual_problem(MaxFlow(tail=[0], head=[1], capacity=1, source=0, sink=1), Control())
