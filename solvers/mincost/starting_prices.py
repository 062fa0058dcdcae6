"""Prices to start from, for networks in which the optimal prices change steadily along long paths.

An engine that starts from equal prices builds such a slope in many small steps, and each step changes the prices of
most of the network. Here a price vector is guessed from the network's structure, up to a factor. A line search then
finds the factor that maximizes the dual objective, which is concave. If no arc of negative cost can be saturated,
shortest paths give the prices directly. Any prices lead to the same optimum, so a poor guess costs only time.
"""

from collections.abc import Callable

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.kernels.survey import Survey
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.paths.search import settled_potentials

# Starting prices pay if the highest and the lowest differ by the cost of this many typical arcs.
_LONG = 40
# Networks that are denser or smaller than this seldom have such long paths.
_MOST_ARCS_PER_NODE, _FEWEST_NODES = 30, 500
# Prices and the costs that they reduce stay within 64 bits.
PRICE_LIMIT = 2**60
# The work of numpy's passes over an arc.
_ARC_WORK = 20


def from_prices(prices: Integers | None, solve: Callable[[StandardForm], Outcome], form: StandardForm) -> Outcome:
    """Solve with the costs reduced by these prices, unless there are none or the kernels could not hold the result."""
    if prices is None:
        return solve(form)
    cost = form.cost + prices[form.tail] - prices[form.head]
    reduced = form._replace(cost=cost, max_cost=integers.magnitude(cost))
    if not reduced.fits_kernels():
        return solve(form)
    outcome = solve(reduced)
    return (
        outcome if outcome.potential is None else outcome._replace(potential=integers.plus(outcome.potential, prices))
    )


def sloping_prices(form: StandardForm, control: Control) -> Integers | None:
    nodes = form.node_count
    if nodes < _FEWEST_NODES or not nodes <= form.arc_count + 1 <= _MOST_ARCS_PER_NODE * nodes:
        return None
    if nodes * form.max_cost > PRICE_LIMIT or not form.fits_kernels():
        return None
    if (prices := _feasible_prices(form, control)) is not None:
        return prices
    direction = _profits(form, control) if form.cost.min() < 0 else _hops(form, control)
    if direction is None:
        return None
    control.spend(_ARC_WORK * form.arc_count)
    span = int(np.ptp(direction))
    step = _best_step(form, direction, _LONG * _mean_magnitude(form.cost) / span)
    if step is None or step * span > PRICE_LIMIT:
        return None
    return direction if step == 1 else np.floor(step * direction).astype(np.int64)


def _feasible_prices(form: StandardForm, control: Control) -> Integers | None:
    """Where no arc of negative cost can fill, as in the dual of a timetable: prices that leave none of them negative.

    Shortest paths give two such sets of prices, one as high and one as low as possible. The better is the one with the
    larger dual objective.
    """
    if form.cost.min() >= 0 or not form.total_supply:
        return None
    is_ample = form.capacity >= form.total_supply
    if ((form.cost < 0) & ~is_ample).any():
        return None
    arcs = slice(None) if is_ample.all() else np.flatnonzero(is_ample)
    tail, head, cost = form.tail[arcs], form.head[arcs], form.cost[arcs]
    high = settled_potentials(form.node_count, tail, head, cost, form.arc_count, control)
    low = None if high is None else settled_potentials(form.node_count, head, tail, cost, form.arc_count, control)
    if high is None or low is None:
        return high
    return min(-low, high, key=lambda prices: integers.dot(prices, form.supply))


def _profits(form: StandardForm, control: Control) -> Integers | None:
    """The most that a path from each node can earn: in an acyclic network, the optimal prices for a small supply.

    For a larger supply the optimal prices are about a fraction of these.
    """
    profit = Survey(form, control).profits()
    return profit if profit.max() > _LONG * _mean_magnitude(form.cost) else None


def _hops(form: StandardForm, control: Control) -> Integers | None:
    """With one source and one sink: how many arcs nearer to the sink a node is than to the source."""
    if np.count_nonzero(form.supply) != 2:
        return None
    survey, source, sink = Survey(form, control), form.supply.argmax(), form.supply.argmin()
    onward = survey.hops(source, True, False, 4 * form.node_count // _LONG)
    if onward is None or onward[sink] < _LONG:
        return None
    back = survey.hops(sink, False, True, form.node_count)
    return np.where((onward < 0) | (back < 0), 0, onward - back)


def _best_step(form: StandardForm, direction: Integers, least: float) -> float | None:
    """The multiple of the direction that maximizes the dual objective, or None if it is below `least`.

    The objective is piecewise linear. Its slope falls at each step at which the reduced cost of an arc changes sign.
    """
    fall = (direction[form.tail] - direction[form.head]).astype(float)
    weight, is_full = form.capacity * fall, form.cost + least * fall < 0
    slope = (weight * is_full).sum() - (form.supply * direction.astype(float)).sum()
    arcs = np.flatnonzero(np.where(is_full, fall > 0, fall < 0))
    if slope <= 0 or not len(arcs):
        return None
    turning_point = -form.cost[arcs] / fall[arcs]
    order = np.argsort(turning_point)
    lost = np.abs(weight[arcs[order]]).cumsum()
    return float(turning_point[order[np.searchsorted(lost[:-1], slope)]])


def _mean_magnitude(cost: Integers) -> float:
    return float(np.abs(cost[:: len(cost) // 1000 | 1]).mean())
