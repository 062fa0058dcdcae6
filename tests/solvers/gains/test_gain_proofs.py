"""The gap of a floating-point flow, the checker, and `verify`."""

import io
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.parsers import read
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gains import check
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.gains.flow_gap import prove
from tests.support.gains import FORMS, gen, gmin, random_gen, solve

SAMPLES = Path(__file__).parents[3] / "instances" / "samples"
HALF = Fraction(1, 2)
ARBITRAGE = gen([(0, 1, 100, Fraction(2, 3)), (1, 2, 500, 4), (2, 0, 500, HALF)])
BOTTLENECK = gen([(0, 1, 100, HALF), (0, 1, 10, 1), (1, 2, 12, 1), (1, 0, 50, 4)], sink=2)
SHORT = gmin([5, -5], [(0, 1, 0, 9, 1, HALF)])
ENDLESS = gmin([1, -1], [(0, 1, 0, math.inf, -1, 1), (1, 0, 0, math.inf, 0, 1), (1, 0, 0, 5, 0, 1)])


def column(*values):
    return Rationals.of(list(values))


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-6, 0.3])
def test_the_proven_gap_holds_however_wrong_the_flow_and_prices_are(noise):
    rng, gaps = np.random.default_rng(0), []
    for seed in range(30):
        problem = random_gen(seed, ("fractions", "wide")[seed % 2], FORMS[seed % 3], uncapacitated=0.05)
        if not (truth := solve(problem, exact=True)).value:
            continue
        flow, price = (each.floats() * rng.normal(1, noise, len(each)) for each in (truth.flows, truth.potentials))
        proof = prove(problem, flow, price, Control())
        value, gap = proof.value, proof.gap
        assert gap == math.inf or abs(Fraction(value) - truth.value) <= Fraction(gap) * abs(Fraction(value))
        gaps.append(gap)
    assert noise / 100 < np.median(gaps) and (noise > 0.1 or np.median(gaps) < 1e-12 + 1000 * noise)


@pytest.mark.parametrize("capacity", [10**15, math.inf])
def test_a_huge_capacity_does_not_widen_the_gap(capacity):
    problem = gen([(0, 1, 100, Fraction(2, 3)), (1, 2, capacity, 4), (2, 0, capacity, Fraction(3, 7))])
    truth = solve(problem, exact=True)
    assert prove(problem, truth.flows.floats(), truth.potentials.floats(), Control()).gap < 1e-12
    assert 0 < solve(problem).stats["gap"] < 1e-12


def test_flow_from_nowhere_proves_nothing():
    problem = gen([(1, 0, 5, 1)])
    assert prove(problem, np.array([5.0]), np.array([1.0, 0.0]), Control()).gap >= 1


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": 34}, "states the value 34"),
        ({"flows": [150, 100, 400], "value": 50}, r"arc 1 \(0 -> 1\) carries 150, outside its bounds"),
        ({"flows": [90, 60, 250], "value": 35}, "node 2 is out of balance: it is short of 10"),
        ({"flows": [90, 60, 240], "value": 30}, "arc 1 .* not its capacity"),
        ({"potentials": [2, 4, 1]}, "price of node 0 must be 1"),
        ({"potentials": [1, 3, 0.5]}, "arc 2 .* not its lower bound"),
        ({"potentials": [1, 2]}, "has 2 duals, and 3 are needed"),
    ],
)
def test_the_checker_names_each_fault(exact, change, message):
    as_column = Rationals.of if exact else lambda values: np.array(values, float)
    changed = {name: as_column(value) if isinstance(value, list) else value for name, value in change.items()}
    with pytest.raises(RejectedError, match=message):
        check(ARBITRAGE, replace(solve(ARBITRAGE, exact=exact), **changed))


def test_an_exact_answer_gets_no_tolerance():
    solution = solve(ARBITRAGE, exact=True)
    assert verify(ARBITRAGE, solution, Control()) == "optimal with value 100/3, proved by the solution's duals"
    with pytest.raises(RejectedError):
        verify(ARBITRAGE, replace(solution, value=solution.value + Fraction(1, 10**20)), Control())


def test_a_rounded_answer_is_said_to_be_one():
    flows = column("100", "66.6666666666667", "266.666666666667")
    solution = Solution("optimal", Fraction("33.3333333333333"), flows)
    assert "to a relative tolerance of 2e-09 by the duals that netflow found" in verify(ARBITRAGE, solution, Control())
    with pytest.raises(RejectedError):
        verify(ARBITRAGE, replace(solution, value=Fraction("33.333334")), Control())


def test_profit_made_of_rounding_errors_is_rejected():
    problem = gen([(0, 1, 10**12, 1), (1, 0, 2 * 10**12, 1)])
    solution = Solution("optimal", 100, column(10**12, 10**12 + 100), column(1, 1))
    with pytest.raises(RejectedError, match="node 1 is out of balance: it is short of 100"):
        verify(problem, solution, Control())


@pytest.mark.parametrize("problem", [ARBITRAGE, BOTTLENECK, SHORT, ENDLESS])
def test_verify_finds_what_is_missing(problem):
    solution = solve(problem, exact=True)
    flows = solution.flows if solution.status == "optimal" else None
    assert verify(problem, Solution(solution.status, flows=flows), Control()).endswith("that netflow found")
    assert "the solution's" in verify(problem, solution, Control())
    with pytest.raises(RejectedError, match="the solution says"):
        verify(problem, Solution("infeasible" if solution.status == "unbounded" else "unbounded"), Control())


@pytest.mark.parametrize(
    ("flows", "message"),
    [((24, 0, 12, 0), "takes 24 from the source where 0 is enough"), ((100, 0, 12, 38), "takes in 52 more")],
)
def test_verify_asks_for_the_least_outflow(flows, message):
    with pytest.raises(RejectedError, match=message):
        verify(BOTTLENECK, Solution("optimal", 12, column(*flows)), Control())


@pytest.mark.parametrize(
    ("problem", "change", "message"),
    [
        (SHORT, {"potentials": column(1, 1)}, "do not prove infeasibility"),
        (SHORT, {"potentials": column(0, 0)}, "do not prove infeasibility"),
        (ENDLESS, {"status": "infeasible", "potentials": column(0, 1)}, "no capacity limit"),
        (ARBITRAGE, {"status": "infeasible"}, "never infeasible"),
        (ENDLESS, {"ray": [0, 2]}, "it is bounded"),
        (ENDLESS, {"ray_amounts": [1, 2]}, "out of balance"),
        (ENDLESS, {"ray_amounts": [0, 0]}, "does not improve"),
        (ENDLESS, {"ray_amounts": []}, "needs a ray"),
        (ENDLESS, {"flows": column(0, 0, 0)}, "out of balance"),
    ],
)
def test_false_proofs_are_rejected(problem, change, message):
    with pytest.raises(RejectedError, match=message):
        check(problem, replace(solve(problem), **change))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p gen 2 1\nn 1 s\na 1 2 3 0\n", ":3: .*positive"),
        ("p gmin 2 1\na 1 2 0 3 1 -1/2\n", ":2: .*positive"),
        ("p gen 2 1\na 1 2 3 1\n", ":1: .*source is missing"),
    ],
)
def test_a_bad_gain_or_a_missing_source_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(io.BytesIO(text.encode()))


def test_the_samples():
    assert solve(read(SAMPLES / "arbitrage.gen"), exact=True).value == Fraction(22362, 253)
    assert solve(read(SAMPLES / "lossy-grid.gmin")).value == pytest.approx(4712.804811)


def test_a_huge_idle_cycle_does_not_widen_the_tolerance():
    problem = gen([(0, 0, 10, 2), (0, 0, "inf", 1)])
    for value, earned, message in ((1000, 10, "its flow gives 10"), (3, 3, "optimal with value 10")):
        claimed = Solution("optimal", value, Rationals.of([earned, 10**20]), Rationals.of([1]))
        with pytest.raises(RejectedError, match=message):
            verify(problem, claimed, Control())
