"""Two sets of points, as the cells of a matrix that is never stored. The rows are `x`, and the columns `y`."""

import re
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.extras import require_extra
from netflow_cli.instances.kernels.metrics import pair_costs
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.arguments import MAX_NODES
from netflow_cli.instances.problems.cells import Cells, Places

# In the order of their numbers in kernels/metrics.h, which has their formulas.
METRICS = ("sqeuclidean", "euclidean", "cityblock", "haversine")
# Sums of the squares of such coordinates stay far within the range of a double.
_LARGEST_COORDINATE = 1e100

Floats = NDArray[np.float64]


class PointPairs(Cells):
    """`given` has copies of the user's coordinates. `x` and `y` are those from which the costs are computed.

    The two differ only for haversine, where the latter lie on the unit sphere.
    """

    subject = "all pairs of the points"
    metric: str

    def __init__(self, x: Any, y: Any, metric: str, labels: Sequence[Any] | None = None) -> None:
        check_metric(metric)
        self.name, self.container, self.minus_infinity = "cost", np.ndarray, False
        self.metric, self.metric_number, self.labels = metric, METRICS.index(metric), labels
        if all(hasattr(side, "iloc") and side.ndim == 2 for side in (x, y)):
            self.axes = x.index, y.index
            if x.columns.is_unique and sorted(map(str, x.columns)) == sorted(map(str, y.columns)):
                y = y.iloc[:, [list(map(str, y.columns)).index(str(name)) for name in x.columns]]
        self.given = first, second = _coordinates(x, "x", metric), _coordinates(y, "y", metric)
        if first.shape[1] != second.shape[1]:
            raise InputError(f"the points of x have {first.shape[1]} coordinates, but those of y {second.shape[1]}")
        _warn_of_headings(x, y)
        self.shape = len(first), len(second)
        if sum(self.shape) > MAX_NODES:
            raise InputError(f"x and y may have at most {MAX_NODES:,} points together")
        self.x, self.y = map(_on_sphere, self.given) if metric == "haversine" else self.given

    @property
    def count(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def is_dense(self) -> bool:
        return True

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether every cost is a whole number that a double holds with room to spare."""
        both = np.concatenate((self.x, self.y))
        if self.metric == "haversine" or (both != np.rint(both)).any():
            return False
        extents = np.ptp(both, axis=0)
        if self.metric == "euclidean" and np.count_nonzero(extents) > 1:
            return False
        return bool((extents ** (2 if self.metric == "sqeuclidean" else 1)).sum() < 2**48)

    def check(self) -> None:
        """There is nothing to check again: the coordinates are private copies, so they cannot have changed."""

    def names(self, axis: int) -> Sequence[Any]:
        if self.labels is None:
            return super().names(axis)
        return self.labels[self.shape[0] :] if axis else self.labels[: self.shape[0]]

    def node_labels(self) -> Sequence[Any]:
        return super().node_labels() if self.labels is None else self.labels

    def amounts(self, axis: int, given: Any) -> Any:
        """The supplies (axis 0) or the demands (axis 1). If none are given, each of the k points gets 1/k."""
        return Rationals(np.ones(self.shape[axis], np.int64), self.shape[axis]) if given is None else given

    def column(self, cells: Places | None = None) -> Rationals:
        rows, columns = self.places(self.every_cell() if cells is None else cells)
        return Rationals.of(pair_costs(self.metric_number, self.x, self.y, rows, columns), self.name)

    def filled(self, cells: Places, values: NDArray[Any]) -> Any:
        sparse = require_extra("scipy.sparse", "sparse", "matrix()")
        return sparse.csr_array((values, self.places(cells)), self.shape)


def check_metric(metric: object) -> None:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"the metric must be one of {', '.join(METRICS)}, not {metric!r}")


def _coordinates(points: Any, name: str, metric: str) -> Floats:
    try:
        array = np.asarray(points)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(np.float64, "C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of real numbers, with a row of coordinates for each point") from None
    if isinstance(mask := getattr(points, "mask", None), np.ndarray):
        array[mask] = np.nan
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not array.size:
        raise InputError(f"{name} must have a row of coordinates for each point, but its shape is {np.shape(points)}")
    if (faults := ~(np.abs(array) <= _LARGEST_COORDINATE)).any():
        point, axis = divmod(int(faults.argmax()), array.shape[1])
        value = "NaN" if np.isnan(array[point, axis]) else array[point, axis]
        raise InputError(f"{name}[{point}, {axis}] is {value}; a coordinate must be a number from -1e100 to 1e100")
    if metric == "haversine":
        _check_degrees(array, name, str(next(iter(getattr(points, "columns", "")), "")))
    array.flags.writeable = False
    return array


def _warn_of_headings(x: Any, y: Any) -> None:
    """Every column of a data frame is a coordinate. Warn if the headings suggest that some are not."""
    first, second = ([each for each in getattr(side, "columns", ()) if isinstance(each, str)] for side in (x, y))
    has_id = any(re.fullmatch(r"(?i)(.*[ _])?(id|index|number|code)", each) for each in (*first, *second))
    if has_id or (set(first) & set(second) and first != second):
        shown = "; those of y are ".join(", ".join(side) or "unnamed" for side in (first, second))
        warnings.warn(f"every column counts as a coordinate, in order; those of x are {shown}", stacklevel=4)


def _check_degrees(array: Floats, name: str, first_heading: str) -> None:
    rule = "haversine takes a latitude and then a longitude, in degrees"
    if array.shape[1] != 2:
        raise InputError(f"{rule}, but the points of {name} have {array.shape[1]} coordinates")
    if first_heading.lower().startswith(("lon", "lng")):
        raise InputError(f"{rule}, but the first column of {name} is {first_heading!r}")
    if (faults := np.abs(array) > (90, 360)).any():
        point, axis = divmod(int(faults.argmax()), 2)
        raise InputError(f"{rule}, but {name}[{point}] has the {('latitude', 'longitude')[axis]} {array[point, axis]}")


def _on_sphere(degrees: Floats) -> Floats:
    latitude, longitude = np.radians(degrees).T
    return np.stack((np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)), 1)
