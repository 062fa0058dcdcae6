"""Decompose a flow with gains into the five kinds of element of Goldberg, Plotkin and Tardos 1991, Theorem 2.6.

1. Cycles are removed from the flow one by one, and each removal empties an arc. A cycle of gain above 1 is replaced by
   a supply at one of its nodes, and a cycle of gain below 1 by a demand.
2. The rest is acyclic, and is split into paths from supplies to demands. If a path starts or ends at a cycle, its
   element includes a proportional part of that cycle.

Every element empties an arc, a supply or a demand. So there are at most m + n elements, and finding them takes O(nm)
operations. If the flow is rounded, the elements add up to it only up to rounding errors.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.numbers.scalars import simplest
from netflow_cli.instances.problems.forbidden import emptied
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gain_terms import WithGains
from netflow_cli.solvers.gains import verdicts
from netflow_cli.solvers.gains.columns import Item, entries, log, polled

# The kind of an element, by whether its path starts at a cycle and whether it ends at one.
_KINDS = {
    (False, False): "path",
    (True, False): "generating-cycle",
    (False, True): "absorbing-cycle",
    (True, True): "two-cycles",
}
# In floating point, a remainder below this fraction of the original amount counts as 0.
_DUST = 1e-13
# A path that starts or ends in a rounding error is dropped, unless it holds more than this fraction of an arc's flow.
_STRAY = 1e-10

# Arcs in the order of travel, each with the amount that enters it.
Steps = dict[int, Any]


@dataclass
class _End:
    """A supply or a demand at which paths start or end. It is the node's own, or stands for a cycle.

    One with an infinite `total` is not real, and only takes up a rounding error.
    """

    node: int
    total: Any = math.inf
    cycle: Steps = field(default_factory=dict)
    taken: Any = 0

    def __post_init__(self) -> None:
        self.left = self.total

    def take(self, amount: Any, dust: float) -> None:
        self.taken += amount
        self.left = 0 if self.is_stray else self.left - amount
        if dust and self.left <= dust * self.total:
            self.left = 0

    @property
    def is_stray(self) -> bool:
        return self.total == math.inf

    def share(self, amount: Any, items: Callable[[Iterable[Any]], Iterable[Any]]) -> Steps:
        """The part of the cycle's flow that belongs to a path of this amount.

        It divides by `taken` and not by `total`, so that the parts add up to the whole cycle in spite of rounding.
        """
        if not self.cycle or not amount:
            return {}
        part = amount / self.taken
        return dict(self.cycle) if part == 1 else {arc: flow * part for arc, flow in items(self.cycle.items())}


class _Path(NamedTuple):
    supply: _End
    sent: Any
    steps: Steps
    arrived: Any
    demand: _End


def decompose(problem: WithGains, solution: Solution, control: Control) -> list[Element]:
    """The elements that matter most to the value come first. An arc whose flow is negative is walked backwards."""
    elements = list(_Decomposition(emptied(problem), solution, control).elements())
    return sorted(elements, key=lambda element: _size(element.value), reverse=True)


def _size(value: Any) -> float:
    """The logarithm of the absolute value. It serves as a sort key, since long fractions are slow to compare."""
    return log(abs(value)) if value else -math.inf


class _Decomposition:
    def __init__(self, problem: WithGains, solution: Solution, control: Control) -> None:
        self.problem, self.control = problem, control
        self.dust = _DUST if isinstance(solution.flows, np.ndarray) else 0
        self.whole, self.gain = self._numbers(solution.flows), self._numbers(problem.gain)
        self.tail, self.head = problem.tail.tolist(), problem.head.tolist()
        self.supplies: list[list[_End]] = [[] for _ in range(problem.node_count)]
        self.demands: list[list[_End]] = [[] for _ in range(problem.node_count)]
        if isinstance(problem, GeneralizedFlow):
            self.prices = problem.terminal_prices
            self.cost = []
            supply = {node: -verdicts.excess(problem, self.whole, node) for node in self.prices}
        else:
            self.prices, self.cost = {}, self._numbers(problem.cost)
            supply = dict(enumerate(self._numbers(problem.supply)))
        for node, amount in supply.items():
            if amount:
                (self.supplies if amount > 0 else self.demands)[node].append(_End(node, abs(amount)))
        self.backward = {arc for arc, flow in enumerate(self.whole) if flow < 0}
        for arc in self.backward:
            self.tail[arc], self.head[arc] = self.head[arc], self.tail[arc]
            self.whole[arc], self.gain[arc] = -self.whole[arc] * self.gain[arc], 1 / self.gain[arc]
        self.flow = list(self.whole)
        self.log_gain = [log(gain) for gain in self._each(self.gain)]

    def _numbers(self, column: Any) -> list[Any]:
        if self.dust:
            return (column if isinstance(column, np.ndarray) else column.floats()).tolist()
        return list(map(Fraction, self._each(entries(column, self.control))))

    def _each(self, items: Iterable[Item]) -> Iterable[Item]:
        """Iterate while checking the time limit. With doubles the loop is so fast that one check is enough."""
        self.control.check()
        return items if self.dust else polled(items, self.control)

    def elements(self) -> Iterator[Element]:
        yield from self._remove_cycles()
        for supply, sent, steps, arrived, demand in list(self._remove_paths()):
            value = 0 if demand.cycle else self.prices.get(demand.node, 0) * arrived
            value -= 0 if supply.cycle else self.prices.get(supply.node, 0) * sent
            flows = supply.share(sent, self._each)
            for arc, amount in self._each(chain(steps.items(), demand.share(arrived, self._each).items())):
                flows[arc] = flows[arc] + amount if arc in flows else amount
            stray = supply.is_stray or demand.is_stray
            if not stray or any(x > _STRAY * self.whole[arc] for arc, x in flows.items()):
                yield self._element(_KINDS[bool(supply.cycle), bool(demand.cycle)], flows, value)

    def _remove_paths(self) -> Iterator[_Path]:
        leaving = self._leaving_arcs()
        for supply in chain.from_iterable(self.supplies):
            while supply.left:
                yield self._remove_path(supply, leaving)
        # Only a rounded flow has anything left.
        for arc, tail in enumerate(self.tail):
            while self.flow[arc]:
                yield self._remove_path(_End(tail), leaving, arc)
        for demand in chain.from_iterable(self.demands):
            if not demand.taken:
                demand.taken = demand.total
                yield _Path(_End(demand.node), 0, {}, demand.total, demand)

    def _leaving_arcs(self) -> list[list[int]]:
        """The arcs with flow out of each node. The last, which is tried first, is the fullest."""
        leaving: list[list[int]] = [[] for _ in self.supplies]
        sizes = {arc: log(flow) for arc, flow in enumerate(self._each(self.flow)) if flow}
        for arc in sorted(sizes, key=sizes.__getitem__):
            leaving[self.tail[arc]].append(arc)
        return leaving

    def _next_arc(self, leaving: list[int]) -> int | None:
        while leaving and not self.flow[leaving[-1]]:
            leaving.pop()
        return leaving[-1] if leaving else None

    def _remove_cycles(self) -> Iterator[Element]:
        """A depth-first search, from the terminals first. It drops an arc from `leaving` once no cycle can use it."""
        leaving = self._leaving_arcs()
        for start in (*self.prices, *range(len(leaving))):
            path: list[int] = []
            place, node = {start: 0}, start
            while (arc := self._next_arc(leaving[node])) is not None or path:
                if arc is None:
                    del place[node]
                    node = self.tail[path.pop()]
                    leaving[node].pop()
                    continue
                path.append(arc)
                node = self.head[arc]
                if (first := place.setdefault(node, len(path))) < len(path):
                    yield from self._remove_cycle(path[first:])
                    emptied = first + list(map(self.flow.__getitem__, path[first:])).index(0)
                    node = self.tail[path[emptied]]
                    for each in path[emptied + 1 :]:
                        del place[self.tail[each]]
                    del path[emptied:]

    def _remove_cycle(self, cycle: list[int]) -> Iterator[Element]:
        first = self._joint(cycle)
        cycle = cycle[first:] + cycle[:first]
        steps, returned = self._fullest(cycle, self.flow[cycle[0]])
        self._subtract(steps)
        sent, node = steps[cycle[0]], self.tail[cycle[0]]
        if abs(surplus := returned - sent) <= self.dust * sent:
            yield self._element("unit-cycle", steps, 0)
        else:
            (self.supplies if surplus > 0 else self.demands)[node].append(_End(node, abs(surplus), steps))

    def _joint(self, cycle: list[int]) -> int:
        """Where to start a cycle: at a terminal, or else at the node where the most of its flow leaves or joins it."""
        nodes = list(map(self.tail.__getitem__, cycle))
        if terminals := self.prices.keys() & nodes:
            return min(map(nodes.index, terminals))
        flow, gain, generates = self.flow, self.gain, sum(map(self.log_gain.__getitem__, cycle)) > 0
        onward = [flow[arc] / (flow[last] * gain[last]) for last, arc in zip(cycle[-1:] + cycle, self._each(cycle))]
        return onward.index(min(onward) if generates else max(onward))

    def _remove_path(self, supply: _End, leaving: list[list[int]], *first: int) -> _Path:
        path = list(first)
        node = self.head[path[0]] if path else supply.node
        while not self.demands[node] and (arc := self._next_arc(leaving[node])) is not None:
            path.append(arc)
            node = self.head[arc]
        demand = self.demands[node][0] if self.demands[node] else _End(node)
        steps, arrived = self._fullest(path, supply.left, demand.left)
        sent = steps[path[0]] if path else arrived
        self._subtract(steps)
        supply.take(sent, self.dust)
        demand.take(arrived, self.dust)
        if not demand.left and not demand.is_stray:
            self.demands[node].pop(0)
        return _Path(supply, sent, steps, arrived, demand)

    def _fullest(self, arcs: list[int], supply: Any, demand: Any = math.inf) -> tuple[Steps, Any]:
        """The largest part of the flow that runs along all these arcs, and the amount that arrives at the end.

        The amounts are computed outwards from the bottleneck, so that it is emptied even if the others underflow.
        """
        flow, gain, arrived = self.flow, self.gain, supply
        amounts: list[Any] = []
        bottleneck = 0
        for arc in self._each(arcs):
            if flow[arc] < arrived:
                arrived, bottleneck = flow[arc], len(amounts)
            amounts.append(arrived)
            arrived *= gain[arc]
        if demand < arrived:
            arrived, bottleneck = demand, len(amounts)
        amounts.append(arrived)
        amount = amounts[bottleneck]
        amounts[:bottleneck] = [amount := amount / gain[arc] for arc in self._each(arcs[:bottleneck][::-1])][::-1]
        return dict(zip(arcs, amounts)), arrived

    def _subtract(self, steps: Steps) -> None:
        flow, whole, dust = self.flow, self.whole, self.dust
        for arc, amount in self._each(steps.items()):
            left = flow[arc] - amount
            flow[arc] = 0 if dust and left <= dust * whole[arc] else left

    def _element(self, kind: str, flows: Steps, value: Any) -> Element:
        for arc in self._each(self.backward.intersection(flows) if self.backward else ()):
            flows[arc] *= -self.gain[arc]
        if self.cost:
            value = sum(self.cost[arc] * flow for arc, flow in self._each(flows.items()))
        tidy = float if self.dust else simplest
        return Element(kind, tidy(value), tuple(flows), tuple(map(tidy, flows.values())))
