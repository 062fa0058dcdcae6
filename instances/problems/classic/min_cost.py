"""The minimum-cost flow problem, and the transportation problem that a matrix gives."""

import warnings
from collections.abc import Sequence
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import fractional
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.arguments import nodes_in
from netflow_cli.instances.problems.classic.aims import FAIR, MOST, PARTIAL, SPARE, check_one_aim
from netflow_cli.instances.problems.fields import (
    AbsoluteGap,
    ArcColumn,
    Capacities,
    Flag,
    NodeCapacities,
    Supplies,
)
from netflow_cli.instances.problems.forbidden import check_forbidden
from netflow_cli.instances.problems.matrices import TransportMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option
from netflow_cli.instances.problems.quadratic import QuadraticTerms

# Weights that were scaled to a total of 1 in float32 miss it by less than this.
_ABOUT_ZERO = 1e-4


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
    integer = Flag(
        Option("integer", "flag", "Min-cost flow, also with quadratic costs: find the cheapest flow in whole numbers.")
    )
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
        problem = MatrixTransport(pairs, pairs.amounts(0, supply), pairs.amounts(1, demand), None)
        if (supply is None) != (demand is None) and not -_ABOUT_ZERO <= problem.supply.total() <= _ABOUT_ZERO:
            name = "supply" if supply is None else "demand"
            doubt = f"no {name} is given, so those points share a total of 1; {name}=1 gives each of them one unit"
            warnings.warn(doubt, stacklevel=2)
        return problem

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
        check_one_aim(self)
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


class MatrixTransport(TransportMatrix, MinCostFlow):
    __slots__ = ()
