"""Generalized dynamic trees: rooted trees of arcs with capacities and gains, in O(log n) amortised time an operation.

Each node holds the arc to its parent; a root holds one of gain 1 and infinite capacity. A tree is cut into paths, and
each path is a splay tree in the direction of flow: child[UPSTREAM], the node, child[DOWNSTREAM]. The top of a splay
tree points `above` to the node at which its path continues.

A splay subtree is a segment of a path. It stores its `path_gain`, the most flow that may enter it (`path_limit`), and
the flow that has entered it but has not yet been added to its arcs (`pending`). Both amounts are in the units of the
segment's own first node. The paper keeps capacities in the units of the root, and so has to multiply a whole tree at
each link and cut. Here neither operation changes a stored amount, so they add no rounding error.

Goldberg, Plotkin and Tardos 1991, section 6.4; Sleator and Tarjan, Self-adjusting binary search trees, 1985.
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.dynamic_trees import Node

UPSTREAM = cython.declare(cython.int, 0)
DOWNSTREAM = cython.declare(cython.int, 1)


@cython.final
@cython.cclass
class GeneralizedTrees(Kernel):
    def __init__(self, node_count: int, control: Any) -> None:
        """Each node starts as a tree of its own. One more node, `none`, stands for the empty segment."""
        Kernel.__init__(self, control)
        self.none = node_count
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(node_count + 1, cython.sizeof(Node)))
        self._ancestors = cython.cast(cython.p_int, self.allocate(node_count, cython.sizeof(cython.int)))
        node: cython.int
        for node in range(self.none + 1):
            self.nodes[node].above = self.nodes[node].child[UPSTREAM] = self.nodes[node].child[DOWNSTREAM] = self.none
            self.nodes[node].capacity = self.nodes[node].path_limit = INFINITY
            self.nodes[node].gain = self.nodes[node].path_gain = 1

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def find_root(self, node: cython.int) -> cython.int:
        self._expose(node)
        while self.nodes[node].child[DOWNSTREAM] != self.none:
            node = self.nodes[node].child[DOWNSTREAM]
        self._splay(node)
        return node

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def find_gain(self, node: cython.int) -> cython.double:
        """The gain of the path from a node to its root."""
        self._expose(node)
        return self.nodes[node].path_gain

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def find_limit(self, node: cython.int) -> cython.double:
        """The most flow that can leave a node for its root."""
        self._expose(node)
        return self.nodes[node].path_limit

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def find_saturated(self, node: cython.int) -> cython.int:
        """The node whose arc the flow of `find_limit` would saturate; in a tie, the nearest to the root.

        For a root, it is the root itself.
        """
        self._expose(node)
        while True:
            self._hand_down(node)
            here: cython.pointer[Node] = self.nodes + node
            before: cython.pointer[Node] = self.nodes + here.child[UPSTREAM]
            own: cython.double = (here.capacity - here.sent) / before.path_gain
            after: cython.double = self.nodes[here.child[DOWNSTREAM]].path_limit / (before.path_gain * here.gain)
            if after <= min(own, before.path_limit) and after < INFINITY:
                node = here.child[DOWNSTREAM]
            elif own <= before.path_limit or here.child[UPSTREAM] == self.none:
                self._splay(node)
                return node
            else:
                node = here.child[UPSTREAM]

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def send(self, node: cython.int, amount: cython.double) -> cython.void:
        """Let `amount` leave a node for its root."""
        self._expose(node)
        self._receive(node, amount)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, root: cython.int, parent: cython.int, capacity: cython.double, gain: cython.double) -> cython.void:
        """Give a root an arc to a node of another tree."""
        self._expose(root)
        self._expose(parent)
        self.nodes[root].capacity, self.nodes[root].gain, self.nodes[root].sent = capacity, gain, 0
        self.nodes[root].above = parent
        self._summarise(root)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def cut(self, node: cython.int) -> cython.double:
        """Remove the arc from a node to its parent, and return the flow that entered it since it was linked."""
        self._expose(node)
        here: cython.pointer[Node] = self.nodes + node
        self.nodes[here.child[DOWNSTREAM]].above = self.none
        here.child[DOWNSTREAM] = self.none
        here.capacity, here.gain = INFINITY, 1
        self._summarise(node)
        return here.sent

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_top(self, node: cython.int) -> cython.bint:
        above: cython.pointer[Node] = self.nodes + self.nodes[node].above
        return above.child[UPSTREAM] != node and above.child[DOWNSTREAM] != node

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _receive(self, node: cython.int, amount: cython.double) -> cython.void:
        if node != self.none:
            self.nodes[node].pending += amount
            self.nodes[node].path_limit -= amount

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _hand_down(self, node: cython.int) -> cython.void:
        here: cython.pointer[Node] = self.nodes + node
        if here.pending != 0:
            arriving: cython.double = here.pending * self.nodes[here.child[UPSTREAM]].path_gain
            self._receive(here.child[UPSTREAM], here.pending)
            self._receive(here.child[DOWNSTREAM], arriving * here.gain)
            here.sent += arriving
            here.pending = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _summarise(self, node: cython.int) -> cython.void:
        here: cython.pointer[Node] = self.nodes + node
        before: cython.pointer[Node] = self.nodes + here.child[UPSTREAM]
        after: cython.pointer[Node] = self.nodes + here.child[DOWNSTREAM]
        through: cython.double = before.path_gain * here.gain
        here.path_gain = through * after.path_gain
        own: cython.double = (here.capacity - here.sent) / before.path_gain
        here.path_limit = min(before.path_limit, own, after.path_limit / through)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _rotate(self, node: cython.int) -> cython.void:
        """Lift a node over the one above it. The caller summarises the node once it stops rising."""
        nodes: cython.pointer[Node] = self.nodes
        above: cython.int = nodes[node].above
        top: cython.int = nodes[above].above
        side: cython.int = nodes[above].child[DOWNSTREAM] == node
        if not self._is_top(above):
            nodes[top].child[cython.cast(cython.int, nodes[top].child[DOWNSTREAM] == above)] = node
        inner: cython.int = nodes[node].child[1 - side]
        nodes[above].child[side], nodes[inner].above = inner, above
        nodes[node].child[1 - side], nodes[above].above = above, node
        nodes[node].above = top
        self._summarise(above)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _splay(self, node: cython.int) -> cython.void:
        nodes: cython.pointer[Node] = self.nodes
        depth: cython.int = 0
        self._ancestors[0] = node
        while not self._is_top(self._ancestors[depth]):
            self._ancestors[depth + 1] = nodes[self._ancestors[depth]].above
            depth += 1
        i: cython.int
        for i in range(depth, -1, -1):
            self._hand_down(self._ancestors[i])
        for i in range(1, depth, 2):
            above: cython.int = self._ancestors[i]
            top: cython.int = self._ancestors[i + 1]
            in_line: cython.bint = (nodes[above].child[UPSTREAM] == node) == (nodes[top].child[UPSTREAM] == above)
            self._rotate(above if in_line else node)
            self._rotate(node)
        if depth % 2:
            self._rotate(node)
        if depth:
            self._summarise(node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _expose(self, node: cython.int) -> cython.void:
        """Make the path from a node to its root one splay tree, with the node on top."""
        joined: cython.int = self.none
        current: cython.int = node
        while current != self.none:
            self._splay(current)
            self.nodes[current].child[UPSTREAM] = joined
            self._summarise(current)
            joined, current = current, self.nodes[current].above
        self._splay(node)
