"""The conditions for supplies that are limits, for limits at nodes, and for forbidden arcs."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import filled, magnitudes
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number
from netflow_cli.instances.problems.forbidden import closed, forbidden_arcs
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import first
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def without_forbidden(problem: Problem, solution: Solution) -> Problem:
    """The problem on which to check the rest, once the solution is seen to use no forbidden arc."""
    if (forbidden := forbidden_arcs(problem)) is None:
        return problem
    used = np.zeros(problem.arc_count, bool)
    if solution.flows is not None:
        used |= conditions.flows_of(problem, solution).signs() != 0
    if len(solution.ray):
        used[conditions.indices(solution.ray, problem.arc_count, "arcs")] = True
    if (arc := first(used & forbidden)) is not None:
        price = "length" if problem.kind == "sp" else "cost"
        raise RejectedError(f"{problem.arc_name(arc)} is used, but its {price} of inf forbids it")
    return closed(problem)


def leftovers_of(problem: Problem, flows: Rationals, supply: Rationals) -> Rationals:
    """What each node keeps back or goes without, once it is seen to stay between 0 and its supply."""
    net, side = conditions.net_outflow(problem, flows), supply.signs()
    rest = supply.minus(net)
    if (node := first((rest.signs() * side < 0) | ((net.signs() != side) & (net.signs() != 0)))) is not None:
        due = f"from 0 to {format_number(supply[node])}" if side[node] else "0"
        raise RejectedError(
            f"{problem.node_name(node)} is out of balance: outflow less inflow is {format_number(net[node])}, "
            f"and should be {due}"
        )
    return magnitudes(rest)


def check_stated_leftovers(problem: Problem, solution: Solution, leftovers: Rationals | None) -> None:
    if solution.leftovers is not None:
        actual = Rationals.zeros(problem.node_count) if leftovers is None else leftovers
        stated = _by_node(problem, solution.leftovers, "leftover")
        if (node := first(conditions.differ(stated, actual))) is not None:
            raise RejectedError(
                f"the solution leaves {format_number(stated[node])} unsent or unmet at {problem.node_name(node)}, "
                f"but its flow leaves {format_number(actual[node])}"
            )


def rest_of(supply: Rationals, leftovers: Rationals) -> tuple[Exact, Exact]:
    """What stays unsent in all, and what stays unmet."""
    side = supply.signs()
    return leftovers.take(side > 0).total(), leftovers.take(side < 0).total()


def check_amount(problem: Any, solution: Solution, leftovers: Rationals) -> None:
    """No flow delivers more: one side is served in full, or all that is unsent is held in by the cut."""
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


def check_choice(problem: Any, leftovers: Rationals, potentials: Rationals, *, any_amount: bool) -> None:
    """No other choice of suppliers or of demands pays; nor, if `any_amount` will do, a unit more or less."""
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


def _with_dual(problem: Problem, potentials: Rationals, node: int) -> str:
    return f"{problem.node_name(node)} has dual {format_number(potentials[node])}"


def carried_from(problem: Any, cut: Sequence[int], bottlenecks: Sequence[int]) -> tuple[Mask, Number, Number]:
    """The nodes of a cut, and the least and the most that any flow carries away from them, net."""
    inside, crossing = np.zeros((2, problem.node_count), bool)
    if len(cut) or not len(bottlenecks):
        inside[conditions.indices(cut, problem.node_count, "nodes")] = True
    limits = conditions.unlimited(problem.node_count) if problem.node_capacity is None else problem.node_capacity
    if len(bottlenecks):
        crossing[conditions.indices(bottlenecks, problem.node_count, "nodes")] = True
        if (node := first(crossing & limits.infinite_mask())) is not None:
            raise RejectedError(f"{problem.node_name(node)} is listed as a bottleneck, but has no capacity")
    exit_inside, entrance_inside = inside ^ (crossing & problem.supplying), inside ^ (crossing & ~problem.supplying)
    from_inside, to_inside = exit_inside[problem.tail], entrance_inside[problem.head]
    leaving, entering = from_inside & ~to_inside, to_inside & ~from_inside

    def most_across(along: Mask, against: Mask, nodes: Mask) -> Number:
        room = problem.capacity.take(along)
        if room.infinite is not None:
            return math.inf
        return room.total() + limits.take(nodes).total() - problem.lower.take(against).total()

    least = -most_across(entering, leaving, crossing & exit_inside)
    return inside, least, most_across(leaving, entering, crossing & entrance_inside)


def check_throughput(problem: Any, flows: Rationals) -> Mask:
    """No node passes more than its capacity. Gives the nodes that pass less."""
    count = problem.node_count
    amounts = magnitudes(conditions.net_outflow(_two_sided(problem), flows))
    limits = Rationals.concatenate(problem.node_capacity, problem.node_capacity)
    if (place := first(limits.below(amounts))) is not None:
        raise RejectedError(
            f"{format_number(amounts[place])} {'leaves' if place < count else 'enters'} "
            f"{problem.node_name(place % count)}, above its capacity {format_number(limits[place])}"
        )
    slack = amounts.below(limits)
    return np.where(problem.supplying, slack[:count], slack[count:])


def check_unlimited_nodes(problem: Any, ray: Sequence[int]) -> None:
    nodes = np.r_[problem.tail[np.asarray(ray)], problem.head[np.asarray(ray)]]
    if (place := first(~problem.node_capacity.infinite_mask()[nodes])) is not None:
        raise RejectedError(
            f"the listed arcs do not prove unboundedness: {problem.node_name(nodes[place])} has capacity "
            f"{format_number(problem.node_capacity[nodes[place]])}"
        )


def with_tolls(problem: Any, solution: Solution, flows: Rationals, potentials: Rationals) -> tuple[Any, Rationals]:
    """The network and the potentials whose reduced costs include the tolls, once only full nodes are seen to charge."""
    if solution.tolls is None:
        return problem, potentials
    tolls = _by_node(problem, solution.tolls, "toll")
    slack = True if problem.node_capacity is None else check_throughput(problem, flows)
    if (node := first((tolls.signs() < 0) | ((tolls.signs() > 0) & slack))) is not None:
        raise DualsRejectedError(
            f"the duals do not prove optimality: {problem.node_name(node)} has the toll {format_number(tolls[node])}, "
            + ("which is negative" if tolls[node] < 0 else "but is not at a capacity")
        )
    at_exit = potentials.plus(filled(tolls, ~problem.supplying, 0))
    return _two_sided(problem), Rationals.concatenate(at_exit, potentials.minus(filled(tolls, problem.supplying, 0)))


def _two_sided(problem: Problem) -> Any:
    """The network in which arcs leave node v and enter node n + v, of the same name."""
    view, count = copy.copy(problem), problem.node_count
    vars(view).update(head=problem.head + count, node_count=2 * count, labels=2 * list(problem.labels))
    return view


def _by_node(problem: Problem, values: Any, name: str) -> Rationals:
    try:
        column = Rationals.of(values, f"{name}s")
    except InputError as error:
        raise RejectedError(str(error)) from None
    if len(column) != problem.node_count or column.infinite is not None:
        raise RejectedError(f"the solution needs a finite {name} for each of the {problem.node_count} nodes")
    return column
