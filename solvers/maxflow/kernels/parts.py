"""Split a PairedGraph into its connected components, and copy those out as graphs of their own.

The graph stores no source or sink, so those do not connect the components. A part is one large component or several
small ones, enough to be worth a call from Python. Arcs that a reduction has removed, and nodes without arcs, are in no
part. Different threads may copy different parts out and back at the same time.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import Excess
from cython.cimports.netflow_cli.solvers.maxflow.kernels.paired_graph import MIXER, Arc, PairedGraph

NONE = cython.declare(cython.int, -1)
# The test for one large component makes this many walks, each over at most one in ARCS_PER_STEP of the arcs.
WALKS = cython.declare(cython.int, 16)
ARCS_PER_STEP = cython.declare(cython.int, 128)


@cython.final
@cython.cclass
class Parts(Kernel):
    graph: PairedGraph
    first: cython.p_int
    arcs: cython.pointer[Arc]
    # The nodes of part p are members[begin[p]:begin[p + 1]], in their old order.
    members: cython.p_int
    begin: cython.p_int
    arc_counts: cython.p_int
    # The number of each node, and of each arc, within its part.
    node_number: cython.p_int
    arc_number: cython.p_int

    def __init__(self, graph: PairedGraph, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph, self.first, self.arcs = graph, graph.first, graph.arcs
        self.members = cython.cast(cython.p_int, self.address(np.empty(graph.node_count, np.int32), np.int32))

    def is_mostly_connected(self) -> bool:
        """Whether three quarters of a sample of the arcs lie in one component. Call it before any arc is removed.

        A depth-first walk starts at each sampled arc, and ends when it meets an earlier walk. It steps to a random
        neighbour with a lower number, or else to the lowest. So walks soon meet, in a grid as in a random graph.
        """
        arcs: cython.pointer[Arc] = self.arcs
        arc_count: cython.longlong = self.first[self.graph.node_count]
        seen_by: cython.p_char = cython.cast(
            cython.p_char, self.address(np.zeros(self.graph.node_count, np.int8), np.int8)
        )
        path: cython.p_int = self.members
        group = list(range(WALKS + 1))
        walk: cython.int
        a: cython.int
        for walk in range(1, WALKS + 1):
            path[0] = arcs[arc_count * (2 * walk - 1) // (2 * WALKS)].head
            met: cython.int = seen_by[path[0]]
            depth: cython.int = 0
            steps: cython.longlong = 0
            while depth >= 0 and not met and steps <= arc_count // ARCS_PER_STEP:
                v: cython.int = path[depth]
                seen_by[v] = walk
                chosen: cython.int = NONE
                best: cython.longlong = self.graph.node_count
                for a in range(self.first[v], self.first[v + 1]):
                    w: cython.int = arcs[a].head
                    rank: cython.longlong = w if w > v else -cython.cast(cython.longlong, (w ^ a * MIXER) * MIXER)
                    if seen_by[w] and seen_by[w] != walk:
                        met = seen_by[w]
                    elif not seen_by[w] and rank < best:
                        chosen, best = w, rank
                steps += self.first[v + 1] - self.first[v]
                if chosen != NONE:
                    depth += 1
                    path[depth] = chosen
                else:
                    depth -= 1
            group[walk] = group[met or walk]
        return 4 * max(map(group.count, group)) >= 3 * WALKS

    def find(self, fewest_arcs: cython.int) -> tuple[list[int], int]:
        """Returns the number of residual arcs in each part, and the number of components.

        Every part but the last has at least the given number of arcs.
        """
        count: cython.int = self.graph.node_count
        most_parts: cython.int = self.first[count] // fewest_arcs + 1
        self.begin = cython.cast(cython.p_int, self.allocate(most_parts + 2, cython.sizeof(cython.int)))
        self.arc_counts = cython.cast(cython.p_int, self.allocate(most_parts, cython.sizeof(cython.int)))
        self.node_number = cython.cast(cython.p_int, self.address(np.full(count, NONE, np.int32), np.int32))
        self.arc_number = cython.cast(cython.p_int, self.address(np.empty(self.first[count], np.int32), np.int32))
        components: cython.int = 0
        part: cython.int = 0
        v: cython.int
        with cython.nogil:
            for v in range(count):
                if self.node_number[v] == NONE and self.search(v, part):
                    components += 1
                    part += self.arc_counts[part] >= fewest_arcs
        self.raise_if_stopped()
        sizes = [self.arc_counts[v] for v in range(part + (self.arc_counts[part] > 0))]
        return sizes, components

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, root: cython.int, part: cython.int) -> cython.bint:
        """Add a node's component to a part, unless the node has no arcs. For now, `node_number` holds the part."""
        queue: cython.p_int = self.members
        size: cython.int = 1
        done: cython.int = 0
        a: cython.int
        queue[0] = root
        while done < size:
            v: cython.int = queue[done]
            done += 1
            for a in range(self.first[v], self.first[v + 1]):
                w: cython.int = self.arcs[a].head
                if w >= 0:
                    self.arc_counts[part] += 1
                    self.node_number[v] = part
                    if self.node_number[w] == NONE:
                        self.node_number[w] = part
                        queue[size] = w
                        size += 1
            if size > 1 and self.stopped(self.first[v + 1] - self.first[v]):
                break
        self.begin[part + 2] += size if size > 1 else 0
        return size > 1

    def number(self, part_count: cython.int) -> None:
        """Number the nodes and arcs within the parts that were found. A node in no part gets its side of the cut."""
        v: cython.int
        a: cython.int
        part: cython.int
        i: cython.int
        with cython.nogil:
            # Filling moves end[p] from the start of the part's members to their end.
            end: cython.p_int = self.begin + 1
            for part in range(part_count):
                end[part + 1] += end[part]
            for v in range(self.graph.node_count):
                part = self.node_number[v]
                if part == NONE:
                    self.graph.cut_off[v] = self.graph.excess[v] >= 0
                else:
                    self.members[end[part]] = v
                    end[part] += 1
            for part in range(part_count):
                arc_count: cython.int = 0
                for i in range(self.begin[part], self.begin[part + 1]):
                    v = self.members[i]
                    self.node_number[v] = i - self.begin[part]
                    for a in range(self.first[v], self.first[v + 1]):
                        self.arc_number[a] = arc_count
                        arc_count += self.arcs[a].head >= 0

    def copy_out(self, part: cython.int, control: Any) -> PairedGraph:
        """A part as a graph of its own, whose supplies are the present excesses."""
        members: cython.p_int = self.members + self.begin[part]
        copy: PairedGraph = PairedGraph.__new__(PairedGraph)
        Kernel.__init__(copy, control)
        copy.reserve(self.begin[part + 1] - self.begin[part], self.arc_counts[part])
        i: cython.int
        a: cython.int
        with cython.nogil:
            place: cython.int = 0
            for i in range(copy.node_count):
                v: cython.int = members[i]
                excess: Excess = self.graph.excess[v]
                copy.supply[i] = copy.excess[i] = excess
                for a in range(self.first[v], self.first[v + 1]):
                    arc: Arc = self.arcs[a]
                    if arc.head >= 0:
                        twin: cython.int = 2 * self.arc_number[arc.twin >> 1] + (arc.twin & 1)
                        copy.arcs[place] = Arc(self.node_number[arc.head], twin, arc.room)
                        place += 1
                copy.first[i + 1] = place
        return copy

    def copy_back(self, part: cython.int, copy: PairedGraph) -> None:
        """Take over the flow and the cut of a part's copy."""
        members: cython.p_int = self.members + self.begin[part]
        i: cython.int
        a: cython.int
        with cython.nogil:
            solved: cython.pointer[Arc] = copy.arcs
            for i in range(copy.node_count):
                v: cython.int = members[i]
                self.graph.excess[v], self.graph.cut_off[v] = copy.excess[i], copy.cut_off[i]
                for a in range(self.first[v], self.first[v + 1]):
                    if self.arcs[a].head >= 0:
                        self.arcs[a].room = solved.room
                        self.arcs[a].twin = (self.arcs[a].twin & ~1) | (solved.twin & 1)
                        solved += 1
