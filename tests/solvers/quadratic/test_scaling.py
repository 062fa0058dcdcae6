"""Quadratic costs: whole flows against unit pieces, and continuous ones against HiGHS."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.generators import generate
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.algorithm import Algorithm
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.quadratic import linear, pieces
from tests.support.quadratic import by_highs, in_unit_pieces, random_quadratic

TWO_ROADS = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[0, 1], quadratic=[1, 2], supply=[10, -10])
SEEDS = {"auto": 90, "simplex": 12, "gt": 24, "ssp": 24, "dnepsa": 12, "dual-simplex": 12, "mmcc": 12}


def without_proof(solution):
    return replace(solution, potentials=None, tolls=None, cut=(), bottlenecks=(), ray=())


@pytest.mark.parametrize("algo", SEEDS)
def test_whole_flows_against_unit_pieces(algo):
    statuses = set()
    for seed in range(SEEDS[algo]):
        problem = random_quadratic(seed).asking(integer=True)
        units, constant = in_unit_pieces(problem)
        solution, expected = nf.solve(problem, algo, check=True), nf.solve(units)
        assert solution.status == expected.status, seed
        if solution.status == "optimal":
            assert solution.value == expected.value + constant, seed
            assert solution.stats.get("delivered") == expected.stats.get("delivered"), seed
        assert solution.status in nf.verify(problem, without_proof(solution))
        statuses.add(solution.status)
    assert algo != "auto" or statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("algo", SEEDS)
def test_continuous_flows_against_highs(algo):
    compared = 0
    for seed in range(SEEDS[algo]):
        problem = random_quadratic(seed)
        solution = nf.solve(problem, algo, check=True)
        assert solution.status == nf.solve(problem, integer=True).status, seed
        if algo == "auto":
            assert solution.status in nf.verify(problem, without_proof(solution))
        if solution.status == "optimal" and (optimum := by_highs(problem)) is not None:
            assert float(solution.value) == pytest.approx(optimum, rel=1e-6, abs=1e-6), seed
            compared += 1
    assert compared > SEEDS[algo] / 3


@pytest.mark.filterwarnings("ignore:the supplies miss")
@pytest.mark.parametrize("seed", range(12))
def test_floats_of_any_size(seed):
    """Changing the units of flow and of cost changes the optimum by their product."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, 12, (2, 60))
    capacity, cost = rng.random(60) * 5, rng.normal(size=60)
    quadratic, some = 10 ** rng.uniform(-3, 3, 60) * (rng.random(60) < 0.7), capacity * rng.random(60)
    supply = np.bincount(tail, some, 12) - np.bincount(head, some, 12)

    def in_units(flow, price):
        amounts = {"capacity": capacity * flow, "supply": supply * flow}
        return nf.MinCostFlow(tail=tail, head=head, cost=cost * price, quadratic=quadratic * price / flow, **amounts)

    flow, price = 10 ** rng.uniform(-20, 8), 10 ** rng.uniform(-20, 20)
    plain, scaled = (nf.solve(in_units(*units), check=True).value for units in ((1, 1), (flow, price)))
    assert float(scaled) == pytest.approx(float(plain) * flow * price, rel=1e-8)
    assert float(plain) == pytest.approx(by_highs(in_units(1, 1)), rel=1e-6)


@pytest.mark.parametrize("integer", [False, True])
def test_unlike_terms_beside_linear_arcs_take_few_rounds(integer):
    roads, rng = generate("congestion", nodes=900, depots=30, linear=30), np.random.default_rng(1)
    terms = np.rint(10 ** rng.uniform(0, 4, roads.arc_count)) * roads.quadratic.signs()
    solution = nf.solve(roads.replace(quadratic=terms), integer=integer, check=True)
    assert solution.stats["quadratic_rounds"] <= 30 and solution.stats["pivots"] > 0


@pytest.mark.parametrize(("holding", "store"), [(0, 5000), (1, 5000), (0, float("inf")), (-1, 3000)])
def test_a_long_store_is_contracted_first(holding, store, monkeypatch):
    """A plant meets each hour's load, and what it makes early waits on an arc to the next hour."""
    hours, rng, sizes = np.arange(600), np.random.default_rng(2), set()
    load = (60 + 50 * np.sin(hours / 30)).astype(int) + rng.integers(0, 9, 600)
    problem = nf.MinCostFlow(
        tail=np.r_[np.full(600, 600), hours[:-1]],
        head=np.r_[hours, hours[1:]],
        capacity=np.repeat([150, store], [600, 599]),
        cost=np.r_[rng.integers(0, 900, 600), np.full(599, holding)],
        quadratic=np.repeat([20, 0], [600, 599]),
        supply=np.r_[-load, load.sum()],
    )
    pivot = linear._pivot
    monkeypatch.setattr(linear, "_pivot", lambda form, *rest: sizes.add(form.node_count) or pivot(form, *rest))
    assert nf.solve(problem, "simplex", check=True).value <= nf.solve(problem, integer=True, check=True).value
    assert min(sizes) < 60
    assert nf.solve(problem.replace(capacity=np.repeat([61, store], [600, 599])), check=True).status == "infeasible"


@pytest.mark.filterwarnings("ignore:the supplies miss")
@pytest.mark.parametrize(("integer", "unit"), [(True, 1), (False, 1), (False, np.pi)])
def test_long_numbers_start_from_rounded_ones(integer, unit):
    roads, rng = generate("congestion", nodes=100, depots=8), np.random.default_rng(3)
    cost, quadratic = rng.random((2, roads.arc_count))
    amounts = {"supply": roads.supply.floats() / unit, "capacity": roads.capacity.floats() / unit}
    problem = roads.replace(cost=cost, quadratic=quadratic / 50, **amounts)
    optimum = float(nf.solve(problem, integer=integer, check=True).value)
    assert optimum == pytest.approx(by_highs(problem), rel=1e-2 if integer else 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_arcs_that_a_round_leaves_out_come_back(seed, monkeypatch):
    monkeypatch.setattr(pieces, "_SETTLED", 1)
    problem = generate("netgen", seed, nodes=60)
    rng = np.random.default_rng(seed)
    problem = problem.replace(quadratic=rng.integers(1, 99, problem.arc_count) * (rng.random(problem.arc_count) < 0.5))
    assert nf.solve(problem, check=True).value <= nf.solve(problem, integer=True, check=True).value


def test_whole_flows_are_exact_beyond_doubles():
    amount = 3 * 10**30 + 1
    solution = nf.solve(TWO_ROADS.replace(cost=0, supply=[amount, -amount]), integer=True, check=True)
    assert solution.flow.tolist() == [2 * 10**30 + 1, 10**30]


def test_whole_amounts_that_are_held_in_tenths():
    tenths = TWO_ROADS.replace(supply=[10.5, -10.5]).supply.minus(TWO_ROADS.replace(supply=[0.5, -0.5]).supply)
    assert nf.solve(TWO_ROADS.replace(supply=tenths), integer=True, check=True).value == 70


def test_only_a_forbidden_arc_is_quadratic():
    assert nf.solve(TWO_ROADS.replace(cost=[np.inf, 1], quadratic=[1, 0]), check=True).value == 10


def test_a_first_guess_that_is_far_too_small():
    cycle = nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=[-(10**15), 0], quadratic=[0, 3])
    solution = nf.solve(cycle, check=True)
    assert float(solution.value) == pytest.approx(-(10**30) / 12, rel=1e-9) and solution.stats["quadratic_rounds"] < 60


def test_the_stated_gap_bounds_the_error():
    solution = nf.solve(TWO_ROADS)
    assert 0 < solution.value - Fraction(839, 12) <= solution.stats["gap"] * solution.value <= 1e-9 * solution.value


def test_a_simple_optimum_is_found_exactly():
    solution = nf.solve(TWO_ROADS.replace(cost=0, quadratic=[1, 3]), check=True)
    assert (solution.flow.tolist(), solution.stats["gap"]) == ([7.5, 2.5], 0)
    idle = nf.solve(nf.MinCostFlow(tail=[0, 1], head=[1, 0], cost=[1, -1], quadratic=1), check=True)
    assert (idle.value, idle.stats["gap"]) == (0, 0)


def test_an_optimum_of_zero_gets_an_absolute_gap():
    problem = TWO_ROADS.replace(cost=[Fraction(-839, 120), Fraction(-719, 120)])
    strict, loose = (nf.solve(problem, check=True, absolute_gap=gap) for gap in (None, 0.01))
    assert 0 < strict.value <= strict.stats["absolute_gap"] < 1e-15
    assert 0 < loose.value <= loose.stats["absolute_gap"] <= 0.01
    assert loose.stats["quadratic_rounds"] < strict.stats["quadratic_rounds"]
    assert "absolute gap of 0.01" in nf.verify(problem, loose, absolute_gap=0.01)
    with pytest.raises(nf.RejectedError, match="not optimal"):
        nf.verify(problem, loose)


def test_a_plug_in_need_not_give_potentials():
    algorithm = Algorithm("bare", ("min",), lambda problem, _control: without_proof(nf.solve(problem)))
    for problem in (TWO_ROADS, TWO_ROADS.asking(integer=True), generate("congestion", nodes=30)):
        solution = registry.run(algorithm, problem, Control())
        check(problem, solution)
        assert solution.status == "optimal"


def test_a_matrix_takes_quadratic_terms_by_cell():
    transport = nf.MinCostFlow.from_matrix(np.array([[0, 2], [2, 0]]), [2, 2], [2, 2])
    for terms in (1, [[1, 1], [1, 1]]):
        plan = nf.solve(transport.replace(quadratic=terms), check=True).matrix()
        assert plan == pytest.approx(np.array([[1.5, 0.5], [0.5, 1.5]]), abs=1e-4)
    assert nf.solve(transport, integer=True, check=True).value == 0


def test_networkx_edges_keep_their_terms():
    graph = pytest.importorskip("networkx").Graph([(0, 1, {"quadratic": 2})])
    graph.nodes[0]["demand"], graph.nodes[1]["demand"] = -3, 3
    assert nf.solve(nf.from_networkx(graph, quadratic="quadratic"), check=True).value == 18
    with pytest.warns(UserWarning, match="quadratic"):
        nf.from_networkx(graph)


def test_numbers_beyond_the_range_are_refused():
    with pytest.raises(nf.InputError, match=r"1e-60 to 1e60 .* quadratic of arc 2"):
        nf.solve(TWO_ROADS.replace(quadratic=[1, 1e-300]))
