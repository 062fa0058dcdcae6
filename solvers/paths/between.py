"""Distances between many pairs of nodes in one network, for lengths of any size that are not negative."""

from functools import cached_property
from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.kernels.pairs import PairSearch
from netflow_cli.solvers.paths.search import shortest_paths, strong_components

_WORD = 62


class Distances:
    """`far` is longer than any path, and stands for no path at all.

    Nodes at distance 0 from each other are merged into one. The largest such group is used as a landmark: two searches
    give the distances to it and from it. Those give bounds on all other distances by the triangle inequality. They also
    cover all paths through the landmark, so later searches leave it out.
    """

    def __init__(self, node_count: int, tail: Indices, head: Indices, length: Integers, control: Control) -> None:
        self.node_count, self.tail, self.head, self.length, self.control = node_count, tail, head, length, control
        self.far = (node_count + 1) * integers.magnitude(length) + 1
        free = length == 0
        self.group = strong_components(node_count, tail[free], head[free], control)
        landmark = int(np.bincount(self.group, minlength=1).argmax())
        tail, head = self.group[tail], self.group[head]
        self.from_landmark, self.to_landmark = (
            self._from(landmark, *ends, length) for ends in ((tail, head), (head, tail))
        )
        apart = (tail != head) & (tail != landmark) & (head != landmark)
        self._without_landmark = _Pairs(node_count, tail[apart], head[apart], length[apart], self.far, control)

    def _from(self, node: int, tail: Indices, head: Indices, length: Integers) -> Integers:
        paths = shortest_paths(max(1, self.node_count), tail, head, length, node, self.control)
        distance = integers.holding(paths.distance, 4 * self.far)
        distance[~paths.reached] = self.far
        return distance

    def at_least(self, origin: Indices, target: Indices) -> Integers:
        """Lower bounds, by the triangle inequality."""
        origin, target = self.group[origin], self.group[target]
        outward, inward = (
            self.from_landmark[target] - self.from_landmark[origin],
            self.to_landmark[origin] - self.to_landmark[target],
        )
        return np.maximum(np.maximum(outward, inward), 0)

    def between(self, origin: Indices, target: Indices, limit: Integers | None = None) -> Integers:
        """Each distance, or its limit if that is less."""
        least = self.at_least(origin, target)
        origin, target = self.group[origin], self.group[target]
        best = np.minimum(self.to_landmark[origin] + self.from_landmark[target], self.far)
        best = best if limit is None else np.minimum(best, limit)
        rows = np.flatnonzero(least < best)
        best[rows] = self._without_landmark.within(origin[rows], target[rows], np.full(len(rows), -1), best[rows])
        return best

    def without(self, arcs: Integers) -> Integers:
        """The distance from each of these arcs' tails to its head, by the other arcs."""
        limit = np.full(len(arcs), self.far, self.to_landmark.dtype)
        return self._whole.within(self.tail[arcs], self.head[arcs], arcs, limit) if len(arcs) else limit

    @cached_property
    def _whole(self) -> "_Pairs":
        return _Pairs(self.node_count, self.tail, self.head, self.length, self.far, self.control)


class _Pairs:
    """Lengths beyond the kernel's two words get a search of the whole network for each pair."""

    def __init__(
        self, node_count: int, tail: Indices, head: Indices, length: Integers, far: int, control: Control
    ) -> None:
        self.node_count, self.tail, self.head, self.length, self.control = node_count, tail, head, length, control
        fits = far.bit_length() <= 2 * _WORD
        self.kernel: Any = PairSearch(node_count, tail, head, _words(length), control) if fits else None

    def within(self, origin: Indices, target: Indices, without: Integers, limit: Integers) -> Integers:
        queries = np.stack([origin, target, without], axis=1).astype(np.int32)
        if self.kernel is None:
            return np.array(list(map(self._search, *queries.T.tolist(), limit)), object)
        words = _words(limit)
        self.kernel.lower_limits(queries, words)
        return (words[:, 0].astype(limit.dtype) << _WORD) + words[:, 1].astype(limit.dtype)

    def _search(self, origin: int, target: int, without: int, limit: int) -> int:
        arcs = (self.length < limit) & (np.arange(len(self.tail)) != without)
        paths = shortest_paths(
            self.node_count, self.tail[arcs], self.head[arcs], self.length[arcs], origin, self.control
        )
        return min(int(paths.distance[target]), limit) if paths.reached[target] else limit


def _words(values: Integers) -> Integers:
    words = np.empty((len(values), 2), np.int64)
    words[:, 0], words[:, 1] = values >> _WORD, values & (2**_WORD - 1)
    return words
