"""What lies behind an answer. Arcs are numbered from 0, and nodes go by their labels."""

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
    transit, full_for, if_doubled: over time, the steps that crossing takes, the steps for which the arc holds the flow
        up, and the answer if its capacity alone were doubled.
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
    """A node of the set that proves infeasibility ("proof"), or one whose capacity is in the way ("limit")."""

    node: Any
    role: str
    supply: Number | None = None
    capacity: Number | None = None
    worth: Number | None = None
    raises: bool | None = None


@dataclass
class Explanation:
    """`missing` is the amount by which an infeasible problem falls short. At the time limit `complete` is False."""

    status: Status
    summary: str
    value: Number | None = None
    missing: Number | None = None
    arcs: Sequence[ArcReport] = ()
    nodes: Sequence[NodeReport] = ()
    complete: bool = True
