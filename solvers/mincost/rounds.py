"""Minimum-cost flow for numbers of any length, by an engine for short integers. Costs are in cost_rounds.py.

Invariant: after each round the flow is within its bounds, and agrees with exact potentials; only the nodes may be out
of balance.

A round takes the leading digits of the excesses, rounds the room on each arc upwards, solves, and cuts the flow back to
its true bounds. That leaves at most a unit of excess for each node and arc, which is moved, exactly, along a forest of
arcs without reduced cost. Mostly it all cancels there. What does not is the next round's supply, in the residual
network, and sets the next unit; so digits in which nothing changes take no round.

The rounds end. A round counts its supply in up to 10^17 units and leaves only a few for each node and arc, so the next
unit is finer. No later unit is finer than the last digit of the amounts, and a round in that unit rounds nothing, so it
leaves nothing. An engine whose answer does not let the unit shrink has answered wrongly.

Every round's arcs are among the problem's own or their reverses, so a planar network stays planar.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import NEAREST, UP, Decimals, Rows, Signs, signs_of
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.solvers.base import rounding
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.rounding import WRONG_ROUND, Forest, Tally, rows_of
from netflow_cli.solvers.base.structures.forests import Forests
from netflow_cli.solvers.mincost.cost_rounds import Optimum, optimize
from netflow_cli.solvers.mincost.standard_form import Engine, Outcome, StandardForm, standard_form

# A round counts its supply in at most this many units, which is a 90th of what the wide kernels hold. With fewer units,
# more flows would be too small to absorb the corrections for rounding.
_UNITS = 10**17
# With at least _MANY_ARCS arcs, a round uses only _NARROW_UNITS units, if the median capacity and supply then keep
# _NARROW_DIGITS digits. The narrow kernels take half the time, which is worth the risk of a further round.
_NARROW_UNITS, _MANY_ARCS, _NARROW_DIGITS = 2 * 10**9, 20_000, 4


class Network(NamedTuple):
    """A standard form in decimals: no lower bounds, and supplies that add up to zero.

    Amounts and costs are `flow_scale` and `cost_scale` times the user's.
    """

    tail: Indices
    head: Indices
    capacity: Decimals
    infinite: Mask | None
    cost: Decimals
    supply: Decimals
    flow_scale: int = 1
    cost_scale: int = 1


class Result(NamedTuple):
    """A flow and its potentials; or a cut with too much supply; or neither, for a negative cycle without a limit."""

    tally: Tally
    flow: Decimals | None = None
    potential: Decimals | None = None
    cut: Mask | None = None


def solve_in_rounds(engine: Engine, network: Network, control: Control, **options: Any) -> Result:
    return _Rounds(engine, network, control, options).solve()


class _Rounds:
    def __init__(self, engine: Engine, network: Network, control: Control, options: dict[str, Any]) -> None:
        self.engine, self.network, self.control, self.options = engine, network, control, options
        self.tally = Tally()
        self.exponent = 0

    def solve(self) -> Result:
        network, signs = self.network, self.network.cost.signs()
        is_exact = self._choose_first_unit(signs)
        capacity = network.capacity.to_units(self.exponent, UP)
        scales = network.flow_scale * rounding.power_of_ten(-self.exponent), network.cost_scale
        form_with = partial(standard_form, network.tail, network.head, capacity, signs)
        found = self._round(partial(form_with, infinite=network.infinite, scales=scales), network.cost, network.supply)
        if not isinstance(found, Optimum):
            return Result(self.tally, cut=found)
        if network.infinite is not None and np.count_nonzero(network.infinite & (found.signs < 0)):
            return Result(self.tally)
        if is_exact:
            return Result(self.tally, Decimals.of_units(found.flow, self.exponent), found.potential)
        flow, potential, moved = _Flow(network, capacity > 0), found.potential, rows_of(found.flow)
        flow.add(moved, Decimals.of_units(found.flow[moved], self.exponent))
        signs = found.signs
        while unsent := self._even_out(flow, signs):
            self._refine_unit(unsent)
            found = self._residual_round(flow, potential)
            if not isinstance(found, Optimum):
                return Result(self.tally, cut=found)
            potential = Decimals.sum_of((1, potential, None), (1, found.potential, None))
            signs = signs_of((1, network.cost, None), (1, potential, network.tail), (-1, potential, network.head))
        return Result(self.tally, flow.amounts(), potential)

    def _choose_first_unit(self, cost_signs: Signs) -> bool:
        """Fit what some optimal flow needs: the supply, and what negative cycles carry. True if nothing is rounded."""
        network, negative = self.network, cost_signs < 0
        needed = _positive_total(network.supply)
        if np.count_nonzero(negative):
            unlimited = network.infinite is not None and np.count_nonzero(negative & network.infinite)
            needed += (network.capacity if unlimited else network.capacity.take(negative)).total()
        exact = rounding.exact_exponent(network.capacity, network.supply)
        self.exponent = rounding.exponent_for(rounding.log_size(needed), _UNITS) if needed else exact or 0
        if exact is not None and exact >= self.exponent:
            self.exponent = exact
            return True
        if needed and len(network.tail) >= _MANY_ARCS:
            narrow = rounding.exponent_for(rounding.log_size(needed), _NARROW_UNITS)
            amounts = network.capacity, network.supply.take(rows_of(network.supply.signs()))
            if all(rounding.middle_size(each) >= rounding.margin_for(narrow + _NARROW_DIGITS) for each in amounts):
                self.exponent = narrow
        return False

    @cached_property
    def _finest_exponent(self) -> int:
        return rounding.last_digit(self.network.capacity, self.network.supply)

    def _refine_unit(self, unsent: Exact) -> None:
        exponent = max(rounding.exponent_for(rounding.log_size(unsent), _UNITS), self._finest_exponent)
        if exponent >= self.exponent:
            raise InternalError(WRONG_ROUND)
        self.exponent = exponent

    def _round(
        self, form_with: Callable[[Integers], StandardForm], cost: Decimals, excess: Decimals, *, near: bool = False
    ) -> Optimum | Mask:
        """The optimum for the rounded excesses, or a cut that proves the problem infeasible.

        `form_with` gives the round's form for some supplies.
        """
        supply = excess.to_units(self.exponent, NEAREST)
        if surplus := integers.total(supply):
            supply[np.abs(supply).argmax()] -= surplus
        form = form_with(supply)
        if found := optimize(self._run, form, cost, self.control, near=near):
            return found
        from netflow_cli.solvers.maxflow.routing import route

        routing = route(form.tail, form.head, form.capacity, supply, self.control)
        if self._is_overloaded(routing.cut):
            return routing.cut
        # Only the rounding has overloaded the cut, so little is left over, for the next round.
        form = form_with(integers.net_outflow(len(supply), form.tail, form.head, routing.flow))
        if found := optimize(self._run, form, cost, self.control, near=near):
            return found
        raise InternalError(WRONG_ROUND)

    def _run(self, form: StandardForm) -> Outcome:
        outcome = self.engine(form, self.control, **self.options)
        self.tally.add(outcome.stats, outcome.algorithm)
        return outcome

    def _is_overloaded(self, cut: Mask) -> bool:
        network = self.network
        leaving = cut[network.tail] & ~cut[network.head]
        if network.infinite is not None and np.count_nonzero(leaving & network.infinite):
            return False
        return network.supply.take(cut).total() > network.capacity.take(leaving).total()

    def _even_out(self, flow: "_Flow", reduced_signs: Signs) -> Exact:
        """Cancel what excess can be moved along arcs without reduced cost, and give the total that is left."""
        network = self.network
        if not np.count_nonzero(flow.excess.signs()):
            return 0
        tight = rows_of(reduced_signs == 0)
        rooms = flow.rooms(tight)
        by_room = tight[np.argsort(-np.minimum(rooms[0].floats(), rooms[1].floats()), kind="stable")]
        kernel = Forests(len(network.supply), network.tail, network.head, self.control)
        forest = Forest.of(kernel.spanning(by_room, -1))
        change, left = forest.gather(flow.excess, flow.rooms(forest.arc))
        flow.add(forest.arc, change, left)
        return _positive_total(left)

    def _residual_round(self, flow: "_Flow", potential: Decimals) -> Optimum | Mask:
        network = self.network
        rising, falling = rows_of(flow.can_rise), rows_of(flow.can_fall)
        tail = np.concatenate((network.tail[rising], network.head[falling]))
        head = np.concatenate((network.head[rising], network.tail[falling]))
        room = Decimals.concatenate(flow.rooms(rising)[1], flow.rooms(falling)[0]).to_units(self.exponent, UP)
        own_cost = Decimals.concatenate(network.cost.take(rising), -network.cost.take(falling))
        cost = Decimals.sum_of((1, own_cost, None), (1, potential, tail), (-1, potential, head))
        infinite = None
        if network.infinite is not None:
            infinite = np.concatenate((network.infinite[rising], np.zeros(len(falling), bool)))
        form_with = partial(standard_form, tail, head, room, cost.signs(), infinite=infinite)
        found = self._round(form_with, cost, flow.excess, near=True)
        if isinstance(found, Optimum):
            change = np.zeros(len(network.tail), np.int64)
            change[rising] = found.flow[: len(rising)]
            change[falling] -= found.flow[len(rising) :]
            moved = rows_of(change)
            flow.add(moved, Decimals.of_units(change[moved], self.exponent))
        return found


class _Flow:
    """An exact flow within its bounds, and the supply that it leaves at each node."""

    def __init__(self, network: Network, is_open: Mask) -> None:
        self.network, self.excess = network, network.supply
        self.infinite = np.zeros(len(is_open), bool) if network.infinite is None else network.infinite
        self.can_rise, self.can_fall = is_open | self.infinite, np.zeros(len(is_open), bool)
        # Few arcs carry anything, so only those that ever have get a row in `carried`. Row 0 is zero.
        self.row = np.zeros(len(is_open), np.int32)
        self.carried = Decimals(np.zeros(1, np.int64))

    def amounts(self) -> Decimals:
        return self.carried.take(self.row)

    def rooms(self, arcs: Rows) -> tuple[Decimals, Decimals]:
        """How far the flow on these arcs may fall and rise. Without a limit, that is beyond any round's excess."""
        flow = self.carried.take(self.row[arcs])
        rise = Decimals.sum_of((1, self.network.capacity, arcs), (-1, flow, None))
        if len(unlimited := rows_of(self.infinite[arcs])):
            ample = Decimals(np.ones(1, np.int64), None, rounding.order_of(self.excess) + 10)
            rise = rise.replaced(unlimited, (1, ample, None))
        return flow, rise

    def add(self, arcs: Rows, change: Decimals, excess: Decimals | None = None) -> None:
        """Change the flow on distinct arcs as far as their bounds allow. `excess` is the result, if that is known."""
        network, before = self.network, self.row[arcs]
        after = Decimals.sum_of((1, self.carried, before), (1, change, None))
        full = (signs_of((1, network.capacity, arcs), (-1, after, None)) <= 0) & ~self.infinite[arcs]
        empty = after.signs() <= 0
        if excess is None:
            table = after.table()
            table.put(rows_of(full), (1, network.capacity, arcs[full]))
            table.put(rows_of(empty))
            after = Decimals(*table.finish())
            change = Decimals.sum_of((1, after, None), (-1, self.carried, before))
            excess = self.excess.plus_outflow(network.head[arcs], network.tail[arcs], change)
        self.can_rise[arcs], self.can_fall[arcs] = ~full, ~empty
        self.row[arcs] = np.arange(len(self.carried), len(self.carried) + len(arcs))
        self.carried, self.excess = Decimals.concatenate(self.carried, after), excess


def _positive_total(column: Decimals) -> Exact:
    return column.take(column.signs() > 0).total()
