"""The pivots of the generalized network simplex, in floating point.

Invariant: the flow respects every bound, and balances with the help of the artificial arcs. An artificial arc is open
while it carries flow; once it has left the basis it is never priced again.

To prevent cycling, a basic arc at a bound counts as being an infinitesimal `perturbation` away from it. A degenerate
pivot changes these perturbations instead of the flow (Wolfe 1963). Every tolerance is relative to the terms of the sum
that it applies to.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.netflow_cli.solvers.gains.simplex.kernels.forest import Amount, Arc, Forest, Node

# Why `run` returned.
OPTIMAL, PAUSED, UNBOUNDED = range(3)

# A sum below this share of its terms is taken for 0: a reduced cost, a change of flow, a flow.
COST_NOISE = cython.declare(cython.double, 5e-14)
CHANGE_NOISE = cython.declare(cython.double, 1e-12)
FLOW_NOISE = cython.declare(cython.double, 4e-15)
# The tolerance after `sharpen`: a few times the error of a product along a thousand arcs. It is too small for a whole
# run, but safe for the last pivots.
FINE_NOISE = cython.declare(cython.double, 1e-14)

# `join_idle_trees` costs as much as a few passes of pricing, so it is run again only after this many passes.
PASSES_PER_JOIN = cython.declare(cython.longlong, 16)

# Marks of the walks that pass a node in a pivot.
FROM_TAIL = cython.declare(cython.int, 1)
FROM_HEAD = cython.declare(cython.int, 2)
ON_CYCLE = cython.declare(cython.int, 4)

# What a node must send out through its basic arc, and the sum of the sizes of its terms.
Load = cython.struct(amount=cython.double, size=cython.double, marks=cython.int, root=cython.int)


@cython.final
@cython.cclass
class Simplex(Forest):
    supply: cython.p_double
    cost: cython.p_double
    loads: cython.pointer[Load]
    walked: cython.p_int
    walked_count: cython.int
    next_arc: cython.int
    block_size: cython.int
    keeps_prices: cython.bint
    seed: cython.uint
    cost_noise: cython.double
    change_noise: cython.double
    next_join: cython.longlong
    entering = cython.declare(cython.int, visibility="readonly")
    pivots = cython.declare(cython.longlong, visibility="readonly")
    degenerate_pivots = cython.declare(cython.longlong, visibility="readonly")
    bound_flips = cython.declare(cython.longlong, visibility="readonly")
    price_updates = cython.declare(cython.longlong, visibility="readonly")
    arcs_priced = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, program: Any, flow: Any, control: Any) -> None:
        """Start from a flow within the bounds, which need not balance."""
        Forest.__init__(self, program, control)
        self.supply = cython.cast(cython.p_double, self.address(program.supply, np.float64))
        self.cost = cython.cast(cython.p_double, self.address(program.cost, np.float64))
        self.loads = cython.cast(cython.pointer[Load], self.allocate(self.node_count, cython.sizeof(Load)))
        self.walked = cython.cast(cython.p_int, self.allocate(self.node_count + 1, cython.sizeof(cython.int)))
        self.cost_noise, self.change_noise = COST_NOISE, CHANGE_NOISE
        self.block_size = 10 + cython.cast(cython.int, 2 * sqrt(self.arc_count))
        start: cython.p_double = cython.cast(cython.p_double, self.address(flow, np.float64))
        arc: cython.int
        for arc in range(self.arc_count):
            self.amounts[arc].flow = start[arc]
        for arc in range(self.arc_count + self.node_count):
            self.amounts[arc].perturbation = self.fresh_perturbation()

    def sharpen(self) -> None:
        """From now on, act on differences that are barely above rounding error."""
        self.cost_noise = self.change_noise = FINE_NOISE

    def flows(self) -> Any:
        flows = np.empty(self.arc_count)
        flow: cython.p_double = cython.cast(cython.p_double, self.address(flows, np.float64))
        arc: cython.int
        for arc in range(self.arc_count):
            flow[arc] = self.amounts[arc].flow
        return flows

    def recompute_flows(self) -> int:
        """Work out the basic flows afresh, replacing by an artificial arc each one that would break a bound.

        Gives the number of open artificial arcs.
        """
        i: cython.int
        v: cython.int
        opened: cython.int = 0
        with cython.nogil:
            self.list_from_roots()
            self.load_nonbasic_arcs()
            self.solve_cycles()
            for i in range(self.node_count - 1, -1, -1):
                v = self.queue[i]
                opened += self.settle_root(v) if self.links[v].is_root else self.settle_branch(v)
                self.loads[v] = Load(0, 0, 0, 0)
        return opened

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load_nonbasic_arcs(self) -> cython.void:
        v: cython.int
        arc: cython.int
        for arc in range(self.arc_count):
            self.direction[arc] = 1
        for v in range(self.node_count):
            self.loads[v] = Load(self.supply[v], fabs(self.supply[v]), 0, 0)
            self.direction[self.links[v].arc] = 0
        for arc in range(self.arc_count):
            if self.direction[arc] != 0 and self.amounts[arc].flow != 0:
                self.load_arc(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load_arc(self, arc: cython.int) -> cython.void:
        data: cython.pointer[Arc] = self.arcs + arc
        flow: cython.double = self.amounts[arc].flow
        self.loads[data.tail].amount -= flow
        self.loads[data.tail].size += fabs(flow)
        self.loads[data.head].amount += data.gain * flow
        self.loads[data.head].size += data.gain * fabs(flow)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve_cycles(self) -> cython.void:
        """Fix the flow on the arc of each root, after which only trees are left to solve."""
        i: cython.int
        v: cython.int
        # The prices are about to be recomputed, so their array is free to hold the total load of each subtree.
        total: cython.p_double = self.price
        for v in range(self.node_count):
            total[v] = self.loads[v].amount
        for i in range(self.node_count - 1, -1, -1):
            v = self.queue[i]
            arc: cython.int = self.links[v].arc
            if not self.links[v].is_root:
                total[self.nodes[v].parent] += self.nodes[v].factor * total[v]
            elif arc < self.arc_count:
                amount: cython.pointer[Amount] = self.amounts + arc
                loss: cython.double = 1 - self.cycle_factor(v)
                if loss > self.change_noise / 2:
                    amount.flow = min(max(self.links[v].rate * total[v] / loss, amount.lower), amount.upper)
                else:
                    self.attach(v, self.arc_count + v, True, True)
                self.load_arc(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_branch(self, v: cython.int) -> cython.bint:
        load: cython.pointer[Load] = self.loads + v
        amount: cython.pointer[Amount] = self.amounts + self.links[v].arc
        rate: cython.double = self.links[v].rate
        wanted: cython.double = rate * load.amount
        noise: cython.double = FLOW_NOISE * fabs(rate) * load.size
        amount.flow = wanted
        if wanted <= amount.lower + noise:
            amount.flow = amount.lower
        elif wanted >= amount.upper - noise:
            amount.flow = amount.upper
        if fabs(wanted - amount.flow) > 2 * noise:
            self.load_arc(self.links[v].arc)
            self.detach(v)
            self.attach(v, self.arc_count + v, True, True)
            return self.settle_root(v)
        above: cython.pointer[Load] = self.loads + self.nodes[v].parent
        above.amount += self.nodes[v].factor * load.amount
        above.size += self.nodes[v].factor * load.size
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_root(self, v: cython.int) -> cython.bint:
        left: cython.double = self.loads[v].amount
        if fabs(left) <= FLOW_NOISE * self.loads[v].size:
            left = 0
        top: cython.int = self.nodes[v].parent
        while not self.links[top].is_root:
            top = self.nodes[top].parent
        if left != 0 or top != v:  # the cycle cannot take the load, or has been cut
            self.attach(v, self.arc_count + v, True, True)
        amount: cython.pointer[Amount] = self.amounts + self.arc_count + v
        amount.flow = left
        amount.lower = -INFINITY if left < 0 else 0
        amount.upper = INFINITY if left > 0 else 0
        return left != 0

    def set_costs(self, weight: cython.double, centres: Any, penalty: cython.double) -> None:
        """Multiply the true costs by `weight`. Artificial arcs cost the centre price of their node, and a penalty."""
        centre: cython.p_double = cython.cast(cython.p_double, self.address(centres, np.float64))
        arc: cython.int
        v: cython.int
        for arc in range(self.arc_count):
            self.arcs[arc].cost = weight * self.cost[arc]
            self.direction[arc] = self.free_direction(arc)
        for v in range(self.node_count):
            flow: cython.double = self.amounts[self.arc_count + v].flow
            self.arcs[self.arc_count + v].cost = penalty * ((flow > 0) - (flow < 0)) - centre[v]
            self.nodes[v].offset = -self.links[v].rate * self.arcs[self.links[v].arc].cost
            self.direction[self.links[v].arc] = 0

    def run(self, pivot_limit: cython.longlong) -> int:
        """Bring the non-basic arcs to their bounds, then pivot until no arc improves the cost or the limit is met."""
        bounded: cython.bint = True
        arc: cython.int = 0
        with cython.nogil:
            self.push_to_bounds()
            pivot_limit += self.pivots
            self.next_join = 0
            while bounded and self.pivots < pivot_limit and not self.halted:
                if self.arcs_priced >= self.next_join:
                    joins: cython.int = self.join_idle_trees(self.cost_noise)
                    self.pivots += joins
                    self.degenerate_pivots += joins
                    self.next_join = self.arcs_priced + PASSES_PER_JOIN * self.arc_count
                self.entering = arc = self.find_entering_arc()
                if arc < 0:
                    break
                if self.trace_change(arc, self.direction[arc]) < 0:
                    bounded = self.pivot(arc, self.direction[arc])
                else:
                    self.direction[arc] = 0
                self.clear_walk()
        self.raise_if_stopped()
        return UNBOUNDED if not bounded else OPTIMAL if arc < 0 else PAUSED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_to_bounds(self) -> cython.void:
        i: cython.int
        self.keeps_prices = False
        for i in range(self.arc_count):
            amount: cython.pointer[Amount] = self.amounts + i
            if self.direction[i] != 0 and amount.lower < amount.flow < amount.upper and not self.halted:
                self.push_to_bound(i)
        self.keeps_prices = True
        for i in range(self.node_count):
            if self.links[i].is_root:
                self.update_prices(i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_to_bound(self, arc: cython.int) -> cython.void:
        """Move a non-basic arc towards its nearer bound, unless that raises the cost. This needs no prices."""
        amount: cython.pointer[Amount] = self.amounts + arc
        sign: cython.int = 1 if amount.upper - amount.flow < amount.flow - amount.lower else -1
        if self.trace_change(arc, sign) > 0:
            sign = -sign
            self.reverse_change()
        if not self.pivot(arc, sign):  # the lower bound is always finite
            self.reverse_change()
            self.pivot(arc, -1)
        self.clear_walk()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse_change(self) -> cython.void:
        i: cython.int
        for i in range(self.walked_count):
            self.loads[self.walked[i]].amount *= -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_entering_arc(self) -> cython.int:
        """The steepest arc of the first block that holds an eligible one, or -1."""
        arcs: cython.pointer[Arc] = self.arcs
        price: cython.p_double = self.price
        direction: cython.p_schar = self.direction
        best: cython.int = -1
        steepest: cython.double = 0
        seen: cython.int = 0
        arc: cython.int
        while best < 0 and seen < self.arc_count:
            end: cython.int = min(self.next_arc + self.block_size, self.arc_count)
            for arc in range(self.next_arc, end):
                data: cython.pointer[Arc] = arcs + arc
                slope: cython.double = direction[arc] * (data.cost + price[data.tail] - data.gain * price[data.head])
                if slope < steepest and -slope > self.cost_noise * (fabs(data.cost) + fabs(price[data.tail])):
                    best, steepest = arc, slope
            seen += end - self.next_arc
            self.next_arc = 0 if end == self.arc_count else end
        self.arcs_priced += seen
        self.stopped(seen)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trace_change(self, arc: cython.int, sign: cython.int) -> cython.double:
        """Find how the basic flows change with a unit on this arc. Gives the cost, or 0 if that is rounding error."""
        data: cython.pointer[Arc] = self.arcs + arc
        tail_root: cython.int = self.walk(data.tail, -sign, FROM_TAIL)
        head_root: cython.int = self.walk(data.head, sign * data.gain, FROM_HEAD)
        self.loads[data.tail].root, self.loads[data.head].root = tail_root, head_root
        self.walk_cycle(tail_root)
        if head_root != tail_root:
            self.walk_cycle(head_root)
        slope: cython.double = sign * data.cost
        size: cython.double = fabs(data.cost)
        i: cython.int
        for i in range(self.walked_count):
            v: cython.int = self.walked[i]
            load: cython.pointer[Load] = self.loads + v
            if fabs(load.amount) <= self.change_noise * load.size:
                load.amount = 0
            slope -= load.amount * self.nodes[v].offset
            size += fabs(load.amount * self.nodes[v].offset)
        return slope if fabs(slope) > self.cost_noise / 4 * size else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_load(self, v: cython.int, amount: cython.double, mark: cython.int) -> cython.void:
        load: cython.pointer[Load] = self.loads + v
        self.walked[self.walked_count] = v
        self.walked_count += load.marks == 0
        load.amount += amount
        load.size += fabs(amount)
        load.marks |= mark

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def walk(self, v: cython.int, amount: cython.double, mark: cython.int) -> cython.int:
        """Pass a load up to the root, and give the root."""
        while True:
            self.add_load(v, amount, mark)
            if self.links[v].is_root:
                return v
            amount *= self.nodes[v].factor
            v = self.nodes[v].parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def walk_cycle(self, root: cython.int) -> cython.void:
        """What reaches the root goes round its cycle again and again: a geometric series."""
        load: cython.pointer[Load] = self.loads + root
        if fabs(load.amount) <= self.change_noise * load.size:
            load.amount = 0
        turns: cython.double = 1 / (1 - self.cycle_factor(root))
        load.amount *= turns
        load.size *= turns
        load.marks |= ON_CYCLE
        load.root = root
        node: cython.pointer[Node] = self.nodes + root
        amount: cython.double = load.amount
        while node.parent != root:
            amount *= node.factor
            self.add_load(node.parent, amount, ON_CYCLE)
            self.loads[node.parent].root = root
            node = self.nodes + node.parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear_walk(self) -> cython.void:
        i: cython.int
        for i in range(self.walked_count):
            self.loads[self.walked[i]] = Load(0, 0, 0, 0)
        self.stopped(self.walked_count)
        self.walked_count = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, arc: cython.int, sign: cython.int) -> cython.bint:
        """Make the traced change as large as the bounds allow. False if nothing limits it."""
        entering: cython.pointer[Amount] = self.amounts + arc
        step: cython.double = entering.upper - entering.flow if sign > 0 else entering.flow - entering.lower
        tiny_step: cython.double = INFINITY
        leaving: cython.int = -1
        i: cython.int
        for i in range(self.walked_count):
            v: cython.int = self.walked[i]
            amount: cython.pointer[Amount] = self.amounts + self.links[v].arc
            change: cython.double = self.links[v].rate * self.loads[v].amount
            room: cython.double = max(
                (amount.upper - amount.flow) if change > 0 else 0, (amount.flow - amount.lower) if change < 0 else 0
            )
            if room <= step * fabs(change) and change != 0:
                tiny: cython.double = 0 if amount.lower == amount.upper else amount.perturbation / fabs(change)
                if room > 0 or tiny < tiny_step:
                    step, leaving = room / fabs(change), v
                    tiny_step = INFINITY if room > 0 else tiny
        if step == INFINITY:
            return False
        self.pivots += 1
        if step > 0:
            self.move_flow(step)
            entering.flow = min(max(entering.flow + sign * step, entering.lower), entering.upper)
        else:
            self.degenerate_pivots += 1
            self.move_perturbations(tiny_step)
        entering.perturbation = tiny_step if step == 0 and 0 < tiny_step < INFINITY else self.fresh_perturbation()
        if leaving < 0:
            self.bound_flips += 1
            self.rest_at_bound(arc, sign > 0)
        else:
            self.rest_at_bound(self.links[leaving].arc, self.links[leaving].rate * self.loads[leaving].amount > 0)
            self.exchange(arc, leaving)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_flow(self, step: cython.double) -> cython.void:
        i: cython.int
        for i in range(self.walked_count):
            v: cython.int = self.walked[i]
            amount: cython.pointer[Amount] = self.amounts + self.links[v].arc
            change: cython.double = step * self.links[v].rate * self.loads[v].amount
            amount.flow += change
            if amount.flow - amount.lower <= self.change_noise * fabs(change):
                amount.flow, amount.perturbation = amount.lower, self.fresh_perturbation()
            elif amount.upper - amount.flow <= self.change_noise * fabs(change):
                amount.flow, amount.perturbation = amount.upper, self.fresh_perturbation()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_perturbations(self, step: cython.double) -> cython.void:
        i: cython.int
        for i in range(self.walked_count):
            v: cython.int = self.walked[i]
            amount: cython.pointer[Amount] = self.amounts + self.links[v].arc
            change: cython.double = step * self.links[v].rate * self.loads[v].amount
            amount.perturbation = max(0.0, amount.perturbation + (change if amount.flow == amount.lower else -change))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fresh_perturbation(self) -> cython.double:
        """From 1 to 2, by a linear congruential generator, so that ties are rare and runs repeatable."""
        self.seed = self.seed * 1664525 + 1013904223
        return 1 + self.seed / 4294967296.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_direction(self, arc: cython.int) -> cython.int:
        amount: cython.pointer[Amount] = self.amounts + arc
        return 0 if amount.lower == amount.upper else -1 if amount.flow == amount.upper else 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rest_at_bound(self, arc: cython.int, upper: cython.bint) -> cython.void:
        self.amounts[arc].flow = self.amounts[arc].upper if upper else self.amounts[arc].lower
        self.direction[arc] = self.free_direction(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, arc: cython.int, leaving: cython.int) -> cython.void:
        """Exchange the basic arc of `leaving` for the entering arc.

        Without its arc, `leaving` is the root of a tree with no cycle, which holds one or both ends of the entering
        arc.
        """
        tail: cython.int = self.arcs[arc].tail
        head: cython.int = self.arcs[arc].head
        marks: cython.int = self.loads[leaving].marks
        holds_tail: cython.bint = marks & FROM_TAIL != 0
        holds_head: cython.bint = marks & FROM_HEAD != 0
        if marks & ON_CYCLE:
            root: cython.int = self.loads[leaving].root
            holds_tail, holds_head = self.loads[tail].root == root, self.loads[head].root == root
            if root != leaving:
                self.attach(root, self.links[root].arc, self.links[root].rate > 0, False)
        top: cython.int = tail if holds_tail else head
        self.direction[arc] = 0
        self.hang(top, leaving, arc, holds_tail, holds_tail and holds_head)
        if holds_tail and holds_head:
            top = self.orient_cycle(top)
        if self.keeps_prices:
            size: cython.int = self.update_prices(top)
            self.price_updates += size
            self.stopped(size)
