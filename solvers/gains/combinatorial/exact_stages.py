"""The stages of Fat-Path in exact rationals.

Cancel-Cycles needs the highest geometric mean of the gains round a cycle, which is irrational. A rational `discount`
just above it does as well. When all gains are divided by it, no cycle generates flow, so prices exist. Under those
prices and the true gains, all arcs of the best cycle are admissible.

Goldberg, Plotkin and Tardos 1991, sections 6.1 to 6.3.
"""

import math
from fractions import Fraction

from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.solvers.gains.columns import LOG_2, log
from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.gains.combinatorial.exact_network import ONE, ZERO, Network
from netflow_cli.solvers.gains.combinatorial.ordinary_flows import OrdinaryNetwork

# Below this x, (1 + x)^(1/k) is 1 + x/k to within far less than the margin that a discount is given.
_LINEAR = Fraction(1, 2**40)
# Enough significant bits to stay within that margin on the largest network.
_DISCOUNT_BITS = 40


class ExactStages:
    """After `cancel_cycles`, `tree` holds the canonical prices."""

    tree: GainTree

    def __init__(self, network: Network) -> None:
        self.network = network
        self.stats = {"cancel_rounds": 0, "cycles_cancelled": 0, "fat_augmentations": 0, "relabellings": 0}

    def cancel_cycles(self) -> None:
        while (tree := self._relabel(ONE)).cycle:
            while tree.cycle:
                tree = self._relabel(_discount_above(self.network, tree.cycle))
            self.stats["cycles_cancelled"] += _cancel_admissible_cycles(tree)
            self.stats["cancel_rounds"] += 1
        self.tree = tree

    def maximum_flow(self) -> None:
        network, tree = self.network, self.tree
        if holders := self._holders():
            entering = [arc ^ 1 for arc in network.leaving[network.source] if network.head[arc] != network.source]
            last = [arc for arc in entering if network.room[arc] and tree.compare(arc) == 0]
            ordinary = OrdinaryNetwork(tree, tree.lossless_arcs_before(last), holders)
            ordinary.fill_source(ordinary.excess)

    def gap(self) -> Fraction:
        """The sum of price * excess, rounded up to a power of two. Only its size matters, and it can be very long."""
        sizes = [log(self.network.excess[node]) + log(self.tree.label[node]) for node in self._holders()]
        if not sizes:
            return ZERO
        largest = max(sizes)
        total = largest + math.log(sum(math.exp(size - largest) for size in sizes))
        return Fraction(2) ** math.ceil(total / LOG_2)

    def augment(self, fatness: Fraction) -> Fraction:
        network, tree = self.network, self.tree
        tree.fatness = fatness
        while True:
            tree.repair()
            self.stats["relabellings"] += 1
            if not (holders := self._holders()):
                break
            for node in holders:
                if path := tree.path(node):
                    network.send(path, network.excess[node])
                    self.stats["fat_augmentations"] += 1
        fattest = ZERO
        for arc, room in enumerate(network.room):
            network.control.check()
            if room and (not tree.label[network.tail(arc)] or tree.compare(arc) > 0):
                fattest = max(fattest, tree.fatness_of(arc))
        return fattest

    def state(self) -> tuple[list[Exact], list[Fraction]]:
        """The flows and the prices."""
        return self.network.flows(), list(self.tree.label)

    def _relabel(self, discount: Fraction) -> GainTree:
        self.stats["relabellings"] += 1
        return GainTree(self.network, to_source=True, discount=discount)

    def _holders(self) -> list[int]:
        """The nodes that have both an excess and a positive price."""
        nodes = enumerate(zip(self.network.excess, self.tree.label))
        return [node for node, (excess, price) in nodes if excess and price and node != self.network.source]


def _discount_above(network: Network, cycle: list[int]) -> Fraction:
    """A short rational whose logarithm is the cycle's mean log gain, times about 1 + 1/(2n)."""
    gain = network.gain_of(cycle)
    share = Fraction(2 * network.node_count + 1, 2 * network.node_count * len(cycle))
    if gain - 1 < _LINEAR:
        surplus = (gain - 1) * share
        step = Fraction(2) ** (surplus.numerator.bit_length() - surplus.denominator.bit_length() - _DISCOUNT_BITS)
        return 1 + math.ceil(surplus / step) * step
    doublings, rest = divmod((math.log1p(gain - 1) if gain < 2 else log(gain)) * float(share), LOG_2)
    return (1 + Fraction(math.expm1(rest))) * (1 << int(doublings))


def _cancel_admissible_cycles(tree: GainTree) -> int:
    """Fill an arc on each cycle of arcs whose relabelled gain is above 1, by depth-first search, and count them."""
    network = tree.network
    admissible = []
    for arcs in network.leaving:
        network.control.check()
        admissible.append([arc for arc in arcs if network.room[arc] and tree.compare(arc) > 0])
    cancelled = 0
    for start in range(network.node_count):
        path: list[int] = []
        place = {start: 0}
        while admissible[start]:
            node = network.head[path[-1]] if path else start
            if not admissible[node]:
                del place[network.head[path.pop()]]
                continue
            arc = admissible[node][-1]
            head = network.head[arc]
            if not network.room[arc] or not admissible[head]:
                admissible[node].pop()
            elif head in place:
                network.send([*path[place[head] :], arc])
                cancelled += 1
                while len(path) > place[head]:
                    del place[network.head[path.pop()]]
            else:
                path.append(arc)
                place[head] = len(path)
    return cancelled
