"""Families on lattices, with one source and one sink: grids, the torus and stacked frames."""

import math

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, choice, count, require_room
from netflow_cli.instances.generators.lattice import both_ways, cube_root, joined, lattice, neighbours, star
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow

# The short side of a long or wide grid, as in the published studies of these shapes.
_SHORT_SIDE = 16
# GOTO's arcs across the direction of flow cost at most this.
_CROSS_COST = 8


def _shipment(node_count: int, amount: int) -> Integers:
    """The supplies that send an amount from the first node to the last."""
    supply = np.zeros(node_count, np.int64)
    supply[0], supply[-1] = amount, -amount
    return supply


def _grid_sides(shape: str, nodes: int, length: int | None) -> tuple[int, ...]:
    """The length from source to sink, then the sides of a cross-section."""
    short = min(_SHORT_SIDE, math.isqrt(nodes))
    usual = {"square": math.isqrt(nodes), "long": nodes // short, "wide": short, "cube": cube_root(nodes)}
    length = length or usual[shape]
    section = max(1, nodes // length)
    if shape == "cube":
        return length, math.isqrt(section), section // math.isqrt(section)
    return length, section


def grid(
    stream: Stream,
    *,
    shape: str = "square",
    nodes: int = 1024,
    length: int | None = None,
    problem: str = "min",
    max_capacity: int = 1000,
    max_cost: int = 10000,
) -> MinCostFlow | MaxFlow:
    """A grid. For a min-cost problem, the supply is the sum of a random amount for each row from source to sink.

    The arcs of a row have at least its amount as their capacity, so the problem is feasible.
    """
    sides = _grid_sides(shape, nodes, length)
    require_room(2 * len(sides) * math.prod(sides))
    cells = 1 + lattice(*sides)
    sink, lanes = cells.size + 1, cells[0].size
    onward = neighbours(cells, 0)
    across = both_ways(neighbours(cells, *range(1, cells.ndim)))
    tail, head = joined(star(0, cells[0]), star(sink, cells[-1])[::-1], onward, onward[::-1], across)

    capacity = stream.between(1, max_capacity, len(tail))
    capacity[: 2 * lanes] = 2 * cells.ndim * max_capacity
    if problem == "max":
        return MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=sink)
    rate = stream.between(1, (max_capacity + 1) // 2, lanes)
    steps = len(onward[0])
    capacity[2 * lanes : 2 * lanes + steps] = stream.between(np.tile(rate, sides[0] - 1), max_capacity, steps)
    cost = stream.between(1, max_cost, len(tail))
    supply = _shipment(sink + 1, int(rate.sum()))
    return MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=supply)


def torus(
    stream: Stream, *, nodes: int = 1024, degree: int = 8, max_capacity: int = 1000, max_cost: int = 10000
) -> MinCostFlow:
    """A torus cut open, after Goldberg's GOTO: arcs that would cross the cut end at the sink and restart at the source.

    The supply is all that the cut can carry. A path through every node takes what the grid cannot.
    """
    require_room(nodes * degree)
    around = cube_root(nodes)
    cells = 1 + lattice(nodes // around, around)
    sink = cells.size + 1
    reach_around = min(max(1, (degree - 1) // 3), around - 1)
    reach = min(degree - 1 - reach_around, len(cells))

    span = np.repeat(np.arange(1, reach + 1), cells.size)
    start = np.tile(cells.ravel(), reach)
    end = start + span * around
    crosses = end >= sink
    # The largest capacity falls geometrically with the number of rows that an arc spans.
    ceiling = np.maximum(1, max_capacity >> ((span - 1) * max_capacity.bit_length() // reach))
    room, price = stream.between(1, ceiling, len(span)), stream.between(0, max_cost, len(span))
    amount = int(room[crosses].sum())

    ring = joined(*((cells.ravel(), np.roll(cells, -step, 1).ravel()) for step in range(1, reach_around + 1)))
    path = np.r_[0, cells.T.ravel(), sink]
    tail, head = joined((start, np.minimum(end, sink)), star(0, end[crosses] - cells.size), ring, (path[:-1], path[1:]))
    capacity = np.r_[room, room[crosses], np.full(len(ring[0]), max_capacity), np.full(sink, amount)]
    cross_cost = stream.between(0, min(_CROSS_COST, max_cost), len(ring[0]))
    cost = np.r_[price, price[crosses], cross_cost, np.full(sink, max(1, max_cost // around))]
    arcs = np.argsort(tail, kind="stable")
    supply = _shipment(sink + 1, amount)
    return MinCostFlow(tail=tail[arcs], head=head[arcs], capacity=capacity[arcs], cost=cost[arcs], supply=supply)


def frames(stream: Stream, *, nodes: int = 1000, depth: int | None = None, max_capacity: int = 10000) -> MaxFlow:
    """A stack of square grids, each joined to the next by a random matching (Goldfarb and Grigoriadis 1988).

    The arcs within a grid have so much capacity that they never limit the flow.
    """
    depth = depth or cube_root(nodes)
    side = max(1, (math.isqrt(4 * nodes // depth) + 1) // 2)
    require_room(5 * depth * side**2)
    cells = lattice(depth, side, side)
    within = both_ways(neighbours(cells, 1, 2))
    shuffled = stream.permutation(cells[1:].size)
    matched = side**2 + shuffled[np.argsort(shuffled // side**2, kind="stable")]
    tail, head = joined(within, (cells[:-1].ravel(), matched))
    capacity = np.r_[np.full(len(within[0]), max_capacity * side**2), stream.between(1, max_capacity, len(matched))]
    return MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=cells.size - 1)


GRID = Family(
    "grid",
    "A two-way grid from a source at one end to a sink at the other.",
    grid,
    (
        choice("shape", "Long grids are 16 wide, and wide ones 16 long.", "square", "long", "wide", "cube"),
        family.ABOUT_NODES,
        count("length", "Nodes from end to end, in place of the shape's own length."),
        choice("problem", "Minimum cost or maximum flow.", "min", "max"),
        family.CAPACITY,
        family.COST,
    ),
    "--shape long --nodes 65536",
)

TORUS = Family(
    "torus",
    "A grid on a torus with one source and one sink, in the manner of GOTO.",
    torus,
    (family.ABOUT_NODES, count("degree", "Arcs that leave each node.", least=3), family.CAPACITY, family.COST),
    "--nodes 16384 --degree 16",
)

FRAMES = Family(
    "frames",
    "Maximum flow through a stack of square frames, in the manner of RMFGEN.",
    frames,
    (
        family.ABOUT_NODES,
        count("depth", "The number of frames; by default, the side of one.", least=2),
        family.CAPACITY._replace(help="The largest capacity between frames."),
    ),
    "--nodes 65536 --depth 256",
)
