"""Read a transportation tableau as tables of arcs and nodes.

The tableau is a cost matrix with two *margins*: an extra column and an extra row, which hold the supplies and demands.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import extra_rows, headings, products, units
from netflow_cli.parsers.tables.cells import DASHES
from netflow_cli.parsers.tables.columns import Cells, Column, Values, begin_with_number, has_digits, joined
from netflow_cli.parsers.tables.headings import Match, Reading
from netflow_cli.parsers.tables.labels import TOTALS
from netflow_cli.parsers.tables.table import Grid, Table

_MARGINS = {"supply": (*headings.NODE_HEADINGS["supply"], "capacity"), "demand": ("demand",)}
_OPPOSITE = {"supply": "demand", "demand": "supply"}
# The names of the rows are looked for in this many first columns. The row of amounts is looked for in the first two
# rows, and in this many last ones.
_COLUMNS_OF_TITLES, _ROWS_OF_NOTES = 4, 50
# M is the textbooks' cost for a route that must not be used.
NO_ARC = ("", "x", "m", "n/a", "na", "none", "\N{MULTIPLICATION SIGN}")


class Margins(NamedTuple):
    """The column and the row with the amounts, and the column with the rows' names."""

    column: Match
    row: Match
    names: int


def _margins_among(cells: Sequence[str], reading: Reading) -> list[Match]:
    return headings.matches(cells, _MARGINS, reading.columns)


def may_head(header: Sequence[str], reading: Reading) -> bool:
    return sum(map(bool, header)) > 1 and len(header) > 2 and bool(_margins_among(header, reading))


def margins_of(grid: Grid, reading: Reading) -> Margins | None:
    count = len(grid.columns[0])
    rows = np.unique(np.r_[: min(count, 2), max(0, count - _ROWS_OF_NOTES) : count]).astype(np.intp)
    for names, cells in enumerate(grid.columns[:_COLUMNS_OF_TITLES]):
        for row in _margins_among(list(cells.take(rows).cells), reading):
            for column in _margins_among(grid.header, reading):
                if column.at != names and column.role == _OPPOSITE[row.role]:
                    return Margins(column, row._replace(at=int(rows[row.at])), names)
    return None


def tables_of(grid: Grid, margins: Margins, reading: Reading) -> tuple[Table, Table]:
    """The arcs, row by row, and the nodes. Flow runs from the side with the supplies."""
    grid, margins = _without_totals(grid, margins, reading)
    side, edge = grid.columns[margins.column.at], margins.row.at
    labels, count = grid.columns[margins.names].cells, len(side)
    inner = _inner_columns(grid, margins, reading)
    products.check([(grid.top, heading, column) for heading, column in zip(grid.header, grid.columns)], reading)
    body = joined([grid.columns[at] for at in inner])
    used = body.filled().reshape(len(inner), count).any(0) | side.filled()
    rows = np.flatnonzero(used & (np.arange(count) != edge))
    row_names, column_names = list(labels.take(rows)), [grid.header[at] for at in inner]
    for row, name, has_amount in zip(rows.tolist(), row_names, side.take(rows).filled()):
        if not (name and has_amount) or re.fullmatch(TOTALS, name):
            lack = f"has no {margins.column.role}" if name and not has_amount else "is not named as a node"
            raise InputError(f"{grid.place(row)}: this row of the matrix {lack}; remove any row of totals or notes")
    grid.warn_of_doubts(max(inner) + 1, reading.warn)
    refuse_repeats(row_names, "rows", grid.top)
    refuse_repeats(column_names, "columns", grid.top)
    # A place on both sides is two nodes, or flow could pass through it.
    both, suffix = set(row_names), " (to)" if margins.row.role == "demand" else " (from)"
    names = Cells.of([*row_names, *(name + suffix * (name in both) for name in column_names)])
    down, across = np.divmod(np.arange(len(rows) * len(inner)), len(inner))
    ends = (names.take(down), names.take(len(rows) + across))
    arcs = Table(
        dict(zip(("tail", "head"), ends if margins.row.role == "demand" else ends[::-1]))
        | {"cost": body.take(across * count + rows[down])},
        lambda arc: f"{grid.place(rows[down[arc]])}, under {excerpt(column_names[across[arc]])}",
        grid.delimiter,
        grid.medium,
    )
    amounts = {
        margins.column.role: joined([side.take(rows), Cells.blank(len(inner))]),
        margins.row.role: joined([Cells.blank(len(rows)), body.take(np.arange(len(inner)) * count + edge)]),
    }
    nodes = replace(
        arcs,
        columns={"node": names, **amounts},
        place=lambda node: grid.place(rows[node] if node < len(rows) else edge),
        headings={margins.column.role: grid.header[margins.column.at], margins.row.role: labels[edge]},
    )
    units.warn_of_headings(grid.top, {"cost": grid.header[margins.names]}, reading)
    in_brackets = " ".join(re.findall(r"[(\[].*", "\n".join([grid.header[margins.names], *column_names])))
    units.warn_of_currencies(grid.top, in_brackets, (), reading)
    for row, name in zip(rows.tolist(), row_names):
        if name in column_names and not re.search(
            "[1-9]", side[row] + grid.columns[inner[column_names.index(name)]][edge]
        ):
            doubt = "no flow passes through a place in a matrix; for that, list the arcs in rows"
            reading.warn(f"{grid.place(row)}: {excerpt(name)} has no supply and no demand, but {doubt}")
            break
    return arcs.rows(is_arc(arcs, reading)), nodes


def _without_totals(grid: Grid, margins: Margins, reading: Reading) -> tuple[Grid, Margins]:
    """A row or a column that is called a total, and holds the sums of the others, is skipped."""
    labels, edge = list(grid.columns[margins.names].cells), margins.row.at
    rows = [row for row, name in enumerate(labels) if row != edge and re.fullmatch(TOTALS, name)]
    columns = [at for at, name in enumerate(grid.header) if at != margins.column.at and re.fullmatch(TOTALS, name)]
    if not rows and not columns:
        return grid, margins
    cells = np.full((len(labels), len(grid.header)), np.inf)
    for at, column in enumerate(grid.columns):
        numeric = begin_with_number(column)
        table = Table({"cost": column}, grid.place, grid.delimiter, grid.medium).rows(numeric)
        for floats in extra_rows.floats_of(table, ["cost"]) if at != margins.names else ():
            cells[numeric, at] = floats
    rows = [row for row in rows if any(extra_rows.is_sum(list(cells.T), row, [edge], called_total=True))]
    columns = [at for at in columns if any(extra_rows.is_sum(list(cells), at, [margins.column.at], called_total=True))]
    for place, thing in [*((grid.place(row), "row") for row in rows), *((grid.top, "column") for _ in columns)]:
        reading.warn(f"{place}: a {thing} of totals is skipped")
    kept, place_of = np.delete(np.arange(len(labels)), rows), grid.place
    grid = grid._replace(
        header=["" if at in columns else name for at, name in enumerate(grid.header)],
        columns=[Cells.blank(len(kept)) if at in columns else each.take(kept) for at, each in enumerate(grid.columns)],
        place=lambda row: place_of(int(kept[row])),
        counts=None if grid.counts is None else grid.counts[kept],
    )
    return grid, margins._replace(row=margins.row._replace(at=int(np.searchsorted(kept, edge))))


def _inner_columns(grid: Grid, margins: Margins, reading: Reading) -> list[int]:
    """The columns with costs. One with words only, and no amount in its margin, holds notes."""
    inner, notes = [], []
    for at in range(margins.names + 1, len(grid.header)):
        name, column = grid.header[at], grid.columns[at]
        if at == margins.column.at:
            continue
        if name and re.search(rf"\d|^[{DASHES}]$", column[margins.row.at]) and not re.fullmatch(TOTALS, name):
            inner.append(at)
        elif has_digits(column):
            lack = f"has no {margins.row.role}" if name and not re.fullmatch(TOTALS, name) else "is not named as a node"
            remedy = "remove any column of totals or notes"
            raise InputError(f"{grid.top}: the column {excerpt(name)} of the matrix {lack}; {remedy}")
        elif name:
            notes.append(name)
    if not inner:
        raise InputError(f"{grid.top}: the matrix has no column with a name and a {margins.row.role}")
    headings.warn_of_ignored(notes, grid.top, Reading(reading.warn))
    return inner


def refuse_repeats(names: list[str], things: str, place: str) -> None:
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"{place}: two {things} of the matrix are named {excerpt(name)}; keep one")


def is_arc(arcs: Table, reading: Reading) -> Mask:
    cost: Column = arcs.columns["cost"]
    if isinstance(cost, Values) and cost.is_numeric:
        return cost.filled()
    shapes, places = cost.cells.distinct(shapes=True)
    is_dash = np.array([bool(shape) and not shape.strip(DASHES) for shape in shapes], bool)[places]
    if is_dash.any():
        doubt = "a dash in a matrix is read as no arc; leave the cell empty if so, or write 0 for a free one"
        reading.warn(f"{arcs.place(int(is_dash.argmax()))}: {doubt}")
    return ~is_dash & np.array([shape.lower() not in NO_ARC for shape in shapes], bool)[places]
