"""A pandas data frame as a sheet. Its index comes first, as in `to_csv`. pandas itself is never imported."""

from typing import Any

import numpy as np

from netflow_cli.parsers.tables.columns import Column, Values
from netflow_cli.parsers.tables.table import Grid, Sheet


def sheet_of(frame: Any, name: str) -> Sheet:
    if frame.ndim == 1:
        frame = frame.to_frame("supply" if frame.name is None else frame.name)
    index = frame.index
    # An index that repeats a column, as `set_index(drop=False)` leaves it, must not count as a second one.
    levels = ["" if level is None or level in list(frame.columns) else level for level in index.names]
    header = [str(heading).strip() for heading in (*levels, *frame.columns)]
    series = [*map(index.get_level_values, range(index.nlevels)), *(column for _, column in frame.items())]
    columns: list[Column] = [Values(_array(each)) for each in series]
    grid = Grid(header, columns, name, lambda row: f"{name}, row {index[row]}", "frame")
    return Sheet(name, lambda: iter([(header, lambda: grid)]))


def _array(series: Any) -> Any:
    """Floats keep their width, with NaN where one is missing. Integers stay such unless one is missing.

    Everything else becomes objects, with None for each kind of missing value.
    """
    held = _held_type(series.dtype)
    if held.kind == "f":
        return series.to_numpy(held, copy=True, na_value=np.nan)
    if held.kind in "iu" and not series.hasnans:
        return series.to_numpy(held, copy=True)
    return np.where(series.isna(), None, series.astype(object).to_numpy())


def _held_type(dtype: Any) -> np.dtype[Any]:
    """The numpy type of the values behind a categorical, sparse, nullable or Arrow-backed column."""
    if isinstance(dtype, np.dtype):
        return dtype
    if hasattr(dtype, "categories"):
        return _held_type(dtype.categories.dtype)
    if hasattr(getattr(dtype, "pyarrow_dtype", None), "index_type"):  # Arrow's categorical
        return _held_type(type(dtype)(dtype.pyarrow_dtype.value_type))
    held = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", None))
    return held if isinstance(held, np.dtype) and dtype.kind in "iuf" else np.dtype(object)
