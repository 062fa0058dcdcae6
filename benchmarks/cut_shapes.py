"""Maximum-flow problems with the structure of applications. Each takes a random generator and about how many nodes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from netflow_cli.instances.problems.classic import MaxFlow

Array = NDArray[Any]
# Tails, heads and capacities, which broadcast against each other.
Arcs = tuple[Any, Any, Any]
# More than any minimum cut here pays for one arc, and within the 32 bits that the peers take.
_UNCUT = 10**6


def _network(nodes: int, *parts: Arcs) -> MaxFlow:
    """The source is node `nodes`, and the sink the next."""
    columns = zip(*(np.broadcast_arrays(*part) for part in parts))
    tail, head, capacity = (np.concatenate([piece.ravel() for piece in column]) for column in columns)
    return MaxFlow(tail=tail, head=head, capacity=np.rint(capacity).astype(np.int64), source=nodes, sink=nodes + 1)


def _both_ways(here: Array, there: Array, capacity: Any) -> list[Arcs]:
    return [(here, there, capacity), (there, here, capacity)]


def _terminals(worth: Array) -> list[Arcs]:
    """The source feeds the nodes of positive worth, and those of negative worth feed the sink."""
    gaining, losing = np.flatnonzero(worth > 0), np.flatnonzero(worth < 0)
    return [(len(worth), gaining, worth[gaining]), (losing, len(worth) + 1, -worth[losing])]


def _lattice(*shape: int) -> tuple[Array, Array]:
    """The two ends of every edge of a grid."""
    cells = np.arange(math.prod(shape)).reshape(shape)
    lines = [np.moveaxis(cells, axis, -1) for axis in range(len(shape))]
    here = np.concatenate([line[..., :-1].ravel() for line in lines])
    there = np.concatenate([line[..., 1:].ravel() for line in lines])
    order = np.argsort(here, kind="stable")
    return here[order], there[order]


def _blurred(values: Array, radius: float) -> Array:
    from scipy.ndimage import gaussian_filter  # late, since a benchmark's memory counts in its children's peaks

    return np.asarray(gaussian_filter(values, radius))


def _field(rng: Generator, *shape: int) -> Array:
    """Noise with features of several sizes, of mean 0 and deviation 1."""
    layers = (_blurred(rng.normal(size=shape), min(shape) / parts) for parts in (12, 30, 90))
    field = sum(layer / layer.std() / 2**rank for rank, layer in enumerate(layers))
    return np.asarray((field - np.mean(field)) / np.std(field))


def _contrast_ties(image: Array, strength: float) -> list[Arcs]:
    here, there = _lattice(*image.shape)
    jump = np.abs(image.flat[here] - image.flat[there])
    return _both_ways(here, there, 1 + strength / (1 + (jump / jump.mean()) ** 2))


def _segmentation(rng: Generator, shape: tuple[int, ...], strength: float) -> MaxFlow:
    image = np.tanh(2 * _field(rng, *shape)) + rng.normal(0, 0.4, shape)
    return _network(image.size, *_contrast_ties(image, strength), *_terminals(60 * image.ravel()))


def photo(rng: Generator, nodes: int) -> MaxFlow:
    """Foreground against background in a noisy picture."""
    return _segmentation(rng, (math.isqrt(nodes),) * 2, 1000)


def scan(rng: Generator, nodes: int) -> MaxFlow:
    """The same in a volume."""
    return _segmentation(rng, (round(nodes ** (1 / 3)),) * 3, 250)


def scribbles(rng: Generator, nodes: int) -> MaxFlow:
    """A picture of which a user has marked only a stroke as foreground, and the border as background."""
    side = math.isqrt(nodes)
    image = np.sign(_field(rng, side, side)) + rng.normal(0, 0.2, (side, side))
    marks = np.pad(np.zeros((side - 2, side - 2)), 1, constant_values=-1)
    marks[side // 2, side // 3 : 2 * side // 3] = 1
    return _network(image.size, *_contrast_ties(image, 100), *_terminals(1000 * marks.ravel()))


def stereo(rng: Generator, nodes: int, depths: int = 16) -> MaxFlow:
    """Depth from two views. Each pixel has a chain of nodes, which is cut at its disparity."""
    side = math.isqrt(nodes // depths)
    left = _blurred(rng.normal(0, 150, (side, side + depths + 1)), 1)
    truth = np.clip(depths / 2 + depths / 5 * _field(rng, side, side), 0, depths).astype(int)
    right = np.take_along_axis(left, np.arange(side) + truth, 1) + rng.normal(0, 5, (side, side))
    misfit = np.stack([np.minimum(np.abs(left[:, d : d + side] - right), 40).ravel() for d in range(depths + 1)])
    chain = np.arange(depths * side**2).reshape(depths, -1)
    here, there = _lattice(side, side)
    return _network(
        chain.size,
        (chain.size, chain[0], misfit[0]),
        (chain[:-1], chain[1:], misfit[1:-1]),
        (chain[1:], chain[:-1], _UNCUT),
        (chain[-1], chain.size + 1, misfit[-1]),
        *_both_ways(chain[:, here], chain[:, there], 5),
    )


def open_pit(rng: Generator, nodes: int) -> MaxFlow:
    """The most valuable pit, in which a block can be mined only after the nine above it."""
    depth = round((nodes / 9) ** (1 / 3))
    side = 3 * depth
    worth = np.maximum(np.exp(1.2 * _field(rng, depth, side, side)) - 2.2, 0) * 40 - 20
    blocks = np.arange(worth.size).reshape(worth.shape)
    padded = np.pad(blocks, ((0, 0), (1, 1), (1, 1)), mode="edge")
    above = np.stack([padded[:-1, i : i + side, j : j + side] for i in range(3) for j in range(3)], axis=-1)
    return _network(blocks.size, (blocks[1:, ..., None], above, _UNCUT), *_terminals(worth.ravel()))


def matching(rng: Generator, nodes: int) -> MaxFlow:
    """Applicants who each name five posts, of which some are far more popular than others."""
    half = nodes // 2
    posts = half + rng.permutation(half)[(half * rng.random((half, 5)) ** 2).astype(int)]
    return _network(2 * half, (np.arange(half)[:, None], posts, 1), *_terminals(np.repeat([1, -1], half)))


def community(rng: Generator, nodes: int) -> MaxFlow:
    """One step in the search for the densest part of a social network."""
    here, there = (nodes * rng.random((2, 4 * nodes)) ** 2.5).astype(int)
    degree = np.bincount(np.r_[here, there], minlength=nodes)
    return _network(nodes, *_both_ways(here, there, 10), *_terminals(10 * degree - 130))


def deadlines(rng: Generator, nodes: int) -> MaxFlow:
    """Whether jobs that may be interrupted fit between their release dates and deadlines, on nearly full machines."""
    jobs, periods = 3 * nodes // 4, nodes // 4
    window = jobs + (np.sort(rng.integers(0, periods, jobs))[:, None] + np.arange(6)) % periods
    worth = np.r_[rng.integers(1, 40, jobs), np.full(periods, -60)]
    return _network(len(worth), (np.arange(jobs)[:, None], window, 10), *_terminals(worth))


def streets(rng: Generator, nodes: int) -> MaxFlow:
    """The traffic that can leave the middle of a town for its outskirts."""
    from scipy.spatial import Delaunay

    points = rng.normal(size=(nodes, 2))
    points = points[np.lexsort((points[:, 0], (20 * points[:, 1]).round()))]
    corners = Delaunay(points).simplices
    here, there = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    kept = (here < there) & (rng.random(len(here)) < 0.6)
    lanes, radius = rng.choice([600, 1200, 3600], kept.sum(), p=[0.7, 0.2, 0.1]), np.hypot(*points.T)
    worth = 10_000 * (radius < 0.3) - 10_000 * (radius > 2.5)
    return _network(nodes, *_both_ways(here[kept], there[kept], lanes), *_terminals(worth))


def corridor(rng: Generator, nodes: int, width: int = 16) -> MaxFlow:
    """A long, thin grid, from one end to the other."""
    here, there = _lattice(nodes // width, width)
    worth = np.zeros(nodes // width * width)
    worth[:width], worth[-width:] = _UNCUT, -_UNCUT
    return _network(len(worth), *_both_ways(here, there, rng.integers(1, 1000, len(here))), *_terminals(worth))


def aqueduct(rng: Generator, nodes: int) -> MaxFlow:
    """One reservoir feeds the upper half of a canal at every node, and farms draw from the lower half."""
    canal = np.arange(1, nodes)
    upper, lower = np.array_split(canal, 2)
    return _network(
        nodes,
        (nodes, 0, 2 * nodes),
        (0, upper, rng.integers(1, 10, len(upper))),
        *_both_ways(canal[:-1], canal[1:], 5 * nodes),
        (lower, nodes + 1, rng.integers(1, 10, len(lower))),
    )


SHAPES: dict[str, Callable[[Generator, int], MaxFlow]] = {
    shape.__name__: shape
    for shape in (photo, scan, scribbles, stereo, open_pit, matching, community, deadlines, streets, corridor, aqueduct)
}
