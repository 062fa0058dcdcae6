"""The four DIMACS problem types.

Columns are array-likes of int, Fraction, Decimal, float or numeric text; a single number stands for a whole column.
A cost or length of inf forbids its arc, which keeps its number.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import fractional
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.arguments import nodes_in
from netflow_cli.instances.problems.fields import (
    AbsoluteGap,
    ArcColumn,
    Capacities,
    Flag,
    NodeCapacities,
    OptionalNode,
    Supplies,
    Terminals,
    listed_nodes,
)
from netflow_cli.instances.problems.matrices import AssignmentMatrix, TransportMatrix
from netflow_cli.instances.problems.network import Field, Problem
from netflow_cli.instances.problems.options import Option
from netflow_cli.instances.problems.quadratic import QuadraticTerms

# The questions that treat supplies as limits, each with its wording for messages. At most one can be asked.
AIMS = {
    "most": "delivers all that it can",
    "partial": "delivers only what pays",
    "spare": "meets every demand",
    "fair": "shares out a shortage evenly",
}


def _aim(name: str, description: str) -> Option:
    return Option(name, "flag", description, excludes=tuple(other for other in AIMS if other != name))


MOST = _aim("most", "p min, p asn: deliver or match as much as possible, at the least cost for that amount.")
PARTIAL = _aim("partial", "p min, p asn: deliver or match only what improves the total, as a negative cost does.")
SPARE = _aim("spare", "p min: meet every demand at the least cost, and leave the supply that is not needed.")
FAIR = _aim("fair", "p min: share any shortage among the demands as evenly as possible, at the least cost.")


class MinCostFlow(Problem, kind="min"):
    """Find a flow of least cost, with lower <= flow <= capacity on each arc and outflow - inflow = supply at each node.

    tail, head, node_count, labels: the graph, as for `Problem`, which also says what a column of numbers may be.
    cost: the cost of one unit on each arc. A cost of inf forbids the arc.
    capacity: the most flow on each arc. None or inf means no limit.
    supply: the supply of each node, as a column or a dict by label. A demand is a negative supply.
    lower: the least flow on each arc.
    quadratic: with this column, an arc that carries x costs cost * x + quadratic * x^2. The flow is then continuous,
        and optimal to a relative gap of 1e-9. The attribute is None if all terms are 0.
    node_capacity: a limit on both the inflow and the outflow of each node, as a column with inf for no limit, or as a
        dict by label. The attribute is None if no node has a limit.
    spare: meet every demand, and leave the supply that is not needed.
    most: treat supplies and demands as limits, and deliver as much as possible, at the least cost.
    partial: treat supplies and demands as limits, and deliver only what lowers the total cost.
    fair: deliver as much as `most` does, and make the fractions of the demands that are served as even as possible.
    integer: find the cheapest flow in whole numbers. With quadratic costs, this answer is exact.

    Give at most one of `spare`, `most`, `partial` and `fair`.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 1, 0], head=[1, 2, 2], cost=[1, 2, 5], capacity=8, supply=[10, 0, -10])
    >>> solution = nf.solve(problem)
    >>> solution.value, solution.flow.tolist()
    (34, [8, 8, 2])
    """

    __slots__ = ()

    lower = ArcColumn()
    capacity = Capacities()
    cost = ArcColumn(forbids=True)
    quadratic = QuadraticTerms()
    supply = Supplies()
    node_capacity = NodeCapacities()
    spare = Flag(SPARE)
    most = Flag(MOST)
    partial = Flag(PARTIAL)
    fair = Flag(FAIR)
    integer = Flag(Option("integer", "flag", "p qmin, p min: find the cheapest flow in whole numbers."))
    absolute_gap = AbsoluteGap()

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        capacity: Any = None,
        supply: Any = None,
        lower: Any = 0,
        quadratic: Any = None,
        node_capacity: Any = None,
        spare: bool = False,
        most: bool = False,
        partial: bool = False,
        fair: bool = False,
        integer: bool = False,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            tail,
            head,
            nodes_in(supply, labels) if node_count is None else node_count,
            labels,
            lower=lower,
            capacity=capacity,
            cost=cost,
            quadratic=quadratic,
            supply=supply,
            node_capacity=node_capacity,
            spare=spare,
            most=most,
            partial=partial,
            fair=fair,
            integer=integer,
            absolute_gap=None,
        )

    @staticmethod
    def from_matrix(cost: Any, supply: Any, demand: Any, capacity: Any = None) -> "MatrixTransport":
        """A transportation problem from the rows of a matrix to its columns. `solution.matrix()` gives the flow.

        cost: the cost of one unit from each row to each column, as for `Assignment.from_matrix`.
        supply: the amount that each row sends.
        demand: the amount that each column receives.
        capacity: the most flow in each cell, as a matrix of the same shape or one number for all. None means no limit.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow.from_matrix([[1, 4], [3, 2]], supply=[5, 5], demand=[4, 6])
        >>> nf.solve(problem).matrix().tolist()
        [[4, 1], [0, 5]]
        """
        return MatrixTransport(cost, supply, demand, capacity)

    @staticmethod
    def from_points(
        x: Any, y: Any, supply: Any = None, demand: Any = None, metric: str = "sqeuclidean"
    ) -> "MatrixTransport":
        """Transport from the points `x` to the points `y`, as `from_matrix` would, but without the matrix.

        x, y: an array or a data frame with a row of coordinates for each point.
        supply, demand: an amount of 0 or more for each point. By default the points of a side share a mass of 1.
        metric: "sqeuclidean", "euclidean", "cityblock", or "haversine" for kilometres between points that are given
            by latitude and longitude in degrees.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow.from_points([[0, 0]], [[3, 4], [0, 1]], [5], [2, 3], metric="euclidean")
        >>> nf.solve(problem).value
        13
        """
        from netflow_cli.instances.problems.points import PointPairs

        pairs = PointPairs(x, y, metric)
        return MatrixTransport(pairs, pairs.amounts(0, supply), pairs.amounts(1, demand), None)

    @property
    def supplying(self) -> Mask:
        """The nodes at which flow may start."""
        return self.supply.signs() > 0

    @property
    def supplies_are_limits(self) -> bool:
        return self.spare or self.may_leave_demand

    @property
    def may_leave_demand(self) -> bool:
        """Whether the demands are limits too."""
        return self.most or self.partial or self.fair

    @property
    def needs_further_nodes(self) -> bool:
        return self.supplies_are_limits or self.node_capacity is not None

    def _check_questions(self) -> None:
        _check_one_aim(self)
        if self.fair and self.quadratic is not None:
            raise InputError("--fair does not apply to quadratic costs; --most delivers as much, at the least cost")
        if self.fair and self.integer:
            raise InputError("--fair does not go with --integer, since even shares are fractions; give one of them")
        if self.integer:
            self._check_whole_amounts()

    def _check_whole_amounts(self) -> None:
        columns = self.columns("arcs") | self.columns("nodes")
        for name in ("supply", "lower", "capacity", "node_capacity"):
            if name in columns and (rows := fractional(columns[name])).any():
                row = int(rows.argmax())
                owner = self.arc_name(row) if self.declared_columns[name].per == "arcs" else self.node_name(row)
                what = {"lower": "lower bound", "node_capacity": "capacity"}.get(name, name)
                amount = format_number(columns[name][row])
                raise InputError(f"--integer needs whole amounts, but {owner} has the {what} {amount}; round it")

    def _check_data(self) -> None:
        if self.cost.infinite is not None:
            check_forbidden(self, self.cost, self.lower, self.capacity)
        if self.node_capacity is not None:
            self._check_directions(~self.node_capacity.infinite_mask())

    def _check_directions(self, limited: Mask) -> None:
        """Refuse a negative lower bound at a node with a capacity: negative flow would hide other flow from it."""
        backward = (self.lower.signs() < 0) & (limited[self.tail] | limited[self.head])
        if backward.any():
            raise InputError(
                f"{self.arc_name(int(backward.argmax()))} has a negative lower bound, at a node with a capacity; "
                "give each direction an arc of its own"
            )


class MaxFlow(Problem, kind="max"):
    """Find the largest flow from the source to the sink.

    tail, head, node_count, labels: the graph, as for `Problem`.
    capacity: the most flow on each arc, with inf for no limit.
    source, sink: a node, or a list of nodes. The attributes `sources` and `sinks` hold all of them, and the attributes
        `source` and `sink` hold the first of each.
    node_capacity: a limit on the flow through each node, as for `MinCostFlow`.

    >>> import netflow_cli as nf
    >>> nf.solve(nf.MaxFlow(tail=[0, 1, 0], head=[1, 2, 2], capacity=[5, 3, 1], source=0, sink=2)).value
    4
    """

    __slots__ = ()

    capacity = Capacities()
    sources = Terminals("source")
    sinks = Terminals("sink")
    node_capacity = NodeCapacities()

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
        super().__init__(
            tail, head, node_count, labels, capacity=capacity, source=source, sink=sink, node_capacity=node_capacity
        )

    @property
    def source(self) -> int:
        return self.sources[0]

    @source.setter
    def source(self, nodes: Any) -> None:
        self.sources = nodes

    @property
    def sink(self) -> int:
        return self.sinks[0]

    @sink.setter
    def sink(self, nodes: Any) -> None:
        self.sinks = nodes

    @property
    def supplying(self) -> Mask:
        """The nodes at which flow may start."""
        marked = np.zeros(self.node_count, bool)
        marked[list(self.sources)] = True
        return marked

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return {"source": self.sources, "sink": self.sinks}

    @property
    def maximizes(self) -> bool:
        return True

    @property
    def needs_further_nodes(self) -> bool:
        return self.node_capacity is not None or len(self.sources) + len(self.sinks) > 2

    def _take(self, given: dict[str, Any]) -> None:
        for role in ("source", "sink"):
            if role in given:
                given[f"{role}s"] = given.pop(role)
        super()._take(given)

    def _check_data(self) -> None:
        if both := set(self.sources).intersection(self.sinks):
            raise InputError(f"{self.node_name(min(both))} is both the source and the sink")


class _LeftSide(Field[Indices | None]):
    """The nodes of an assignment's left side. None means the tails of the arcs."""

    def convert(self, problem: Problem, value: Any) -> Indices | None:
        return None if value is None else listed_nodes(problem, value, self.name)

    def check(self, problem: Problem, value: Indices | None) -> None:
        self.convert(problem, value)


class _PairCosts(ArcColumn):
    """The costs of an assignment. If it is maximized, -inf forbids a pair as inf does."""

    def convert(self, problem: Problem, value: Any) -> Rationals:
        return super().convert(problem, _unsigned_infinities(value) if problem.maximizes else value)


class Assignment(Problem, kind="asn"):
    """Find the cheapest perfect matching in a bipartite graph.

    tail, head, node_count, labels: the graph, as for `Problem`. Each arc runs from the left side to the right side.
    cost: the cost of matching the two ends of each arc. A cost of inf forbids the pair.
    left: the nodes of the left side. By default they are the tails of the arcs.
    maximize: find the matching of the largest total cost. A cost of -inf then forbids a pair too, and is stored as inf.
    most: match as many pairs as possible, at the least cost. The matching need not be perfect.
    partial: find the cheapest matching of any size.

    >>> import netflow_cli as nf
    >>> problem = nf.Assignment(tail=["Ann", "Ann", "Bo"], head=["cook", "drive", "cook"], cost=[1, 4, 2])
    >>> solution = nf.solve(problem)
    >>> solution.value, solution.flow.tolist()
    (6, [0, 1, 1])
    """

    __slots__ = ()

    maximize = Flag(Option("maximize", "flag", "p asn: find the matching with the largest total."))
    most = Flag(MOST)
    partial = Flag(PARTIAL)
    cost = _PairCosts(forbids=True)
    left = _LeftSide()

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
        super().__init__(
            tail, head, node_count, labels, maximize=maximize, most=most, partial=partial, cost=cost, left=left
        )

    @staticmethod
    def from_matrix(cost: Any, maximize: bool = False) -> "MatrixAssignment":
        """Match all the rows or all the columns of a matrix, whichever are fewer. `solution.pairs` gives the matching.

        cost: an array, a data frame or a scipy sparse matrix. A pair is forbidden if its cost is inf, or if a sparse
            matrix does not store it.
        maximize: find the matching of the largest total cost.

        The rows are the first nodes of the problem, and the arcs are numbered row by row.

        >>> import netflow_cli as nf
        >>> solution = nf.solve(nf.Assignment.from_matrix([[4, 1, 7], [2, 6, 9]]))
        >>> rows, columns = solution.pairs
        >>> solution.value, columns.tolist()
        (3, [1, 0])
        """
        return MatrixAssignment(cost, maximize)

    @staticmethod
    def from_points(x: Any, y: Any, metric: str = "sqeuclidean") -> "MatrixAssignment":
        """Match all the points of `x` or all those of `y`, whichever are fewer, without a matrix of their costs.

        x, y, metric: as for `MinCostFlow.from_points`.

        >>> import netflow_cli as nf
        >>> rows, columns = nf.solve(nf.Assignment.from_points([[0, 0], [5, 5]], [[4, 5], [9, 9], [0, 1]])).pairs
        >>> columns.tolist()
        [2, 0]
        """
        from netflow_cli.instances.problems.points import PointPairs

        return MatrixAssignment(PointPairs(x, y, metric), False)

    @property
    def is_left(self) -> Mask:
        if "is_left" not in self._cache:
            marked = np.zeros(self.node_count, bool)
            marked[self.tail if self.left is None else self.left] = True
            self._cache["is_left"] = marked
        return self._cache["is_left"]

    @is_left.setter
    def is_left(self, marked: Mask) -> None:
        self.left = np.flatnonzero(marked)

    @property
    def maximizes(self) -> bool:
        return self.maximize

    @property
    def supplies_are_limits(self) -> bool:
        return self.most or self.partial

    @property
    def needs_further_nodes(self) -> bool:
        return self.supplies_are_limits

    def _check_questions(self) -> None:
        _check_one_aim(self)

    def _check_data(self) -> None:
        is_left = self.is_left
        astray = is_left[self.head] if self.left is None else is_left[self.head] | ~is_left[self.tail]
        if np.count_nonzero(astray):
            raise InputError(f"{self.arc_name(int(astray.argmax()))} does not run from the left side to the right")


class MatrixTransport(TransportMatrix, MinCostFlow):
    __slots__ = ()


class MatrixAssignment(AssignmentMatrix, Assignment):
    __slots__ = ()


class ShortestPaths(Problem, kind="sp"):
    """Find the distance from the source to every node. The solution holds the distances in `potential`.

    tail, head, node_count, labels: the graph, as for `Problem`.
    length: the length of each arc, which may be negative. A length of inf forbids the arc.
    source: the node from which distances are measured. It may also be given later, to `solve`.

    >>> import netflow_cli as nf
    >>> problem = nf.ShortestPaths(tail=[0, 1, 0], head=[1, 2, 2], length=[4, -1, 5], source=0)
    >>> nf.solve(problem).potential.tolist()
    [0, 4, 3]
    """

    __slots__ = ()

    length = ArcColumn(forbids=True)
    source = OptionalNode(
        Option(
            "source",
            "node",
            "p sp: the node from which distances are measured. Also the source in a table of arcs.",
            metavar="ID",
        )
    )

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
        super().__init__(tail, head, node_count, labels, length=length, source=source)

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return named_terminals(self.source, None)

    def required_source(self) -> int:
        """The source, which a file may leave to the command line."""
        if self.source is None:
            raise InputError("shortest paths need a source: give --source ID, or an 'n ID' line in the file")
        return self.source


def named_terminals(source: int | None, sink: int | None) -> dict[str, tuple[int, ...]]:
    return {role: (node,) for role, node in (("source", source), ("sink", sink)) if node is not None}


def check_forbidden(problem: Problem, cost: Rationals, lower: Rationals, capacity: Rationals) -> None:
    """Refuse an arc that is forbidden, and yet must carry flow."""
    if (needed := cost.infinite_mask() & ((lower.signs() > 0) | (capacity.signs() < 0))).any():
        arc = problem.arc_name(int(needed.argmax()))
        raise InputError(f"{arc} is forbidden by its cost of inf, but its bounds do not allow a flow of 0")


def _check_one_aim(problem: MinCostFlow | Assignment) -> None:
    if len(asked := [name for name in AIMS if problem._data.get(name)]) > 1:
        first, second = asked[:2]
        raise InputError(f"--{first} {AIMS[first]}, and --{second} {AIMS[second]}; give one of them")


def _unsigned_infinities(cost: Any) -> Any:
    if isinstance(cost, list | tuple):
        return [math.inf if isinstance(each, Number) and each == -math.inf else each for each in cost]
    if getattr(getattr(cost, "dtype", None), "kind", None) in ("f", "O") and (cost == -math.inf).any():
        cost = cost.copy()
        cost[cost == -math.inf] = math.inf
    return cost
