"""Canonical relabelling in exact rationals: the highest-gain residual paths from the source, or to it.

The search is Bellman-Ford on products of gains. Floating-point logarithms are used only to skip the exact products that
are clearly too small, so they never change a result.

Goldberg, Plotkin and Tardos 1991, section 3.1.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction

from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.solvers.gains.columns import log
from netflow_cli.solvers.gains.combinatorial.exact_network import ONE, ZERO, Network

# A hundred roundings: several times the error of a sum of four logarithms, as a share of the largest.
_ROUNDING = 2.0**-46


class GainTree:
    """`label[v]` is the highest gain of a path between the source and v, or 0 if there is none.

    In a tree from the source, arcs into the source are ignored, and every flow-generating cycle must use such an arc.
    In a tree to the source, the labels are the prices. If that search meets a flow-generating cycle, it stops and
    leaves the cycle's arcs in `cycle`.

    `room` replaces the network's residual capacities, and each gain is divided by `discount`. Once `fatness` is set, a
    tree to the source uses only the arcs that would deliver at least that much to the source if they were saturated.
    """

    def __init__(
        self,
        network: Network,
        *,
        to_source: bool,
        room: Sequence[Exact] | None = None,
        discount: Fraction = ONE,
    ) -> None:
        self.network, self.to_source = network, to_source
        self.room = network.room if room is None else room
        self.fatness = ZERO
        self._discount, self._log_discount = discount, log(discount)
        # Two logarithms that differ by more than this do not differ by rounding alone.
        self._clear = _ROUNDING * (1 + self._log_discount)
        self.label = [ZERO] * network.node_count
        self._log = [-math.inf] * network.node_count
        self._parent_arc = [-1] * network.node_count
        self.label[network.source], self._log[network.source] = ONE, 0.0
        self.cycle = self._grow([network.source])

    def unit(self, node: int) -> Fraction:
        """One unit at a labelled node, in relabelled units."""
        return self.label[node] if self.to_source else 1 / self.label[node]

    def compare(self, arc: int) -> int:
        """The sign of (relabelled gain - 1) for an arc. It is -1 if an end of the arc has no label."""
        near, far = self._ends(arc)
        lead = self._log[near] + self.network.log_gain[arc] - self._log[far]
        if not -self._clear <= lead < math.inf:
            return -1
        if lead > self._clear:
            return 1
        offer = self.label[near] * self.network.gain[arc]
        return 0 if offer == self.label[far] else 1 if offer > self.label[far] else -1

    def closing_arcs(self) -> list[int]:
        """From the source: the arcs into it that close the cycles of the highest gain, if that is above 1."""
        network = self.network
        entering = [arc ^ 1 for arc in network.leaving[network.source] if self.room[arc ^ 1]]
        logs = [self._log[network.tail(arc)] + network.log_gain[arc] for arc in entering]
        top = max([0.0, *logs])
        least = top - self._clear - _ROUNDING * top
        gains = {a: self.label[network.tail(a)] * network.gain[a] for a, each in zip(entering, logs) if each >= least}
        highest = max(gains.values(), default=ZERO)
        return [arc for arc, gain in gains.items() if gain == highest] if highest > 1 else []

    def lossless_arcs_before(self, last: Sequence[int]) -> list[int]:
        """These arcs into the source, and the residual arcs of relabelled gain 1 on paths that end with them."""
        network = self.network
        arcs, seen = list(last), {network.source}
        for arc in arcs:
            if (node := network.tail(arc)) not in seen:
                network.control.check()
                seen.add(node)
                arcs += [out ^ 1 for out in network.leaving[node] if self.room[out ^ 1] and self.compare(out ^ 1) == 0]
        return arcs

    def path(self, node: int) -> list[int]:
        """The arcs of a node's tree path in the direction of flow; none unless they are all still usable."""
        arcs = []
        while node != self.network.source:
            if not self._holds(node):
                return []
            arcs.append(self._parent_arc[node])
            node = self._parent(node)
        return arcs if self.to_source else arcs[::-1]

    def fatness_of(self, arc: int) -> Fraction:
        """In a tree to the source: the amount that an arc would deliver to the source if it were saturated."""
        return self.network.gain[arc] * self.label[self.network.head[arc]] * self.room[arc]

    def repair(self) -> None:
        """Relabel after pushes along arcs of relabelled gain 1.

        Labels can only fall, and only in the subtrees below tree arcs that are no longer usable.
        """
        network = self.network
        loose = [node for node, arc in enumerate(self._parent_arc) if arc >= 0 and not self._holds(node)]
        for node in loose:
            self._parent_arc[node] = -1
        for node in loose:
            self.label[node], self._log[node] = ZERO, -math.inf
            for arc in network.leaving[node]:
                if self._parent_arc[network.head[arc]] == arc ^ self.to_source:
                    self._parent_arc[network.head[arc]] = -1
                    loose.append(network.head[arc])
        for node in loose:
            network.control.check()
            for arc in network.leaving[node]:
                self._offer(network.head[arc], arc ^ 1 ^ self.to_source, node)
        self._grow(node for node in loose if self.label[node])

    def _ends(self, arc: int) -> tuple[int, int]:
        """The end whose label an arc passes on, and the end that receives it."""
        return self.network.head[arc ^ 1 ^ self.to_source], self.network.head[arc ^ self.to_source]

    def _parent(self, node: int) -> int:
        arc = self._parent_arc[node]
        return -1 if arc < 0 else self.network.head[arc ^ 1 ^ self.to_source]

    def _holds(self, node: int) -> bool:
        return self._parent_arc[node] >= 0 and self._is_usable(self._parent_arc[node])

    def _is_usable(self, arc: int) -> bool:
        if not self.fatness:
            return bool(self.room[arc])
        self.network.control.check()
        return self.fatness_of(arc) >= self.fatness

    def _offer(self, near: int, arc: int, far: int) -> bool:
        """Raise the label of `far` to what the arc offers, and say whether it rose."""
        lead = self._log[near] + self.network.log_gain[arc] - self._log_discount - self._log[far]
        if not lead >= -self._clear or arc ^ 1 == self._parent_arc[near] or not self._is_usable(arc):
            return False
        offer = self.label[near] * self.network.gain[arc]
        if self._discount != ONE:
            offer /= self._discount
        if (lead <= self._clear and offer <= self.label[far]) or (far == self.network.source and not self.to_source):
            return False
        self.label[far], self._log[far], self._parent_arc[far] = offer, log(offer), arc
        self._clear = max(self._clear, _ROUNDING * (1 + self._log_discount + abs(self._log[far])))
        return True

    def _grow(self, nodes: Iterable[int]) -> list[int]:
        """Spread the labels of these nodes, parents first. Returns a gaining cycle if it keeps them from settling."""
        network = self.network
        queue = deque(nodes)
        queued = set(queue)
        scans = 0
        while queue:
            network.control.check()
            node = queue.popleft()
            queued.remove(node)
            if self._parent(node) in queued:
                continue  # Its label is about to rise again.
            for arc in network.leaving[node]:
                far = network.head[arc]
                if self._offer(node, arc ^ self.to_source, far) and far not in queued:
                    queue.append(far)
                    queued.add(far)
            scans += 1
            if self.to_source and scans % network.node_count == 0 and (cycle := self._parent_cycle()):
                return cycle
        return []

    def _parent_cycle(self) -> list[int]:
        """A cycle of parent arcs. All such cycles generate flow, and this one has about the highest mean gain."""
        cycles = []
        reached_from = [-1] * self.network.node_count
        for start in range(self.network.node_count):
            node, walk = start, []
            while node >= 0 and reached_from[node] < 0:
                reached_from[node] = start
                walk.append(node)
                node = self._parent(node)
            if node >= 0 and reached_from[node] == start:
                cycles.append([self._parent_arc[each] for each in walk[walk.index(node) :]])
        return max(cycles, key=lambda cycle: sum(self.network.log_gain[arc] for arc in cycle) / len(cycle), default=[])
