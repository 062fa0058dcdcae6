"""Removing deficits and excesses away from the source, by lowering flows.

A walk follows the flow downstream from a deficit, or upstream from an excess, until it reaches the source, a node with
the opposite imbalance, or a node for the second time. Lowering the flow along the walk moves the imbalance to its end,
and lowering it round a cycle changes the imbalance there. Each step clears a node or empties an arc.
"""

from netflow_cli.solvers.generalized.paper.network import Network

_EXCESS, _DEFICIT = 1, -1


def return_stranded_excess(network: Network) -> None:
    _clear(network, _EXCESS)


def remove_deficits(network: Network) -> None:
    _clear(network, _DEFICIT)


def _clear(network: Network, sign: int) -> None:
    waiting = list(range(network.node_count))
    while waiting:
        start = waiting.pop()
        while start != network.source and sign * network.excess[start].numerator > 0:
            stem, cycle, end = _walk(network, start, sign)
            if stem:
                imbalance = network.excess[start]
                network.send(stem, imbalance if sign == _EXCESS else -imbalance / network.gain_of(stem))
            if cycle:
                change = network.gain_of(cycle) - 1
                network.send(cycle, -network.excess[end] / change if sign * change < 0 else None)
                waiting.append(end)


def _walk(network: Network, start: int, sign: int) -> tuple[list[int], list[int], int]:
    """The backward arcs of a walk's stem and of its cycle, each in an order to send along, and the stem's end."""
    arcs: list[int] = []
    place = {}
    node = start
    while node != network.source and node not in place and sign * network.excess[node].numerator >= 0:
        place[node] = len(arcs)
        # Inflows are a node's backward arcs, which are odd. Outflows are its forward ones.
        step = next(arc for arc in network.leaving[node] if arc & 1 == (sign == _EXCESS) and network.room[arc | 1])
        arcs.append(step | 1)
        node = network.head[step]
    split = place.get(node, len(arcs))
    return arcs[:split][::sign], arcs[split:][::sign], node
