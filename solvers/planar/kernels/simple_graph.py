"""The simple undirected graph under a network: one edge for each pair of nodes that some arc joins.

Edge e has the two darts 2e and 2e + 1, each the twin (d ^ 1) of the other. Dart d leaves node origin[d]. Arc i runs
along dart arc_dart[i], which is -1 for a loop. Edges are numbered in the order of their first arcs, and those arcs
run along the even darts. A hash table finds the edge between two nodes in constant expected time.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch

# 2^64 divided by the golden ratio: the usual multiplier for hashing.
SCATTER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
# A slot of the hash table is prefetched this many arcs ahead, which is enough to hide a cache miss.
LOOK_AHEAD = cython.declare(cython.int, 16)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hashed(u: cython.int, v: cython.int) -> cython.ulonglong:
    bits: cython.ulonglong = (cython.cast(cython.ulonglong, min(u, v)) << 32 | max(u, v)) * SCATTER
    return (bits ^ (bits >> 32)) * SCATTER


@cython.final
@cython.cclass
class SimpleGraph(Kernel):
    """A slot of the table holds 1 + an edge, or 0. Its spare bits come from the hash, and settle most mismatches."""

    def __init__(self, node_count: int, tail: Any, head: Any, edge_limit: int, control: Any, spare: int = 0) -> None:
        """Merge the arcs into edges, and reserve space for `spare` more edges.

        If the edges exceed the limit, it stops early and `complete` is false.
        """
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = node_count, len(tail)
        room = min(edge_limit + 1, self.arc_count) + spare
        self.arc_darts, self.dart_origins = np.empty(self.arc_count, np.int32), np.empty(2 * room, np.int32)
        self.arc_dart = cython.cast(cython.p_int, self.address(self.arc_darts, np.int32))
        self.origin = cython.cast(cython.p_int, self.address(self.dart_origins, np.int32))
        self.slot_count, self.edge_mask = 2 * room + 1, (1 << room.bit_length()) - 1
        self.scratch = Kernel(control)
        self.table = cython.cast(cython.p_uint, self.scratch.allocate(self.slot_count, cython.sizeof(cython.int)))
        tails: cython.p_int = cython.cast(cython.p_int, self.address(tail, np.int32))
        heads: cython.p_int = cython.cast(cython.p_int, self.address(head, np.int32))
        limit: cython.int = edge_limit
        with cython.nogil:
            self.complete = self._merge(tails, heads, limit)
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge(self, tail: cython.p_const_int, head: cython.p_const_int, edge_limit: cython.int) -> cython.bint:
        i: cython.int
        for i in range(self.arc_count):
            if i + LOOK_AHEAD < self.arc_count:
                self.expect(tail[i + LOOK_AHEAD], head[i + LOOK_AHEAD])
            self.arc_dart[i] = -1 if tail[i] == head[i] else self.join(tail[i], head[i])
            if self.edge_count > edge_limit or (i % 1024 == 0 and self.stopped(1024)):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def expect(self, u: cython.int, v: cython.int) -> cython.void:
        """Start to fetch what joining these two nodes will read."""
        prefetch(self.table + ((_hashed(u, v) >> 32) * self.slot_count >> 32))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def guess(self, u: cython.int, v: cython.int) -> cython.int:
        """From the table alone, the edge that most likely joins these nodes; or else the one that `join` would add."""
        bits: cython.ulonglong = _hashed(u, v)
        slot: cython.ulonglong = (bits >> 32) * self.slot_count >> 32
        while self.table[slot]:
            if (self.table[slot] ^ cython.cast(cython.uint, bits)) & ~self.edge_mask == 0:
                return (self.table[slot] & self.edge_mask) - 1
            slot = 0 if slot + 1 == self.slot_count else slot + 1
        return self.edge_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, u: cython.int, v: cython.int) -> cython.int:
        """The dart from u to v. Its edge is added if it is not there."""
        bits: cython.ulonglong = _hashed(u, v)
        slot: cython.ulonglong = (bits >> 32) * self.slot_count >> 32
        signature: cython.uint = bits & ~self.edge_mask
        dart: cython.int
        while self.table[slot]:
            if self.table[slot] & ~self.edge_mask == signature:
                dart = 2 * ((self.table[slot] & self.edge_mask) - 1)
                dart += self.origin[dart] != u
                if self.origin[dart] == u and self.origin[dart ^ 1] == v:
                    return dart
            slot = 0 if slot + 1 == self.slot_count else slot + 1
        dart = 2 * self.edge_count
        self.edge_count += 1
        self.table[slot] = signature | self.edge_count
        self.origin[dart], self.origin[dart + 1] = u, v
        return dart

    def seal(self) -> None:
        """Free the table. No more nodes can be joined."""
        self.scratch = None

    def origins(self) -> Any:
        return self.dart_origins[: 2 * self.edge_count]
