"""Algorithm MCF for generalized circulations, in exact rationals.

Invariant: after the first round, the residual network of the restricted problem has no flow-generating cycle, and no
node but the source has an excess. A round relabels from the source and meets the deficits from it by an ordinary flow
of least cost, with costs -log(gain). Arcs that lose then leave new deficits. When none is left, the flow is optimal.

There are O(n^2 log B) rounds, for the largest integer B in the data. Each finds its flow by capacity scaling, in
O(m log U) shortest-path searches, where U is the largest demand once the round's amounts are scaled to integers. A
round lengthens the amounts only by products of gains along paths, so log U is polynomial in the size of the input.

Goldberg, Plotkin and Tardos 1991, section 5 and figure 2.
"""

from netflow_cli.solvers.gains.circulation import solver
from netflow_cli.solvers.gains.combinatorial.capacity_scaling import CapacityScaling
from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.gains.combinatorial.exact_network import ZERO, Network
from netflow_cli.solvers.gains.combinatorial.ordinary_flows import OrdinaryNetwork
from netflow_cli.solvers.gains.combinatorial.restricted import by_reduction


def _meet_deficits(network: Network) -> dict[str, int]:
    # The excesses that the reduction made belong to the original problem. The restricted one starts with none.
    original, network.excess = network.excess, [ZERO] * network.node_count
    stats = {"min_cost_flows": 0, "augmentations": 0, "scaling_phases": 0}
    while True:
        tree = GainTree(network, to_source=False)
        short = [node for node, excess in enumerate(network.excess) if excess and node != network.source]
        if not short and not tree.closing_arcs():
            break
        scaling = _add_min_cost_flow(tree, short)
        stats["augmentations"] += scaling.augmentations
        stats["scaling_phases"] += scaling.phases
        stats["min_cost_flows"] += 1
    network.excess = [before + change for before, change in zip(original, network.excess)]
    return stats


def _add_min_cost_flow(tree: GainTree, short: list[int]) -> CapacityScaling:
    """Meet the deficits of these nodes at least cost, interpret that flow, and return the run for its counts."""
    network = tree.network
    reached = list(map(bool, tree.label))
    arcs = [arc for arc, head in enumerate(network.head) if reached[head] and reached[network.head[arc ^ 1]]]
    ordinary = OrdinaryNetwork(tree, arcs, short)
    room = [ordinary.room.get(arc, 0) for arc in range(len(network.head))]
    excess = [ordinary.excess.get(node, 0) for node in range(network.node_count)]

    # Only arcs into the source can have a negative cost, and only in the first round.
    for outward in network.leaving[network.source]:
        arc, tail = outward ^ 1, network.head[outward]
        if room[arc] and tree.compare(arc) > 0:
            excess[tail] -= room[arc]
            room[outward] += room[arc]
            room[arc] = 0
    excess[network.source] -= sum(excess)

    scaling = CapacityScaling(network, room, excess)
    scaling.run()
    ordinary.interpret((arc, before - room[arc]) for arc, before in ordinary.room.items())
    return scaling


engine = by_reduction(_meet_deficits)
solve = solver(engine)
