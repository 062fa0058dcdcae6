"""What `verify` tolerates in an answer with gains, and the absolute gap."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gain_outflow import check_outflow
from netflow_cli.solvers.certificates.rejection import RejectedError
from tests.support.circulations import KINDS
from tests.support.gains import FORMS, gen, gmin, random_gen, random_gmin, solve


def rows_of(problem):
    names = ("capacity", "gain") if problem.kind == "gen" else ("lower", "capacity", "cost", "gain")
    return list(zip(problem.tail, problem.head, *(getattr(problem, name) for name in names)))


def with_idle_cycles(problem, capacity):
    """Each node gets a loop of gain 1, and a round trip of gain 1 to a node of its own."""
    count, rows = problem.node_count, rows_of(problem)
    for node in range(count):
        for tail, head, gain in ((node, node, 1), (node, count + node, 4), (count + node, node, Fraction(1, 4))):
            rows.append((tail, head, capacity, gain) if problem.kind == "gen" else (tail, head, 0, capacity, 0, gain))
    if problem.kind == "gen":
        return gen(rows, sink=problem.sink, price=problem.price)
    return gmin([*problem.supply, *[0] * count], rows)


def optima(count):
    for seed in range(count):
        kind = ("fractions", "rates")[seed % 2]
        problem = random_gmin(seed, kind) if seed % 4 == 3 else random_gen(seed, kind, FORMS[seed % 4])
        if (solution := solve(problem)).status == "optimal":
            yield random.Random(seed), problem, [Fraction(repr(float(x))) for x in solution.flow], solution.value


@pytest.mark.parametrize(("size", "capacity"), [(0, math.inf), (10**11, math.inf), (10**11, 10**12), (10**40, 10**50)])
def test_no_circulation_hides_a_fault_or_spoils_a_right_answer(size, capacity):
    rejected = 0
    for rng, plain, flow, value in optima(24):
        problem, cycles = with_idle_cycles(plain, capacity), [size, size, 4 * size] * plain.node_count
        stats = rng.choice(({}, {"gap": 1e-12}))
        right = Solution("optimal", value, Rationals.of(flow + cycles), stats=stats)
        assert verify(problem, right, Control()).startswith("optimal")
        error = Fraction(rng.choice((-1, 1)) * (1 + int(max(flow))), rng.choice((1, 100, 10**4)))
        wrong = [replace(right, value=Fraction(value) + error * (1 + abs(int(value))))]
        terminals = getattr(plain, "terminal_prices", {})
        for arc in range(plain.arc_count):
            if plain.tail[arc] != plain.head[arc] and plain.tail[arc] not in terminals and rng.random() < 0.2:
                changed = Rationals.of([x + error * (index == arc) for index, x in enumerate(flow + cycles)])
                wrong.append(replace(right, flows=changed, value=rng.choice((value, None))))
        if abs(value) > 1e-6:
            wrong.append(replace(right, flows=Rationals.of([0] * len(flow) + cycles), value=None))
        for solution in wrong:
            with pytest.raises(RejectedError):
                verify(problem, solution, Control())
        rejected += len(wrong)
    assert rejected > 50


@pytest.mark.parametrize("algorithm", ["gen-simplex", "fat-path"])
@pytest.mark.parametrize("kind", KINDS)
def test_our_own_rounded_answers_verify(kind, algorithm):
    for seed in range(16):
        options = {"crash": seed % 4 == 1} if algorithm == "gen-simplex" else {}
        problem = random_gen(seed, kind, FORMS[seed % 3], nodes=12, uncapacitated=0.1)
        if seed % 2:
            problem = with_idle_cycles(problem, 10**12)
        solution = solve(problem, algorithm, decompose=True, **options)
        assert verify(problem, solution, Control()).startswith(solution.status)


def test_a_circulation_that_the_problem_needs_hides_no_supply():
    problem = gmin([50, -50], [(0, 1, 0, math.inf, 0, 1), (1, 0, 10**11, math.inf, 0, 1)])
    with pytest.raises(RejectedError, match="node 0 is out of balance: it is left with 50"):
        verify(problem, Solution("optimal", 0, Rationals.of([10**11, 10**11])), Control())


def test_a_large_flow_elsewhere_hides_nothing():
    problem = gen([(0, 0, 10**12, 2), (1, 2, math.inf, 1), (2, 1, math.inf, 1)])
    with pytest.raises(RejectedError, match="node 1 is out of balance"):
        verify(problem, Solution("optimal", None, Rationals.of([10**12, 10**11, 10**11 + 50])), Control())


@pytest.mark.parametrize("flows", [(33333333.33, 10**7, 0, 0), (0, 0, 33333333.33, 10**7)])
def test_any_of_several_optima_may_be_rounded(flows):
    arcs = [(0, 1, 0, 10**9, 1, 0.3), (1, 3, 0, 10**9, 0, 1), (0, 2, 0, 10**9, 1, 0.3), (2, 3, 0, 10**9, 0, 1)]
    problem = gmin([Fraction(10**8, 3), 0, 0, -(10**7)], arcs)
    assert "tolerance" in verify(problem, Solution("optimal", None, Rationals.of(flows)), Control())


def test_huge_duals_prove_nothing():
    problem = gmin([5, -5], [(0, 1, 0, 9, 3, 1)])
    with pytest.raises(RejectedError, match="has reduced cost 3"):
        verify(problem, Solution("optimal", 15, np.array([5.0]), np.array([1e20, 1e20])), Control())


@pytest.mark.parametrize("size", [0, 10**11])
def test_a_circulation_through_the_source_hides_no_waste(size):
    problem = gen([(0, 1, 100, 1), (0, 1, 100, 0.1), (1, 2, 5, 1), (0, 3, "inf", 1), (3, 0, "inf", 1)], sink=2)
    with pytest.raises(RejectedError, match="takes 50 from the source where 5 is enough"):
        verify(problem, Solution("optimal", 5, Rationals.of([0, 50, 5, size, size])), Control())


def test_no_second_prices_prove_a_wasteful_outflow():
    problem, rng = gen([(0, 1, 100, 1), (0, 1, "inf", 0.1), (1, 2, 5, 1)], sink=2), random.Random(0)
    prices = Rationals.of([0, 0, 1])
    check_outflow(problem, 5, 0, prices, Rationals.of([1, 1, 0]))
    for _ in range(200):
        second = Rationals.of([rng.choice((1, 1, 2)), Fraction(rng.randint(-9, 60), 4), rng.randint(-9, 9)])
        with pytest.raises(RejectedError):
            check_outflow(problem, Fraction(51, 10), 0, prices, second)


@pytest.mark.parametrize("flows", [(50, 55), (50.5, 55.55), (Fraction(50, 3), Fraction(55, 3))])
def test_a_rejection_puts_no_value_in_the_mouth_of_a_solution(flows):
    problem = gen([(0, 1, 100, 1.1), (1, 0, 1000, 1)])
    with pytest.raises(RejectedError, match=r"^the flow gives \S+, but the problem is optimal with value 10"):
        verify(problem, Solution("optimal", None, Rationals.of(flows)), Control())


def cross_rates(count, mispriced=0.0):
    """Quotes that agree but for the rounding of doubles, and one that may be better."""
    rng = np.random.default_rng(count)
    worth, (tail, head) = np.exp(rng.uniform(-7, 1, count)), np.nonzero(~np.eye(count, dtype=bool))
    gain = worth[tail] / worth[head]
    gain[count + 3] *= 1 + mispriced
    capacity = (rng.uniform(1e6, 1e7, len(tail)) / worth[tail] * worth[0]).astype(np.int64)
    return GeneralizedFlow(tail=tail, head=head, capacity=capacity, gain=gain, source=0)


@pytest.mark.parametrize("algorithm", ["auto", "fat-path"])
@pytest.mark.parametrize("mispriced", [0, 1e-7])
def test_an_absolute_gap_spares_the_exact_finish(algorithm, mispriced):
    plain, notes = cross_rates(8, mispriced), []
    exact = dispatch.solve(plain, algorithm, Control(progress=notes.append))
    advice = next(note for note in notes if note.startswith("exact finish; --absolute-gap ")).split()[3]
    problem = plain.asking(absolute_gap=advice)
    solution = solve(problem, algorithm)
    assert abs(Fraction(solution.value) - exact.value) <= solution.stats["absolute_gap"] <= float(advice) < 0.01
    assert "an absolute gap of" in verify(problem, solution, Control())
    assert verify(problem, exact, Control()).endswith("proved by the solution's duals")
    with pytest.raises(RejectedError, match="only to within"):
        verify(plain, solution, Control())


def test_an_absolute_gap_admits_no_more_than_itself():
    problem = gen([(0, 1, 100, 1.1), (1, 0, 1000, 1)])
    short = Solution("optimal", None, Rationals.of([99, "108.9"]))
    assert verify(problem.asking(absolute_gap=0.11), short, Control()).startswith("optimal")
    with pytest.raises(RejectedError, match=r"the flow gives 9\.9"):
        verify(problem.asking(absolute_gap=0.09), short, Control())
    with pytest.raises(RejectedError, match="out of balance"):
        verify(problem.asking(absolute_gap=1000), replace(short, flows=Rationals.of([100, 111])), Control())


@pytest.mark.parametrize("gap", [-1, math.inf, "soon"])
def test_a_senseless_absolute_gap_is_refused(gap):
    with pytest.raises(InputError):
        cross_rates(4).asking(absolute_gap=gap)
