"""Shortest paths for integer lengths of any size and sign."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import fitting_width, required_width
from netflow_cli.solvers.paths.kernels import searches

# A limit on the passes of Bellman-Ford in `settled_potentials`. The residual network of a nearly optimal flow mostly
# takes five to ten passes. Many more would cost as much as solving the problem.
_PASSES_TO_SETTLE = 12


class Paths(NamedTuple):
    """A tree of shortest paths. An unreached node has distance 0; it and the roots have parent arc -1.

    `cycle` lists the arcs of a negative cycle in order, or is empty. If there is one, the other fields mean nothing.
    """

    distance: Integers
    reached: Mask
    parent_arc: Indices
    cycle: list[int]
    stats: dict[str, int]


def method_for(length: Integers) -> str:
    return "bellman-ford" if (length < 0).any() else "dijkstra"


def shortest_paths(
    node_count: int, tail: Indices, head: Indices, length: Integers, source: int | None, control: Control
) -> Paths:
    """Search from the source or, if it is None, from every node at distance 0."""
    tail, head = np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
    length = integers.compact(length)
    roots = range(node_count) if source is None else range(source, source + 1)
    longest = integers.magnitude(length)
    if width := fitting_width(longest, (node_count + 1) * longest):
        kernel = width.kernel(searches)
        method = kernel.Dijkstra if method_for(length) == "dijkstra" else kernel.BellmanFord
        found = method(node_count, tail, head, length, control).run(roots.start, roots.stop)
    else:
        from netflow_cli.solvers.paths.exact import search

        order = strong_components(node_count, tail, head, control) if (length < 0).any() else None
        found = search(node_count, tail, head, length, roots, order, control)
    distance, parent_arc, closing_arc, stats = found
    reached = parent_arc >= 0
    reached[roots.start : roots.stop] = True
    cycle = (
        [] if closing_arc < 0 else [*_tree_path(parent_arc, tail, head[closing_arc], tail[closing_arc]), closing_arc]
    )
    return Paths(distance, reached, parent_arc, cycle, stats)


def reach(node_count: int, tail: Indices, head: Indices, source: int, control: Control) -> Paths:
    """The paths with the fewest arcs."""
    return shortest_paths(node_count, tail, head, np.ones(len(tail), np.int64), source, control)


def settled_potentials(
    node_count: int, tail: Indices, head: Indices, length: Integers, exceptions: int, control: Control
) -> Integers | None:
    """Potentials under which at most `exceptions` arcs have a negative reduced length.

    Returns None if a few passes of Bellman-Ford do not find any.
    """
    longest = integers.magnitude(length)
    kernel = required_width(longest, (node_count + 1) * longest).kernel(searches)
    search = kernel.BellmanFord(node_count, tail, head, length, control)
    search.drops_left, search.steps_left = exceptions, _PASSES_TO_SETTLE * (len(tail) + 4 * node_count + 1000)
    distance, _, closing_arc, _ = search.run(0, node_count)
    return distance if closing_arc < 0 else None


def strong_components(node_count: int, tail: Indices, head: Indices, control: Control) -> Indices:
    """A number below `node_count` for each node's strong component. No arc leads to a lower number."""
    tail, head = np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
    return searches.BellmanFord(node_count, tail, head, np.zeros(len(tail), np.int64), control).strong_components()


def path_to(paths: Paths, tail: Indices, node: int) -> list[int]:
    """The arcs from the root to a reached node."""
    return _tree_path(paths.parent_arc, tail, -1, node)


def _tree_path(parent_arc: Indices, tail: Indices, ancestor: int, node: int) -> list[int]:
    arcs = []
    while node != ancestor and (arc := parent_arc.item(node)) >= 0:
        arcs.append(arc)
        node = tail.item(arc)
    return arcs[::-1]
