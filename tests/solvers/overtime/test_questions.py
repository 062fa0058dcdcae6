import math
import random
from fractions import Fraction

import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.generators import generate
from netflow_cli.solvers.overtime import earliest_arrival
from tests.support.over_time import PAPER, curve_at, highs, network, random_network, replay, solved

SHAPES = [
    ("repeated", {}),
    ("planar-repeated", {"planar": True}),
    ("expanded", {}),
    ("expanded", {"varying": True}),
    ("expanded", {"sinks": 1, "varying": True}),
    ("expanded", {"sinks": 2}),
    ("expanded", {"sinks": 2, "varying": True}),
]


@pytest.mark.parametrize(("algo", "shape"), SHAPES)
def test_quickest_is_the_least_horizon(algo, shape):
    statuses = set()
    for seed in range(25):
        amount = (1, 7, Fraction(25, 2))[seed % 3]
        problem = random_network(seed, **shape).asking(quickest=amount)
        solution = solved(problem, algo)
        statuses.add(solution.status)
        if solution.status == "infeasible":
            assert highs(problem, 30) < amount
            continue
        assert replay(problem, solution, solution.value)[-1] == amount
        assert solution.value == 0 or highs(problem, solution.value - 1) < amount
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("algo", ["repeated", "planar-repeated", "expanded"])
def test_quickest_on_the_papers_example(algo):
    horizons = [solved(network(PAPER, 0, quickest=amount), algo).value for amount in (0, 1, 3, 4, 7, 8, 2000)]
    assert horizons == [0, 3, 3, 4, 4, 5, 503]


def test_quickest_needs_no_expansion_from_a_source_to_a_sink():
    assert solved(network(PAPER, 0, quickest=4 * 10**30), "auto").value == 10**30 + 3


def test_quickest_defaults_to_all_supplies():
    assert solved(network(PAPER, 0, supply=[7, 0, 0, -7], quickest=True), "auto").value == 4
    short = solved(network(PAPER, 0, supply=[7, 0, 0, -5], quickest=True), "auto")
    assert short.status == "infeasible"
    assert "7 is wanted, but at most 5 can arrive" in short.explanation


@pytest.mark.parametrize("ends", [{}, {"supply": [20, 0, -9]}, {"supply": [20, 0, -9, -9]}])
def test_a_burst_gets_through_a_narrow_arc_only_if_it_can_wait_or_circle(ends):
    arcs, burst = [(0, 1, 0, 0), (1, 2, 1, 0)], [(0, 2, 2, 10, 0)]
    problem = network(arcs, 0, changes=burst, quickest=10 if not ends else 9, **ends)
    assert "at most 1 can arrive" in solved(problem, "auto").explanation
    assert solved(problem.asking(wait=True), "auto").value == 1 + problem.amount
    circling = network([*arcs, (1, 1, math.inf, 3)], 0, changes=burst, quickest=problem.amount, **ends)
    assert solved(circling, "auto").value == 3 * problem.amount - 1


@pytest.mark.parametrize(
    ("algo", "shape"),
    [("repeated", {}), ("expanded", {}), ("auto", {"sinks": 1}), ("auto", {"sinks": 1, "unit": 10**30})],
)
def test_the_arrival_curve_is_the_maximum_for_each_horizon(algo, shape):
    for seed in range(15):
        problem = random_network(seed, **shape).asking(earliest_arrival=True)
        solution = solved(problem, algo)
        plain, times = random_network(seed, **{**shape, "unit": 1}), range(problem.horizon + 1)
        if solution.status == "unbounded":
            assert highs(plain, problem.horizon) == math.inf
            continue
        best = [round(highs(plain, time)) * shape.get("unit", 1) for time in times]
        assert replay(problem, solution, problem.horizon) == best
        assert [curve_at(solution.arrivals, time) for time in times] == best


def test_earliest_arrival_takes_back_a_short_cut_at_any_horizon():
    arcs = [(0, 1, 1, 0), (1, 2, 1, 0), (2, 3, 1, 0), (0, 2, 1, 2), (1, 3, 1, 2)]
    solution = solved(network(arcs, 10**20, earliest_arrival=True), "auto")
    assert solution.arrivals == [(0, 1), (3, 4), (10**20, 2 * 10**20 - 2)]
    assert len(solution.routes) <= 4


def test_both_earliest_arrival_methods_agree_on_a_grid():
    problem = generate("over-time", nodes=100, horizon=200).asking(earliest_arrival=True)
    assert solved(problem, "repeated").arrivals == solved(problem, "expanded").arrivals


@pytest.mark.parametrize(("algo", "unit"), [("repeated", 1), ("expanded", 1), ("expanded", 10**30)])
def test_both_questions_at_once(algo, unit):
    arcs = [(tail, head, unit * capacity, transit) for tail, head, capacity, transit in PAPER]
    solution = solved(network(arcs, 0, quickest=9 * unit, earliest_arrival=True), algo)
    assert solution.value == 5
    assert solution.arrivals == [(0, 0), (2, 0), (3, 3 * unit), (4, 7 * unit), (5, 9 * unit)]


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"earliest_arrival": True, "supply": [2, 0, -1, -1]}, "needs one sink, and there are 2"),
        ({"earliest_arrival": True, "changes": [(0, 0, 1, 1, 1)]}, "needs stationary data"),
        ({"quickest": True}, "needs an amount"),
        ({"quickest": -1}, "0 or more"),
        ({"quickest": math.inf}, "finite"),
        ({"changes": [(5, 0, 1, 1, 1)]}, "names no arc"),
        ({"changes": [(0, 2, 1, 1, 1)]}, "ends before it begins"),
        ({"changes": [(0, 0, 1, 1, 0.5)]}, "whole number"),
        ({"changes": [(0, 0, 1)]}, "must be a row"),
        ({"supply": [1, 0, 0, -1], "source": 0, "sink": 3}, "either a source and a sink, or supplies"),
    ],
)
def test_senseless_problems_are_refused(keywords, reason):
    with pytest.raises(InputError, match=reason):
        network(PAPER, 4, **keywords)


@pytest.mark.parametrize("algo", ["auto", "repeated", "planar-repeated", "expanded"])
def test_without_a_horizon_only_quickest_has_an_answer(algo):
    problem = network(PAPER, None)
    assert solved(problem.asking(quickest=7), algo).value == 4
    assert solved(problem.asking(horizon=4), algo).value == 7
    with pytest.raises(InputError, match="has no horizon; give --horizon T"):
        solved(problem, algo)


def test_earliest_arrival_without_a_horizon_runs_until_all_have_arrived():
    solution = solved(network(PAPER, None, supply=[9, 0, 0, -9], earliest_arrival=True), "auto")
    assert (solution.value, solution.arrivals) == (5, [(0, 0), (2, 0), (3, 3), (4, 7), (5, 9)])


def town(seed, digits, changes=0):
    """A grid of streets with people all over it, and shelters that have little more room than they need."""
    rng, side = random.Random(seed), 3 + seed % 5
    count = side * side

    def amount(low, high):
        return Fraction(rng.randint(low * 10**digits, high * 10**digits), 10**digits)

    pairs = [(v, v + 1) for v in range(count) if (v + 1) % side] + [(v, v + side) for v in range(count - side)]
    arcs = [(*pair[::way], amount(1, 4), rng.randint(0, 4)) for pair in pairs for way in (1, -1)]
    shelters = {node: rng.randint(1, 9) for node in rng.sample(range(count), rng.randint(2, side + 2))}
    supply = [0 if node in shelters else amount(0, 30) * rng.randint(0, 1) for node in range(count)]
    unit = sum(supply) * rng.choice((1, Fraction(11, 10))) / sum(shelters.values())
    supply = [-unit * shelters[node] if node in shelters else each for node, each in enumerate(supply)]
    rows = [(rng.randrange(len(arcs)), t := rng.randint(0, 20), t + 5, amount(0, 4), 1) for _ in range(changes)]
    return network(arcs, rng.randint(3, 30), supply=supply, changes=rows, wait=seed % 3 == 0)


@pytest.mark.parametrize(("digits", "changes"), [(0, 0), (17, 0), (200, 0), (0, 12), (30, 12)])
def test_the_sweep_takes_shelters_and_amounts_of_any_length(digits, changes):
    settlements = 0
    for seed in range(15):
        for problem in (plain := town(seed, digits, changes), plain.asking(quickest=True), plain.asking(quickest=40)):
            swept = solved(problem, "expanded")
            assert swept.status == "infeasible" or not swept.value or "sweep_steps" in swept.stats
            assert digits > 17 or swept.value == solved(problem, "expanded", sweep=False).value
            settlements += swept.stats.get("sweep_settlements", 0)
    assert settlements > 15


@pytest.mark.parametrize("algo", ["repeated", "planar-repeated", "expanded"])
@pytest.mark.parametrize("digits", [17, 300])
def test_every_algorithm_takes_capacities_of_any_length(algo, digits):
    for seed in range(8):
        plain, rng = random_network(seed, planar=True), random.Random(seed)
        capacity = [Fraction(rng.randrange(10**digits), 10 ** rng.randint(digits - 2, digits + 9)) for _ in plain.tail]
        problem = network(list(zip(plain.tail, plain.head, capacity, plain.transit)), 9, sink=plain.sink, node_count=9)
        value = solved(problem, algo).value
        assert float(value) == pytest.approx(highs(problem, 9), abs=1e-6)
        assert solved(problem.asking(quickest=value), algo).value <= 9
        if algo != "planar-repeated":
            assert solved(problem.asking(earliest_arrival=True), algo).value == value


@pytest.mark.parametrize(("unit", "step"), [(1, 1), (10**30, 1), (1, 10**30)])
@pytest.mark.parametrize("factor", [0, 8])
def test_the_routes_of_an_earliest_arrival_flow_do_not_grow_with_the_horizon(unit, step, factor, monkeypatch):
    monkeypatch.setattr(earliest_arrival, "_FIRST_HORIZON_FACTOR", factor)
    for seed in range(6):
        grid = generate("over-time", nodes=49, seed=seed, max_transit=1 + seed)
        transit = [step * (each - seed % 2 * (each > 0)) for each in grid.transit.tolist()]
        arcs = list(zip(grid.tail, grid.head, [unit * each for each in grid.capacity], transit))
        near, far, farther = (
            solved(network(arcs, step * horizon, earliest_arrival=True), "auto") for horizon in (20, 10**6, 10**40)
        )
        assert near.value == curve_at(far.arrivals, step * 20) == solved(network(arcs, step * 20), "auto").value
        assert len(far.routes) == len(farther.routes)
        assert far.moves == list(farther.moves) and far.moves[:1] == [farther.moves[0]]
