"""What the two dual methods share: a tree whose flows may break their bounds, and a way to find the least key.

Flows are stored by arc. Artificial arcs cost nothing and have no upper bound. They all leave the root, so their flows
add up to 0, and if none is negative they are all empty.

Each method gives every arc a `key`, and pivots on the arc of least key. A tournament tree over groups of arcs holds a
lower bound on the keys of each group. So a method must call `offer` only for keys that may have fallen. A bound that
has become too low is corrected when its group wins the tournament.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position, size_lists
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING
from cython.cimports.netflow_cli.solvers.base.structures.spanning_tree import SpanningTree
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Excess, Price
from cython.cimports.netflow_cli.solvers.mincost.kernels.dual_tree import EMPTY, FIXED, FULL, IN_TREE, Exit, Ratio, less

# Arcs in a group: enough to keep the tournament in the cache, and few enough to check a winner quickly.
GROUP = cython.declare(cython.int, 8)


@cython.cclass
class DualTree(SpanningTree):
    def __init__(self, form: Any, parent_arc: Any, control: Any) -> None:
        """Arcs outside the forest start full if their reduced cost is negative, which makes the tree dual feasible."""
        SpanningTree.__init__(self, form, parent_arc, control)
        count: cython.int = self.arc_count + self.root
        self.state = cython.cast(cython.p_schar, self.address(np.full(count, FIXED, np.int8), np.int8))
        self.flow = cython.cast(cython.pointer[Excess], self.allocate(count, cython.sizeof(Excess)))
        self.first = cython.cast(cython.p_int, self.allocate(self.root + 3, cython.sizeof(cython.int)))
        self.exits = cython.cast(cython.pointer[Exit], self.allocate(2 * self.arc_count, cython.sizeof(Exit)))
        self.leaves = 1 << int(count // GROUP).bit_length()
        self.bounds = cython.cast(cython.pointer[Ratio], self.allocate(2 * self.leaves, cython.sizeof(Ratio)))
        self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        excess: cython.pointer[Excess] = cython.cast(
            cython.pointer[Excess], self.allocate(self.root + 1, cython.sizeof(Excess))
        )
        v: cython.int
        for v in range(self.root):
            excess[v] = self.supply[v]
        with cython.nogil:
            self.set_prices(0)
            self._load_tree(excess)
            self._list_exits()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _load_tree(self, excess: cython.pointer[Excess]) -> cython.void:
        arc: cython.int
        v: cython.int
        for v in range(self.root):
            self.state[self.nodes[v].dart >> 1] = IN_TREE
        for arc in range(self.arc_count):
            if self.state[arc] == IN_TREE or not self.capacity[arc] or self.stopped(2):
                continue
            if self.reduced_cost(arc) < 0:
                self.flow[arc] = self.capacity[arc]
                excess[self.tail[arc]] -= self.capacity[arc]
                excess[self.head[arc]] += self.capacity[arc]
            if self.tail[arc] != self.head[arc]:
                self.state[arc] = FULL if self.flow[arc] else EMPTY
        v = self.nodes[self.root].before
        while v != self.root:
            self.flow[self.nodes[v].dart >> 1] = -excess[v] if self.nodes[v].dart & 1 else excess[v]
            excess[self.nodes[v].parent] += excess[v]
            v = self.nodes[v].before

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_exits(self) -> cython.void:
        """The darts that leave v are exits[first[v]:first[v + 1]]. The root has none."""
        i: cython.int
        size_lists(self.first, self.root + 1, self.tail, self.head, self.arc_count)
        for i in range(self.arc_count):
            if self.stopped(4):
                return
            self.exits[next_position(self.first, self.tail[i])] = Exit(self.head[i], 2 * i, self.cost[i])
            self.exits[next_position(self.first, self.head[i])] = Exit(self.tail[i], 2 * i + 1, -self.cost[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced_cost(self, arc: cython.int) -> Price:
        return self.cost[arc] + self.price[self.tail[arc]] - self.price[self.head[arc]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def upper(self, arc: cython.int) -> Excess:
        """The capacity of an arc. That of an artificial one is beyond any flow, yet a flow can be added to it."""
        if arc < self.arc_count:
            return self.capacity[arc]
        return PRICE_MAX >> 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, dart: cython.int, amount: Excess) -> cython.void:
        self.flow[dart >> 1] += -amount if dart & 1 else amount

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_round_cycle(self, dart: cython.int, amount: Excess) -> cython.void:
        """Push along the entering dart, and round the cycle that `find_cycle` found for it."""
        i: cython.int
        self.push(dart, amount)
        for i in range(self.tail_path.count):
            self.push(self.nodes[self.tail_path.nodes[i]].dart ^ 1, amount)
        for i in range(self.head_path.count):
            self.push(self.nodes[self.head_path.nodes[i]].dart, amount)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release(self, arc: cython.int) -> cython.void:
        """Let an arc that has reached a bound rest there, outside the tree."""
        if arc >= self.arc_count or not self.capacity[arc]:
            self.state[arc] = FIXED
        else:
            self.state[arc] = FULL if self.flow[arc] else EMPTY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def key(self, arc: cython.int) -> Ratio:
        """The key of one of the first `key_count` arcs. Each method has its own."""
        return Ratio(1, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, arc: cython.int, key: Ratio) -> cython.void:
        i: cython.int = self.leaves + arc // GROUP
        while i and less(key, self.bounds[i]):
            self.bounds[i] = key
            i >>= 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer_all(self) -> cython.void:
        i: cython.int
        for i in range(2 * self.leaves):
            self.bounds[i] = Ratio(1, 0)
        for i in range(self.key_count):
            if self.stopped(4):
                return
            self.offer(i, self.key(i))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def least(self) -> cython.int:
        """The first arc of least key, or -1 if all keys are infinite."""
        bounds: cython.pointer[Ratio] = self.bounds
        arc: cython.int
        while bounds[1].denominator and not self.stopped(8 * GROUP):
            i: cython.int = 1
            while i < self.leaves:
                i = 2 * i + less(bounds[2 * i + 1], bounds[2 * i])
            best: Ratio = Ratio(1, 0)
            for arc in range((i - self.leaves) * GROUP, min((i - self.leaves + 1) * GROUP, self.key_count)):
                key: Ratio = self.key(arc)
                self.scanned_arcs += 1
                if not less(bounds[i], key):
                    return arc
                if less(key, best):
                    best = key
            bounds[i] = best
            while i > 1:
                bounds[i >> 1] = bounds[i ^ less(bounds[i ^ 1], bounds[i])]
                i >>= 1
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self) -> cython.bint:
        """Make a pivot and record it, or say that there is none: the flow is optimal, or `infeasible` is set."""
        return False

    def advance(self, pivots: cython.longlong) -> bool:
        """Make this many pivots, and say whether there were as many to make."""
        with cython.nogil:
            while pivots and not self.stopped(self.tail_path.count + self.head_path.count + 1) and self.pivot():
                pivots -= 1
                self.pivots += 1
                self.exterior_trees += self.wrong_signs > 0
                if SANITIZING and not self.halted and check_is_due(self.pivots, self.root + self.arc_count):
                    self.check_tree()
                    self.check_prices(0)
                    self._check_basic_solution()
                    self.check_method()
        self.raise_if_stopped()
        return pivots == 0

    def last_ratio(self) -> tuple[int, int]:
        numerator, denominator = self.export(cython.address(self.ratio), 2, cython.sizeof(Price)).tolist()
        return numerator, denominator

    def last_step(self) -> int:
        return self.export(cython.address(self.step), 1, cython.sizeof(Excess)).item()

    def flows(self) -> Any:
        return self.export(self.flow, self.arc_count, cython.sizeof(Excess))

    def parent_arcs(self) -> Any:
        """For each node, the tree arc to its parent, or -1 if it hangs from the root."""
        arcs = [-1 if self.nodes[v].parent == self.root else self.nodes[v].dart >> 1 for v in range(self.root)]
        return np.array(arcs, np.int32)

    def tree_prices(self) -> Any:
        """The prices that give the tree's arcs a reduced cost of 0, with the root's last."""
        return self.export(self.price, self.root + 1, cython.sizeof(Price))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check_basic_solution(self) -> cython.void:
        outflow: cython.pointer[Excess] = cython.cast(
            cython.pointer[Excess], calloc(self.root + 1, cython.sizeof(Excess))
        )
        i: cython.int
        for i in range(self.arc_count):
            outflow[self.tail[i]] += self.flow[i]
            outflow[self.head[i]] -= self.flow[i]
            require(self.state[i] != EMPTY or self.flow[i] == 0, b"an EMPTY arc has no flow")
            require(self.state[i] != FULL or self.flow[i] == self.capacity[i], b"a FULL arc carries its capacity")
        for i in range(self.root):
            require(self.state[self.nodes[i].dart >> 1] == IN_TREE, b"the arc to a parent is IN_TREE")
            require(outflow[i] - self.flow[self.arc_count + i] == self.supply[i], b"outflow - inflow = supply")
        free(outflow)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_method(self) -> cython.void:
        """Assert the invariants that only this method has."""
