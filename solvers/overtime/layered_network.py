"""The reduced time expansion as a static network, and its maximum flow.

The copy (v, t) stands for node v at time t. An arc has a copy for each departure that arrives by the horizon. Waiting
is a loop that takes one step. A super-source has an arc to every copy of a source. If the source's supply is limited,
those arcs pass through one more node, which enforces the limit. The sinks are joined to a super-sink in the same way.
Only the copies on a path from the super-source to the super-sink are kept.

Schiopu and Ciurea, The maximum flows in planar dynamic networks, 2016, section 3.
"""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.overtime.amounts import Amounts, clipped, filled
from netflow_cli.solvers.overtime.cuts import Cut, cut_of
from netflow_cli.solvers.overtime.kernels.layers import Layers
from netflow_cli.solvers.overtime.sizes import expansion_size, open_periods
from netflow_cli.solvers.overtime.verdicts import never_arrives

# The kernel's state for a copy that a source reaches, and that reaches no sink.
_STRANDED = -2


class Expansion(NamedTuple):
    """The nodes are the copies, then one node for each limited terminal, then the super-source and the super-sink.

    `states[t, v]` is the number of a copy, or is negative if the copy was dropped. An arc's `slot` says what it is a
    copy of. The first slots are the periods of the timetable. Three blocks follow, each with one slot for each node:
    waiting, the arc between a copy and its terminal, and the arc that carries a terminal's limit.
    """

    node_count: int
    tail: Indices
    head: Indices
    slot: Indices
    time: Indices
    states: Indices


class Filling(NamedTuple):
    """A maximum flow for one horizon: the arcs that carry any, and a minimum cut unless the limit is reached."""

    horizon: int
    value: int
    slot: Indices
    time: Indices
    flow: Integers
    cut: Cut
    stats: dict[str, int]


def expand(problem: FlowOverTime, horizon: int, limited: Mask, control: Control, *, folded: bool = False) -> Expansion:
    """Build the reduced expansion. `limited` marks the terminals whose supply or demand is a limit.

    If `folded`, the last layer stands for all later times. It has each arc that is open at any of those times.
    """
    expansion_size(problem, horizon, control).require(problem)
    control.progress(f"expanding to time {horizon:,}")
    count, waits = problem.node_count, len(problem.timetable.arc)
    waiting = np.flatnonzero(np.arange(count * problem.wait) != problem.source).astype(np.int32)
    arc, begin, transit, slots = _periods(problem, horizon, waiting, folded)
    role = np.zeros(count, np.int8)
    role[problem.sources], role[problem.sinks] = 1, -1
    ends = np.r_[problem.tail, waiting], np.r_[problem.head, waiting]
    layers = Layers(*ends, role, (arc, begin, transit), horizon, folded, control)
    tail, head, period, time = layers.arcs(layers.reduce())
    blocks: list[tuple[Integers, ...]] = [(tail, head, slots[period], time)]
    node_count = layers.copy_count + int(limited.sum()) + 2
    own_node = layers.copy_count + np.cumsum(limited) - 1
    for terminals, end, direction in ((problem.sources, node_count - 2, 1), (problem.sinks, node_count - 1, -1)):
        control.check()
        copies = layers.states[:, terminals]
        time, place = np.nonzero(copies >= 0)
        feeder = np.where(limited[terminals], own_node[terminals], end)
        blocks.append((*(feeder[place], copies[time, place])[::direction], waits + count + terminals[place], time))
        held = terminals[limited[terminals]]
        limits = (np.full(len(held), end), own_node[held])[::direction]
        blocks.append((*limits, waits + 2 * count + held, np.zeros_like(held)))
    tail, head, slot, time = (np.concatenate(column, dtype=np.int32) for column in zip(*blocks))
    return Expansion(node_count, tail, head, slot, time, layers.states)


def fill(
    problem: FlowOverTime,
    amounts: Amounts,
    horizon: int,
    control: Control,
    start: Filling | None = None,
    *,
    folded: bool = False,
) -> Filling:
    """A maximum flow for this horizon.

    It begins from `start`, the flow for a shorter horizon, and keeps that flow's arrivals at unlimited sinks.
    """
    count, limit = problem.node_count, amounts.limit
    limited = (amounts.supply != 0) & (abs(amounts.supply) < limit)
    expansion = expand(problem, horizon, limited, control, folded=folded)
    by_slot = np.concatenate((amounts.capacity, filled(2 * count, limit), abs(amounts.supply)))
    capacity = by_slot[expansion.slot]
    _narrow_links(expansion, capacity, len(amounts.capacity) + count, count)
    supply = integers.holding(np.zeros(expansion.node_count, np.int64), limit)
    supply[-2], supply[-1] = limit, -limit
    flow = None if start is None else _carried_over(start, expansion, len(by_slot))
    control.check()
    routing = route(expansion.tail, expansion.head, capacity, supply, control, flow)
    used, states = np.flatnonzero(routing.flow), expansion.states
    side = np.where(states >= 0, routing.cut[states], states == _STRANDED)
    stats = {"expanded_nodes": expansion.node_count, "expanded_arcs": len(capacity), **routing.stats}
    value, cut = limit - routing.unrouted, cut_of(side, problem.stationary)
    return Filling(horizon, value, expansion.slot[used], expansion.time[used], routing.flow[used], cut, stats)


def shortfall(problem: FlowOverTime, amounts: Amounts, settled: int, control: Control) -> Solution | None:
    """Prove that the amount never arrives, by removing all capacity limits from time `settled` on.

    That gives an upper bound on what can ever arrive. With stationary data the bound is exact at once. Otherwise it is
    exact once `settled` is late enough, because flow that can stay in the network for long enough can leave it little
    by little along any open path.
    """
    if settled == 0:
        amounts = amounts.without_capacities()
    bound = fill(problem, amounts, settled, control, folded=True)
    if bound.value == amounts.limit:
        return None
    return never_arrives(problem, bound.value, amounts.scale, bound.cut, settled)


def expanded_problem(problem: FlowOverTime, control: Control) -> tuple[MaxFlow, list[str]]:
    """The expansion as a maximum-flow problem, with comment lines that say what each node stands for."""
    count, given = problem.node_count, problem.timetable.capacity
    supply = Rationals.zeros(count) if problem.supply is None else problem.supply
    limited, scale = supply.numerator != 0, common_denominator(given, supply)
    expansion = expand(problem, problem.deadline, limited, control)
    amounts = np.concatenate((given.over(scale), np.zeros(2 * count, np.int64), abs(supply.over(scale))))
    infinite = np.concatenate((given.infinite_mask(), np.ones(2 * count, bool), np.zeros(count, bool)))
    network = MaxFlow(
        tail=expansion.tail,
        head=expansion.head,
        capacity=Rationals(amounts, scale, infinite).take(expansion.slot),
        source=expansion.node_count - 2,
        sink=expansion.node_count - 1,
        node_count=expansion.node_count,
        labels=range(1, expansion.node_count + 1),
    )
    labels = [str(label) for label in problem.labels]
    times, nodes = (column.tolist() for column in np.nonzero(expansion.states >= 0))
    meanings = [f"{labels[node]} at time {time}" for node, time in zip(nodes, times)]
    meanings += [f"{labels[node]} at any time" for node in np.flatnonzero(limited)]
    title = (
        f"the reduced time expansion for horizon {format_number(problem.deadline)}" + ", with waiting" * problem.wait
    )
    return network, [title, *(f"{number} is node {meaning}" for number, meaning in enumerate(meanings, 1))]


def _periods(problem: FlowOverTime, horizon: int, waiting: Indices, folded: bool) -> list[Integers]:
    """The kernel's periods as columns arc, begin and transit, and the slot of each."""
    timetable, is_open = problem.timetable, open_periods(problem)
    arc, waits = timetable.arc, len(timetable.arc)
    begin = clipped(timetable.first, 0, horizon + 1)
    transit = np.where(is_open, clipped(timetable.transit, 0, horizon + 1), -1)
    kept = np.flatnonzero(begin < horizon if folded else begin <= horizon)
    blocks: list[tuple[Integers, ...]] = [(arc[kept], begin[kept], transit[kept], kept)]
    if folded:
        arcs = np.arange(problem.arc_count)
        ever_open = np.isin(arcs, arc[is_open & (timetable.final | (np.roll(begin, -1) > horizon))])
        # The arcs of the last layer have no capacity limit, so they borrow the slot of a waiting arc, which has none.
        blocks.append((arcs, np.full_like(arcs, horizon), np.where(ever_open, 0, -1), np.full_like(arcs, waits)))
    loops = problem.arc_count + np.arange(len(waiting))
    blocks.append((loops, np.zeros_like(loops), np.ones_like(loops), waits + waiting))
    columns = [np.concatenate(column, dtype=np.int64) for column in zip(*blocks)]
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]


def _narrow_links(expansion: Expansion, capacity: Integers, first_link: int, count: int) -> None:
    """Lower the capacity of each arc from a terminal to a little more than the copy at its head can pass on.

    Push-relabel then spreads a supply over time from the start. One spare unit keeps the arc out of every minimum cut.
    """
    links = np.flatnonzero((expansion.slot >= first_link) & (expansion.slot < first_link + count))
    links = links[expansion.head[links] <= expansion.states.max(initial=-1)]
    amounts = integers.holding(capacity, integers.magnitude(capacity) * len(capacity) + 1)
    onwards = np.ones(expansion.node_count, amounts.dtype)
    np.add.at(onwards, expansion.tail, amounts)
    capacity[links] = np.minimum(amounts[links], onwards[expansion.head[links]])


def _carried_over(start: Filling, expansion: Expansion, slot_count: int) -> Integers:
    """The flow for a shorter horizon, on the arcs of this expansion. Those include all arcs of the shorter one."""
    keys = expansion.time.astype(np.int64) * slot_count + expansion.slot
    # The keys come in a few sorted runs, which a stable sort merges in linear time.
    order = np.argsort(keys, kind="stable")
    flow = np.zeros(len(keys), start.flow.dtype)
    flow[order[np.searchsorted(keys, start.time.astype(np.int64) * slot_count + start.slot, sorter=order)]] = start.flow
    return flow
