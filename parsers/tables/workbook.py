"""The sheets of a workbook as tables. A formula counts as the value that was saved with it."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

import numpy as np

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.tables import frames
from netflow_cli.parsers.tables.columns import Column, Priced, Values
from netflow_cli.parsers.tables.table import LINES_BEFORE_HEADER, Grid, Sheet
from netflow_cli.parsers.tables.workbooks.content import IMPLIED_CELL, STRUCK, Content, StoredSheet, cell_name
from netflow_cli.parsers.text.source import PARQUET
from netflow_cli.parsers.text.unpacking import check_unpacked_size

_ROWS_NAMED = 8


def sheets_of(name: str, data: bytes, progress: Callable[[int], None] | None) -> list[Sheet]:
    """The cells of a sheet are read only once they are asked for. A Parquet file counts as one sheet."""
    if data.startswith(PARQUET):
        return [frames.sheet_of_parquet(name, data)]
    size = 0

    def count_text(more: int) -> None:
        nonlocal size
        size += more
        check_unpacked_size(name, size, len(data))

    @cache
    def rows_of(sheet: StoredSheet) -> _Rows:
        with _naming_damage(name):
            content = sheet.content()
        if progress:
            progress(len(data))
        return _Rows(f"{name}[{sheet.title}]", content, count_text)

    def headers(sheet: StoredSheet) -> Iterator[tuple[list[str], Callable[[], Grid]]]:
        return rows_of(sheet).headers()

    with _naming_damage(name):
        stored = _stored_sheets(name, data, count_text)
    return [Sheet(f"{name}[{each.title}]", partial(headers, each), each.title, each.hidden) for each in stored]


def _stored_sheets(name: str, data: bytes, count_text: Callable[[int], None]) -> list[StoredSheet]:
    if not data.startswith(b"PK"):
        from netflow_cli.parsers.tables.workbooks import xls

        return xls.sheets(name, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.namelist()
    if "xl/workbook.xml" not in members and "content.xml" not in members:
        raise InputError(f"{name}: this is a zip archive, not an .xlsx workbook; unpack it, or save it as .xlsx")
    # No member is ever read past the size that it declares.
    count_text(sum(member.file_size for member in archive.infolist()))
    if "xl/workbook.xml" in members:
        from netflow_cli.parsers.tables.workbooks import xlsx

        return xlsx.Workbook(name, data, archive, count_text).sheets()
    from netflow_cli.parsers.tables.workbooks import ods

    return ods.Workbook(archive, count_text).sheets()


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has errors of its own, and a panic in Rust is no Exception
        raise InputError(
            f"{name}: cannot be read: the workbook or zip archive is damaged or cut short ({error})"
        ) from None


class _Rows:
    """The rows of a sheet that hold something. `numbers` has their places on the sheet, from 0."""

    def __init__(self, name: str, content: Content, count_text: Callable[[int], None]) -> None:
        self.name, self.content = name, content
        held = np.array([type(value) is not str or bool(value.strip()) for value in content.values.tolist()], bool)
        self.numbers, rows = np.unique(content.rows[held], return_inverse=True)
        columns = content.columns[held]
        shape = len(self.numbers), int(columns.max(initial=-1)) + 1
        count_text(IMPLIED_CELL * (shape[0] * shape[1] - len(rows)))
        memory.require_memory(20 * shape[0] * shape[1], f"{name}: a sheet this large")
        self.cells, self.filled, self.struck = np.full(shape, None), np.zeros(shape, bool), np.zeros(shape, np.int8)
        self.cells[rows, columns], self.struck[rows, columns] = content.values[held], content.struck[held]
        self.filled[rows, columns] = True
        self.is_struck = ((self.struck == STRUCK) == self.filled).all(axis=1)

    def headers(self) -> Iterator[tuple[list[str], Callable[[], Grid]]]:
        for top in np.flatnonzero(~self.is_struck)[:LINES_BEFORE_HEADER].tolist():
            header = list(Values(self.cells[top]).cells)
            yield header, partial(self._grid, header, top)

    def _grid(self, header: list[str], top: int) -> Grid:
        name, rows = self.name, self._rows_below(top)
        numbers, cells, struck = self.numbers[rows], self.cells[rows], self.struck[rows]
        doubts = [*self._fill_merged(numbers, cells, struck)][:1]
        if (left_out := self.is_struck[rows]).any():
            remedy = "remove the line through any that should count"
            doubts.append(f"{self._places(numbers[left_out])}: struck-through rows are left out; {remedy}")
            numbers, cells, struck = numbers[~left_out], cells[~left_out], struck[~left_out]
        if (partly := struck.any(axis=1)).any():
            doubt = "rows that are only partly struck through are read in full"
            doubts.append(f"{self._places(numbers[partly])}: {doubt}; strike all of a row's cells to leave it out")
        if len(hidden := np.intersect1d(self.content.hidden_rows, numbers)):
            doubt = "hidden rows are read like the others; delete those that should not count"
            doubts.append(f"{name}:{int(hidden[0]) + 1}: {doubt}")
        doubts += [f"{name}: {doubt}" for doubt in self.content.doubts]
        columns: list[Column] = [Values(_narrowed(column)) for column in cells.T]
        above = f"{name}:{self.numbers[top] + 1}"
        return Grid(header, columns, above, lambda row: f"{name}:{numbers[row] + 1}", "workbook", doubts=doubts)

    def _rows_below(self, top: int) -> Any:
        """The rows below the header, except for repeats of the header and remarks that start with #."""
        cells, filled = self.cells[top + 1 :], self.filled[top + 1 :]
        first = int(self.filled[top].argmax())
        kept = cells[:, first] != self.cells[top, first : first + 1]
        kept[~kept] = (cells[~kept] != self.cells[top]).any(axis=1)
        for row in np.flatnonzero(filled[:, 0] & (filled.sum(axis=1) == 1)):
            kept[row] &= not str(cells[row, 0]).startswith("#")
        return top + 1 + np.flatnonzero(kept)

    def _places(self, numbers: Sequence[int]) -> str:
        more = f" and {len(numbers) - _ROWS_NAMED:,} more" if len(numbers) > _ROWS_NAMED else ""
        return f"{self.name}:{', '.join(str(number + 1) for number in numbers[:_ROWS_NAMED])}{more}"

    def _fill_merged(self, numbers: Any, cells: Any, struck: Any) -> Iterator[str]:
        """Copy the value of a merged cell to each of its rows.

        A number gives a warning, because the rows may be meant to share the amount.
        """
        for top, left, bottom, right in self.content.merged:
            first, end = np.searchsorted(numbers, (top, bottom + 1))
            if first < end and numbers[first] == top and left < cells.shape[1]:
                value = cells[first, left]
                is_number = isinstance(value, int | float | Priced)
                cells[first:end, left : (right if is_number else left) + 1].fill(value)
                struck[first:end, left] = struck[first, left]
                if is_number:
                    spot, shown = f"{cell_name(top, left)}:{cell_name(bottom, right)}", Values(cells[first])[left]
                    doubt = f"the merged cells {spot} each count as {shown}; split them if they share it"
                    yield f"{self.name}:{top + 1}: {doubt}"


def _narrowed(column: Any) -> Any:
    """Convert a column that has only whole numbers to int64, which is much faster to read."""
    if set(map(type, column)) == {int}:
        with suppress(OverflowError):
            return column.astype(np.int64)
    return column
