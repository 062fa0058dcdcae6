"""Seeded maximum-flow, assignment and shortest-path problems, and their answers by HiGHS and scipy."""

import math
import random
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse.csgraph import breadth_first_order, csgraph_from_dense

from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.solvers.certificates.check import check
from tests.support.mincost import highs, run


def _graph(rng, arcs):
    if arcs is not None:
        return 1 + max(map(max, arcs)), arcs
    nodes = rng.randint(2, 25)
    arcs = [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(0, 4 * nodes))]
    return nodes, arcs + [(head, tail) for tail, head in arcs if rng.random() < 0.4]


def _network(nodes, arcs):
    return {"tail": [tail for tail, _ in arcs], "head": [head for _, head in arcs], "node_count": nodes}


def random_max_flow(seed, unit=1, arcs=None):
    rng = random.Random(seed)
    nodes, arcs = _graph(rng, arcs)
    size, infinite_share = rng.choice((1, 9, 1000)), rng.choice((0, 0, 0.25))
    capacity = [math.inf if rng.random() < infinite_share else rng.randint(0, size) * unit for _ in arcs]
    source, sink = rng.sample(range(nodes), 2)
    return MaxFlow(**_network(nodes, arcs), capacity=capacity, source=source, sink=sink)


def random_shortest_paths(seed, unit=1, arcs=None):
    """Some have no negative length, some have negative lengths but no such cycle, and some have one."""
    rng = random.Random(seed)
    nodes, arcs = _graph(rng, arcs)
    height, least = [rng.randint(0, 30) * (seed % 2) for _ in range(nodes)], rng.choice((0, 0, -3))
    length = [(rng.randint(least, 12) + height[head] - height[tail]) * unit for tail, head in arcs]
    return ShortestPaths(**_network(nodes, arcs), length=length, source=rng.randrange(nodes))


def random_assignment(seed, unit=1):
    rng = random.Random(seed)
    size = rng.randint(1, 8)
    nodes = rng.sample(range(2 * size + (seed % 7 == 0)), 2 * size + (seed % 7 == 0))
    left, right = nodes[:size], nodes[size:]
    arcs = [(rng.choice(left), rng.choice(right)) for _ in range(rng.randint(0, 6 * size))]
    cost = [rng.randint(-5, 12) * unit for _ in arcs]
    return Assignment(**_network(len(nodes), arcs), cost=cost, left=left, maximize=seed % 2, partial=seed % 3 == 0)


MAKERS = {"max": random_max_flow, "asn": random_assignment, "sp": random_shortest_paths}


@cache
def _expected_answer(make, seed, **shape):
    """The optimum as a float, or "infeasible" or "unbounded"."""
    problem = make(seed, **shape)
    return {"max": _maximum_flow, "asn": _matching, "sp": _distance_sum}[problem.kind](problem)


def _maximum_flow(problem):
    circulation = MinCostFlow(
        tail=[*problem.tail, problem.sink],
        head=[*problem.head, problem.source],
        capacity=[*problem.capacity, math.inf],
        cost=[0] * problem.arc_count + [-1],
    )
    answer = highs(circulation)
    return answer if isinstance(answer, str) else -answer


def _matching(problem):
    if problem.arc_count == 0:
        return 0 if problem.partial else "infeasible"
    nodes = np.arange(problem.node_count)[:, None]
    degree, ones = (nodes == problem.tail) | (nodes == problem.head), np.ones(problem.node_count)
    rows = {"A_ub": degree, "b_ub": ones} if problem.partial else {"A_eq": degree, "b_eq": ones}
    sign = -1 if problem.maximize else 1
    result = linprog(sign * problem.cost.floats(), **rows)
    return sign * result.fun if result.success else "infeasible"


def _distance_sum(problem):
    joined = np.zeros((problem.node_count, problem.node_count))
    joined[problem.tail, problem.head] = 1
    reached = breadth_first_order(csgraph_from_dense(joined), problem.source, return_predecessors=False)
    supply = np.zeros(problem.node_count, int)
    supply[reached] = -1
    supply[problem.source] += len(reached)
    arcs = np.isin(problem.tail, reached)
    length = problem.length.take(arcs)
    return highs(MinCostFlow(tail=problem.tail[arcs], head=problem.head[arcs], cost=length, supply=supply))


def assert_solves(make, seed, algo, unit=1, **shape):
    """Solve with every number `unit` times as large, check the proof, and compare with the oracle."""
    expected, problem = _expected_answer(make, seed, **shape), make(seed, unit, **shape)
    solution = run(problem, algo, decompose=True)
    check(problem, solution)
    if isinstance(expected, str):
        assert solution.status == expected
        assert solution.explanation
    else:
        assert float(solution.value / unit) == pytest.approx(expected, abs=1e-6)
    return solution
