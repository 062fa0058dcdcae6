import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.gains.columns import entries
from netflow_cli.solvers.gains.simplex import exact_simplex, float_simplex
from netflow_cli.solvers.gains.simplex.basis import Basis, basic_flows, basic_prices, links_of
from netflow_cli.solvers.gains.simplex.basis_gap import prove_basis
from netflow_cli.solvers.gains.simplex.crash import plain_start
from netflow_cli.solvers.gains.simplex.kernels.enclosure import Enclosure
from netflow_cli.solvers.gains.simplex.program import scaled_program
from tests.support.circulations import KINDS
from tests.support.gains import gen, gmin, highs, random_gmin, solve

either_start = pytest.mark.parametrize("crash", [True, False])


def final_basis(problem):
    program = scaled_program(problem)
    return float_simplex.Attempt(problem, program, plain_start(program), Counter(), Control()).basis


def with_unit_gains(plain):
    columns = {name: getattr(plain, name) for name in ("tail", "head", "lower", "capacity", "cost", "supply")}
    return GeneralizedMinCostFlow(**columns, gain=1)


@either_start
def test_verdicts_and_values_match_highs(crash):
    seen = set()
    for seed in range(60):
        problem = random_gmin(seed, ("fractions", "rates", "ties")[seed % 3], nodes=14)
        solution = solve(problem, crash=crash)
        assert highs(problem) in (solution.status, pytest.approx(float(solution.value or 0)))
        seen.add(solution.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(("supply", "cause"), [(100, "more is supplied than can be used"), (10, "less can arrive")])
def test_a_surplus_is_told_from_a_shortage(supply, cause):
    assert cause in solve(gmin([supply, -45], [(0, 1, 0, 500, 3, Fraction(9, 10))])).explanation


@pytest.mark.parametrize("kind", KINDS)
def test_floating_point_and_both_exact_runs_agree(kind):
    for seed in range(20):
        problem = random_gmin(seed, kind)
        rounded, exact = solve(problem), solve(problem, exact=True)
        unaided = exact_simplex.finish(problem, Basis.artificial(problem), Counter(), Control())
        assert rounded.status == exact.status == unaided.status
        if exact.status == "optimal":
            assert sum(cost * x for cost, x in zip(problem.cost, unaided.flow)) == exact.value
            value = Fraction(rounded.value)
            assert abs(value - exact.value) <= Fraction(rounded.stats["gap"]) * abs(value)


@either_start
@pytest.mark.parametrize("family", ["netgen", "grid", "tracking"])
def test_unit_gains_give_the_least_cost_in_spite_of_degeneracy(family, crash):
    plain = generate(family, nodes=200)
    expected = dispatch.solve(plain, "simplex", Control()).value
    rounded = solve(with_unit_gains(plain), crash=crash)
    assert rounded.value == pytest.approx(expected, rel=1e-9)
    assert isinstance(rounded.value, float) and rounded.stats["degenerate_pivots"] > 0
    assert solve(with_unit_gains(plain), exact=True, crash=crash).value == expected


@pytest.mark.parametrize("question", ["circulation", "flow", "cost"])
def test_a_larger_network_stays_in_floating_point_and_the_crash_saves_pivots(question):
    problem = generate("gains", problem=question, nodes=600)
    quick, plain, again = solve(problem, "auto"), solve(problem, crash=False), solve(problem)
    assert quick.algorithm == "gen-simplex"
    assert 0 < quick.stats["gap"] < 1e-10 and 0 < plain.stats["gap"] < 1e-10
    assert quick.value == pytest.approx(plain.value, rel=1e-10)
    assert quick.stats["pivots"] < plain.stats["pivots"] and plain.stats["recomputations"] > 3
    assert np.array_equal(quick.flow, again.flow)


@pytest.mark.parametrize("kind", ["fractions", "near one", "wide"])
def test_enclosures_hold_the_exact_flows_and_prices(kind):
    for seed in range(15):
        problem = random_gmin(seed, kind, nodes=16)
        program, basis = scaled_program(problem), final_basis(problem)
        resting = np.where(basis.is_basic(), 0, np.where(basis.at_capacity, program.upper, program.lower))
        enclosure = Enclosure(program, basis, resting, Control())
        links, roots = links_of(problem, basis, basis.order.tolist()), set(basis.order[: basis.root_count].tolist())
        flows, prices = basic_flows(problem, basis, links, roots, Control()), basic_prices(links, roots, Control())
        for node, link in links.items():
            tail = node if basis.at_tail[node] else link.parent
            for truth, (middle, radius) in (
                (flows[node] / Fraction(program.unit[tail]), enclosure.flows[node]),
                (prices[node] * Fraction(program.unit[node]), enclosure.prices[node]),
            ):
                assert abs(truth - Fraction(middle)) <= radius


def test_no_gap_is_proved_for_a_wrong_basis():
    proved = refused = 0
    for seed in range(60):
        problem, rng = random_gmin(seed, "fractions"), random.Random(seed)
        basis, truth = final_basis(problem), solve(problem, exact=True)
        arc = rng.randrange(problem.arc_count)
        basis.at_capacity[arc] ^= problem.capacity[arc] != math.inf
        with np.errstate(all="ignore"):
            rounded = prove_basis(problem, scaled_program(problem), basis, Control())
        if rounded := rounded and rounded.proof.settles(problem) and rounded:
            assert rounded.proof.value == pytest.approx(float(truth.value), rel=1e-9)
        proved, refused = proved + bool(rounded), refused + (not rounded)
    assert proved and refused


def test_infeasibility_below_the_precision_of_doubles_is_found():
    assert solve(gmin([1, -1], [(0, 1, 0, 5, 1, 1 - Fraction(1, 10**30))])).status == "infeasible"
    assert solve(gmin([1, -1], [(0, 1, 0, 1 - Fraction(1, 10**30), 1, 1)])).status == "infeasible"


def test_a_cycle_of_gain_one_that_rounding_disguises_is_no_basis():
    problem = gmin([0, 0], [(0, 1, 0, 6, -1, Fraction(1, 3)), (1, 0, 0, 6, 0, 3)])
    singular = Basis(
        *np.array([[0, 1], [1, 0]], np.int32), np.ones(2, bool), np.arange(2, dtype=np.int32), 1, np.zeros(2, bool)
    )
    assert prove_basis(problem, scaled_program(problem), singular, Control()) is None
    assert exact_simplex.finish(problem, singular, Counter(), Control()).flow == [6, 2]


def test_infeasible_wins_over_unbounded():
    assert solve(gmin([0, 1], [(0, 0, 0, math.inf, -1, 1)])).status == "infeasible"
    assert solve(gmin([0, 0], [(0, 0, 0, math.inf, -1, 1)])).status == "unbounded"


@pytest.mark.parametrize("exact", [False, True])
def test_problems_without_arcs_or_nodes(exact):
    assert solve(gmin([], []), exact=exact).value == 0
    assert solve(gmin([0, 0], []), exact=exact).value == 0
    assert solve(gmin([0, 3], []), exact=exact).status == "infeasible"


def test_costs_beyond_doubles_are_solved_exactly():
    solution = solve(gmin([4, -2], [(0, 1, 0, 9, 10**400 + 1, Fraction(1, 2)), (0, 1, 0, 3, 10**400, Fraction(1, 2))]))
    assert (solution.value, solution.stats["pivots"], solution.stats["gap"]) == (4 * 10**400 + 1, 0, 0)


@pytest.mark.parametrize("exact", [False, True])
def test_the_time_limit_stops_a_run(exact):
    problem = generate("gains", nodes=5000)
    assert dispatch.solve(problem, "gen-simplex", Control(0.01, exact=exact), crash=False).status == "unknown"


def test_gains_near_one_leave_next_to_no_pivots_for_exact_arithmetic():
    rng, nodes = np.random.default_rng(1), 1024
    ends, capacity = rng.integers(0, nodes, (2, 6 * nodes)), rng.integers(1, 1000, 6 * nodes)
    gain = [1 + Fraction(int(step), 10**13) for step in rng.integers(-1000, 1000, 6 * nodes)]
    stats = dispatch.solve(gen(list(zip(*ends, capacity, gain))), "auto", Control()).stats
    assert stats["gap"] == 0
    assert stats["exact_pivots"] < 10


def test_turning_a_column_into_fractions_heeds_the_time_limit():
    gain = generate("gains", nodes=4000).gain
    assert entries(gain, Control()) == gain.tolist()
    with pytest.raises(TimeLimitReachedError):
        entries(gain, Control(0))


@either_start
@pytest.mark.parametrize("gain", [Fraction(999, 1000), Fraction(1, 2), Fraction(1, 10**70)])
def test_a_long_lossy_chain_is_crossed_without_a_search_for_each_node(gain, crash):
    count = 1500 if gain > 1e-9 else 30
    solution = solve(gen([(v, v + 1, 7, gain) for v in range(count)], sink=count), crash=crash)
    assert Fraction(solution.value) / (7 * gain**count) == pytest.approx(1)
    assert solution.stats.get("arcs_priced", 0) < 100 * count


@either_start
def test_the_ray_of_floating_point_needs_no_exact_pivot(crash):
    plain = generate("gains", problem="cost", nodes=600)
    rows = list(zip(plain.tail, plain.head, plain.lower, plain.capacity, plain.cost, plain.gain))
    rows += [(7, 7, 0, math.inf, 1, 2), (7, 90, 0, math.inf, 0, 0.99), (90, 90, 0, math.inf, -0.51, 0.5)]
    solution = solve(gmin(plain.supply, rows), crash=crash)
    assert (solution.status, solution.stats["exact_pivots"]) == ("unbounded", 0)
