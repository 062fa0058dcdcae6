"""Find the arc that each `f TAIL HEAD FLOW` line means, when the lines are out of order or zeros are left out.

The tail and head identify the arc, except among parallel arcs. A *deal* gives each line's amount to one of those arcs.
The deal that is most favourable to the solution is chosen: one that meets the optimality conditions if there is one,
otherwise one that keeps the bounds, and otherwise the order of the lines. No amount is changed, and the checker still
checks the result.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, permutations, product
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers.deferred import Scattered
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import counted
from netflow_cli.instances.problems.forbidden import emptied
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.formats import Fault

# With gains, amounts may have been rounded in print, and count as equal within this share.
_ROUNDING = 1e-8
# At most this many deals are tried in order to balance one node.
_MOST_DEALS = 5000

Interval = tuple[Any, Any]


class _Bundle(NamedTuple):
    """Parallel arcs, and the lines that name their ends. `amounts` has a zero for each line left out."""

    arcs: list[int]
    lines: list[int]
    amounts: list[Any]


def arcs_of(
    problem: Problem, tail: Indices, head: Indices, flows: Rationals, potentials: Rationals | None, fault: Fault
) -> Indices:
    """A different arc for each line."""
    arc_keys = problem.tail.astype(np.int64) * problem.node_count + problem.head
    line_keys = tail.astype(np.int64) * problem.node_count + head
    arc_order, line_order = np.argsort(arc_keys, kind="stable"), np.argsort(line_keys, kind="stable")
    arc_keys, line_keys = arc_keys[arc_order], line_keys[line_order]
    first, end = np.searchsorted(arc_keys, line_keys), np.searchsorted(arc_keys, line_keys, "right")
    rank = np.arange(len(line_keys)) - np.searchsorted(line_keys, line_keys)
    if (surplus := first + rank >= end).any():
        place = np.flatnonzero(surplus)[line_order[surplus].argmin()]
        line, count = int(line_order[place]), int(end[place] - first[place])
        ends = f"{problem.labels[tail[line]]} -> {problem.labels[head[line]]}"
        raise fault(
            line, f"more f lines than the {counted(count, 'arc')} {ends}" if count else f"the problem has no arc {ends}"
        )
    arcs = np.empty(len(line_keys), np.int32)
    arcs[line_order] = arc_order[first + rank]
    bundles = []
    last_line = np.searchsorted(line_keys, line_keys, "right")
    for place in np.flatnonzero((rank == 0) & (end - first > 1)).tolist():
        parallel, lines = arc_order[first[place] : end[place]].tolist(), line_order[place : last_line[place]].tolist()
        if any(amounts := [flows[line] for line in lines]):
            bundles.append(_Bundle(parallel, lines, amounts + [0] * (len(parallel) - len(lines))))
    dealer = _Dealer(problem, potentials)
    for bundle in bundles:
        _assign(arcs, bundle, dealer.deal(bundle))
    if bundles and dealer.gain is not None:
        dealer.balance(arcs, flows, bundles)
    return arcs


def between_points(problem: Problem, tail: Indices, head: Indices, flows: Rationals, fault: Fault) -> Rationals:
    """The flow on all pairs of a problem of points, held as that on the listed ones."""
    assert isinstance(problem, OfMatrix)
    rows, columns = problem.cells.shape
    cells = tail.astype(np.int64) * columns + (head - rows)
    is_stray, is_repeat = (tail >= rows) | (head < rows), np.ones(len(cells), bool)
    is_repeat[np.unique(cells, return_index=True)[1]] = False
    for faults, message in (
        (is_stray, "the problem has no arc {}"),
        (is_repeat, "more f lines than the 1 arc {}"),
        (flows.infinite_mask(), "the arc {} has an infinite flow"),
    ):
        if faults.any():
            line = int(faults.argmax())
            raise fault(line, message.format(f"{problem.labels[tail[line]]} -> {problem.labels[head[line]]}"))
    return Scattered(problem.arc_count, cells, flows)


def _assign(arcs: Indices, bundle: _Bundle, deal: Sequence[int]) -> None:
    """Record in `arcs` the arc of each line of the bundle. Amount i goes to bundle.arcs[deal[i]]."""
    arcs[bundle.lines] = [bundle.arcs[place] for place in deal[: len(bundle.lines)]]


class _Dealer:
    def __init__(self, problem: Problem, potentials: Rationals | None) -> None:
        self.problem, self.potentials, self.forbidden = emptied(problem), potentials, problem.forbidden
        self.lower, self.gain, self.cost = (
            self.problem.column("lower"),
            self.problem.column("gain"),
            self.problem.unit_costs,
        )
        # Over time, a capacity limits one step and not the total.
        self.capacity = None if isinstance(problem, FlowOverTime) else self.problem.column("capacity")
        self.rounding = 0 if self.gain is None else _ROUNDING

    def deal(self, bundle: _Bundle) -> Sequence[int]:
        bounds = [self._bounds(arc) for arc in bundle.arcs]
        if (quadratic := self.problem.column("quadratic")) is not None and quadratic.take(np.array(bundle.arcs)).any():
            return self._deal_in_order(bundle, bounds, quadratic)
        best = _best_flows(bounds, [self._dearness(arc) for arc in bundle.arcs], sum(bundle.amounts))
        for intervals in (best, bounds):
            if deal := _matching(bundle.amounts, [self._widened(each) for each in intervals]):
                return deal
        return range(len(bundle.arcs))

    def _deal_in_order(self, bundle: _Bundle, bounds: list[Interval], quadratic: Rationals) -> Sequence[int]:
        """The cheapest deal that keeps the lines in the order of their arcs. It is used with quadratic costs."""
        assert self.cost is not None
        # For each number of lines, their cheapest deal among the arcs so far: (bounds broken, cost, places).
        best: list[tuple[float, Any, tuple[int, ...]]] = [(0, 0, ())] + [(math.inf, 0, ())] * len(bundle.lines)
        for place, (arc, (low, high)) in enumerate(zip(bundle.arcs, bounds)):
            linear, square = self.cost[arc], quadratic[arc]
            skipping = [(broken + (not low <= 0 <= high), cost, places) for broken, cost, places in best]
            taking = [
                (broken + (not low <= amount <= high), cost + amount * (linear + square * amount), (*places, place))
                for (broken, cost, places), amount in zip(best[:-1], bundle.amounts)
            ]
            best = [skipping[0], *map(min, skipping[1:], taking)]
        return best[-1][2]

    def _bounds(self, arc: int) -> Interval:
        if self.forbidden is not None and self.forbidden[arc]:
            return 0, 0
        return 0 if self.lower is None else self.lower[arc], math.inf if self.capacity is None else self.capacity[arc]

    def _widened(self, interval: Interval) -> Interval:
        if not self.rounding:
            return interval
        low, high = map(_rounded, interval)
        return low - self.rounding * abs(low), high + self.rounding * abs(high)

    def _dearness(self, arc: int) -> Any:
        """A key that orders parallel arcs: an optimal flow fills the arc with the smaller key first."""
        problem = self.problem
        if isinstance(problem, GeneralizedFlow):
            return -problem.gain[arc]
        if isinstance(problem, GeneralizedMinCostFlow) and self.potentials is not None:
            price = _rounded(self.potentials[problem.head[arc]])
            return _rounded(problem.cost[arc]) - _rounded(problem.gain[arc]) * price
        return 0 if self.cost is None else self.cost[arc] * (-1 if problem.maximizes else 1)

    def balance(self, arcs: Indices, flows: Rationals, bundles: list[_Bundle]) -> None:
        """For each node that is out of balance, try other deals of the lines that enter it.

        With gains, the deal matters to the balance, because parallel arcs may have different gains.
        """
        problem, supplies = self.problem, self.problem.column("supply")
        assert self.gain is not None
        try:
            gain, amounts = self.gain.floats(), flows.floats()
            supply = np.zeros(problem.node_count) if supplies is None else supplies.floats()
        except OverflowError:
            return
        arriving = np.bincount(problem.head[arcs], gain[arcs] * amounts, problem.node_count)
        missing = np.bincount(problem.tail[arcs], amounts, problem.node_count) - arriving - supply
        into = defaultdict(list)
        for bundle in bundles:
            into[int(problem.head[bundle.arcs[0]])].append(bundle)
        for node, group in into.items():
            tolerance = self.rounding * (abs(arriving[node]) + abs(supply[node]))
            if abs(missing[node]) <= tolerance or any(node in nodes for nodes in problem.terminals.values()):
                continue
            wanted = missing[node] + sum(gain[arcs[each.lines]] @ amounts[each.lines] for each in group)
            choices = [self._deals(each, gain, amounts) for each in group]
            fitting = [
                choice
                for choice in islice(product(*choices), _MOST_DEALS)
                if abs(sum(arrives for _, arrives, _ in choice) - wanted) <= tolerance
            ]
            cheapest = min(fitting, key=lambda choice: sum(cost for cost, _, _ in choice), default=())
            for bundle, (_, _, deal) in zip(group, cheapest):
                _assign(arcs, bundle, deal)

    def _deals(self, bundle: _Bundle, gain: Any, amounts: Any) -> list[tuple[float, float, Sequence[int]]]:
        """The deals that keep the bounds, each as (cost, amount that arrives, deal)."""
        bounds = [self._widened(self._bounds(arc)) for arc in bundle.arcs]
        costs = [0 if self.cost is None else _rounded(self.cost[arc]) for arc in bundle.arcs]
        given = amounts[bundle.lines].tolist()
        deals: list[tuple[float, float, Sequence[int]]] = []
        for deal in islice(permutations(range(len(bounds)), len(given)), _MOST_DEALS):
            taken = dict(zip(deal, given))
            if all(low <= taken.get(place, 0) <= high for place, (low, high) in enumerate(bounds)):
                cost = sum(costs[place] * amount for place, amount in taken.items())
                deals.append((cost, sum(gain[bundle.arcs[place]] * amount for place, amount in taken.items()), deal))
        return deals


def _rounded(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _best_flows(bounds: list[Interval], dearness: list[Any], total: Any) -> list[Interval]:
    """The interval in which each parallel arc's flow must lie, if together they carry the total at the least cost.

    Cheaper arcs are full and dearer ones at their lower bounds. Only the arcs at the marginal cost have a choice.
    """
    left = total - sum(low for low, _ in bounds)
    margin = math.inf
    for place in sorted(range(len(bounds)), key=dearness.__getitem__):
        low, high = bounds[place]
        if high == math.inf or left <= high - low:
            margin = dearness[place]
            break
        left -= high - low
    return [
        (low if dear >= margin else high, high if dear <= margin else low)
        for (low, high), dear in zip(bounds, dearness)
    ]


def _matching(amounts: list[Any], intervals: list[Interval]) -> list[int] | None:
    """Give each amount a different interval that contains it, or return None if that is impossible.

    The amounts are taken in rising order, and each gets the free interval that contains it and ends first.
    """
    waiting = sorted(range(len(intervals)), key=lambda place: intervals[place][0], reverse=True)
    opened: list[tuple[Any, int]] = []
    deal = [0] * len(amounts)
    for index in sorted(range(len(amounts)), key=amounts.__getitem__):
        while waiting and intervals[waiting[-1]][0] <= amounts[index]:
            heapq.heappush(opened, (intervals[waiting[-1]][1], waiting.pop()))
        if not opened or opened[0][0] < amounts[index]:
            return None
        deal[index] = heapq.heappop(opened)[1]
    return deal
