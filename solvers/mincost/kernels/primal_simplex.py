"""The pivots of the primal network simplex, and when to raise the penalty, to sift and to renumber.

Invariant: the tree is strongly feasible, which means that every node can send some flow up the tree to the root.

Supply that has no route yet passes through the root, on artificial arcs. It enters the root at no cost, and leaves it
for the nodes with unmet demand at a cost of `penalty` for each unit. An artificial arc that leaves the tree never
enters again. The flow through the root is `unrouted`. It stays below FLOW_MAX, so no artificial arc is ever saturated.

Every decision rests on counted work, so a run can be repeated exactly. Pricing one arc is one unit of work.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING
from cython.cimports.netflow_cli.solvers.base.structures.spanning_tree import Node, Path
from cython.cimports.netflow_cli.solvers.base.structures.watched import unlikely
from cython.cimports.netflow_cli.solvers.base.structures.widths import FLOW_MAX, PRICE_MAX, Cost, Excess, Flow, Price
from cython.cimports.netflow_cli.solvers.mincost.kernels.working_set import BATCH, Detail, PricedTree, Slot

# A block has LEAST_BLOCK arcs, plus this share of the average work of a pivot. The more work a pivot takes, the more
# arcs are worth pricing to choose it well.
BLOCK_SHARE = cython.declare(cython.double, 0.28)
LEAST_BLOCK = cython.declare(cython.int, 32)
# The weight of the newest pivot in the running averages. It is small, because a few pivots take most of the work.
AVERAGING_WEIGHT = cython.declare(cython.double, 0.015)
# When it takes this many blocks to find an entering arc, the tree is nearly optimal for the working set and the
# penalty, and one of the two should change.
MOST_BLOCKS_PER_PIVOT = cython.declare(cython.double, 3)
# The working set is sifted again after this many times the work of a sift, or when the penalty has grown by
# WINDOWS_PER_SIFT times the window.
SIFT_INTERVAL = cython.declare(cython.double, 12)
WINDOWS_PER_SIFT = cython.declare(cython.int, 2)
# At first the working set has one slot for each node, and one for every ARCS_PER_SLOT arcs, without which the first
# sets of a dense network would be far too small. A sift counts the arcs of negative reduced cost that the set lacked,
# and divides by the number of pivots since the last sift. The set grows if the result is above MANY_MISSED, and shrinks
# if it is below FEW_MISSED.
ARCS_PER_SLOT = cython.declare(cython.double, 32)
MANY_MISSED = cython.declare(cython.double, 0.7)
FEW_MISSED = cython.declare(cython.double, 0.2)
SET_GROWTH = cython.declare(cython.double, 1.3)
# The penalty rises by a typical reduced cost in the working set, since a larger step would make the set out of date.
# But it rises by at least a tenth of its own value, or a network with long paths would need very many rises.
SLOWEST_RISE = cython.declare(cython.int, 10)
# The work of a jump from one run of nodes to the next, which is a mispredicted branch and a cache miss.
JUMP_WORK = cython.declare(cython.int, 10)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _push_up(nodes: cython.pointer[Node], path: Path, amount: Flow) -> cython.void:
    i: cython.int
    for i in range(path.count):
        nodes[path.nodes[i]].up -= amount
        nodes[path.nodes[i]].down += amount


@cython.final
@cython.cclass
class PrimalSimplex(PricedTree):
    big_m: Price  # more than any path costs, so at this penalty supply stays unrouted only if it has no route
    rise: Price
    penalty = cython.declare(Price, visibility="readonly")
    unrouted = cython.declare(Flow, visibility="readonly")
    penalty_rises = cython.declare(cython.longlong, visibility="readonly")
    pivots_at_rise: cython.longlong
    penalty_at_sift: Price
    pivots_at_sift: cython.longlong
    priced_at_sift: cython.longlong
    jumps_at_renumbering: cython.longlong
    work_per_pivot: cython.double
    blocks_per_pivot: cython.double
    slots_per_node: cython.double
    overhead: cython.longlong
    textbook: cython.bint
    supply: cython.p_longlong  # only for `_check_conservation`

    def __init__(
        self, form: Any, parent_arc: Any, sign: Any, excess: Any, penalty: cython.longlong, control: Any, textbook: bool
    ) -> None:
        """Start from the arcs at the bounds that `sign` gives, and the supplies that this leaves in `excess`.

        Both arrays are overwritten. Arcs of the forest `parent_arc` that cannot carry their flow are left out. With
        `textbook` the penalty is the big M from the start, the nodes keep their numbers, and all arcs are priced.
        """
        PricedTree.__init__(self, form, parent_arc, sign, control)
        self.big_m = cython.cast(cython.longlong, form.max_cost) + 1
        self.big_m *= self.root + 1
        self.slots_per_node = 1
        if SANITIZING:
            self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        self._load_forest(cython.cast(cython.p_longlong, self.address(excess, np.int64)))
        self.textbook = textbook
        self.penalty = self.big_m if textbook else penalty
        if not self.stopped(self.root):
            self.thread()
        if not self.stopped(self.root):
            self.set_prices(self.penalty)
            if not textbook:
                self.renumber_nodes()
        self.raise_if_stopped()

    @cython.cfunc
    def _load_forest(self, excess: cython.p_longlong) -> cython.void:
        """From the leaves up, send each excess to the parent if the tree stays strongly feasible, else to the root."""
        v: cython.int = self.nodes[self.root].before
        while v != self.root and not self.stopped(4):
            node: cython.pointer[Node] = self.nodes + v
            arc: cython.int = node.dart >> 1
            if node.parent != self.root and self.sign[arc]:
                up: Excess = self.capacity[arc] if (self.sign[arc] < 0) == (node.dart & 1) else 0
                up -= excess[v]
                if 0 < up <= self.capacity[arc]:
                    node.up, node.down, self.sign[arc] = up, self.capacity[arc] - up, 0
                    excess[node.parent] += excess[v]
                    self.tree_arcs += 1
                    v = node.before
                    continue
            self.hang(v, -1)
            if excess[v] < 0:
                node.up, node.down = -excess[v], FLOW_MAX + excess[v]
            else:
                node.up, node.down, node.dart = FLOW_MAX - excess[v], excess[v], node.dart ^ 1
                self.unrouted += excess[v]
            v = node.before

    def run(self, set_share: cython.double) -> None:
        """Pivot until no arc can enter, with this share of the usual working set."""
        optimal: cython.bint = False
        while not optimal:
            if self.textbook:
                with cython.nogil:
                    optimal = self._pivot_by_dantzigs_rule()
            else:
                self._renew_working_set(set_share)
                with cython.nogil:
                    optimal = self._pivot_on_working_set()
            self.tell(b"round", 0)
            self.raise_if_stopped()
            if SANITIZING:
                self._check_invariants()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot_by_dantzigs_rule(self) -> cython.bint:
        """The textbook's loop, for a round of n pivots. Say whether the tree is optimal."""
        if not self.complete:
            self._admit_all_arcs()
        _: cython.int
        for _ in range(self.root + 1):
            entering: cython.int = self._most_negative()
            if entering < 0 or self.stopped(self.slot_count):
                return True
            self._pivot(entering)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot_on_working_set(self) -> cython.bint:
        """Pivot until the working set must be sifted again. Say whether the tree is optimal over all arcs."""
        next_sift: cython.longlong = self.work() + cython.cast(cython.longlong, SIFT_INTERVAL * self._sift_work())
        while not self.halted and self.work() <= next_sift:
            entering: cython.int = self._best_of_next_block()
            if entering >= 0:
                self._pivot(entering)
                if not self._entering_arcs_are_scarce():
                    continue
            # The tree is optimal, or nearly so, for this working set and this penalty.
            self.blocks_per_pivot = 0
            if self.unrouted and self.penalty < self.big_m:
                self._raise_penalty(self._next_rise())
                if self._penalty_has_outgrown_window():
                    return False
            elif entering < 0:
                return self._no_arc_outside_can_enter()
            elif self._sifting_is_cheaper_than_pricing():
                return False
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot(self, entering: cython.int) -> cython.void:
        dart: cython.int = self.details[entering].dart
        work: cython.longlong = self._tree_work()
        if not self._pivot_if_degenerate(entering):
            self._push_and_exchange(entering)
        self._count_pivot_work(self._tree_work() - work)
        if unlikely(self.tells_operations):
            self.tell(b"pivot", dart)
        self._renumber_if_due()
        if SANITIZING and check_is_due(self.pivots, self.root + self.arc_count):
            self._check_invariants()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _admit_all_arcs(self) -> cython.void:
        self.publish_prices()
        self.window, self.complete = PRICE_MAX, True
        start: cython.int = 0
        while start < self.arc_count and not self.stopped(BATCH):
            self._admit(start, min(start + BATCH, self.arc_count))
            start += BATCH

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _most_negative(self) -> cython.int:
        """The slot of least reduced cost, if that is negative, or else -1. Of equal arcs, the first in the input."""
        best: cython.int = -1
        least: Price = 0
        i: cython.int
        for i in range(self.slot_count):
            reduced: Price = self.slots[i].cost + self.price[self.slots[i].tail] - self.price[self.slots[i].head]
            if reduced < least or (reduced == least and best >= 0 and self.details[i].dart < self.details[best].dart):
                best, least = i, reduced
        self.priced_arcs += self.slot_count
        return best

    @cython.cfunc
    def _renew_working_set(self, set_share: cython.double) -> cython.void:
        """Sift all arcs, and size the next set by how many arcs of negative reduced cost this one lacked."""
        missed: cython.int = self.sift(set_share * (self.slots_per_node * self.root + self.arc_count / ARCS_PER_SLOT))
        self.overhead += self._sift_work()
        self.stopped(self._sift_work())
        if missed > MANY_MISSED * (self.pivots - self.pivots_at_sift) and self.sifts > 1:
            self.slots_per_node *= SET_GROWTH
        elif missed < FEW_MISSED * (self.pivots - self.pivots_at_sift):
            self.slots_per_node /= SET_GROWTH
        self.pivots_at_sift, self.priced_at_sift, self.blocks_per_pivot = self.pivots, self.priced_arcs, 0
        self.penalty_at_sift = self.penalty

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_of_next_block(self) -> cython.int:
        """The slot that is to enter, or -1 if no arc of the set can."""
        block: cython.int = LEAST_BLOCK + cython.cast(cython.int, BLOCK_SHARE * min(self.work_per_pivot, 1e9))
        priced: cython.longlong = self.priced_arcs
        entering: cython.int = self.select(block)
        priced = self.priced_arcs - priced
        self.stopped(priced)
        self.blocks_per_pivot += AVERAGING_WEIGHT * (priced / cython.cast(cython.double, block) - self.blocks_per_pivot)
        return entering

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _entering_arcs_are_scarce(self) -> cython.bint:
        return (
            self.blocks_per_pivot >= MOST_BLOCKS_PER_PIVOT and self.priced_arcs - self.priced_at_sift >= self.slot_count
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _penalty_has_outgrown_window(self) -> cython.bint:
        return (self.penalty - self.penalty_at_sift) // WINDOWS_PER_SIFT > self.window

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _no_arc_outside_can_enter(self) -> cython.bint:
        """This is certain if the working set holds all arcs, or if no price has changed since the last sift."""
        return self.complete or (self.pivots == self.pivots_at_sift and self.penalty == self.penalty_at_sift)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sifting_is_cheaper_than_pricing(self) -> cython.bint:
        return not self.complete and self.priced_arcs - self.priced_at_sift > self.arc_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_rise(self) -> Price:
        """If the last rise led to no pivot, the next one is at least twice as large."""
        doubled: Price = 2 * self.rise if self.pivots == self.pivots_at_rise else 0
        return max(self.scale, self.penalty // SLOWEST_RISE, doubled) + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _raise_penalty(self, rise: Price) -> cython.void:
        self.rise = min(rise, self.big_m - self.penalty)
        self.penalty += self.rise
        self.penalty_rises += 1
        self.pivots_at_rise = self.pivots
        v: cython.int = self.after[self.root]
        while v != self.root:
            if self.nodes[v].dart & 1:
                self.choose_side(v)
                self.shift(self.price, self.rise)
            v = self.after[self.nodes[v].last]
            self.overhead += 2
        if self.tells_operations:
            self.tell(b"penalty", 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_pivot_work(self, work: cython.longlong) -> cython.void:
        self.work_per_pivot += AVERAGING_WEIGHT * (work - self.work_per_pivot)
        self.stopped(work)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _renumber_if_due(self) -> cython.void:
        """Renumber the nodes once the jumps between runs have taken as much work as a renumbering does."""
        work: cython.longlong = self.slot_count + 6 * cython.cast(cython.longlong, self.root)
        if JUMP_WORK * (self.jumps - self.jumps_at_renumbering) > work and not self.textbook:
            self.renumber_nodes()
            self.jumps_at_renumbering = self.jumps
            self.overhead += work
            self.stopped(work)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot_if_degenerate(self, entering: cython.int) -> cython.bint:
        """Make the pivot if it is degenerate, without walking its cycle. Otherwise find the cycle, and give False.

        In a strongly feasible tree, only the path from the entering arc's tail to the apex can have an arc without
        room. The lowest such arc leaves. The search up from the tail may have passed the apex, however, and then the
        arc that it found is not on the cycle. The shift of prices tells: the entering arc gets a reduced cost of 0 only
        if its head is outside the shifted subtree.
        """
        slot: Slot = self.slots[entering]
        detail: Detail = self.details[entering]
        top: cython.int = self.find_cycle(slot.tail, slot.head, True)
        if top < 0:
            return False
        reduced: Price = slot.cost + self.price[slot.tail] - self.price[slot.head]
        cost_up: Price = self.price[self.nodes[top].parent] - self.price[top]
        self.choose_side(top)
        self.shift(self.price, -reduced)
        if slot.cost + self.price[slot.tail] != self.price[slot.head]:
            self.shift(self.price, reduced)
            self.find_cycle(slot.tail, slot.head, False)
            return False
        self._swap_into_working_set(top, cost_up, entering)
        self.exchange(top, slot.tail, slot.head, detail.dart, detail.room, 0)
        self.pivots += 1
        self.degenerate_pivots += 1
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _push_and_exchange(self, entering: cython.int) -> cython.void:
        """Push flow round the cycle. The last saturated arc, going round from the apex, leaves the tree."""
        nodes: cython.pointer[Node] = self.nodes
        slot: Slot = self.slots[entering]
        detail: Detail = self.details[entering]
        step: Flow = detail.room
        top: cython.int = -1
        on_head_side: cython.bint = False
        i: cython.int
        for i in range(self.tail_path.count):
            v: cython.int = self.tail_path.nodes[i]
            if nodes[v].down < step:
                step, top = nodes[v].down, v
        for i in range(self.head_path.count):
            v = self.head_path.nodes[i]
            if nodes[v].up <= step:
                step, top, on_head_side = nodes[v].up, v, True
        if not self._update_unrouted(step):
            return
        _push_up(nodes, self.tail_path, -step)
        _push_up(nodes, self.head_path, step)
        self.pivots += 1
        self.degenerate_pivots += step == 0
        if top < 0:
            self.slots[entering] = Slot(slot.head, slot.tail, -slot.cost)
            self.details[entering].dart ^= 1
            return
        reduced: Price = slot.cost + self.price[slot.tail] - self.price[slot.head]
        self._swap_into_working_set(top, self.price[nodes[top].parent] - self.price[top], entering)
        self.choose_side(top)
        if on_head_side:
            self.shift(self.price, reduced)
            self.exchange(top, slot.head, slot.tail, detail.dart ^ 1, step, detail.room - step)
        else:
            self.shift(self.price, -reduced)
            self.exchange(top, slot.tail, slot.head, detail.dart, detail.room - step, step)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _update_unrouted(self, step: Flow) -> cython.bint:
        """Update `unrouted` for a push round the cycle. On overflow, raise the penalty and give False."""
        if not self.tail_path.count or not self.head_path.count:
            return True
        down: cython.pointer[Node] = self.nodes + self.tail_path.nodes[self.tail_path.count - 1]
        up: cython.pointer[Node] = self.nodes + self.head_path.nodes[self.head_path.count - 1]
        if up.parent != self.root or (up.dart & 1) == (down.dart & 1):
            return True
        if down.dart & 1 and step >= FLOW_MAX - self.unrouted:
            self._raise_penalty(self.big_m)
            return False
        self.unrouted += step if down.dart & 1 else -step
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _swap_into_working_set(self, top: cython.int, cost_up: Price, slot: cython.int) -> cython.void:
        """Give the entering dart's slot to the arc above `top`, which is leaving the tree."""
        node: Node = self.nodes[top]
        if node.parent == self.root:
            self.remove(slot)
            self.tree_arcs += 1
        elif node.up:
            self.slots[slot] = Slot(top, node.parent, cython.cast(Cost, cost_up))
            self.details[slot] = Detail(node.dart, node.up)
        else:
            self.slots[slot] = Slot(node.parent, top, cython.cast(Cost, -cost_up))
            self.details[slot] = Detail(node.dart ^ 1, node.down)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tree_work(self) -> cython.longlong:
        """The work of all pivots so far. The weights were measured on networks that outgrow the level 2 cache."""
        steps: cython.longlong = 4 * self.cycle_steps + 6 * self.relinked_nodes + self.shifted_nodes // 4
        return 130 * self.pivots + JUMP_WORK * self.jumps + steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sift_work(self) -> cython.longlong:
        return self.arc_count + 4 * cython.cast(cython.longlong, self.slot_count + self.root) + 1000

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work(self) -> cython.longlong:
        return self.priced_arcs + self._tree_work() + self.overhead

    def total_work(self) -> int:
        return self.work()

    def flows(self) -> Any:
        flows = np.zeros(self.arc_count, np.int64)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        i: cython.int
        for i in range(self.arc_count):
            if self.sign[i] < 0:
                flow[i] = self.capacity[i]
        for i in range(self.slot_count):
            if self.details[i].dart & 1:
                flow[self.details[i].dart >> 1] = self.details[i].room
        for i in range(self.root):
            node: Node = self.nodes[i]
            if node.parent != self.root:
                flow[node.dart >> 1] = node.up if node.dart & 1 else node.down
        return flows

    def prices(self) -> Any:
        self.publish_prices()
        return self.export(self.input_price, self.root, cython.sizeof(Price))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check_invariants(self) -> cython.void:
        self.check_tree()
        self.check_prices(self.penalty)
        self._check_strong_feasibility()
        self._check_conservation()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check_strong_feasibility(self) -> cython.void:
        i: cython.int
        for i in range(self.root):
            node: Node = self.nodes[i]
            capacity: Flow = FLOW_MAX if node.parent == self.root else self.capacity[node.dart >> 1]
            require(node.up > 0, b"every node can send flow up to the root")
            require(node.down >= 0 and node.down == capacity - node.up, b"a tree arc's flow is within its bounds")
        for i in range(self.slot_count):
            detail: Detail = self.details[i]
            require(detail.room == self.capacity[detail.dart >> 1], b"an arc outside the tree is empty or full")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check_conservation(self) -> cython.void:
        outflow: cython.pointer[Excess] = cython.cast(
            cython.pointer[Excess], calloc(self.root + 1, cython.sizeof(Excess))
        )
        i: cython.int
        for i in range(self.arc_count):
            if self.sign[i] < 0:
                outflow[self.tail[i]] += self.capacity[i]
                outflow[self.head[i]] -= self.capacity[i]
        for i in range(self.slot_count):
            if self.details[i].dart & 1:
                outflow[self._origin[self.slots[i].head]] += self.details[i].room
                outflow[self._origin[self.slots[i].tail]] -= self.details[i].room
        for i in range(self.root):
            node: Node = self.nodes[i]
            upward: Flow = -node.up if node.dart & 1 else node.down
            outflow[self._origin[i]] += upward
            outflow[self._origin[node.parent]] -= upward
        for i in range(self.root):
            require(outflow[i] == self.supply[i], b"outflow - inflow = supply")
        free(outflow)
