"""An outerplanar min-cost flow problem as a problem on its tree of faces, and the way back.

A flow is a base flow that meets the supplies, plus the level on each arc's right less the level on its left. The outer
face, 0, has level 0. The problem is to choose the other levels so that the sum of cost * level is least, with

    level[h] in faces[h].box                          (from the arcs between h and the outer face), and
    level[h] - level[parent] in faces[h].window       (from the arc between h and its parent; a root's parent is 0).

Faces are numbered in preorder. Every leaf has a finite box. An algorithm fills in `level`, and `recover` then finds
the flow and the node potentials in linear time. No number here exceeds 16 (m + 1) times the largest in the standard
form, counting its total supply.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Price
from cython.cimports.netflow_cli.solvers.planar.kernels.face_tree import Face, Leeway, Range
from cython.cimports.netflow_cli.solvers.planar.kernels.peeling import Peeling, Sides, Step, StepKind

# An arc's faces are prefetched this many arcs ahead, which is enough to hide a cache miss.
LOOK_AHEAD = cython.declare(cython.int, 16)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _along(dart: cython.int, amount: Price) -> Price:
    """Turn an amount along a dart into the same along its edge, or back."""
    return amount * (1 - 2 * (dart & 1))


@cython.final
@cython.cclass
class FaceTree(Kernel):
    """The peeling's first darts are a spanning forest, once each shortcut is read as the path that it replaced.

    In `build`, `on_node` holds the excesses, and `on_edge` the base flow, which the first arc of each edge carries. In
    `recover` they hold the potentials, and the rise in potential along each edge.
    """

    def __init__(self, peeling: Peeling, form: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        peeling.embed()
        self.peeling, self.count, self.unlimited = peeling, peeling.face_count, PRICE_MAX // 4
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        self.faces = cython.cast(cython.pointer[Face], self.allocate(self.count, cython.sizeof(Face)))
        self.level = cython.cast(cython.pointer[Price], self.allocate(self.count, cython.sizeof(Price)))
        self.on_edge = cython.cast(cython.pointer[Price], self.allocate(peeling.graph.edge_count, cython.sizeof(Price)))
        self.on_node = cython.cast(cython.pointer[Price], self.allocate(form.node_count, cython.sizeof(Price)))

    def build(self) -> bool:
        """Set up the faces. False if a component or a bridge already shows that the problem is infeasible."""
        built: cython.bint
        with cython.nogil:
            built = self._route_supplies() and self._limit_levels()
        self.raise_if_stopped()
        return built

    def base_flow(self) -> tuple[Any, Any]:
        """After `build`, for each arc: its base flow, and the faces on its left and right, or -1 for a loop."""
        on_edge = self.export(self.on_edge, self.peeling.graph.edge_count, cython.sizeof(Price))
        flow, sides = (
            np.zeros(self.peeling.graph.arc_count, on_edge.dtype),
            np.full((self.peeling.graph.arc_count, 2), -1),
        )
        edge: cython.int = 0
        i: cython.int
        for i in range(self.peeling.graph.arc_count):
            if self.peeling.graph.arc_dart[i] >= 0:
                sides[i] = self.peeling.sides[i].left, self.peeling.sides[i].right
            if self.peeling.graph.arc_dart[i] == 2 * edge:
                flow[i] = on_edge[edge]
                edge += 1
        return flow, sides

    def describe(self, h: cython.int) -> tuple[int, int, Any, Any]:
        """A face's parent, cost, window and box. The last two are None if it lacks them."""
        face: cython.pointer[Face] = self.faces + h
        window = self.export(cython.address(face.window), 2, cython.sizeof(Price)).tolist() if face.parent else None
        box = self.export(cython.address(face.box), 2, cython.sizeof(Price)).tolist()
        cost = self.export(cython.address(face.cost), 1, cython.sizeof(Price)).item()
        return face.parent, cost, window, box if face.box.high != self.unlimited else None

    def levels(self) -> Any:
        return self.export(self.level, self.count, cython.sizeof(Price))

    def recover(self) -> tuple[Any, Any]:
        """The flow and the potentials of optimal levels. This overwrites the faces."""
        flows = np.empty(self.peeling.graph.arc_count, np.int64)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        room = np.empty((self.count, cython.sizeof(Leeway)), np.uint8)
        stack: cython.pointer[Leeway] = cython.cast(cython.pointer[Leeway], self.address(room, np.uint8))
        with cython.nogil:
            self._offer_dual_flows(stack)
            self._settle_dual_flows()
            self._cross_arcs(flow)
            self._integrate()
        self.raise_if_stopped()
        return flows, self.export(self.on_node, self.peeling.graph.node_count, cython.sizeof(Price))

    def violated_cut(self) -> Any:
        """If the components are balanced but no levels are feasible: a mask of the arcs of a cut that is too narrow.

        It is a negative cycle of the dual, from the outer face along a path of the tree and back, or one bridge.
        """
        crossing = np.zeros(self.peeling.graph.arc_count, np.uint8)
        marks: cython.p_uchar = cython.cast(cython.p_uchar, self.address(crossing, np.uint8))
        with cython.nogil:
            self._mark_cut(marks)
        return crossing.view(bool)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _route_supplies(self) -> cython.bint:
        """Find the base flow, whatever the capacities. False if a component's supplies do not add up to zero."""
        step: cython.pointer[Step]
        i: cython.int
        for i in range(self.peeling.graph.node_count):
            if i % 1024 == 0 and self.stopped(4096):
                return False
            step = self.peeling.steps + i
            excess: Price = self.supply[step.node] + self.on_node[step.node]
            if step.kind != StepKind.LAST:
                self.on_edge[step.first >> 1] = _along(step.first, excess)
                self.on_node[self.peeling.graph.origin[step.first ^ 1]] += excess
            elif excess:
                return False
        for i in range(self.peeling.graph.node_count - 1, -1, -1):
            step = self.peeling.steps + i
            if step.kind == StepKind.PATH or step.kind == StepKind.BRIDGE:
                through: Price = _along(step.base, self.on_edge[step.base >> 1])
                self.on_edge[step.first >> 1] -= _along(step.first, through)
                self.on_edge[step.second >> 1] += _along(step.second, through)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _limit_levels(self) -> cython.bint:
        """Turn each arc into costs and limits on its two faces. False if a bridge cannot carry its base flow."""
        edge: cython.int = 0
        i: cython.int
        for i in range(self.count):
            if i % 1024 == 0 and self.stopped(2048):
                return False
            self.faces[i].box = Range(-self.unlimited, self.unlimited)
        for i in range(self.peeling.graph.arc_count):
            if i % 1024 == 0 and self.stopped(4096):
                return False
            ahead: Sides = self.peeling.sides[min(i + LOOK_AHEAD, self.peeling.graph.arc_count - 1)]
            prefetch(self.faces + ahead.left)
            prefetch(self.faces + ahead.right)
            prefetch(cython.address(self.faces[max(ahead.left, ahead.right)].parent))
            sides: Sides = self.peeling.sides[i]
            first: cython.bint = self.peeling.graph.arc_dart[i] == 2 * edge
            base: Price = self.on_edge[edge] if first else 0
            edge += first
            earlier: cython.int = min(sides.left, sides.right)
            face: cython.pointer[Face] = self.faces + max(sides.left, sides.right)
            limits: Range = self._limits(i, base)
            self.faces[sides.right].cost += self.cost[i]
            self.faces[sides.left].cost -= self.cost[i]
            if earlier:
                face.parent, face.window = earlier, limits
            else:
                face.box = Range(max(face.box.low, limits.low), min(face.box.high, limits.high))
        return self.faces[0].box.low <= 0 <= self.faces[0].box.high

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _limits(self, arc: cython.int, base: Price) -> Range:
        """The limits on the level of the arc's later face, the child or the only inner one, less that of the other."""
        sides: Sides = self.peeling.sides[arc]
        low: Price = -base if sides.right > sides.left else base - self.capacity[arc]
        return Range(low, low + self.capacity[arc])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_empty_box(self) -> cython.int:
        """From the leaves up, narrow each box to what the subtree allows, until one is empty. 0 if none is."""
        h: cython.int
        for h in range(self.count - 1, 0, -1):
            face: Face = self.faces[h]
            if face.box.low > face.box.high:
                return h
            if face.parent:
                above: cython.pointer[Face] = self.faces + face.parent
                above.box.low = max(above.box.low, face.box.low - face.window.high)
                above.box.high = min(above.box.high, face.box.high - face.window.low)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark_cut(self, marks: cython.p_uchar) -> cython.void:
        """Trace both ends of an empty box down to the arcs that set them. Faces on the way get level 1."""
        empty: cython.int = self._first_empty_box()
        floor: cython.int = empty
        ceiling: cython.int = empty
        i: cython.int
        memset(self.level, 0, self.count * cython.sizeof(Price))
        for i in range(empty + 1, self.count if empty else 0):
            face: Face = self.faces[i]
            if face.parent == floor and face.box.low - face.window.high == self.faces[floor].box.low:
                floor, self.level[i] = i, 1
            elif face.parent == ceiling and face.box.high - face.window.low == self.faces[ceiling].box.high:
                ceiling, self.level[i] = i, 1
        edge: cython.int = 0
        for i in range(self.peeling.graph.arc_count):
            sides: Sides = self.peeling.sides[i]
            later: cython.int = max(sides.left, sides.right)
            first: cython.bint = self.peeling.graph.arc_dart[i] == 2 * edge
            limits: Range = self._limits(i, self.on_edge[edge] if first else 0)
            edge += first
            if not empty:
                marks[i] = not later and not limits.low <= 0 <= limits.high
                if marks[i]:
                    return
            elif sides.left and sides.right:
                marks[i] = self.level[later]
            elif later == floor and limits.low == self.faces[floor].box.low:
                marks[i], floor = True, -1
            elif later == ceiling and limits.high == self.faces[ceiling].box.high:
                marks[i], ceiling = True, -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _offer_dual_flows(self, stack: cython.pointer[Leeway]) -> cython.void:
        """From the leaves up, find which dual flows each face can take from its parent.

        In the dual, a face's supply is its cost. By complementary slackness, flow may enter a face only where its level
        is at the top of a box or window, and leave only where it is at the bottom.

        From here on the fields of a face are reused, which saves a third of the memory. `window.low` is the flow from
        the parent, at first the possible value nearest to zero. `box` is the range by which that flow could change.
        `cost` is what the face has yet to send. The stack holds the sum of the children's boxes for each ancestor that
        has had a child so far.
        """
        top: cython.pointer[Leeway] = stack
        top.face = 0
        h: cython.int
        for h in range(self.count - 1, 0, -1):
            if h % 1024 == 0 and self.stopped(4096):
                return
            face: cython.pointer[Face] = self.faces + h
            below: Range = top.change if top.face == h else Range(0, 0)
            top -= top.face == h
            if not face.parent:
                continue
            rise: Price = self.level[h] - self.level[face.parent]
            least: Price = -self.unlimited if self.level[h] == face.box.high else below.low - face.cost
            most: Price = self.unlimited if self.level[h] == face.box.low else below.high - face.cost
            least = least if rise == face.window.low else max(least, 0)
            most = most if rise == face.window.high else min(most, 0)
            flow: Price = min(max(least, 0), most)
            face.window.low, face.box = flow, Range(least - flow, most - flow)
            self.faces[face.parent].cost -= flow
            if top.face != face.parent:
                top += 1
                top.face, top.change = face.parent, Range(0, 0)
            top.change.low = max(top.change.low + face.box.low, -self.unlimited)
            top.change.high = min(top.change.high + face.box.high, self.unlimited)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle_dual_flows(self) -> cython.void:
        """From the roots down, children take what they can. What is left in `cost` goes to the outer face."""
        h: cython.int
        for h in range(1, 0 if self.halted else self.count):
            face: cython.pointer[Face] = self.faces + h
            if face.parent:
                taken: Price = min(max(self.faces[face.parent].cost, face.box.low), face.box.high)
                self.faces[face.parent].cost -= taken
                face.window.low += taken
                face.cost += face.window.low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cross_arcs(self, flow: cython.p_longlong) -> cython.void:
        """Find each arc's flow. Along a first arc the potential rises by its cost plus the dual flow to its right."""
        edge: cython.int = 0
        i: cython.int
        self.faces[0].cost = 0
        for i in range(self.peeling.graph.arc_count):
            if i % 1024 == 0 and self.stopped(4096):
                return
            ahead: Sides = self.peeling.sides[min(i + LOOK_AHEAD, self.peeling.graph.arc_count - 1)]
            prefetch(self.level + ahead.left)
            prefetch(self.level + ahead.right)
            prefetch(self.faces + max(ahead.left, ahead.right))
            dart: cython.int = self.peeling.graph.arc_dart[i]
            if dart < 0:
                flow[i] = self.capacity[i] if self.cost[i] < 0 else 0
                continue
            sides: Sides = self.peeling.sides[i]
            first: cython.bint = dart == 2 * edge
            flow[i] = self.level[sides.right] - self.level[sides.left] + (self.on_edge[edge] if first else 0)
            later: cython.int = max(sides.left, sides.right)
            inward: cython.int = 1 if sides.right > sides.left else -1
            crossing: Price
            if sides.left and sides.right:
                crossing = inward * self.faces[later].window.low
            else:
                # The first arc whose bound allows it takes all of the face's flow to the outer face.
                crossing = -inward * self.faces[later].cost
                crossing = crossing if flow[i] == (self.capacity[i] if crossing > 0 else 0) else 0
                self.faces[later].cost += inward * crossing
            if first:
                self.on_edge[edge] = self.cost[i] + crossing
                edge += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _integrate(self) -> cython.void:
        step: cython.pointer[Step]
        i: cython.int
        if self.halted:
            return
        for i in range(self.peeling.graph.node_count):
            step = self.peeling.steps + i
            if step.kind == StepKind.PATH or step.kind == StepKind.BRIDGE:
                rise: Price = _along(step.second, self.on_edge[step.second >> 1])
                rise -= _along(step.first, self.on_edge[step.first >> 1])
                self.on_edge[step.base >> 1] = _along(step.base, rise)
        memset(self.on_node, 0, self.peeling.graph.node_count * cython.sizeof(Price))
        for i in range(self.peeling.graph.node_count - 1, -1, -1):
            step = self.peeling.steps + i
            if step.kind != StepKind.LAST:
                neighbour: cython.int = self.peeling.graph.origin[step.first ^ 1]
                self.on_node[step.node] = self.on_node[neighbour] - _along(step.first, self.on_edge[step.first >> 1])
