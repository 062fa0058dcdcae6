"""Problems that are infeasible only because their bounds were rounded.

For example, three arcs of capacity 0.333333333333333 cannot carry a supply of 1. Each rounded bound may then be relaxed
by a small fraction of its own size. So a bound helps only the cuts that its arc crosses, and a huge bound cannot cover
a shortfall elsewhere. The bounds are relaxed only if there is no flow otherwise, and by the least possible total.
"""

from collections.abc import Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import spread
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems import rounding
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem


def may_explain(network: MinCostFlow, given: Rationals, cut: Sequence[int]) -> bool:
    """Whether rounding errors in its bounds and in the `given` supplies could explain why this cut is overloaded."""
    if network.capacity.is_integer_array and network.lower.is_integer_array:
        return False
    inside = np.zeros(network.node_count, bool)
    inside[list(cut)] = True
    from_inside, to_inside = inside[network.tail], inside[network.head]
    leaving, entering, net = from_inside & ~to_inside, to_inside & ~from_inside, network.supply.take(inside).total()
    for along, against, amount in ((leaving, entering, net), (entering, leaving, -net)):
        capacity, lower = network.capacity.take(along), network.lower.take(against)
        if capacity.infinite is None and (miss := amount + lower.total() - capacity.total()) > 0:
            margin = rounding.tolerance(capacity) + rounding.tolerance(lower)
            return margin > 0 and miss <= margin + rounding.tolerance(given)
    return False


class Elastic:
    """The problem of relaxing the rounded bounds as little as possible.

    In `problem`, the network's own arcs cost 0. Each rounded bound has an extra arc of cost 1, whose flow is the amount
    by which the bound is violated.
    """

    def __init__(self, network: MinCostFlow) -> None:
        self._network = network
        self._raised = raised = np.flatnonzero(network.capacity.rounded_mask()).astype(np.int32)
        self._lowered = lowered = np.flatnonzero(network.lower.rounded_mask()).astype(np.int32)
        margins = rounding.margins(network.capacity.take(raised)), rounding.margins(network.lower.take(lowered))
        count = len(raised) + len(lowered)
        self.problem = MinCostFlow(
            tail=np.r_[network.tail, network.tail[raised], network.head[lowered]],
            head=np.r_[network.head, network.head[raised], network.tail[lowered]],
            lower=Rationals.concatenate(network.lower, Rationals.zeros(count)),
            capacity=Rationals.concatenate(network.capacity, *margins),
            cost=np.repeat([0, 1], [network.arc_count, count]),
            supply=network.supply,
        )

    def widened(self, flows: Rationals) -> tuple[MinCostFlow, Exact]:
        """The network with its bounds moved as far as a flow of `problem` needs, and the total of those moves."""
        network, count = self._network, self._network.arc_count
        split = count + len(self._raised)
        rise, fall = flows.take(slice(count, split)), flows.take(slice(split, None))
        capacity = network.capacity.plus(spread(rise, self._raised, count))
        lower = network.lower.minus(spread(fall, self._lowered, count))
        return network.replace(capacity=capacity, lower=lower), rise.total() + fall.total()


def admitting(problem: Problem, solution: Solution) -> Problem:
    """The problem with each bound that the solution's flow violates moved just far enough to allow that flow."""
    if not isinstance(problem, MinCostFlow):
        return problem
    flows, lower, capacity = Rationals.of(solution.flows), problem.lower, problem.capacity
    return problem.replace(
        lower=Rationals.where(flows.below(lower), flows, lower),
        capacity=Rationals.where(capacity.below(flows), flows, capacity),
    )
