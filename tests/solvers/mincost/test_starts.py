"""Guessed prices leave the optimum as it is, and save work."""

import numpy as np
import pytest

from benchmarks.shapes import SHAPES
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost import sampling, simplex, star_start
from netflow_cli.solvers.mincost.standard_form import standardize
from tests.support.mincost import WIDE_FACTOR, run, scaled


def shape(name, nodes):
    return SHAPES[name](np.random.default_rng(2), nodes)


def proved(problem, algo="simplex"):
    solution = run(problem, algo)
    check(problem, solution)
    return solution


def mirrored(problem):
    columns = {"capacity": problem.capacity, "cost": problem.cost, "supply": -problem.supply}
    return MinCostFlow(tail=problem.head, head=problem.tail, **columns)


def timetable(events):
    """The dual of timing a chain of events, with a least and a greatest gap between each and two later ones."""
    rng = np.random.default_rng(3)
    early = np.tile(np.arange(events), 2)
    late = np.minimum(early + np.r_[np.ones(events, int), rng.integers(2, 40, events)], events - 1)
    gap, load = 60 * (late - early), rng.integers(0, 9, len(early))
    cost = np.r_[gap + rng.integers(0, 30, len(gap)), rng.integers(0, 30, len(gap)) - gap]
    supply = (np.bincount(late, load, events) - np.bincount(early, load, events)).astype(int)
    return MinCostFlow(tail=np.r_[early, late], head=np.r_[late, early], cost=cost, supply=supply)


@pytest.mark.parametrize(
    "make",
    [
        lambda: timetable(5000),
        lambda: shape("adverts", 8000),
        lambda: shape("trend", 16_000),
        lambda: shape("reservoirs", 8000),
        lambda: mirrored(timetable(5000)),
        lambda: shape("rentals", 16_000),
        lambda: shape("project", 4000),
        lambda: generate("grid", shape="long", nodes=8000),
        lambda: shape("clusters", 12_000),
        lambda: shape("morph", 40_000),
        lambda: mirrored(shape("clusters", 12_000)),
    ],
)
def test_the_simplex_does_less_work(make, monkeypatch):
    guessed = proved(problem := make())
    monkeypatch.setattr(simplex, "sloping_prices", lambda *_: None)
    monkeypatch.setattr(sampling, "start", lambda *_: None)
    monkeypatch.setattr(star_start, "first_basis", lambda *_: None)
    plain = proved(problem)
    assert guessed.value == plain.value
    assert guessed.stats["work"] < 0.7 * plain.stats["work"]


def test_a_negative_cycle_of_ample_arcs():
    problem = timetable(1000)
    problem = problem.replace(capacity=10**6, cost=np.asarray(problem.cost) - 3)
    assert proved(problem).value == proved(problem, "ssp").value == proved(problem, "gt").value


@pytest.mark.parametrize("seed", range(24))
def test_nearly_a_star(seed):
    """One sink, one source or a circulation, with closed arcs, loops and negative cycles. Some are infeasible."""
    rng = np.random.default_rng(seed)
    outer = np.arange(1, 600)
    tail, head = np.r_[rng.integers(0, 600, 1500), outer], np.r_[rng.integers(0, 200, 1500), 0 * outer]
    amount = rng.integers(0, 3, 599) * (seed % 3 > 0)
    capacity = np.r_[rng.integers(0, 3, 1500), amount + rng.integers(-(seed % 4 == 0), 3, 599)].clip(0)
    cost = rng.integers(-20 * (seed % 5 > 1), 50, len(tail))
    problem = MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=np.r_[-amount.sum(), amount])
    problem = mirrored(problem) if seed % 3 == 2 else problem
    assert proved(problem).value == proved(problem, "gt").value


def test_an_assignment_between_one_source_and_one_sink_does_not_start_with_every_profitable_arc():
    left, right = np.indices((250, 250)).reshape(2, -1)
    ends, profit = np.arange(250), np.random.default_rng(0).integers(1, 9999, len(left))
    tail, head = np.r_[left, 0 * ends + 500, 250 + ends], np.r_[250 + right, ends, 0 * ends + 501]
    cost, supply = np.r_[-profit, np.zeros(500, int)], np.r_[np.zeros(500, int), 250, -250]
    assert (
        proved(MinCostFlow(tail=tail, head=head, capacity=1, cost=cost, supply=supply)).stats["pivots"] < len(left) / 4
    )


def test_a_critical_path_takes_one_search():
    assert proved(shape("project", 3000), "ssp").stats["searches"] == 1


@pytest.mark.parametrize("name", ["rentals", "registers", "schools", "warehouses", "adverts", "pedestrians", "morph"])
@pytest.mark.parametrize(("flows", "costs"), [(WIDE_FACTOR, 1), (1, 2**17), (1, WIDE_FACTOR), (2**20, 2**48)])
def test_large_numbers(name, flows, costs):
    problem = shape(name, 2400)
    assert proved(scaled(problem, flows, costs)).value == proved(problem).value * flows * costs


@pytest.mark.parametrize("seed", range(8))
def test_sources_with_few_arcs_or_none(seed):
    """The sample may be infeasible where the whole is not, and the other way round."""
    rng = np.random.default_rng(seed)
    tail, amount = np.arange(2000).repeat(2), rng.integers(1, 1 + 4**seed, 2000)
    head, first = 2000 + rng.integers(0, 30, 4000), rng.integers(0, amount + 1)
    flow = np.c_[first, amount - first].ravel()
    capacity = np.maximum(0, flow + rng.integers(0, 2, 4000) - 9**seed * (tail < seed % 2))
    supply = np.r_[amount, -np.bincount(head, flow)[2000:].astype(int)]
    problem = MinCostFlow(tail=tail, head=head, capacity=capacity, cost=rng.integers(-9, 99, 4000), supply=supply)
    assert proved(problem).value == proved(problem, "gt").value


@pytest.mark.parametrize("seed", range(24))
def test_long_networks_with_cycles_closed_arcs_and_stray_nodes(seed):
    rng = np.random.default_rng(seed)
    tail = rng.integers(0, 600, 3000)
    head = (tail + rng.integers(0, 6, 3000) * np.where(rng.random(3000) < seed % 3 / 20, -1, 1)).clip(0, 599)
    tail, head = np.r_[tail, np.arange(599)], np.r_[head, np.arange(1, 600)]
    capacity = np.r_[rng.integers(0, 3, 3000), np.full(599, 20)]
    supply = np.zeros(610, int)
    supply[[0, 599]] = rng.choice([1, 10, 22]) * np.array([1, -1])
    cost = rng.integers(-99 * (seed % 2), 30, len(tail))
    problem = MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=supply)
    assert proved(problem).value == proved(problem, "ssp").value == proved(problem, "gt").value


@pytest.mark.parametrize("seed", range(12))
def test_sources_and_sinks_round_a_middle_layer(seed):
    """Some terminals have no open arc, and some capacities bind."""
    rng = np.random.default_rng(seed)
    terminal, middle = np.arange(1400).repeat(6), 1400 + rng.integers(0, 20 + 15 * seed, 8400)
    middle[4200:] = rng.permutation(middle[:4200])
    flow = np.zeros(8400, int)
    for side in (slice(4200), slice(4200, None)):
        flow[side][np.argsort(middle[side])] = np.random.default_rng(seed).integers(0, 2 + 3**seed, 4200)
    tail, head = np.where(terminal < 700, (terminal, middle), (middle, terminal))
    supply = (np.bincount(tail, flow, 1600) - np.bincount(head, flow, 1600)).astype(int)[: middle.max() + 1]
    capacity = (flow + rng.integers(0, 9 ** (seed % 3), 8400)) * (terminal >= (seed % 4 == 3))
    problem = MinCostFlow(tail=tail, head=head, capacity=capacity, cost=rng.integers(-9, 99, 8400), supply=supply)
    assert sampling._plan(standardize(problem)[0])[1].any()
    assert proved(problem).value == proved(problem, "gt").value
