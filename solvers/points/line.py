"""The basis that is optimal for points on a line: both sides in their order along it, matched from one end on.

That is the north-west corner rule, which is optimal for every convex cost of the distance. The simplex
would be slow to find it, as the tree is one long path.
"""

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.points import Floats
from netflow_cli.solvers.points.sides import Side


def along_a_line(rows: Side, columns: Side) -> Indices | None:
    """The parent of each node but the first row along the line, whose entry is -1. None if no side lies on a line.

    A slack node is put at the far end, which suits only one that takes up no more than rounding errors.
    """
    if any(side.has_slack and side.amounts[-1] >= side.amounts[:-1].min() for side in (rows, columns)):
        return None
    for side in (rows, columns):
        if (direction := _direction(side.points)) is not None:
            break
    else:
        return None
    row_order, column_order = (
        np.argsort(np.r_[(each.points - side.points[0]) @ direction, [np.inf] * each.has_slack], kind="stable")
        for each in (rows, columns)
    )
    row_ends, column_ends = np.cumsum(rows.amounts[row_order]), np.cumsum(columns.amounts[column_order])
    parents = np.full(rows.size + columns.size, -1, np.int32)
    # Where a row and a column end together, the next row hangs from that column, by an arc without flow.
    parents[row_order[1:]] = rows.size + column_order[np.searchsorted(column_ends, row_ends[:-1])]
    parents[rows.size + column_order] = row_order[np.searchsorted(row_ends, np.r_[0, column_ends[:-1]], "right")]
    return parents


def _direction(points: Floats) -> Floats | None:
    """That of a line from which no point lies further than the mean gap between the points."""
    along = points[:, np.ptp(points, axis=0).argmax()]
    offsets = points - points[along.argmin()]
    length = np.linalg.norm(offsets[along.argmax()])
    if not length:
        return None
    direction = offsets[along.argmax()] / length
    offsets -= np.outer(offsets @ direction, direction)
    return direction if np.abs(offsets).max() <= length / len(points) else None
