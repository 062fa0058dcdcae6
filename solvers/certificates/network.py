"""The checker's view of a problem with costs. It holds the user's columns unchanged."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.instances.problems.network import Problem


class Network(NamedTuple):
    """A min-cost problem or an assignment, or those cells of a matrix that bear on a proof.

    An arc of infinite cost is forbidden: it must be empty, and counts in no other condition.
    """

    tail: Indices
    head: Indices
    cost: Rationals
    lower: Rationals
    capacity: Rationals
    supply: Rationals
    node_capacity: Rationals | None
    most: bool
    partial: bool
    node_name: Callable[[int], str]
    arc_name: Callable[[int], str]
    spare: bool = False
    fair: bool = False
    quadratic: Rationals | None = None
    integer: bool = False
    absolute_gap: Exact | None = None

    @property
    def may_leave_demand(self) -> bool:
        return self.most or self.partial or self.fair

    @property
    def node_count(self) -> int:
        return len(self.supply)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def supplying(self) -> Mask:
        return self.supply.signs() > 0


# Either of these has nodes and arcs, and can name them in a message.
Graph = Problem | Network


def network_of(problem: MinCostFlow | Assignment) -> Network:
    if isinstance(problem, Assignment):
        return matching_network(problem, problem.tail, problem.head, problem.cost, problem.arc_name)
    columns = problem.tail, problem.head, problem.cost, problem.lower, problem.capacity, problem.supply
    return with_questions(problem, *columns, problem.node_capacity, arc_name=problem.arc_name)


def with_questions(problem: MinCostFlow, *columns: Any, arc_name: Callable[[int], str]) -> Network:
    """A network with the problem's questions and these columns, which are its fields `tail` to `node_capacity`."""
    further = problem.spare, problem.fair, problem.quadratic, problem.integer, problem.absolute_gap
    return Network._make((*columns, problem.most, problem.partial, problem.node_name, arc_name, *further))


def matching_network(
    problem: Assignment, tail: Indices, head: Indices, cost: Rationals, arc_name: Callable[[int], str]
) -> Network:
    """Each node on the left offers a unit, each other node wants one, and an arc takes at most one."""
    amounts = Rationals.zeros(len(tail)), uniform(len(tail), 1), Rationals(np.where(problem.is_left, 1, -1))
    return Network(tail, head, cost, *amounts, None, problem.most, problem.partial, problem.node_name, arc_name)


def uniform(count: int, value: int) -> Rationals:
    return Rationals(np.full(count, value, np.int64))


def unlimited(count: int) -> Rationals:
    return Rationals(np.zeros(count, np.int64), 1, np.ones(count, bool))
