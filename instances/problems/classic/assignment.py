"""The assignment problem, on a bipartite graph or on a matrix."""

import math
from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic.aims import MOST, PARTIAL, check_one_aim
from netflow_cli.instances.problems.fields import (
    ArcColumn,
    Flag,
    listed_nodes,
)
from netflow_cli.instances.problems.matrices import AssignmentMatrix
from netflow_cli.instances.problems.network import Field, Problem
from netflow_cli.instances.problems.options import Option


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

    maximize = Flag(Option("maximize", "flag", "Assignment: find the matching with the largest total."))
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
        check_one_aim(self)

    def _check_data(self) -> None:
        is_left = self.is_left
        astray = is_left[self.head] if self.left is None else is_left[self.head] | ~is_left[self.tail]
        if np.count_nonzero(astray):
            raise InputError(f"{self.arc_name(int(astray.argmax()))} does not run from the left side to the right")


class MatrixAssignment(AssignmentMatrix, Assignment):
    __slots__ = ()


def _unsigned_infinities(cost: Any) -> Any:
    if isinstance(cost, list | tuple):
        return [math.inf if isinstance(each, Number) and each == -math.inf else each for each in cost]
    if getattr(getattr(cost, "dtype", None), "kind", None) in ("f", "O") and (cost == -math.inf).any():
        cost = cost.copy()
        cost[cost == -math.inf] = math.inf
    return cost
