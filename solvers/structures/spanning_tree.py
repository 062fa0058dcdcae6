"""The basis of a network simplex method: a tree that spans the nodes and an artificial root, node n."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.structures.spanning_tree import Link, Node
from cython.cimports.netflow_cli.solvers.structures.widths import Price


@cython.cclass
class SpanningTree(Kernel):
    def __init__(self, form: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.root, self.arc_count = form.node_count, form.arc_count
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(self.root + 1, cython.sizeof(Node)))
        self.links = cython.cast(cython.pointer[Link], self.allocate(self.root + 1, cython.sizeof(Link)))
        self.after = cython.cast(cython.p_int, self.allocate(self.root + 1, cython.sizeof(cython.int)))
        self.before = cython.cast(cython.p_int, self.allocate(self.root + 1, cython.sizeof(cython.int)))
        self.last = cython.cast(cython.p_int, self.allocate(self.root + 1, cython.sizeof(cython.int)))
        self.price = cython.cast(cython.pointer[Price], self.allocate(self.root + 1, cython.sizeof(Price)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def thread(self) -> cython.void:
        """Derive the preorder, the sizes and the last descendants from the parents."""
        nodes: cython.pointer[Node] = self.nodes
        v: cython.int
        # For now, last[v] is the first child of v that is not yet threaded, and before[v] is the next sibling of v.
        for v in range(self.root + 1):
            self.last[v], nodes[v].size = -1, 1
        for v in range(self.root - 1, -1, -1):
            self.before[v] = self.last[nodes[v].parent]
            self.last[nodes[v].parent] = v
        nodes[self.root].parent = -1
        v = self.root
        latest: cython.int = v
        while v >= 0:
            child: cython.int = self.last[v]
            if child >= 0:
                self.last[v] = self.before[child]
                self.after[latest], self.before[child] = child, latest
                v = latest = child
            else:
                self.last[v] = latest
                if v != self.root:
                    nodes[nodes[v].parent].size += nodes[v].size
                v = nodes[v].parent
        self.after[latest], self.before[self.root] = self.root, latest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, top: cython.int, inner: cython.int, apex: cython.int, node: Node, link: Link) -> cython.void:
        """Cut the arc above `top`, and hang its subtree from `inner` by the arc that `node` and `link` describe."""
        nodes: cython.pointer[Node] = self.nodes
        last: cython.p_int = self.last
        size: cython.int = nodes[top].size
        end: cython.int = last[top]
        previous: cython.int = self.before[top]
        following: cython.int = self.after[end]
        self.after[previous], self.before[following] = following, previous
        v: cython.int = nodes[top].parent
        while v != apex:
            nodes[v].size -= size
            v = nodes[v].parent
        v = nodes[top].parent
        while v >= 0 and last[v] == end:
            last[v] = previous
            v = nodes[v].parent

        end = self._turn_over(top, inner, node, link)
        outer: cython.int = node.parent
        following = self.after[outer]
        self.after[end], self.before[following] = following, end
        self.after[outer], self.before[inner] = inner, outer
        v = outer
        while v != apex:
            nodes[v].size += size
            v = nodes[v].parent
        v = outer
        while v >= 0 and last[v] == outer:
            last[v] = end
            v = nodes[v].parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _turn_over(self, top: cython.int, inner: cython.int, node: Node, link: Link) -> cython.int:
        """Make `inner` the top of a subtree that is cut off, and give the subtree's new last node."""
        nodes: cython.pointer[Node] = self.nodes
        after: cython.p_int = self.after
        before: cython.p_int = self.before
        size: cython.int = nodes[top].size
        v: cython.int = inner
        end: cython.int = self.last[v]
        # The part of the old order that is already placed lies between these two.
        left: cython.int = before[v]
        right: cython.int = after[end]
        node.size = size
        while True:
            old: Node = nodes[v]
            old_link: Link = self.links[v]
            nodes[v], self.links[v] = node, link
            if v == top:
                break
            node, link = Node(v, size - old.size, old.down, old.up), Link(old_link.dart ^ 1, -old_link.cost)
            child: cython.int = v
            v = old.parent
            next_left: cython.int = before[v]
            after[end], before[v] = v, end
            end, left = left, next_left
            if self.last[v] != self.last[child]:
                after[end], before[right] = right, end
                end = self.last[v]
                right = after[end]
        while v != inner:
            self.last[v] = end
            v = nodes[v].parent
        self.last[inner] = end
        return end
