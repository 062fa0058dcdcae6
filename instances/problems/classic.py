"""The four DIMACS problem types.

Columns are array-likes of int, Fraction, Decimal, float or numeric text; a single number stands for a whole column.
A cost or length of inf forbids its arc, which keeps its number.
"""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.matrices import AssignmentMatrix, TransportMatrix
from netflow_cli.instances.problems.network import Problem, length_of, node_column, truth
from netflow_cli.instances.problems.options import Option

MOST = Option("most", "flag", "p min, p asn: deliver or match as much as possible, and that at the least cost.")
PARTIAL = Option("partial", "flag", "p min, p asn: deliver or match only what pays.")


class MinCostFlow(Problem):
    """Least cost, with lower <= flow <= capacity on each arc and outflow - inflow = supply at each node.

    With `most` or `partial`, each supply and demand is only a limit: `most` delivers as much as possible at the least
    cost, and `partial` only what lowers the cost. `node_capacity` limits both the inflow and the outflow of each node.
    It is a column, with inf for no limit, or a dict by label; the attribute is None if no node has a limit.
    """

    kind = "min"
    questions = (MOST, PARTIAL)

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        capacity: Any = None,
        supply: Any = None,
        lower: Any = 0,
        node_capacity: Any = None,
        most: bool = False,
        partial: bool = False,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, length_of(supply) if node_count is None else node_count, labels)
        self.lower = self._arc_column(lower, "lower")
        self.capacity = self._capacities(capacity, self.lower)
        self.cost = self._arc_column(cost, "cost", infinite=True)
        self.supply = self._supplies(supply)
        self.node_capacity = None if node_capacity is None else _node_limits(self, node_capacity)
        self.most, self.partial = truth(most, "most"), truth(partial, "partial")
        self._settle_questions()
        if self.cost.infinite is not None:
            check_forbidden(self, self.cost, self.lower, self.capacity)
        if self.node_capacity is not None:
            self._check_directions(~self.node_capacity.infinite_mask())

    @staticmethod
    def from_matrix(cost: Any, supply: Any, demand: Any, capacity: Any = None) -> "MinCostFlow":
        """Transport from rows, each with a supply, to columns, each with a demand. `solution.matrix()` is the plan.

        `cost` is as for `Assignment.from_matrix`. `capacity` is a matrix of the same shape, or one number for all.
        """
        return MatrixTransport(cost, supply, demand, capacity)

    @property
    def supplying(self) -> Mask:
        """The nodes at which flow may start."""
        return self.supply.signs() > 0

    def _settle_questions(self) -> None:
        _check_one_aim(self)

    def _check_directions(self, limited: Mask) -> None:
        """A flow against its arc would count as less than nothing towards a node's limit."""
        backward = (self.lower.signs() < 0) & (limited[self.tail] | limited[self.head])
        if backward.any():
            raise InputError(
                f"{self.arc_name(int(backward.argmax()))} has a negative lower bound, at a node with a capacity; "
                "give each direction an arc of its own"
            )


class MaxFlow(Problem):
    """The most flow from source to sink.

    Either may be a list of nodes. `sources` and `sinks` hold them all, and `source` and `sink` the first of each.
    `node_capacity` is as for MinCostFlow.
    """

    kind = "max"

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        capacity: Any,
        source: Any,
        sink: Any,
        node_capacity: Any = None,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels)
        self.capacity = self._capacities(capacity)
        self.sources, self.sinks = self._terminals(source, "source"), self._terminals(sink, "sink")
        self.node_capacity = None if node_capacity is None else _node_limits(self, node_capacity)
        if both := set(self.sources).intersection(self.sinks):
            raise InputError(f"{self.node_name(min(both))} is both the source and the sink")

    @property
    def source(self) -> int:
        return self.sources[0]

    @source.setter
    def source(self, nodes: Any) -> None:
        self.sources = self._terminals(nodes, "source")

    @property
    def sink(self) -> int:
        return self.sinks[0]

    @sink.setter
    def sink(self, nodes: Any) -> None:
        self.sinks = self._terminals(nodes, "sink")

    @property
    def supplying(self) -> Mask:
        """The nodes at which flow may start."""
        marked = np.zeros(self.node_count, bool)
        marked[list(self.sources)] = True
        return marked

    def _argument(self, name: str) -> Any:
        return getattr(self, f"{name}s" if name in ("source", "sink") else name)

    def _terminals(self, nodes: Any, name: str) -> tuple[int, ...]:
        if isinstance(nodes, str) or length_of(nodes) is None:
            return (self._node(nodes, name),)
        if not len(nodes):
            raise InputError(f"{name} lists no node")
        return tuple(dict.fromkeys(_listed_nodes(self, nodes, name).tolist()))


class Assignment(Problem):
    """The cheapest perfect matching. Every arc runs from a node in `left` (by default, the tails) to one outside it.

    `most` asks for the cheapest of the largest matchings, and `partial` for the cheapest of any size. With `maximize`,
    a cost of -inf forbids its arc as inf does, and is held as inf.
    """

    kind = "asn"
    questions = (Option("maximize", "flag", "p asn: find the dearest matching."), MOST, PARTIAL)

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        left: Any = None,
        maximize: bool = False,
        most: bool = False,
        partial: bool = False,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels)
        self.maximize = truth(maximize, "maximize")
        self.most, self.partial = truth(most, "most"), truth(partial, "partial")
        self._settle_questions()
        self.cost = self._arc_column(_unsigned_infinities(cost) if self.maximize else cost, "cost", infinite=True)
        self.is_left = np.zeros(self.node_count, bool)
        self.is_left[self.tail if left is None else _listed_nodes(self, left, "left")] = True
        astray = ~self.is_left[self.tail] | self.is_left[self.head]
        if np.count_nonzero(astray):
            raise InputError(f"{self.arc_name(int(astray.argmax()))} does not run from the left side to the right")

    @staticmethod
    def from_matrix(cost: Any, maximize: bool = False) -> "Assignment":
        """Match all the rows or all the columns, whichever are fewer. `solution.pairs` is the matching.

        `cost` is an array, a data frame or a scipy sparse matrix. A pair is forbidden by a cost of inf, or by not being
        stored. The rows are the first nodes, and the arcs are numbered row by row.
        """
        return MatrixAssignment(cost, maximize)

    def _settle_questions(self) -> None:
        _check_one_aim(self)


class MatrixTransport(TransportMatrix, MinCostFlow):
    pass


class MatrixAssignment(AssignmentMatrix, Assignment):
    pass


class ShortestPaths(Problem):
    """The distance from the source to every node. Lengths may be negative."""

    kind = "sp"
    questions = (Option("source", "node", "p sp: the node from which distances are measured.", metavar="ID"),)

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        length: Any,
        source: int | None = None,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels)
        self.length = self._arc_column(length, "length", infinite=True)
        self.source = source
        self._settle_questions()

    def _settle_questions(self) -> None:
        if self.source is not None:
            self.source = self._node(self.source, "source")

    def required_source(self) -> int:
        """The source, which a file may leave to the command line."""
        if self.source is None:
            raise InputError("shortest paths need a source: give --source ID, or an 'n ID' line in the file")
        return self.source


def check_forbidden(problem: Problem, cost: Rationals, lower: Rationals, capacity: Rationals) -> None:
    """Refuse an arc that is forbidden, and yet must carry flow."""
    if (needed := cost.infinite_mask() & ((lower.signs() > 0) | (capacity.signs() < 0))).any():
        arc = problem.arc_name(int(needed.argmax()))
        raise InputError(f"{arc} is forbidden by its cost of inf, but its bounds do not allow a flow of 0")


def _check_one_aim(problem: MinCostFlow | Assignment) -> None:
    if problem.most and problem.partial:
        raise InputError("--most delivers all that it can, and --partial only what pays; give one of them")


def _listed_nodes(problem: Problem, listed: Any, name: str) -> Indices:
    listed = sorted(listed) if isinstance(listed, Set) else listed
    nodes = node_column(listed, name)
    if np.asarray(listed).dtype == bool:
        raise InputError(f"{name} must list node numbers, not mark them with True")
    if len(nodes):
        problem._node(int(nodes.max()), f"each of {name}")
    return nodes


def _node_limits(problem: Problem, limits: Any) -> Rationals | None:
    if isinstance(limits, Mapping):
        if strangers := limits.keys() - set(problem.labels):
            raise InputError(f"node_capacity names {min(strangers, key=str)!r}, which is not the label of a node")
        limits = [limits.get(label) for label in problem.labels]
    if isinstance(limits, list | tuple):
        limits = [math.inf if limit is None else limit for limit in limits]
    column = problem._node_column(limits, "node_capacity", infinite=True)
    if (negative := column.signs() < 0).any():
        node = int(negative.argmax())
        raise InputError(
            f"{problem.node_name(node)} has capacity {format_number(column[node])}, below 0; write inf for no limit"
        )
    return None if column.infinite_mask().all() else column


def _unsigned_infinities(cost: Any) -> Any:
    if isinstance(cost, list | tuple):
        return [math.inf if isinstance(each, float | np.floating) and each == -math.inf else each for each in cost]
    if getattr(getattr(cost, "dtype", None), "kind", None) == "f" and (cost == -math.inf).any():
        cost = cost.copy()
        cost[cost == -math.inf] = math.inf
    return cost
