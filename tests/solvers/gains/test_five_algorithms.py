"""What every algorithm for `p gen` must do, in every form of the problem."""

import math
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from tests.support.gains import ALGORITHMS, FORMS, excess, gen, highs, highs_least_outflow, random_gen, solve

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
either_arithmetic = pytest.mark.parametrize("exact", [False, True])


@pytest.mark.parametrize("kind", ["fractions", "ties", "near one", "wide"])
@pytest.mark.parametrize("form", FORMS)
def test_all_five_agree_exactly(kind, form):
    for seed in range(6):
        problem = random_gen(seed, kind, form, uncapacitated=seed % 2 * 0.15)
        solutions = [solve(problem, algorithm, exact=True) for algorithm in ALGORITHMS]
        assert len({(each.status, each.value) for each in solutions}) == 1
        assert not any(isinstance(each.value, float) or "gap" in each.stats for each in solutions)
        if form == "flow" and solutions[0].status == "optimal":
            assert len({excess(problem, each.flows, 0) for each in solutions}) == 1
        if kind in ("fractions", "ties"):
            assert highs(problem) in (solutions[0].status, pytest.approx(float(solutions[0].value or 0)))


@pytest.mark.parametrize("algorithm", ["gen-simplex", "fat-path"])
@pytest.mark.parametrize("kind", ["rates", "near one", "beyond doubles", "wide"])
def test_the_optimum_lies_within_the_printed_gap(algorithm, kind):
    rounded = 0
    for seed in range(15):
        problem = random_gen(seed, kind, FORMS[seed % 3], uncapacitated=seed % 2 * 0.1)
        solution, truth = solve(problem, algorithm), solve(problem, exact=True)
        assert solution.status == truth.status
        if solution.status == "optimal":
            value, gap = Fraction(solution.value), Fraction(solution.stats["gap"])
            assert abs(value - truth.value) <= gap * abs(value) and gap <= 1e-9
            rounded += isinstance(solution.value, float)
    assert rounded > 0


@every_algorithm
@either_arithmetic
def test_a_profit_below_the_precision_of_doubles_is_found(algorithm, exact):
    edge = Fraction(1, 10**20)
    assert solve(gen([(0, 1, 10**6, 1 + edge), (1, 0, 10**7, 1)]), algorithm, exact).value == 10**6 * edge


@every_algorithm
@pytest.mark.parametrize("scale", [10**400, Fraction(1, 10**400)], ids=["huge", "tiny"])
def test_numbers_beyond_doubles_are_solved_exactly(algorithm, scale):
    assert solve(gen([(0, 1, scale, 3), (1, 0, 4 * scale, Fraction(1, 2))]), algorithm).value == Fraction(scale) / 2
    assert solve(gen([(0, 1, 1, scale), (1, 0, math.inf, 2 / Fraction(scale))]), algorithm).value == 1
    assert solve(gen([(0, 2, 1, 1)], sink=1, price=scale), algorithm).value == 0


@every_algorithm
@either_arithmetic
def test_profit_that_cannot_reach_the_source_is_worth_nothing(algorithm, exact):
    solution = solve(gen([(0, 1, 5, 1), (1, 2, math.inf, 3), (2, 1, math.inf, 1), (2, 0, 0, 1)]), algorithm, exact)
    assert solution.value == 0
    assert list(solution.potential) == [1, 0, 0]


@every_algorithm
@either_arithmetic
def test_a_cycle_far_from_the_source_can_feed_it(algorithm, exact):
    problem = gen([(1, 2, 10, 2), (2, 1, math.inf, 1), (2, 0, math.inf, Fraction(1, 2))])
    assert solve(problem, algorithm, exact).value == pytest.approx(5)


@every_algorithm
def test_unit_gains_give_the_maximum_flow(algorithm):
    plain = generate("grid", problem="max", nodes=25)
    ends = {"tail": plain.tail, "head": plain.head, "source": plain.source, "sink": plain.sink}
    problem = GeneralizedFlow(**ends, capacity=plain.capacity, gain=1)
    expected = dispatch.solve(plain, "auto", Control()).value
    assert solve(problem, algorithm, exact=True).value == expected
    assert solve(problem, algorithm).value == pytest.approx(expected, rel=1e-9)


@every_algorithm
@either_arithmetic
def test_the_least_leaves_the_source(algorithm, exact):
    lossy, better = (0, 1, 100, Fraction(1, 2)), (0, 1, 10, Fraction(4, 5))
    for arcs in ([lossy, better], [better, lossy]):
        problem = gen([*arcs, (1, 2, 12, 1)], sink=2)
        solution = solve(problem, algorithm, exact)
        assert (solution.value, excess(problem, solution.flow, 0)) == pytest.approx((12, -18))
    for seed in range(10):
        problem = random_gen(seed, "fractions", "flow")
        solution = solve(problem, algorithm, exact)
        least = highs_least_outflow(problem, float(solution.value))
        assert -float(excess(problem, solution.flow, 0)) == pytest.approx(least, abs=1e-6)


@every_algorithm
@either_arithmetic
def test_a_source_that_could_profit_without_limit_sends_nothing_net(algorithm, exact):
    problem = gen([(0, 1, math.inf, 2), (1, 0, math.inf, 1), (1, 2, 7, 1)], sink=2)
    solution = solve(problem, algorithm, exact)
    assert (solution.value, excess(problem, solution.flow, 0)) == pytest.approx((7, 0))


@every_algorithm
@either_arithmetic
@pytest.mark.parametrize(("price", "profit"), [(1, 0), (Fraction(3, 2), 2), (4, 32)])
def test_the_price_decides_which_routes_pay(algorithm, exact, price, profit):
    problem = gen([(0, 1, 10, Fraction(4, 5)), (0, 1, 10, Fraction(1, 2))], sink=1, price=price)
    solution = solve(problem, algorithm, exact)
    assert solution.value == pytest.approx(profit)
    assert list(solution.potential) == [1, price]


@every_algorithm
@either_arithmetic
def test_flow_may_far_exceed_every_finite_capacity(algorithm, exact):
    problem = gen([(0, 1, math.inf, Fraction(1, 10**9)), (1, 2, 1, 1)], sink=2)
    assert list(solve(problem, algorithm, exact).flow) == pytest.approx([10**9, 1])


@every_algorithm
@pytest.mark.parametrize(
    "problem",
    [
        gen([(0, 1, math.inf, 2), (1, 0, math.inf, Fraction(3, 5))]),
        gen([(1, 1, math.inf, 1 + Fraction(1, 10**30)), (1, 0, math.inf, 1), (0, 1, 4, 1)]),
        gen([(0, 1, math.inf, Fraction(1, 100))], sink=1),
        gen([(0, 1, math.inf, Fraction(1, 2))], sink=1, price=3),
    ],
)
def test_unbounded_problems_give_a_ray(algorithm, problem):
    solution = solve(problem, algorithm)
    assert solution.status == "unbounded"
    assert np.isinf(problem.capacity.floats()[list(solution.ray)]).all()


@every_algorithm
@either_arithmetic
@pytest.mark.parametrize("sink", [None, 1])
def test_a_network_without_arcs(algorithm, exact, sink):
    assert solve(gen([], node_count=2, sink=sink), algorithm, exact).value == 0
