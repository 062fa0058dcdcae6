"""Cancel the flow that runs in both directions between two nodes.

The flow is still a maximum flow afterwards. A minimum cut proves every maximum flow optimal, so the cut needs no
change.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.kernels.two_way import TwoWayPairs


def keep_one_way(problem: MaxFlow, solution: Solution, control: Control, among: Indices | None = None) -> Solution:
    """If `among` is given, only those arcs can carry flow in both directions."""
    if solution.status == "optimal" and solution.flows is not None:
        flows = Rationals.of(solution.flows)
        if changes := net_flows(problem, flows, control, among):
            solution.flows = flows.replaced(*changes)
    return solution


def net_flows(
    problem: MaxFlow, flows: Rationals, control: Control, among: Indices | None = None
) -> tuple[Indices, Rationals] | None:
    """The arcs whose flow runs both ways or round a loop, if there are any, and what they should carry instead.

    The net flow between two nodes stays on the first of the arcs that carried it.
    """
    tail, head = np.ascontiguousarray(problem.tail, np.int32), np.ascontiguousarray(problem.head, np.int32)
    if len(flows) != len(tail):
        return None  # a plug-in's, which the checker rejects
    find = TwoWayPairs(control).find
    if among is None:
        arcs, pair = find(problem.node_count, tail, head, flows.signs() > 0)
    else:
        places, pair = find(problem.node_count, tail[among], head[among], flows.take(among).signs() > 0)
        arcs = among[places]
    if not len(arcs):
        return None
    # Each pair of nodes is treated on its own. Its lower node gets the number 2 * pair, and its higher node 2 * pair +
    # 1.
    origin, target = 2 * pair + (tail[arcs] > head[arcs]), 2 * pair + (head[arcs] > tail[arcs])
    order = np.argsort(origin, kind="stable")
    arcs, origin, target = arcs[order], origin[order], target[order]
    carried = flows.take(arcs)
    net = carried.net_outflow(2 * int(pair.max()) + 2, origin, target).take(origin)
    # What is left of the net flow once this arc and the parallel ones before it have kept all of theirs.
    left = net.minus(_running_totals(carried, origin))
    kept = carried.plus(filled(left, left.signs() > 0, 0))
    return arcs, filled(kept, kept.signs() < 0, 0)


def _running_totals(amounts: Rationals, group: Indices) -> Rationals:
    """Prefix sums within each group. The groups are sorted, and each pass doubles the number of terms summed."""
    reach = 1
    while len(later := reach + np.flatnonzero(group[reach:] == group[:-reach])):
        amounts = amounts.replaced(later, amounts.take(later).plus(amounts.take(later - reach)))
        reach *= 2
    return amounts
