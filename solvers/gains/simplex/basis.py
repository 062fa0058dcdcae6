"""A basis of one-cycle trees, and its flows and prices in exact arithmetic. kernels/forest.py explains the terms."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, MutableMapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control


class Basis(NamedTuple):
    """Node v owns arc[v], which joins it to parent[v]; it is artificial if there is no such arc.

    `order` lists the roots, then each other node after its parent. A non-basic arc rests at its capacity where
    `at_capacity` is set, and otherwise at its lower bound.
    """

    arc: Indices
    parent: Indices
    at_tail: Mask
    order: Indices
    root_count: int
    at_capacity: Mask

    @classmethod
    def artificial(cls, problem: GeneralizedMinCostFlow) -> "Basis":
        nodes = np.arange(problem.node_count, dtype=np.int32)
        nowhere = np.zeros(problem.arc_count, bool)
        return cls(problem.arc_count + nodes, nodes, np.ones(len(nodes), bool), nodes, len(nodes), nowhere)

    def is_basic(self) -> Mask:
        mask = np.zeros(len(self.at_capacity) + len(self.arc), bool)
        mask[self.arc] = True
        return mask[: len(self.at_capacity)]

    def roots(self) -> set[int]:
        return set(self.order[: self.root_count].tolist())

    def with_ancestors(self, nodes: list[int]) -> list[int]:
        """In the basis's order."""
        marked = np.zeros(len(self.order), bool)
        for node in nodes:
            while not marked[node]:
                marked[node] = True
                node = self.parent[node]
        return self.order[marked[self.order]].tolist()


class Link(NamedTuple):
    arc: int
    parent: int
    rate: Exact
    factor: Exact
    offset: Exact

    @classmethod
    def of(cls, arc: int, parent: int, at_tail: bool, gain: Any, cost: Any) -> "Link":
        if at_tail:
            return cls(arc, parent, 1, gain, -cost)
        factor = quotient(1, gain)
        return cls(arc, parent, -factor, factor, product(factor, cost))


Links = Mapping[int, Link]


def quotient(above: Exact, below: Exact) -> Exact:
    """Whole numbers stay ints, which are many times quicker than fractions."""
    return simplest(Fraction(above) / below) if above else 0


def product(left: Exact, right: Exact) -> Exact:
    """A product that skips the factors 0 and 1. They are the most common, and fractions are slow even for them."""
    if not left or not right:
        return 0
    return right if type(left) is int and left == 1 else left * right


def added(left: Exact, right: Exact) -> Exact:
    return left + right if left and right else left or right


def links_of(problem: GeneralizedMinCostFlow, basis: Basis, nodes: list[int]) -> dict[int, Link]:
    arcs = basis.arc[nodes]
    real = arcs[arcs < problem.arc_count]
    links, data = {}, zip(problem.gain.take(real), problem.cost.take(real))
    for node, arc, parent, at_tail in zip(nodes, *(column[nodes].tolist() for column in basis[:3])):
        gain, cost = next(data) if arc < problem.arc_count else (0, 0)
        links[node] = Link.of(arc, parent, at_tail, gain, cost)
    return links


def cycle(links: Links, root: int) -> Iterator[int]:
    yield root
    node = root
    while (node := links[node].parent) != root:
        yield node


def round_trip(links: Links, root: int) -> tuple[Exact, Exact]:
    """The factor and the offset of a whole cycle."""
    factor: Exact = 1
    offset: Exact = 0
    for node in cycle(links, root):
        factor, offset = factor * links[node].factor, offset + factor * links[node].offset
    return factor, offset


def price_of(links: Links, roots: set[int], node: int, price: Mapping[int, Exact] | list[Exact]) -> Exact:
    """A node's price, from the price of its parent or, at a root, from its cycle."""
    link = links[node]
    if node in roots and link.factor:
        factor, offset = round_trip(links, node)
        return quotient(offset, 1 - factor)
    return added(link.factor and product(link.factor, price[link.parent]), link.offset)


def circulate(links: Links, root: int, load: MutableMapping[int, Exact], control: Control) -> None:
    """Pass the load that has reached a root round its cycle."""
    if not load[root]:
        return
    amount = quotient(load[root], 1 - round_trip(links, root)[0])
    load[root] = 0
    for node in cycle(links, root):
        control.check()
        load[node] += amount
        amount *= links[node].factor


def loads_of(
    links: Links, roots: set[int], ends: tuple[int, int], gain: Exact, sign: int, control: Control
) -> dict[int, Exact]:
    """The load of each node: what it must send through its basic arc when the flow on an arc changes by `sign`."""
    load: dict[int, Exact] = defaultdict(int)
    sent = [(ends[0], sign * (gain - 1))] if ends[0] == ends[1] else zip(ends, (-sign, sign * gain))
    for node, amount in sent:
        load[node] += amount
        while amount and node not in roots:
            control.check()
            node, amount = links[node].parent, amount * links[node].factor
            load[node] = added(load[node], amount)
    for root in roots.intersection(load):
        circulate(links, root, load, control)
    return {node: amount for node, amount in load.items() if amount}


def ray_of(problem: GeneralizedMinCostFlow, basis: Basis, arc: int, control: Control) -> dict[int, Exact]:
    """The change of each flow when this arc carries one unit more, if that saves cost and no bound limits it.

    Otherwise the result is empty.
    """
    tail, head = int(problem.tail[arc]), int(problem.head[arc])
    links, roots = links_of(problem, basis, basis.with_ancestors([tail, head])), basis.roots()
    if any(round_trip(links, root)[0] == 1 for root in roots.intersection(links)):
        return {}
    load = loads_of(links, roots, (tail, head), Fraction(problem.gain[arc]), 1, control)
    ray = {arc: 1, **{links[node].arc: links[node].rate * amount for node, amount in load.items()}}
    endless = all(a < problem.arc_count and rate > 0 and problem.capacity[a] == math.inf for a, rate in ray.items())
    return ray if endless and sum(problem.cost[a] * rate for a, rate in ray.items()) < 0 else {}


def basic_flows(
    problem: GeneralizedMinCostFlow, basis: Basis, links: Links, roots: set[int], control: Control
) -> dict[int, Exact]:
    """The flow on the arc of each node of `links`, which holds whole subtrees, parents first."""
    load: dict[int, Any] = dict(zip(links, problem.supply.take(np.array(list(links), np.intp))))
    wanted = np.zeros(problem.node_count, bool)
    wanted[list(links)] = True
    carries = basis.at_capacity | (problem.lower.signs() != 0)
    for arc in np.flatnonzero((wanted[problem.tail] | wanted[problem.head]) & carries & ~basis.is_basic()).tolist():
        control.check()
        flow = (problem.capacity if basis.at_capacity[arc] else problem.lower)[arc]
        if (tail := int(problem.tail[arc])) in load:
            load[tail] -= flow
        if (head := int(problem.head[arc])) in load:
            load[head] += problem.gain[arc] * flow
    for node in reversed(list(links)):
        control.check()
        if node in roots:
            circulate(links, node, load, control)
        elif load[node] and links[node].parent in load:
            load[links[node].parent] += links[node].factor * load[node]
    flows = {}
    for node, link in links.items():
        control.check()
        flows[node] = simplest(product(link.rate, load[node]))
    return flows


def basic_prices(links: Links, roots: set[int], control: Control) -> dict[int, Exact]:
    """The price of each node of `links`, which holds the parent of each, parents first."""
    price: dict[int, Exact] = {}
    for node in links:
        control.check()
        price[node] = price_of(links, roots, node, price)
    return price
