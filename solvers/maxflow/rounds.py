"""Maximum flow for capacities with any number of digits, by a method for 64-bit integers.

A round solves the problem with the capacities rounded down to multiples of a unit. With the true capacities, the
round's minimum cut has some residual capacity left. That amount is the gap, and at most so much more can be sent.

Consider the residual arcs whose capacity exceeds the gap: no further flow can saturate them. The nodes that the source
reaches by such arcs are contracted into the source, and those that reach the sink by such arcs are contracted into the
sink. Arcs from the first set straight to the second are saturated, in exact arithmetic. Unless several cuts are nearly
tied, every node is in one of the two sets, and the flow is a maximum. Otherwise the contracted network is solved in the
next round, with a finer unit that is chosen from the gap.

That network comes from the last by contracting and deleting arcs, so a planar network stays planar.

Why the rounds end: from the second round on, the unit is at most 20 * gap / L, where L >= 400m is `most_units`.
Rounding loses less than a unit on each of the at most m arcs of a cut, so the new gap is below a tenth of the last.
This is checked. The unit is never finer than the last digit of the capacities, so the gap is a multiple of that digit,
and must reach 0.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import DOWN, Decimals, Rows
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.base import rounding
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.rounding import WRONG_ROUND, Forest, Tally, rows_of
from netflow_cli.solvers.base.structures.forests import Forests
from netflow_cli.solvers.base.width import NARROW
from netflow_cli.solvers.maxflow.one_way import net_flows

_SOURCE, _SINK = 0, 1


class _Level(NamedTuple):
    """One round's flow, and how the next round's network was made from its residual one.

    `arcs` and `signs` name the residual arcs that remain. First come those that are to be saturated, whose residual
    capacities are `filled`, and then the arcs of the next network. `merged` gives each node's number in that network.
    """

    problem: MaxFlow
    flow: Decimals
    trees: Forest
    merged: Indices
    arcs: Rows
    signs: Integers
    filled: Decimals


def solve_in_rounds(problem: MaxFlow, solve: Callable[[MaxFlow], Solution], control: Control) -> Solution:
    (capacity,), factor = rounding.in_decimals(problem.capacity)
    # Only half of the narrow range is used, because two opposite arcs add up their capacities in one residual arc.
    exponent = rounding.exponent_for(rounding.usual_log_size(capacity), NARROW.arc_limit // 2)
    tally, network = Tally(), problem
    levels: list[_Level] = []
    value: Exact = 0
    gap: Exact = 0
    while True:
        units = capacity.to_units(exponent, DOWN, rounding.most_units(network.arc_count))
        answer = solve(network.replace(capacity=Rationals(units, 1, network.capacity.infinite)))
        tally.add(answer.stats, answer.algorithm)
        if answer.status != "optimal":
            if levels and answer.status != "unknown":
                raise InternalError(WRONG_ROUND)
            return answer
        flow = Decimals.of_units(np.asarray(answer.flows), exponent)
        sink_side = Rationals.of(answer.potentials).signs() != 0
        kernel = Forests(network.node_count, network.tail, network.head, control)
        crossing = kernel.across(sink_side)
        crossing = crossing[sink_side[network.head[crossing]]]
        sent = flow.take(crossing).total()
        value, last_gap, gap = value + sent, gap, capacity.take(crossing).total() - sent
        if gap < 0 or (levels and 10 * gap > last_gap):
            raise InternalError(WRONG_ROUND)
        if not gap:
            break
        level, rooms, tail, head = _contract(network, capacity, units, flow, sink_side, gap, kernel)
        levels.append(level)
        value += level.filled.total()
        node_count = int(level.merged.max()) + 1
        if not len(rooms):
            flow, sink_side = rooms, np.arange(node_count) == _SINK
            break
        network = MaxFlow(tail=tail, head=head, capacity=0, source=_SOURCE, sink=_SINK, node_count=node_count)
        exponent = rounding.exponent_for(rounding.log_size(2 * gap), rounding.most_units(network.arc_count))
        capacity, exponent = rooms, max(exponent, rounding.last_digit(rooms))
    for level in reversed(levels):
        flow, sink_side = _expand(level, flow, control), sink_side[level.merged]
    flows, sides = rounding.divided(flow, factor), Rationals(sink_side.astype(np.int64))
    value = simplest(rounding.quotient(value, factor))
    return Solution("optimal", value, flows, sides, dict(tally.stats), tally.algorithm)


def _contract(
    problem: MaxFlow, capacity: Decimals, units: Integers, flow: Decimals, sink_side: Mask, gap: Exact, kernel: Forests
) -> tuple[_Level, Decimals, Indices, Indices]:
    """The level, and the capacities, tails and heads of the next network."""
    infinite = problem.capacity.infinite
    if infinite is not None:
        units = np.where(infinite, integers.INT64_MAX, units)
    needed = min(integers.INT64_MAX, math.ceil(gap * rounding.power_of_ten(-flow.exponent)))
    trees = Forest.of(kernel.roomy(units, flow.values, needed, sink_side, problem.source, problem.sink))

    is_between = np.ones(problem.node_count, bool)
    is_between[trees.node] = is_between[[problem.source, problem.sink]] = False
    merged = np.where(is_between, 1 + np.cumsum(is_between, dtype=np.int32), sink_side)
    arcs = kernel.across(np.where(is_between, np.int8(2), sink_side))
    arcs, signs = np.concatenate((arcs, arcs)), np.repeat([1, -1], len(arcs))
    ends = merged[problem.tail[arcs]], merged[problem.head[arcs]]
    tail, head = np.where(signs > 0, *ends), np.where(signs < 0, *ends)

    forward = arcs[: len(arcs) // 2]
    rooms = Decimals.concatenate(Decimals.sum_of((1, capacity, forward), (-1, flow, forward)), flow.take(forward))
    if infinite is not None:
        ample = Decimals(np.ones(1, np.int64), None, math.ceil(rounding.log_size(gap)) + 1)
        rooms = rooms.replaced(rows_of(infinite[forward]), (1, ample, None))
    useful = (tail != _SINK) & (head != _SOURCE) & (rooms.signs() > 0)
    straight = (tail == _SOURCE) & (head == _SINK)
    filled, kept = rows_of(useful & straight), rows_of(useful & ~straight)
    both = np.concatenate((filled, kept))
    level = _Level(problem, flow, trees, merged, arcs[both], signs[both], rooms.take(filled))
    return level, rooms.take(kept), tail[kept], head[kept]


def _expand(level: _Level, inner_flow: Decimals, control: Control) -> Decimals:
    """A level's exact flow: its own flow, plus the next level's, plus the flow inside the two contracted sets."""
    problem, added, forward = level.problem, Decimals.concatenate(level.filled, inner_flow), level.signs > 0
    ends = problem.tail[level.arcs], problem.head[level.arcs]
    no_excess = Decimals(np.zeros(problem.node_count, np.int64))
    excess = no_excess.plus_outflow(np.where(forward, *ends[::-1]), np.where(forward, *ends), added)
    change, _ = level.trees.gather(excess)
    table = level.flow.table()
    table.add(level.trees.arc, change, 1)
    table.add(level.arcs[forward], added.take(forward), 1)
    table.add(level.arcs[~forward], added.take(~forward), -1)
    # What was added to an arc may run against the flow on its opposite.
    if changes := net_flows(problem, Rationals(Decimals(*table.finish())), control):
        arcs, net = changes
        table.put(arcs, (1, rounding.in_decimals(net)[0][0], None))
    return Decimals(*table.finish())
