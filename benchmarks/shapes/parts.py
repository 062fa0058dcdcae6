"""What the shapes are built from."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from netflow_cli.instances.problems.classic import MinCostFlow

Array = NDArray[Any]


def network(supply: Array, *groups: tuple[Any, Any, Any, Any]) -> MinCostFlow:
    """Each group of arcs is (tail, head, capacity, cost), in arrays that broadcast together."""
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    tail, head, capacity, cost = (np.concatenate([part.ravel() for part in each]).astype(np.int64) for each in columns)
    return MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=supply.astype(np.int64))


def first_to_last(nodes: int, amount: int) -> Array:
    supply = np.zeros(nodes, np.int64)
    supply[[0, -1]] = amount, -amount
    return supply


def lattice_edges(*sides: int) -> tuple[Array, Array]:
    ids = np.arange(np.prod(sides)).reshape(sides)
    low, high = ([np.delete(ids, end, axis).ravel() for axis in range(len(sides))] for end in (-1, 0))
    return np.concatenate(low), np.concatenate(high)


def landscape(rng: Generator, *sides: int) -> Array:
    """A random picture between 0 and 1, with detail at every scale as in a photograph."""
    frequency = np.sqrt(sum(f**2 for f in np.meshgrid(*map(np.fft.fftfreq, sides), indexing="ij")))
    picture = np.fft.ifftn(np.fft.fftn(rng.normal(size=sides)) / (frequency + 1 / max(sides)) ** 1.8).real
    return (picture - picture.min()) / np.ptp(picture)


def shares(rng: Generator, total: int, weights: Array) -> Array:
    return rng.multinomial(total, weights.ravel() / weights.sum())


def settlements(rng: Generator, *counts: int) -> list[Array]:
    """Sets of points that crowd round the same towns."""
    towns, sizes = rng.random((40, 2)), rng.uniform(0.01, 0.06, (40, 1))
    homes = [rng.integers(0, 40, count) for count in counts]
    return [towns[home] + sizes[home] * rng.normal(size=(len(home), 2)) for home in homes]


def nearest(points: Array, others: Array, count: int) -> tuple[Array, Array]:
    """For each point, the distances to its nearest others, and their numbers."""
    from scipy.spatial import KDTree

    return KDTree(others).query(points, min(count, len(others)))
