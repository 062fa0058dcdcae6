"""Seeded problems with limits on supplies and at nodes, and their answers by HiGHS."""

import math
import random

import numpy as np
from scipy.optimize import linprog

from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow


def _network(rng, arcs):
    nodes = rng.randint(2, 9) if arcs is None else 1 + max(map(max, arcs))
    if arcs is None:
        arcs = [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(1, 5 * nodes))]
    else:
        arcs = [arc[:: rng.choice((1, -1))] for arc in 2 * arcs]
    infinite_share, limited_share = rng.choice((0, 0.3)), rng.choice((0, 0.4))
    return {
        "tail": [tail for tail, _ in arcs],
        "head": [head for _, head in arcs],
        "capacity": [math.inf if rng.random() < infinite_share else rng.randint(0, 7) for _ in arcs],
        "node_capacity": [rng.randint(0, 9) if rng.random() < limited_share else math.inf for _ in range(nodes)],
        "labels": [f"site {node}" for node in range(nodes)] if rng.random() < 0.5 else range(1, nodes + 1),
    }


def _costs(rng, count):
    cheapest, forbidden_share = rng.choice((0, -4)), rng.choice((0, 0.2))
    return [math.inf if rng.random() < forbidden_share else rng.randint(cheapest, 9) for _ in range(count)]


def random_min_cost(seed, arcs=None):
    rng = random.Random(seed)
    network = _network(rng, arcs)
    cost, limits, bounded_share = _costs(rng, len(network["tail"])), network["node_capacity"], rng.choice((0, 0, 0.15))
    lower = [
        min(rng.randint(-2 * (limits[tail] == limits[head] == math.inf), 2), capacity)
        if price < math.inf and rng.random() < bounded_share
        else 0
        for tail, head, capacity, price in zip(network["tail"], network["head"], network["capacity"], cost)
    ]
    supply = [rng.randint(-5, 5) * (rng.random() < 0.7) for _ in limits]
    question = ({"most": True}, {"partial": True}, {})[seed % 3]
    if not question and rng.random() < 0.9:
        supply[0] -= sum(supply)
    return MinCostFlow(**network, cost=cost, lower=lower, supply=supply, **question)


def random_max_flow(seed, arcs=None):
    rng = random.Random(seed)
    network = _network(rng, arcs)
    ends = rng.sample(range(len(network["labels"])), rng.randint(2, min(5, len(network["labels"]))))
    sources = rng.randint(1, len(ends) - 1)
    return MaxFlow(**network, source=ends[:sources], sink=ends[sources:])


def random_assignment(seed):
    rng = random.Random(seed)
    left, right = rng.randint(1, 6), rng.randint(1, 6)
    right = left if seed % 3 == 2 else right
    count = rng.randint(1, 3 * (left + right))
    return Assignment(
        tail=[rng.randrange(left) for _ in range(count)],
        head=[left + rng.randrange(right) for _ in range(count)],
        cost=_costs(rng, count),
        left=range(left),
        node_count=left + right,
        maximize=rng.random() < 0.5,
        most=seed % 3 == 0,
        partial=seed % 3 == 1,
    )


MAKERS = {"min": random_min_cost, "max": random_max_flow, "asn": random_assignment}


def highs(problem):
    """The optimum and the amount delivered, or "infeasible" or "unbounded" and None."""
    nodes = np.arange(problem.node_count)[:, None]
    leaving, entering = (nodes == problem.tail) * 1.0, (nodes == problem.head) * 1.0
    net = leaving - entering
    lower = problem.lower.floats() if problem.kind == "min" else np.zeros(problem.arc_count)
    upper = np.ones(problem.arc_count) if problem.kind == "asn" else problem.capacity.floats()
    sign = -1 if problem.kind == "max" or getattr(problem, "maximize", False) else 1
    if problem.kind == "max":
        supply = np.zeros(problem.node_count)
        supply[list(problem.sources)], supply[list(problem.sinks)] = math.inf, -math.inf
        cost = net[supply > 0].sum(0)
    else:
        supply = problem.supply.floats() if problem.kind == "min" else np.where(problem.is_left, 1.0, -1.0)
        cost = problem.cost.floats()
        upper, cost = np.where(np.isinf(cost), 0, upper), np.where(np.isinf(cost), 0, cost)
    optional = problem.kind == "max" or problem.most or problem.partial
    rows = [
        (net, np.maximum(supply, 0) if optional else supply),
        (-net, -np.minimum(supply, 0) if optional or getattr(problem, "spare", False) else -supply),
    ]
    if getattr(problem, "node_capacity", None) is not None:
        rows += [(side, problem.node_capacity.floats()) for side in (leaving, entering)]

    def least(objective):
        matrix, limits = np.vstack([row for row, _ in rows]), np.concatenate([limit for _, limit in rows])
        return linprog(objective, matrix[limits < math.inf], limits[limits < math.inf], bounds=np.c_[lower, upper])

    delivery, amount = net[supply > 0].sum(0), None
    if getattr(problem, "most", False) and (result := least(-delivery)).success:
        amount = round(-result.fun)
        rows.append((-delivery[None], [-amount]))
    if (result := least(sign * cost)).success:
        return round(sign * result.fun), amount
    return "unbounded" if least(0 * cost).success else "infeasible", None
