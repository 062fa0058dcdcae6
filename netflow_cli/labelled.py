"""A solution in terms of the names that its user knows."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.deferred import Scattered, ScatteredFloats
from netflow_cli.instances.numbers.formatting import formattable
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
        """The solution with its problem attached. The result shares its arrays with `solution`."""
        labelled = object.__new__(cls)
        labelled.__dict__ = {**solution.__dict__, "problem": problem}
        if type(solution.value) is Fraction:
            labelled.value = formattable(solution.value)
        return labelled

    def floats(self) -> "LabelledSolution":
        """A copy of the solution with `value`, `flow` and `potential` in float64. After rounding it is not a proof.

        >>> import netflow_cli as nf
        >>> solution = nf.solve(nf.MinCostFlow(tail=[0], head=[1], cost=["1/4"], supply=[3, -3]))
        >>> str(solution.value), solution.floats().value
        ('3/4', 0.75)
        """
        try:
            return replace(
                self,
                value=None if self.value is None else float(self.value),
                flows=_sparse_floats(self.flows) if self.problem.is_of_points else _in_floats(self.flows),
                potentials=_in_floats(self.potentials),
                leftovers=_in_floats(self.leftovers),
                tolls=_in_floats(self.tolls),
                shares=_in_floats(self.shares),
            )
        except OverflowError:
            raise InputError("this solution holds a number beyond the range of a float64") from None

    @cached_property
    def flow_by_label(self) -> dict[Any, dict[Any, Any]] | None:
        """The flow as a dict [tail][head] by node label, or [tail][head][key] for a networkx multigraph.

        In any other network, the flows of parallel arcs are added. For a problem from `from_points`, only the pairs
        that carry flow are listed.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow(tail=["a"], head=["b"], cost=[2], supply={"a": 4, "b": -4})
        >>> nf.solve(problem).flow_by_label
        {'a': {'b': 4}, 'b': {}}
        """
        problem, solution = in_use(self.problem, self)
        if solution.flow is None:
            return None
        labels = problem.labels
        names, rows = list(labels), [dict[Any, Any]() for _ in labels]
        arcs = zip(problem.tail.tolist(), map(names.__getitem__, problem.head.tolist()), solution.flow.tolist())
        if isinstance(labels, MultigraphLabels):
            for (tail, head, flow), key in zip(arcs, labels.arc_keys):
                rows[tail].setdefault(head, {})[key] = flow
        else:
            for tail, head, flow in arcs:
                rows[tail][head] = rows[tail].get(head, 0) + flow
        return dict(zip(names, rows))

    @cached_property
    def potential_by_label(self) -> dict[Any, Number] | None:
        """The potential of each node, as a dict by node label. For shortest paths it is the node's distance.

        >>> import netflow_cli as nf
        >>> problem = nf.ShortestPaths(tail=["a", "b"], head=["b", "c"], length=[2, 3], source="a")
        >>> nf.solve(problem).potential_by_label
        {'a': 0, 'b': 2, 'c': 5}
        """
        return None if self.potential is None else dict(zip(self.problem.labels, self.potential.tolist()))

    @cached_property
    def pairs(self) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """Two arrays: the row number and the column number of each cell of the matrix that carries flow.

        If the problem was not made from a matrix or from points, they hold the tail and head of each arc with flow.

        >>> import netflow_cli as nf
        >>> rows, columns = nf.solve(nf.Assignment.from_matrix([[4, 1], [2, 6]])).pairs
        >>> rows.tolist(), columns.tolist()
        ([0, 1], [1, 0])
        """
        return None if self.flows is None else matrices.pairs(self.problem, self.flows)

    def arcs_frame(self) -> Any:
        """A row for each arc: `tail` and `head` by label, `flow`, the arc's data, and the input's other columns.

        The frame is of the library that the arcs came from, or else of pandas. A column of numbers is int64 if all are
        whole, and otherwise float64. Raises InputError unless the status is "optimal".

        >>> import netflow_cli as nf
        >>> problem = nf.MaxFlow(tail=["a", "b"], head=["b", "c"], capacity=[5, 3], source="a", sink="c")
        >>> nf.solve(problem).arcs_frame()
          tail head  flow  capacity
        0    a    b     3         5
        1    b    c     3         3
        """
        from netflow_cli.frames import arcs_frame

        return arcs_frame(*in_use(self.problem, self.as_edited()))

    def nodes_frame(self) -> Any:
        """Like `arcs_frame`, with a row for each node: its label as `node`, its data, `inflow`, `outflow` and duals.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow(tail=["a"], head=["b"], cost=[2], supply={"a": 4, "b": -4})
        >>> nf.solve(problem).nodes_frame()[["node", "inflow", "outflow"]]
          node  inflow  outflow
        0    a       0        4
        1    b       4        0
        """
        from netflow_cli.frames import nodes_frame

        return nodes_frame(*in_use(self.problem, self.as_edited()))

    def matrix(self) -> Any:
        """The flow as a matrix of the kind that `from_matrix` was given, or a scipy `csr_array` for `from_points`.

        Its entries are int64 if all are whole, and otherwise float64.

        >>> import netflow_cli as nf
        >>> nf.solve(nf.Assignment.from_matrix([[4, 1], [2, 6]])).matrix().tolist()
        [[0, 1], [1, 0]]
        """
        return None if self.flows is None else matrices.flow_matrix(self.problem, self.flows)


def _sparse_floats(flows: Column | None) -> Any:
    if not isinstance(flows, Scattered):
        return _in_floats(flows)
    return ScatteredFloats(flows.count, flows.rows, Rationals.of(flows.values.floats()))


def _in_floats(column: Column | None) -> Any:
    return column.floats() if isinstance(column, Rationals) else column
