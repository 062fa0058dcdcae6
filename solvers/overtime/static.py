"""A stationary network from a source to a sink, with transit times as costs."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.overtime.amounts import amounts_of, filled


class StaticNetwork(NamedTuple):
    """The problem's arcs, in order. Those that no route needs have capacity and transit time 0.

    `scale` and `limit` are those of `Amounts`.
    """

    node_count: int
    tail: Indices
    head: Indices
    capacity: Integers
    transit: Integers
    source: int
    sink: int
    scale: int
    limit: int

    @classmethod
    def of(cls, problem: FlowOverTime) -> "StaticNetwork":
        tail, head, source, sink = problem.tail, problem.head, int(problem.sources[0]), int(problem.sinks[0])
        scale, limit, capacity, _ = amounts_of(problem, static=True)
        useful = (capacity > 0) & (tail != head) & (tail != sink) & (head != source)
        if problem.amount is None:
            useful &= problem.transit <= problem.deadline
        capacity, transit = (integers.compact(np.where(useful, column, 0)) for column in (capacity, problem.transit))
        return cls(problem.node_count, tail, head, capacity, transit, source, sink, scale, limit)

    def value_of(self, flow: Integers) -> int:
        return integers.total(flow[self.tail == self.source])

    def supplies(self, value: int) -> Integers:
        supply = integers.holding(np.zeros(self.node_count, np.int64), value)
        supply[self.source], supply[self.sink] = value, -value
        return supply

    def with_arc(self, tail: int, head: int, capacity: int, cost: int) -> tuple[Indices, Indices, Integers, Integers]:
        """The columns tail, head, capacity and cost, with one more arc."""
        return (
            np.append(self.tail, np.int32(tail)),
            np.append(self.head, np.int32(head)),
            np.concatenate((self.capacity, filled(1, capacity))),
            np.concatenate((self.transit, filled(1, cost))),
        )
