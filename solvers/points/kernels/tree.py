"""A k-d tree that finds, for a query x, the points y with a low key: cost(x, y) - price(y).

The tree is implicit. The points lie in the order that `KdOrder` gives, and box i of level t holds those from
i * n / 2^t on. A plane that is fitted to the prices in a box lies above them all. Near an optimum the prices rise just
as fast as the costs do, so a bound by their maximum alone would exclude few boxes.

Eight queries go down the tree together. In many dimensions no bound excludes a box, and the tree is one leaf.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.instances.kernels.arrays import data_of
from cython.cimports.netflow_cli.instances.kernels.metrics import HAVERSINE, RADIUS, pair_cost
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.points.kernels.tree import (
    LANES,
    RUN,
    SLACK,
    UNDERFLOW,
    Side,
    box_bounds,
    lanes_below,
    lowest_bit,
    run_keys,
)

MOST_DIMENSIONS = cython.declare(cython.int, 16)
# A leaf holds up to so many points for each dimension. Bounds exclude less in more dimensions.
LEAF_POINTS = cython.declare(cython.int, 6)
# A plane is fitted to about so many points of its box, in so many Gauss-Seidel passes. Any plane gives a true bound.
FITTED_POINTS = cython.declare(cython.int, 24)
FITTING_PASSES = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class KdOrder(Kernel):
    """`order` lists the points so that each box is split at the median of its longest side."""

    order = cython.declare(object, visibility="readonly")
    index: cython.p_int
    key: cython.p_double

    def __init__(self, points: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        count: cython.longlong = len(points)
        dimension: cython.Py_ssize_t = points.shape[1]
        point: cython.p_double = cython.cast(cython.p_double, self.address(points, np.float64))
        self.order = np.arange(count, dtype=np.int32)
        self.index = cython.cast(cython.p_int, self.address(self.order, np.int32))
        self.key = cython.cast(cython.p_double, self.allocate(count, cython.sizeof(cython.double)))
        level: cython.int = 0
        box: cython.longlong
        i: cython.longlong
        k: cython.Py_ssize_t
        with cython.nogil:
            while count >> level > 1 and not self.halted:
                for box in range(1 << level):
                    start: cython.longlong = box * count >> level
                    stop: cython.longlong = (box + 1) * count >> level
                    axis: cython.Py_ssize_t = 0
                    longest: cython.double = 0
                    for k in range(dimension):
                        low: cython.double = INFINITY
                        high: cython.double = -INFINITY
                        for i in range(start, stop):
                            low = min(low, point[self.index[i] * dimension + k])
                            high = max(high, point[self.index[i] * dimension + k])
                        if high - low > longest:
                            axis, longest = k, high - low
                    for i in range(start, stop):
                        self.key[i] = point[self.index[i] * dimension + axis]
                    self._select(start, stop - 1, (2 * box + 1) * count >> level + 1)
                    if self.stopped((stop - start) * (dimension + 8)):
                        break
                level += 1
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _select(self, first: cython.longlong, last: cython.longlong, middle: cython.longlong) -> cython.void:
        """Put lower keys before `middle`, and higher ones after it, by quickselect."""
        key: cython.p_double = self.key
        seed: cython.ulonglong = first
        while first < last:
            seed = (seed * 1664525 + 1013904223) & 0x7FFFFFFF
            pivot: cython.double = key[first + (seed * (last - first + 1) >> 31)]
            i: cython.longlong = first
            j: cython.longlong = last
            while i <= j:
                while key[i] < pivot:
                    i += 1
                while key[j] > pivot:
                    j -= 1
                if i <= j:
                    key[i], key[j], self.index[i], self.index[j] = key[j], key[i], self.index[j], self.index[i]
                    i, j = i + 1, j - 1
            first, last = i if middle > j else first, j if middle < i else last


@cython.cclass
class PointTree(Kernel):
    def __init__(self, points: Any, metric: cython.int, control: Any) -> None:
        Kernel.__init__(self, control)
        self.metric, self.count, self.dimension = metric, points.shape[0], points.shape[1]
        self.points = cython.cast(cython.p_double, self.address(points, np.float64))
        dimension: cython.Py_ssize_t = self.dimension
        while dimension <= MOST_DIMENSIONS and self.count >> self.depth > LEAF_POINTS * max(2, dimension):
            self.depth += 1
        size: cython.size_t = cython.sizeof(cython.double)
        self.sides = cython.cast(cython.pointer[Side], self.allocate(dimension << self.depth + 1, cython.sizeof(Side)))
        self.top = cython.cast(cython.p_double, self.allocate(2 << self.depth, size))
        self._moments = cython.cast(cython.p_double, self.allocate((MOST_DIMENSIONS + 3) * (MOST_DIMENSIONS + 1), size))
        self._lanes = cython.cast(cython.p_double, self.allocate(dimension * LANES, size))
        self._enclose()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, box: cython.int, level: cython.int) -> cython.Py_ssize_t:
        return cython.cast(cython.longlong, box - (1 << level)) * self.count >> level

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enclose(self) -> cython.void:
        dimension: cython.Py_ssize_t = self.dimension
        level: cython.int
        box: cython.int
        i: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for level in range(1, self.depth + 1):
            for box in range(1 << level, 2 << level):
                for k in range(dimension):
                    low: cython.double = INFINITY
                    high: cython.double = -INFINITY
                    for i in range(self._start(box, level), self._start(box + 1, level)):
                        low, high = min(low, self.points[i * dimension + k]), max(high, self.points[i * dimension + k])
                    centre: cython.double = (low + high) / 2
                    self.sides[box * dimension + k] = Side(centre, max(high - centre, centre - low), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_prices(self, price: cython.p_const_double) -> cython.void:
        """The prices must not change during a search. Each plane is raised by the rounding errors of a bound."""
        self.price = price
        dimension: cython.Py_ssize_t = self.dimension
        steepest_cost: cython.double = 4 * RADIUS if self.metric == HAVERSINE else self.metric > 0
        level: cython.int
        box: cython.int
        i: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for level in range(1, self.depth + 1):
            for box in range(1 << level, 2 << level):
                side: cython.pointer[Side] = self.sides + box * dimension
                start: cython.Py_ssize_t = self._start(box, level)
                stop: cython.Py_ssize_t = self._start(box + 1, level)
                self._fit_slopes(side, start, stop)
                top: cython.double = -INFINITY
                for i in range(start, stop):
                    height: cython.double = price[i]
                    for k in range(dimension):
                        height -= side[k].slope * (self.points[i * dimension + k] - side[k].centre)
                    top = max(top, height)
                size: cython.double = fabs(top)
                for k in range(dimension):
                    size += (fabs(side[k].slope) + (steepest_cost or side[k].radius)) * side[k].radius
                self.top[box] = top + size * SLACK + UNDERFLOW

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fit_slopes(self, side: cython.pointer[Side], start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.void:
        """By least squares. The price is taken as one more coordinate, so the covariances hold both sides."""
        dimension: cython.Py_ssize_t = self.dimension
        width: cython.Py_ssize_t = dimension + 1
        offset: cython.p_double = self._moments
        total: cython.p_double = offset + width
        product: cython.p_double = total + width
        memset(total, 0, width * width * cython.sizeof(cython.double))
        count: cython.double = 0
        i: cython.Py_ssize_t = start
        j: cython.Py_ssize_t
        k: cython.Py_ssize_t
        while i < stop:
            for k in range(dimension):
                offset[k] = self.points[i * dimension + k] - side[k].centre
            offset[dimension] = self.price[i] - self.price[start]
            for k in range(dimension):
                total[k] += offset[k]
                for j in range(width):
                    product[k * width + j] += offset[k] * offset[j]
            total[dimension] += offset[dimension]
            i, count = i + (stop - start) // FITTED_POINTS + 1, count + 1
        for k in range(dimension):
            side[k].slope = 0
            for j in range(width):
                product[k * width + j] -= total[k] * (total[j] / count)
        for _ in range(FITTING_PASSES):
            for k in range(dimension):
                rest: cython.double = product[k * width + dimension]
                for j in range(dimension):
                    rest -= product[k * width + j] * side[j].slope
                slope: cython.double = side[k].slope + rest / product[k * width + k]
                is_sound: cython.bint = product[k * width + k] > 1e-9 * side[k].radius ** 2 and fabs(slope) < 1e120
                side[k].slope = slope if is_sound else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, queries: cython.p_const_double, count: cython.int) -> cython.longlong:
        """Find the points whose keys are below `limit`, for up to eight queries. Give the work that it took.

        With `keys`, only the `room` lowest are kept, in rising order. Without, there must be room for all points.
        """
        dimension: cython.Py_ssize_t = self.dimension
        lane: cython.int
        k: cython.Py_ssize_t
        self._queries = queries
        for lane in range(LANES):
            self.found[lane] = 0
            if lane >= count:
                self.limit[lane] = -INFINITY
            for k in range(dimension):
                self._lanes[k * LANES + lane] = queries[min(lane, count - 1) * dimension + k]
        # Each box on the stack has its bounds in `bounds`, at the place for its level and side.
        bounds = cython.declare(cython.double[512])
        boxes = cython.declare(cython.int[32])
        levels = cython.declare(cython.int[32])
        boxes[0], levels[0] = 1, 0
        totals = cython.declare(cython.double[2])
        size: cython.int = 1
        work: cython.longlong = 0
        while size:
            size -= 1
            box: cython.int = boxes[size]
            level: cython.int = levels[size]
            if level and not lanes_below(bounds + (2 * level + (box & 1)) * LANES, self.limit):
                continue
            if level == self.depth:
                start: cython.Py_ssize_t = self._start(box, level)
                stop: cython.Py_ssize_t = self._start(box + 1, level)
                self.priced_pairs += (stop - start) * count
                work += (stop - start) * dimension
                while start < stop:
                    self._scan(start, min(RUN, stop - start))
                    start += RUN
                continue
            box, level, work = 2 * box, level + 1, work + 8 * dimension
            for k in range(2):
                side: cython.pointer[Side] = self.sides + (box + k) * dimension
                bound: cython.p_double = bounds + (2 * level + k) * LANES
                totals[k] = box_bounds(self.metric, dimension, self._lanes, side, self.top[box + k], bound)
            boxes[size], boxes[size + 1] = box + (totals[0] <= totals[1]), box + (not totals[0] <= totals[1])
            levels[size] = levels[size + 1] = level
            size += 2
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan(self, start: cython.Py_ssize_t, count: cython.int) -> cython.void:
        dimension: cython.Py_ssize_t = self.dimension
        keys = cython.declare(cython.double[256])
        lanes = cython.declare(cython.int[32])
        y: cython.p_const_double = self.points + start * dimension
        price: cython.p_const_double = self.price + start
        points: cython.uint = run_keys(self.metric, dimension, self._lanes, y, price, count, self.limit, keys, lanes)
        while points:
            j: cython.int = lowest_bit(points)
            points &= points - 1
            passed: cython.uint = lanes_below(keys + j * LANES, self.limit)
            while passed:
                lane: cython.int = lowest_bit(passed)
                passed &= passed - 1
                key: cython.double = keys[j * LANES + lane]
                if self.metric == HAVERSINE:
                    key = pair_cost(HAVERSINE, self._queries + lane * dimension, y + j * dimension, 3) - price[j]
                    if not key < self.limit[lane]:
                        continue
                hits: cython.p_int = self.hits + lane * self.room
                place: cython.Py_ssize_t = min(self.found[lane], self.room - 1)
                self.found[lane] = place + 1
                if self.keys:
                    kept: cython.p_double = self.keys + lane * self.room
                    while place and key < kept[place - 1]:
                        kept[place], hits[place] = kept[place - 1], hits[place - 1]
                        place -= 1
                    kept[place] = key
                    if self.found[lane] == self.room:
                        self.limit[lane] = kept[self.room - 1]
                hits[place] = start + j

    def lowest(self, prices: Any, queries: Any, limits: Any, most: cython.int) -> tuple[Any, Any]:
        """For each query, a row of the `most` points of lowest key below its limit, and a row of their keys.

        The rows are filled up with -1 and inf.
        """
        count: cython.Py_ssize_t = len(queries)
        hits, keys = np.full((count, most), -1, np.int32), np.full((count, most), np.inf)
        price: cython.p_double = cython.cast(cython.p_double, data_of(prices))
        query: cython.p_double = cython.cast(cython.p_double, data_of(queries))
        limit: cython.p_double = cython.cast(cython.p_double, data_of(limits))
        self.hits, self.keys = cython.cast(cython.p_int, data_of(hits)), cython.cast(cython.p_double, data_of(keys))
        self.room = most
        first: cython.Py_ssize_t = 0
        lane: cython.int
        with cython.nogil:
            self.set_prices(price)
            while first < count and not self.halted:
                size: cython.int = min(LANES, count - first)
                for lane in range(size):
                    self.limit[lane] = limit[first + lane]
                self.stopped(self.search(query + first * self.dimension, size))
                first, self.hits, self.keys = first + size, self.hits + size * most, self.keys + size * most
        self.raise_if_stopped()
        return hits, keys
