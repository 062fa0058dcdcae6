"""The form in which every min-cost engine gets its problem: integers, no lower bounds, finite capacities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import common_denominator
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.width import NARROW, Width, fitting_width, required_width

# A potential is the cost of a path, at most nC. Engines add a few such terms, or an artificial cost above them.
_PATH_COSTS_IN_A_PRICE = 8
# A planar network has fewer than three edges for each node, and an edge can be an arc in each direction.
_SPARSE_ARCS_PER_NODE = 6


class StandardForm(NamedTuple):
    """A min-cost problem as an engine gets it: in integers, with 0 <= flow <= capacity and outflow - inflow = supply.

    node_count: the number of nodes.
    tail, head: the two ends of each arc. Loops and parallel arcs may occur.
    capacity, cost: a finite integer for each arc. Costs may be negative.
    supply: an integer for each node. The supplies add up to 0.
    uncapacitated: marks the arcs whose capacity is above what some optimal flow puts on them, or is None. Optimal
        potentials fit every optimal flow, so these arcs never have a negative reduced cost at the optimum. An engine
        may therefore treat such a capacity as it stands or as infinite.
    max_capacity, max_cost, total_supply: the largest capacity, the largest absolute cost, and the sum of the positive
        supplies.
    scales: the factors by which the user's flows and costs were multiplied to make them whole. It is None if the arcs
        are not those of the user's problem, as in a later round of solving with long numbers.

    The arrays of numbers are int64 whenever `width` succeeds. An engine must not write to any array.

    >>> import netflow_cli as nf
    >>> def engine(form, control):
    ...     print(form.cost.tolist(), form.capacity.tolist(), form.supply.tolist(), form.scales)
    ...     return nf.Outcome({})
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=["3/4"], lower=[1], capacity=[4], supply=[5, -5])
    >>> solution = nf.solver(engine)(problem, nf.Control())
    [3] [3] [4, -4] (1, 4)
    """

    node_count: int
    tail: Indices
    head: Indices
    capacity: Integers
    cost: Integers
    supply: Integers
    uncapacitated: Mask | None
    max_capacity: int
    max_cost: int
    total_supply: int
    scales: tuple[Exact, Exact] | None = None

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def has_own_arcs(self) -> bool:
        """Whether the arcs are the problem's own, in their order."""
        return self.scales is not None

    def width(self, price_bound: int = 0) -> Width:
        """The narrowest width for the data, the total supply, 8nC, and an engine's own bound on its prices."""
        return required_width(*self._bounds(price_bound))

    def fits_kernels(self) -> bool:
        return fitting_width(*self._bounds(0)) is not None

    def _bounds(self, price_bound: int) -> tuple[int, int]:
        # An excess is at most the supply and m capacities: below 2^30 arc numbers, which a node number holds.
        path_costs = _PATH_COSTS_IN_A_PRICE * (self.node_count + 1) * (self.max_cost + 1)
        return max(self.max_capacity, self.max_cost, self.total_supply), max(price_bound, path_costs)


class Outcome(NamedTuple):
    """What an engine returns for a `StandardForm`.

    stats: the engine's operation counts, by name.
    flow: an integer for each arc, or None if the problem is infeasible.
    potential: an integer for each node. The reduced cost of an arc is cost + potential[tail] - potential[head]. Where
        it is positive the flow must be 0, and where it is negative the flow must equal the capacity.
    cut: for an infeasible problem, marks a set of nodes whose supply exceeds the capacity of the arcs that leave it. If
        it is None, netflow finds such a set with a maximum flow.
    algorithm: the name of the algorithm that ran, if the engine handed the problem to another.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[2], capacity=[3], supply=[5, -5])
    >>> nf.solver(lambda form, control: nf.Outcome({"pivots": 0}))(problem, nf.Control()).status
    'infeasible'
    """

    stats: dict[str, int]
    flow: Integers | None = None
    potential: Integers | None = None
    cut: Mask | None = None
    algorithm: str = ""


# Called as engine(form, control, **options), on balanced supplies and with no uncapacitated negative cycle.
Engine = Callable[..., Outcome]


class Units(NamedTuple):
    """The way back: a flow is (standard flow + lower) / flow_scale, and a cost is standard cost / cost_scale."""

    flow_scale: int
    cost_scale: int
    lower: Integers | None


def is_sparse(form: StandardForm) -> bool:
    """Whether there are at most six arcs for each node, as in a planar network. Paths can then be long."""
    return form.arc_count <= _SPARSE_ARCS_PER_NODE * form.node_count


def standardize(problem: MinCostFlow) -> tuple[StandardForm, Units]:
    flow_scale = common_denominator(problem.lower, problem.capacity, problem.supply)
    cost_scale = common_denominator(problem.cost)
    capacity, supply = problem.capacity.over(flow_scale), problem.supply.over(flow_scale)
    cost = problem.cost.over(cost_scale)
    lower = problem.lower.over(flow_scale) if problem.lower.any() else None
    if lower is not None:
        capacity = integers.minus(capacity, lower)
        supply = integers.minus(supply, integers.net_outflow(problem.node_count, problem.tail, problem.head, lower))
    scales = flow_scale, cost_scale
    form = standard_form(problem.tail, problem.head, capacity, cost, supply, problem.capacity.infinite, scales)
    return form, Units(flow_scale, cost_scale, lower)


def standard_form(
    tail: Indices,
    head: Indices,
    capacity: Integers,
    cost: Integers,
    supply: Integers,
    infinite: Mask | None = None,
    scales: tuple[Exact, Exact] | None = None,
) -> StandardForm:
    """The form of integer data. Infinite and needlessly large capacities are lowered to one that no optimum needs."""
    total_supply = integers.positive_total(supply)
    max_capacity = integers.magnitude(capacity)
    if infinite is not None or max_capacity > NARROW.arc_limit:
        ample = total_supply + _cycle_flow_bound(capacity, cost, infinite) + 1
        capacity = np.minimum(integers.holding(capacity, ample), ample)
        if infinite is not None:
            capacity[infinite] = ample
        capacity = integers.compact(capacity)
        max_capacity = integers.magnitude(capacity)
    max_cost = integers.magnitude(cost)
    return StandardForm(
        len(supply), tail, head, capacity, cost, supply, infinite, max_capacity, max_cost, total_supply, scales
    )


def _cycle_flow_bound(capacity: Integers, cost: Integers, infinite: Mask | None) -> int:
    """What the cycles of some optimal flow carry in all.

    Only negative cycles are needed. Each holds a negative arc, and in a bounded problem a finite one.
    """
    negative = cost < 0
    if not np.count_nonzero(negative):
        return 0
    return integers.total(capacity[~infinite if infinite is not None and (negative & infinite).any() else negative])
