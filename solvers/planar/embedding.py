"""The faces of a planar network, or the subgraph that shows it is not planar or not outerplanar.

Linear time, from the arcs alone. Loops are left out, and arcs between the same two nodes are merged into one edge.

Boyer and Myrvold, On the cutting edge: simplified O(n) planarity by edge addition, J. Graph Algorithms Appl. 8, 2004.
"""

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.planar.kernels.simple_graph import SimpleGraph

if TYPE_CHECKING:
    from netflow_cli.solvers.planar.kernels.edge_addition import Embedder

# The embedder cannot be polled. It takes under a tenth of a second up to this size; above, it gets its own thread.
_NODES_WITHOUT_THREAD = 50_000
_SECONDS_PER_POLL = 0.05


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
    result = _run_embedder(graph, control, outerplanar=False)
    if isinstance(result, Obstruction):
        return result
    face_count, left = result.faces()
    return Embedding(graph.arc_darts, graph.origins(), left, face_count)


def outerplanar_obstruction(node_count: int, tail: Indices, head: Indices, control: Control) -> Obstruction:
    """A subdivision of K4 or K2,3, in a network that is known not to be outerplanar."""
    graph = SimpleGraph(node_count, tail, head, max(1, 2 * node_count - 3), control)
    result = _run_embedder(graph, control, outerplanar=True)
    assert isinstance(result, Obstruction)
    return result


def _run_embedder(graph: SimpleGraph, control: Control, *, outerplanar: bool) -> "Embedder | Obstruction":
    from netflow_cli.solvers.planar.kernels.edge_addition import Embedder

    control.progress("embedding")
    graph.seal()
    origin = graph.origins()
    nodes: Any = range(graph.node_count)
    if len(origin) < graph.node_count:  # the embedder takes far more memory for an unused node than a problem does
        nodes, compacted = np.unique(origin, return_inverse=True)
        origin = compacted[: 6 * len(nodes)].astype(np.int32)  # it takes three edges a node, which are not planar
    embedder = Embedder(max(1, len(nodes)), origin, outerplanar, control)
    if len(nodes) <= _NODES_WITHOUT_THREAD:
        embedder.embed()
    else:
        # If the wait is interrupted, the thread runs to its end unheeded and then frees the graph.
        worker = threading.Thread(target=embedder.embed, name="netflow-embedding", daemon=True)
        worker.start()
        while worker.is_alive():
            control.check()
            worker.join(_SECONDS_PER_POLL)
    if embedder.succeeded():
        return embedder
    groups = _groups(embedder.obstruction_paths())
    return Obstruction(tuple(tuple(sorted(int(nodes[node]) for node in group)) for group in groups))


def _groups(paths: list[tuple[int, int, int]]) -> list[set[int]]:
    """The nodes of an obstruction, from the first, second and last node of each of its paths."""
    branches = {first for first, _, _ in paths}
    lowest = min(branches)
    if len(branches) == 2:  # K2,3 has a node inside each of its three paths
        return [branches, {second for first, second, _ in paths if first == lowest}]
    if len(branches) == 6:
        opposite = {last for first, _, last in paths if first == lowest}
        return [branches - opposite, opposite]
    return [branches]
