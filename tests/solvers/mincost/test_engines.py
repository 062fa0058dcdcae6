"""What every general min-cost engine must do alike."""

import math
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import NARROW, WIDE
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost.standard_form import standardize
from tests.support.mincost import assert_solves, random_problem, run, scaled

ENGINES = ["auto", "gt", "simplex", "ssp", "dnepsa", "dual-simplex", "mmcc"]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("algo", "options"), [("auto", {}), ("gt", {}), ("ssp", {}), ("ssp", {"capacity_scaling": False}), ("mmcc", {})]
)
def test_random_problems(algo, options, wide):
    for seed in range(60):
        assert_solves(random_problem(f"{algo} {options} {wide} {seed}"), algo, wide=wide, **options)


@pytest.mark.parametrize("algo", ENGINES)
def test_fractions_are_exact(algo):
    for seed in range(10):
        problem = random_problem(seed)
        whole = run(problem, algo)
        fractional = scaled(problem, Fraction(1, 3), Fraction(7, 10))
        solution = run(fractional, algo)
        check(fractional, solution)
        assert solution.status == whole.status
        assert whole.value is None or solution.value == whole.value * Fraction(7, 30)


@pytest.mark.parametrize("algo", ENGINES)
def test_no_nodes(algo):
    assert run(MinCostFlow(tail=[], head=[], cost=[]), algo).value == 0


def at_the_limit(seed, capacity, cost):
    """A two-way ring with chords whose capacities and costs crowd these values, under supplies that fill an arc."""
    rng = np.random.default_rng(seed)
    ring = np.arange(12)
    tail = np.r_[ring, np.roll(ring, 1), rng.integers(0, 12, 20)]
    head = np.r_[np.roll(ring, 1), ring, rng.integers(0, 12, 20)]
    return MinCostFlow(
        tail=tail,
        head=head,
        capacity=[capacity - int(less) for less in rng.integers(0, 2, len(tail))],
        cost=[int(sign) * (cost - int(less)) for sign, less in zip(rng.choice([-1, 1, 1], len(tail)), tail % 2)],
        supply=[capacity, *[0] * 5, -capacity, *[0] * 5],
    )


@pytest.mark.parametrize("algo", ENGINES)
@pytest.mark.parametrize(
    ("limit", "width"), [(NARROW.arc_limit, NARROW), (NARROW.arc_limit + 1, WIDE), (WIDE.arc_limit, WIDE)]
)
def test_either_side_of_each_width(algo, limit, width):
    for seed, (capacity, cost) in enumerate([(limit, limit), (limit, 3), (3, limit)]):
        problem = at_the_limit(seed, capacity, cost)
        assert standardize(problem)[0].width() == width
        solution = run(problem, algo)
        assert solution.status == "optimal"
        check(problem, solution)


@pytest.mark.parametrize("algo", ENGINES[1:])
@pytest.mark.parametrize(("flow_factor", "cost_factor"), [(10**30, 1), (1, 10**30)])
def test_a_named_engine_takes_numbers_past_the_wide_kernels_in_rounds(algo, flow_factor, cost_factor):
    problem = at_the_limit(0, 5, 5)
    solution = run(scaled(problem, flow_factor, cost_factor), algo)
    assert solution.value == run(problem, algo).value * flow_factor * cost_factor
    assert (solution.algorithm, solution.stats["refinement_rounds"]) == (algo, 1)


def test_auto_goes_on_past_the_wide_kernels():
    problem = at_the_limit(0, WIDE.arc_limit + 1, WIDE.arc_limit + 1)
    assert not standardize(problem)[0].fits_kernels()
    check(problem, run(problem, "auto"))


@pytest.mark.parametrize("algo", ["gt", "ssp"])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_long_dear_path_either_side_of_the_price_bound(algo, side):
    nodes = 40_000
    cost = min(NARROW.node_limit // (8 * (nodes + 1) ** 2) - 1 + side, NARROW.arc_limit)
    assert run(path(nodes, cost), algo).value == 5 * cost * (nodes - 1)


def path(nodes, cost):
    supply = np.zeros(nodes, int)
    supply[0], supply[-1] = 5, -5
    return MinCostFlow(tail=np.arange(nodes - 1), head=np.arange(1, nodes), cost=cost, capacity=math.inf, supply=supply)


@pytest.mark.parametrize("algo", ["auto", "gt", "ssp", "mmcc"])
def test_a_path_of_a_million_nodes(algo):
    assert run(path(10**6, 3), algo).value == 15 * (10**6 - 1)


@pytest.mark.parametrize(("algo", "options"), [("gt", {"preset": "plain"}), ("ssp", {}), ("mmcc", {})])
def test_the_time_limit_gives_unknown(algo, options):
    problem = generate("netgen", preset="bkv", nodes=30_000)
    assert dispatch.solve(problem, algo, Control(0.05), **options).status == "unknown"
