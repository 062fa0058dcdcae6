"""The conditions for supplies that are limits, and for limits at nodes."""

import math
from collections.abc import Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled, magnitudes
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import first
from netflow_cli.solvers.certificates.network import Network, unlimited
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def leftovers_of(problem: Network, flows: Rationals) -> Rationals:
    """The supply that each node leaves unsent, or the demand that it leaves unmet.

    Raises RejectedError unless each node's net outflow lies between 0 and its supply.
    """
    supply = problem.supply
    net, side = conditions.net_outflow(problem, flows), supply.signs()
    rest = supply.minus(net)
    if (node := first((rest.signs() * side < 0) | ((net.signs() != side) & (net.signs() != 0)))) is not None:
        due = f"from 0 to {format_number(supply[node])}" if side[node] else "0"
        raise RejectedError(
            f"{problem.node_name(node)} is out of balance: outflow less inflow is {format_number(net[node])}, "
            f"and should be {due}"
        )
    return magnitudes(rest)


def check_stated_leftovers(problem: Network, solution: Solution, leftovers: Rationals | None) -> None:
    if solution.leftovers is not None:
        actual = Rationals.zeros(problem.node_count) if leftovers is None else leftovers
        stated = conditions.by_node(problem, solution.leftovers, "leftover")
        if (node := first(conditions.differ(stated, actual))) is not None:
            raise RejectedError(
                f"the solution leaves {format_number(stated[node])} unsent or unmet at {problem.node_name(node)}, "
                f"but its flow leaves {format_number(actual[node])}"
            )


def rest_of(supply: Rationals, leftovers: Rationals) -> tuple[Exact, Exact]:
    """What stays unsent in all, and what stays unmet."""
    side = supply.signs()
    return leftovers.take(side > 0).total(), leftovers.take(side < 0).total()


def check_amount(problem: Network, solution: Solution, leftovers: Rationals) -> None:
    """Check that no flow delivers more: all supply is sent, or all demand is met, or the cut is full."""
    unsent, unmet = rest_of(problem.supply, leftovers)
    if not unsent or not unmet:
        return
    if not len(solution.cut):
        raise DualsRejectedError("both supply and demand are left over, and no cut shows that no more can be delivered")
    inside, _, most = carried_from(problem, solution.cut, solution.bottlenecks)
    if (supply := problem.supply.take(inside).total()) - unsent < most:
        raise DualsRejectedError(
            f"the cut does not prove that no more can be delivered: {format_number(unsent)} stays unsent, "
            f"but its net supply is {format_number(supply)}, and {format_number(most)} can leave it"
        )


def check_choice(problem: Network, leftovers: Rationals, potentials: Rationals, *, any_amount: bool) -> None:
    """Check by the duals that it would cost no less to use other suppliers, or to serve other demands.

    With `any_amount`, also check that delivering more or less in total would not lower the cost.
    """
    side = problem.supply.signs()
    spare, active = leftovers.signs() > 0, leftovers.below(magnitudes(problem.supply))
    for can_rise, can_fall in ((spare & (side > 0), active & (side > 0)), (active & (side < 0), spare & (side < 0))):
        # The nodes whose net outflow can rise need potentials at or below those of the nodes at which it can fall.
        if any_amount:
            sign = potentials.signs()
            if (node := first((can_rise & (sign > 0)) | (can_fall & (sign < 0)))) is not None:
                raise DualsRejectedError(
                    f"the duals do not prove optimality: {_with_dual(problem, potentials, node)}, which should be "
                    f"at {'most' if sign[node] > 0 else 'least'} 0 for the amount that it delivers"
                )
        elif can_rise.any() and can_fall.any():
            highest, lowest = potentials.take(can_rise).extremes()[1], potentials.take(can_fall).extremes()[0]
            if highest > lowest:
                high = next(node for node in np.flatnonzero(can_rise).tolist() if potentials[node] == highest)
                low = next(node for node in np.flatnonzero(can_fall).tolist() if potentials[node] == lowest)
                raise DualsRejectedError(
                    f"the duals do not prove optimality: by those of {problem.node_name(high)} and "
                    f"{problem.node_name(low)}, it would pay to move a unit from the one to the other"
                )


def _with_dual(problem: Network, potentials: Rationals, node: int) -> str:
    return f"{problem.node_name(node)} has dual {format_number(potentials[node])}"


def carried_from(problem: Network, cut: Sequence[int], bottlenecks: Sequence[int]) -> tuple[Mask, Number, Number]:
    """The cut as a mask of nodes, and the least and the largest net flow that can leave it."""
    inside, crossing = np.zeros((2, problem.node_count), bool)
    if len(cut) or not len(bottlenecks):
        inside[conditions.indices(cut, problem.node_count, "nodes")] = True
    limits = unlimited(problem.node_count) if problem.node_capacity is None else problem.node_capacity
    if len(bottlenecks):
        crossing[conditions.indices(bottlenecks, problem.node_count, "nodes")] = True
        if (node := first(crossing & limits.infinite_mask())) is not None:
            raise RejectedError(f"{problem.node_name(node)} is listed as a bottleneck, but has no capacity")
    exit_inside, entrance_inside = inside ^ (crossing & problem.supplying), inside ^ (crossing & ~problem.supplying)
    from_inside, to_inside = exit_inside[problem.tail], entrance_inside[problem.head]
    allowed = ~problem.cost.infinite_mask()
    leaving, entering = from_inside & ~to_inside & allowed, to_inside & ~from_inside & allowed

    def most_across(along: Mask, against: Mask, nodes: Mask) -> Number:
        room = problem.capacity.take(along)
        if room.infinite is not None:
            return math.inf
        return room.total() + limits.take(nodes).total() - problem.lower.take(against).total()

    least = -most_across(entering, leaving, crossing & exit_inside)
    return inside, least, most_across(leaving, entering, crossing & entrance_inside)


def throughput(problem: Network | MaxFlow, flows: Rationals) -> Rationals:
    """The larger of what leaves each node and what enters it."""
    leaving, entering = _through_sides(problem, flows)
    return Rationals.where(leaving.below(entering), entering, leaving)


def _through_sides(problem: Network | MaxFlow, flows: Rationals) -> tuple[Rationals, Rationals]:
    count = problem.node_count
    amounts = magnitudes(flows.net_outflow(2 * count, problem.tail, problem.head + count))
    return amounts.take(slice(count)), amounts.take(slice(count, None))


def check_throughput(problem: Network | MaxFlow, flows: Rationals) -> None:
    """No node passes more than its capacity."""
    if (limits := problem.node_capacity) is None:
        return
    for verb, amounts in zip(("leaves", "enters"), _through_sides(problem, flows)):
        if (node := first(limits.below(amounts))) is not None:
            raise RejectedError(
                f"{format_number(amounts[node])} {verb} {problem.node_name(node)}, "
                f"above its capacity {format_number(limits[node])}"
            )


def check_unlimited_nodes(problem: Network | MaxFlow, ray: Sequence[int]) -> None:
    if (limits := problem.node_capacity) is None:
        return
    nodes = np.r_[problem.tail[np.asarray(ray)], problem.head[np.asarray(ray)]]
    if (place := first(~limits.infinite_mask()[nodes])) is not None:
        raise RejectedError(
            f"the listed arcs do not prove unboundedness: {problem.node_name(nodes[place])} has capacity "
            f"{format_number(limits[nodes[place]])}"
        )


def tolls_of(problem: Network | MaxFlow, solution: Solution, flows: Rationals) -> Rationals | None:
    """The tolls, or None if all are 0. Raises RejectedError for one that is negative, or at a node that is not full."""
    if solution.tolls is None:
        return None
    tolls, slack = conditions.by_node(problem, solution.tolls, "toll"), np.ones(problem.node_count, bool)
    if (limits := problem.node_capacity) is not None:
        leaving, entering = _through_sides(problem, flows)
        slack = np.where(problem.supplying, leaving.below(limits), entering.below(limits))
    if (node := first((tolls.signs() < 0) | ((tolls.signs() > 0) & slack))) is not None:
        raise DualsRejectedError(
            f"the duals do not prove optimality: {problem.node_name(node)} has the toll {format_number(tolls[node])}, "
            + ("which is negative" if tolls[node] < 0 else "but is not at a capacity")
        )
    return tolls if tolls.any() else None


def with_tolls(
    problem: Network | MaxFlow, solution: Solution, flows: Rationals, potentials: Rationals
) -> tuple[Rationals, Indices]:
    """Potentials whose reduced costs include the tolls, and the row of each arc's head in them.

    With tolls, row v is for the arcs that leave node v, and row n + v for those that enter it.
    """
    if (tolls := tolls_of(problem, solution, flows)) is None:
        return potentials, problem.head
    at_exit = potentials.plus(filled(tolls, ~problem.supplying, 0))
    at_entrance = potentials.minus(filled(tolls, problem.supplying, 0))
    return Rationals.concatenate(at_exit, at_entrance), problem.head + problem.node_count
