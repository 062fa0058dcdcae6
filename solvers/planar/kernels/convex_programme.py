"""Optimal levels on a tree of faces, by dynamic programming with convex piecewise-linear functions.

Let F_h(y) be the least cost of the subtree of face h when h has level y. For y in h's box, F_h(y) = cost * y + the sum
of G_c(y) over the children c. Here G_h(x) is the least F_h(y) with y - x in h's window [a, b]. face_tree.py defines
boxes and windows.

To get the graph of G_h, cut that of F_h at a minimum, shift the left part by -b and the right part by -a, and join them
by a horizontal segment. So each face adds at most one breakpoint. Afterwards, from the roots down, each face takes the
level nearest to its own minimum that its parent's level allows.

Most functions have a handful of breakpoints, and keep them in a sorted list. Those with more use a treap, which makes
the whole O(m log m) expected.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import Price
from cython.cimports.netflow_cli.solvers.planar.kernels.face_tree import Face, FaceTree, Range
from cython.cimports.netflow_cli.solvers.planar.kernels.treaps import Parts, Treaps

# A pass over a list this long takes about as long as the same step on a treap.
LONGEST_LIST = 96

# At a breakpoint the slope rises by the weight.
Breakpoint = cython.struct(position=Price, weight=Price)
# The sum of G over the children of `face` so far. `slope` is the leftmost one. The breakpoints are the `listed` last
# ones on the stack of lists, or else those in `tree`; they may lie outside the domain.
Function = cython.struct(domain=Range, slope=Price, face=cython.int, listed=cython.int, tree=cython.int)


@cython.final
@cython.cclass
class LevelSolver(Kernel):
    """Faces are taken in reverse preorder, so the unfinished sums belong to ancestors and form a stack.

    At its bottom lies the zero function.
    """

    tree: FaceTree
    treaps: Treaps
    longest_list: cython.int
    top: cython.pointer[Function]
    lists_end: cython.pointer[Breakpoint]
    moved: cython.pointer[Breakpoint]
    list_steps: cython.longlong

    def __init__(self, tree: FaceTree, control: Any, longest_list: int = LONGEST_LIST) -> None:
        Kernel.__init__(self, control)
        self.tree, self.longest_list = tree, longest_list
        self.treaps = Treaps(2 * tree.count, control)
        # The stacks seldom grow far, so their memory is not cleared.
        functions = np.empty((tree.count, cython.sizeof(Function)), np.uint8)
        points = np.empty((tree.count, cython.sizeof(Breakpoint)), np.uint8)
        self.top = cython.cast(cython.pointer[Function], self.address(functions, np.uint8))
        self.top.domain = Range(-tree.unlimited, tree.unlimited)
        self.top.slope = self.top.face = self.top.listed = self.top.tree = 0
        self.lists_end = cython.cast(cython.pointer[Breakpoint], self.address(points, np.uint8))
        self.moved = cython.cast(cython.pointer[Breakpoint], self.allocate(longest_list + 1, cython.sizeof(Breakpoint)))

    def run(self) -> bool:
        """Fill in the tree's levels. False if no levels are feasible."""
        feasible: cython.bint
        with cython.nogil:
            feasible = self._find_minima()
            if feasible:
                self._choose_levels()
        self.raise_if_stopped()
        return feasible

    def stats(self) -> dict[str, int]:
        return {"list_steps": self.list_steps, "treap_steps": self.treaps.visits}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_minima(self) -> cython.bint:
        """Leave a minimum of each F in `level`."""
        zero: Function = self.top[0]
        h: cython.int
        for h in range(self.tree.count - 1, 0, -1):
            face: cython.pointer[Face] = self.tree.faces + h
            function: Function = self.top[0] if self.top.face == h else zero
            self.top -= self.top.face == h
            self.lists_end -= function.listed
            function.domain = _common(function.domain, face.box)
            function.slope += face.cost
            if function.domain.low > function.domain.high or (h % 256 == 0 and self.stopped(4096)):
                return False
            if function.tree:
                self.tree.level[h] = self._widen_tree(cython.address(function), face.window)
            else:
                self.tree.level[h] = self._widen_list(cython.address(function), face.window)
            if face.parent:
                function.face = face.parent
                function.domain = Range(function.domain.low - face.window.high, function.domain.high - face.window.low)
                self._add(cython.address(function))
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _widen_list(self, function: cython.pointer[Function], window: Range) -> Price:
        """Turn the slope and breakpoints of F into those of G, which go to `moved`. Returns a minimum of F."""
        point: cython.pointer[Breakpoint] = self.lists_end
        end: cython.pointer[Breakpoint] = point + function.listed
        out: cython.pointer[Breakpoint] = self.moved
        slope: Price = function.slope
        self.list_steps += function.listed
        while point < end and point.position <= function.domain.low:
            slope += point.weight
            point += 1
        while point < end and (end - 1).position >= function.domain.high:
            end -= 1
        function.slope = min(slope, 0)
        minimum: Price = function.domain.low
        if slope < 0:
            while point < end and slope + point.weight < 0:
                out[0] = Breakpoint(point.position - window.high, point.weight)
                slope += point.weight
                point, out = point + 1, out + 1
            minimum = point.position if point < end else function.domain.high
            out[0] = Breakpoint(minimum - window.high, -slope)
            out += 1
            if point < end:
                slope += point.weight
                point += 1
        if slope > 0:
            out[0] = Breakpoint(minimum - window.low, slope)
            out += 1
        while point < end:
            out[0] = Breakpoint(point.position - window.low, point.weight)
            point, out = point + 1, out + 1
        function.listed = out - self.moved
        return minimum

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _widen_tree(self, function: cython.pointer[Function], window: Range) -> Price:
        """The same for breakpoints in a treap."""
        parts: Parts = self.treaps.split(function.tree, function.domain.low)
        slope: Price = function.slope + self.treaps.total(parts.left) + parts.weight
        inside: cython.int = self.treaps.split(parts.right, function.domain.high).left
        function.slope = min(slope, 0)
        minimum: Price
        if slope >= 0:
            minimum, parts = function.domain.low, Parts(0, inside, 0)
        elif slope + self.treaps.total(inside) < 0:
            minimum, parts = function.domain.high, Parts(inside, 0, 0)
        else:
            minimum = self.treaps.quantile(inside, -slope)
            parts = self.treaps.split(inside, minimum)
        before: Price = slope + self.treaps.total(parts.left)
        kink: cython.int = self.treaps.unite(
            self.treaps.single(minimum - window.high, max(-before, 0)),
            self.treaps.single(minimum - window.low, max(before + parts.weight, 0)),
        )
        left: cython.int = self.treaps.join(self.treaps.shifted(parts.left, -window.high), kink)
        function.tree = self.treaps.join(left, self.treaps.shifted(parts.right, -window.low))
        return minimum

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(self, function: cython.pointer[Function]) -> cython.void:
        """Add a child's G, whose listed breakpoints are in `moved`, to the sum for its parent."""
        if self.top.face != function.face:
            self.top += 1
            self.top.domain, self.top.face = function.domain, function.face
            self.top.slope = self.top.listed = self.top.tree = 0
        total: cython.pointer[Function] = self.top
        total.domain = _common(total.domain, function.domain)
        total.slope += function.slope
        self._merge_moved(total.listed, function.listed)
        total.listed += function.listed
        if function.tree or total.tree or total.listed > self.longest_list:
            self.lists_end -= total.listed
            total.tree = self.treaps.unite(total.tree, function.tree)
            point: cython.pointer[Breakpoint]
            for point in self.lists_end[: total.listed]:
                total.tree = self.treaps.unite(total.tree, self.treaps.single(point.position, point.weight))
            total.listed = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge_moved(self, listed: cython.int, count: cython.int) -> cython.void:
        """Merge `count` breakpoints from `moved` into the last list, from the right, so that it can grow in place."""
        start: cython.pointer[Breakpoint] = self.lists_end - listed
        self.lists_end += count
        self.list_steps += count
        while count and listed:
            from_list: cython.bint = start[listed - 1].position > self.moved[count - 1].position
            source: cython.pointer[Breakpoint] = start + listed if from_list else self.moved + count
            start[listed + count - 1] = (source - 1)[0]
            listed -= from_list
            count -= 1 - from_list
        while count:
            count -= 1
            start[count] = self.moved[count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_levels(self) -> cython.void:
        level: cython.pointer[Price] = self.tree.level
        h: cython.int
        for h in range(1, self.tree.count):
            face: cython.pointer[Face] = self.tree.faces + h
            if face.parent:
                above: Price = level[face.parent]
                level[h] = min(max(level[h], above + face.window.low), above + face.window.high)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _common(one: Range, other: Range) -> Range:
    return Range(max(one.low, other.low), min(one.high, other.high))
