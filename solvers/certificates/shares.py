"""The proof that no share can rise unless a share that is no larger falls.

Every node has a share, and a demand's is the fraction of it that is served. For any s < 1, take the nodes whose share
is at most s. If all their supplies are used up, the arcs into them are full, and the arcs out of them are at their
lower bounds, then no flow gives their demands more in all. So one of them can gain only what another loses.

The capacity of a node may itself be the bottleneck. Such a node has one share where flow enters it, and another where
flow leaves.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.solvers.certificates import conditions, limits
from netflow_cli.solvers.certificates.conditions import first
from netflow_cli.solvers.certificates.network import Network, uniform, unlimited
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError

_UNPROVED = "the shares are not proved fair"


def check_shares(network: Network, solution: Solution, flows: Rationals, leftovers: Rationals) -> None:
    if solution.shares is None and network.node_count:
        raise DualsRejectedError("the solution states no shares")
    shares = conditions.by_node(network, solution.shares, "share")
    check_served(network, shares, leftovers)
    if (node := first(network.supplying & (leftovers.signs() > 0) & shares.below(uniform(len(shares), 1)))) is not None:
        raise DualsRejectedError(
            f"{_UNPROVED}: {network.node_name(node)} has the share {format_number(shares[node])}, but supply to spare"
        )
    at_entrance, at_exit = _sides(network, solution, shares, flows)
    start, end = at_exit.take(network.tail), at_entrance.take(network.head)
    can_rise, can_fall = flows.below(network.capacity) & ~network.cost.infinite_mask(), network.lower.below(flows)
    faults = (end.below(start) & can_rise) | (start.below(end) & can_fall & ~network.cost.infinite_mask())
    if (arc := first(faults)) is not None:
        raise DualsRejectedError(
            f"{_UNPROVED}: {network.arc_name(arc)} leads from the share {format_number(start[arc])} to the share "
            f"{format_number(end[arc])}, and could carry {'more' if end[arc] < start[arc] else 'less'}"
        )


def check_served(network: Network, shares: Rationals, leftovers: Rationals) -> None:
    """Each demand gets just its share."""
    customers = np.flatnonzero(network.supply.signs() < 0)
    demand, share = magnitudes(network.supply.take(customers)), shares.take(customers)
    served = demand.minus(leftovers.take(customers))
    below = integers.times(share.denominators(), demand.denominators())
    due = Rationals(integers.times(share.numerator, demand.numerator), below)
    if (place := first(conditions.differ(served, due))) is not None:
        raise RejectedError(
            f"{network.node_name(int(customers[place]))} gets {format_number(served[place])} of its demand of "
            f"{format_number(demand[place])}, but its fair share is {format_number(due[place])}"
        )


def _sides(network: Network, solution: Solution, shares: Rationals, flows: Rationals) -> tuple[Rationals, Rationals]:
    """The share of each node where flow enters it, and where flow leaves it.

    Where the two differ, it checks that the flow through the node cannot change in favour of the smaller share.
    """
    if not len(solution.limit_shares):
        return shares, shares
    listed, values = zip(*solution.limit_shares)
    nodes = conditions.indices(listed, network.node_count, "nodes")
    outer = shares.replaced(nodes, conditions.column_of(values, "shares at limits", len(nodes), "nodes"))
    at_entrance, at_exit = (Rationals.where(side, shares, outer) for side in (network.supplying, ~network.supplying))
    through = limits.throughput(network, flows)
    capacity = unlimited(network.node_count) if network.node_capacity is None else network.node_capacity
    can_rise, can_fall = through.below(capacity), through.signs() > 0
    faults = (at_exit.below(at_entrance) & can_rise) | (at_entrance.below(at_exit) & can_fall)
    if (node := first(faults)) is not None:
        raise DualsRejectedError(f"{_UNPROVED}: the capacity of {network.node_name(node)} is no bottleneck")
    return at_entrance, at_exit
