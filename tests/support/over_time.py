"""Seeded flows over time, and their judges: HiGHS on the plain expansion, a replay step by step, and the checker."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check

PAPER = [(0, 1, 3, 1), (0, 2, 2, 3), (1, 2, 1, 1), (1, 3, 2, 2), (2, 3, 2, 1)]


def network(arcs, horizon, **keywords):
    """From rows (tail, head, capacity, transit). Without supplies, from the first node to the last."""
    tail, head, capacity, transit = zip(*arcs)
    if "supply" not in keywords:
        keywords = {"source": 0, "sink": max(*tail, *head)} | keywords
    return FlowOverTime(tail=tail, head=head, capacity=capacity, transit=transit, horizon=horizon, **keywords)


def random_network(seed, *, planar=False, varying=False, sinks=0, unit=1, step=1):
    """With loops, parallel arcs and infinite capacities. `sinks` gives it supplies; `unit` and `step` scale it."""
    rng = random.Random(seed)
    nodes = rng.randint(2 + sinks, 9)

    def data():
        return math.inf if rng.random() < 0.1 else unit * rng.randint(0, 5), step * rng.choice((0, 0, 1, 1, 2, 3, 5))

    def ends():
        node = rng.randrange(nodes)
        return node, min(nodes - 1, max(0, node + rng.randint(-2, 2))) if planar else rng.randrange(nodes)

    arcs = [(*ends(), *data()) for _ in range(rng.randint(nodes, 5 * nodes))]
    keywords = {"node_count": nodes, "wait": rng.random() < 0.3}
    if sinks:
        supply = [rng.choice((0, 1, 4, 12)) for _ in range(nodes - sinks)]
        keywords["supply"] = [unit * each for each in supply + [-rng.choice((2, 9, 99)) for _ in range(sinks)]]
    else:
        keywords["sink"] = nodes - 1
    if varying:
        firsts = [rng.randint(0, 6) for _ in arcs]
        keywords["changes"] = [
            (rng.randrange(len(arcs)), first, rng.choice((first, first + 3, math.inf)), *data()) for first in firsts
        ]
    return network(arcs, step * rng.randint(0, 9), **keywords)


def solved(problem, algo, **options):
    """A solution whose proof holds."""
    solution = dispatch.solve(problem, algo, Control(), **options)
    check(problem, solution)
    return solution


def data_at(problem, arc, time):
    """The capacity and the transit time of one departure."""
    data, changes = (problem.capacity[arc], int(problem.transit[arc])), problem.changes
    for row in np.flatnonzero(changes.arc == arc):
        if changes.first[row] <= time <= changes.last[row]:
            data = changes.capacity[row], int(changes.transit[row])
    return data


def highs(problem, horizon):
    """The most that can arrive, or infinity. Row v is the store of node v, and its copies follow."""
    count = problem.node_count
    sign = np.zeros(count, int)
    sign[problem.sources], sign[problem.sinks] = 1, -1
    outside, arcs = count * (horizon + 2), []
    for node in np.flatnonzero(sign):
        limit = math.inf if problem.supply is None else abs(problem.supply[node])
        arcs.append((*(outside, node)[:: sign[node]], limit, -(sign[node] < 0).astype(int)))
        arcs += [(*(node, node + count * (time + 1))[:: sign[node]], math.inf, 0) for time in range(horizon + 1)]
    for time in range(horizon + 1):
        trips = [(problem.tail[a], problem.head[a], *data_at(problem, a, time)) for a in range(problem.arc_count)]
        for tail, head, capacity, transit in trips + [(v, v, math.inf, 1) for v in range(count * problem.wait)]:
            if time + transit <= horizon:
                arcs.append((tail + count * (time + 1), head + count * (time + transit + 1), capacity, 0))
    tail, head, capacity, cost = np.array(arcs, float).T
    entries = np.repeat([1.0, -1.0], len(arcs)), (np.r_[tail, head].astype(int), np.tile(np.arange(len(arcs)), 2))
    rows = coo_array(entries, shape=(outside + 1, len(arcs)))
    result = linprog(cost, A_eq=rows, b_eq=np.zeros(outside + 1), bounds=np.c_[0 * cost, capacity])
    return -result.fun if result.success else math.inf


def replay(problem, solution, horizon):
    """Run the schedule one step at a time. Gives the amount that has arrived by each time."""
    entering = Counter()
    if solution.departures is not None:
        for arc, time, flow in zip(*solution.departures):
            entering[arc, time] += flow
    for rate, first, last, arcs in solution.routes:
        for time in range(first, last + 1):
            for arc in arcs:
                entering[arc, time] += rate
                time += data_at(problem, arc, time)[1]
    inflow = Counter()
    for (arc, time), flow in entering.items():
        capacity, transit = data_at(problem, arc, time)
        assert 0 < flow <= capacity
        assert 0 <= time <= horizon - transit
        inflow[problem.tail[arc], time] -= flow
        inflow[problem.head[arc], time + transit] += flow
    stock, arrived = [0] * problem.node_count, []
    for time in range(horizon + 1):
        for node in range(problem.node_count):
            stock[node] += inflow[node, time]
            if node in problem.sources:
                assert problem.supply is None or -stock[node] <= problem.supply[node]
            else:
                assert stock[node] >= 0 if problem.wait or node in problem.sinks else stock[node] == 0
        arrived.append(sum(stock[node] for node in problem.sinks))
    assert problem.supply is None or all(stock[node] <= -problem.supply[node] for node in problem.sinks)
    return arrived


def assert_most(problem, algo):
    solution, expected = solved(problem, algo), highs(problem, problem.horizon)
    if expected == math.inf:
        assert solution.status == "unbounded"
    else:
        assert float(solution.value) == pytest.approx(expected)
        assert replay(problem, solution, problem.horizon)[-1] == solution.value
    return solution


def curve_at(corners, time):
    """The arrival curve between its corners."""
    for (early, low), (late, high) in pairwise(corners):
        if early <= time <= late:
            return low + (high - low) * Fraction(time - early, late - early)
    return corners[0][1]
