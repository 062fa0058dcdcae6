"""The questions of `p gen` as problems with costs.

Uncapacitated loops let a node go out of balance: each unit round a loop of gain 2 brings it one unit, and each round
a loop of gain 1/2 takes half a unit away.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.solvers.gains.columns import joined

_HALF = Fraction(1, 2)


class _Loop(NamedTuple):
    node: int
    gain: Exact
    cost: Exact


def most_value_problem(problem: GeneralizedFlow) -> GeneralizedMinCostFlow:
    """A problem whose least cost is minus the greatest value.

    Each terminal has a loop that generates flow and costs its price for each unit, and a loop that absorbs flow and
    earns that price. Without `price`, a free source only generates, and the terminal of price 1 only absorbs. If it
    absorbs nothing, all prices may come out too high by one common factor.
    """
    prices = problem.terminal_prices.items()
    loops = [_Loop(node, 2, price) for node, price in prices if problem.price or not price]
    loops += [_Loop(node, _HALF, -price * _HALF) for node, price in prices if price]
    lower, nodes = Rationals.zeros(problem.arc_count), np.arange(problem.node_count)
    priced = _with_loops(problem, slice(None), nodes, lower, loops)
    return priced.asking(absolute_gap=problem.absolute_gap)


def least_outflow_problem(problem: GeneralizedFlow, is_free: Mask) -> GeneralizedMinCostFlow:
    """A problem whose least cost is the least outflow from the source in any maximum flow.

    It has the nodes of price 0, which `is_free` marks, and one last node that stands for all others. Its arcs are those
    that leave the nodes of price 0. Every maximum flow fills the arcs from these nodes to the others, and sends nothing
    back. The last node absorbs whatever arrives.
    """
    assert problem.sink is not None
    arcs = is_free[problem.tail]
    inside, capacity = is_free[problem.head[arcs]], problem.capacity.take(arcs)
    lower = Rationals(np.where(inside, 0, capacity.numerator), capacity.denominator)
    nodes = np.where(is_free, np.cumsum(is_free) - 1, is_free.sum())
    return _with_loops(problem, arcs, nodes, lower, [_Loop(problem.source, 2, 1), _Loop(problem.sink, _HALF, 0)])


def _with_loops(
    problem: GeneralizedFlow, arcs: Mask | slice, new_node: Integers, lower: Rationals, loops: list[_Loop]
) -> GeneralizedMinCostFlow:
    nodes, gains, costs = zip(*loops)
    return GeneralizedMinCostFlow(
        tail=new_node[np.append(problem.tail[arcs], nodes)],
        head=new_node[np.append(problem.head[arcs], nodes)],
        lower=joined(lower, [0] * len(loops)),
        capacity=joined(problem.capacity.take(arcs), [np.inf] * len(loops)),
        cost=joined(Rationals.zeros(len(lower)), costs),
        gain=joined(problem.gain.take(arcs), gains),
        node_count=int(new_node.max()) + 1,
    )
