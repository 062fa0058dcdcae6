"""Seeded problems with gains in every form, and their optimum by HiGHS."""

import math
import random
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gains import check
from tests.support.circulations import random_circulation

ALGORITHMS = ("gen-simplex", "fat-path", "gen-mcf", "gen-maxflow", "onaga")
FORMS = ("circulation", "flow", "profit")


def solve(problem, algorithm="gen-simplex", exact=False, **options):
    """The solution, once the checker has accepted it."""
    solution = dispatch.solve(problem, algorithm, Control(exact=exact), **options)
    check(problem, solution)
    return solution


def gen(arcs, **given):
    """From rows (tail, head, capacity, gain), with node 0 as the source."""
    tail, head, capacity, gain = ([arc[column] for arc in arcs] for column in range(4))
    return GeneralizedFlow(tail=tail, head=head, capacity=capacity, gain=gain, source=0, **given)


def gmin(supply, arcs):
    """From rows (tail, head, lower, capacity, cost, gain)."""
    names = ("tail", "head", "lower", "capacity", "cost", "gain")
    return GeneralizedMinCostFlow(supply=supply, **{name: [arc[i] for arc in arcs] for i, name in enumerate(names)})


def random_gen(seed, kind, form, nodes=8, uncapacitated=0.0):
    base, rng = random_circulation(seed, kind, nodes), random.Random(seed)
    capacity = [math.inf if rng.random() < uncapacitated else each for each in base.capacity]
    return gen(
        list(zip(base.tail, base.head, capacity, base.gain)),
        node_count=base.node_count,
        sink=None if form == "circulation" else base.node_count - 1,
        price=Fraction(rng.randint(1, 9), 3) if form == "profit" else None,
    )


def random_gmin(seed, kind, nodes=10):
    """With negative bounds and costs. Most are feasible, and some unbounded."""
    base, rng = random_circulation(seed, kind, nodes), random.Random(seed)
    supply, arcs = [0] * base.node_count, []
    for tail, head, width, gain in zip(base.tail, base.head, base.capacity, base.gain):
        lower = rng.choice((0, 0, 0, 1, -2))
        flow = lower + width * rng.choice((0, 0, 1, Fraction(1, 2)))
        supply[tail] += flow
        supply[head] -= gain * flow
        arcs.append((tail, head, lower, math.inf if rng.random() < 0.15 else lower + width, rng.randint(-4, 9), gain))
    supply[0] += rng.choice((0, 0, 0, 50))
    return gmin(supply, arcs)


def excess(problem, flow, node):
    arcs = zip(problem.tail, problem.head, problem.gain, flow)
    return sum(x * (gain * int(head == node) - int(tail == node)) for tail, head, gain, x in arcs)


def highs(problem):
    """The optimum, or "infeasible" or "unbounded"."""
    rows = _excess_rows(problem)
    if problem.kind == "gmin":
        bounds = np.c_[problem.lower.floats(), problem.capacity.floats()]
        return _least(problem.cost.floats(), A_eq=rows, b_eq=-problem.supply.floats(), bounds=bounds)
    worth = sum(float(price) * rows[node] for node, price in problem.terminal_prices.items())
    least = _least(-worth, **_balance(problem, rows))
    return least if isinstance(least, str) else -least


def highs_least_outflow(problem, value):
    rows = _excess_rows(problem)
    limits = {"A_ub": [-rows[problem.sink], rows[problem.source]], "b_ub": [-value * (1 - 1e-12), 0]}
    return _least(-rows[problem.source], **limits, **_balance(problem, rows))


def _excess_rows(problem):
    rows, arcs = np.zeros((problem.node_count, problem.arc_count)), np.arange(problem.arc_count)
    rows[problem.head, arcs] += problem.gain.floats()
    rows[problem.tail, arcs] -= 1
    return rows


def _balance(problem, rows):
    inner = np.delete(rows, list(problem.terminal_prices), axis=0)
    return {"A_eq": inner, "b_eq": np.zeros(len(inner)), "bounds": [(0, each) for each in problem.capacity.floats()]}


def _least(cost, **constraints):
    result = linprog(cost, **constraints)
    if result.status == 0:
        return result.fun
    return "unbounded" if linprog(0 * cost, **constraints).status == 0 else "infeasible"
