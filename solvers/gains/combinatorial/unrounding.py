"""From a pseudoflow in floating point to an exact one without deficits, as near to optimal as it was.

An arc at a bound gets exactly that bound. In exact arithmetic the nodes are then slightly out of balance. These errors
are sent along a forest of the arcs that lie between their bounds, to the source or to a node with a true excess. So no
arc leaves its bound, and the residual network keeps the same arcs. A deficit that cannot be removed in this way is
removed by lowering flows.
"""

import heapq
from fractions import Fraction

import numpy as np

from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.gains.columns import Floats
from netflow_cli.solvers.gains.combinatorial.balancing import remove_deficits
from netflow_cli.solvers.gains.combinatorial.exact_network import Network

# Digits beyond these are mostly rounding error, and would only lengthen the exact flows.
_DIGITS = 14
# An excess above this share of a node's flow is a true excess, and not rounding error.
_REAL = 1e-11


def load_flow(network: Network, circulation: GeneralizedFlow, flow: Floats) -> None:
    """Put a finite flow on the network of a circulation, which has none so far."""
    capacity, gain = circulation.capacity.floats(), circulation.gain.floats()
    for index, (amount, full) in enumerate(zip(flow.tolist(), (flow >= capacity).tolist())):
        if amount > 0:
            room = network.room[2 * index]
            network.push(2 * index, room if full else min(room, Fraction(f"{amount:.{_DIGITS}g}")))

    inflow = np.bincount(circulation.head, gain * flow, network.node_count)
    outflow = np.bincount(circulation.tail, flow, network.node_count)
    volume = np.maximum(inflow + outflow, np.finfo(float).tiny)
    slack = np.minimum(flow, capacity - flow)
    # For each residual arc, how far its flow can move in both directions, relative to the flow through its tail.
    leeway = np.column_stack((slack / volume[circulation.tail], gain * slack / volume[circulation.head])).ravel()
    is_root = inflow - outflow > _REAL * volume
    is_root[network.source] = True
    for arc in reversed(_widest_forest(network, leeway.tolist(), is_root.tolist())):
        excess = network.excess[network.tail(arc)]
        arc, amount = (arc, excess) if excess >= 0 else (arc ^ 1, -excess * network.gain[arc])
        network.push(arc, min(amount, network.room[arc]))
    remove_deficits(network)


def _widest_forest(network: Network, leeway: list[float], is_root: list[bool]) -> list[int]:
    """A spanning forest of the greatest leeway, by Prim's algorithm. Its arcs point to the roots, parents first.

    In a component without a root, the first node serves as one.
    """
    heap = sorted((-np.inf if root else 0.0, -1, node) for node, root in enumerate(is_root))
    reached = [False] * network.node_count
    forest = []
    while heap:
        network.control.check()
        _, inward, node = heapq.heappop(heap)
        if reached[node]:
            continue
        reached[node] = True
        if inward >= 0:
            forest.append(inward)
        for arc in network.leaving[node]:
            if leeway[arc ^ 1] > 0:
                heapq.heappush(heap, (-leeway[arc ^ 1], arc ^ 1, network.head[arc]))
    return forest
