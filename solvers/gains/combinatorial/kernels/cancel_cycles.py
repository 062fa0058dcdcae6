"""Cancel-Cycles in floating point: remove all flow-generating cycles that can reach the source, leaving excesses.

A round first sets levels under which no residual arc has a relabelled log gain above epsilon, where epsilon is the
highest mean log gain of a cycle. It then cancels every cycle of admissible arcs, which are those of relabelled gain
above 1. Each cancellation saturates an admissible arc and creates none, so there are at most m. Epsilon then falls by a
factor of 1 - 1/n.

The first step is policy iteration (Howard). The second is a depth-first search, in O(nm), or runs on generalized
dynamic trees, in O(m log n). Cycles whose mean is within rounding error of zero stay.

Goldberg, Plotkin and Tardos 1991, section 6.3 and figure 8.
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.dynamic_trees import GeneralizedTrees
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.graph import Arc, GainGraph

# A relabelled log gain is wrong by a few roundings of the largest level. A cycle's mean log gain below this share of
# that level counts as zero.
NOISE = cython.declare(cython.double, 2.0**-50)
# The amounts on the arcs of a cycle differ by factors up to its gain. If that exceeds this limit, dynamic trees would
# lose the small amounts in rounding, so the cycle is cancelled arc by arc.
STEEP = cython.declare(cython.double, 2.0**32)
# States of a node in a search. A positive state is a place on the current path.
UNSEEN = cython.declare(cython.int, 0)
DONE = cython.declare(cython.int, -1)
LINKED = cython.declare(cython.int, -2)

# A compact copy of a residual arc, since policy iteration reads each one about twenty times in a round.
OpenArc = cython.struct(log_gain=cython.double, head=cython.int, arc=cython.int)


@cython.final
@cython.cclass
class CycleCanceller(Kernel):
    rounds = cython.declare(cython.longlong, visibility="readonly")
    cycles = cython.declare(cython.longlong, visibility="readonly")

    graph: GainGraph
    trees: GeneralizedTrees
    on_trees: cython.bint
    epsilon: cython.double
    noise: cython.double
    policy: cython.p_int  # the arc that gives a node its level, or -1 if it keeps its `base`
    base: cython.p_double
    open_arcs: cython.pointer[OpenArc]
    first_open: cython.p_int
    order: cython.p_int
    state: cython.p_int
    path: cython.p_int
    current: cython.p_int  # the first arc of a node that may still lie on an admissible cycle

    def __init__(self, graph: GainGraph, on_trees: bool, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph, self.on_trees = graph, on_trees
        self.trees = GeneralizedTrees(graph.node_count if on_trees else 0, control)
        self.policy, self.order, self.state = self._node_array(), self._node_array(), self._node_array()
        self.path, self.current, self.first_open = self._node_array(), self._node_array(), self._node_array()
        self.open_arcs = cython.cast(
            cython.pointer[OpenArc], self.allocate(2 * graph.input_count + 1, cython.sizeof(OpenArc))
        )
        self.base = cython.cast(cython.p_double, self.allocate(graph.node_count, cython.sizeof(cython.double)))

    @cython.cfunc
    def _node_array(self) -> cython.p_int:
        return cython.cast(cython.p_int, self.allocate(self.graph.node_count + 1, cython.sizeof(cython.int)))

    def run(self) -> None:
        """Afterwards no residual arc has a relabelled gain above 1, but for rounding."""
        with cython.nogil:
            memcpy(self.base, self.graph.level, self.graph.node_count * cython.sizeof(cython.double))
            memset(self.policy, -1, self.graph.node_count * cython.sizeof(cython.int))
            self.noise = 2 * NOISE
            previous: cython.double = INFINITY
            # Only rounding can keep epsilon from falling.
            while self._relabel() and self.epsilon < previous and not self.halted:
                previous = self.epsilon
                self.rounds += 1
                self._start_search()
                if self.on_trees:
                    self._cancel_on_trees()
                else:
                    self._cancel_on_paths()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _relabel(self) -> cython.bint:
        """Raise epsilon and the levels until no arc exceeds it. Says whether there is a flow-generating cycle."""
        self._list_open_arcs()
        self.epsilon = 0
        found: cython.bint = False
        while True:
            found |= self._break_policy_cycles()
            self._follow_policy()
            if not self._improve_policy() or self.stopped(self.graph.input_count + self.graph.node_count):
                return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_open_arcs(self) -> cython.void:
        """List the residual arcs, and drop the other arcs from the policy. A node of price 0 gets none."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        count: cython.int = 0
        node: cython.int
        arc: cython.int
        for node in range(self.graph.node_count):
            if self.base[node] > -INFINITY:
                for arc in range(self.graph.first[node], self.graph.first[node + 1]):
                    self.open_arcs[count] = OpenArc(arcs[arc].log_gain, arcs[arc].head, arc)
                    count += arcs[arc].room > 0
            self.first_open[node + 1] = count
            if self.policy[node] >= 0 and not arcs[self.policy[node]].room > 0:
                self.policy[node] = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _break_policy_cycles(self) -> cython.bint:
        """Lift epsilon above the mean of each cycle of the policy, and sort the forest that remains, roots first."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        memset(self.state, 0, self.graph.node_count * cython.sizeof(cython.int))
        best: cython.double = -INFINITY
        count: cython.int = 0
        start: cython.int
        i: cython.int
        for start in range(self.graph.node_count):
            length: cython.int = 0
            node: cython.int = start
            while node >= 0 and self.state[node] == UNSEEN:
                self.path[length] = node
                length += 1
                self.state[node] = length
                node = arcs[self.policy[node]].head if self.policy[node] >= 0 else -1
            if node >= 0 and self.state[node] > 0:
                total: cython.double = 0
                for i in range(self.state[node] - 1, length):
                    total += arcs[self.policy[self.path[i]]].log_gain
                best = max(best, total / (length - self.state[node] + 1))
                self.policy[self.path[length - 1]] = -1
            for i in range(length - 1, -1, -1):
                self.state[self.path[i]] = DONE
                self.order[count] = self.path[i]
                count += 1
        if best == -INFINITY:
            return False
        # The margin breaks the tie with the best cycle, yet is small enough that all its arcs are admissible.
        self.epsilon = max(best, self.epsilon) * (1 + 0.5 / self.graph.node_count) + self.noise / 4
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow_policy(self) -> cython.void:
        level: cython.p_double = self.graph.level
        self.epsilon = max(self.epsilon, self.noise)
        i: cython.int
        for i in range(self.graph.node_count):
            node: cython.int = self.order[i]
            if self.policy[node] < 0:
                level[node] = self.base[node]
            else:
                arc: cython.pointer[Arc] = self.graph.arcs + self.policy[node]
                level[node] = level[arc.head] + arc.log_gain - self.epsilon
            if NOISE * fabs(level[node]) > self.noise and level[node] > -INFINITY:
                self.noise = 2 * NOISE * fabs(level[node])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _improve_policy(self) -> cython.bint:
        """One pass of Bellman-Ford on log gains less epsilon. Says whether a level rose."""
        arcs: cython.pointer[OpenArc] = self.open_arcs
        level: cython.p_double = self.graph.level
        epsilon: cython.double = self.epsilon
        improved: cython.bint = False
        i: cython.int
        arc: cython.int
        for i in range(self.graph.node_count):
            node: cython.int = self.order[i]
            for arc in range(self.first_open[node], self.first_open[node + 1]):
                offer: cython.double = level[arcs[arc].head] + arcs[arc].log_gain - epsilon
                if offer > level[node]:
                    level[node], self.policy[node] = offer, arcs[arc].arc
                    improved = True
        return improved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_search(self) -> cython.void:
        node: cython.int
        for node in range(self.graph.node_count):
            self.current[node] = self.graph.first[node]
            self.state[node] = DONE if self.graph.level[node] == -INFINITY else UNSEEN

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _admissible_arc(self, node: cython.int) -> cython.int:
        """The next admissible arc to a node that is not done, or -1."""
        level: cython.p_double = self.graph.level
        arc: cython.int
        for arc in range(self.current[node], self.graph.first[node + 1]):
            candidate: cython.pointer[Arc] = self.graph.arcs + arc
            gaining: cython.bint = level[candidate.head] - level[node] + candidate.log_gain > self.noise / 4
            if gaining & (candidate.room > 0) & (self.state[candidate.head] != DONE):
                self.current[node] = arc
                return arc
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cancel_on_paths(self) -> cython.void:
        start: cython.int
        for start in range(self.graph.node_count):
            length: cython.int = 0
            node: cython.int = start
            while self.state[start] != DONE and not self.stopped(8):
                self.state[node] = length + 1
                arc: cython.int = self._admissible_arc(node)
                if arc < 0:
                    self.state[node] = DONE
                    length -= 1
                else:
                    self.path[length] = arc
                    length += 1
                    entry: cython.int = self.state[self.graph.arcs[arc].head]
                    if entry > 0:
                        length = self._cancel_path_end(entry - 1, length)
                node = self.graph.arcs[self.path[length - 1]].head if length > 0 else start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cancel_path_end(self, begin: cython.int, end: cython.int) -> cython.int:
        """Cancel the cycle path[begin:end], and return the length of the path before its first full arc."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        self._fill_cycle(begin, end)
        kept: cython.int = begin
        while kept < end - 1 and arcs[self.path[kept]].room > 0:
            kept += 1
        i: cython.int
        for i in range(kept, end - 1):
            self.state[arcs[self.path[i]].head] = UNSEEN
        return kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill_cycle(self, begin: cython.int, end: cython.int) -> cython.void:
        """Send flow round path[begin:end]. Each arc takes all that it receives, or as much as saturates it.

        What an arc cannot take stays at its tail as excess. Leaving all the excess at one node instead would multiply
        the amounts by the gain of the whole cycle, which can overflow.
        """
        arcs: cython.pointer[Arc] = self.graph.arcs
        excess: cython.p_double = self.graph.excess
        arriving: cython.double = INFINITY
        bottleneck: cython.int = begin
        i: cython.int
        for i in range(begin, end):
            if arcs[self.path[i]].room <= arriving:
                arriving, bottleneck = arcs[self.path[i]].room, i
            arriving *= arcs[self.path[i]].gain
        node: cython.int = arcs[self.path[end - 1]].head
        for i in range(begin, end):
            arc: cython.int = self.path[i]
            amount: cython.double = arcs[arc].room if i == bottleneck else min(arriving, arcs[arc].room)
            excess[node] += arriving - amount
            self.graph.push(arc, amount)
            arriving, node = amount * arcs[arc].gain, arcs[arc].head
        self.cycles += 1
        self.stopped(end - begin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cancel_on_trees(self) -> cython.void:
        """Cancel the admissible cycles with dynamic trees.

        A linked node's parent arc is its current arc. That arc's residual capacity in the graph is out of date until
        the node is cut from its parent.
        """
        start: cython.int
        for start in range(self.graph.node_count):
            while self.state[start] != DONE and not self.stopped(64):
                root: cython.int = self.trees.find_root(start)
                arc: cython.int = self._admissible_arc(root)
                if arc < 0:
                    self._retire(root)
                    continue
                onward: cython.pointer[Arc] = self.graph.arcs + arc
                if self.trees.find_root(onward.head) == root:
                    self._cancel_tree_cycle(root, arc)
                else:
                    self.trees.link(root, onward.head, onward.room, onward.gain)
                    self.state[root] = LINKED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cancel_tree_cycle(self, root: cython.int, arc: cython.int) -> cython.void:
        """Cancel the cycle of an arc out of a root and the tree path back. The surplus stays at the root."""
        closing: Arc = self.graph.arcs[arc]
        gain: cython.double = closing.gain * self.trees.find_gain(closing.head)
        if not 1 / STEEP < gain < STEEP:
            self._fill_cycle(0, self._unlink_cycle(root, arc))
            return
        limit: cython.double = self.trees.find_limit(closing.head) / closing.gain
        amount: cython.double = max(0, min(closing.room, limit))
        excess: cython.p_double = self.graph.excess
        excess[root] += amount * (gain - 1)
        bottleneck: cython.int = self.trees.find_saturated(closing.head)
        self.trees.send(closing.head, amount * closing.gain)
        self.cycles += amount > 0  # Of several arcs that fill at once, the others are cut as they are met.
        if limit < closing.room and bottleneck != root:
            self.graph.push(arc, amount)
            self._unlink(bottleneck)
            self.graph.saturate(self.current[bottleneck])
        else:
            self.graph.saturate(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unlink_cycle(self, root: cython.int, arc: cython.int) -> cython.int:
        """Move the cycle that an arc closes from the trees to `path`, and return its length."""
        self.path[0] = arc
        length: cython.int = 1
        node: cython.int = self.graph.arcs[arc].head
        while node != root:
            self.path[length] = self.current[node]
            self._unlink(node)
            node = self.graph.arcs[self.path[length]].head
            length += 1
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _retire(self, root: cython.int) -> cython.void:
        """Mark a root that lies on no admissible cycle, and cut its children off."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        self.state[root] = DONE
        arc: cython.int
        for arc in range(self.graph.first[root], self.graph.first[root + 1]):
            if self.state[arcs[arc].head] == LINKED and self.current[arcs[arc].head] == arcs[arc].reverse:
                self._unlink(arcs[arc].head)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unlink(self, node: cython.int) -> cython.void:
        self.graph.push(self.current[node], self.trees.cut(node))
        self.state[node] = UNSEEN
