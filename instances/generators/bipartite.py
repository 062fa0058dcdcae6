"""Bipartite families: optimal transport and assignment."""

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, count, require_room
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow


def transport(stream: Stream, *, nodes: int = 128, side: int = 1000, max_supply: int = 1000) -> MinCostFlow:
    """Transport between random points at squared distances. The demands are a permutation of the supplies."""
    half = nodes // 2
    require_room(half**2)
    x, y = stream.below(side, 2 * half), stream.below(side, 2 * half)
    cost = np.subtract.outer(x[:half], x[half:]) ** 2 + np.subtract.outer(y[:half], y[half:]) ** 2
    mass = stream.between(1, max_supply, half)
    return MinCostFlow(
        tail=np.arange(half).repeat(half),
        head=np.tile(np.arange(half, 2 * half), half),
        capacity=max_supply,
        cost=cost.ravel(),
        supply=np.r_[mass, -mass[stream.permutation(half)]],
    )


def assignment(stream: Stream, *, nodes: int = 1024, degree: int = 16, max_cost: int = 10000) -> Assignment:
    """Each left node has one arc of a hidden perfect matching, and no two arcs to the same node."""
    half = nodes // 2
    degree = min(degree, half)
    require_room(half * degree)
    # The draws may repeat. Sorting them and adding 1, 2, 3, ... gives distinct offsets from 1 to half - 1.
    draws = stream.between(0, half - degree, half * (degree - 1)).reshape(half, degree - 1)
    offset = np.c_[np.zeros(half, np.int64), np.sort(draws) + np.arange(1, degree)]
    partner = stream.permutation(half)[(np.arange(half)[:, None] + offset) % half]
    return Assignment(
        tail=np.arange(half).repeat(degree),
        head=half + np.sort(partner).ravel(),
        cost=stream.between(1, max_cost, half * degree),
    )


TRANSPORT = Family(
    "transport",
    "Optimal transport between two sets of points: every pair, at its squared distance.",
    transport,
    (
        family.ABOUT_NODES,
        count("side", "The side of the square that holds the points.", most=10**6),
        count("max_supply", "The largest supply drawn.", most=family.MAX_CAPACITY),
    ),
    "--nodes 2048",
)

ASSIGNMENT = Family(
    "assignment",
    "A random bipartite graph with a perfect matching.",
    assignment,
    (
        family.ABOUT_NODES,
        count("degree", "Arcs from each left node. With half the number of nodes, every pair has an arc."),
        family.COST,
    ),
    "--nodes 2000 --degree 1000",
)
