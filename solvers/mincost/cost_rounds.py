"""Minimum-cost flow for costs of any length, by an engine for short integers.

The first round takes the costs' leading digits. Its flow is seldom wrong, but its potentials are, so they are worked
out again, exactly, along a forest of the arcs that it left without reduced cost. If no arc then has a reduced cost of
the wrong sign, the flow is proved optimal, however long the costs are.

Otherwise no path in the residual network is shorter than -w, where w is the sum of the wrong reduced costs, or n times
the largest. So some optimal potentials lie within w of these, and an arc with a reduced cost beyond w keeps its flow.
The next round takes the residual arcs still in doubt, with reduced costs in units that suit w. Shortest paths give
better potentials, after the engine has found a circulation if there is a negative cycle. Then all arcs are checked
again. Digits in which nothing is wrong take no round.

The rounds end, whichever optimum the engine returns:

1. The window is 2w. A round's unit is at most 10 windows over `most_units`, which is at least 400n.
2. The round's prices are the closest to zero, so they lie within w of each other. The arcs that it did not see, and
   those whose costs it cut back, therefore keep their flows and their right signs.
3. The other arcs were rounded by less than a unit, so they are now wrong by less than a unit. The next window is at
   most 2n units, which is a tenth of this one.
4. No unit is finer than the last digit of the reduced costs, so no round adds a digit to the potentials. A wrong
   reduced cost is at least that last digit, and the window cannot shrink below it.

So there is at most a round for each digit of the first window. Step 4 holds for any engine, and step 3 is checked.

Tardos, A strongly polynomial minimum cost circulation algorithm, Combinatorica 5, 1985.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import DOWN, NEAREST, UP, Decimals, Rows, Signs, Term, signs_of
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.solvers.base import rounding
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.rounding import WRONG_ROUND, Forest, rows_of
from netflow_cli.solvers.base.structures.forests import Forests
from netflow_cli.solvers.base.width import NARROW
from netflow_cli.solvers.mincost.standard_form import Outcome, StandardForm, standard_form
from netflow_cli.solvers.paths.search import shortest_paths

# With fewer units than this, too many costs tie; a larger network takes the wide kernels instead.
_LEAST_FIRST_UNITS = 10**6
# Each round divides the window by 10. A little less is accepted, because the logarithms are rounded.
_LEAST_DIGITS_GAINED = 0.99

Run = Callable[[StandardForm], Outcome]


class Optimum(NamedTuple):
    """`signs` are those of the reduced costs."""

    flow: Integers
    potential: Decimals
    signs: Signs


def optimize(run: Run, form: StandardForm, cost: Decimals, control: Control, *, near: bool = False) -> Optimum | None:
    """The optimum for these costs, which have the signs of the form's own, or None if there is no flow.

    With `near` the potentials are the closest to zero, and not any that the engine likes.
    """
    return _Rounds(run, form, cost, control).solve(near)


class _Rounds:
    def __init__(self, run: Run, form: StandardForm, cost: Decimals, control: Control) -> None:
        self.run, self.form, self.cost, self.control = run, form, cost, control
        self.most_units = rounding.most_units(form.node_count)

    def solve(self, near: bool) -> Optimum | None:
        form, exponent, is_exact = self.form, *self._first_unit()
        # A huge cost is capped at `most_units`, which usually still exceeds the cost of any path without such an arc.
        units = self.cost.to_units(exponent, NEAREST, self.most_units)
        # Rounding can make a negative cycle, which needs the capacities.
        if form.uncapacitated is not None and np.count_nonzero(form.uncapacitated & (form.cost < 0)):
            form = form._replace(uncapacitated=None)
        form = form._replace(cost=units, max_cost=integers.magnitude(units))
        if form.scales is not None:
            form = form._replace(scales=(form.scales[0], form.scales[1] * rounding.power_of_ten(-exponent)))
        outcome = self.run(form)
        if outcome.flow is None or outcome.potential is None:
            return None
        flow = integers.compact(outcome.flow)
        prices = self._closest_prices(form, flow) if near else integers.compact(outcome.potential)
        reduced = rounding.reduced_units(form.tail, form.head, units, prices)
        potential = Decimals.of_units(prices, exponent)
        if is_exact:
            return Optimum(flow, potential, np.sign(reduced).astype(np.int8))
        return self._finish(flow, potential, rows_of(reduced == 0))

    def _first_unit(self) -> tuple[int, bool]:
        """Its exponent, and whether the costs are then exact. If they are not, they fit the narrow kernels."""
        exponent = rounding.exact_exponent(self.cost)
        if exponent is not None and rounding.order_of(self.cost) - exponent <= math.log10(self.most_units):
            return exponent, True
        # Cost scaling multiplies the costs by n + 1.
        limit = NARROW.node_limit // (8 * (self.form.node_count + 1) ** 2) - 1
        limit = min(NARROW.arc_limit, limit if limit > _LEAST_FIRST_UNITS else NARROW.arc_limit)
        # An optimum takes the cheap arcs, so without negative costs it is the small ones that need their digits.
        share = 0.9 if np.count_nonzero(self.form.cost < 0) else 0.4
        return rounding.exponent_for(rounding.usual_log_size(self.cost, share), limit), False

    def _finish(self, flow: Integers, rounded: Decimals, tight: Rows) -> Optimum:
        form, window = self.form, math.inf
        forests = Forests(form.node_count, form.tail, form.head, self.control)
        while True:
            can_rise, can_fall = flow < form.capacity, flow > 0
            # An arc between its bounds must have a reduced cost of 0, so it comes first. The other tight arcs follow.
            arcs = np.concatenate((rows_of(can_rise & can_fall), tight))
            # The forest's errors add up along its paths, so in a deep one the rounded potentials can be the better.
            for potential in (Forest.of(forests.spanning(arcs, -1)).potentials(rounded, self.cost), rounded):
                signs = signs_of(*self._reduced(potential))
                wrong = rows_of(np.where(signs < 0, can_rise, can_fall & (signs > 0)))
                if not len(wrong):
                    return Optimum(flow, potential, signs)
                if (narrower := self._log_window(potential, wrong, signs)) < window - _LEAST_DIGITS_GAINED:
                    break
            else:
                raise InternalError(WRONG_ROUND)
            window = narrower
            flow, rounded, tight = self._round(flow, potential, window, can_rise, can_fall)

    def _reduced(self, potential: Decimals, arcs: Rows | None = None) -> tuple[Term, Term, Term]:
        tail, head = self.form.tail, self.form.head
        if arcs is not None:
            tail, head = tail[arcs], head[arcs]
        return (1, self.cost, arcs), (1, potential, tail), (-1, potential, head)

    def _log_window(self, potential: Decimals, wrong: Rows, signs: Signs) -> float:
        """log10 of the window 2w. The factor of 2 leaves room for the rounding errors of the next round."""
        reduced = Decimals.sum_of(*self._reduced(potential, wrong))
        total = rounding.log_size(reduced.dot(Decimals.of_units(signs[wrong])))
        return min(total, rounding.order_of(reduced) + math.log10(self.form.node_count)) + math.log10(2)

    def _round(
        self, flow: Integers, potential: Decimals, window: float, can_rise: Mask, can_fall: Mask
    ) -> tuple[Integers, Decimals, Rows]:
        """Solve on the arcs in doubt. Gives the flow, its rounded potentials, and the arcs that are tight by those."""
        form = self.form
        in_doubt = np.abs(signs_of(*self._reduced(potential), margin=rounding.margin_for(window))) < 2
        rising, falling = rows_of(in_doubt & can_rise), rows_of(in_doubt & can_fall)
        arcs, exponent = np.concatenate((rising, falling)), rounding.exponent_for(window, self.most_units)
        reduced = Decimals.sum_of(*self._reduced(potential, arcs))
        exponent = max(exponent, rounding.last_digit(reduced))
        # Rounded up, a cycle is negative only if it truly is, and flow is not moved for nothing.
        up, down = reduced.take(slice(len(rising))), reduced.take(slice(len(rising), None))
        units = np.concatenate(
            (up.to_units(exponent, UP, self.most_units), -down.to_units(exponent, DOWN, self.most_units))
        )
        circulation = standard_form(
            np.concatenate((form.tail[rising], form.head[falling])),
            np.concatenate((form.head[rising], form.tail[falling])),
            np.concatenate((form.capacity[rising] - flow[rising], flow[falling])),
            units,
            np.zeros(form.node_count, np.int64),
        )
        paths = shortest_paths(form.node_count, circulation.tail, circulation.head, units, None, self.control)
        prices = paths.distance
        if paths.cycle:
            change, flow = self._circulate(circulation), flow.copy()
            flow[falling] -= change[len(rising) :]
            flow[rising] += change[: len(rising)]
            prices = self._closest_prices(circulation, change)
        rounded = Decimals.sum_of((1, potential, None), (1, Decimals.of_units(prices, exponent), None))
        return flow, rounded, arcs[rounding.reduced_units(circulation.tail, circulation.head, units, prices) == 0]

    def _circulate(self, circulation: StandardForm) -> Integers:
        """The engine's flow, once it is seen to be a circulation. `_closest_prices` shows that it is the cheapest."""
        found = self.run(circulation).flow
        if found is None or np.count_nonzero((found < 0) | (found > circulation.capacity)):
            raise InternalError(WRONG_ROUND)
        flow = integers.compact(found)
        if np.count_nonzero(integers.net_outflow(circulation.node_count, circulation.tail, circulation.head, flow)):
            raise InternalError(WRONG_ROUND)
        return flow

    def _closest_prices(self, form: StandardForm, flow: Integers) -> Integers:
        """The optimal potentials that are closest to zero.

        An engine's own may lie much further apart, and so give wrong signs to the arcs that were left out of its round.
        """
        rising, falling = rows_of(flow < form.capacity), rows_of(flow > 0)
        tail = np.concatenate((form.tail[rising], form.head[falling]))
        head = np.concatenate((form.head[rising], form.tail[falling]))
        length = np.concatenate((form.cost[rising], -form.cost[falling]))
        paths = shortest_paths(form.node_count, tail, head, length, None, self.control)
        if paths.cycle:
            raise InternalError(WRONG_ROUND)
        return paths.distance
