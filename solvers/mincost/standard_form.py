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


class StandardForm(NamedTuple):
    """Least cost with 0 <= flow <= capacity and outflow - inflow = supply. Loops and parallel arcs may occur.

    An arc marked in `uncapacitated` has a capacity above what some optimal flow puts on it. Optimal potentials fit
    every optimal flow, so they never price that capacity, and an engine may take it as it stands or as infinite.
    The arrays are int64 whenever `width` succeeds. Engines do not write to them.

    `scales` are the units of flow and of cost in one of the user's. They are None where the arcs are not the
    problem's own, as in a later round.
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
    """An engine's result in standard form. No flow means infeasible.

    cut: optionally, nodes with more supply than capacity leaving them. Without it, a maximum flow finds such a set.
    algorithm: set by an engine that picks another.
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
