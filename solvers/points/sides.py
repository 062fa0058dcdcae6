"""The points of one side, with their amounts: merged where they coincide, and grouped for coarser problems."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.points import Floats
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.points.kernels.tree import KdOrder

Places = NDArray[np.int64]


class Side(NamedTuple):
    """The points are in the order of a k-d tree, and the side has a node for each.

    The side that has less in all ends in a slack node, with an amount but no point. Its pairs cost nothing.
    """

    points: Floats
    amounts: Integers

    @property
    def size(self) -> int:
        return len(self.amounts)

    @property
    def has_slack(self) -> bool:
        return len(self.amounts) > len(self.points)


def merged(points: Floats, amounts: Integers, slack: int, control: Control) -> tuple[Side, Places]:
    """The side in which equal points are one node; and the node of each given point, followed by any slack node."""
    distinct = np.arange(len(points))
    first = np.sort(points[:, 0])
    if (first[1:] == first[:-1]).any():
        order = np.lexsort(points.T)
        is_new = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
        distinct[order] = np.cumsum(is_new) - 1
        amounts = np.add.reduceat(_summable(amounts)[order], np.flatnonzero(is_new))
        points = points[order[is_new]]
    order = KdOrder(points, control).order
    node = np.empty(len(order), np.int64)
    node[order] = np.arange(len(order))
    if not slack:
        return Side(points[order], amounts[order]), node[distinct]
    amounts = np.concatenate((amounts[order], integers.compact(np.array([slack], object))))
    return Side(points[order], amounts), np.append(node[distinct], len(order))


def shared_out(nodes: Places, flows: Integers, node_of: Places, amounts: Integers) -> tuple[Places, Places, Integers]:
    """Undo the merging at one end of some arcs, where arc i carries flows[i] at nodes[i].

    Point k belongs to node_of[k] and has amounts[k]. The arcs and the points of a node are laid end to end, side by
    side, and each overlap is a piece. Gives the arc, the point and the flow of each piece.
    """
    points = np.argsort(node_of, kind="stable")
    if len(points) == node_of[points[-1]] + 1:
        return np.arange(len(nodes)), points[nodes], flows
    arcs = np.argsort(nodes, kind="stable")
    arc_ends, point_ends = np.cumsum(_summable(flows)[arcs]), np.cumsum(_summable(amounts)[points])
    ends = np.sort(np.concatenate((arc_ends, point_ends)), kind="stable")
    lengths = np.diff(ends, prepend=0)
    ends, lengths = ends[lengths > 0], lengths[lengths > 0]
    return arcs[np.searchsorted(arc_ends, ends)], points[np.searchsorted(point_ends, ends)], lengths


def grouped(side: Side, is_coarser: bool) -> tuple[Side, Places]:
    """A side whose node i stands for the nodes from starts[i] to starts[i + 1] - 1; and the starts.

    If it is to be coarser, each of its points is the centroid of a box of the tree, with about four points.
    """
    count = len(side.points)
    if not is_coarser:
        return side, np.arange(side.size + 1)
    level = max(0, round(np.log2(count / 4)))
    starts = np.arange(2**level) * count >> level
    weights = side.amounts[:count, None].astype(np.float64)
    centroids = np.add.reduceat(side.points * weights, starts) / np.add.reduceat(weights, starts)
    starts = np.r_[starts, np.arange(count, side.size + 1)]
    return Side(centroids, np.add.reduceat(side.amounts, starts[:-1])), starts


def _summable(amounts: Integers) -> Integers:
    return integers.holding(amounts, integers.total(amounts))
