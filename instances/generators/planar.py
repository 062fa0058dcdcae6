"""Planar and outerplanar graphs with supplies at every node. The supplies are those of a random flow."""

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, choice, percent, require, require_room
from netflow_cli.instances.generators.lattice import Edges, both_ways, cell_diagonals, joined, neighbours, square, star
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.problems.classic import MinCostFlow


def _with_planted_flow(stream: Stream, edges: Edges, max_capacity: int, min_cost: int, max_cost: int) -> MinCostFlow:
    """Two arcs for each edge. The nodes are shuffled, so that their numbers do not give the embedding away."""
    require(min_cost <= max_cost, f"--min-cost {min_cost} exceeds --max-cost {max_cost}")
    nodes = 1 + int(np.max(edges))
    number = stream.permutation(nodes).astype(np.int32)
    tail, head = (number[ends] for ends in both_ways(edges))
    capacity = stream.between(1, max_capacity, len(tail))
    supply = integers.net_outflow(nodes, tail, head, stream.between(0, capacity, len(tail)))
    cost = stream.between(min_cost, max_cost, len(tail))
    return MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=supply)


def _some(stream: Stream, edges: Edges, share: int) -> Edges:
    kept = stream.chance(share, len(edges[0]))
    return edges[0][kept], edges[1][kept]


def _random_chords(stream: Stream, nodes: int) -> Edges:
    """Triangulate a polygon: put a random apex on each open side, a level of the recursion at a time."""
    low, high = np.array([0]), np.array([nodes - 1])
    levels = []
    while len(low):
        apex = stream.between(low + 1, high - 1, len(low))
        low, high = np.r_[low, apex], np.r_[apex, high]
        is_chord = high - low > 1
        low, high = low[is_chord], high[is_chord]
        levels.append((low, high))
    return joined(*levels)


def _triangulating_chords(stream: Stream, shape: str, nodes: int) -> Edges:
    if shape == "random":
        return _random_chords(stream, nodes)
    if shape == "fan":
        return star(0, np.arange(2, nodes - 1))
    step = np.arange(nodes - 3 if shape == "zigzag" else 0)
    return 1 + (step + 1) // 2, nodes - 1 - step // 2


def outerplanar(
    stream: Stream,
    *,
    shape: str = "random",
    nodes: int = 1024,
    chords: int = 100,
    max_capacity: int = 1000,
    min_cost: int = -1000,
    max_cost: int = 10000,
) -> MinCostFlow:
    require_room(4 * nodes)
    ring = np.arange(nodes)
    edges = joined((ring, np.roll(ring, -1)), _some(stream, _triangulating_chords(stream, shape, nodes), chords))
    return _with_planted_flow(stream, edges, max_capacity, min_cost, max_cost)


def _mesh(stream: Stream, nodes: int) -> tuple[Edges, Edges]:
    cells = square(nodes)
    falling, rising = cell_diagonals(cells)
    diagonal = np.where(stream.chance(50, len(falling[0])), falling, rising)
    return neighbours(cells, 0, 1), (diagonal[0], diagonal[1])


def _stacked(stream: Stream, nodes: int) -> tuple[Edges, Edges]:
    """In each round, put a new node into a random half of the triangles and join it to their corners."""
    faces, placed = np.array([[0, 1, 2]]), 3
    spanning, further = [(faces[0], np.roll(faces[0], -1))], []
    while placed < nodes:
        faces = faces[stream.permutation(len(faces))]
        new = np.arange(placed, min(nodes, placed + (len(faces) + 1) // 2))
        a, b, c = faces[: len(new)].T
        spanning.append((a, new))
        further += [(b, new), (c, new)]
        faces = np.r_[faces[len(new) :], np.c_[a, b, new], np.c_[b, c, new], np.c_[c, a, new]]
        placed += len(new)
    return joined(*spanning), joined(*further)


def planar(
    stream: Stream,
    *,
    shape: str = "mesh",
    nodes: int = 1024,
    chords: int = 100,
    max_capacity: int = 1000,
    min_cost: int = -1000,
    max_cost: int = 10000,
) -> MinCostFlow:
    require_room(6 * nodes)
    spanning, further = (_mesh if shape == "mesh" else _stacked)(stream, nodes)
    edges = joined(spanning, _some(stream, further, chords))
    return _with_planted_flow(stream, edges, max_capacity, min_cost, max_cost)


_DATA = (
    percent("chords", "The share that is kept of the edges that complete the triangulation."),
    family.CAPACITY,
    family.MIN_COST,
    family.COST._replace(least=-family.MAX_AMOUNT),
)

PLANAR = Family(
    "planar",
    "A random plane triangulation with supplies at every node.",
    planar,
    (
        choice("shape", "A grid with random diagonals, or triangles split again and again.", "mesh", "stacked"),
        family.ABOUT_NODES,
        *_DATA,
    ),
    "--shape stacked --nodes 10000",
)

OUTERPLANAR = Family(
    "outerplanar",
    "A ring with chords that do not cross, and supplies at every node.",
    outerplanar,
    (choice("shape", "How the chords lie.", "random", "fan", "zigzag", "cycle"), family.NODES, *_DATA),
    "--shape fan --nodes 100000",
)
