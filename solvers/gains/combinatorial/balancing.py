"""From a pseudoflow to a circulation, by lowering flows.

Both steps walk along the flow until it ends or closes a cycle, lower it along the walk to move an imbalance there, and
lower it round the cycle to cancel the imbalance. Each walk empties an arc, or leaves one node fewer out of balance.
"""

from collections.abc import Sequence
from fractions import Fraction

from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.solvers.gains.combinatorial.exact_network import ZERO, Network

_UPSTREAM, _DOWNSTREAM = 1, -1


def remove_deficits(network: Network) -> None:
    """Pass each deficit downstream: to the source, to an excess, or to a cycle that loses flow."""
    waiting = list(range(network.node_count))
    while waiting:
        start = waiting.pop()
        while start != network.source and network.excess[start] < 0:
            stem, cycle, end = _walk(network, start, _DOWNSTREAM)
            if stem:
                network.send(stem, -network.excess[start] / network.gain_of(stem))
            if cycle:
                surplus = network.gain_of(cycle) - 1
                network.send(cycle, -network.excess[end] / surplus if surplus > 0 else None)
            waiting.append(end)


def needed_flow(network: Network, price: Sequence[Fraction]) -> list[Exact]:
    """A circulation of the same value, for a pseudoflow without deficits whose excesses all have price 0.

    No flow enters the nodes of price 0 from the others. Among those nodes, only the flow that supplies the others is
    kept. It is found by tracing each delivery upstream to the cycles that generate it.

    The network is overwritten. The room of a backward arc becomes the flow that is not yet traced, and a node's excess
    becomes the amount that it still needs.
    """
    flow = network.flows()
    demand = network.excess = [ZERO] * network.node_count
    for index, (head, tail) in enumerate(zip(network.head[::2], network.head[1::2])):
        if not price[head]:
            flow[index] = 0
        elif not price[tail]:
            demand[tail] += flow[index]

    def claim(path: list[int], most: Fraction) -> None:
        amount = network.send(path, most)
        for arc in path:
            network.control.check()
            amount *= network.gain[arc]
            flow[arc >> 1] = simplest(flow[arc >> 1] + amount)

    waiting = list(range(network.node_count))
    while waiting:
        start = waiting.pop()
        while demand[start]:
            stem, cycle, end = _walk(network, start, _UPSTREAM)
            if stem:
                claim(stem, demand[start])
            if (loss := 1 - network.gain_of(cycle)) > 0:
                claim(cycle, demand[end] / loss)
            else:
                wanted = demand[end]
                network.send(cycle)
                demand[end] = wanted
            waiting.append(end)
    return flow


def _walk(network: Network, start: int, direction: int) -> tuple[list[int], list[int], int]:
    """Follow the flow from `start`, upstream or downstream, until the walk ends or closes a cycle.

    Returns the path before the cycle, the cycle, and the node at which that path ends. Both lists hold backward arcs,
    in the order that `Network.send` needs.
    """
    arcs: list[int] = []
    place = {}
    node = start
    # A node's inflows are its backward arcs, which are odd. Its outflows are its forward ones.
    parity = direction == _UPSTREAM
    while node not in place and node != network.source and (parity or network.excess[node] <= 0):
        place[node] = len(arcs)
        step = next(arc for arc in network.leaving[node] if arc & 1 == parity and network.room[arc | 1])
        arcs.append(step | 1)
        node = network.head[step]
    split = place.get(node, len(arcs))
    return arcs[:split][::direction], arcs[split:][::direction], node
