"""An ordinary minimum-cost flow with costs -log(gain), by capacity scaling.

Amounts are integers. The costs are irrational, so a shortest path is found as a path of the highest product of gains.

A phase with the threshold Delta uses only the arcs whose residual capacity is at least Delta. Invariant: these arcs
form no cycle of negative cost. The phase fills the newly admitted arcs whose reduced cost is negative. Then it sends at
least Delta at a time along shortest paths, from excesses of at least Delta to deficits of at least Delta. The phase
before left O(m Delta) of excess, so there are O(m) augmentations. Delta is at least halved from phase to phase.

With the largest demand U, that makes O(m log U) augmentations, and O(nm) products of gains for each. Most networks need
fewer without scaling, so plain successive shortest paths come first, for about one augmentation per residual arc.

Edmonds and Karp 1972; Ahuja, Magnanti and Orlin 1993, section 10.2.
"""

import copy
import math
from itertools import chain

from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.gains.combinatorial.exact_network import ONE, ZERO, Network


class CapacityScaling:
    """Changes `room`, the residual capacities of the network's arcs, until no node has an `excess`.

    Such a flow must exist, and the arcs with room must form no flow-generating cycle.
    """

    def __init__(self, network: Network, room: list[int], excess: list[int]) -> None:
        self._network = _with_root(network)
        self._room, self._excess = room, excess
        self.augmentations = self.phases = 0

    def run(self) -> None:
        """Meet all deficits at least cost."""
        self._augment(1, limit=self._unscaled_limit())
        largest, before = -min(self._excess), None
        while largest:
            delta = 1 << (largest.bit_length() - 1)
            if before is not None:
                self._fill_negative_arcs(delta, before)
            self._augment(delta)
            self.phases += 1
            # A phase that admits no further arc or node would do nothing.
            amounts = chain(self._room, map(abs, self._excess))
            largest, before = max((amount for amount in amounts if amount < delta), default=0), delta

    def _unscaled_limit(self) -> float:
        return len(self._room)

    def _admitted(self, delta: int, starts: list[bool]) -> list[int]:
        """1 for each arc that a search may use: those with room for delta, and those from the root to the starts."""
        return [*(room >= delta for room in self._room), *chain.from_iterable((start, 0) for start in starts)]

    def _fill_negative_arcs(self, delta: int, before: int) -> None:
        """Restore the invariant for delta, by potentials that prove it for the threshold before."""
        everywhere = [True] * len(self._excess)
        potentials = GainTree(self._network, to_source=False, room=self._admitted(before, everywhere))
        for arc, room in enumerate(self._room):
            if delta <= room < before and potentials.compare(arc) > 0:
                self._push(arc, room)

    def _augment(self, delta: int, limit: float = math.inf) -> None:
        """Send along shortest paths until none can take delta, or until there are `limit` augmentations in all."""
        network, room, excess = self._network, self._room, self._excess
        short = [node for node, amount in enumerate(excess) if amount <= -delta]
        if not short or max(excess) < delta:
            return
        admitted = self._admitted(delta, [amount >= delta for amount in excess])
        tree = GainTree(network, to_source=False, room=admitted)
        while short and self.augmentations < limit:
            for node in short:
                network.control.check()
                if path := tree.path(node):
                    from_root, *arcs = path
                    start = network.head[from_root]
                    amount = min(excess[start], -excess[node], *(room[arc] for arc in arcs))
                    for arc in arcs:
                        self._push(arc, amount)
                        admitted[arc], admitted[arc ^ 1] = room[arc] >= delta, True
                    admitted[from_root] = excess[start] >= delta
                    self.augmentations += 1
            if short := [node for node in short if excess[node] <= -delta and tree.label[node]]:
                tree.repair()

    def _push(self, arc: int, amount: int) -> None:
        self._room[arc] -= amount
        self._room[arc ^ 1] += amount
        self._excess[self._network.tail(arc)] -= amount
        self._excess[self._network.head[arc]] += amount


def _with_root(network: Network) -> Network:
    """A copy for searches from many nodes at once. Its source is a new node, with an arc of gain 1 to every other."""
    rooted = copy.copy(network)
    rooted.head, rooted.gain, rooted.log_gain = list(network.head), list(network.gain), list(network.log_gain)
    rooted.room, rooted.excess = list(network.room), [*network.excess, ZERO]
    rooted.leaving = [*map(list, network.leaving), []]
    rooted.source, rooted.node_count = network.node_count, network.node_count + 1
    for node in range(network.node_count):
        rooted.add_arc(rooted.source, node, ZERO, ONE)
    return rooted
