"""For --partial: among the cheapest flows, find one that delivers the least.

Optimal potentials are valid for every cheapest flow. So two cheapest flows differ only on arcs of reduced cost 0, and
in the amounts that nodes of potential 0 send or receive. A maximum flow on the residual arcs of reduced cost 0, from
those receivers back to those senders, therefore cancels as much delivery as possible. It changes neither the cost nor
the potentials.
"""

from collections.abc import Callable

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.quadratic import next_and_last_unit_costs
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost


def deliver_least(
    problem: MinCostFlow | Assignment, solution: Solution, auto: Callable[[MaxFlow], Solution]
) -> Solution:
    """Of the flows as cheap as the solution's, one that delivers the least. The problem has no limits at nodes."""
    if solution.status != "optimal" or solution.flows is None or solution.potentials is None:
        return solution
    network = as_min_cost(problem) if isinstance(problem, Assignment) else problem
    flows, potentials = Rationals.of(solution.flows), Rationals.of(solution.potentials)
    if len(flows) != network.arc_count or len(potentials) != network.node_count:
        return solution  # a malformed answer of a plug-in, which the checker will reject
    used = np.flatnonzero(flows.signs())
    net = flows.take(used).net_outflow(network.node_count, network.tail[used], network.head[used])
    side = np.where(potentials.signs() == 0, net.signs(), 0)
    senders, receivers = np.flatnonzero(side > 0), np.flatnonzero(side < 0)
    if not len(senders) or not len(receivers):
        return solution
    if problem.maximizes:
        potentials = -potentials
    if network.quadratic is not None:
        network = _with_tied_units(network, flows, potentials)
    arcs = np.flatnonzero(network.cost.reduced_signs(potentials, network.tail, network.head) == 0)
    tail, head, carried = network.tail[arcs], network.head[arcs], flows.take(arcs)
    rooms = network.capacity.take(arcs).minus(carried), carried.minus(network.lower.take(arcs))
    if any(np.count_nonzero(room.signs() < 0) for room in rooms):
        return solution  # an infeasible flow of a plug-in, which the checker will reject
    source, sink = network.node_count, network.node_count + 1
    back = auto(
        MaxFlow(
            tail=np.concatenate([tail, head, np.full_like(receivers, source), senders], dtype=np.int32),
            head=np.concatenate([head, tail, receivers, np.full_like(senders, sink)], dtype=np.int32),
            capacity=Rationals.concatenate(*rooms, -net.take(receivers), net.take(senders)),
            source=source,
            sink=sink,
            node_count=sink + 1,
        )
    )
    if back.value:
        moved = Rationals.of(back.flows)
        change = moved.take(slice(len(arcs))).minus(moved.take(slice(len(arcs), 2 * len(arcs))))
        solution.flows = flows.replaced(arcs, carried.plus(change))
        if solution.leftovers is not None:
            net = net.plus(change.net_outflow(network.node_count, tail, head))
            solution.leftovers = magnitudes(network.supply.minus(net))
    return solution


def _with_tied_units(network: MinCostFlow, flows: Rationals, potentials: Rationals) -> MinCostFlow:
    """A linear problem with the same ties as this quadratic one.

    The flow on each quadratic arc is fixed. With --integer, it may change by one unit if that unit's reduced cost is 0.
    """
    assert network.quadratic is not None
    following, last = next_and_last_unit_costs(flows, network.cost, network.quadratic)
    is_curved = network.quadratic.signs() > 0
    rises, falls = (
        network.integer & has_room & (cost.reduced_signs(potentials, network.tail, network.head) == 0)
        for cost, has_room in ((following, flows.below(network.capacity)), (last, network.lower.below(flows)))
    )
    return network.replace(
        lower=Rationals.where(is_curved, flows.minus(Rationals.of(falls)), network.lower),
        capacity=Rationals.where(is_curved, flows.plus(Rationals.of(rises)), network.capacity),
        cost=Rationals.where(rises, following, last),
        quadratic=None,
    )
