"""The reduction to the restricted problem, in which every flow-generating cycle passes through the source.

All arcs with a gain above 1 are saturated. Each node that this puts out of balance gets a new arc to or from the
source, with a gain so high that an optimum uses it as far as any path allows. When the new arcs are removed from that
optimum, it has no deficit, and has excess only at nodes that cannot reach the source.

Goldberg, Plotkin and Tardos 1991, section 2.5.
"""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from netflow_cli.instances.numbers.scalars import simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.circulation import Answer, Engine
from netflow_cli.solvers.gains.columns import LOG_2
from netflow_cli.solvers.gains.combinatorial.balancing import needed_flow
from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.gains.combinatorial.exact_network import Network


def by_reduction(method: Callable[..., dict[str, int]]) -> Engine:
    """Make an engine from `method`, which solves the restricted problem.

    It is called as method(network, **options), makes the network's flow optimal, and returns its statistics.
    """

    def engine(circulation: GeneralizedFlow, control: Control, **options: Any) -> Answer:
        network = Network(circulation, control)
        added = _restrict(network)
        stats = method(network, **options)
        for _ in range(added):
            network.remove_last_arc()
        return optimum(network, GainTree(network, to_source=True), stats)

    return engine


def optimum(network: Network, prices: GainTree, stats: dict[str, int]) -> Answer:
    """The answer for a pseudoflow without deficits, whose excesses all have price 0."""
    return Answer(needed_flow(network, prices.label), [simplest(price) for price in prices.label], stats)


def _restrict(network: Network) -> int:
    """Turn the network into a restricted problem with zero flow, and return the number of arcs that this adds."""
    high = _high_gain(network)
    for arc in range(0, len(network.head), 2):
        if network.gain[arc] > 1:
            network.push(arc, network.room[arc])
    unbalanced = [node for node, excess in enumerate(network.excess) if excess and node != network.source]
    for node in unbalanced:
        if network.excess[node] < 0:
            network.add_arc(node, network.source, -network.excess[node], high)
        else:
            network.add_arc(network.source, node, network.excess[node] / high, high)
    return len(unbalanced)


def _high_gain(network: Network) -> Fraction:
    """A power of two that outweighs the loss along any simple path. The spare bit covers rounding."""
    steepest = heapq.nlargest(network.node_count - 1, map(abs, network.log_gain[::2]))
    return Fraction(2 << math.ceil(math.fsum(steepest) / LOG_2))
