"""From a flow in floating point to an exact pseudoflow without deficits, as near to optimal as it was.

Arcs at a bound get that bound exactly. The rounding errors that this shows are passed along a forest of the other arcs
to the source or, in a tree without it, to a cycle that can make or absorb them. So no arc leaves its bound, and the
residual network stays the same. What cannot be settled so is left as excess, or removed by lowering flows.
"""

import heapq
from fractions import Fraction

from netflow_cli.solvers.generalized.columns import Floats
from netflow_cli.solvers.generalized.paper.balancing import remove_deficits
from netflow_cli.solvers.generalized.paper.network import ONE, Network

# Digits beyond these are mostly rounding error, and would only lengthen the exact flows.
_DIGITS = 13


def load_flow(network: Network, flow: Floats, capacity: Floats) -> None:
    """Put a flow on a network that has none. `capacity` holds the rounded capacities that it was found with."""
    for index, (amount, most) in enumerate(zip(flow.tolist(), capacity.tolist())):
        if amount > 0:
            room = network.room[2 * index]
            network.push(2 * index, room if amount >= most else min(room, Fraction(f"{amount:.{_DIGITS}g}")))
    slack = [min(amount, most - amount) for amount, most in zip(flow.tolist(), capacity.tolist())]
    reached: set[int] = set()
    for root in (network.source, *range(network.node_count)):
        if root not in reached:
            tree, spare = _widest_tree(network, root, slack, reached)
            _gather(network, tree)
            if root != network.source and network.excess[root] and spare:
                _absorb(network, root, tree, spare)
                _gather(network, tree)
    remove_deficits(network)


def _widest_tree(network: Network, root: int, slack: list[float], reached: set[int]) -> tuple[list[int], list[int]]:
    """Span the arcs with slack round a root (Prim). Gives the tree's arcs, towards the root, and the arcs to spare."""
    tree, spare = [], []
    heap = [(0.0, -1, root)]
    while heap:
        network.control.check()
        _, inward, node = heapq.heappop(heap)
        if node in reached:
            spare.append(inward)
            continue
        reached.add(node)
        if node != root:
            tree.append(inward)
        for arc in network.leaving[node]:
            if slack[arc >> 1] > 0 and arc != inward:
                heapq.heappush(heap, (-slack[arc >> 1], arc ^ 1, network.head[arc]))
    return tree, spare


def _gather(network: Network, tree: list[int]) -> None:
    """Move every imbalance to the root, as far as the bounds allow."""
    for arc in reversed(tree):
        if excess := network.excess[network.tail(arc)]:
            _shift(network, arc, excess)


def _absorb(network: Network, root: int, tree: list[int], spare: list[int]) -> None:
    """Change the flow on one spare arc so that, gathered at the root, it cancels the imbalance there."""
    worth = {root: ONE}
    for arc in tree:
        network.control.check()
        worth[network.tail(arc)] = network.gain[arc] * worth[network.head[arc]]

    def profit(arc: int) -> Fraction:
        return network.gain[arc] * worth[network.head[arc]] - worth[network.tail(arc)]

    def leverage(arc: int) -> Fraction:
        network.control.check()
        return abs(profit(arc)) * min(network.room[arc], network.room[arc ^ 1] * network.gain[arc ^ 1])

    best = max(spare, key=leverage)
    if profit(best):
        _shift(network, best, -network.excess[root] / profit(best))


def _shift(network: Network, arc: int, amount: Fraction) -> None:
    """Push an amount of either sign, within the arc's bounds."""
    if amount < 0:
        arc, amount = arc ^ 1, -amount * network.gain[arc]
    network.push(arc, min(amount, network.room[arc]))
