"""Maximum flow in an (s,t)-planar network, by one shortest-path search in the dual.

The network must stay planar when a return arc from the sink to the source is added. That arc separates two faces, and
the cuts between source and sink are the dual paths from one of these faces to the other.

Let each dart be a dual arc from its right face to its left face, whose length is the dart's capacity. Find the
distances from the face on the right of the return arc. Give each dart the distance on its left less the distance on its
right. That is a circulation within the capacities. It saturates the darts of a shortest path to the other face, so
those darts are a minimum cut.

O(n log n), for numbers of any size.

Hassin, Maximum flow in (s,t) planar networks, Information Processing Letters 13, 1981.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.maxflow.network import finite_capacities, in_rounds, optimal
from netflow_cli.solvers.paths.search import path_to, shortest_paths
from netflow_cli.solvers.planar import bundles
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.planar.forest import SpanningForest
from netflow_cli.solvers.planar.shape import Graph
from netflow_cli.solvers.planar.shape import st_planar_obstacle as obstacle

__all__ = ["obstacle", "solve"]

# The return arc comes first, so it has edge 0. Arcs that join the source and the sink share that edge.
_RETURN, _DIRECT, _OTHERS = 0, 1, 2


def solve(problem: MaxFlow, control: Control, watch: Watch = unwatched) -> Solution:
    return in_rounds(lambda rounded: _solve(rounded, control, watch), problem, control)


def _solve(problem: MaxFlow, control: Control, watch: Watch) -> Solution:
    embedding = Graph.with_return_arc(problem).embedding(control)
    network = finite_capacities(problem, control)
    if isinstance(network, Solution):
        return network
    # Loops have dart -1, so they use the extra last entry of each array by dart.
    arc_dart, left = embedding.arc_dart[1:], embedding.left
    right = left.reshape(-1, 2)[:, ::-1].ravel()
    capacity = bundles.totals(arc_dart, network.capacity, len(left) + 1)

    control.progress("searching the dual")
    start, goal = int(right[_RETURN]), int(left[_RETURN])
    dual_tail, dual_head = right[_OTHERS:], left[_OTHERS:]
    dual = embedding.face_count, dual_tail, dual_head, capacity[_OTHERS:-1], start
    watch("dual", embedding, network.scale, dual, goal)
    paths = shortest_paths(*dual, control)
    stats = {"faces": embedding.face_count, **paths.stats}
    # Distances beyond that of the goal face are lowered to it, since they would only add flow round cycles.
    level = np.minimum(paths.distance, paths.distance[goal : goal + 1])
    watch("distances", level, stats)
    dart_flow = np.zeros_like(capacity)
    dart_flow[_OTHERS:-1] = np.maximum(level[dual_head] - level[dual_tail], 0)
    dart_flow[_DIRECT] = capacity[_DIRECT]
    control.check()

    flow = _share(dart_flow, arc_dart, network.capacity)
    cut = np.array([_DIRECT, *(_OTHERS + arc for arc in path_to(paths, dual_tail, goal))])
    side = _source_side(problem, embedding, cut, control)
    watch("flow", flow, side)
    return optimal(flow, int(level[goal]) + int(capacity[_DIRECT]), side, network.scale, dict(stats))


def _share(dart_flow: Integers, arc_dart: Indices, capacity: Integers) -> Integers:
    """Fill the parallel arcs of each dart in their order."""
    flow = dart_flow[arc_dart]
    parallel = np.flatnonzero(np.bincount(arc_dart + 1)[arc_dart + 1] > 1)
    parallel = parallel[np.argsort(arc_dart[parallel], kind="stable")]
    room = capacity[parallel]
    flow[parallel] = bundles.clipped(flow[parallel] - bundles.preceding(arc_dart[parallel], room), room)
    return flow


def _source_side(problem: MaxFlow, embedding: Embedding, cut: Integers, control: Control) -> Mask:
    """What stays connected with the source once the edges of these darts are gone."""
    ends = np.delete(embedding.origin.reshape(-1, 2), cut // 2, axis=0)
    return SpanningForest(problem.node_count, ends[:, 0].copy(), ends[:, 1].copy(), control).component(problem.source)
