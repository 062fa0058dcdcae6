"""Recognise and embed an outerplanar graph in linear time, by peeling nodes of degree two or less.

Every outerplanar graph has such a node, and stays outerplanar when the node's two edges are replaced by a shortcut.
So each remaining edge stands for a piece of the graph between its two ends. A piece is

- bare: a real edge, with no face on it yet;
- open: a path, or a real edge with a face behind it. One more cycle may pass through it;
- finished: its nodes reach the outer face only if no more cycles pass through it.

The graph is outerplanar if every node is peeled and no cycle closes through a finished piece. Undoing the steps then
gives the faces on the two sides of each arc. Face 0 is the outer face of all components; the others form a forest,
and are numbered in its preorder. Arcs between the same two nodes have two-sided faces between them. Loops have none.

Wiegers, Recognizing outerplanar graphs in linear time, WG 1986.
"""

from typing import Any

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.planar.kernels.peeling import Piece, Remnant, Sides, Step, StepKind
from cython.cimports.netflow_cli.solvers.planar.kernels.simple_graph import SimpleGraph

# `_look_ahead` prefetches in stages that are this many steps apart, which is enough to hide a cache miss.
STAGE = cython.declare(cython.int, 6)


@cython.final
@cython.cclass
class Peeling(Kernel):
    """A step removes `node` with its darts `first` and `second`; `base` runs from the end of one to that of the other.

    A piece holds `size` faces, numbered from `start`. They lie behind face `near`, which is on the left of the edge's
    dart `facing` (0 or 1).

    There are no adjacency lists. Instead, each node's `Remnant` holds the sum of its remaining darts and the sum of
    their squares. Once only two darts are left, those two equations give them.
    """

    def __init__(self, node_count: int, tail: Any, head: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        # An outerplanar graph has at most 2n - 3 edges, so a dense one is turned down after a few of its arcs.
        self.graph = SimpleGraph(node_count, tail, head, max(1, 2 * node_count - 3), control, spare=node_count)
        self.real_edge_count, self.face_count = self.graph.edge_count, 1

    def recognise(self) -> bool:
        """Whether the graph is outerplanar."""
        if not self.graph.complete:
            return False
        nodes: cython.int = self.graph.node_count
        self.scratch = Kernel(self.control)
        self.queue = cython.cast(cython.p_int, self.scratch.allocate(nodes + 1, cython.sizeof(cython.int)))
        self.remnants = cython.cast(cython.pointer[Remnant], self.scratch.allocate(nodes, cython.sizeof(Remnant)))
        self.steps = cython.cast(cython.pointer[Step], self.allocate(nodes, cython.sizeof(Step)))
        edges: cython.int = self.real_edge_count + nodes
        self.pieces = cython.cast(cython.pointer[Piece], self.scratch.allocate(edges, cython.sizeof(Piece)))
        peeled: cython.bint
        with cython.nogil:
            self._count_degrees()
            peeled = self._peel()
        self.graph.seal()
        self.raise_if_stopped()
        return peeled

    def embed(self) -> None:
        """After recognition, and only once: fill in `sides`."""
        self.sides = cython.cast(cython.pointer[Sides], self.allocate(self.graph.arc_count, cython.sizeof(Sides)))
        with cython.nogil:
            self._number_faces()
            self._assign_sides()
        self.scratch = None
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_degrees(self) -> cython.void:
        i: cython.int
        for i in range(self.graph.arc_count):
            if i % 1024 == 0 and self.stopped(1024):
                return
            if self.graph.arc_dart[i] >= 0:
                piece: cython.pointer[Piece] = self.pieces + (self.graph.arc_dart[i] >> 1)
                piece.size = piece.arcs
                piece.arcs += 1
        # Taking the nodes in the order of their first arcs keeps each round of peeling a sweep through the edges.
        seen: cython.int = 0
        for i in range(2 * self.real_edge_count):
            if i % 1024 == 0 and self.stopped(2048):
                return
            prefetch(self.remnants + self.graph.origin[min(i + 4 * STAGE, 2 * self.real_edge_count - 1)])
            remnant: cython.pointer[Remnant] = self.remnants + self.graph.origin[i]
            self.queue[seen] = self.graph.origin[i]
            seen += remnant.degree == 0
            remnant.degree += 1
            remnant.dart_sum += i
            remnant.square_sum += cython.cast(cython.ulonglong, i) * i
        for i in range(seen):
            self.queue[self.queued] = self.queue[i]
            self.queued += self.remnants[self.queue[i]].degree <= 2
        for i in range(self.graph.node_count):
            self.queue[self.queued] = i
            self.queued += self.remnants[i].degree == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _peel(self) -> cython.bint:
        done: cython.int = 0
        while done < self.queued:
            self._look_ahead(done)
            step: cython.pointer[Step] = self.steps + done
            self._take(step, self.queue[done])
            if step.kind == StepKind.PENDANT:
                self._finish(step.first, 0)
                self._detach(step.first ^ 1)
            elif step.kind == StepKind.PATH and not self._bypass(step):
                return False
            done += 1
            if done % 256 == 0 and self.stopped(2048):
                return False
        return done == self.graph.node_count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, step: cython.pointer[Step], node: cython.int) -> cython.void:
        """Start the step that removes this node."""
        remnant: Remnant = self.remnants[node]
        step.node, step.first = node, remnant.dart_sum
        if remnant.degree < 2:
            step.kind = StepKind.PENDANT if remnant.degree else StepKind.LAST
            return
        # (a - b)^2 = 2(a^2 + b^2) - (a + b)^2, a square below 2^62, whose root a double gives within 2^-20.
        total: cython.longlong = remnant.dart_sum
        square: cython.longlong = 2 * remnant.square_sum - cython.cast(cython.ulonglong, total) * total
        gap: cython.longlong = cython.cast(cython.longlong, sqrt(square) + 0.5)
        step.kind, step.first, step.second = StepKind.PATH, (total - gap) >> 1, (total + gap) >> 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _bypass(self, step: cython.pointer[Step]) -> cython.bint:
        """Replace a node of degree two by an edge between its neighbours. False if that shows an obstruction."""
        first: cython.pointer[Piece] = self.pieces + (step.first >> 1)
        second: cython.pointer[Piece] = self.pieces + (step.second >> 1)
        known: cython.int = self.graph.edge_count
        step.base = self.graph.join(self.graph.origin[step.first ^ 1], self.graph.origin[step.second ^ 1])
        base: cython.pointer[Piece] = self.pieces + (step.base >> 1)
        if self.graph.edge_count > known:
            self._redirect(step.first ^ 1, step.base)
            self._redirect(step.second ^ 1, step.base ^ 1)
            if first.finished or second.finished:
                step.kind, base.finished = StepKind.BRIDGE, True
                self._finish(step.first, 0)
                self._finish(step.second, 0)
            else:
                base.open, base.size = True, first.size + second.size
            return True
        if first.finished or second.finished or base.finished:
            return False
        if base.open:
            step.kind = StepKind.ROOT
            root: cython.int = self.face_count
            self.face_count += 1
            self._finish(step.first ^ 1, root)
            self._finish(step.second, root)
            self._finish(step.base ^ 1, root)
        else:
            step.kind, base.open = StepKind.FACE, True
            base.size += 1 + first.size + second.size
        self._detach(step.first ^ 1)
        self._detach(step.second ^ 1)
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _look_ahead(self, done: cython.int) -> cython.void:
        """Fetch what coming steps will read, in four stages, since each address comes from the stage before."""
        if done + 4 * STAGE >= self.queued:
            return
        origin: cython.p_int = self.graph.origin
        prefetch(self.remnants + self.queue[done + 4 * STAGE])
        step: cython.pointer[Step] = self.steps + done + 3 * STAGE
        self._take(step, self.queue[done + 3 * STAGE])
        if step.kind == StepKind.PATH:
            self._fetch_edge(step.first >> 1)
            self._fetch_edge(step.second >> 1)
        step -= STAGE
        if step.kind == StepKind.PATH:
            prefetch(self.remnants + origin[step.first ^ 1])
            prefetch(self.remnants + origin[step.second ^ 1])
            self.graph.expect(origin[step.first ^ 1], origin[step.second ^ 1])
        step -= STAGE
        if step.kind == StepKind.PATH:
            self._fetch_edge(self.graph.guess(origin[step.first ^ 1], origin[step.second ^ 1]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fetch_edge(self, edge: cython.int) -> cython.void:
        prefetch(self.graph.origin + 2 * edge)
        prefetch(self.pieces + edge)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _redirect(self, old: cython.int, new: cython.int) -> cython.void:
        remnant: cython.pointer[Remnant] = self.remnants + self.graph.origin[old]
        remnant.dart_sum += new - old
        remnant.square_sum += cython.cast(cython.ulonglong, new) * new - cython.cast(cython.ulonglong, old) * old

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _detach(self, dart: cython.int) -> cython.void:
        """Remove a dart from its node, which joins the queue when its degree falls to two."""
        node: cython.int = self.graph.origin[dart]
        remnant: cython.pointer[Remnant] = self.remnants + node
        remnant.degree -= 1
        remnant.dart_sum -= dart
        remnant.square_sum -= cython.cast(cython.ulonglong, dart) * dart
        self.queue[self.queued] = node
        self.queued += remnant.degree == 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(self, dart: cython.int, near: cython.int) -> cython.void:
        """Give the piece's faces the next free numbers, unless it has been finished before."""
        if not self.pieces[dart >> 1].finished:
            self.pieces[dart >> 1].finished = True
            self.face_count = self._place(dart, near, self.face_count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, dart: cython.int, near: cython.int, start: cython.int) -> cython.int:
        """Put face `near` on the left of the dart and number the piece's faces. Returns the number after them."""
        piece: cython.pointer[Piece] = self.pieces + (dart >> 1)
        piece.facing, piece.near, piece.start = dart & 1, near, start
        return start + piece.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _number_faces(self) -> cython.void:
        """Undo the steps, handing each piece's place down to the two from which it was made."""
        i: cython.int
        for i in range(self.graph.node_count - 1, -1, -1):
            step: Step = self.steps[max(i - 2 * STAGE, 0)]
            prefetch(self.pieces + (step.base >> 1))
            prefetch(self.pieces + (step.first >> 1))
            prefetch(self.pieces + (step.second >> 1))
            step = self.steps[i]
            if i % 256 == 0 and self.stopped(1024):
                return
            if step.kind != StepKind.PATH and step.kind != StepKind.FACE:
                continue
            base: Piece = self.pieces[step.base >> 1]
            # A shortcut has no arcs. Behind a real edge's arcs come their two-sided faces, then the step's face.
            near: cython.int = base.start + base.arcs - 1 if base.arcs else base.near
            against: cython.int = (step.base & 1) ^ base.facing
            start: cython.int = self._place(step.first ^ 1 ^ against, near, base.start + base.arcs)
            self._place(step.second ^ against, near, start)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _assign_sides(self) -> cython.void:
        """Lay the arcs of each edge one behind another, moving its `near` face back each time."""
        i: cython.int
        for i in range(self.graph.arc_count):
            if i % 1024 == 0 and self.stopped(1024):
                return
            dart: cython.int = self.graph.arc_dart[i]
            if dart < 0:
                continue
            piece: cython.pointer[Piece] = self.pieces + (dart >> 1)
            piece.arcs -= 1
            far: cython.int = piece.start if piece.arcs or piece.open else 0
            self.sides[i] = Sides(piece.near, far) if dart & 1 == piece.facing else Sides(far, piece.near)
            piece.near = far
            piece.start += 1
