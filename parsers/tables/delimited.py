"""A table as a spreadsheet saves it in text: find its delimiter, and split it into cells."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.tables.columns import NUMBER_FIRST, Cells, Column, normalized
from netflow_cli.parsers.tables.headings import ARC_HEADINGS, SITE_HEADINGS, chosen, matches
from netflow_cli.parsers.tables.kernels import splitter
from netflow_cli.parsers.tables.table import LINES_BEFORE_HEADER, Grid, Sheet, Warn
from netflow_cli.parsers.text.source import Source, decoded

_DELIMITERS = ",;\t|"
# The header is looked for in this much text, which is room for a matrix of 20,000 columns.
_OPENING = 1 << 20
# Headings that wrap in their cells spread a header over at most this many lines.
_LINES_OF_HEADER = 30
_AFTER_THE_END = b"\x1a\0\r\n"
_SAMPLE = 1 << 16
_WORD = r'"[^"]*"|\S+'
_OPEN_QUOTE = "is a quotation mark left open?"


class _Rows(NamedTuple):
    """The arrays that the kernel fills."""

    text: Any
    bounds: Any
    lines: Any
    counts: Any


def sheet_of(source: Source, warn: Warn) -> Sheet:
    data = _in_utf8(source, warn)
    if data.isspace():
        raise InputError(f"{source.name}: the file is empty")
    return Sheet(source.name, partial(_headers, source.name, _with_tabs(data) if _is_spaced(data) else data))


def _is_spaced(data: bytearray) -> bool:
    """Whether spaces separate the cells. Then no line has a delimiter, and the first line is a header or an arc."""
    opening = data[:_SAMPLE].decode(errors="ignore").splitlines()[:LINES_BEFORE_HEADER]
    lines = [line for line in opening if line.strip() and not line.lstrip().startswith(("#", "%"))]
    if not lines or any(mark in line for line in lines for mark in ",;|"):
        return False
    if "\t" in lines[0] or 2 * sum("\t" in line for line in lines) > len(lines):
        return False
    words = re.findall(_WORD, lines[0])
    ends = chosen(matches(words, ARC_HEADINGS, {})).keys() >= {"tail", "head"}
    nodes = chosen(matches(words, SITE_HEADINGS, {})).keys()
    is_arc = len(words) > 2 and re.match(NUMBER_FIRST, words[-1])
    return bool(ends or is_arc or ("node" in nodes and len(nodes) > 1 and not matches(lines[:1], SITE_HEADINGS, {})))


def _with_tabs(data: bytearray) -> bytearray:
    """Put tabs between the words of each line, except in quotation marks. Drop comments, unless one is the header."""
    lines = []
    for line in bytes(data).splitlines():
        if line.lstrip().startswith((b"#", b"%")):
            text = line.lstrip(b"#% \t")
            roles = chosen(matches(text.decode().split(), ARC_HEADINGS, {}))
            line = text if len(roles) == len(text.split()) > 2 and {"tail", "head"} < roles.keys() else b""
        lines.append(b"\t".join(re.findall(_WORD.encode(), line) if b'"' in line else line.split()))
    return bytearray(b"\n".join(lines) + b"\n")


def _in_utf8(source: Source, warn: Warn) -> bytearray:
    """The text, normalized, and with one line feed at its end."""
    data, is_utf8 = bytearray(), True
    for block in source.blocks():
        if not block.isascii():
            try:
                text = block.decode()
            except UnicodeDecodeError:
                text, is_utf8 = "".join(map(decoded, block.splitlines(keepends=True))), False
            if (tidy := normalized(text)) != text or not is_utf8:
                block = tidy.encode()
        data += block
    if not is_utf8:
        warn(f"{source.name}: not UTF-8, so read as Windows-1252; if names look wrong, save it as CSV UTF-8")
    while data and data[-1] in _AFTER_THE_END:
        data[-_OPENING:] = data[-_OPENING:].rstrip(_AFTER_THE_END)
    data += b"\n"
    return data


def _headers(name: str, data: bytearray) -> Iterator[tuple[list[str], Callable[[], Grid]]]:
    raw = data[:_OPENING].splitlines(keepends=True)[: LINES_BEFORE_HEADER + _LINES_OF_HEADER]
    lines = [line.decode(errors="ignore") for line in raw]
    for number, line in enumerate(lines[:LINES_BEFORE_HEADER]):
        present = sorted((mark for mark in _DELIMITERS if mark in line), key=line.count, reverse=True)
        for delimiter in present or ("," if line.strip() else ""):
            reader = csv.reader(lines[number : number + _LINES_OF_HEADER], delimiter=delimiter, skipinitialspace=True)
            try:
                header = [cell.strip() for cell in next(reader)]
            except csv.Error:
                continue
            taken = number + reader.line_num
            yield header, partial(_grid, name, data, header, delimiter, sum(map(len, raw[:taken])), taken)


def _grid(name: str, data: bytearray, header: list[str], delimiter: str, offset: int, top: int) -> Grid:
    width, stop = len(header), "room"
    # Twice the rows that the first lines suggest. Room that stays unused is never touched.
    sample = data[offset : offset + _SAMPLE]
    room = 2 + min(2 * len(sample.splitlines()) * len(data) // max(1, len(sample)), len(data) // width)
    while stop == "room":
        memory.require_memory(len(data) + 8 * room * width, f"{name}: a table this large")
        lines, counts = np.empty((2, room), np.int64)
        rows = _Rows(np.empty(len(data), np.uint8), np.empty((width + 1, room), np.int64), lines, counts)
        count, stop, doubtful = splitter.split(data, offset, top + 1, ord(delimiter), rows)
        room *= 4
    if stop == "quote":
        raise InputError(f"{name}:{lines[count]}: a cell runs to the end of the file; {_OPEN_QUOTE}")
    if stop == "cells":
        # A row of words may head a wider table below this one.
        line = data.splitlines()[lines[count] - 1].decode(errors="ignore")
        if counts[count] > width and not any(re.match(NUMBER_FIRST, cell.strip()) for cell in line.split(delimiter)):
            roles = matches(next(csv.reader([line], delimiter=delimiter)), {**ARC_HEADINGS, **SITE_HEADINGS}, {})
            if len({match.at for match in roles}) > 1 or line.startswith(delimiter):
                return _grid(name, data, header + [""] * (counts[count] - width), delimiter, offset, top)
        cause = "a decimal comma or a name with the delimiter in it needs quotation marks"
        raise InputError(f"{name}:{lines[count]}: {counts[count]} cells under a header of {width}; {cause}")
    bounds, lines, counts = rows.bounds[:, :count], lines[:count], counts[:count]
    if len(repeats := _repeats_of_header(header, rows.text, bounds)):
        bounds, lines, counts = (np.delete(each, repeats, -1) for each in (bounds, lines, counts))
    columns: list[Column] = [Cells(rows.text, bounds[index], bounds[index + 1]) for index in range(width)]
    doubts = [f"{name}:{doubtful}: a quoted cell seems to hold whole rows; {_OPEN_QUOTE}"] if doubtful else []
    return Grid(header, columns, f"{name}:{top}", lambda row: f"{name}:{lines[row]}", "csv", delimiter, counts, doubts)


def _repeats_of_header(header: list[str], text: Any, bounds: Any) -> Any:
    rows = Cells(text, bounds[0], bounds[1]).rows_with(header[0])
    for index, heading in enumerate(header):
        if len(rows):
            rows = rows[Cells(text, bounds[index, rows], bounds[index + 1, rows]).rows_with(heading)]
    return rows
