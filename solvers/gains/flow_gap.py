"""Proven bounds on the optimum of a generalized flow, from any flow and prices in floating point.

Upper bound: for any prices p, the optimum is at most the sum of capacity * max(0, gain * p(head) - p(tail)).

Lower bound: if only terminals have deficits, a flow can be lowered to a balanced one of at least the same value. The
given flow may have other deficits, if only from rounding. They are removed by lowering the flow along paths that lead
to a terminal.

Every rounding, including those of the data, is counted against the bound.
"""

import heapq
import math
from collections import deque
from fractions import Fraction

import numpy as np

from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import Floats, as_floats
from netflow_cli.solvers.gains.finishing import MAX_GAP, ROUNDING, UNPROVED, Proof

# Flows and prices within this factor of 1, times data that `as_floats` admits, neither overflow nor underflow.
_RANGE = 1e120
# Dropping the negligible outflow of one node can leave the next node with negligible inflow, but such chains are short.
# After this many rounds the lower bound is given up.
_DROP_ROUNDS = 8
# Prices that are right except for rounding settle after a few rises for each arc. On a flow-generating cycle they never
# do, so the rises are limited.
_RISES_PER_ARC = 20
_LONGEST_PRICE_BITS = 4096
# An arc is far from full if its capacity is this many times its flow.
_FAR_FROM_FULL = 100


def prove(problem: GeneralizedFlow, flow: Floats, price: Floats, control: Control) -> Proof:
    """The flow need not balance, and capacities may be infinite."""
    capacity, gain = as_floats(problem.capacity), as_floats(problem.gain)
    if capacity is None or gain is None or not all(1 / _RANGE < p < _RANGE for p in _nonzero_prices(problem)):
        return UNPROVED
    if not (np.abs(flow) < _RANGE).all() or not (np.abs(price) < _RANGE).all():
        return UNPROVED
    flow = np.where(flow > 1 / _RANGE, np.minimum(flow, capacity), 0.0)
    price = np.where(price > 1 / _RANGE, price, 0.0)
    for node, fixed in problem.terminal_prices.items():
        price[node] = fixed
    value = math.fsum(_terminal_terms(problem, gain, flow))
    # To prove an optimum of 0, no arc may add anything to the upper bound, however little.
    worthless = np.isinf(capacity) if value > 0 else capacity > 0
    above = _upper_bound(problem, capacity, gain, price, worthless, control)
    if above == 0:
        return Proof(0.0, 0.0)
    if above == math.inf and value <= 0:
        worthless = np.isinf(capacity)
        above = _upper_bound(problem, capacity, gain, price, worthless, control)
    # A huge capacity magnifies the rounding of the prices, unless its arc is treated as having none.
    far_from_full = (flow < capacity / _FAR_FROM_FULL) & (_most_worth(problem, gain, price) > 0) & ~worthless
    if above > value * (1 + MAX_GAP / 2) and far_from_full.any():
        above = min(above, _upper_bound(problem, capacity, gain, price, worthless | far_from_full, control))
    below = max(0.0, _lower_bound(problem, gain, flow, control))
    return Proof(value, max(above - value, value - below) * (1 + ROUNDING))


def _upper_bound(
    problem: GeneralizedFlow, capacity: Floats, gain: Floats, price: Floats, worthless: Mask, control: Control
) -> float:
    price = price.copy()
    if not _raise_prices(problem, price, worthless, control):
        return math.inf
    return math.fsum(capacity[~worthless] * _most_worth(problem, gain, price)[~worthless]) * (1 + ROUNDING)


def _most_worth(problem: GeneralizedFlow, gain: Floats, price: Floats) -> Floats:
    arriving, leaving = gain * price[problem.head], price[problem.tail]
    return np.maximum(0, arriving - leaving + ROUNDING * (arriving + leaving))


def _nonzero_prices(problem: GeneralizedFlow) -> list[int | Fraction]:
    return [price for price in problem.terminal_prices.values() if price]


def _terminal_terms(problem: GeneralizedFlow, gain: Floats, flow: Floats) -> Floats:
    """The amounts that add up to the value of a flow."""
    terms = []
    for node, price in problem.terminal_prices.items():
        terms += [float(price) * (gain * flow)[problem.head == node], -float(price) * flow[problem.tail == node]]
    return np.concatenate(terms)


def _raise_prices(problem: GeneralizedFlow, price: Floats, worthless: Mask, control: Control) -> bool:
    """Raise prices, in exact arithmetic, until gain * p(head) <= p(tail) on these arcs. False if that fails."""
    arcs = np.flatnonzero(worthless)
    entering: dict[int, list[tuple[int, Fraction]]] = {}
    for tail, head, gain in zip(problem.tail[arcs].tolist(), problem.head[arcs].tolist(), problem.gain.take(arcs)):
        entering.setdefault(head, []).append((tail, Fraction(gain)))
    terminals = problem.terminal_prices
    ends = np.union1d(problem.tail[arcs], problem.head[arcs]).tolist()
    exact = {node: Fraction(terminals.get(node, price[node])) for node in ends}
    waiting, rises_left = deque(entering), _RISES_PER_ARC * len(arcs)
    while waiting:
        control.check()
        head = waiting.popleft()
        for tail, factor in entering.get(head, ()):
            if (needed := factor * exact[head]) > exact[tail]:
                endless = rises_left == 0 or needed.denominator.bit_length() > _LONGEST_PRICE_BITS
                if endless or tail in terminals or not 1 / _RANGE < needed < _RANGE:
                    return False
                exact[tail], price[tail] = needed, float(needed)
                waiting.append(tail)
                rises_left -= 1
    return True


def _lower_bound(problem: GeneralizedFlow, gain: Floats, flow: Floats, control: Control) -> float:
    for _ in range(_DROP_ROUNDS):
        excess = _least_excess(problem, gain, flow)
        terminals = problem.terminal_prices
        for node in terminals:
            excess[node] = 0.0
        negligible = []
        for arc in reversed(_fattest_forest(problem, flow, control)):
            tail, head = problem.tail[arc], problem.head[arc]
            if -excess[tail] > flow[arc] * (1 - ROUNDING):
                negligible.append(tail)
            elif excess[tail] < 0:
                lost = -excess[tail] * gain[arc]
                excess[head] -= lost + ROUNDING * (lost + abs(excess[head])) + 1 / _RANGE**2
        if not negligible:
            terms = np.append(
                _terminal_terms(problem, gain, flow), [excess[v] * float(terminals[v]) for v in terminals]
            )
            return math.fsum(terms) - ROUNDING * math.fsum(np.abs(terms))
        # A node whose deficit is as large as its outflow receives next to nothing, so let it send nothing.
        flow = np.where(np.isin(problem.tail, negligible), 0.0, flow)
    return 0.0


def _least_excess(problem: GeneralizedFlow, gain: Floats, flow: Floats) -> list[float]:
    count = problem.node_count
    arriving, leaving = np.bincount(problem.head, gain * flow, count), np.bincount(problem.tail, flow, count)
    used = flow > 0
    additions = np.bincount(problem.head[used], minlength=count) + np.bincount(problem.tail[used], minlength=count)
    return (arriving - leaving - (ROUNDING + additions * 2.0**-52) * (arriving + leaving)).tolist()


def _fattest_forest(problem: GeneralizedFlow, flow: Floats, control: Control) -> list[int]:
    """One arc out of each node whose flow can reach a terminal, each listed after the arc out of its head.

    The flow out of any other node never reaches a terminal, so it can be dropped without loss of value.
    """
    entering: list[list[tuple[float, int, int]]] = [[] for _ in range(problem.node_count)]
    used = np.flatnonzero(flow)
    for head, entry in zip(
        problem.head[used].tolist(), zip((-flow[used]).tolist(), used.tolist(), problem.tail[used].tolist())
    ):
        entering[head].append(entry)
    reached = set(problem.terminal_prices)
    heap = sorted(entry for node in reached for entry in entering[node])
    forest = []
    while heap:
        _, arc, tail = heapq.heappop(heap)
        if tail not in reached:
            control.check()
            reached.add(tail)
            forest.append(arc)
            for entry in entering[tail]:
                heapq.heappush(heap, entry)
    return forest
