"""Sets of weighted points on a line, as treaps that can be shifted, split, joined and united.

A tree is named by its root, and 0 is the empty one. A node's position is the sum of the offsets from the root down to
it, so a shift changes one number. An operation uses up the trees that it is given. Priorities are a hash of a node's
number, so the depth of a tree, and of the recursion here, is logarithmic whatever the positions. Uniting sets of
j <= k points takes O(j log(k / j + 1)) expected time, which adds up to O(n log n) over any order of unions.

Seidel and Aragon, Randomized search trees, Algorithmica 16, 1996.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import Price
from cython.cimports.netflow_cli.solvers.planar.kernels.treaps import Node, Parts

# 2^64 divided by the golden ratio.
SCATTER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _priority(node: cython.int) -> cython.ulonglong:
    bits: cython.ulonglong = node * SCATTER
    return (bits ^ (bits >> 32)) * SCATTER


@cython.final
@cython.cclass
class Treaps(Kernel):
    def __init__(self, capacity: int, control: Any) -> None:
        """Reserve memory for `capacity` calls of `single`."""
        Kernel.__init__(self, control)
        # Few nodes are ever used, so the memory is not cleared.
        room = np.empty((capacity + 1, cython.sizeof(Node)), np.uint8)
        self.nodes = cython.cast(cython.pointer[Node], self.address(room, np.uint8))
        self.nodes[0] = Node(0, 0, 0, 0, 0)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def single(self, position: Price, weight: Price) -> cython.int:
        """The set of one point, or the empty set if it has no weight."""
        if not weight:
            return 0
        self.used += 1
        self.nodes[self.used] = Node(position, weight, weight, 0, 0)
        return self.used

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def shifted(self, tree: cython.int, distance: Price) -> cython.int:
        if tree:
            self.nodes[tree].offset += distance
        return tree

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def total(self, tree: cython.int) -> Price:
        return self.nodes[tree].total

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def quantile(self, tree: cython.int, weight: Price) -> Price:
        """The first position at which the weights add up to `weight`, which is positive and at most their total."""
        position: Price = 0
        while True:
            self.visits += 1
            node: cython.pointer[Node] = self.nodes + tree
            position += node.offset
            if weight <= self.nodes[node.left].total:
                tree = node.left
                continue
            weight -= self.nodes[node.left].total + node.weight
            if weight <= 0:
                return position
            tree = node.right

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, tree: cython.int, position: Price) -> Parts:
        """The points before the position, those after it, and the weight of the one at it."""
        if not tree:
            return Parts(0, 0, 0)
        self.visits += 1
        node: cython.pointer[Node] = self.nodes + tree
        parts: Parts
        if position < node.offset:
            parts = self.split(node.left, position - node.offset)
            node.left = parts.right
            return Parts(self.shifted(parts.left, node.offset), self._refreshed(tree), parts.weight)
        if position > node.offset:
            parts = self.split(node.right, position - node.offset)
            node.right = parts.left
            return Parts(self._refreshed(tree), self.shifted(parts.right, node.offset), parts.weight)
        return Parts(self.shifted(node.left, node.offset), self.shifted(node.right, node.offset), node.weight)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, left: cython.int, right: cython.int) -> cython.int:
        """The union of two sets, the first wholly before the second."""
        if not left or not right:
            return left | right
        self.visits += 1
        if _priority(left) > _priority(right):
            self.nodes[left].right = self.join(self.nodes[left].right, self.shifted(right, -self.nodes[left].offset))
            return self._refreshed(left)
        self.nodes[right].left = self.join(self.shifted(left, -self.nodes[right].offset), self.nodes[right].left)
        return self._refreshed(right)

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def unite(self, one: cython.int, other: cython.int) -> cython.int:
        """The union of any two sets. Points at one position become one, with the sum of their weights."""
        if not one or not other:
            return one | other
        self.visits += 1
        if _priority(one) < _priority(other):
            one, other = other, one
        node: cython.pointer[Node] = self.nodes + one
        parts: Parts = self.split(self.shifted(other, -node.offset), 0)
        node.weight += parts.weight
        node.left = self.unite(node.left, parts.left)
        node.right = self.unite(node.right, parts.right)
        return self._refreshed(one)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _refreshed(self, tree: cython.int) -> cython.int:
        node: cython.pointer[Node] = self.nodes + tree
        node.total = self.nodes[node.left].total + node.weight + self.nodes[node.right].total
        return tree
