"""Seeded generalized circulations, of the kinds that strain arithmetic, and their optimum by HiGHS."""

import random
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from netflow_cli.instances.problems.gains import GeneralizedFlow

_GAINS = {
    "fractions": lambda rng: Fraction(rng.randint(1, 9), rng.randint(1, 9)),
    "rates": lambda rng: Fraction(rng.randint(9000, 10500), 10000),
    "ties": lambda rng: Fraction(2) ** rng.choice((-1, 0, 0, 1)),
    "near one": lambda rng: 1 + Fraction(rng.randint(-1000, 1000), 10**12),
    "beyond doubles": lambda rng: 1 + Fraction(rng.randint(-9, 9), 10**25),
    "wide": lambda rng: rng.randint(1, 10) * Fraction(10) ** rng.randint(-6, 5),
}
KINDS = tuple(_GAINS)


def circulation(arcs, node_count=None):
    """From rows (tail, head, capacity, gain), with node 0 as the source."""
    tail, head, capacity, gain = ([arc[column] for arc in arcs] for column in range(4))
    return GeneralizedFlow(tail=tail, head=head, capacity=capacity, gain=gain, source=0, node_count=node_count)


def random_circulation(seed, kind, nodes=10):
    """With loops, parallel arcs, zero capacities, and often a part that cannot reach the source."""
    rng = random.Random(f"{kind} {seed}")
    count = rng.randint(nodes // 2, nodes)

    def capacity():
        return rng.randint(0, 20) * (Fraction(10) ** rng.randint(-3, 6) if kind == "wide" else 1)

    arcs = range(rng.randint(count, 5 * count))
    return circulation(
        [(rng.randrange(count), rng.randrange(count), capacity(), _GAINS[kind](rng)) for _ in arcs], count
    )


def highs_optimum(problem):
    excess = np.zeros((problem.node_count, problem.arc_count))
    arcs = np.arange(problem.arc_count)
    excess[problem.head, arcs] += problem.gain.floats()
    excess[problem.tail, arcs] -= 1
    others = np.delete(excess, problem.source, axis=0)
    bounds = [(0, capacity) for capacity in problem.capacity.floats()]
    return -linprog(-excess[problem.source], A_eq=others, b_eq=np.zeros(len(others)), bounds=bounds).fun
