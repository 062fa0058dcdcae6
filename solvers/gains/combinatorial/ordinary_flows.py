"""Ordinary flows in a relabelled network: the gains are set aside, and the amounts scaled to integers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.maxflow.routing import route


class OrdinaryNetwork:
    """Some residual capacities and some excesses, relabelled and over one common denominator."""

    def __init__(self, tree: GainTree, arcs: Sequence[int], nodes: Sequence[int]) -> None:
        self._network = network = tree.network
        self._tree = tree
        places = chain(((network.room[a], network.tail(a)) for a in arcs), ((network.excess[v], v) for v in nodes))
        amounts, self._scale = [], 1
        for amount, node in places:
            network.control.check()
            amounts.append(amount * tree.unit(node))
            self._scale = math.lcm(self._scale, amounts[-1].denominator)
        whole = []
        for amount in amounts:
            network.control.check()
            whole.append(amount.numerator * (self._scale // amount.denominator))
        self.room = dict(zip(arcs, whole))
        self.excess = dict(zip(nodes, whole[len(arcs) :]))

    def interpret(self, flows: Iterable[tuple[int, int]]) -> None:
        """Push each positive (arc, flow) in the network with gains, where flow * relabelled gain arrives."""
        for arc, flow in flows:
            if flow > 0:
                self._network.push(arc, Fraction(flow, self._scale) / self._tree.unit(self._network.tail(arc)))

    def fill_source(self, supply: Mapping[int, int]) -> None:
        """Interpret a maximum flow from these supplies into the source, which may be one of them."""
        network = self._network
        # Number the nodes in use from 1. Node 0 is the source as a destination.
        number: dict[int, int] = {}
        tail = [number.setdefault(network.tail(arc), len(number) + 1) for arc in self.room]
        ends = [network.head[arc] for arc in self.room]
        head = [0 if end == network.source else number.setdefault(end, len(number) + 1) for end in ends]
        supplies = [supply.get(node, 0) for node in number]
        routing = route(
            np.array(tail, np.int32),
            np.array(head, np.int32),
            integers.compact(np.array(list(self.room.values()), object)),
            integers.compact(np.array([-sum(supplies), *supplies], object)),
            network.control,
        )
        self.interpret(zip(self.room, routing.flow.tolist()))
