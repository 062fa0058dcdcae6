"""Where the nodes go. A position is a complex number, and a typical arc is one unit long."""

import math
from collections.abc import Iterator
from itertools import combinations

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from netflow_cli.drawing.scene import Scene

Points = NDArray[np.complex128]

# No two nodes end up much closer than this.
_NEAREST = 0.7
_ROW_GAP, _COLUMN_GAP = 0.9, 1.3
# An arc that passes this close to another node must bend, which is as bad as a crossing.
_CLEARANCE = 0.18
# Layers show the direction of flow, so they win unless they are more tangled by this times the root of the
# number of nodes. A circle wastes its middle.
_HANDICAP = {"layers": 0.0, "stress": 0.6, "circle": 1.0}
# Larger networks are never clearest on a circle.
_CIRCLE_NODES = 24
# Up to this size, two columns can be read whatever their crossings, and trying every swap in a layer is quick.
_SMALL = 40
# Two arcs that meet at less than this angle, in radians, leave no room for their labels.
_NARROW = 0.3
_SWEEPS = 8


def place(scene: Scene, method: str) -> Points:
    """`auto` keeps the least tangled result, but gives a small assignment or transport its two columns."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(scene.nodes)))
    graph.add_edges_from((arc.tail, arc.head) for arc in scene.arcs if arc.tail != arc.head)
    if len(graph) < 2:
        return np.zeros(len(graph), complex)
    senders, receivers = ([v for v in graph if scene.nodes[v].role == role] for role in ("sender", "receiver"))
    plain = graph.to_undirected()
    two_sided = all((scene.nodes[u].role, scene.nodes[v].role) == ("sender", "receiver") for u, v in graph.edges)
    if method == "auto" and two_sided and graph.edges and len(graph) <= _SMALL:
        method = "layers"
    candidates = []
    if method in ("auto", "layers"):
        candidates += [("layers", _in_columns(plain, layers)) for layers in _layerings(graph, senders, receivers)]
    if method in ("auto", "stress"):
        candidates.append(("stress", _by_stress(plain, senders, receivers)))
    if method == "circle" or (method == "auto" and len(graph) <= _CIRCLE_NODES):
        candidates.append(("circle", _turned(_on_circle(plain), senders, receivers)))
    edges = np.array(plain.edges, int).reshape(-1, 2)
    _, best = min(candidates, key=lambda each: _tangle(each[1], edges) + _HANDICAP[each[0]] * len(graph) ** 0.5)
    # The first node is looked for near the top.
    return best if best[0].imag >= best.imag.mean() else best.conj()


def _tangle(points: Points, edges: NDArray[np.int_]) -> float:
    """Crossings, arcs that run over nodes, narrow angles, and a penalty for being much taller than wide."""
    start, span = points[edges[:, 0], None], (points[edges[:, 1]] - points[edges[:, 0]])[:, None]
    seen = (points - start) * span.conj() / abs(span)
    side = np.sign(seen.imag.round(9))
    straddles = side[:, edges[:, 0]] * side[:, edges[:, 1]] < 0
    overrun = (abs(seen.imag) < _CLEARANCE) & (seen.real > _CLEARANCE) & (seen.real < abs(span) - _CLEARANCE)
    height = max(0, np.ptp(points.imag) - 2 * np.ptp(points.real) - 2)
    straight = ~overrun.any(axis=1)
    ends, bearings = edges[straight].T.ravel(), np.angle(np.r_[span[straight, 0], -span[straight, 0]])
    around = np.lexsort((bearings, ends))
    narrow = (np.diff(ends[around]) == 0) & (np.diff(bearings[around]) < _NARROW)
    return float((straddles & straddles.T).sum() / 2 + overrun.sum() + narrow.sum() / 2 + height)


def _layerings(graph: nx.DiGraph, senders: list[int], receivers: list[int]) -> Iterator[list[list[int]]]:
    """By distance from where flow starts, with the ends of its way last; and by longest path, if there is no cycle."""
    ends = [v for v in receivers if len(receivers) == 1 or not graph.out_degree(v)]
    rest = graph.subgraph(set(graph) - set(ends)).to_undirected()
    starts = senders or [v for v in rest if not graph.in_degree(v)]
    starts = starts + [min(part) for part in nx.connected_components(rest) if part.isdisjoint(starts)]
    yield [sorted(layer) for layer in (*nx.bfs_layers(rest, starts), ends) if layer]
    if nx.is_directed_acyclic_graph(graph):
        yield [sorted(layer) for layer in nx.topological_generations(graph)]


def _in_columns(graph: nx.Graph, layers: list[list[int]]) -> Points:
    """Sweep to and fro, sorting each layer by the mean height of its neighbours, and keep the best sweep."""
    gap = max(_COLUMN_GAP, 0.6 * _ROW_GAP * max(map(len, layers)) / max(1, len(layers) - 1))
    points = np.zeros(len(graph), complex)

    def stack(column: int, order: list[int]) -> None:
        points[order] = gap * column + 1j * _ROW_GAP * ((len(order) - 1) / 2 - np.arange(len(order)))

    def pull(node: int, direction: int) -> tuple[float, float]:
        around = points[list(graph[node])]
        behind = around[direction * (points[node] - around).real > 0].imag
        return -(behind.mean() if len(behind) else points[node].imag), -points[node].imag

    for column, layer in enumerate(layers):
        stack(column, layer)
    sweeps = [points.copy()]
    for direction in (1, -1) * (_SWEEPS // 2):
        for column, layer in list(enumerate(layers))[::direction]:
            stack(column, [node for _, node in sorted((pull(node, direction), node) for node in layer)])
        sweeps.append(points.copy())
    edges = np.array(graph.edges, int).reshape(-1, 2)
    best = min(sweeps, key=lambda each: _tangle(each, edges))
    return _swapped(best, layers, edges) if len(graph) <= _SMALL else best


def _swapped(points: Points, layers: list[list[int]], edges: NDArray[np.int_]) -> Points:
    """Exchange two nodes of a layer for as long as that helps."""
    least, before = _tangle(points, edges), math.inf
    while least < before:
        before = least
        for u, v in (pair for layer in layers for pair in combinations(layer, 2)):
            trial = points.copy()
            trial[[u, v]] = points[[v, u]]
            if (tangle := _tangle(trial, edges)) < least:
                points, least = trial, tangle
    return points


def _on_circle(graph: nx.Graph) -> Points:
    """An outerplanar graph stays planar when one more node sees all the others, and that node sees them in order."""
    apex = len(graph)
    is_outerplanar, embedding = nx.check_planarity(nx.Graph([*graph.edges, *((apex, v) for v in graph)]))
    order = list(embedding.neighbors_cw_order(apex) if is_outerplanar else nx.dfs_preorder_nodes(graph))
    points = np.zeros(apex, complex)
    points[order] = np.exp(-2j * np.pi * np.arange(apex) / apex) * max(0.8, 0.5 / math.sin(math.pi / apex))
    return points


def _by_stress(graph: nx.Graph, senders: list[int], receivers: list[int]) -> Points:
    """Lay out each component by Kamada and Kawai's method, and pack them in rows."""
    points = np.zeros(len(graph), complex)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    for part in parts:
        ends = ([i for i, v in enumerate(part) if v in group] for group in (senders, receivers))
        own = _turned(_apart(_kamada_kawai(graph.subgraph(part), part)), *ends)
        points[part] = own - complex(own.real.min(), own.imag.max())
    sizes = [(np.ptp(points[part].real) + 1, np.ptp(points[part].imag) + 1) for part in parts]
    row_width = max(sizes[0][0], 1.3 * math.sqrt(sum(width * height for width, height in sizes)))
    x = top = bottom = 0.0
    for part, (width, height) in zip(parts, sizes):
        if x + width > row_width:
            x, top = 0.0, bottom
        points[part] += complex(x, top)
        x, bottom = x + width, min(bottom, top - height)
    return points


def _kamada_kawai(graph: nx.Graph, nodes: list[int]) -> Points:
    if len(nodes) < 3:
        return np.arange(len(nodes), dtype=complex)
    # A node of high degree needs longer arcs, to have room for its neighbours.
    roomy = nx.Graph((u, v, {"weight": math.sqrt(max(graph.degree[u], graph.degree[v], 4))}) for u, v in graph.edges)
    distance = nx.floyd_warshall_numpy(roomy, nodes)
    # Classical scaling gives a start that is already unfolded. A nudge parts the nodes that it cannot tell apart.
    centring = np.eye(len(nodes)) - 1 / len(nodes)
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    start = vectors[:, -2:] * np.sqrt(abs(values[-2:])) + np.random.RandomState(0).normal(0, 0.1, (len(nodes), 2))
    table = {u: dict(zip(nodes, row)) for u, row in zip(nodes, distance.tolist())}
    found = nx.kamada_kawai_layout(roomy, dist=table, pos=dict(zip(nodes, start)))
    spot = {node: complex(*xy) for node, xy in found.items()}
    return np.array([spot[v] for v in nodes]) / np.median([abs(spot[u] - spot[v]) for u, v in roomy.edges])


def _apart(points: Points) -> Points:
    for _ in range(100):
        gaps = points[:, None] - points
        overlap = np.maximum(0, _NEAREST - abs(gaps))
        np.fill_diagonal(overlap, 0)
        if overlap.max() < _NEAREST / 20:
            break
        points = points + (gaps / (abs(gaps) + 1e-12) * overlap).sum(axis=1) / 3
    return points


def _turned(points: Points, senders: list[int], receivers: list[int]) -> Points:
    """Turn a long shape on its side, and let flow run from left to right."""
    points = points - points.mean()
    drift = (points[receivers].mean() if receivers else 0) - (points[senders].mean() if senders else 0)
    moment = (points**2).sum()
    if len(senders) == len(receivers) == 1 and abs(drift) > 0.5 and abs(moment) < 0.4 * (abs(points) ** 2).sum():
        return points * np.exp(-1j * np.angle(drift))
    turns = np.exp(1j * np.radians(np.arange(180)))
    turned = turns[:, None] * points
    # The smallest frame, with height counting for more than width.
    turn = turns[np.argmin((np.ptp(turned.real, axis=1) + 2) * (np.ptp(turned.imag, axis=1) + 1))]
    return points * (turn if (drift * turn).real >= 0 else -turn)
