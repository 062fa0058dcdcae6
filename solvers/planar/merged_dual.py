"""The dual transshipment problem without its two-sided faces, and the way back from its solution.

If no two arcs join the same nodes, this is the transshipment problem as it stands. Otherwise a face lies between each
two such arcs, and its only task is to pass dual flow on. Two-way streets make most faces of this kind, and a solver
runs two to three times as fast without them.

So take an edge's arcs in the order of their costs along it, an arc against it counting as one of the opposite cost
that starts full. The net dual flow across the edge, from left to right, is the rise in node potential along it, its
tension. As the tension passes an arc's cost, that arc fills. Each further unit of tension costs the edge's flow at that
point less its base flow. That is a convex function, made of one dual arc for each gap between two costs and an
uncapacitated one at each end. The arcs count from a tension that fits the base flow, so none has a negative cost.
"""

import numpy as np

from netflow_cli.instances import integers
from netflow_cli.instances.integers import Integers, Mask
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.planar import bundles
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.planar.forest import SpanningForest


class MergedDual:
    """`form` is the problem on the embedding's faces. The base flow must be feasible."""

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
        # The change in its edge's flow at which each arc starts to fill, and at which it is full.
        self._empty_at = bundles.preceding(self._edge, self._capacity) - along[self._edge]
        self._full_at = integers.plus(self._empty_at, self._capacity)
        self._first, self._last = np.diff(self._edge, prepend=-1) != 0, np.diff(self._edge, append=-1) != 0
        control.check()
        self._tension = self._base_tension()
        control.check()
        self._darts, self.form = self._dual_arcs()

    def recover(self, crossing: Integers, level: Integers) -> tuple[Integers, Integers]:
        """The network's flow and potentials, from the dual's."""
        primal, left, origin = self._primal, self._embedding.left, self._embedding.origin
        change = integers.minus(level[left[1::2]], level[left[0::2]])
        filled = bundles.clipped(integers.minus(change[self._edge], self._empty_at), self._capacity)
        flow = np.where(primal.cost < 0, primal.capacity, 0)  # this stands for the loops
        flow[self._arcs] = self._oriented(filled)
        across = bundles.totals(self._darts, crossing, len(left))
        tension = integers.plus(self._tension, across[0::2] - across[1::2])
        forest = SpanningForest(primal.node_count, origin[0::2].copy(), origin[1::2].copy(), self._control)
        return flow, forest.potential(tension)

    def _oriented(self, flow: Integers) -> Integers:
        """Turn the arcs' flows into how far each is filled along its edge, or back."""
        return np.where(self._backward, self._capacity - flow, flow)

    def _base_tension(self) -> Integers:
        """Of the tensions within each edge's costs that fit its base flow, the one nearest to zero."""
        tension = np.zeros(self._edge_count, self._slope.dtype)
        used, spare = self._first | (self._empty_at < 0), self._last | (self._full_at > 0)
        np.maximum.at(tension, self._edge[used], self._slope[used])
        np.minimum.at(tension, self._edge[spare], self._slope[spare])
        return tension

    def _dual_arcs(self) -> tuple[Integers, StandardForm]:
        """The dart that each dual arc crosses from left to right, and the problem."""
        gap = np.flatnonzero(~self._last)
        edge, low, high = self._edge[gap], self._slope[gap], self._slope[gap + 1]
        middle = np.minimum(np.maximum(self._tension[edge], low), high)
        unlimited = np.zeros(2 * self._edge_count, np.int64)
        darts = np.r_[2 * edge, 2 * edge + 1, 2 * self._edge[self._last], 2 * self._edge[self._first] + 1]
        cost = np.r_[self._full_at[gap], -self._full_at[gap], self._full_at[self._last], -self._empty_at[self._first]]
        capacity = np.r_[high - middle, middle - low, unlimited]
        infinite: Mask = np.arange(len(darts)) >= 2 * len(gap)
        kept = infinite | (capacity > 0)
        darts, left = darts[kept], self._embedding.left
        supply = integers.net_outflow(self._embedding.face_count, left[1::2], left[0::2], self._tension)
        columns = integers.compact(capacity[kept]), integers.compact(cost[kept]), supply, infinite[kept]
        return darts, standard_form(left[darts], left[darts ^ 1], *columns)
