"""Further kinds of network from the field: degenerate ones, sparse ones, and those that fall into parts."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.shapes.parts import Array, first_to_last, landscape, lattice_edges, network, settlements, shares
from netflow_cli import MaxFlow, solve
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow


def _photograph(rng: Generator, side: int) -> Array:
    """Grey values from 0 to 255, with smooth areas, sharp edges and a little noise."""
    objects = np.floor(5 * landscape(rng, side, side)) * 0.37 % 1
    grey = 170 * objects + 80 * landscape(rng, side, side) + rng.normal(0, 1.5, (side, side))
    return grey.clip(0, 255).astype(int).ravel()


def _triangles(rng: Generator, points: int) -> tuple[Array, Array, Array]:
    """The centres of the triangles of a random mesh, and the pairs of triangles that share a side."""
    from scipy.spatial import Delaunay

    mesh = Delaunay(rng.random((points, 2)))
    one, side = np.nonzero(mesh.neighbors > np.arange(mesh.nsimplex)[:, None])
    return mesh.points[mesh.simplices].mean(axis=1), one, mesh.neighbors[one, side]


def picture_moves(rng: Generator, nodes: int) -> MinCostFlow:
    """The earth mover's distance between two pictures, where mass moves between neighbouring pixels."""
    side = math.isqrt(nodes)
    total = 100 * side**2
    before, after = (shares(rng, total, _photograph(rng, side)) for _ in range(2))
    low, high = lattice_edges(side, side)
    return network(before - after, (low, high, total, 1), (high, low, total, 1))


def pixel_pairs(rng: Generator, nodes: int) -> Assignment:
    """Cover a picture with dominoes, so that the two pixels of each are as alike as possible."""
    side = math.isqrt(nodes) // 2 * 2
    grey, (low, high) = _photograph(rng, side), lattice_edges(side, side)
    is_black = (low // side + low) % 2 == 0
    black, white = np.where(is_black, low, high), np.where(is_black, high, low)
    return Assignment(tail=black // 2, head=side**2 // 2 + white // 2, cost=abs(grey[low] - grey[high]))


def driving_times(rng: Generator, nodes: int) -> Assignment:
    """Give each stop of a tour a successor. All pairs are listed, and driving uphill takes longer."""
    (stops,) = settlements(rng, nodes)
    height = rng.random(nodes)
    here, there = np.nonzero(np.arange(nodes)[:, None] != np.arange(nodes))
    seconds = 9000 * np.linalg.norm(stops[here] - stops[there], axis=1) + 200 * (height[there] - height[here]).clip(0)
    return Assignment(tail=here, head=nodes + there, cost=seconds.astype(int))


def path_cover(rng: Generator, nodes: int) -> MinCostFlow:
    """The fewest paths that pass every gate of a circuit. A gate is an arc that must carry a unit or more."""
    gates = nodes // 2
    gate, reader = np.arange(gates), np.arange(1, gates).repeat(2)
    feeder = (reader - rng.geometric(rng.choice([0.3, 0.002], len(reader)))).clip(0)
    entry, out, outside = gate, gates + gate, 2 * gates
    wires, ends = (out[feeder], entry[reader], gates, 0), [(outside, entry, gates, 1), (out, outside, gates, 0)]
    # The peers' drivers take no lower bounds, so the unit that each gate must carry is moved into the supplies.
    return network(np.repeat([-1, 1, 0], [gates, gates, 1]), (entry, out, gates, 0), wires, *ends)


def mesh_defects(rng: Generator, nodes: int) -> MinCostFlow:
    """Cancel the few defects of a quadrilateral mesh in pairs, by changing as few edge lengths as possible."""
    centres, one, other = _triangles(rng, nodes // 2)
    count = max(1, nodes // 800)
    defects = 1 + rng.choice(len(centres), (2, count), replace=False)
    edges = [(1 + a, 1 + b, rng.integers(1, 4, len(a)), 1) for a, b in ((one, other), (other, one))]
    sink = len(centres) + 1
    return network(first_to_last(sink + 1, count), *edges, (0, defects[0], 1, 0), (defects[1], sink, 1, 0))


def road_paths(rng: Generator, nodes: int) -> MinCostFlow:
    """As many routes as possible from the west of a town to its east, no two on one street, of least total length."""
    crossings, one, other = _triangles(rng, nodes // 2)
    is_open = rng.random((2, len(one))) < 0.9
    start, end = np.r_[one[is_open[0]], other[is_open[1]]], np.r_[other[is_open[0]], one[is_open[1]]]
    metres = 1 + 30_000 * np.linalg.norm(crossings[start] - crossings[end], axis=1)
    zones = rng.choice(len(crossings), max(40, nodes // 40), replace=False)
    west, east, sink = zones[crossings[zones, 0] < 0.3], zones[crossings[zones, 0] > 0.7], len(crossings) + 1
    groups = (1 + start, 1 + end, 1, metres), (0, 1 + west, 1, 0), (1 + east, sink, 1, 0)
    return _sending_the_most(sink, *groups)


def pipelines(rng: Generator, nodes: int, degree: int = 8) -> MinCostFlow:
    """Send as much as possible downstream, at least cost, through pipes of very unequal widths."""
    station, sink = np.arange(1, nodes + 1)[:, None], nodes + 1
    onward = (station + rng.geometric(min(1, 2 * nodes ** (-2 / 3)), (nodes, degree))).clip(max=sink)
    start = np.where((20 * station <= nodes) & (rng.random(onward.shape) < 0.5), 0, station)
    width, cost = 2 ** rng.uniform(0, 12, onward.shape), rng.integers(0, 1000, onward.shape)
    return _sending_the_most(sink, (start, onward, width, cost))


def runway_slots(rng: Generator, nodes: int) -> MinCostFlow:
    """Give each flight a slot up to two hours after its plan, or cancel it. The airport closes at night."""
    days, per_day = max(1, nodes // 600), 200
    flights, slots = 400 * days, per_day * days
    rush = 1.2 + np.sin(np.arange(per_day - 24) / 9)
    planned = per_day * rng.integers(0, days, flights) + rng.choice(len(rush), flights, p=rush / rush.sum())
    flight, wait, seats, sink = np.arange(flights), np.arange(25), rng.integers(50, 300, flights), flights + slots
    delays = (flight[:, None], flights + planned[:, None] + wait, 1, seats[:, None] * wait**1.5)
    runway = (flights + np.arange(slots), sink, rng.integers(2, 4, slots), 0)
    return network(np.r_[np.ones(flights), np.zeros(slots), -flights], delays, runway, (flight, sink, 1, 400 * seats))


def even_loads(rng: Generator, nodes: int) -> MinCostFlow:
    """Each job goes to one of two machines, some of which are popular. A machine's k-th job costs k."""
    jobs, machines = nodes, max(2, nodes // 10)
    appeal = 1 / np.arange(2, machines + 2) ** 0.7
    choices = rng.choice(machines, (jobs, 2), p=appeal / appeal.sum())
    machine = np.sort(choices.ravel())
    rank = 1 + np.arange(len(machine)) - np.searchsorted(machine, machine)
    groups = (np.arange(jobs)[:, None], jobs + choices, 1, 0), (jobs + machine, jobs + machines, 1, rank)
    return network(np.r_[np.ones(jobs), np.zeros(machines), -jobs], *groups)


def timetable(rng: Generator, nodes: int) -> MinCostFlow:
    """The dual of timing the trains of 8 lines so that passengers wait least.

    A node is the time of one train at one stop. A rule `later - earlier >= t` is an arc of cost -t without a limit.
    """
    event = 1 + np.arange(max(2, nodes // 240) * 240).reshape(8, -1, 30)
    run, headway = rng.integers(60, 180, (8, 1, 30)), 240
    planned = np.r_[0, (run.cumsum(axis=2) + headway * np.arange(event.shape[1])[:, None]).ravel()]
    changing = rng.choice(event[:, :-1].ravel(), event.size // 20)
    # A change of trains leads to the first train of the next line that leaves two minutes later, or to its last.
    line, stop = ((changing - 1) // event[0].size + 1) % 8, rng.integers(0, 30, len(changing))
    train = -((planned[event[line, 0, stop]] - planned[changing] - 120) // headway)
    onward = event[line, train.clip(0, event.shape[1] - 1), stop]
    earlier, later = np.r_[event[..., :-1].ravel(), changing], np.r_[event[..., 1:].ravel(), onward]
    riders, gap = rng.integers(1, 40, len(earlier)), planned[later] - planned[earlier]
    supply = np.bincount(later, riders, len(planned)) - np.bincount(earlier, riders, len(planned))
    ample, first = 10**8, event[..., 0]
    rides = (later, earlier, ample, 15 - gap), (earlier, later, ample, gap + 60)
    starts = (first, 0, ample, 300 - planned[first]), (0, first, ample, planned[first] + 300)
    return network(supply, *rides, *starts, (event[:, 1:], event[:, :-1], ample, -headway // 2))


def leaking_paths(_rng: Generator, nodes: int) -> MaxFlow:
    """Two long paths on which each unit of flow goes one arc further than the last: quadratic work for most methods.

    The first path leaks a unit at every node. The second has a short cut from each node to its mirror image.
    """
    length = nodes // 4
    step, (leaky, drain, folded) = np.arange(length), 1 + length * np.arange(3)
    half, sink = step[:-1], 4 * length + 1
    first = (leaky + half, leaky + half + 1, length - 1 - half), (leaky + step, drain, 1)
    drained = (drain + half, drain + half + 1, length), (folded - 1, sink, length)
    way = np.arange(2 * length - 1)
    second = (folded + way, folded + way + 1, length), (folded + step, sink - 1 - step, 1)
    ends = (0, leaky, 2 * length), (0, folded, 2 * length), (sink - 1, sink, 2 * length)
    return _source_to_sink(sink, *first, *drained, *second, *ends)


def long_chains(_rng: Generator, nodes: int) -> MaxFlow:
    """Long chains feed a bridge of unit arcs at intervals, so that excess travels to and fro in push-relabel."""
    length, width = max(10, nodes // 5), max(2, nodes // 10)
    chains = 1 + np.arange(4 * length).reshape(4, length)
    near, far, sink = 4 * length + 1 + np.array([0, 1, 2 + 2 * width])
    span = far + 1 + np.arange(width)
    along = (0, chains[:2, 0], nodes), (chains[:, :-1], chains[:, 1:], nodes), (chains[2:, -1], sink, nodes)
    taps = (chains[:2, 9::10], near, width // 4 + 1), (far, chains[2:, ::10], width // 4 + 1)
    bridge = (near, span, width), (span, span + width, 1), (span + width, far, width)
    return _source_to_sink(sink, *along, *taps, *bridge)


def wide_levels(rng: Generator, nodes: int) -> MaxFlow:
    """Flow crosses 64 wide levels. Each node has arcs to three nodes of the next level."""
    level = 1 + np.arange(max(1, nodes // 64) * 64).reshape(64, -1)
    onward = rng.permuted(np.stack([level[1:]] * 3), axis=2)
    inner, sink = (level[:-1], onward, rng.integers(1, 10**4, onward.shape)), level.size + 1
    return _source_to_sink(sink, inner, (0, level[0], 10**5), (level[-1], sink, 10**5))


def _sending_the_most(sink: int, *groups: tuple[Any, Any, Any, Any]) -> MinCostFlow:
    """Node 0 supplies as much as can reach the sink, which is the last node."""
    most = solve(_source_to_sink(sink, *(group[:3] for group in groups))).value or 0
    return network(first_to_last(sink + 1, int(most)), *groups)


def _source_to_sink(sink: int, *groups: tuple[Any, Any, Any]) -> MaxFlow:
    """Each group of arcs is (tail, head, capacity). The source is node 0, and the sink is the last node."""
    arcs = network(np.zeros(sink + 1), *((*group, 0) for group in groups))
    return MaxFlow(tail=arcs.tail, head=arcs.head, capacity=arcs.capacity, source=0, sink=int(sink))
