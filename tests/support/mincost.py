"""Seeded min-cost problems, and the two judges of an answer: HiGHS and the checker."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check

# Scaling flows and costs by this takes a small problem past the narrow kernels.
WIDE_FACTOR = 2**40


def run(problem, algo, **options):
    return dispatch.solve(problem, algo, Control(), **options)


def random_problem(seed, max_nodes=30, arcs=None):
    """Bounds, infinite capacities, negative costs, loops and parallel arcs; some are infeasible or unbounded.

    `arcs`, a list of (tail, head), fixes the graph.
    """
    rng = random.Random(seed)
    if arcs is None:
        nodes = rng.randint(1, max_nodes)
        arcs = [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(0, 6 * nodes))]
    else:
        nodes = 1 + max((max(arc) for arc in arcs), default=0)
    size, price = rng.choice((1, 6, 500)), rng.choice((1, 9, 2000))
    infinite_share, cheapest = rng.choice((0, 0.1, 0.4)), rng.choice((0, -price // 3, -price))
    supply, lower, capacity = [0] * nodes, [], []
    for tail, head in arcs:
        low = rng.randint(-3, 3) if rng.random() < 0.2 else 0
        high = low + rng.randint(0, size)
        flow = rng.choice((low, low, high, rng.randint(low, high)))
        supply[tail] += flow
        supply[head] -= flow
        lower.append(low)
        capacity.append(math.inf if rng.random() < infinite_share else high)
    if rng.random() < 0.2:
        supply[rng.randrange(nodes)] += 2 * size
        supply[rng.randrange(nodes)] -= 2 * size
    return MinCostFlow(
        tail=[tail for tail, _ in arcs],
        head=[head for _, head in arcs],
        lower=lower,
        capacity=capacity,
        cost=[rng.randint(cheapest, price) for _ in arcs],
        supply=supply,
    )


def scaled(problem, flow_factor, cost_factor):
    """The same problem in other units: its optimum is the product of the factors times as large."""

    def times(column, factor):
        return Rationals.of([value * factor for value in column])

    return MinCostFlow(
        tail=problem.tail,
        head=problem.head,
        lower=times(problem.lower, flow_factor),
        capacity=times(problem.capacity, flow_factor),
        cost=times(problem.cost, cost_factor),
        supply=times(problem.supply, flow_factor),
    )


def highs(problem):
    """The optimum as a float, or "infeasible" or "unbounded"."""
    supply, count = problem.supply.floats(), problem.arc_count
    if count == 0:
        return "infeasible" if supply.any() else 0.0
    entries = np.repeat([1.0, -1.0], count), (np.r_[problem.tail, problem.head], np.tile(np.arange(count), 2))
    constraints = {
        "A_eq": coo_array(entries, shape=(problem.node_count, count)).tocsr(),
        "b_eq": supply,
        "bounds": np.c_[problem.lower.floats(), problem.capacity.floats()],
    }
    result = linprog(problem.cost.floats(), **constraints)
    if result.success:
        return result.fun
    return "unbounded" if linprog(np.zeros(count), **constraints).success else "infeasible"


def assert_solves(problem, algo, *, wide=False, **options):
    """Solve, check the proof, and compare with HiGHS. With `wide`, solve in units that need the wide kernels."""
    expected, factor = highs(problem), WIDE_FACTOR if wide else 1
    problem = scaled(problem, factor, factor) if wide else problem
    solution = run(problem, algo, **options)
    check(problem, solution)
    if isinstance(expected, str):
        assert solution.status == expected
    else:
        assert solution.status == "optimal"
        assert float(solution.value / factor**2) == pytest.approx(expected, abs=1e-6)
    return solution
