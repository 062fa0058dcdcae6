"""The result of `explain`. Arcs are numbered from 0, and nodes are given by their labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from netflow_cli.instances.answers.solution import Status
from netflow_cli.instances.numbers.scalars import Number


class ArcReport(NamedTuple):
    """What is known of one arc. A field that the problem has no use for is None.

    role: why the arc is listed: "widen", "nearly pays", "cut", "bottleneck", "forced", "unlimited", "holds up"
        or "asked".
    worth: what a further unit of capacity saves or, in a maximum flow, adds.
    cost_low, cost_high: the costs between which this flow stays optimal, if nothing else changes.
    raises: whether more would get through if this arc alone were wider.
    transit: in a flow over time, the number of steps that it takes to cross the arc.
    full_for: in a flow over time, the number of steps during which the arc is full and delays the flow.
    if_doubled: in a flow over time, the answer if only this arc's capacity were doubled.
    """

    arc: int
    tail: Any
    head: Any
    role: str
    flow: Number | None = None
    lower: Number | None = None
    capacity: Number | None = None
    cost: Number | None = None
    worth: Number | None = None
    cost_low: Number | None = None
    cost_high: Number | None = None
    raises: bool | None = None
    transit: Number | None = None
    full_for: int | None = None
    if_doubled: Number | None = None


class NodeReport(NamedTuple):
    """A node in the set that proves infeasibility (role "proof"), or one whose capacity limits the flow ("limit")."""

    node: Any
    role: str
    supply: Number | None = None
    capacity: Number | None = None
    worth: Number | None = None
    raises: bool | None = None


@dataclass
class Explanation:
    """The reports on the arcs and nodes of one answer.

    For an infeasible problem, `missing` is the amount that cannot be delivered. `complete` is False if the time limit
    was reached before all arcs were done.
    """

    status: Status
    summary: str
    value: Number | None = None
    missing: Number | None = None
    arcs: Sequence[ArcReport] = ()
    nodes: Sequence[NodeReport] = ()
    complete: bool = True
