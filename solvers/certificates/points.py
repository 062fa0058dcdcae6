"""Find the pairs of points whose reduced cost may be negative, without looking at every pair.

Each set of points is split into nested boxes, as in a k-d tree. In each box, a linear function bounds the potentials.
Every metric is a convex function of x - y, so its tangent at the difference of two boxes' centres bounds the costs
between them. These three linear functions give a lower bound on the reduced costs between the two boxes.

If that bound is not negative, no pair from the two boxes needs a look. Otherwise one of the boxes is split. All bounds
allow for their own rounding errors. If the bounds rule out too few pairs, all pairs are computed, a block at a time.

This search shares nothing with the solver's but the formula of a cost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.kernels.metrics import EARTH_RADIUS, pair_costs
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.cells import Places
from netflow_cli.instances.problems.points import Floats, PointPairs
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import Poll

# So many pairs, of boxes or of points, are handled at once. They and their temporaries stay in the cache.
_BATCH = 1 << 14
_BLOCK = 256
_LEAF = 8
_MOST_DIMENSIONS = 12
# Blocks are quicker if the bounds leave more than this share of the pairs.
_MOST_LEFT = 0.15
# Far more than the relative rounding error of a bound, and the absolute error of a length whose square underflows.
_RELATIVE_ERROR = 2.0**-44
_UNDERFLOW = 1e-150


class _Boxes(NamedTuple):
    """The boxes of one level, a coordinate in each row. In a box, value(z) >= floor + slope·(z - centre)."""

    centre: Floats
    radius: Floats
    slope: Floats
    floor: Floats


def suspects(
    pairs: PointPairs, potentials: Rationals, low: Floats, high: Floats, is_whole: bool, poll: Poll
) -> Iterator[tuple[Places, Places]]:
    """Yield batches of the pairs (row, column) with cost + low[row] - high[column] < 0.

    Of several points with the same coordinates and potential, only one may be listed. `is_whole` says that the three
    terms are whole numbers, so that a negative sum is at most -1.
    """
    rows = _distinct(pairs.x, low, potentials, 0)
    columns = _distinct(pairs.y, high, potentials, len(low))
    sides = (pairs.x[rows], low[rows] + 0.5 * is_whole), (pairs.y[columns], -high[columns])
    for near_rows, near_columns in _search(pairs.metric, *sides, poll):
        row, column = rows.take(near_rows), columns.take(near_columns)
        cost = pair_costs(pairs.metric_number, pairs.x, pairs.y, row, column)
        found = np.flatnonzero(~(cost >= high.take(column) - low.take(row)))
        yield row[found], column[found]


def _distinct(points: Floats, estimates: Floats, potentials: Rationals, first_node: int) -> Places:
    """The indices of the points, without those that have the same coordinates and potential as another."""
    if len(np.unique(points[:, 0])) == len(points):
        return np.arange(len(points))
    order = np.lexsort((estimates, *points.T))
    repeats = np.flatnonzero(~np.diff(points[order], axis=0).any(axis=1)) + 1
    own, before = (potentials.take(first_node + order[places]) for places in (repeats, repeats - 1))
    return np.delete(order, repeats[~conditions.differ(own, before)])


def _search(
    metric: str, rows: tuple[Floats, Floats], columns: tuple[Floats, Floats], poll: Poll
) -> Iterator[tuple[Places, Places]]:
    """Yield every pair for which cost + value of the row + value of the column may be negative.

    `rows` and `columns` each hold the points and their values.
    """
    if min(len(rows[0]), len(columns[0])) <= 2 * _LEAF or rows[0].shape[1] > _MOST_DIMENSIONS:
        yield from _in_blocks(metric, *rows, *columns, poll)
        return
    (row_order, row_levels), (column_order, column_levels) = _split(*rows, poll), _split(*columns, poll)
    # The rows are split down to single points, and the columns down to leaves.
    points = np.ascontiguousarray(rows[0][row_order].T)
    values = rows[1][row_order]
    row_levels.append(
        _Boxes(points, np.zeros_like(points), np.zeros_like(points), values - np.abs(values) * _RELATIVE_ERROR)
    )
    leaves, spread = len(column_levels[-1].floor), np.arange(1000)
    sample = spread * 7919 % len(row_order), spread * 104729 // 7 % leaves
    if _may_be_negative(metric, row_levels[-1], column_levels[-1], *sample).mean() > _MOST_LEFT:
        yield from _in_blocks(metric, *rows, *columns, poll)
        return
    counts = [[len(level.floor) for level in row_levels], [len(level.floor) for level in column_levels]]
    waiting = [(0, 0, np.zeros(1, np.int64), np.zeros(1, np.int64))]
    while waiting:
        poll()
        row_level, column_level, row, column = waiting.pop()
        left = _may_be_negative(metric, row_levels[row_level], column_levels[column_level], row, column)
        row, column = row[left], column[left]
        has_leaves, has_points = column_level == len(column_levels) - 1, row_level == len(row_levels) - 1
        if has_leaves and has_points:
            size = len(column_order) // leaves
            yield row_order.take(row).repeat(size), column_order.reshape(leaves, size).take(column, axis=0).ravel()
            continue
        if has_leaves or (not has_points and row_level < min(column_level, len(row_levels) - 2)):
            row, column = _children(row, column, counts[0][row_level + 1] // counts[0][row_level])
            row_level += 1
        else:
            column, row = _children(column, row, 2)
            column_level += 1
        for start in range(0, len(row), _BATCH):
            waiting.append((row_level, column_level, row[start : start + _BATCH], column[start : start + _BATCH]))


def _children(boxes: Places, partners: Places, count: int) -> tuple[Places, Places]:
    return (boxes * count + np.arange(count)[:, None]).ravel(), np.tile(partners, count)


def _split(points: Floats, values: Floats, poll: Poll) -> tuple[Places, list[_Boxes]]:
    """An order of the points, and the levels of boxes, each of which holds a stretch of that order.

    A few points are listed twice, so that all boxes of a level are equally full.
    """
    depth = ((len(points) - 1) // _LEAF).bit_length()
    length = -(-len(points) >> depth) << depth
    order, by_axis, levels = np.arange(length) * len(points) // length, np.ascontiguousarray(points.T), []
    for level in range(depth + 1):
        poll()
        members = order.reshape(1 << level, -1)
        # numpy is slow to reduce a short last axis.
        is_short = members.shape[1] < members.shape[0]
        laid = np.ascontiguousarray(members.T) if is_short else members
        coordinates, heights = by_axis.take(laid, axis=1), values.take(laid)
        if is_short:
            coordinates, heights = coordinates.swapaxes(1, 2), heights.T
        levels.append(_enclosed(coordinates, heights))
        if level < depth:
            keys = coordinates[levels[-1].radius.argmax(axis=0), np.arange(len(members))]
            order = np.take_along_axis(members, keys.argpartition(members.shape[1] // 2), 1).ravel()
    return order, levels


def _enclosed(coordinates: Floats, values: Floats) -> _Boxes:
    """The bounding boxes, each with a linear lower bound on its values.

    The arrays are indexed as coordinates[axis, box, member] and values[box, member]. The slope is fitted by least
    squares, but the bound is valid for any slope.
    """
    low, high = coordinates.min(axis=2), coordinates.max(axis=2)
    centre = (low + high) / 2
    radius = np.maximum(high - centre, centre - low)
    offsets, step = coordinates - centre[:, :, None], values.shape[1] // 32 + 1
    scale = radius.max(axis=0) + 1e-100
    fitted = offsets[:, :, ::step] / scale[:, None]
    fitted -= fitted.mean(axis=2, keepdims=True)
    normal = np.einsum("ibm,jbm->bij", fitted, fitted) + 1e-6 * np.eye(len(centre))
    rises = np.einsum("ibm,bm->bi", fitted, values[:, ::step] - values[:, :1])
    slope = np.ascontiguousarray(np.linalg.solve(normal, rises[:, :, None])[:, :, 0].T) / scale
    floor = (values - (offsets * slope[:, :, None]).sum(axis=0)).min(axis=1)
    return _Boxes(
        centre, radius, slope, floor - (np.abs(floor) + (np.abs(slope) * radius).sum(axis=0)) * _RELATIVE_ERROR
    )


def _may_be_negative(metric: str, rows: _Boxes, columns: _Boxes, row: Places, column: Places) -> np.ndarray:
    difference = rows.centre.take(row, axis=1) - columns.centre.take(column, axis=1)
    cost, gradient = _tangent(metric, difference)
    row_radius, column_radius = rows.radius.take(row, axis=1), columns.radius.take(column, axis=1)
    fall = np.abs(gradient + rows.slope.take(row, axis=1)) * row_radius
    fall += np.abs(gradient - columns.slope.take(column, axis=1)) * column_radius
    fall += np.abs(gradient) * (row_radius + column_radius) * _RELATIVE_ERROR
    bound = cost * (1 - _RELATIVE_ERROR) - fall.sum(axis=0) + rows.floor.take(row) + columns.floor.take(column)
    return ~(bound >= _UNDERFLOW)


def _tangent(metric: str, difference: Floats) -> tuple[Floats, Floats]:
    """The value and the gradient, at each of these differences x - y, of a linear lower bound on the cost."""
    if metric == "cityblock":
        return np.abs(difference).sum(axis=0), np.sign(difference)
    square = (difference * difference).sum(axis=0)
    if metric == "sqeuclidean":
        return square, 2 * difference
    length = np.sqrt(square)
    direction = difference / (length + _UNDERFLOW)
    if metric == "euclidean":
        return length, direction
    # The slope grows without limit near the antipode, where the chord is 2. An earlier tangent is a lower bound too.
    chord = np.minimum(length, 1.99)
    return _arc(chord), direction * (EARTH_RADIUS / np.sqrt(1 - chord * chord / 4))


def _arc(chord: Floats) -> Floats:
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))


def _in_blocks(
    metric: str, x: Floats, of_x: Floats, y: Floats, of_y: Floats, poll: Poll
) -> Iterator[tuple[Places, Places]]:
    """A matrix product gives the squared distances, less a bound on its rounding error."""
    relative_error = _RELATIVE_ERROR * (1 + x.shape[1] / 16)
    of_x, of_y = (values - np.abs(values) * _RELATIVE_ERROR for values in (of_x, of_y))
    if metric != "cityblock":
        middle = np.median(x[:: len(x) // 100 + 1], axis=0)
        x, y = x - middle, y - middle
        x_square, y_square = ((side * side).sum(axis=1) * (1 - relative_error) - _UNDERFLOW**2 for side in (x, y))
        x, y = np.c_[-2 * x, x_square, np.ones(len(x))], np.c_[y, np.ones(len(y)), y_square]
    height = max(_BLOCK, _BLOCK**2 // len(y))
    width = max(_BLOCK, _BLOCK**2 // len(x))
    for left in range(0, len(y), width):
        by_axis = np.ascontiguousarray(y[left : left + width].T)
        for top in range(0, len(x), height):
            poll()
            block = x[top : top + height]
            if metric == "cityblock":
                cost = np.zeros((len(block), by_axis.shape[1]))
                for own, other in zip(block.T, by_axis):
                    cost += np.abs(own[:, None] - other)
                cost *= 1 - relative_error
            else:
                cost = block @ by_axis
                if metric != "sqeuclidean":
                    cost = np.sqrt(np.maximum(cost, 0, out=cost), out=cost)
                    cost = _arc(cost) if metric == "haversine" else cost
            cost += of_y[left : left + width]
            rows, columns = np.divmod(np.flatnonzero(~(cost >= -of_x[top : top + height, None])), cost.shape[1])
            yield rows + top, columns + left
