"""The pivots of the primal network simplex."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.structures.spanning_tree import Link, Node, SpanningTree
from cython.cimports.netflow_cli.solvers.structures.widths import FLOW_MAX, Cost, Flow, Price

Slot = cython.struct(tail=cython.int, head=cython.int, cost=Cost, dart=cython.int, room=Flow)


@cython.final
@cython.cclass
class PrimalSimplex(SpanningTree):
    slots: cython.pointer[Slot]
    slot_count: cython.int
    cursor: cython.int
    block: cython.int
    pivots: cython.longlong

    def __init__(self, form: Any, control: Any) -> None:
        SpanningTree.__init__(self, form, control)
        self.slots = cython.cast(cython.pointer[Slot], self.allocate(self.arc_count, cython.sizeof(Slot)))
        self.slot_count = self.arc_count
        self.block = 10 + int(self.arc_count**0.5)
        max_cost: Price = cython.cast(cython.longlong, form.max_cost)
        i: cython.int
        for i in range(self.arc_count):
            self.slots[i] = Slot(self.tail[i], self.head[i], self.cost[i], 2 * i, self.capacity[i])
        for i in range(self.root):
            if self.supply[i] >= 0:
                self.nodes[i] = Node(self.root, 1, FLOW_MAX - self.supply[i], self.supply[i])
                self.links[i].dart = 2 * (self.arc_count + i)
            else:
                self.nodes[i] = Node(self.root, 1, -self.supply[i], FLOW_MAX + self.supply[i])
                self.links[i].dart = 2 * (self.arc_count + i) + 1
                self.price[i] = (max_cost + 1) * self.root
        self.thread()

    def run(self) -> Any:
        with cython.nogil:
            while not self.stopped(self.block):
                entering: cython.int = self._select()
                if entering < 0:
                    break
                self._pivot(entering)
        self.raise_if_stopped()
        flows = np.zeros(self.arc_count, np.int64)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        i: cython.int
        for i in range(self.slot_count):
            if self.slots[i].dart & 1:
                flow[self.slots[i].dart >> 1] = self.slots[i].room
        for i in range(self.root):
            dart: cython.int = self.links[i].dart
            amount: Flow = self.nodes[i].up if dart & 1 else self.nodes[i].down
            if dart >> 1 < self.arc_count:
                flow[dart >> 1] = amount
            elif amount:
                return {"pivots": self.pivots}, None, None
        return {"pivots": self.pivots}, flows, self.export(self.price, self.root, cython.sizeof(Price))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _select(self) -> cython.int:
        best: cython.int = -1
        least: Price = 0
        i: cython.int = self.cursor
        seen: cython.int
        for seen in range(self.slot_count):
            if best >= 0 and seen >= self.block:
                break
            i = i + 1 if i + 1 < self.slot_count else 0
            reduced: Price = self.slots[i].cost + self.price[self.slots[i].tail] - self.price[self.slots[i].head]
            if reduced < least:
                best, least = i, reduced
        self.cursor = i
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot(self, entering: cython.int) -> cython.void:
        nodes: cython.pointer[Node] = self.nodes
        arc: Slot = self.slots[entering]
        u: cython.int = arc.tail
        v: cython.int = arc.head
        down: Flow = arc.room
        up: Flow = FLOW_MAX
        down_top: cython.int = -1
        up_top: cython.int = -1
        self.pivots += 1
        while u != v:
            if nodes[u].size < nodes[v].size:
                if nodes[u].down < down:
                    down, down_top = nodes[u].down, u
                u = nodes[u].parent
            else:
                if nodes[v].up <= up:
                    up, up_top = nodes[v].up, v
                v = nodes[v].parent
        apex: cython.int = u
        step: Flow = min(up, down)
        if step:
            u, v = arc.tail, arc.head
            while u != apex:
                nodes[u].down -= step
                nodes[u].up += step
                u = nodes[u].parent
            while v != apex:
                nodes[v].up -= step
                nodes[v].down += step
                v = nodes[v].parent
        if up > down and down_top < 0:
            self.slots[entering] = Slot(arc.head, arc.tail, -arc.cost, arc.dart ^ 1, arc.room)
            return
        shift: Price = arc.cost + self.price[arc.tail] - self.price[arc.head]
        top: cython.int = up_top if up <= down else down_top
        old: Node = nodes[top]
        link: Link = self.links[top]
        if up <= down:
            self.slots[entering] = Slot(old.parent, top, -link.cost, link.dart ^ 1, old.down)
            v = arc.head
            self.exchange(top, v, apex, Node(arc.tail, 0, step, arc.room - step), Link(arc.dart ^ 1, -arc.cost))
        else:
            self.slots[entering] = Slot(top, old.parent, link.cost, link.dart, old.up)
            v, shift = arc.tail, -shift
            self.exchange(top, v, apex, Node(arc.head, 0, arc.room - step, step), Link(arc.dart, arc.cost))
        if old.parent == self.root:
            self.slots[entering] = Slot(0, 0, 0, 0, 0)
        for _ in range(old.size):
            self.price[v] += shift
            v = self.after[v]
        self.stopped(old.size)
