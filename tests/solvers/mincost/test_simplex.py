"""The primal simplex, and what the three simplex methods must do alike."""

import numpy as np
import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import NARROW, WIDE
from netflow_cli.solvers.certificates.check import check
from tests.support.mincost import WIDE_FACTOR, assert_solves, random_problem, run, scaled

METHODS = ["simplex", "dnepsa", "dual-simplex"]


def proved(problem, algo="simplex"):
    solution = run(problem, algo)
    check(problem, solution)
    return solution


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("algo", METHODS)
def test_random_problems(algo, wide):
    statuses = {assert_solves(random_problem(f"{algo} {wide} {seed}"), algo, wide=wide).status for seed in range(60)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("algo", METHODS)
def test_pendant_trees_with_parallel_arcs(algo):
    """Large enough for the primal to start from a forest, whose arcs often cannot carry their flow."""
    for seed in range(12):
        rng = np.random.default_rng(seed)
        edges = [(v, int(rng.integers(max(0, v - 4), v))) for v in range(1, 600)]
        arcs = [edge[:: rng.choice((1, -1))] for edge in edges for _ in range(rng.integers(1, 4))]
        arcs += rng.integers(0, 300, (10 * seed, 2)).tolist()
        proved(random_problem(seed, arcs=arcs), algo)


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("netgen", {"preset": "sparse"}),
        ("netgen", {"preset": "bkv"}),
        ("transport", {}),
        ("tracking", {}),
        ("road", {}),
        ("torus", {}),
    ],
)
def test_networks_that_are_sifted_and_renumbered(family, options, wide):
    problem = generate(family, nodes=200 if family == "transport" else 1500, **options)
    solution = proved(scaled(problem, 1, WIDE_FACTOR) if wide else problem)
    assert solution.status == "optimal"
    assert solution.stats["sifts"] > 1
    assert solution.stats["renumberings"] > 1


def test_a_sifted_network_that_is_infeasible():
    problem = generate("netgen", preset="sparse", nodes=1000)
    tight = MinCostFlow(tail=problem.tail, head=problem.head, cost=problem.cost, capacity=1, supply=problem.supply)
    assert proved(tight).status == "infeasible"


@pytest.mark.parametrize("algo", METHODS)
@pytest.mark.parametrize("costs", [(0,), (0, 1), (-1, 0), (-2, -1, 5)])
@pytest.mark.parametrize("capacity", [1, None])
def test_degenerate_assignments_end(algo, costs, capacity):
    size = 70
    tail, head = np.divmod(np.arange(size * size), size)
    cost = np.random.default_rng(1).choice(costs, size * size)
    supply = np.repeat([1, -1], size)
    solution = proved(MinCostFlow(tail=tail, head=head + size, cost=cost, capacity=capacity, supply=supply), algo)
    assert solution.value == size * min(costs)
    assert solution.stats["degenerate_pivots"] > 0


@pytest.mark.parametrize("algo", METHODS)
@pytest.mark.parametrize(("nodes", "two_way"), [(10**6, False), (10**5, True)])
def test_long_paths(algo, nodes, two_way):
    rng = np.random.default_rng(1)
    order, flow = rng.permutation(nodes) if two_way else np.arange(nodes), rng.integers(-5 * two_way, 6, nodes - 1)
    tail, head, supply = order[:-1], order[1:], np.zeros(nodes, int)
    supply[order] = np.diff(flow, prepend=0, append=0)
    if two_way:
        tail, head = np.r_[tail, head], np.r_[head, tail]
    problem = MinCostFlow(tail=tail, head=head, cost=3, capacity=9, supply=supply)
    assert run(problem, algo).value == 3 * np.abs(flow).sum()


def test_a_long_ring_starts_from_shortest_paths():
    nodes = 20_000
    ring, supply = np.arange(nodes), np.zeros(nodes, int)
    supply[0], supply[nodes // 3] = 4, -4
    tail, head = np.r_[ring, np.roll(ring, 1)], np.r_[np.roll(ring, 1), ring]
    solution = proved(MinCostFlow(tail=tail, head=head, cost=1, supply=supply))
    assert solution.value == 4 * (nodes // 3)
    assert solution.stats["pivots"] < 100


@pytest.mark.parametrize("limit", [NARROW.arc_limit, WIDE.arc_limit])
def test_a_low_penalty_cannot_overflow_the_flow_through_the_root(limit):
    """Arcs of negative cost lead from the demands to the supplies, too many of them to start full."""
    pairs = np.arange(8)
    problem = MinCostFlow(
        tail=np.r_[pairs, pairs + 8],
        head=np.r_[pairs + 8, pairs],
        cost=[100] * 8 + [-99] * 8,
        capacity=limit,
        supply=np.repeat([1, -1], 8),
    )
    assert proved(problem).value == 800


@pytest.mark.parametrize("algo", METHODS)
def test_the_time_limit_gives_unknown(algo):
    assert dispatch.solve(generate("torus", nodes=50_000), algo, Control(0.05)).status == "unknown"
