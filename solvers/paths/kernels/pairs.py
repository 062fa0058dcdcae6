"""Distances between many pairs of nodes, by Dijkstra's method from both ends.

The next node is scanned on the side that will then have done less work, so a search costs about twice its cheaper side.
It ends once the least keys of the two heaps add up to the length of the best known path. That length starts as the
pair's limit.

Lengths are not negative, and come as two words: high * 2^62 + low. Any two distances must add up within 127 bits.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position, size_lists
from cython.cimports.netflow_cli.solvers.base.structures.heap import LongEntry, pop_least, sift_up
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.paths.kernels.pairs import Length

Arc = cython.struct(length=Length, end=cython.int, index=cython.int)
# A node's distance from one end. It is valid only during the search with this number.
Label = cython.struct(distance=Length, search=cython.int)
Side = cython.struct(
    first=cython.p_int,
    arcs=cython.pointer[Arc],
    labels=cython.pointer[Label],
    heap=cython.pointer[LongEntry],
    size=cython.int,
    work=cython.longlong,
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _joined(words: cython.p_longlong, row: cython.size_t) -> Length:
    return (cython.cast(Length, words[2 * row]) << 62) + words[2 * row + 1]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _push(side: cython.pointer[Side], distance: Length, node: cython.int) -> cython.void:
    """A node whose distance falls is pushed again, and its older entry is skipped when it comes up."""
    sift_up(side.heap, cython.NULL, side.size, LongEntry(distance, node))
    side.size += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _work_after_next(side: cython.pointer[Side]) -> cython.longlong:
    return side.work + 1 + side.first[side.heap[0].item + 1] - side.first[side.heap[0].item]


@cython.final
@cython.cclass
class PairSearch(Kernel):
    sides: Side[2]
    searches: cython.int

    def __init__(self, node_count: cython.int, tail: Any, head: Any, length: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        arc_count: cython.int = len(tail)
        words: cython.p_longlong = cython.cast(cython.p_longlong, self.address(length, np.int64))
        near: cython.p_int = cython.cast(cython.p_int, self.address(tail, np.int32))
        far: cython.p_int = cython.cast(cython.p_int, self.address(head, np.int32))
        way: cython.int
        i: cython.int
        for way in range(2):
            side: cython.pointer[Side] = cython.address(self.sides[way])
            side.first = cython.cast(cython.p_int, self.allocate(node_count + 2, cython.sizeof(cython.int)))
            side.arcs = cython.cast(cython.pointer[Arc], self.allocate(arc_count, cython.sizeof(Arc)))
            side.labels = cython.cast(cython.pointer[Label], self.allocate(node_count, cython.sizeof(Label)))
            side.heap = cython.cast(cython.pointer[LongEntry], self.allocate(arc_count + 1, cython.sizeof(LongEntry)))
            with cython.nogil:
                size_lists(side.first, node_count, near, cython.NULL, arc_count)
                for i in range(arc_count):
                    side.arcs[next_position(side.first, near[i])] = Arc(_joined(words, i), far[i], i)
                    if self.stopped(1):
                        break
            self.raise_if_stopped()
            near, far = far, near

    def lower_limits(self, queries: Any, limits: Any) -> None:
        """Each row of `queries` is an origin, a target and an arc to do without. A shorter path replaces its limit."""
        count: cython.size_t = len(queries)
        query: cython.p_int = cython.cast(cython.p_int, self.address(queries, np.int32))
        words: cython.p_longlong = cython.cast(cython.p_longlong, self.address(limits, np.int64))
        row: cython.size_t
        with cython.nogil:
            for row in range(count):
                best: Length = self.search(query + 3 * row, _joined(words, row))
                words[2 * row], words[2 * row + 1] = best >> 62, best - (best >> 62 << 62)
                if self.stopped(8):
                    break
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, query: cython.p_int, best: Length) -> Length:
        if query[0] == query[1]:
            return min(best, 0)
        self.searches += 1
        way: cython.int
        place: cython.int
        side: cython.pointer[Side]
        for way in range(2):
            side = cython.address(self.sides[way])
            side.size, side.work, side.labels[query[way]] = 0, 0, Label(0, self.searches)
            _push(side, 0, query[way])
        forward: cython.pointer[Side] = cython.address(self.sides[0])
        backward: cython.pointer[Side] = cython.address(self.sides[1])
        while forward.size and backward.size and forward.heap[0].key + backward.heap[0].key < best:
            way = _work_after_next(backward) < _work_after_next(forward)
            side = cython.address(self.sides[way])
            opposite: cython.pointer[Label] = self.sides[1 - way].labels
            work: cython.longlong = _work_after_next(side) - side.work
            nearest: LongEntry = side.heap[0]
            side.size -= 1
            pop_least(side.heap, cython.NULL, side.size)
            if nearest.key > side.labels[nearest.item].distance:
                continue
            side.work += work
            for place in range(side.first[nearest.item], side.first[nearest.item + 1]):
                arc: Arc = side.arcs[place]
                reached: Length = nearest.key + arc.length
                label: cython.pointer[Label] = side.labels + arc.end
                if reached >= best or arc.index == query[2]:
                    continue
                if label.search != self.searches or reached < label.distance:
                    label[0] = Label(reached, self.searches)
                    _push(side, reached, arc.end)
                    if opposite[arc.end].search == self.searches:
                        best = min(best, reached + opposite[arc.end].distance)
            if self.stopped(work):
                break
        return best
