"""The dual transshipment problem without its two-sided faces, and the way back from its solution.

If no two arcs join the same nodes, this is the transshipment problem as it stands. Otherwise a face lies between each
two such arcs, and its only task is to pass dual flow on. Two-way streets make most faces of this kind, and a solver
runs two to three times as fast without them.

To remove them, sort the arcs of an edge by their cost in the edge's direction. An arc in the opposite direction counts
as an arc with the opposite cost that starts full. The net dual flow across the edge, from left to right, equals the
rise in node potential along it, which is called its tension. When the tension passes an arc's cost, that arc becomes
full. Each further unit of tension costs the edge's flow at that point less its base flow.

So the dual cost is a convex function of the tension. It is modelled by one dual arc for each interval between two
consecutive costs, and by an uncapacitated arc at each end. Their flows measure the tension from the lowest cost.
"""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.planar import bundles
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.planar.forest import SpanningForest


class MergedDual:
    """The merged dual, for a feasible base flow. `form` is the transshipment problem on the embedding's faces.

    `start` is a flow on it that leaves no residual arc of negative cost. If all edges are two-way streets, it leaves
    excesses only at the faces next to an edge with base flow.
    """

    def __init__(self, primal: StandardForm, embedding: Embedding, base: Integers, control: Control) -> None:
        self._primal, self._embedding, self._control = primal, embedding, control
        self._edge_count = len(embedding.left) // 2
        cost = integers.holding(primal.cost, 2 * primal.max_cost)
        slope = np.where(embedding.arc_dart & 1, -cost, cost)
        arcs = np.flatnonzero(embedding.arc_dart >= 0)
        arcs = arcs[np.argsort(slope[arcs], kind="stable")]
        control.check()
        self._arcs = arcs = arcs[np.argsort(embedding.arc_dart[arcs] >> 1, kind="stable")]
        self._edge, self._backward = embedding.arc_dart[arcs] >> 1, embedding.arc_dart[arcs] & 1 == 1
        control.check()
        self._slope, self._capacity = slope[arcs], primal.capacity[arcs]
        along = bundles.totals(self._edge, self._oriented(base[arcs]), self._edge_count)
        # Each arc starts to fill when its edge's flow exceeds the base flow by `_empty_at`, and is full at `_full_at`.
        self._empty_at = bundles.preceding(self._edge, self._capacity) - along[self._edge]
        self._full_at = integers.plus(self._empty_at, self._capacity)
        self._first, self._last = np.diff(self._edge, prepend=-1) != 0, np.diff(self._edge, append=-1) != 0
        self._gap = np.flatnonzero(~self._last)
        # The dart that each dual arc crosses from left to right.
        even = np.arange(0, 2 * self._edge_count, 2)
        self._darts = np.r_[2 * self._edge[self._gap], even, even + 1]
        control.check()
        self.form = self._transshipment()
        self.start = self._fitting_flow()

    def recover(self, crossing: Integers, level: Integers) -> tuple[Integers, Integers]:
        """The network's flow and potentials, from the dual's."""
        primal, left, origin = self._primal, self._embedding.left, self._embedding.origin
        change = integers.minus(level[left[1::2]], level[left[0::2]])
        filled = bundles.clipped(integers.minus(change[self._edge], self._empty_at), self._capacity)
        flow = np.where(primal.cost < 0, primal.capacity, 0)  # loops keep this flow
        flow[self._arcs] = self._oriented(filled)
        across = bundles.totals(self._darts, crossing, len(left))
        tension = integers.plus(self._slope[self._first], across[0::2] - across[1::2])
        forest = SpanningForest(primal.node_count, origin[0::2].copy(), origin[1::2].copy(), self._control)
        return flow, forest.potential(tension)

    def _oriented(self, flow: Integers) -> Integers:
        """Replace the flow by capacity - flow on each arc that runs against its edge. This is its own inverse."""
        return np.where(self._backward, self._capacity - flow, flow)

    def _transshipment(self) -> StandardForm:
        """The dual problem. Its first arcs are those for the intervals between consecutive costs.

        Then come the uncapacitated arcs from left to right, one for each edge, and then those from right to left.
        """
        left, gap = self._embedding.left, self._gap
        cost = np.r_[self._full_at[gap], self._full_at[self._last], -self._empty_at[self._first]]
        capacity = np.r_[self._slope[gap + 1] - self._slope[gap], np.zeros(2 * self._edge_count, np.int64)]
        supply = integers.net_outflow(self._embedding.face_count, left[1::2], left[0::2], self._slope[self._first])
        columns = integers.compact(capacity), integers.compact(cost), supply, np.arange(len(cost)) >= len(gap)
        return standard_form(left[self._darts], left[self._darts ^ 1], *columns)

    def _fitting_flow(self) -> Integers:
        """Arcs of negative cost are full, those of positive cost empty, and the rest bring the tension towards zero."""
        gap, flow = self._gap, np.zeros_like(self.form.capacity)
        room, cost = self.form.capacity[: len(gap)], self._full_at[gap]
        flow[: len(gap)] = np.where(cost == 0, bundles.clipped(-self._slope[gap], room), np.where(cost < 0, room, 0))
        return flow
