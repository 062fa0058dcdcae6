"""Find the pairs of nodes between which arcs run both ways, in linear time."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

# An entry in the chain of the arcs that have one node as their lower end. `next` is 0 at the end of the chain.
Link = cython.struct(arc=cython.int, next=cython.int)
# What is known of the arcs between a node and the lower node `low` - 1. `ways` has UPWARD, DOWNWARD or both.
Pair = cython.struct(low=cython.int, ways=cython.int, number=cython.int)

UPWARD = cython.declare(cython.int, 1)
DOWNWARD = cython.declare(cython.int, 2)
ENTERED = cython.declare(cython.int, 1)
LEFT = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class TwoWayPairs(Kernel):
    def find(self, node_count: cython.int, tails: Any, heads: Any, mask: Any) -> tuple[Any, Any]:
        """Among the arcs in the mask, find the loops and the arcs that have an opposite arc. Number their node pairs.

        The pairs are numbered from 0. The arcs of one pair keep their order.
        """
        arc_count: cython.int = len(mask)
        tail: cython.p_int = cython.cast(cython.p_int, self.address(tails, np.int32))
        head: cython.p_int = cython.cast(cython.p_int, self.address(heads, np.int32))
        given: cython.p_char = cython.cast(cython.p_char, self.address(mask, np.bool_))
        passage: cython.p_char = cython.cast(cython.p_char, self.allocate(node_count, 1))
        arc: cython.int
        for arc in range(arc_count):
            if given[arc]:
                passage[tail[arc]] |= LEFT
                passage[head[arc]] |= ENTERED
        # An arc gets a link only if both its ends have incoming and outgoing arcs. In image segmentation this leaves
        # out most arcs, since they touch the source or the sink.
        links: cython.pointer[Link] = cython.cast(
            cython.pointer[Link], self.allocate(arc_count + 1, cython.sizeof(Link))
        )
        first: cython.p_int = cython.cast(cython.p_int, self.allocate(node_count, cython.sizeof(cython.int)))
        count: cython.int = 0
        v: cython.int
        for arc in range(arc_count - 1, -1, -1):
            if given[arc] and passage[tail[arc]] & passage[head[arc]] == ENTERED | LEFT:
                v, count = min(tail[arc], head[arc]), count + 1
                links[count], first[v] = Link(arc, first[v]), count

        result = np.empty((2, count), np.int32)
        found: cython.p_int = cython.cast(cython.p_int, self.address(result, np.int32))
        number: cython.p_int = found + count
        pairs: cython.pointer[Pair] = cython.cast(cython.pointer[Pair], self.allocate(node_count, cython.sizeof(Pair)))
        pair: cython.pointer[Pair]
        found_count: cython.int = 0
        pair_count: cython.int = 0
        k: cython.int
        for v in range(node_count):
            has_two_way_pair: cython.bint = False
            k = first[v]
            while k:
                arc, k = links[k].arc, links[k].next
                pair = pairs + max(tail[arc], head[arc])
                ways: cython.int = UPWARD * (tail[arc] == v) | DOWNWARD * (head[arc] == v)
                pair[0] = Pair(v + 1, ways | pair.ways * (pair.low == v + 1), -1)
                has_two_way_pair |= pair.ways == UPWARD | DOWNWARD
            k = first[v] if has_two_way_pair else 0
            while k:
                arc, k = links[k].arc, links[k].next
                pair = pairs + max(tail[arc], head[arc])
                if pair.ways == UPWARD | DOWNWARD:
                    if pair.number < 0:
                        pair.number, pair_count = pair_count, pair_count + 1
                    found[found_count], number[found_count] = arc, pair.number
                    found_count += 1
        return result[0, :found_count], result[1, :found_count]
