"""Check the answer to a problem with gains against its certificate.

With potentials d, an arc's reduced cost is cost + d(tail) - gain * d(head); a `p gen` arc costs nothing. A balanced
flow is optimal if it is at its lower bound where that is positive, and at its capacity where it is negative.
An exact answer, and every proof of infeasibility or unboundedness, is checked exactly. An answer in floating point
is checked to TOLERANCE.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.numbers import Exact, format_number, to_number
from netflow_cli.instances.rationals import Rationals
from netflow_cli.instances.solution import Column, Solution
from netflow_cli.solvers.certificates.gain_elements import Ledger, check_elements
from netflow_cli.solvers.certificates.rejection import RejectedError

WithGains = GeneralizedFlow | GeneralizedMinCostFlow
Floats = NDArray[np.float64]

# Twice the largest gap that a solver may leave, so that the check's own rounding never decides.
TOLERANCE = 2e-9
# A sum this small beside its terms is rounding error.
_NOISE = 1e-13


def check(problem: WithGains, solution: Solution) -> None:
    if solution.status == "infeasible":
        _check_farkas_prices(problem, solution)
    elif solution.status == "unbounded":
        feasible_flow(problem, solution)
        _check_ray(problem, solution)
    elif solution.status != "optimal":
        raise RejectedError("the solution gives no verdict")
    elif isinstance(solution.flows, np.ndarray) or solution.stats.get("gap"):
        check_rounded(problem, solution)
    else:
        check_exact(problem, solution)


def check_exact(problem: WithGains, solution: Solution) -> None:
    flow = _exact(solution.flows, problem.arc_count, "flows")
    excess = _check_feasible(problem, flow)
    value = _value(problem, flow, excess)
    if solution.value != value:
        raise _wrong_value(solution, value)
    price = _exact(solution.potentials, problem.node_count, "duals")
    for node, fixed in _terminals(problem).items():
        if price[node] != fixed:
            raise _wrong_price(problem, node, price[node], fixed)
    for arc, (tail, head, lower, capacity, cost, gain) in enumerate(_arcs(problem)):
        reduced = cost + price[tail] - gain * price[head]
        if (reduced > 0 and flow[arc] != lower) or (reduced < 0 and flow[arc] != capacity):
            raise _not_optimal(problem, arc, reduced, flow[arc])
    if solution.elements:
        data = problem.gain.tolist(), _cost(problem).tolist(), _terminals(problem)
        ledger = Ledger(_finite, flow, *data, [0] * problem.arc_count, [0] * problem.node_count, 0)
        check_elements(problem, solution.elements, ledger)


def feasible_flow(problem: WithGains, solution: Solution) -> list[Exact]:
    flow = _exact(solution.flows, problem.arc_count, "flows")
    _check_feasible(problem, flow)
    return flow


def _check_feasible(problem: WithGains, flow: Sequence[Exact]) -> list[Exact]:
    """Check the bounds and the balance of an exact flow, and give each node's excess."""
    for arc, (_, _, lower, capacity, _, _) in enumerate(_arcs(problem)):
        if not lower <= flow[arc] <= capacity:
            raise _out_of_bounds(problem, arc, flow[arc])
    excess, terminals = _excess(problem, flow), _terminals(problem)
    for node, supply in enumerate(_supply(problem)):
        if node not in terminals and excess[node] != -supply:
            raise _unbalanced(problem, node, excess[node] + supply)
    if isinstance(problem, GeneralizedFlow) and problem.seeks_least_outflow and excess[problem.source] > 0:
        raise _source_gains(problem, excess[problem.source])
    return excess


def check_rounded(problem: WithGains, solution: Solution) -> float:
    """Gives the error that was allowed in the value."""
    with np.errstate(all="ignore"):
        try:
            return _Rounded(problem, solution).check()
        except OverflowError:
            raise RejectedError("its numbers are beyond the range of floating point, so they must be exact") from None


class _Rounded:
    """Every test is written so that an overflow or a NaN fails it."""

    def __init__(self, problem: WithGains, solution: Solution) -> None:
        self.problem, self.solution = problem, solution
        self.flow = _floats(solution.flows, problem.arc_count, "flows")
        self.gain, self.capacity = problem.gain.floats(), problem.capacity.floats()
        self.lower, self.cost = _lower(problem).floats(), _cost(problem).floats()
        self.supply = _supply(problem).floats()
        self.arriving = self.gain * self.flow
        count = problem.node_count
        self.excess = np.bincount(problem.head, self.arriving, count) - np.bincount(problem.tail, self.flow, count)
        self.volume = np.bincount(problem.head, np.abs(self.arriving), count)
        self.volume = self.volume + np.bincount(problem.tail, np.abs(self.flow), count)
        # An idle node or arc may show the rounding error of a unit, or of the largest flow if that is less.
        self.idle = min(1.0, float(np.abs(self.flow).max(initial=0)))

    def check(self) -> float:
        self._check_feasible()
        allowed = self._check_value()
        self._check_prices(allowed)
        if self.solution.elements:
            self._check_elements(allowed)
        return allowed

    def _check_elements(self, allowed: float) -> None:
        """An element may show the rounding errors of the whole flow."""
        prices = {node: float(price) for node, price in _terminals(self.problem).items()}
        allowed += TOLERANCE * sum(price * self.volume[node] for node, price in prices.items())
        allowed += TOLERANCE * np.abs(self.cost * self.flow).sum()
        arcs, nodes = ((TOLERANCE * (size + self.idle)).tolist() for size in (np.abs(self.flow), self.volume))
        ledger = Ledger(float, self.flow.tolist(), self.gain.tolist(), self.cost.tolist(), prices, arcs, nodes, allowed)
        check_elements(self.problem, self.solution.elements, ledger)

    def _check_feasible(self) -> None:
        problem, flow = self.problem, self.flow
        slack = TOLERANCE * (np.abs(flow) + self.idle)
        if (arc := _first_false((flow >= self.lower - slack) & (flow <= self.capacity + slack))) is not None:
            raise _out_of_bounds(problem, arc, float(flow[arc]))
        surplus, slack = self.excess + self.supply, TOLERANCE * (self.volume + self.idle)
        if isinstance(problem, GeneralizedFlow) and problem.seeks_least_outflow and (surplus > slack)[problem.source]:
            raise _source_gains(problem, float(surplus[problem.source]))
        surplus[list(_terminals(problem))] = 0
        if (node := _first_false(np.abs(surplus) <= slack)) is not None:
            raise _unbalanced(problem, node, float(surplus[node]))

    def _check_value(self) -> float:
        """Check the stated value against the flow, and give the error that is allowed in it."""
        terms = self.cost * self.flow
        value, size = float(terms.sum()), float(np.abs(terms).sum())
        for node, price in _terminals(self.problem).items():
            value += float(price) * self.excess[node]
            size += float(price) * self.volume[node]
        allowed = TOLERANCE * abs(value) + _NOISE * size
        if self.solution.value is None or not abs(float(self.solution.value) - value) <= allowed < math.inf:
            raise _wrong_value(self.solution, float(value))
        return allowed

    def _check_prices(self, allowed: float) -> None:
        problem, flow = self.problem, self.flow
        price = _floats(self.solution.potentials, problem.node_count, "duals")
        for node, fixed in _terminals(problem).items():
            if not abs(price[node] - float(fixed)) <= _NOISE * float(fixed):
                raise _wrong_price(problem, node, float(price[node]), fixed)
        leaving, arriving = price[problem.tail], self.gain * price[problem.head]
        reduced = self.cost + leaving - arriving
        noise = _NOISE * (np.abs(self.cost) + np.abs(leaving) + np.abs(arriving))
        # What moving each arc to its better bound would gain. In all, that is the duality gap.
        room = np.where(reduced > 0, flow - self.lower, self.capacity - flow)
        missed = np.where((np.abs(reduced) <= noise) & np.isfinite(noise), 0, np.abs(reduced) * np.maximum(room, 0))
        if not missed.sum() <= allowed:
            arc = int(missed.argmax())
            raise _not_optimal(problem, arc, float(reduced[arc]), float(flow[arc]))


def _check_farkas_prices(problem: WithGains, solution: Solution) -> None:
    """In any feasible flow the arcs add, at these prices, exactly what the demands are worth beyond the supplies."""
    if isinstance(problem, GeneralizedFlow):
        raise RejectedError("a 'p gen' problem is never infeasible: it allows the zero flow")
    price = _exact(solution.potentials, problem.node_count, "duals")
    needed = -sum(each * supply for each, supply in zip(price, problem.supply))
    most = 0
    for arc, (tail, head, lower, capacity, _, gain) in enumerate(_arcs(problem)):
        worth = gain * price[head] - price[tail]
        if worth > 0 and capacity == math.inf:
            raise RejectedError(f"at these prices {problem.arc_name(arc)}, which has no capacity limit, adds value")
        most += worth * (capacity if worth > 0 else lower)
    if most >= needed:
        raise RejectedError(
            f"the prices do not prove infeasibility: the arcs can add {_shown(most)}, and {_shown(needed)} is needed"
        )


def _check_ray(problem: WithGains, solution: Solution) -> None:
    if not len(solution.ray) or len(solution.ray) != len(solution.ray_amounts):
        raise RejectedError("an unbounded verdict needs a ray: arcs, each with an amount")
    ray: list[Exact] = [0] * problem.arc_count
    for arc, amount in zip(solution.ray, _exact(Rationals.of(solution.ray_amounts), len(solution.ray), "amounts")):
        if not 0 <= arc < problem.arc_count:
            raise RejectedError(f"the ray names arc {arc + 1}, but there are {problem.arc_count} arcs")
        if amount < 0 or (amount > 0 and problem.capacity[arc] != math.inf):
            raise RejectedError(f"the flow on {problem.arc_name(arc)} cannot follow the ray for ever: it is bounded")
        ray[arc] += amount
    excess, terminals = _excess(problem, ray), _terminals(problem)
    for node, surplus in enumerate(excess):
        if surplus and node not in terminals:
            raise RejectedError(f"the ray leaves {problem.node_name(node)} out of balance by {_shown(surplus)}")
    change = _value(problem, ray, excess)
    if not (change > 0 if isinstance(problem, GeneralizedFlow) else change < 0):
        raise RejectedError(f"the ray does not improve the value: it changes it by {_shown(change)}")


def _terminals(problem: WithGains) -> dict[int, Exact]:
    return problem.terminal_prices if isinstance(problem, GeneralizedFlow) else {}


def _lower(problem: WithGains) -> Rationals:
    return Rationals.zeros(problem.arc_count) if isinstance(problem, GeneralizedFlow) else problem.lower


def _cost(problem: WithGains) -> Rationals:
    return Rationals.zeros(problem.arc_count) if isinstance(problem, GeneralizedFlow) else problem.cost


def _supply(problem: WithGains) -> Rationals:
    return Rationals.zeros(problem.node_count) if isinstance(problem, GeneralizedFlow) else problem.supply


def _arcs(problem: WithGains) -> Iterator[tuple[Any, ...]]:
    ends = problem.tail.tolist(), problem.head.tolist()
    return zip(*ends, _lower(problem), problem.capacity, _cost(problem), problem.gain)


def _excess(problem: WithGains, flow: Sequence[Exact]) -> list[Exact]:
    excess: list[Exact] = [0] * problem.node_count
    for tail, head, gain, amount in zip(problem.tail.tolist(), problem.head.tolist(), problem.gain.tolist(), flow):
        if amount:
            excess[tail] -= amount
            excess[head] += gain * amount
    return excess


def _value(problem: WithGains, flow: Sequence[Exact], excess: Sequence[Exact]) -> Exact:
    worth = sum(price * excess[node] for node, price in _terminals(problem).items())
    return worth + sum(cost * amount for cost, amount in zip(_cost(problem).tolist(), flow) if amount)


def _given(column: Column | None, count: int, name: str) -> Column:
    if column is None:
        raise RejectedError(f"the solution has no {name}")
    if len(column) != count:
        raise RejectedError(f"the solution has {len(column)} {name}, and {count} are needed")
    if not (np.isfinite(column).all() if isinstance(column, np.ndarray) else column.infinite is None):
        raise RejectedError(f"the {name} must be finite")
    return column


def _exact(column: Column | None, count: int, name: str) -> list[Exact]:
    return Rationals.of(_given(column, count, name)).tolist()


def _finite(value: Any) -> Exact:
    if isinstance(number := to_number(value), float):
        raise RejectedError("the numbers of an element must be finite")
    return number


def _floats(column: Column | None, count: int, name: str) -> Floats:
    given = _given(column, count, name)
    return given if isinstance(given, np.ndarray) else given.floats()


def _first_false(holds: NDArray[np.bool_]) -> int | None:
    return None if holds.all() else int(holds.argmin())


def _shown(value: Any) -> str:
    text = format_number(value)
    return text if len(text) <= 60 else f"{text[:28]}...{text[-28:]}"


def _out_of_bounds(problem: WithGains, arc: int, flow: Any) -> RejectedError:
    bounds = f"{_shown(_lower(problem)[arc])} to {_shown(problem.capacity[arc])}"
    return RejectedError(f"{problem.arc_name(arc)} carries {_shown(flow)}, outside its bounds, {bounds}")


def _unbalanced(problem: WithGains, node: int, surplus: Any) -> RejectedError:
    fault = "is left with" if surplus > 0 else "is short of"
    return RejectedError(f"{problem.node_name(node)} is out of balance: it {fault} {_shown(abs(surplus))}")


def _source_gains(problem: GeneralizedFlow, surplus: Any) -> RejectedError:
    return RejectedError(
        f"the source, {problem.node_name(problem.source)}, takes in {_shown(surplus)} more than it sends"
    )


def _wrong_value(solution: Solution, value: Any) -> RejectedError:
    stated = "no value" if solution.value is None else f"the value {_shown(solution.value)}"
    return RejectedError(f"the solution states {stated}, but its flow gives {_shown(value)}")


def _wrong_price(problem: WithGains, node: int, price: Any, fixed: Exact) -> RejectedError:
    return RejectedError(f"the price of {problem.node_name(node)} must be {_shown(fixed)}, not {_shown(price)}")


def _not_optimal(problem: WithGains, arc: int, reduced: Any, flow: Any) -> RejectedError:
    bound = "lower bound" if reduced > 0 else "capacity"
    return RejectedError(
        f"the duals do not prove the flow optimal: {problem.arc_name(arc)} has reduced cost {_shown(reduced)}, "
        f"but carries {_shown(flow)}, which is not its {bound}"
    )
