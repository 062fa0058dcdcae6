"""The results file, in JSON Lines or CSV.

Each row is one line, which is written in one call and flushed to disk. So however a study ends, only the last line can
be incomplete, and the next study removes it.
"""

import csv
import io
import json
import os
import typing
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import IO, Any

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.text.names import from_csv, in_csv
from netflow_cli.study.trials import Row

# For each column, its type and then NoneType if it may be empty.
_TYPES = {each.name: typing.get_args(each.type) or (each.type,) for each in fields(Row)} | {"counts": (dict,)}
_REQUIRED = {"file", "algorithm", "repeat", "status", "sha256"}
# A CSV file from an earlier release lacks this column. In such a file, the value is kept in the column "counts".
_ADDED_COLUMN = "process_seconds"
_HEADER, _ROW_START = ",".join(_TYPES).encode(), b'{"file": '


def json_line(row: Row) -> bytes:
    return json.dumps(asdict(row), ensure_ascii=False).encode() + b"\n"


class ResultsFile:
    """An open results file. `rows` are the rows that it held when it was opened."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
        self._header = list(_TYPES) if path.suffix.lower() == ".csv" else None
        self.rows: list[Row] = []
        file.seek(0)
        *lines, unfinished = file.read().split(b"\n")
        if self._header and lines:
            self._header = self._read_header(lines[0])
        for number, line in enumerate(lines, 1):
            if line.strip() and not (self._header and number == 1):
                self.rows.append(self._parse(line, number))
        if unfinished:
            self._mend(unfinished, len(lines) + 1)
        if self._header and not lines:
            self._write(_HEADER + b"\n")

    def append(self, row: Row) -> None:
        if self._header is None:
            return self._write(json_line(row))
        values = asdict(row)
        if _ADDED_COLUMN not in self._header and values[_ADDED_COLUMN] is not None:
            values["counts"][_ADDED_COLUMN] = values[_ADDED_COLUMN]
        return self._write(",".join(_cell(name, values.get(name)) for name in self._header).encode() + b"\n")

    def _mend(self, unfinished: bytes, number: int) -> None:
        """Remove a last line that was only partly written. A whole row that merely lacks its line break is kept."""
        with suppress(InputError):
            row = self._parse(unfinished, number)
            last_cell = row.ended if "ended" in (self._header or ()) else row.started
            if self._header is None or (last_cell or "").endswith("Z"):
                self.rows.append(row)
                return self._write(b"\n")
        start = _ROW_START if self._header is None else _HEADER if number == 1 else b""
        if not start.startswith(unfinished.strip(b"\0\r ")[: len(start)]):
            raise self._foreign(number)
        self._file.truncate(self._file.tell() - len(unfinished))

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()
        os.fsync(self._file.fileno())

    def _read_header(self, line: bytes) -> list[str]:
        header = line.decode("utf-8-sig", "replace").strip().replace('"', "").split(",")
        if not set(header) >= _REQUIRED:
            raise self._foreign(1)
        return header

    def _parse(self, line: bytes, number: int) -> Row:
        try:
            text = line.decode("utf-8-sig")
            if self._header is None:
                values = json.loads(text)
            else:
                cells = zip(self._header, next(csv.reader(io.StringIO(text))), strict=True)
                values = {name: _from_cell(name, cell) for name, cell in cells if name in _TYPES}
                values.setdefault(_ADDED_COLUMN, values.get("counts", {}).pop(_ADDED_COLUMN, None))
            known = {name: value for name, value in values.items() if name in _TYPES}
            if set(known) >= _REQUIRED and all(_fits(name, value) for name, value in known.items()):
                return Row(**known)
        except (ValueError, AttributeError, csv.Error):
            pass
        raise self._foreign(number)

    def _foreign(self, number: int) -> InputError:
        return InputError(
            f"{self._path}:{number}: this is not a line that netflow bench wrote, so the file is left as it is; "
            "remove the line, or give -o another file"
        )


@contextmanager
def opened(path: Path) -> Iterator[ResultsFile]:
    """Open or create the file, and lock it against other studies."""
    if path.exists() and not path.is_file():
        raise InputError(
            f"{path}: the results must go to a regular file, so that a rerun can resume from it; -o - prints them"
        )
    with path.open("a+b") as file:
        if not system.try_lock(file):
            raise InputError(f"{path}: another study is writing to this file")
        yield ResultsFile(file, path)


def _fits(name: str, value: object) -> bool:
    return isinstance(value, _TYPES[name]) or (float in _TYPES[name] and isinstance(value, int))


def _cell(name: str, value: Any) -> str:
    if isinstance(value, dict):
        value = " ".join(f"{key}={count}" for key, count in value.items())
    if isinstance(value, str):
        return value if name == "value" or not value else in_csv(value)
    return "" if value is None else json.dumps(value)


def _from_cell(name: str, cell: str) -> Any:
    kind = _TYPES[name][0]
    if kind is dict:
        return {key: json.loads(count) for key, _, count in (pair.rpartition("=") for pair in from_csv(cell).split())}
    if not cell:
        return None
    return from_csv(cell) if kind is str else json.loads(cell.lower())
