"""The searches of kernels/searches.py on Python integers, for lengths beyond the wide kernel.

They differ from the kernels only in the order of scanning: nearest first if no length is negative, and otherwise first
in, first out within each strong component. rounds.py could also take such lengths, but it needs a search for every ten
digits or so if the lengths differ widely in size.
"""

from heapq import heappop, heappush

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.solvers.base.control import Control


def search(
    node_count: int,
    tail: Indices,
    head: Indices,
    length: Integers,
    roots: range,
    component: Indices | None,
    control: Control,
) -> tuple[Integers, Indices, int, dict[str, int]]:
    """Distances (0 if unreached), parent arcs, an arc that closes a negative cycle or -1, and the statistics.

    `component` numbers the strong components in topological order; it is None if no length is negative.
    """
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(node_count + 1)).tolist()
    arcs, heads, lengths = order.tolist(), head[order].tolist(), length[order].tolist()
    nearest_first = component is None
    rank = [0] * node_count if component is None else component.tolist()
    distance, parent_arc = dict.fromkeys(roots, 0), np.full(node_count, -1, np.int32)
    tree = _Tree(roots)
    queue, queued = sorted((rank[root], 0, root) for root in roots), set(roots)
    scans = improvements = 0
    closing_arc = -1
    while queue and closing_arc < 0:
        control.check()
        node = heappop(queue)[-1]
        if node not in queued:
            continue
        queued.remove(node)
        if node not in tree.children:
            continue
        scans += 1
        for place in range(first[node], first[node + 1]):
            target, reached = heads[place], distance[node] + lengths[place]
            if target in distance and reached >= distance[target]:
                continue
            tree.disassemble(target)
            if node not in tree.children:
                closing_arc = arcs[place]
                break
            distance[target], parent_arc[target] = reached, arcs[place]
            tree.attach(target, node)
            improvements += 1
            if nearest_first or target not in queued:
                heappush(queue, (rank[target], reached if nearest_first else improvements, target))
                queued.add(target)
    distances = integers.compact(np.array([distance.get(node, 0) for node in range(node_count)], object))
    return distances, parent_arc, closing_arc, {"scans": scans, "improvements": improvements}


class _Tree:
    """A node is in the tree if it is a key of `children`."""

    def __init__(self, roots: range) -> None:
        self.children: dict[int, set[int]] = {root: set() for root in roots}
        self.parent: dict[int, int] = {}

    def attach(self, node: int, parent: int) -> None:
        self.children[node], self.parent[node] = set(), parent
        self.children[parent].add(node)

    def disassemble(self, node: int) -> None:
        if node not in self.children:
            return
        if node in self.parent:
            self.children[self.parent[node]].remove(node)
        stale = [node]
        while stale:
            stale.extend(self.children.pop(stale.pop()))
