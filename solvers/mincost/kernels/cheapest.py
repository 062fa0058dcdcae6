"""One step of the Bellman-Ford method, for all nodes at once."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

# The length at a node with no arc to follow. A cost can be added to it without wrapping.
FAR = 2**62
# The work for each arc.
ARC_WORK = cython.declare(cython.longlong, 2)


@cython.final
@cython.cclass
class Cheapest(Kernel):
    def step(self, form: Any, onward: Any) -> tuple[Any, Any]:
        """For each node, the least of cost + onward[head] over its arcs that have capacity, and such an arc.

        They are FAR and -1 if no sum is below FAR.
        """
        lengths, arcs = np.full(form.node_count, FAR, np.int64), np.full(form.node_count, -1, np.int32)
        length: cython.p_longlong = cython.cast(cython.p_longlong, self.address(lengths, np.int64))
        best_arc: cython.p_int = cython.cast(cython.p_int, self.address(arcs, np.int32))
        tail: cython.p_int = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        head: cython.p_int = cython.cast(cython.p_int, self.address(form.head, np.int32))
        capacity: cython.p_longlong = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        cost: cython.p_longlong = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        rest: cython.p_longlong = cython.cast(cython.p_longlong, self.address(onward, np.int64))
        arc_count: cython.int = form.arc_count
        arc: cython.int
        with cython.nogil:
            for arc in range(arc_count):
                if cost[arc] + rest[head[arc]] < length[tail[arc]] and capacity[arc]:
                    length[tail[arc]], best_arc[tail[arc]] = cost[arc] + rest[head[arc]], arc
            self.stopped(ARC_WORK * arc_count)
        self.raise_if_stopped()
        return lengths, arcs
