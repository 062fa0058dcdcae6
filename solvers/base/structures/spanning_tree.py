"""The basis of a network simplex method: a tree that spans the nodes and an artificial root, node n.

Arc m + v is the artificial arc from the root to node v. Dart 2a runs along arc a, and dart 2a + 1 against it. Each node
holds the `dart` that leads to its `parent`, with the room for flow `up` and `down` that arc if the method keeps it
here. `after` and `before` thread the nodes into a ring in preorder, where a subtree stretches from its top to `last`.

A run is a stretch of the ring whose nodes have consecutive numbers. Bit v of `run_ends` is set wherever the node after
v may not be v + 1. After `renumber` the ring is one run, and a pivot cuts it in a few places only, so the prices of a
subtree change in a few sweeps over memory, with no pointer to chase from node to node.

No subtree sizes or depths are kept, since they would make every pivot walk its whole cycle.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.spanning_tree import Node, Run, trailing_zeros
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Flow, Price

# Most subtrees have fewer runs than this, and for them a look at the rest of the tree would be wasted.
HEAD_START = cython.declare(cython.int, 8)
# A jump from run to run takes as long as to shift the prices of this many nodes.
NODES_PER_JUMP = cython.declare(cython.int, 40)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _end_run(run_ends: cython.p_ulonglong, v: cython.int) -> cython.void:
    run_ends[v >> 6] |= cython.cast(cython.ulonglong, 1) << (v & 63)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _run_end(run_ends: cython.p_ulonglong, v: cython.int) -> cython.int:
    """The last node of the run that holds v."""
    word: cython.ulonglong = run_ends[v >> 6] >> (v & 63)
    while not word:
        v = (v | 63) + 1
        word = run_ends[v >> 6]
    return v + trailing_zeros(word)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _link(tree: SpanningTree, u: cython.int, v: cython.int) -> cython.void:
    tree.after[u], tree.nodes[v].before = v, u
    _end_run(tree.run_ends, u)


@cython.cclass
class SpanningTree(WatchedKernel):
    def __init__(self, form: Any, parent_arc: Any, control: Any) -> None:
        """Start from a forest: the arc from each node to its parent, or -1 to hang the node from the root."""
        WatchedKernel.__init__(self, control)
        self.root, self.arc_count = form.node_count, form.arc_count
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        count: cython.int = self.root + 1
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(count, cython.sizeof(Node)))
        self.after = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.price = cython.cast(cython.pointer[Price], self.allocate(count, cython.sizeof(Price)))
        self.run_ends = cython.cast(cython.p_ulonglong, self.allocate(count // 64 + 1, cython.sizeof(cython.ulonglong)))
        self.tail_path.nodes = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.head_path.nodes = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self._subtree = cython.cast(cython.pointer[Run], self.allocate(count, cython.sizeof(Run)))
        self._rest = cython.cast(cython.pointer[Run], self.allocate(count, cython.sizeof(Run)))
        arcs: cython.p_int = cython.cast(cython.p_int, self.address(parent_arc, np.int32))
        v: cython.int
        for v in range(self.root):
            self.hang(v, arcs[v])
        self.nodes[self.root].parent = -1
        self.thread()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hang(self, v: cython.int, arc: cython.int) -> cython.void:
        """Set the parent of v by an arc, or to the root if it is -1. `thread` must follow."""
        if arc < 0:
            self.nodes[v].parent, self.nodes[v].dart = self.root, 2 * (self.arc_count + v) + 1
        else:
            self.nodes[v].parent = self.tail[arc] + self.head[arc] - v
            self.nodes[v].dart = 2 * arc + (self.head[arc] == v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def thread(self) -> cython.void:
        """Derive the ring from the parents."""
        nodes: cython.pointer[Node] = self.nodes
        v: cython.int
        # Until a node is done, `last` is its first child that is not yet threaded, and `before` its next sibling.
        for v in range(self.root + 1):
            nodes[v].last = -1
        for v in range(self.root - 1, -1, -1):
            nodes[v].before = nodes[nodes[v].parent].last
            nodes[nodes[v].parent].last = v
        v = self.root
        latest: cython.int = v
        while v >= 0:
            child: cython.int = nodes[v].last
            if child >= 0:
                nodes[v].last = nodes[child].before
                _link(self, latest, child)
                v = latest = child
            else:
                nodes[v].last = latest
                v = nodes[v].parent
        _link(self, latest, self.root)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_prices(self, penalty: Price) -> cython.void:
        """Give each tree arc a reduced cost of 0. An artificial arc costs `penalty`, or nothing if it is reversed."""
        self.price[self.root] = 0
        v: cython.int = self.after[self.root]
        while v != self.root:
            node: Node = self.nodes[v]
            if node.parent == self.root:
                self.price[v] = penalty if node.dart & 1 else 0
            else:
                self.price[v] = self.price[node.parent] + self.cost[node.dart >> 1] * (1 if node.dart & 1 else -1)
            v = self.after[v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_cycle(self, u: cython.int, v: cython.int, stop_if_blocked: cython.bint) -> cython.int:
        """Climb from u and v in turn until they meet at the apex, fill `tail_path` and `head_path`, and give -1.

        If asked, stop instead at the first node on the way up from u that has no room down, and give it. It may lie
        above the apex.
        """
        nodes: cython.pointer[Node] = self.nodes
        from_tail: cython.p_int = self.tail_path.nodes
        from_head: cython.p_int = self.head_path.nodes
        i: cython.int
        if self._stamp > INT_MAX - 4:
            self._stamp = 0
            for i in range(self.root + 1):
                nodes[i].mark = 0
        self._stamp += 2
        stamp: cython.int = self._stamp
        i = 0
        j: cython.int = 0
        while True:
            if u >= 0:
                if nodes[u].mark == stamp + 1:
                    j -= 1
                    while from_head[j] != u:
                        j -= 1
                    break
                nodes[u].mark, from_tail[i] = stamp, u
                i += 1
            if v >= 0:
                if nodes[v].mark == stamp:
                    i -= 1
                    while from_tail[i] != v:
                        i -= 1
                    break
                nodes[v].mark, from_head[j] = stamp + 1, v
                j += 1
                v = nodes[v].parent
            if u >= 0:
                if stop_if_blocked and nodes[u].down == 0 and u != self.root:
                    self.cycle_steps += i + j
                    return u
                u = nodes[u].parent
        self.tail_path.count, self.head_path.count = i, j
        self.cycle_steps += i + j
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_side(self, top: cython.int) -> cython.void:
        """Let `side` list the runs of the subtree of `top`, or those of the other nodes if they shift sooner."""
        nodes: cython.pointer[Node] = self.nodes
        run_ends: cython.p_ulonglong = self.run_ends
        subtree_end: cython.int = nodes[top].last
        rest_end: cython.int = nodes[top].before
        other: cython.int = self.after[subtree_end]
        _end_run(run_ends, subtree_end)
        _end_run(run_ends, rest_end)
        inside: cython.int = 0
        outside: cython.int = 0
        # How much more the runs listed inside would take than those outside. The side that is behind goes on.
        lead: cython.longlong = -HEAD_START * NODES_PER_JUMP
        while (top if lead <= 0 else other) >= 0:
            if lead <= 0:
                end: cython.int = _run_end(run_ends, top)
                self._subtree[inside] = Run(top, end + 1)
                inside += 1
                lead += NODES_PER_JUMP + end - top
                top = self.after[end] if end != subtree_end else -1
            else:
                end = _run_end(run_ends, other)
                self._rest[outside] = Run(other, end + 1)
                outside += 1
                lead -= NODES_PER_JUMP + end - other
                other = self.after[end] if end != rest_end else -1
        self.side_is_subtree = lead <= 0
        self.side = self._subtree if lead <= 0 else self._rest
        self.side_count = inside if lead <= 0 else outside
        self.jumps += inside - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, values: cython.pointer[Price], amount: Price) -> cython.void:
        """Raise the values of the chosen subtree against those of the other nodes. The root's value may drift."""
        side: cython.pointer[Run] = self.side
        count: cython.int = 0
        i: cython.int
        v: cython.int
        if not self.side_is_subtree:
            amount = -amount
        for i in range(self.side_count):
            count += side[i].stop - side[i].start
            for v in range(side[i].start, side[i].stop):
                values[v] += amount
        self.shifted_nodes += count
        drift: Price = values[self.root]
        if not -(PRICE_MAX >> 2) < drift < PRICE_MAX >> 2:
            for v in range(self.root + 1):
                values[v] -= drift

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(
        self, top: cython.int, inner: cython.int, outer: cython.int, dart: cython.int, up: Flow, down: Flow
    ) -> cython.void:
        """Cut the arc above `top`, and join its subtree again by the dart from `inner`, a node in it, to `outer`."""
        nodes: cython.pointer[Node] = self.nodes
        end: cython.int = nodes[top].last
        previous: cython.int = nodes[top].before
        _link(self, previous, self.after[end])
        v: cython.int = nodes[top].parent
        while v >= 0 and nodes[v].last == end:
            nodes[v].last = previous
            v = nodes[v].parent
            self.relinked_nodes += 1
        end = self._turn_over(top, inner, outer, dart, up, down)
        _link(self, end, self.after[outer])
        _link(self, outer, inner)
        v = outer
        while v >= 0 and nodes[v].last == outer:
            nodes[v].last = end
            v = nodes[v].parent
            self.relinked_nodes += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _turn_over(
        self, top: cython.int, v: cython.int, parent: cython.int, dart: cython.int, up: Flow, down: Flow
    ) -> cython.int:
        """Reverse the path from v to `top`, so that v heads the subtree that was cut off. Give its new last node."""
        nodes: cython.pointer[Node] = self.nodes
        outer: cython.int = parent
        end: cython.int = nodes[v].last
        # The part of the old order that has been placed lies between these two.
        left: cython.int = nodes[v].before
        right: cython.int = self.after[end]
        while True:
            old: Node = nodes[v]
            nodes[v].parent, nodes[v].dart, nodes[v].up, nodes[v].down = parent, dart, up, down
            if v == top:
                break
            parent, dart, up, down = v, old.dart ^ 1, old.down, old.up
            v = old.parent
            next_left: cython.int = nodes[v].before
            _link(self, end, v)
            end, left = left, next_left
            if nodes[v].last != old.last:
                _link(self, end, right)
                end = nodes[v].last
                right = self.after[end]
        while v != outer:
            nodes[v].last = end
            v = nodes[v].parent
            self.relinked_nodes += 1
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def renumber(self, number: cython.p_int, nodes: cython.pointer[Node], price: cython.pointer[Price]) -> cython.void:
        """Move into the given arrays, in preorder but with the root still last. Node v becomes number[v]."""
        old: cython.pointer[Node] = self.nodes
        old_price: cython.pointer[Price] = self.price
        root: cython.int = self.root
        i: cython.int = 0
        v: cython.int
        number[root] = root
        _end_run(self.run_ends, old[root].before)
        start: cython.int = self.after[root]
        while start != root:
            end: cython.int = _run_end(self.run_ends, start)
            for v in range(start, end + 1):
                number[v], price[i] = i, old_price[v]
                nodes[i] = Node(number[old[v].parent], old[v].dart, old[v].up, old[v].down, i - 1, old[v].last, 0)
                i += 1
            start = self.after[end]
        nodes[root], price[root] = Node(-1, 0, 0, 0, root - 1, old[root].last, 0), old_price[root]
        for v in range(root + 1):
            nodes[v].last = number[nodes[v].last]
            self.after[v] = v + 1
        self.nodes, self.price = nodes, price
        memset(self.run_ends, 0, root // 8 + 1)
        _link(self, root, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_tree(self) -> cython.void:
        nodes: cython.pointer[Node] = self.nodes
        v: cython.int = self.root
        step: cython.int
        for step in range(self.root + 1):
            following: cython.int = self.after[v]
            require((following == self.root) == (step == self.root), b"the ring passes every node once")
            require(nodes[following].before == v, b"`before` is the inverse of `after`")
            require(following == v + 1 or _run_end(self.run_ends, v) == v, b"the nodes of a run are consecutive")
            ancestor: cython.int = v
            while ancestor != nodes[following].parent:
                require(ancestor >= 0, b"the ring is in preorder")
                require(nodes[ancestor].last == v, b"a subtree ends at `last`")
                ancestor = nodes[ancestor].parent
            v = following

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_prices(self, penalty: Price) -> cython.void:
        v: cython.int
        for v in range(self.root):
            node: Node = self.nodes[v]
            cost_down: Price = penalty if node.dart & 1 else 0
            if node.parent != self.root:
                cost_down = self.cost[node.dart >> 1] * (1 if node.dart & 1 else -1)
            require(cost_down + self.price[node.parent] == self.price[v], b"a tree arc has a reduced cost of 0")
