"""The conditions from which the proofs for ordinary flows are built. Each raises RejectedError at the first fault."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.decimals import Signs
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number, to_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def first(faults: Mask) -> int | None:
    return int(faults.argmax()) if faults.any() else None


def flows_of(problem: Problem, solution: Solution) -> Rationals:
    flows = _column(solution.flows, "flows", problem.arc_count, "arcs")
    if flows.infinite is not None:
        raise RejectedError(f"{problem.arc_name(int(flows.infinite.argmax()))} has an infinite flow")
    return flows


def potentials_of(problem: Problem, solution: Solution, *, infinite: bool = False) -> Rationals:
    potentials = _column(solution.potentials, "duals", problem.node_count, "nodes")
    if potentials.infinite is not None and not infinite:
        raise RejectedError(f"{problem.node_name(int(potentials.infinite.argmax()))} has an infinite dual")
    return potentials


def _column(values: Any, name: str, count: int, things: str) -> Rationals:
    if values is None and count:
        raise RejectedError(f"the solution has no {name}")
    try:
        column = Rationals.zeros(0) if values is None else Rationals.of(values, name)
    except InputError as error:
        raise RejectedError(str(error)) from None
    if len(column) != count:
        raise RejectedError(f"the solution has {len(column)} {name} for {count} {things}")
    return column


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


def net_outflow(problem: Problem, flows: Rationals) -> Rationals:
    return flows.net_outflow(problem.node_count, problem.tail, problem.head)


def differ(left: Rationals, right: Rationals) -> Mask:
    return left.below(right) | right.below(left)


class ReducedCosts:
    """cost + potential(tail) - potential(head), with an infinite potential taken as 0.

    A proof needs only the signs, and a message one value, so no column of long numbers is made.
    """

    def __init__(self, problem: Problem, cost: Rationals, potentials: Rationals) -> None:
        self._tail, self._head, self._cost, self._potentials = problem.tail, problem.head, cost, potentials
        self._signs = cost.reduced_signs(potentials, problem.tail, problem.head)

    def signs(self) -> Signs:
        return self._signs

    def __getitem__(self, arc: int) -> Number:
        one = slice(arc, arc + 1)
        return self._cost.take(one).reduced(self._potentials, self._tail[one], self._head[one])[0]


def check_bounds(problem: Problem, flows: Rationals, lower: Rationals, capacity: Rationals) -> None:
    short = flows.below(lower)
    if (arc := first(short | capacity.below(flows))) is not None:
        side, bound = ("below its lower bound", lower) if short[arc] else ("above its capacity", capacity)
        raise RejectedError(
            f"{problem.arc_name(arc)} carries {format_number(flows[arc])}, {side} {format_number(bound[arc])}"
        )


def check_balance(problem: Problem, flows: Rationals, supply: Rationals) -> None:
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


def check_slackness(
    problem: Problem,
    flows: Rationals,
    lower: Rationals,
    capacity: Rationals,
    reduced: ReducedCosts,
    sign: int = 1,
) -> None:
    """No arc can change its flow at a profit. With `sign` -1 the aim is the greatest cost."""
    dear, cheap = (reduced.signs() > 0, reduced.signs() < 0)[::sign]
    if (arc := first((dear & lower.below(flows)) | (cheap & flows.below(capacity)))) is not None:
        side, bound = ("above its lower bound", lower) if dear[arc] else ("below its capacity", capacity)
        raise DualsRejectedError(
            f"the duals do not prove optimality: {problem.arc_name(arc)} has reduced cost "
            f"{format_number(reduced[arc])}, yet carries {format_number(flows[arc])}, "
            f"{side} {format_number(bound[arc])}"
        )


def unlimited_ray(problem: Problem, ray: Sequence[int], capacity: Rationals) -> Rationals:
    """One unit of flow for each time that an arc is listed, none of which may have a limit."""
    arcs = indices(ray, problem.arc_count, "arcs")
    if (place := first(~capacity.infinite_mask()[arcs])) is not None:
        arc = int(arcs[place])
        raise RejectedError(
            f"the listed arcs do not prove unboundedness: {problem.arc_name(arc)} has capacity "
            f"{format_number(capacity[arc])}"
        )
    return Rationals(np.bincount(arcs, minlength=problem.arc_count))


def check_negative_cycle(problem: Problem, ray: Sequence[int], capacity: Rationals, cost: Rationals) -> None:
    direction = unlimited_ray(problem, ray, capacity)
    if (node := first(net_outflow(problem, direction).signs() != 0)) is not None:
        raise RejectedError(f"the listed arcs are not a cycle: it breaks at {problem.node_name(node)}")
    if (cycle_cost := total_cost(direction, cost)) >= 0:
        raise RejectedError(f"the listed cycle is not negative: its arcs add up to {format_number(cycle_cost)}")


def uniform(count: int, value: int) -> Rationals:
    return Rationals(np.full(count, value, np.int64))


def unlimited(count: int) -> Rationals:
    return Rationals(np.zeros(count, np.int64), 1, np.ones(count, bool))
