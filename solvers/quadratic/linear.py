"""Solve the linear problem of a round: by any min-cost algorithm, or by the simplex from a starting basis.

Each function gets the supplies that the flow leaves `unmet`. The flows of its solution are the changes on the pieces.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost import simplex
from netflow_cli.solvers.mincost.kernels.restart import Restart
from netflow_cli.solvers.mincost.standard_form import Outcome, StandardForm, standard_form
from netflow_cli.solvers.quadratic.kernels.grouping import Grouping
from netflow_cli.solvers.quadratic.pieces import Iterate, Pieces

Solve = Callable[[MinCostFlow], Solution]

# The most nodes that are contracted into one. Larger groups ignore too many capacities, and smaller ones leave long
# cycles. Any size from 30 to 500 works about as well.
_GROUP_SIZE = 64
# An arc with room for this many typical secants is unlikely to reach a bound.
_AMPLE_ROOM = 4
# With fewer nodes the cycles are short anyway.
_FEWEST_NODES = 500


def by_any_algorithm(at: Iterate, pieces: Pieces, unmet: Integers, solve: Solve) -> Solution:
    """Pieces of negative cost are turned round, so that an algorithm that starts with empty arcs has them full."""
    tail, head = at.tail[pieces.arc], at.head[pieces.arc]
    turned = (pieces.cost < 0) & ~pieces.uncapacitated & at.potential.any()
    solution = solve(
        MinCostFlow(
            tail=np.where(turned, head, tail),
            head=np.where(turned, tail, head),
            lower=Rationals(np.where(turned, -pieces.high, pieces.low)),
            capacity=Rationals(np.where(turned, -pieces.low, pieces.high), 1, pieces.uncapacitated),
            cost=Rationals(np.where(turned, -pieces.cost, pieces.cost)),
            supply=Rationals(unmet),
        )
    )
    if solution.flows is not None:
        flows = Rationals.of(solution.flows)
        solution.flows = Rationals.where(turned, -flows, flows)
    return solution


def from_basis(at: Iterate, pieces: Pieces, unmet: Integers, control: Control, *, is_first: bool) -> Solution | None:
    """Gives None if there is no good start, if the numbers are too long for the kernels, or if there is no optimum.

    The linear arcs of the last basis still have a reduced cost of 0, and stay in the tree. Every other piece starts at
    the bound that suits its reduced cost.

    Where such arcs form long paths, as storage over many periods does, each pivot has a long cycle. Then the problem
    is first solved with short stretches of them contracted, which leaves few pivots for the network itself.
    """
    tail, head, count = at.tail[pieces.arc], at.head[pieces.arc], len(unmet)
    supply = integers.plus(unmet, integers.net_outflow(count, head, tail, pieces.low))
    infinite = pieces.uncapacitated if pieces.uncapacitated.any() else None
    form = standard_form(tail, head, integers.minus(pieces.high, pieces.low), pieces.cost, supply, infinite)
    if not form.fits_kernels() or integers.total(supply) or (pieces.uncapacitated & (form.cost < 0)).any():
        return None
    if max(form.total_supply + integers.total(form.capacity), 8 * count * form.max_cost) > integers.INT64_MAX // 2:
        return None
    flow, potential, stats = _at_bounds(form, -pieces.low), np.zeros(count, np.int64), Counter[str]()
    arcs = _arcs_with_ample_room(at, pieces, form, is_first) if count >= _FEWEST_NODES else np.zeros(0, np.intp)
    grouping = Grouping(count, tail[arcs], head[arcs], _GROUP_SIZE, control)
    if 2 * grouping.count <= count:
        group, contracted = grouping.groups, arcs[grouping.joining]
        kept, totals = np.flatnonzero(group[tail] != group[head]), np.zeros(grouping.count, np.int64)
        np.add.at(totals, group, supply)
        coarse = standard_form(group[tail[kept]], group[head[kept]], form.capacity[kept], form.cost[kept], totals)
        outcome = _pivot(coarse, flow[kept], potential[: grouping.count], control)
        if outcome.flow is None or outcome.potential is None:
            return None
        stats.update(outcome.stats)
        flow[kept], potential = outcome.flow, outcome.potential[group]
        flow = _at_bounds(form._replace(cost=form.cost + potential[tail] - potential[head]), flow)
        flow[contracted] = form.capacity[contracted] // 2
    elif is_first:
        return None
    outcome = _pivot(form, flow, potential, control)
    if outcome.flow is None or outcome.potential is None:
        return None
    stats.update(outcome.stats)
    change = Rationals(outcome.flow + pieces.low)
    return Solution("optimal", None, change, Rationals(outcome.potential), dict(stats), "simplex")


def _arcs_with_ample_room(at: Iterate, pieces: Pieces, form: StandardForm, is_first: bool) -> NDArray[np.intp]:
    """The linear pieces that can carry much either way at next to no cost, the largest first.

    Before the first round nothing is known about their flows, so their capacities count.
    """
    is_linear = (at.quadratic == 0)[pieces.arc]
    curved = np.flatnonzero(~is_linear)
    if not len(curved) or 2 * (len(is_linear) - len(curved)) < form.node_count:
        return curved[:0]
    sample = curved[:: len(curved) // 1000 | 1]
    width = np.median(form.capacity[sample])
    rise_in_slope = width * float(np.median(at.quadratic[pieces.arc[sample]]))
    arcs = np.flatnonzero(is_linear & (abs(form.cost) <= is_first * rise_in_slope / _GROUP_SIZE))
    fall = -pieces.low[arcs]
    either_way = np.where(pieces.uncapacitated[arcs], fall, np.minimum(pieces.high[arcs], fall))
    arcs = arcs[(form.capacity[arcs] if is_first else either_way) > _AMPLE_ROOM * width]
    return arcs[np.argsort(-form.capacity[arcs], kind="stable")]


def _at_bounds(form: StandardForm, flow: Integers) -> Integers:
    """The flow, but at the bound that suits its cost on each arc that has a cost."""
    return np.where(form.cost < 0, form.capacity, flow * (form.cost == 0))


def _pivot(form: StandardForm, flow: Integers, potential: Integers, control: Control) -> Outcome:
    """The tree starts with the arcs that lie between their bounds, and those that have no reduced cost."""
    restart = Restart(form, flow, potential, 0, control)
    parent_arc, sign, excess = restart.basis()
    unsent = max(form.total_supply, integers.positive_total(excess))
    reduced = form._replace(cost=restart.reduced_costs, max_cost=restart.max_cost, total_supply=unsent)
    outcome = simplex.from_basis(reduced, parent_arc, sign, excess, 0, control)
    return (
        outcome
        if outcome.potential is None
        else outcome._replace(potential=integers.plus(outcome.potential, potential))
    )
