"""A cost matrix without a row or column of amounts.

Together with a table of sites, it gives the arcs between them. Alone, it is an assignment problem.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import headings, matrix, products, units
from netflow_cli.parsers.tables.cells import DASHES
from netflow_cli.parsers.tables.columns import Cells, begin_with_number, has_digits, joined
from netflow_cli.parsers.tables.headings import Reading, key_of
from netflow_cli.parsers.tables.labels import TOTALS
from netflow_cli.parsers.tables.sheet import is_data
from netflow_cli.parsers.tables.table import Grid, Sheet, Table, stacked

_CORNER = r"(?i)$|.*[/\\]|(worker|agent|employee|person|people|staff|name|crew|driver|machine|cost|time|score)s?\b"


def grid_on(sheet: Sheet, names: Callable[[], Collection[str]], reading: Reading) -> Grid | None:
    """The matrix on a sheet, with the names of its rows in the first column. `names()` gives those of the sites."""
    rows = [row for row in sheet.headers() if sum(map(bool, row[0])) > 1][:6]
    for (cells, below), (after, _) in pairwise(rows):
        first = next(at for at, cell in enumerate(after) if cell)
        across, body = [cell for cell in cells[first + 1 :] if cell], [cell for cell in after[first + 1 :] if cell]
        is_body = all(is_data([cell]) or cell.lower() in (*matrix.NO_ARC, "inf", *DASHES) for cell in body)
        is_body = is_body or sum(is_data([cell]) for cell in body) > 1  # beside a column of notes, or a faulty cell
        if len(cells) < len(after) or len(across) < 2 or not is_data(body) or not is_body:
            continue
        known = headings.matches(across, {**headings.ARC_HEADINGS, **headings.NODE_HEADINGS})
        if known or any(
            match.role in ("supply", "demand")
            for match in headings.matches(across, headings.NODE_HEADINGS, reading.columns)
        ):
            return None
        is_numbered = is_data(after[first : first + 1]) and not is_data(across)
        has_corner = re.match(_CORNER, cells[first]) and not is_numbered and not (cells[first] and is_data(across))
        if has_corner or (len(set(across) & set(names())) > 1 and not is_data(cells[first : first + 1])):
            grid = below()
            caption = f"{grid.caption or sheet.title}"
            return grid._replace(header=grid.header[first:], columns=grid.columns[first:], counts=None, caption=caption)
    return None


def is_of_capacities(grid: Grid) -> bool:
    return bool(re.search(r"\b(capacit(y|ies)|limits?|max)\b", key_of(f"{grid.caption} {grid.header[0]}")))


def arcs_of(grids: Sequence[tuple[Grid, Reading]], lists: Sequence[Table], reading: Reading) -> Table:
    """The arcs of the `lists`, followed by those of the matrices. A matrix titled Capacity gives capacities."""
    limits = [_cells_of(grid, here) for grid, here in grids if is_of_capacities(grid)]
    costs = [_cells_of(grid, here) for grid, here in grids if not is_of_capacities(grid)]
    if not costs:
        raise InputError(f"{grids[0][0].top}: this matrix has capacities, and needs a matrix of costs beside it")
    arcs = stacked([each.rows(matrix.is_arc(each, reading)) for each in costs])
    rows: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(_pairs(arcs) if len(costs) > 1 else ()):
        if rows.setdefault(pair, row) != row:
            remedy = "read only one of them, or give the title Capacity to the one that has capacities"
            raise arcs.fault(row, f"two matrices have a cell for {' to '.join(map(excerpt, pair))}; {remedy}")
    if limits:
        limit = stacked(limits)
        rows = {pair: row for row, pair in enumerate(_pairs(limit))}
        if absent := next((pair for pair in _pairs(arcs) if pair not in rows), None):
            lane = " to ".join(map(excerpt, absent))
            raise limit.fault(
                0, f"the matrix of capacities has no cell for {lane}; give it the same names as the costs"
            )
        capacity = limit.column("cost").take([rows[pair] for pair in _pairs(arcs)])
        arcs = replace(arcs, columns=arcs.columns | {"capacity": capacity})
    for grid, _ in grids:
        if other := re.search(r"\b(distance|km|miles|times?|days)\b", key_of(f"{grid.caption} {grid.header[0]}")):
            reading.warn(f"{grid.top}: the matrix mentions {excerpt(other[0])}, and its numbers are taken as costs")
        reading.note(f"{grid.top}: a matrix of {'capacities' if is_of_capacities(grid) else 'costs'}")
    return stacked([*lists, arcs])


def directed(arcs: Table, sites: Sequence[Table], grid: Grid, reading: Reading) -> Table:
    """Arcs run from the rows to the columns, unless only the columns have supplies and only the rows demands."""
    tails, heads = (set(arcs.column(end).cells.distinct()[0]) for end in ("tail", "head"))
    if not sites:
        if tails & heads:
            remedy = (
                "for a network, add a table with the columns Site, Supply and Demand; for an assignment, rename one"
            )
            raise InputError(f"{grid.top}: {excerpt(min(tails & heads))} is a row and a column of the matrix; {remedy}")
        flag = {"command": "--maximize", "python": "maximize=True", "": "the question maximize"}[reading.caller]
        doubt = "a matrix without supplies and demands is read as an assignment of each row to one column"
        reading.warn(f"{grid.top}: {doubt}, at the least total; for the highest, use {flag}")
        return arcs
    giving, taking = set(), set()
    for table in sites:
        for name, supply, demand in zip(*(table.column(role).cells for role in ("node", "supply", "demand"))):
            if re.search("[1-9]", demand) or re.match(f"[{DASHES}(].*[1-9]", supply):
                taking.add(name)
            elif re.search("[1-9]", supply):
                giving.add(name)
    if taking & tails and not taking & heads and not giving & tails:
        reading.note(f"{grid.top}: the arcs run from the columns to the rows, since the rows have the demands")
        return replace(arcs, columns=arcs.columns | {"tail": arcs.columns["head"], "head": arcs.columns["tail"]})
    if (both := tails & heads) & (giving | taking):
        reading.warn(
            f"{grid.top}: flow may pass through {excerpt(min(both))}, and any place that is a row and a column"
        )
    return arcs


def _pairs(arcs: Table) -> list[tuple[str, str]]:
    return list(zip(arcs.column("tail").cells, arcs.column("head").cells))


def _cells_of(grid: Grid, reading: Reading) -> Table:
    """An arc for each cell, row by row, with the cell as its cost. The diagonal is left out."""
    products.check([(grid.top, heading, column) for heading, column in zip(grid.header, grid.columns)], reading)
    grid.warn_of_doubts(0, reading.warn)
    inner = []
    for at, name in enumerate(grid.header[1:], 1):
        if re.fullmatch(TOTALS, name) or (
            name and not has_digits(grid.columns[at]) and len(max(grid.columns[at].cells, key=len)) > 4
        ):
            reading.warn(f"{grid.top}: the column {excerpt(name)} is skipped, as it holds totals or notes")
        elif name:
            inner.append(at)
        elif has_digits(grid.columns[at]):
            raise InputError(f"{grid.top}: a column of the matrix has no name; name it, or remove it")
    labels, count = list(grid.columns[0].cells), len(grid.columns[0])
    body = joined([grid.columns[at] for at in inner])
    has_number, is_filled = (
        np.asarray(each.reshape(len(inner), count).any(0)) for each in (begin_with_number(body), body.filled())
    )
    rows = []
    for row, name in enumerate(labels):
        if re.fullmatch(TOTALS, name) or (name and not is_filled[row] and len(name.split()) > 2):
            reading.warn(f"{grid.place(row)}: {excerpt(name)} is skipped, as a row of totals or a note")
        elif headings.matches([name], {"supply": ("supply",), "demand": ("demand",)}) or (has_number[row] and not name):
            remedy = "a matrix has either both a Supply column and a Demand row, or a name for every row and neither"
            raise InputError(f"{grid.place(row)}: this row of the matrix is not named as a node; {remedy}")
        elif name:
            rows.append(row)
    row_names, column_names = [labels[row] for row in rows], [grid.header[at] for at in inner]
    matrix.refuse_repeats(row_names, "rows", grid.top)
    matrix.refuse_repeats(column_names, "columns", grid.top)
    if not is_of_capacities(grid):
        for title in (grid.header[0], grid.caption):
            units.warn_of_headings(grid.top, {"cost": title}, reading)
    down, across = np.divmod(np.arange(len(rows) * len(inner)), len(inner))
    columns = {"tail": Cells.of(row_names).take(down), "head": Cells.of(column_names).take(across)}
    arcs = Table(
        {**columns, "cost": body.take(across * count + np.array(rows, np.intp)[down])},
        lambda arc: f"{grid.place(rows[down[arc]])}, under {excerpt(column_names[across[arc]])}",
        grid.delimiter,
        grid.medium,
    )
    return arcs.rows((np.array(row_names, object)[:, None] != np.array(column_names, object)).ravel())
