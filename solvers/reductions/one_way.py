"""Cancel flow that runs both ways along an undirected edge. For maximum flows, maxflow/one_way.py does this."""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem


def cancel_opposites(problem: Problem, solution: Solution) -> None:
    """Take the common part from the flows on the two arcs of each edge, where that changes no cost.

    The flow stays optimal, and duals that fit one optimal flow fit them all.
    """
    assert problem.opposite is not None
    flows, opposite = Rationals.of(solution.flows), problem.opposite
    other, zeros = flows.take(opposite), Rationals.zeros(len(flows))
    is_free = opposite != np.arange(len(flows))
    if isinstance(problem, MinCostFlow):
        is_free &= (problem.cost.signs() == 0) & (problem.lower.signs() == 0)
        if problem.quadratic is not None:
            is_free &= problem.quadratic.signs() == 0
        is_free &= is_free[opposite]
    net = Rationals.where(flows.below(other), zeros, flows.minus(other))
    solution.flows = Rationals.where(is_free, net, flows)
