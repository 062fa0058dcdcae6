"""--fair: make the served fractions of the demands as even as possible, and then route the amounts at the least cost.

The *share* of a demand is the fraction of it that is served. The smallest share is made as large as possible, then the
second smallest, and so on (Megiddo 1974; Fujishige 1980).

1. A first maximum flow finds the nodes that unsent supply can still reach. Their demands are met in full. The other
   nodes use up all their supply, and form the first *part*.
2. For each part, try to give all its demands the same share: its total supply divided by its total demand.
3. If a maximum flow cannot deliver that, its minimum cut splits the part in two. The sink side gets a smaller share,
   and the source side a larger one. Every fair flow fills the arcs of the cut, so their flows are fixed. Repeat step 2
   for each side.
4. The nodes of equal share form a *group*. The flows between groups are fixed, so one min-cost flow routes all groups.

One maximum flow serves all the parts of a round. Each part is scaled by the denominator of its own share, which keeps
the integers short.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.solvers.reductions import limits
from netflow_cli.solvers.reductions.limits import Rest, SlackNodes, Solve


class _Groups(NamedTuple):
    """Node v is in group `of_node[v]`. The demands of group g get `shares[g]`, and `shares` descends from 1."""

    of_node: Integers
    shares: list[Fraction]
    maximum_flows: int


class _Amounts(NamedTuple):
    """A network's bounds, supplies and demands as integers over `scale`. Supplies and demands are not negative."""

    lower: Integers
    capacity: Integers
    supply: Integers
    demand: Integers
    scale: int

    @classmethod
    def of(cls, network: MinCostFlow, customers: Mask) -> "_Amounts":
        scale = common_denominator(network.lower, network.capacity, network.supply)
        net = network.supply.over(scale)
        return cls(network.lower.over(scale), network.capacity.over(scale), net * ~customers, -net * customers, scale)


def solve_fairly(network: MinCostFlow, solve: Solve, auto: Solve) -> Solution:
    """`solve` routes the amounts, and `auto` finds the maximum flows."""
    rest = limits.least_rest(network, auto)
    if not isinstance(rest, Rest):
        return rest
    groups = _groups(network, rest, auto)
    slack = SlackNodes(network, Rest(rest.unsent, 0, []))
    # The node that takes the unsent supply is in the first group, where that supply is.
    group = np.pad(groups.of_node, (0, slack.plain.node_count - network.node_count))
    customers = np.pad(network.supply.signs() < 0, (0, len(group) - network.node_count))
    solution = slack.solution(_routed(slack.plain, customers, group, groups.shares, solve))
    if solution.status == "optimal":
        flows = Rationals.of(solution.flows)
        sent = flows.net_outflow(network.node_count, network.tail, network.head)
        solution.value, solution.leftovers = flows.dot(network.cost), magnitudes(network.supply.minus(sent))
        solution.shares = Rationals.of(groups.shares).take(groups.of_node)
        solution.stats = {"share_maximum_flows": groups.maximum_flows, **solution.stats}
    return solution


def _groups(network: MinCostFlow, rest: Rest, auto: Solve) -> _Groups:
    """Find the groups of nodes with equal shares, by steps 1 to 3."""
    parts = _Parts(network)
    is_served = np.full(network.node_count, not rest.unmet)
    is_served[rest.cut] = True
    parts.close(is_served)
    parts.split(is_served)
    maximum_flows = 1
    while parts.assign_shares():
        parts.split(parts.try_shares(auto))
        maximum_flows += 1
    shares = sorted({Fraction(1), *(parts.shares[index] for index in np.unique(parts.share_index).tolist())})[::-1]
    place = {share: group for group, share in enumerate(shares)}
    return _Groups(np.array([place.get(share, 0) for share in parts.shares])[parts.share_index], shares, maximum_flows)


class _Parts:
    """The parts whose shares are not yet known, which are called open.

    Each arc already carries its lower bound, and `room` is the capacity that remains. A node's `excess` is its supply
    plus the net inflow of the fixed flows. The demands of a part share the sum of its excesses.
    """

    def __init__(self, network: MinCostFlow) -> None:
        count = network.node_count
        lower, capacity, supply, self.demand, _ = _Amounts.of(network, network.supply.signs() < 0)
        self.tail, self.head = network.tail, network.head
        self.room = Rationals(integers.minus(capacity, lower)).with_infinite(network.capacity.infinite)
        self.excess = integers.minus(supply, integers.net_outflow(count, self.tail, self.head, lower))
        self.part, self.is_open = np.zeros(count, np.int64), np.ones(count, bool)
        # A part without demands keeps the share of the part that it was split from. That lies between the shares of its
        # neighbours.
        self.shares, self.share_index = [Fraction(1)], np.zeros(count, np.int64)

    def close(self, nodes: Mask) -> None:
        self.is_open &= ~nodes

    def split(self, is_richer: Mask) -> None:
        """Split each part in two. `is_richer` marks the side with the larger share.

        The arcs from that side to the other are filled, and all arcs between the two sides are removed.
        """
        from_richer, to_richer = is_richer[self.tail], is_richer[self.head]
        full = from_richer & ~to_richer
        sent = integers.net_outflow(len(self.part), self.tail[full], self.head[full], self.room.numerator[full])
        self.excess = integers.minus(self.excess, sent)
        self.part = 2 * self.part + is_richer
        self._keep_arcs(from_richer == to_richer)

    def assign_shares(self) -> bool:
        """Give each open part the share that its excess allows. Says whether some part has yet to be tried."""
        nodes = np.flatnonzero(self.is_open)
        _, first, part = np.unique(self.part[nodes], return_index=True, return_inverse=True)
        self.part[nodes] = part
        totals = (integers.sums_by(part, each[nodes], len(first)).tolist() for each in (self.excess, self.demand))
        shares = [
            Fraction(excess, demand) if demand else self.shares[before]
            for excess, demand, before in zip(*totals, self.share_index[nodes[first]].tolist())
        ]
        self.share_index[nodes] = len(self.shares) + part
        self.shares += shares
        customers = np.bincount(part[self.demand[nodes] > 0], minlength=len(first))
        self.is_open[nodes] = customers[part] > 1
        self._keep_arcs(self.is_open[self.tail])
        return bool(self.is_open.any())

    def try_shares(self, auto: Solve) -> Mask:
        """Close each part whose share can be delivered. Return the source side of the minimum cut in the others."""
        nodes = np.flatnonzero(self.is_open)
        source, sink = len(nodes), len(nodes) + 1
        number = (np.cumsum(self.is_open) - 1).astype(np.int32)
        above, below = _terms(self.shares)
        index = self.share_index[nodes]
        wanted = integers.times(self.demand[nodes], above[index])
        surplus = integers.minus(integers.times(self.excess[nodes], below[index]), wanted)
        giving, taking = (np.flatnonzero(side).astype(np.int32) for side in (surplus > 0, surplus < 0))
        room = integers.times(self.room.numerator, below[self.share_index[self.tail]])
        answer = auto(
            MaxFlow(
                tail=np.concatenate([np.full_like(giving, source), taking, number[self.tail]]),
                head=np.concatenate([giving, np.full_like(taking, sink), number[self.head]]),
                capacity=Rationals.concatenate(
                    Rationals(surplus[giving]), Rationals(-surplus[taking]), Rationals(room, 1, self.room.infinite)
                ),
                source=source,
                sink=sink,
                node_count=sink + 1,
            )
        )
        is_stuck = Rationals.of(answer.flows).take(slice(len(giving))).below(Rationals(surplus[giving]))
        self.is_open[nodes] = np.isin(self.part[nodes], self.part[nodes[giving[is_stuck]]])
        is_richer = np.zeros(len(self.part), bool)
        is_richer[nodes] = Rationals.of(answer.potentials).signs()[:source] == 0
        return is_richer & self.is_open

    def _keep_arcs(self, kept: Mask) -> None:
        self.tail, self.head, self.room = self.tail[kept], self.head[kept], self.room.take(kept)


def _routed(network: MinCostFlow, customers: Mask, group: Integers, shares: list[Fraction], solve: Solve) -> Solution:
    """The cheapest flow that gives each demand the share of its group. The caller fills in the solution's value."""
    lower, capacity, supply, demand, scale = _Amounts.of(network, customers)
    tail, head, count = network.tail, network.head, network.node_count
    is_inner, is_full = group[tail] == group[head], group[tail] < group[head]
    fixed = np.where(is_full, capacity, lower) * ~is_inner
    # Each group is scaled by the least factor that makes its amounts whole.
    above, below = _terms(shares)
    divisor = integers.holding(below.copy(), integers.magnitude(demand))
    np.gcd.at(divisor, group[customers], demand[customers].astype(divisor.dtype))
    factor = integers.compact(below // divisor)
    excess = integers.minus(supply, integers.net_outflow(count, tail, head, fixed))
    served = integers.times(integers.compact(demand // divisor[group]), above[group])
    by_arc = factor[group[tail]] * is_inner
    answer = solve(
        network.replace(
            lower=Rationals(integers.times(lower, by_arc)),
            capacity=Rationals(integers.times(capacity, by_arc), 1, network.capacity.infinite_mask() & is_inner),
            supply=Rationals(integers.minus(integers.times(excess, factor[group]), served)),
        )
    )
    solution = replace(answer, value=None)
    if answer.flows is not None:
        units = integers.plus(np.asarray(Rationals.of(answer.flows)), fixed)
        solution.flows = Rationals(units, scale if factor.max() == 1 else integers.times(np.maximum(by_arc, 1), scale))
    if answer.potentials is not None:
        solution.potentials = _lifted(network, Rationals.of(answer.potentials), group)
    return solution


def _lifted(network: MinCostFlow, potentials: Rationals, group: Integers) -> Rationals:
    """Add a constant to each group's potentials, so that the arcs between groups meet complementary slackness."""
    across = np.flatnonzero(group[network.tail] != group[network.head])
    if not len(across):
        return potentials
    tail, head = network.tail[across], network.head[across]
    reduced = network.cost.take(across).reduced(potentials, tail, head)
    step = max(0, math.ceil(Rationals.where(group[tail] < group[head], reduced, -reduced).extremes()[1]))
    return potentials.plus(Rationals(integers.times(group, step)))


def _terms(shares: list[Fraction]) -> tuple[Integers, Integers]:
    above, below = zip(*(share.as_integer_ratio() for share in shares))
    return integers.compact(np.array(above, object)), integers.compact(np.array(below, object))
