"""A solution in terms of the names that its user knows."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number
from netflow_cli.instances.problems import matrices
from netflow_cli.instances.problems.network import Problem


class MultigraphLabels(list[Hashable]):
    """Node labels, and with them the key that tells each arc from its parallels."""

    def __init__(self, nodes: Iterable[Hashable], arc_keys: list[Hashable]) -> None:
        super().__init__(nodes)
        self.arc_keys = arc_keys


@dataclass(eq=False, repr=False)
class LabelledSolution(Solution):
    """What `solve` returns: a Solution that knows its problem, and so its nodes' labels."""

    problem: Problem = field(kw_only=True)

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "LabelledSolution":
        """The two then share all their parts."""
        labelled = object.__new__(cls)
        labelled.__dict__ = {**solution.__dict__, "problem": problem}
        return labelled

    def floats(self) -> "LabelledSolution":
        """The solution with `value`, `flow` and `potential` in float64. Rounded so, it is no longer a proof."""
        try:
            return replace(
                self,
                value=None if self.value is None else float(self.value),
                flows=_in_floats(self.flows),
                potentials=_in_floats(self.potentials),
                leftovers=_in_floats(self.leftovers),
                tolls=_in_floats(self.tolls),
            )
        except OverflowError:
            raise InputError("this solution holds a number beyond the range of a float64") from None

    @cached_property
    def flow_by_label(self) -> dict[Any, dict[Any, Any]] | None:
        """The flow as [tail][head], and for a networkx multigraph [tail][head][key]. Other parallel arcs are added."""
        if self.flow is None:
            return None
        labels = self.problem.labels
        names, rows = list(labels), [dict[Any, Any]() for _ in labels]
        arcs = zip(self.problem.tail.tolist(), map(names.__getitem__, self.problem.head.tolist()), self.flow.tolist())
        if isinstance(labels, MultigraphLabels):
            for (tail, head, flow), key in zip(arcs, labels.arc_keys):
                rows[tail].setdefault(head, {})[key] = flow
        else:
            for tail, head, flow in arcs:
                rows[tail][head] = rows[tail].get(head, 0) + flow
        return dict(zip(names, rows))

    @cached_property
    def potential_by_label(self) -> dict[Any, Number] | None:
        """The dual value of each node: for shortest paths, its distance."""
        return None if self.potential is None else dict(zip(self.problem.labels, self.potential.tolist()))

    @cached_property
    def pairs(self) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """The rows and the columns of the cells with flow, as positions. Without a matrix, the tails and the heads."""
        return None if self.flows is None else matrices.pairs(self.problem, self.flows)

    def matrix(self) -> Any:
        """The flow, as the kind of matrix that `from_matrix` was given: int64 if whole, or else float64."""
        return None if self.flows is None else matrices.flow_matrix(self.problem, self.flows)


def _in_floats(column: Column | None) -> Any:
    return column.floats() if isinstance(column, Rationals) else column
