"""A data frame or a Parquet file as a sheet. A pandas index comes first, as in `to_csv`; other frames have none."""

import io
from importlib.util import find_spec
from typing import Any

import numpy as np

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.extras import require_extra
from netflow_cli.parsers.tables.columns import Column, Values
from netflow_cli.parsers.tables.table import Grid, Sheet

# What a cell takes once it is a Python object in an array.
_BYTES_PER_CELL = 32


def sheet_of(frame: Any, name: str) -> Sheet:
    return _sheet_of_pandas(frame, name) if hasattr(type(frame), "iloc") else _sheet_of_columns(frame, name, 0)


def sheet_of_parquet(name: str, data: bytes) -> Sheet:
    """Read by Arrow or, if only that is installed, by polars. A small file may stand for very many rows."""
    by_polars = not find_spec("pyarrow") and find_spec("polars")
    library = require_extra("polars" if by_polars else "pyarrow.parquet", "frames", f"{name}: reading Parquet")
    try:
        if by_polars:
            scan = library.scan_parquet(io.BytesIO(data))
            count, read = scan.select(library.len()).collect().item() * len(scan.collect_schema()), scan.collect
        else:
            file = library.ParquetFile(io.BytesIO(data))
            count, read = file.metadata.num_rows * file.metadata.num_columns, lambda: file.read(use_threads=False)
        memory.require_memory(_BYTES_PER_CELL * count, f"{name}: a table this large")
        frame = read()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(f"{name}: cannot be read: the Parquet file is damaged or cut short ({error})") from None
    return _sheet_of_columns(frame, name, 1)


def _sheet_of_columns(native: Any, name: str, first_row: int) -> Sheet:
    import narwhals

    try:
        frame = narwhals.from_native(native, pass_through=True)
        if isinstance(frame, narwhals.LazyFrame):
            frame = frame.collect()
        elif not isinstance(frame, narwhals.DataFrame):
            frame = narwhals.from_arrow(native, backend="pyarrow")
    except (TypeError, narwhals.exceptions.NarwhalsError) as error:
        raise InputError(f"{name}: cannot be read as a table: {error}") from None
    # pandas saves an index without a name under such a heading.
    header = ["" if heading.startswith("__index_level_") else heading.strip() for heading in frame.columns]
    order = sorted(range(len(header)), key=lambda at: bool(header[at]))
    columns: list[Column] = [Values(_column_array(frame.get_column(frame.columns[at]))) for at in order]
    grid = Grid([header[at] for at in order], columns, name, lambda row: f"{name}, row {row + first_row}", "frame")
    return Sheet(name, lambda: iter([(grid.header, lambda: grid)]))


def _column_array(series: Any) -> Any:
    """As `_array`, for a column of narwhals."""
    is_whole = series.dtype.is_integer() and "128" not in str(series.dtype)
    if series.dtype.is_float() or (is_whole and not series.null_count()):
        return np.array(series.to_numpy())
    return np.fromiter(series.to_list(), object, len(series))


def _sheet_of_pandas(frame: Any, name: str) -> Sheet:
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
