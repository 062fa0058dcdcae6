"""The faces of a planar network, or the subgraph that shows it is not planar or not outerplanar.

Linear time, from the arcs alone. Loops are left out, and arcs between the same two nodes are merged into one edge.

Boyer and Myrvold, On the cutting edge: simplified O(n) planarity by edge addition, J. Graph Algorithms Appl. 8, 2004.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.planar.kernels.edge_addition import Embedder
from netflow_cli.solvers.planar.kernels.simple_graph import SimpleGraph


class Embedding(NamedTuple):
    """Darts are SimpleGraph's: dart d leaves origin[d], with face left[d] on its left and left[d ^ 1] on its right."""

    arc_dart: Indices
    origin: Indices
    left: Indices
    face_count: int


class Obstruction(NamedTuple):
    """A subdivided complete graph on one group of nodes, or a subdivided complete bipartite graph between two."""

    groups: tuple[tuple[int, ...], ...]

    @property
    def name(self) -> str:
        return "K" + ",".join(str(len(group)) for group in self.groups)

    def describe(self, labels: Sequence[Any]) -> str:
        groups = ["nodes " + ", ".join(str(labels[node]) for node in group) for group in self.groups]
        where = f"on {groups[0]}" if len(groups) == 1 else f"between {groups[0]} and {groups[1]}"
        return f"it contains a subdivision of {self.name} {where}"


def embed(node_count: int, tail: Indices, head: Indices, control: Control) -> Embedding | Obstruction:
    """A plane embedding, or a subdivision of K5 or K3,3."""
    # A graph with more than 3n - 6 edges is not planar, so the rest of a dense one need not be read.
    graph = SimpleGraph(node_count, tail, head, max(1, 3 * node_count - 6), control)
    nodes, origin = _without_unused_nodes(graph, control)
    embedder = Embedder(len(nodes), origin, control)
    if not embedder.embed():
        return _obstruction(nodes, origin.reshape(-1, 2), embedder, control, outerplanar=False)
    face_count, left = embedder.faces()
    return Embedding(graph.arc_darts, graph.origins(), left, face_count)


def outerplanar_obstruction(node_count: int, tail: Indices, head: Indices, control: Control) -> Obstruction:
    """A subdivision of K4 or K2,3, in a network that is known not to be outerplanar."""
    graph = SimpleGraph(node_count, tail, head, max(1, 2 * node_count - 3), control)
    nodes, origin = _without_unused_nodes(graph, control)
    embedder = Embedder(len(nodes) + 1, _with_apex(len(nodes), origin), control)
    is_outerplanar = embedder.embed()
    assert not is_outerplanar
    return _obstruction(nodes, origin.reshape(-1, 2), embedder, control, outerplanar=True)


def _without_unused_nodes(graph: SimpleGraph, control: Control) -> tuple[Any, Indices]:
    """The nodes to embed, and each dart's origin as an index into them.

    If there are fewer darts than nodes, the isolated nodes are left out, since the embedder needs memory for each.
    """
    control.progress("embedding")
    graph.seal()
    origin = graph.origins()
    if len(origin) >= graph.node_count:
        return range(graph.node_count), origin
    nodes, compacted = np.unique(origin, return_inverse=True)
    return nodes, compacted.astype(np.int32)


def _with_apex(node_count: int, origin: Indices) -> Indices:
    """A graph is outerplanar if it stays planar when one further node is joined to all the others."""
    spokes = np.full((node_count, 2), node_count, np.int32)
    spokes[:, 0] = np.arange(node_count)
    return np.concatenate((origin, spokes.ravel()))


def _obstruction(nodes: Any, edges: Indices, failed: Embedder, control: Control, *, outerplanar: bool) -> Obstruction:
    """The embedder leaves a few paths. Each is shortened to at most two edges, and then dropped if it is not needed."""
    from netflow_cli.solvers.planar.kernels.isolation import Isolation, paths_between_branches

    paths = paths_between_branches(len(nodes), edges[Isolation(failed).edges()[: len(edges)]])
    pairs = [pair for first, second, last in paths for pair in ((first, second), (second, last)) if pair[0] != pair[1]]
    names, renumbered = np.unique(pairs, return_inverse=True)
    kept = renumbered.reshape(-1, 2).astype(np.int32)

    def fails(edges: Indices) -> bool:
        origin = _with_apex(len(names), edges.ravel()) if outerplanar else edges.ravel()
        return not Embedder(len(names) + 1, origin, control).embed()

    assert fails(kept)
    for index in reversed(range(len(kept))):
        if fails(fewer := np.delete(kept, index, axis=0)):
            kept = fewer
    groups = _groups(paths_between_branches(len(names), kept))
    return Obstruction(tuple(tuple(sorted(int(nodes[names[node]]) for node in group)) for group in groups))


def _groups(paths: list[tuple[int, int, int]]) -> list[set[int]]:
    """The nodes of an obstruction, from the first, second and last node of each of its paths."""
    branches = {node for first, _, last in paths for node in (first, last)}
    lowest = min(branches)
    if len(branches) == 2:  # K2,3 has a node inside each of its three paths
        return [branches, {second for _, second, _ in paths}]
    if len(branches) == 6:
        opposite = {last for first, _, last in paths if first == lowest}
        return [branches - opposite, opposite]
    return [branches]
