"""A matrix as its user gave it: an array, a sparse matrix or a data frame. pandas and scipy are never imported first.

The cells of a dense matrix, or those that a sparse one stores, are numbered row by row.
"""

import math
import warnings
from collections import deque
from collections.abc import Container, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.memory import require_memory
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number, to_number
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.arguments import MAX_ARCS, MAX_NODES

Places = NDArray[np.int64]

# The memory for one arc's entries in the columns, and in the temporary arrays from which those are made.
_BYTES_PER_ARC = 48
# Doubles hold every integer below this.
_WHOLE_DOUBLES = 2**53


class Cells:
    """The cells of a matrix. If it is dense, `entries` is the matrix itself.

    If it is sparse, `entries` is flat, and `stored` has the row and the column of each entry. The dtype is an integer
    type, float32, float64 or, for all else, object. Either infinity may occur, but no NaN.
    """

    stored: tuple[Places, Places] | None = None
    # A data frame's index and columns.
    axes: tuple[Any, Any] | None = None
    # What messages call all the cells together.
    subject = "the matrix"
    # Where the costs are distances between points, the name of their formula.
    metric: str | None = None

    def __init__(self, matrix: Any, name: str, *, minus_infinity: bool = False) -> None:
        self.name, self.container, self.minus_infinity = name, type(matrix), minus_infinity
        if self.container is not np.ndarray:
            matrix = self._unwrapped(matrix)
        if self.stored is None:
            self.shape: tuple[int, int] = _two_dimensional(matrix, name).shape
        if sum(self.shape) > MAX_NODES:
            raise InputError(f"{name} may have at most {MAX_NODES:,} rows and columns together")
        self.entries = _plain(matrix, name)
        if self.entries.dtype.hasobject:
            self.entries = self._exact(minus_infinity)
        self.check()

    @property
    def count(self) -> int:
        return self.entries.size

    @property
    def is_dense(self) -> bool:
        """Whether the matrix stores every cell, and holds integers or floats rather than Python objects."""
        return self.stored is None and not self.entries.dtype.hasobject

    def check(self) -> None:
        """Refuse NaN. A dense matrix is the user's own array, which may change, so this runs before each solve."""
        if self.entries.dtype.kind == "f" and not (least := self.entries.min(initial=0)) > -math.inf:
            cell = int(self.entries.argmin()) if least != least or not self.minus_infinity else None
            if cell is not None:
                raise self._refusal(cell, "is NaN" if least != least else "cannot be minus infinity")

    def _unwrapped(self, matrix: Any) -> NDArray[Any]:
        if hasattr(matrix, "tocoo"):
            self.shape = _two_dimensional(matrix, self.name).shape
            listed = _stored_diagonals(matrix) if matrix.format == "dia" else matrix.tocoo(copy=True)
            listed.sum_duplicates()
            order = np.lexsort((listed.col, listed.row))
            self.stored = listed.row[order].astype(np.int64), listed.col[order].astype(np.int64)
            return listed.data[order]
        if hasattr(matrix, "iloc") and matrix.ndim == 2:
            self.axes = matrix.index, matrix.columns
            return _frame_entries(matrix)
        if hasattr(matrix, "schema") and (columns := list(matrix.columns)):  # a polars frame, or an Arrow table
            return _stacked([np.asarray(matrix[each] if isinstance(each, str) else each) for each in columns]).T
        try:
            array = np.asarray(matrix)
        except ValueError:
            raise InputError(f"{self.name} must be a matrix, but its rows differ in length") from None
        if array.ndim == 2 and isinstance(mask := getattr(matrix, "mask", None), np.ndarray) and mask.any():
            self.shape = array.shape
            raise self._refusal(int(mask.argmax()), "is masked")
        if isinstance(matrix, Sequence) and array.ndim == 2 and array.dtype.kind in "fO":
            return _rows_entries(matrix, array)
        return array

    def _exact(self, minus_infinity: bool) -> NDArray[Any]:
        numbers: list[Number] = []
        for cell, item in enumerate(self.entries.flat):
            try:
                numbers.append(to_number(item))
            except InputError as error:
                raise self._refusal(cell, f"is at fault: {error}") from None
            if numbers[-1] == -math.inf and not minus_infinity:
                raise self._refusal(cell, "cannot be minus infinity")
        return np.array(numbers, object).reshape(self.entries.shape)

    def _refusal(self, cell: int, fault: str) -> InputError:
        remedy = "to forbid a pair" if self.name == "cost" else "for no limit"
        return InputError(f"{self.cell_name(cell)} {fault}; give a number, or inf {remedy}")

    def cell_name(self, cell: int, matrix_name: str = "") -> str:
        row, column = (int(each[0]) for each in self.places(np.array([cell])))
        return f"{matrix_name or self.name}[{self.names(0)[row]!r}, {self.names(1)[column]!r}]"

    def names(self, axis: int) -> Sequence[Any]:
        """The labels of the rows, for axis 0, or of the columns."""
        return range(self.shape[axis]) if self.axes is None else self.axes[axis].tolist()

    def node_labels(self) -> Sequence[Any]:
        """Distinct labels for the rows and then the columns. Numbers serve where the matrix has none of its own."""
        if self.axes is not None and all(axis.is_unique for axis in self.axes):
            rows, columns = self.names(0), self.names(1)
            if set(rows).isdisjoint(columns):
                return [*rows, *columns]
            if any(names != list(range(len(names))) for names in (rows, columns)):
                return [*(("row", name) for name in rows), *(("column", name) for name in columns)]
        return range(sum(self.shape))

    def places(self, cells: Places) -> tuple[Places, Places]:
        """The row and the column of each of these cells."""
        if self.stored is None:
            return np.divmod(cells, max(self.shape[1], 1))
        return self.stored[0][cells], self.stored[1][cells]

    def ends_of(self, cells: Places) -> tuple[Indices, Indices]:
        """The tail and the head of the arc of each of these cells."""
        rows, columns = self.places(cells)
        return rows.astype(np.int32), (columns + self.shape[0]).astype(np.int32)

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """The tails and the heads of all arcs. They are read-only, because no problem checks them again."""
        tail, head = self.ends_of(self.every_cell())
        tail.flags.writeable = head.flags.writeable = False
        return tail, head

    def require_room_for_arcs(self) -> None:
        count = self.count
        if count > MAX_ARCS:
            limit = f"which may have at most {MAX_ARCS:,} arcs, and not {count:,}"
            raise InputError(f"this needs {self.subject} as a network, {limit}")
        require_memory(_BYTES_PER_ARC * count, f"{self.subject} as a network of {count:,} arcs")

    def every_cell(self) -> Places:
        self.require_room_for_arcs()
        return np.arange(self.count)

    def has_cells_of(self, other: "Cells") -> bool:
        """Whether a matrix of the same shape has just the same cells."""
        if self.stored is None or other.stored is None:
            return self.count == other.count
        return all(map(np.array_equal, self.stored, other.stored))

    def places_of(self, other: "Cells") -> Places:
        """For each cell of a matrix of the same shape, its number among our cells, or -1."""
        rows, columns = other.places(other.every_cell())
        wanted = rows * self.shape[1] + columns
        if self.stored is None:
            return wanted
        held = np.r_[self.stored[0] * self.shape[1] + self.stored[1], -1]
        found = np.searchsorted(held[:-1], wanted)
        return np.where(held[found] == wanted, found, -1)

    def column(self, cells: Places | None = None) -> Rationals:
        """The entries of these cells, or of all, with minus infinity as infinity."""
        if cells is None:
            entries = self.entries.ravel()
        else:
            entries = self.entries[self.places(cells) if self.stored is None else cells]
        if entries.dtype.kind in "fO" and (forbidden := entries == -math.inf).any():
            entries = np.where(forbidden, math.inf, entries)
        return Rationals.of(entries, self.name)

    def along(self, axis: int, values: Any, name: str) -> Any:
        """Put a Series or a dict by label into the order of the rows, for axis 0, or of the columns."""
        thing = ("row", "column")[axis]
        if isinstance(values, dict):
            names = self.names(axis)
            if strangers := values.keys() - set(names):
                raise InputError(f"{name} names {min(strangers, key=str)!r}, which is not a {thing}")
            _warn_of_left_out(name, thing, names, values)
            return [values.get(label, 0) for label in names]
        if self.axes is None or (index := series.index_of(values)) is None or index.equals(self.axes[axis]):
            return values
        if _is_reordering(index, self.axes[axis]):
            return values.reindex(self.axes[axis])
        aligned = series.by_node(values, name, self.names(axis), 0)
        if aligned is not values:
            _warn_of_left_out(name, thing, self.names(axis), index)
        elif len(index) == self.shape[axis] > 1 and not series.names_entries(values):
            doubt = f"its index 0, 1, 2, ... does not name the {thing}s; index it by their labels, or give an array"
            warnings.warn(f"{name} is a Series that is read by position, as {doubt}", stacklevel=2)
        return aligned

    def beside(self, matrix: Any, name: str, *, minus_infinity: bool = False) -> "Cells":
        """Convert another matrix with the same rows and columns. A data frame is put in the order of this one."""
        if self.axes is not None and hasattr(matrix, "iloc") and matrix.ndim == 2:
            for axis, (own, other) in enumerate(zip(self.axes, matrix.axes)):
                if not other.equals(own) and _is_reordering(other, own):
                    matrix = matrix.reindex(own, axis=axis)
                elif not other.equals(own) and other.tolist() != list(range(len(other))):
                    raise InputError(f"the {('rows', 'columns')[axis]} of {name} must have the labels of the problem's")
        other = Cells(matrix, name, minus_infinity=minus_infinity)
        if other.shape != self.shape:
            shapes = (" by ".join(map(str, each.shape)) for each in (other, self))
            raise InputError("{} is {}, but the problem is {}".format(name, *shapes))
        other.axes = self.axes
        return other

    def entries_of(self, other: "Cells", absent: float) -> Rationals:
        """What a matrix of the same shape has in each of our cells."""
        if self.has_cells_of(other):
            self.require_room_for_arcs()
            return other.column()
        if other.stored is None:
            return other.column(other.places_of(self))
        return Rationals.concatenate(other.column(), Rationals.of([absent])).take(other.places_of(self))

    def filled(self, cells: Places, values: NDArray[Any]) -> Any:
        """A matrix of the kind that was given, with these values in these cells and 0 in the others."""
        if self.stored is not None:
            from scipy.sparse import coo_array

            return self.container(coo_array((values, self.places(cells)), self.shape))
        matrix = np.zeros(self.shape, values.dtype)
        matrix[self.places(cells)] = values
        if self.axes is None or not hasattr(self.container, "iloc"):
            return matrix
        return self.container(matrix, index=self.axes[0], columns=self.axes[1], copy=False)


def _two_dimensional(matrix: Any, name: str) -> Any:
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, with rows and columns, but its shape is {matrix.shape}")
    return matrix


def _warn_of_left_out(name: str, thing: str, labels: Sequence[Any], given: Container[Any]) -> None:
    if missing := [label for label in labels if label not in given]:
        others = f" and {len(missing) - 1:,} more, which get" if len(missing) > 1 else ", which gets"
        warnings.warn(f"{name} leaves out the {thing} {missing[0]!r}{others} 0", stacklevel=3)


def _is_reordering(index: Any, of: Any) -> bool:
    return len(index) == len(of) and index.is_unique and of.is_unique and bool((index.get_indexer(of) >= 0).all())


def _has_large(array: NDArray[Any]) -> bool:
    return bool(((array >= _WHOLE_DOUBLES) | (array <= -_WHOLE_DOUBLES)).any(where=np.isfinite(array)))


def _plain(array: NDArray[Any], name: str) -> NDArray[Any]:
    """The array itself if compiled code can read it, and otherwise a copy with the same meaning."""
    dtype = array.dtype
    if (dtype.kind in "iu" or dtype.char in "df") and dtype.isnative and array.flags.aligned:
        return array
    if dtype.kind in "mMcV":
        things = {"c": "complex numbers", "V": "records"}.get(dtype.kind, "dates or durations")
        raise InputError(f"{name} holds {things}; give real numbers, in a unit of your choice")
    if dtype.kind == "b":
        return array.view(np.uint8)
    if dtype.char == "e":
        return _as_doubles(array)
    if dtype.kind in "iuf" and dtype.itemsize <= 8:
        native = np.dtype(f"{dtype.kind}{dtype.itemsize}")
        return array.view(native) if dtype.isnative and array.flags.aligned else array.astype(native)
    return (array.astype(str) if dtype.kind in "fS" else array).astype(object)


def _as_doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    """The doubles that print as these shorter floats do."""
    distinct, inverse = np.unique(array, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[inverse].reshape(array.shape)


def _frame_entries(frame: Any) -> NDArray[Any]:
    """One array for all columns, in which each entry keeps its meaning."""
    dtypes = set(frame.dtypes)
    if len(dtypes) <= 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return frame.to_numpy()
    return _stacked([column.to_numpy() for _, column in frame.items()]).T


def _rows_entries(rows: Sequence[Any], array: NDArray[Any]) -> NDArray[Any]:
    """The exact entries of a list of rows, of which numpy made `array`.

    If a list also holds a double, numpy rounds its large integers and widens its float32 values.
    """
    listed = [row if isinstance(row, list | tuple | deque) else np.asarray(row) for row in rows]
    types = set[type]().union(*([row.dtype.type] if isinstance(row, np.ndarray) else map(type, row) for row in listed))
    is_widened = len(types) > 1 and not types.isdisjoint((np.float16, np.float32, np.longdouble))
    has_integers = any(issubclass(each, int | np.integer) for each in types)
    if not is_widened and not (has_integers and array.dtype.kind == "f" and _has_large(array)):
        return array
    items = np.empty(array.shape, object)
    for row, entries in zip(items, listed):
        row[:] = list(entries)
    if is_widened or any(isinstance(item, int | np.integer) and int(item) != float(item) for item in items.flat):
        return items
    return array


def _stacked(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """The arrays as rows of one, in which each entry keeps its meaning."""
    if len({part.dtype for part in parts}) > 1:
        parts = [_as_doubles(part) if part.dtype.char in "ef" else part for part in parts]
        if any(part.dtype.kind not in "fbiu" or (part.dtype.kind != "f" and _has_large(part)) for part in parts):
            parts = [part.astype(str if part.dtype.kind in "mM" else object).astype(object) for part in parts]
    return np.stack(parts)


def _stored_diagonals(matrix: Any) -> Any:
    """The cells of scipy's diagonal format, with the zeros that its own conversion drops."""
    from scipy.sparse import coo_array

    columns = np.broadcast_to(np.arange(matrix.data.shape[1]), matrix.data.shape)
    rows = columns - matrix.offsets[:, None]
    inside = (rows >= 0) & (rows < matrix.shape[0]) & (columns < matrix.shape[1])
    return coo_array((matrix.data[inside], (rows[inside], columns[inside])), matrix.shape)
