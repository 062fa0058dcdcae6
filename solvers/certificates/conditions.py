"""The conditions that proofs for flows without gains consist of. Each raises RejectedError at the first violation."""

from collections.abc import Callable, Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number, to_number
from netflow_cli.solvers.certificates.network import Graph, Network
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError

Poll = Callable[[], None]


def keep_going() -> None:
    """The `poll` function for a check without a time limit. It does nothing."""


def first(faults: Mask) -> int | None:
    return int(faults.argmax()) if faults.any() else None


def flows_of(problem: Graph, solution: Solution) -> Rationals:
    flows = column_of(solution.flows, "flows", problem.arc_count, "arcs")
    if flows.infinite is not None:
        raise RejectedError(f"{problem.arc_name(int(flows.infinite.argmax()))} has an infinite flow")
    return flows


def potentials_of(problem: Graph, solution: Solution, *, infinite: bool = False) -> Rationals:
    potentials = column_of(solution.potentials, "duals", problem.node_count, "nodes")
    if potentials.infinite is not None and not infinite:
        raise RejectedError(f"{problem.node_name(int(potentials.infinite.argmax()))} has an infinite dual")
    return potentials


def column_of(values: Column | Sequence[Number] | None, name: str, count: int, things: str) -> Rationals:
    if values is None and count:
        raise RejectedError(f"the solution has no {name}")
    try:
        column = Rationals.zeros(0) if values is None else Rationals.of(values, name)
    except InputError as error:
        raise RejectedError(str(error)) from None
    if len(column) != count:
        raise RejectedError(f"the solution has {len(column)} {name} for {count} {things}")
    return column


def by_node(problem: Graph, values: Column | None, name: str) -> Rationals:
    column = column_of(values, f"{name}s", problem.node_count, "nodes")
    if column.infinite is not None:
        raise RejectedError(f"{problem.node_name(int(column.infinite.argmax()))} has an infinite {name}")
    return column


def check_absent(problem: Graph, values: Column, name: str) -> None:
    column = by_node(problem, values, name)
    if (node := first(column.signs() != 0)) is not None:
        raise RejectedError(
            f"the solution gives {problem.node_name(node)} the {name} {format_number(column[node])}, "
            f"but such an answer has no {name}s"
        )


def is_priced_optimum(solution: Solution) -> bool:
    """Whether the solution is an optimum with duals, and lists no arcs by their numbers."""
    return solution.status == "optimal" and solution.potentials is not None and not solution.elements


def indices(values: Sequence[int], count: int, thing: str) -> Indices:
    """The nodes or arcs that a proof lists."""
    array = np.asarray(values)
    if array.size == 0:
        raise RejectedError(f"the proof lists no {thing}")
    if array.ndim != 1 or array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count:
        raise RejectedError(f"the proof lists something other than the problem's {count} {thing}")
    return array.astype(np.int32)


def total_cost(flows: Rationals, cost: Rationals) -> Exact:
    return flows.dot(cost)


def net_outflow(problem: Graph, flows: Rationals) -> Rationals:
    return flows.net_outflow(problem.node_count, problem.tail, problem.head)


def differ(left: Rationals, right: Rationals) -> Mask:
    return left.below(right) | right.below(left)


def check_unused(problem: Graph, flows: Rationals, cost: Rationals, name: str = "cost") -> None:
    """No forbidden arc carries flow."""
    if cost.infinite is not None and (arc := first(cost.infinite & (flows.signs() != 0))) is not None:
        raise RejectedError(f"{problem.arc_name(arc)} is used, but its {name} of inf forbids it")


def check_bounds(problem: Graph, flows: Rationals, lower: Rationals, capacity: Rationals) -> None:
    short = flows.below(lower)
    if (arc := first(short | capacity.below(flows))) is not None:
        side, bound = ("below its lower bound", lower) if short[arc] else ("above its capacity", capacity)
        raise RejectedError(
            f"{problem.arc_name(arc)} carries {format_number(flows[arc])}, {side} {format_number(bound[arc])}"
        )


def check_balance(problem: Graph, flows: Rationals, supply: Rationals) -> None:
    net = net_outflow(problem, flows)
    if (node := first(differ(net, supply))) is not None:
        raise RejectedError(
            f"{problem.node_name(node)} is out of balance: outflow less inflow is {format_number(net[node])}, "
            f"and should be {format_number(supply[node])}"
        )


def check_value(solution: Solution, actual: Number, what: str) -> None:
    if solution.value is None:
        raise RejectedError("the solution states no value")
    try:
        stated = to_number(solution.value)
    except InputError as error:
        raise RejectedError(f"the stated value {error}") from None
    if stated != actual:
        raise RejectedError(f"the stated value is {format_number(stated)}, but {what} is {format_number(actual)}")


def check_slackness(network: Network, flows: Rationals, potentials: Rationals, head: Indices, sign: int = 1) -> None:
    """Check complementary slackness. With `sign` -1 the cost is maximized, and the conditions are reversed.

    The reduced cost of an arc is cost + potentials[tail] - potentials[head]. Where it is positive the flow must be at
    its lower bound, and where it is negative at its capacity.
    """
    cost, lower, capacity = network.cost, network.lower, network.capacity
    signs = cost.reduced_signs(potentials, network.tail, head)
    dear, cheap = (signs > 0, signs < 0)[::sign]
    faults = (dear & lower.below(flows)) | (cheap & flows.below(capacity))
    if (arc := first(faults if cost.infinite is None else faults & ~cost.infinite)) is not None:
        side, bound = ("above its lower bound", lower) if dear[arc] else ("below its capacity", capacity)
        reduced = cost[arc] + potentials[network.tail[arc]] - potentials[head[arc]]
        raise DualsRejectedError(
            f"the duals do not prove optimality: {network.arc_name(arc)} has reduced cost "
            f"{format_number(reduced)}, yet carries {format_number(flows[arc])}, "
            f"{side} {format_number(bound[arc])}"
        )


def unlimited_ray(problem: Graph, ray: Sequence[int], capacity: Rationals) -> Rationals:
    """Check that no listed arc has a capacity. Return the flow with one unit on an arc for each time it is listed."""
    arcs = indices(ray, problem.arc_count, "arcs")
    if (place := first(~capacity.infinite_mask()[arcs])) is not None:
        arc = int(arcs[place])
        raise RejectedError(
            f"the listed arcs do not prove unboundedness: {problem.arc_name(arc)} has capacity "
            f"{format_number(capacity[arc])}"
        )
    return Rationals(np.bincount(arcs, minlength=problem.arc_count))


def check_negative_cycle(
    problem: Graph, ray: Sequence[int], capacity: Rationals, cost: Rationals, name: str = "cost"
) -> None:
    direction = unlimited_ray(problem, ray, capacity)
    check_unused(problem, direction, cost, name)
    if (node := first(net_outflow(problem, direction).signs() != 0)) is not None:
        raise RejectedError(f"the listed arcs are not a cycle: it breaks at {problem.node_name(node)}")
    if (cycle_cost := total_cost(direction, cost)) >= 0:
        raise RejectedError(f"the listed cycle is not negative: its arcs add up to {format_number(cycle_cost)}")
