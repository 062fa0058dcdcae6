"""Check an optimal flow with gains whose numbers have been rounded.

Each tolerance is relative to the amounts in a *reference*: an optimum that was found from the problem alone. If the
solution's own amounts are smaller they tighten the tolerance, but larger ones never loosen it. Otherwise a huge flow
round a cycle of gain 1 could hide any error.

A solution that is far larger than the reference is checked in fractions, so that the check's own rounding hides
nothing.

The *volume* of a node is the flow that arrives there plus the flow that leaves.
"""

import heapq
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.certificates import gain_terms as terms
from netflow_cli.solvers.certificates.conditions import Poll, keep_going
from netflow_cli.solvers.certificates.gain_elements import FlowData, check_elements
from netflow_cli.solvers.certificates.gain_terms import NOISE, WithGains, doubles, fractions
from netflow_cli.solvers.certificates.rejection import RejectedError

Floats = NDArray[np.float64]

# Twice the largest gap that a solver may leave, so that the check's own rounding never decides.
TOLERANCE = 2e-9
# A solution whose amounts or prices are more than this many times the reference's is checked in fractions. Doubles
# could then miss an error of NOISE times the reference's amount.
_OUTSIZED = 8
# Even where far more flow passes through a node, its balance must hold to this fraction of its supply, if doubles are
# precise enough for that.
_SUPPLY_SHARE = 1e-3
# The largest price that can be multiplied by a gain without overflowing a double.
_DEAREST = 1e200


class UndecidedError(RejectedError):
    """The reference is too rough to tell whether the value is within the absolute gap."""


class Checked(NamedTuple):
    """For each node, the error that was allowed in its balance, and its excess."""

    tolerance: Floats
    excess: NDArray[Any]


def check_rounded(problem: WithGains, solution: Solution, reference: Solution, poll: Poll = keep_going) -> Checked:
    """`reference` is an optimum that was found from the problem alone. The solution need not state its value."""
    with np.errstate(all="ignore"):
        try:
            return _Check(problem, solution, reference).run(poll)
        except OverflowError:
            raise RejectedError("its numbers are beyond the range of floating point, so they must be exact") from None


class _Yardstick:
    """The sizes that tolerances are relative to: the volumes and the prices of the reference optimum."""

    def __init__(self, problem: WithGains, reference: Solution) -> None:
        self.problem, self.gain, self.cost = problem, problem.gain.floats(), terms.cost_of(problem).floats()
        self.flow = doubles(terms.given(reference.flows, problem.arc_count, "flows"))
        self.price = _price_sizes(terms.given(reference.potentials, problem.node_count, "duals"))
        self.volume = self.volume_of(self.flow)
        self.highest_price = float(max(np.abs(self.price).max(initial=1), np.abs(self.cost).max(initial=0)))
        # A node without flow in the reference counts as having this volume: 1, or less if all flows are smaller.
        self.idle = min(1.0, float(np.abs(self.flow).max(initial=0)) or self._least_capacity())

    def volume_of(self, flow: Floats) -> Floats:
        problem, size = self.problem, np.abs(flow)
        arriving = np.bincount(problem.head, self.gain * size, problem.node_count)
        return np.add(arriving, np.bincount(problem.tail, size, problem.node_count), dtype=float)

    def _least_capacity(self) -> float:
        capacity = terms.capacity_of(self.problem).floats()
        return float(capacity[capacity > 0].min(initial=1))

    def widest_volume(self) -> Floats:
        """The volumes that another optimum could need, as it may use other arcs.

        They are estimated by passing the reference's volumes along the arcs of reduced cost 0.
        """
        problem, gain = self.problem, self.gain
        leaving, arriving = self.price[problem.tail], gain * self.price[problem.head]
        tight = np.abs(self.cost + leaving - arriving) <= TOLERANCE * (np.abs(leaving) + np.abs(arriving))
        width = np.maximum(np.abs(terms.lower_of(problem).floats()), np.abs(terms.capacity_of(problem).floats()))
        ways: list[list[tuple[int, float, float]]] = [[] for _ in range(problem.node_count)]
        for tail, head, factor, most in zip(
            *(each[tight].tolist() for each in (problem.tail, problem.head, gain, width))
        ):
            ways[tail].append((head, factor, most * factor))
            ways[head].append((tail, 1 / factor, most))
        # Each node passes its volume on only once, so a flow-generating cycle cannot raise it without end.
        volume = self.volume.tolist()
        waiting = sorted((-amount, node) for node, amount in enumerate(volume) if amount)
        while waiting:
            amount, node = heapq.heappop(waiting)
            onwards, ways[node] = ways[node], []
            for other, factor, most in onwards:
                if (passed := min(-amount * factor, most)) > volume[other]:
                    volume[other] = passed
                    heapq.heappush(waiting, (-passed, other))
        return np.array(volume)

    def affordable_volume(self) -> Floats:
        """The volumes at which the errors allowed at all nodes, times their prices, add up to the absolute gap."""
        share = float(self.problem.absolute_gap or 0) / (TOLERANCE * max(1, self.problem.node_count))
        return np.where(self.price == 0, 0, share / np.abs(self.price))


class _Check:
    """Every test is written so that an overflow or a NaN fails it."""

    def __init__(self, problem: WithGains, solution: Solution, reference: Solution) -> None:
        self.problem, self.solution, self.reference = problem, solution, reference
        self.stated_flow = terms.flows_of(problem, solution)
        self.stated_price = terms.given(solution.potentials, problem.node_count, "duals")
        self.yardstick = yardstick = _Yardstick(problem, reference)
        amount = np.abs(doubles(self.stated_flow))
        volume, needed = yardstick.volume_of(amount), yardstick.volume
        if (volume > 2 * needed + yardstick.idle).any():
            needed = np.maximum(yardstick.widest_volume(), yardstick.affordable_volume())
        # The tolerances at nodes and on arcs are relative to these sizes.
        idle = min(yardstick.idle, float(amount.max(initial=0)))
        self.volume = np.minimum(volume, needed) + idle
        self.amount = np.minimum(amount, needed[problem.tail]) + idle
        self.price_size = np.abs(_price_sizes(self.stated_price))
        dear = self.price_size.max(initial=0) >= min(_OUTSIZED * yardstick.highest_price, _DEAREST)
        self.in_fractions = dear or not (volume <= _OUTSIZED * self.volume).all()
        self.convert = convert = fractions if self.in_fractions else doubles
        self.flow, self.gain, self.cost = map(convert, (self.stated_flow, problem.gain, terms.cost_of(problem)))
        self.lower, self.capacity = convert(terms.lower_of(problem)), convert(terms.capacity_of(problem))
        self.excess = np.zeros(problem.node_count, self.flow.dtype)
        np.add.at(self.excess, problem.head, self.gain * self.flow)
        np.subtract.at(self.excess, problem.tail, self.flow)
        number = terms.finite if self.in_fractions else float
        self.terminals = {node: number(price) for node, price in terms.terminals_of(problem).items()}

    def run(self, poll: Poll) -> Checked:
        tolerance = self._check_feasible()
        size = float(np.abs(self.yardstick.cost * self.amount).sum())
        size += sum(float(price) * self.volume[node] for node, price in self.terminals.items())
        allowed = self._check_value(size)
        self._check_prices(allowed)
        if self.solution.elements:
            self._check_elements(allowed + TOLERANCE * size, poll)
        return Checked(tolerance, self.excess)

    def _check_feasible(self) -> Floats:
        problem, supply = self.problem, terms.supply_of(self.problem)
        tolerance, stated = TOLERANCE * self.volume, np.abs(supply.floats())
        if stated.any():
            tolerance = np.minimum(
                tolerance, _SUPPLY_SHARE * np.where(stated, stated, stated.max()) + NOISE * self.volume
            )
        beyond = np.maximum(self.lower - self.flow, self.flow - self.capacity)
        if (arc := _first_false(beyond <= np.minimum(TOLERANCE * self.amount, tolerance[problem.tail]))) is not None:
            raise terms.out_of_bounds(problem, arc, self.stated_flow[arc])
        surplus = self.excess + self.convert(supply)
        if (
            isinstance(problem, GeneralizedFlow)
            and problem.seeks_least_outflow
            and (surplus > tolerance)[problem.source]
        ):
            raise terms.source_gains(problem, float(surplus[problem.source]))
        surplus[list(self.terminals)] = 0
        if (node := _first_false(abs(surplus) <= tolerance)) is not None:
            raise terms.unbalanced(problem, node, float(surplus[node]))
        return tolerance

    def _check_value(self, size: float) -> float:
        """Check the stated value against the flow and the optimum, and give the error that is allowed in it."""
        value = (self.cost * self.flow).sum() + sum(price * self.excess[v] for v, price in self.terminals.items())
        optimum, gap = terms.finite(self.reference.value), terms.finite(self.problem.absolute_gap or 0)
        allowed = TOLERANCE * abs(float(optimum)) + NOISE * size
        if not allowed + abs(float(value)) < math.inf:
            raise OverflowError
        if self.solution.value is None:
            claimed, close = terms.finite(value), allowed
        else:
            claimed, close = terms.finite(self.solution.value), min(allowed, TOLERANCE * max(1, abs(float(optimum))))
            if abs(Fraction(claimed - terms.finite(value))) > allowed + gap:
                raise terms.wrong_value(self.solution, float(value))
        doubt, miss = terms.finite(self.reference.stats.get("absolute_gap", 0)), abs(Fraction(claimed - optimum))
        if miss - doubt > max(close, gap):
            if self.solution.value is not None and abs(Fraction(terms.finite(value) - optimum)) <= close:
                raise terms.wrong_value(self.solution, float(value))
            raise terms.not_optimal(float(value), self.reference.value)
        if miss + doubt > max(close, gap):
            raise UndecidedError("the optimum is not known closely enough")
        return allowed + float(gap)

    def _check_prices(self, allowed: float) -> None:
        problem, price, yardstick = self.problem, self.convert(self.stated_price), self.yardstick
        for node, fixed in self.terminals.items():
            if not abs(price[node] - fixed) <= NOISE * fixed:
                raise terms.wrong_price(problem, node, self.stated_price[node], terms.terminals_of(problem)[node])
        reduced = self.cost + price[problem.tail] - self.gain * price[problem.head]
        size = np.minimum(self.price_size, yardstick.highest_price)
        noise = NOISE * (np.abs(yardstick.cost) + size[problem.tail] + yardstick.gain * size[problem.head])
        arcs = np.flatnonzero(~((abs(reduced) <= noise) & np.isfinite(noise)))
        # `missed` is what each arc would save if its flow moved to the better bound. The sum is the duality gap.
        room = np.where(reduced > 0, self.flow - self.lower, self.capacity - self.flow)[arcs]
        missed = abs(reduced[arcs]) * np.maximum(room, 0)
        if not missed.sum() <= allowed:
            arc = int(arcs[missed.argmax()])
            raise terms.not_proved(problem, arc, float(reduced[arc]), self.stated_flow[arc])

    def _check_elements(self, allowed: float, poll: Poll) -> None:
        """Check the decomposition. Each element is allowed the same rounding errors as the whole flow."""
        columns = (each.tolist() for each in (self.flow, self.gain, self.cost))
        tolerances = ((TOLERANCE * size).tolist() for size in (self.amount, self.volume))
        number = terms.finite if self.in_fractions else float
        flow_data = FlowData._make((number, *columns, self.terminals, *tolerances, allowed, True))
        check_elements(self.problem, self.solution.elements, flow_data, poll)


def _price_sizes(prices: Column) -> Floats:
    """The prices as doubles, clipped if they overflow. That can happen on a lossy path, even with small flows."""
    try:
        return doubles(prices)
    except OverflowError:
        return fractions(prices).clip(-_DEAREST, _DEAREST).astype(float)


def _first_false(holds: NDArray[np.bool_]) -> int | None:
    return None if holds.all() else int(holds.argmin())
