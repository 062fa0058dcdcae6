"""Send as much of the supplies to the demands as the capacities allow, for integers of any size."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.width import WIDE, Width, fitting_width
from netflow_cli.solvers.maxflow.kernels import paired_graph, push_relabel

# Leaves a maximum flow and its cut in a PairedGraph of this width, and gives its statistics.
Engine = Callable[[Any, Width, Control], dict[str, int]]
# The time of one step of an engine's counted work, for comparing engines in a race. A step takes 2 ns if the graph fits
# the processor's caches, and up to 8 ns if it is far larger.
STEP_NANOSECONDS = 4
_NO_ENDS = (-1, -1)


class Routing(NamedTuple):
    """A maximum flow, the supply that it leaves, and the source side of a minimum cut.

    `cut` holds exactly the nodes from which no unmet demand can be reached, so it is the largest such side.
    """

    flow: Integers
    unrouted: int
    cut: Mask
    stats: dict[str, int]


def by_push_relabel(graph: Any, width: Width, control: Control, watch: Watch = unwatched) -> dict[str, int]:
    kernel = width.kernel(push_relabel).PushRelabel(graph, control)
    watch("start", graph, kernel)
    return dict(kernel.run())


def route(
    tail: Indices,
    head: Indices,
    capacity: Integers,
    supply: Integers,
    control: Control,
    flow: Integers | None = None,
    engine: Engine = by_push_relabel,
) -> Routing:
    """The supplies need not balance. `flow` is a start that respects the capacities and sends at most the supplies.

    No node sends or receives less than it did at the start. The arguments are not changed.
    """
    tail, head = np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
    capacity, supply = integers.compact(capacity), integers.compact(supply)
    if flow is not None:
        flow = integers.compact(flow)
        supply = integers.minus(supply, integers.net_outflow(len(supply), tail, head, flow))
    offered = integers.total(supply[supply > 0])
    width = fitting_width(integers.magnitude(capacity), max(offered, integers.magnitude(supply)))
    if width is None or supply.dtype == object:
        return _route_in_rounds(tail, head, capacity, supply, control, flow, engine)
    graph = width.kernel(paired_graph).PairedGraph(tail, head, capacity, supply, flow, _NO_ENDS, control)
    stats = engine(graph, width, control)
    flow, sent = graph.finish()
    return Routing(flow, offered - sent, graph.cut, stats)


def _route_in_rounds(
    tail: Indices,
    head: Indices,
    capacity: Integers,
    left: Integers,
    control: Control,
    flow: Integers | None,
    engine: Engine,
) -> Routing:
    """Capacity scaling: each round routes the leading bits of what is left through the residual network.

    Rounding down loses less than one unit on each arc and node of the round's minimum cut. That bounds the amount that
    is left for the next round.
    """
    arc_count, node_count = len(tail), len(left)
    flow = np.zeros(arc_count, object) if flow is None else flow.astype(object)
    origin, target, left = np.r_[tail, head], np.r_[head, tail], left.astype(object)
    routable = min(integers.total(left[left > 0]), -integers.total(left[left < 0]))
    stats: Counter[str] = Counter()
    while True:
        shift = max(0, routable.bit_length() - WIDE.arc_limit.bit_length() + 1)
        # Larger numbers are lowered to this. It exceeds what the round can send, so no lowered number is part of a
        # minimum cut.
        ample = (routable >> shift) + 1
        room = np.minimum(np.r_[capacity - flow, flow] >> shift, ample)
        supply = np.sign(left) * np.minimum(np.abs(left) >> shift, ample)
        step = route(origin, target, room, supply, control, engine=engine)
        change = (step.flow[:arc_count] - step.flow[arc_count:]).astype(object) << shift
        flow += change
        left -= integers.net_outflow(node_count, tail, head, change)
        stats.update(step.stats, scaling_rounds=1)
        if shift == 0:
            return Routing(integers.compact(flow), integers.total(left[left > 0]), step.cut, dict(stats))
        routable = (arc_count + node_count) << shift
