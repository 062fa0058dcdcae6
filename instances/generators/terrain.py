"""Planar families that imitate real workloads: road networks and phase unwrapping."""

import math

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, count, percent, require, require_room
from netflow_cli.instances.generators.lattice import Edges, both_ways, cell_diagonals, joined, neighbours, square
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.classic import MinCostFlow

# The side of a block, in the units of cost.
_BLOCK = 3000
# The capacity of one lane. A street has two to five lanes and a depot ships enough to fill five, so most shipments must
# split.
_LANE = 20
_SHIPMENT = 5 * _LANE


def _opposite_pairs(stream: Stream, node_count: int, pairs: int, amount: int) -> tuple[Edges, Integers]:
    """Distinct senders and receivers, and the supplies that they give."""
    chosen = stream.permutation(node_count)
    senders, receivers = chosen[:pairs], chosen[pairs : 2 * pairs]
    supply = np.zeros(node_count, np.int64)
    supply[senders], supply[receivers] = amount, -amount
    return (senders, receivers), supply


def _planted_traffic(shape: tuple[int, ...], trips: Edges) -> Integers:
    """The load on each lattice edge if each shipment goes in halves along the two sides of its bounding box."""
    (row, column), (end_row, end_column) = (np.divmod(ends, shape[1]) for ends in trips)
    down, right = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    for side in (column, end_column):
        np.add.at(down, (row, side), 1)
        np.subtract.at(down, (end_row, side), 1)
    for side in (row, end_row):
        np.add.at(right, (side, column), 1)
        np.subtract.at(right, (side, end_column), 1)
    return np.abs(np.r_[down.cumsum(0)[:-1].ravel(), right.cumsum(1)[:, :-1].ravel()]) * (_SHIPMENT // 2)


def road(stream: Stream, *, nodes: int = 1024, depots: int | None = None, diagonals: int = 100) -> MinCostFlow:
    """One junction somewhere in each block, joined to those of the next blocks and along the shorter diagonal."""
    require_room(6 * nodes)
    blocks = square(nodes)
    depots = depots or max(1, math.isqrt(nodes) // 10)
    require(2 * depots <= blocks.size, f"{depots} depots and as many customers exceed {blocks.size} nodes")
    y, x = (_BLOCK * axis.ravel() + stream.below(_BLOCK, blocks.size) for axis in np.indices(blocks.shape))

    def length(edges: Edges) -> Integers:
        return 1 + np.sqrt((x[edges[0]] - x[edges[1]]) ** 2 + (y[edges[0]] - y[edges[1]]) ** 2).astype(np.int64)

    falling, rising = cell_diagonals(blocks)
    shorter = np.where(length(falling) <= length(rising), falling, rising)
    shorter = shorter[:, stream.chance(diagonals, shorter.shape[1])]
    streets = joined(neighbours(blocks, 0, 1), (shorter[0], shorter[1]))

    trips, supply = _opposite_pairs(stream, blocks.size, depots, _SHIPMENT)
    traffic = _planted_traffic(blocks.shape, trips)
    capacity = _LANE * stream.between(2, 5, len(streets[0]))
    capacity[: len(traffic)] = np.maximum(capacity[: len(traffic)], traffic)
    tail, head = both_ways(streets)
    by_junction = np.argsort(np.minimum(tail, head), kind="stable")
    return MinCostFlow(
        tail=tail[by_junction],
        head=head[by_junction],
        capacity=capacity.repeat(2)[by_junction],
        cost=length(streets).repeat(2)[by_junction],
        supply=supply,
    )


def congestion(
    stream: Stream, *, nodes: int = 1024, depots: int | None = None, max_quadratic: int = 100, linear: int = 0
) -> MinCostFlow:
    """The streets of `road`, without diagonals. A street's cost per unit rises with the flow that it carries."""
    streets = road(stream, nodes=nodes, depots=depots, diagonals=0)
    quadratic = stream.between(1, max_quadratic, streets.arc_count)
    return streets.replace(quadratic=quadratic * ~stream.chance(linear, streets.arc_count))


def unwrap(stream: Stream, *, nodes: int = 1024, residues: int = 5, max_cost: int = 100) -> MinCostFlow:
    """Phase unwrapping on a grid of pixels. Each arc can carry the whole supply, so the problem is feasible."""
    require_room(4 * nodes)
    pixels = square(nodes)
    pairs = max(1, pixels.size * residues // 200)
    _, supply = _opposite_pairs(stream, pixels.size, pairs, 1)
    tail, head = both_ways(neighbours(pixels, 1, 0))
    cost = stream.between(1, max_cost, len(tail) // 2).repeat(2)
    return MinCostFlow(tail=tail, head=head, capacity=pairs, cost=cost, supply=supply)


ROAD = Family(
    "road",
    "Planar two-way streets priced by length, with a few depots and customers.",
    road,
    (
        family.ABOUT_NODES,
        count("depots", "The number of depots, and also of customers (default: sqrt(nodes) / 10)."),
        percent("diagonals", "The share of the blocks that a diagonal street crosses."),
    ),
    "--nodes 131072 --diagonals 20",
)

CONGESTION = Family(
    "congestion",
    "A grid of two-way streets with quadratic costs.",
    congestion,
    (
        family.ABOUT_NODES,
        count("depots", "The number of depots, and also of customers (default: sqrt(nodes) / 10)."),
        count("max_quadratic", "The largest quadratic term drawn.", most=family.MAX_AMOUNT),
        percent("linear", "The share of the arcs that have no quadratic term."),
    ),
    "--nodes 25000 --linear 30",
)

UNWRAP = Family(
    "unwrap",
    "Phase unwrapping: unit residues of both signs on a square grid.",
    unwrap,
    (family.ABOUT_NODES, percent("residues", "The share of the nodes with a supply or demand of 1."), family.COST),
    "--nodes 262144 --residues 10",
)
