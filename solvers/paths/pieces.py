"""A flow as paths and cycles.

A walk follows arcs that still carry flow until it meets a demand or itself. Each piece then empties an arc, a supply or
a demand, so there are at most m + n. The walk resumes before the first emptied arc, and the time is that of writing the
pieces down.

Ford and Fulkerson 1962.
"""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.solvers.base.control import Control


class Piece(NamedTuple):
    """`amount` units along consecutive arcs: a simple "path" from a supply to a demand, or a simple "cycle"."""

    kind: str
    amount: int
    arcs: tuple[int, ...]


def paths_and_cycles(node_count: int, tail: Indices, head: Indices, flow: Integers, control: Control) -> list[Piece]:
    """Pieces that add up to a non-negative flow, paths first. Its imbalances are the supplies and demands."""
    used = np.flatnonzero(flow)
    used = used[np.argsort(tail[used], kind="stable")]
    walker = _Walker(node_count, used, tail[used], head[used], flow[used], control)
    for node in range(node_count):
        if walker.supply[node] > 0:
            walker.walk_from(node)
    for node in np.unique(tail[used]).tolist():
        walker.walk_from(node)
    return sorted(walker.pieces, key=lambda piece: piece.kind == "cycle")


class _Walker:
    """Holds the arcs that carry flow, sorted by tail. Those of node v that may have flow left start at current[v]."""

    def __init__(
        self, node_count: int, arcs: Integers, tail: Indices, head: Indices, flow: Integers, control: Control
    ) -> None:
        self.control = control
        self.arc, self.tail, self.head, self.left = arcs.tolist(), tail.tolist(), head.tolist(), flow.tolist()
        self.supply = integers.net_outflow(node_count, tail, head, flow).tolist()
        first = np.searchsorted(tail, np.arange(node_count + 1)).tolist()
        self.current, self.end = first[:-1], first[1:]
        # For a node on the walk, the number of arcs before it; otherwise -1.
        self.depth = [-1] * node_count
        self.pieces: list[Piece] = []

    def walk_from(self, origin: int) -> None:
        """Take pieces until the origin's supply is used up or, if it has none, until no flow leaves it."""
        supply, left, current, depth = self.supply, self.left, self.current, self.depth
        supplying, node = supply[origin] > 0, origin
        walk: list[int] = []
        depth[origin] = 0
        while supply[origin] or not supplying:
            if supply[node] < 0:
                amount = min(supply[origin], -supply[node], min(map(left.__getitem__, walk)))
                supply[origin] -= amount
                supply[node] += amount
                node = self.take("path", amount, walk, 0)
                continue
            place = current[node]
            while place < self.end[node] and not left[place]:
                place += 1
            current[node] = place
            if place == self.end[node]:
                break
            walk.append(place)
            node = self.head[place]
            if (start := depth[node]) < 0:
                depth[node] = len(walk)
            else:
                closing_node = node
                node = self.take("cycle", min(map(left.__getitem__, walk[start:])), walk, start)
                depth[closing_node] = start
        self.retreat(walk, 0)
        depth[origin] = -1

    def take(self, kind: str, amount: int, walk: list[int], start: int) -> int:
        """Record walk[start:] as a piece, and give the node from which the walk goes on."""
        self.control.check()
        places, left = walk[start:], self.left
        self.pieces.append(Piece(kind, amount, tuple(map(self.arc.__getitem__, places))))
        for place in places:
            left[place] -= amount
        remaining = list(map(left.__getitem__, places))
        if 0 not in remaining:
            return self.head[walk[-1]]
        emptied = remaining.index(0)
        self.retreat(walk, start + emptied)
        return self.tail[places[emptied]]

    def retreat(self, walk: list[int], length: int) -> None:
        for place in walk[length:]:
            self.depth[self.head[place]] = -1
        del walk[length:]
