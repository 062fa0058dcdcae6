"""Turn a scene into requests to Graphviz, which places the nodes and labels and routes the arcs.

Each label is given to Graphviz as an extra node in the middle of its arc, so that no engine lets it overlap anything.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from netflow_cli.drawing.graphviz import Box, LayoutError, Link, Placement, Points, Spline, lay_out
from netflow_cli.drawing.scene import FLOW_WEIGHT, Scene

# `dot` adds a dummy node for each layer that an arc passes. If it would need more than this many, the arcs are not
# routed through the layers.
_MOST_PASSAGES = 2500
# The time to route arcs round boxes grows with the cube of the number of corners. With more boxes than this, the arcs
# are straight. The second limit is for pictures without labels, whose nodes are mostly circles.
_MOST_OBSTACLES, _MOST_ROUND_OBSTACLES = 120, 40
# With more arcs than this, there are so many crossings that layers would not be recognizable.
_LAYERED_ARCS = 600
# A layered layout fits no screen if it is wider than this many points, and than this many times its height.
_LONG_POINTS, _LONG_RATIO = 2400, 4
_CLEARANCE = 8


class Sizes(NamedTuple):
    """The size of each node, and of each arc's arrowhead and label. In a picture without labels, `labels` is empty."""

    nodes: list[Box]
    arrows: list[float]
    labels: list[Box]


class Layout(NamedTuple):
    centres: Points
    splines: list[Spline]
    labels: Points


def arrange(scene: Scene, method: str, sizes: Sizes) -> Layout:
    """Lay the scene out. `auto` uses layers if the arcs have a main direction and the result is not too wide."""
    if not scene.nodes:
        return Layout(np.zeros(0, complex), [], np.zeros(0, complex))
    links = [Link(arc.tail, arc.head, arrow) for arc, arrow in zip(scene.arcs, sizes.arrows)]
    graph = _graph(len(scene.nodes), links)
    if method == "circle":
        return _routed(sizes, links, _on_circle(graph))
    if method == "layers":
        return _in_layers(scene, sizes, links)
    flowing = sum(arc.leads for arc in scene.arcs)
    is_directed = flowing or len(links) <= 2 * len(graph) or nx.is_directed_acyclic_graph(graph)
    if method == "auto" and is_directed and (flowing or len(links)) <= _LAYERED_ARCS:
        with suppress(LayoutError):
            layers = _in_layers(scene, sizes, links)
            if np.ptp(layers.centres.real) <= max(_LONG_POINTS, _LONG_RATIO * np.ptp(layers.centres.imag)):
                return layers
    return _routed(sizes, links, _by_stress(scene, graph))


def _direction(angle: Any) -> Any:
    """The point of the unit circle at this angle. Under wine, numpy's complex exponential is missing."""
    return np.cos(angle) + 1j * np.sin(angle)


def _graph(node_count: int, links: list[Link]) -> nx.DiGraph:
    graph = nx.empty_graph(node_count, nx.DiGraph)
    graph.add_edges_from((link.tail, link.head) for link in links if link.tail != link.head)
    return graph


def _in_layers(scene: Scene, sizes: Sizes, links: list[Link]) -> Layout:
    """A first run of `dot` finds the layers from the arcs with flow. The second fits all arcs to those layers."""
    links = [link._replace(weight=FLOW_WEIGHT if arc.leads else 1) for arc, link in zip(scene.arcs, links)]
    dots = [Box(max((box.size for box in sizes.nodes), key=abs))] * len(sizes.nodes)
    skeleton = _skeleton(scene, links)
    rough = lay_out("dot", dots, skeleton, None, rankdir="LR", nodesep=0.2, splines="line", nslimit=1, mclimit=0.2)
    _, layer = np.unique(rough.centres.real.round(), return_inverse=True)
    passing = np.zeros(layer.max() + 1, int)
    for link in links:
        low, high = sorted(layer[list(link[:2])])
        passing[low : max(high, low + 1)] += 1
    # The more arcs pass between two layers, the wider the gap, or they would run almost upright.
    spread = min(passing.max(), 2 * len(dots)) / len(passing) ** 0.5
    if passing.sum() > _MOST_PASSAGES:
        stretch = max(1, np.ptp(rough.centres.imag) / (np.ptp(rough.centres.real) or 1))
        return _routed(sizes, links, rough.centres.real * stretch + 1j * rough.centres.imag)
    links = [link._replace(backward=layer[link.tail] > layer[link.head]) for link in links]
    pieces = []
    for index, link in enumerate(links):
        level = layer[link.tail] == layer[link.head]
        if not sizes.labels:
            pieces.append(link._replace(ranks=not level))
            continue
        # The label of an arc within a layer lies to the right of both its ends.
        sides = ("nw", "sw") if link.tail == link.head else "" if level else "ew" if link.backward else "we"
        into, out = _halves(link, len(dots) + index, *sides)
        pieces += [into, out._replace(backward=level or link.backward)]
    gap = max(0.3, 0.15 + 0.08 * spread) if sizes.labels else 0.4 + 0.11 * spread
    settings = {"rankdir": "LR", "nodesep": 0.16, "ranksep": gap, "mclimit": 3}
    return _rejoined(lay_out("dot", [*sizes.nodes, *sizes.labels], pieces, None, **settings), sizes)


def _skeleton(scene: Scene, links: list[Link]) -> list[Link]:
    """An acyclic set of links from which `dot` finds the layers.

    These are the arcs with flow, or all arcs if none has flow, and just enough others to keep each component connected.
    """
    count = len(scene.nodes)
    senders = [node for node in range(count) if scene.nodes[node].role == "sender"]
    leading = [link for arc, link in zip(scene.arcs, links) if arc.leads]
    graph = _graph(count, leading or links)
    if leading or nx.is_directed_acyclic_graph(graph):
        # In the reverse postorder of a depth-first search, only arcs that close a cycle run backward.
        rooted = nx.DiGraph([*((-1, node) for node in (*senders, *graph)), *graph.edges])
        place = {node: -index for index, node in enumerate(nx.dfs_postorder_nodes(rooted, -1))}
    else:
        plain = graph.to_undirected()
        starts = senders + [min(part) for part in nx.connected_components(plain) if part.isdisjoint(senders)]
        place = {node: depth for depth, nodes in enumerate(nx.bfs_layers(plain, starts)) for node in nodes}
    skeleton = [
        link._replace(backward=place[link.tail] > place[link.head])
        for link in leading or links
        if place[link.tail] != place[link.head]
    ]
    parts = nx.utils.UnionFind()
    for link in skeleton:
        parts.union(link.tail, link.head)
    for link in links:
        if parts[link.tail] != parts[link.head]:
            parts.union(link.tail, link.head)
            skeleton.append(link)
    return skeleton


def _by_stress(scene: Scene, graph: nx.DiGraph) -> Points:
    """The positions that `neato` finds by stress minimization, rotated so that flow runs from left to right."""
    links = [Link(*pair) for pair in graph.to_undirected().edges]
    centres = lay_out("neato", [Box(30 + 30j)] * len(graph), links, None, pack=True, splines="line").centres
    drift = sum(arc.share * (centres[arc.head] - centres[arc.tail]) for arc in scene.arcs)
    return centres * _direction(-np.angle(drift))


def _on_circle(graph: nx.DiGraph) -> Points:
    """Place the nodes on a circle, without crossings if the graph is outerplanar. `circo` would leave some.

    An outerplanar graph stays planar if a new node is joined to all the others. The order of the edges round that node
    in a planar embedding is the order on the circle.
    """
    count = len(graph)
    is_outerplanar, embedding = nx.check_planarity(nx.Graph([*graph.edges, *((count, node) for node in graph)]))
    order = embedding.neighbors_cw_order(count) if is_outerplanar else nx.dfs_preorder_nodes(graph.to_undirected())
    points = np.zeros(count, complex)
    points[list(order)] = -_direction(-2 * np.pi * np.arange(count) / count)
    return points


def _routed(sizes: Sizes, links: list[Link], places: Points) -> Layout:
    """Scale these positions to suit the sizes of the boxes. Graphviz then removes overlaps and routes the arcs."""
    largest = max(max(box.size.real, box.size.imag) for box in sizes.nodes)
    widest = max((abs(box.size) for box in sizes.labels), default=0)
    gaps = abs(places[:, None] - places) + np.diag(np.full(len(places), np.inf))
    typical = np.median(gaps.min(axis=1)) if len(places) > 1 else 1
    centres = places * (largest + 1.25 * widest + 3.5 * _CLEARANCE) / max(typical, 1e-3)
    pieces = links
    if sizes.labels:
        centres = np.r_[centres, list(_label_spots(centres, links, sizes.labels, 0.7 * (largest + widest)))]
        pieces = []
        for label, link in enumerate(links, len(places)):
            away = centres[label] - centres[link.tail]
            sides = "" if link.tail != link.head else "ns" if abs(away.real) > abs(away.imag) else "we"
            pieces += _halves(link, label, *sides)
    boxes = [*sizes.nodes, *sizes.labels]
    # Graphviz would route parallel arcs on top of each other, whereas it spreads them apart if they are straight.
    is_simple = len({frozenset(link[:2]) for link in links}) == len(links)
    steered = len(boxes) <= (_MOST_OBSTACLES if sizes.labels else _MOST_ROUND_OBSTACLES * is_simple)
    settings = {"overlap": "vpsc", "sep": f"+{_CLEARANCE}", "esep": "+4", "nodesep": 0.14}
    return _rejoined(lay_out("nop", boxes, pieces, centres, splines="true" if steered else "line", **settings), sizes)


def _label_spots(centres: Points, links: list[Link], labels: list[Box], reach: float) -> Iterator[complex]:
    """The first position of each label.

    It lies halfway along its arc, beside the labels of parallel arcs. That of a loop lies on the side of its node that
    faces away from the centre of the picture.
    """
    bundles, seen = Counter(frozenset(link[:2]) for link in links), Counter[frozenset[int]]()
    for link, label in zip(links, labels):
        ends = frozenset(link[:2])
        start, end = centres[min(ends)], centres[max(ends)]
        if len(ends) == 1:
            yield start + reach * _direction(np.angle(start - centres.mean()) + seen[ends])
        else:
            across = 1j * _direction(np.angle(end - start))
            width = abs(across.real) * label.size.real + abs(across.imag) * label.size.imag + _CLEARANCE
            yield (start + end) / 2 + across * width * (seen[ends] - (bundles[ends] - 1) / 2)
        seen[ends] += 1


def _halves(link: Link, label: int, entrance: str = "", way_out: str = "") -> tuple[Link, Link]:
    """Split a link in two at its label, which it enters and leaves on the given sides."""
    return link._replace(head=label, arrow=0, head_side=entrance), link._replace(tail=label, tail_side=way_out)


def _rejoined(found: Placement, sizes: Sizes) -> Layout:
    """Join the two halves of each arc again. The piece between them lies under the label."""
    centres, labels = np.split(found.centres, [len(sizes.nodes)])
    halves = zip(found.splines[::2], labels, found.splines[1::2])
    splines = [Spline(np.r_[into.curve, label, label, out.curve], out.tip) for into, label, out in halves]
    return Layout(centres, splines if sizes.labels else found.splines, labels)
