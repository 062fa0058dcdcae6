"""After the planarity test has failed, find a few paths whose union is not planar. Linear time.

The walk down one block was stopped on both sides, by nodes x and y that lead to higher ancestors, and a pertinent node
w lies between them. Boyer and Myrvold distinguish five cases, each with its own subdivision of K5 or K3,3. This module
takes the paths of all five cases at once. Their number is bounded, so the caller can drop the needless ones by trial.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.instances.kernels.arrays import data_of
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.planar.kernels.edge_addition import Embedder, Node


@cython.final
@cython.cclass
class Isolation(Kernel):
    graph: Embedder
    nodes: cython.pointer[Node]
    taken: cython.p_char
    # The outer face of the block, from 1; its top node comes last. The place of any other node is 0.
    face: cython.p_int
    place: cython.p_int
    length: cython.int
    # The dart by which a search of the block's inside reached each node, plus 1.
    via: cython.p_int
    queue: cython.p_int

    def __init__(self, graph: Embedder) -> None:
        Kernel.__init__(self, graph.control)
        self.graph, self.nodes = graph, graph.nodes
        self.face, self.place = graph.integers(graph.node_count + 1), graph.integers(graph.node_count)
        self.via, self.queue = graph.integers(graph.node_count), graph.stack

    def edges(self) -> Any:
        """A mask of the edges on the paths."""
        mask = np.zeros(self.graph.dart_count // 2, np.bool_)
        self.taken = cython.cast(cython.p_char, self.address(mask, np.bool_))
        with cython.nogil:
            self._take_outer_face()
            self._take_tree_path(self.face[self.length], -1)
            x: cython.int = self._take_way_higher(1, self.length, 1)
            self._take_way_higher(self.length - 1, 0, -1)
            w: cython.int = x + 1
            while not self.graph.is_pertinent(self.face[w]):
                w += 1
            self._take_ways_from_pertinent(self.face[w])
            self._take_separating_path(w)
        self.raise_if_stopped()
        return mask

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_outer_face(self) -> cython.void:
        dart: cython.int = self.graph.corners[self.graph.node_count + self.graph.blocked].end[0]
        node: cython.int = -1
        while node != self.nodes[self.graph.blocked].parent:
            node = self.graph.head(dart)
            self.length += 1
            self.taken[dart >> 1], self.face[self.length], self.place[node] = True, node, self.length
            dart = self.graph.corners[node].end[self.graph.corners[node].end[0] == dart ^ 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_tree_path(self, node: cython.int, ancestor: cython.int) -> cython.void:
        while node != ancestor and self.nodes[node].parent >= 0:
            self.taken[self.nodes[node].parent_dart >> 1] = True
            node = self.nodes[node].parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_way_higher(self, at: cython.int, stop: cython.int, step: cython.int) -> cython.int:
        """Find the first place on the face that leads to a higher ancestor, if any does, and take the path there."""
        while at != stop and not self.graph.leads_higher(self.face[at]):
            at += step
        if at != stop:
            node: cython.pointer[Node] = self.nodes + self.face[at]
            if node.least_ancestor < self.graph.current:
                self.taken[node.least_dart >> 1] = True
            else:
                self._take_way_to_lowpoint(node.first_child)
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_way_to_lowpoint(self, child: cython.int) -> cython.void:
        """A subtree's nodes follow its top in the numbering."""
        node: cython.int = child
        while self.nodes[node].least_ancestor != self.nodes[child].lowpoint:
            node += 1
        self.taken[self.nodes[node].least_dart >> 1] = True
        self._take_tree_path(node, self.nodes[child].parent)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_ways_from_pertinent(self, top: cython.int) -> cython.void:
        """The path to the current node. If it can pass a block that also leads higher, both paths through that."""
        node: cython.int = top
        if self.nodes[top].first_pertinent >= 0:
            node = self.nodes[top].last_pertinent
            if self.nodes[node].lowpoint < self.graph.current:
                self._take_way_to_lowpoint(node)
            while self.nodes[node].pending < 0:
                node += 1
        self.taken[self.nodes[node].pending >> 1] = True
        self._take_tree_path(node, top)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_separating_path(self, w: cython.int) -> cython.void:
        """The path nearest the top that crosses the block from before place w to after it, if there is one.

        With it go a path from its inside to the top, and one from the face below it to a higher ancestor.
        """
        best = cython.declare(cython.int[2], [-1, -1])
        found = cython.declare(cython.int[2])
        best_rank: cython.int = 0
        start: cython.int
        for start in range(1, w):
            dart: cython.int = self.graph.corners[self.face[start]].end[0]
            while dart >= 0:
                self._search_bridge(dart, w, found)
                if found[0] >= 0:
                    rank: cython.int = 2 * self.place[self.graph.head(found[0])] + (found[1] >= 0)
                    if rank > best_rank:
                        best_rank, best[0], best[1] = rank, found[0], found[1]
                dart = self.graph.link[2 * dart + 1]
            if best_rank:
                self._take_inner_path(best[0])
                self._take_inner_path(best[1])
                self._take_way_higher(start + 1, best_rank >> 1, 1)
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search_bridge(self, dart: cython.int, w: cython.int, found: cython.p_int) -> cython.void:
        """Search the inside from a dart of the face. Find its dart to the last place after w, and one to the top."""
        done: cython.int = 0
        count: cython.int = 0
        found[0] = found[1] = -1
        while not self.stopped(4):
            node: cython.int = self.graph.head(dart)
            if self.place[node] == self.length:
                found[1] = dart
            elif self.place[node] > w:
                found[0], w = dart, self.place[node]
            elif not self.place[node] and not self.via[node]:
                self.via[node], self.queue[count] = dart + 1, node
                count += 1
            dart = self.graph.link[2 * dart + 1] if done else -1
            if dart < 0:
                if done == count:
                    return
                dart = self.graph.corners[self.queue[done]].end[0]
                done += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_inner_path(self, dart: cython.int) -> cython.void:
        while dart >= 0:
            self.taken[dart >> 1] = True
            dart = self.via[self.graph.head(dart ^ 1)] - 1


def paths_between_branches(node_count: int, edges: Any) -> list[tuple[int, int, int]]:
    """The first, second and last node of each path between two nodes of degree three or more, from its lower end."""
    memory = np.zeros(node_count, np.int32)
    np.bitwise_xor.at(memory, edges.ravel(), edges[:, ::-1].ravel())
    degrees = np.bincount(edges.ravel(), minlength=node_count).astype(np.int32)
    neighbours: cython.p_int = cython.cast(cython.p_int, data_of(memory))
    degree: cython.p_int = cython.cast(cython.p_int, data_of(degrees))
    darts = np.concatenate((edges, edges[:, ::-1]))
    paths = []
    before: cython.int
    node: cython.int
    for first, second in darts[degrees[darts[:, 0]] > 2].tolist():
        before, node = first, second
        while degree[node] == 2:  # the exclusive or of its two neighbours gives one from the other
            before, node = node, neighbours[node] ^ before
        if degree[node] > 2 and node > first:
            paths.append((first, second, node))
    return paths
