"""Boyer and Myrvold's planarity test by edge addition, in linear time.

Nodes are processed in reverse depth-first order, and each adds the back edges to its descendants. What is embedded so
far is a forest of biconnected blocks. The top node of the block of child c is a copy, the root n + c, until
a back edge merges that block with the one above. A node is pertinent if it leads to a back edge that is now being
added. Invariant: every node that is pertinent, or leads to a higher ancestor, is on the outer face of its block.

A node or root k keeps its darts in a list, whose two ends lie on the outer face. Side s of k has the number 2k + s, and
`outer` gives the side at which a walk arrives that leaves by it; nodes that no longer matter are skipped. To flip a
block, only its root's list is reversed, and a mark on the child stands for the rest.

Boyer and Myrvold, On the cutting edge: simplified O(n) planarity by edge addition, J. Graph Algorithms Appl. 8, 2004.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position, size_lists
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.planar.kernels.edge_addition import Corner, Node

# Each node has four sides, and each dart two links, whose numbers must fit 32 bits.
_MOST_NODES, _MOST_DARTS = 1 << 29, 1 << 30


@cython.final
@cython.cclass
class Embedder(Kernel):
    def __init__(self, node_count: int, origins: Any, control: Any) -> None:
        """Take a simple graph, whose darts are numbered as in SimpleGraph."""
        Kernel.__init__(self, control)
        if node_count >= _MOST_NODES or len(origins) >= _MOST_DARTS:
            raise MemoryError
        self.node_count, self.dart_count = node_count, len(origins)
        self.origin = cython.cast(cython.p_int, self.address(origins, np.int32))
        self.first_out, self.out = self.integers(node_count + 2), self.integers(self.dart_count)
        self.number, self.original = self.integers(node_count), self.integers(node_count)
        self.link, self.stack = self.integers(2 * self.dart_count), self.integers(2 * node_count)
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(node_count, cython.sizeof(Node)))
        self.corners = cython.cast(cython.pointer[Corner], self.allocate(2 * node_count, cython.sizeof(Corner)))

    @cython.cfunc
    def integers(self, count: cython.size_t) -> cython.p_int:
        return cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))

    def embed(self) -> bool:
        """Whether the graph is planar."""
        with cython.nogil:
            self._list_darts()
            self._search()
            if not self.halted:
                self._sort_children()
            self.current = self.node_count - 1
            while self.current >= 0 and not self.stopped(16) and self._add_back_edges():
                self.current -= 1
        self.raise_if_stopped()
        return self.current < 0

    def faces(self) -> tuple[int, Any]:
        """After success: the number of faces, and the face on the left of each dart. Components share no face."""
        faces = np.full(self.dart_count, -1, np.int32)
        face: cython.p_int = cython.cast(cython.p_int, self.address(faces, np.int32))
        following: cython.p_int = self.out
        count: cython.int = 0
        node: cython.int
        dart: cython.int
        start: cython.int
        with cython.nogil:
            for node in range(self.node_count):
                if self.nodes[node].parent >= 0 and not self.nodes[node].is_merged:
                    root: cython.pointer[Corner] = self.corners + self.node_count + node
                    self._splice(self.nodes[node].parent, 0, root.end[1], root.end[0])
            for node in range(self.node_count):
                if self.nodes[node].parent >= 0:
                    self.nodes[node].is_flipped ^= self.nodes[self.nodes[node].parent].is_flipped
                side: cython.int = self.nodes[node].is_flipped
                dart = start = self.corners[node].end[side]
                while dart >= 0 and not self.stopped(2):
                    after: cython.int = self.link[2 * dart + (side ^ 1)]
                    following[dart ^ 1] = after if after >= 0 else start
                    dart = after
            for start in range(self.dart_count):
                if face[start] < 0:
                    dart = start
                    while face[dart] < 0 and not self.stopped(2):
                        face[dart], dart = count, following[dart]
                    count += 1
        self.raise_if_stopped()
        return count, faces

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def head(self, dart: cython.int) -> cython.int:
        return self.number[self.origin[dart ^ 1]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_pertinent(self, node: cython.int) -> cython.bint:
        return self.nodes[node].pending >= 0 or self.nodes[node].first_pertinent >= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leads_higher(self, node: cython.int) -> cython.bint:
        """Whether it is externally active: it, or a block below it, has a back edge above the current node."""
        child: cython.int = self.nodes[node].first_child
        if self.nodes[node].least_ancestor < self.current:
            return True
        return child >= 0 and self.nodes[child].lowpoint < self.current

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_darts(self) -> cython.void:
        """The darts that leave node u, by its original number, are out[first_out[u] : first_out[u + 1]]."""
        k: cython.int
        size_lists(self.first_out, self.node_count, self.origin, cython.NULL, self.dart_count)
        for k in range(self.node_count):
            self.number[k] = -1
        for k in range(self.dart_count):
            self.out[next_position(self.first_out, self.origin[k])] = k
            if k % 1024 == 0 and self.stopped(2048):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self) -> cython.void:
        """Number the nodes, and find their lowpoints. `stack` holds the place of each in its list of darts."""
        count: cython.int = 0
        start: cython.int
        for start in range(self.node_count):
            if self.number[start] >= 0:
                continue
            self._enter(start, count, -1, -1)
            at: cython.int = count
            count += 1
            while at >= 0 and not self.stopped(2):
                node: cython.pointer[Node] = self.nodes + at
                if self.stack[at] == self.first_out[self.original[at] + 1]:
                    node.lowpoint, at = min(node.lowpoint, node.least_ancestor), node.parent
                    if at >= 0:
                        self.nodes[at].lowpoint = min(self.nodes[at].lowpoint, node.lowpoint)
                    continue
                dart: cython.int = self.out[self.stack[at]]
                self.stack[at] += 1
                reached: cython.int = self.head(dart)
                if reached < 0:
                    self._enter(self.origin[dart ^ 1], count, at, dart)
                    at = count
                    count += 1
                elif reached < node.least_ancestor and reached != node.parent:
                    node.least_ancestor, node.least_dart = reached, dart

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, node: cython.int, count: cython.int, parent: cython.int, dart: cython.int) -> cython.void:
        """Give a node the number `count`. The dart from its parent is at first a block of its own."""
        self.number[node], self.original[count], self.stack[count] = count, node, self.first_out[node]
        new: cython.pointer[Node] = self.nodes + count
        new.parent, new.parent_dart = parent, dart
        new.least_ancestor = new.lowpoint = count
        new.first_child = new.first_pertinent = new.pending = -1
        root: cython.int = self.node_count + count
        self.corners[count].visited = self.corners[root].visited = -1
        self.corners[count].end[0] = self.corners[count].end[1] = -1
        if parent >= 0:
            self.corners[root].end[0] = self.corners[root].end[1] = dart
            self.corners[count].end[0] = self.corners[count].end[1] = dart ^ 1
            self.link[2 * dart] = self.link[2 * dart + 1] = -1
            self.link[2 * (dart ^ 1)] = self.link[2 * (dart ^ 1) + 1] = -1
            self._join(2 * root, 2 * count + 1)
            self._join(2 * root + 1, 2 * count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sort_children(self) -> cython.void:
        """By buckets, one for each lowpoint."""
        first: cython.p_int = self.stack
        following: cython.p_int = self.stack + self.node_count
        node: cython.int
        low: cython.int
        for node in range(self.node_count):
            first[node] = -1
            if self.nodes[node].parent >= 0:
                low = self.nodes[node].lowpoint
                following[node], first[low] = first[low], node
        for low in range(self.node_count - 1, -1, -1):
            node = first[low]
            while node >= 0:
                parent: cython.pointer[Node] = self.nodes + self.nodes[node].parent
                self.nodes[node].next_sibling, parent.first_child = parent.first_child, node
                node = following[node]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_back_edges(self) -> cython.bint:
        """Embed those from the current node to its descendants, or say that it cannot be done."""
        first: cython.int = self.first_out[self.original[self.current]]
        stop: cython.int = self.first_out[self.original[self.current] + 1]
        node: cython.int
        k: cython.int
        for k in range(first, stop):
            node = self.head(self.out[k])
            if node > self.current and self.nodes[node].parent != self.current:
                self.nodes[node].pending = self.out[k]
                self._walk_up(node)
        node = self.nodes[self.current].first_child
        while node >= 0:
            if self.corners[self.node_count + node].visited == self.current and not self._walk_down(node):
                return False
            node = self.nodes[node].next_sibling
        for k in range(first, stop):
            node = self.head(self.out[k])
            if self.nodes[node].pending >= 0:
                while self.nodes[node].parent != self.current:
                    node = self.nodes[node].parent
                self.blocked = node
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk_up(self, node: cython.int) -> cython.void:
        """Record the blocks between a node and the current one. Walking both ways at once finds each root soon."""
        one: cython.int = 2 * node
        other: cython.int = one + 1
        while self.corners[one >> 1].visited != self.current and self.corners[other >> 1].visited != self.current:
            self.corners[one >> 1].visited = self.corners[other >> 1].visited = self.current
            child: cython.int = (max(one, other) >> 1) - self.node_count
            if child < 0:
                one = self.corners[one >> 1].outer[~one & 1]
                other = self.corners[other >> 1].outer[~other & 1]
                continue
            node = self.nodes[child].parent
            if node == self.current:
                return
            parent: cython.pointer[Node] = self.nodes + node
            self.nodes[child].next_pertinent = -1
            if parent.first_pertinent < 0:
                parent.first_pertinent = parent.last_pertinent = child
            elif self.nodes[child].lowpoint < self.current:
                self.nodes[parent.last_pertinent].next_pertinent = child
                parent.last_pertinent = child
            else:
                self.nodes[child].next_pertinent, parent.first_pertinent = parent.first_pertinent, child
            one, other = 2 * node, 2 * node + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk_down(self, child: cython.int) -> cython.bint:
        """Add back edges along both sides of a child's block, up to a node that must stay on the outer face.

        `stack` holds, for each descent to a block, the side by which the walk came and that by which it left.
        """
        root: cython.int = self.node_count + child
        side: cython.int
        for side in range(2):
            depth: cython.int = 0
            entry: cython.int = self.corners[root].outer[side]
            while entry >> 1 != root:
                node: cython.int = entry >> 1
                dart: cython.int = self.nodes[node].pending
                if dart >= 0:
                    while depth:
                        depth -= 2
                        self._merge(self.stack[depth], self.stack[depth + 1])
                    self._splice(root, side, dart, dart)
                    self._splice(node, entry & 1, dart ^ 1, dart ^ 1)
                    self._join(2 * root + side, entry)
                    self.nodes[node].pending = -1
                if self.nodes[node].first_pertinent >= 0:
                    way: cython.int = self._way_into(self.nodes[node].first_pertinent)
                    self.stack[depth], self.stack[depth + 1] = entry, way
                    depth += 2
                    entry = self.corners[way >> 1].outer[way & 1]
                elif self.leads_higher(node):
                    break
                else:
                    entry = self.corners[node].outer[~entry & 1]
            if depth:
                self.blocked = (self.stack[depth - 1] >> 1) - self.node_count
                return False
            if entry >> 1 == root:
                break
            self._join(2 * root + side, entry)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _way_into(self, child: cython.int) -> cython.int:
        """The side by which to leave a child's root: to a pertinent node, if possible one that leads no higher."""
        root: cython.int = self.node_count + child
        one: cython.int = self.corners[root].outer[0] >> 1
        other: cython.int = self.corners[root].outer[1] >> 1
        if not self.is_pertinent(one):
            return 2 * root + 1
        return 2 * root + (self.leads_higher(one) and self.is_pertinent(other) and not self.leads_higher(other))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge(self, entry: cython.int, way: cython.int) -> cython.void:
        """Merge a root into its node. The two sides that the walk has used leave the outer face."""
        root: cython.pointer[Corner] = self.corners + (way >> 1)
        child: cython.pointer[Node] = self.nodes + ((way >> 1) - self.node_count)
        parent: cython.pointer[Node] = self.nodes + (entry >> 1)
        self._join(entry, root.outer[~way & 1])
        if entry & 1 == way & 1:
            child.is_flipped = True
            dart: cython.int = root.end[0]
            while dart >= 0:
                self.link[2 * dart], self.link[2 * dart + 1] = self.link[2 * dart + 1], self.link[2 * dart]
                dart = self.link[2 * dart]
        self._splice(entry >> 1, entry & 1, root.end[way & 1], root.end[~way & 1])
        child.is_merged, parent.first_pertinent = True, child.next_pertinent
        while parent.first_child >= 0 and self.nodes[parent.first_child].is_merged:
            parent.first_child = self.nodes[parent.first_child].next_sibling

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _splice(self, corner: cython.int, side: cython.int, near: cython.int, far: cython.int) -> cython.void:
        """Attach the darts from `near` to `far` at one end of a list. link[2d + s] is d's neighbour towards end s."""
        old: cython.int = self.corners[corner].end[side]
        self.link[2 * near + (side ^ 1)], self.link[2 * far + side] = old, -1
        self.corners[corner].end[side] = far
        if old >= 0:
            self.link[2 * old + side] = near
        else:
            self.corners[corner].end[side ^ 1] = near

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(self, one: cython.int, other: cython.int) -> cython.void:
        """Make two sides neighbours on the outer face."""
        self.corners[one >> 1].outer[one & 1], self.corners[other >> 1].outer[other & 1] = other, one
