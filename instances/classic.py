"""The four DIMACS problem types.

Columns are array-likes of int, Fraction, Decimal, float or numeric text; a single number stands for a whole column.
"""

from collections.abc import Sequence, Set
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.integers import Indices
from netflow_cli.instances.network import Problem, length_of, node_column, truth
from netflow_cli.instances.options import Option


class MinCostFlow(Problem):
    """Least cost, with lower <= flow <= capacity on each arc and outflow - inflow = supply at each node."""

    kind = "min"

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        capacity: Any = None,
        supply: Any = None,
        lower: Any = 0,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, length_of(supply) if node_count is None else node_count, labels)
        self.lower = self._arc_column(lower, "lower")
        self.capacity = self._capacities(capacity, self.lower)
        self.cost = self._arc_column(cost, "cost")
        self.supply = self._supplies(supply)


class MaxFlow(Problem):
    """The most flow from source to sink."""

    kind = "max"

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        capacity: Any,
        source: int,
        sink: int,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels)
        self.capacity = self._capacities(capacity)
        self.source, self.sink = self._node(source, "source"), self._node(sink, "sink")
        if self.source == self.sink:
            raise InputError(f"{self.node_name(self.source)} is both the source and the sink")


class Assignment(Problem):
    """The cheapest perfect matching. Every arc runs from a node in `left` (by default, the tails) to one outside it."""

    kind = "asn"
    questions = (
        Option("maximize", "flag", "p asn: find the dearest matching."),
        Option("partial", "flag", "p asn: let nodes stay unmatched."),
    )

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        left: Any = None,
        maximize: bool = False,
        partial: bool = False,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels)
        self.cost = self._arc_column(cost, "cost")
        self.maximize, self.partial = truth(maximize, "maximize"), truth(partial, "partial")
        self.is_left = np.zeros(self.node_count, bool)
        self.is_left[self.tail if left is None else self._left_nodes(left)] = True
        astray = ~self.is_left[self.tail] | self.is_left[self.head]
        if astray.any():
            raise InputError(f"{self.arc_name(int(astray.argmax()))} does not run from the left side to the right")

    def _left_nodes(self, left: Any) -> Indices:
        listed = list(left) if isinstance(left, Set) else left
        nodes = node_column(listed, "left")
        if np.asarray(listed).dtype == bool:
            raise InputError("left must list node numbers, not mark them with True")
        if len(nodes):
            self._node(int(nodes.max()), "each of left")
        return nodes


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
        self.length = self._arc_column(length, "length")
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
