"""The tables on a sheet: several one below the other, and headers that take two rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cache, partial
from itertools import chain, islice, pairwise, tee

import numpy as np

from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import headings, measures
from netflow_cli.parsers.tables.cells import NO_LIMIT
from netflow_cli.parsers.tables.columns import begin_with_number
from netflow_cli.parsers.tables.headings import ARC_HEADINGS, NAMING_ROLES, Match, Reading, chosen, matches
from netflow_cli.parsers.tables.sheet import is_data, node_matches
from netflow_cli.parsers.tables.table import Grid, Sheet

_Row = tuple[list[str], Callable[[], Grid]]
# A sheet with more rows of words than this is a list of names, and is not searched for further headers.
_MOST_WORDY_ROWS = 2000
_KNOWN = {**ARC_HEADINGS, **headings.SITE_HEADINGS}
# A wider header is that of a matrix, whose many names would take long to compare with every heading.
_MOST_HEADINGS = 200
_NO_NAME = r"(?i)\W*(text|name|id|code|units?|site|node|place|location|city|room)?\W*"
_BOUND = r"(?i)(min|max)(imum|\.)?"


def tables_on(sheet: Sheet, reading: Reading) -> list[Sheet]:
    """Each table of the sheet as a sheet of its own, whose header has one row."""
    reading = reading.on(sheet)
    # Each copy of this iterator starts at the first row, and no row is read twice.
    (remembered,) = tee(((cells, cache(below)) for cells, below in sheet.headers()), 1)
    sheet = sheet._replace(headers=lambda: copy(remembered))
    first = _first_header((cells for cells, _ in sheet.headers()), reading)
    if first is None:
        return [sheet]
    at, header = first
    rows = list(islice(sheet.headers(), at + 1))
    grid = rows[at][1]()
    grid = grid._replace(header=[*header, *grid.header[len(header) :]])
    tables = _split(grid, reading)
    titles = [cells for cells, _ in rows[:at] if any(cells)]
    if len(tables) == 1 and not _roles(header, reading):
        return [sheet]
    if data := [cells for cells in titles if is_data(cells) and sum(map(bool, cells)) > 1]:
        shown = excerpt(", ".join(filter(None, data[0])))
        skipped = f"{grid.top}: what stands above this header is skipped, such as {shown}"
        if len(data) > 1:
            reading.warn(f"{skipped}; if it is a table of nodes, give it headings such as Site and Supply")
        else:
            reading.note(skipped)
    tables[0] = (_only_text(titles[-1]) if titles else "", tables[0][1])
    found = []
    for number, (caption, table) in enumerate(tables, 1):
        table = _with_second_row(table, reading)._replace(caption=caption, is_alone=len(tables) == 1)
        name = sheet.name + f", table {number}" * (len(tables) > 1)
        found.append(sheet._replace(name=name, headers=partial(_headers, table)))
    return found


def _headers(grid: Grid) -> Iterator[_Row]:
    yield grid.header, lambda: grid
    for row in range(min(3, len(grid.columns[0]))):
        cells = grid.row(row)
        yield cells, partial(grid.rows, slice(row + 1, None), cells)


def _roles(cells: Sequence[str], reading: Reading) -> dict[str, Match]:
    """The roles of a row's cells if it is the header of a table of arcs or nodes. For any other row, there are none."""
    if not 1 < sum(map(bool, cells)) <= _MOST_HEADINGS or is_data(cells):
        return {}
    roles = chosen(matches(cells, ARC_HEADINGS, reading.columns))
    if {"tail", "head"} < roles.keys():
        return roles
    roles = chosen(node_matches(cells, reading))
    return roles if "node" in roles and len(roles) > 1 else {}


def _first_header(rows: Iterable[list[str]], reading: Reading) -> tuple[int, list[str]] | None:
    """Find the first header, which may take two rows. Return the number of its last row, and its headings."""
    for at, (cells, after) in enumerate(pairwise(chain(rows, [[]]))):
        roles = _roles(cells, reading)
        if len(after) == len(cells) and sum(map(bool, cells)) > 1 and not is_data([*cells, *after]):
            both = _joined(cells, after, reading)
            adds_role = _roles(both, reading).keys() - _roles(after, reading).keys()
            if adds_role and not roles and (_is_second_row(after) or _names_nodes(after, reading)):
                return at + 1, both
        if roles or (_heads_matrix(cells, after) and len(after) == len(cells)):
            return at, cells
    return None


def _names_nodes(cells: Sequence[str], reading: Reading) -> bool:
    return any(match.role in ("tail", "node") for match in matches(cells, _KNOWN, reading.columns))


def _heads_matrix(cells: Sequence[str], after: Sequence[str]) -> bool:
    """Whether a row is the top of a matrix: a corner and then names, above a row with a name and then numbers."""
    named, filled = ([at for at, cell in enumerate(row) if cell] for row in (cells, after))
    if len(named) < 2 or not filled or is_data(cells) or not is_data(after) or is_data([after[filled[0]]]):
        return False
    is_corner = not any(cells[: filled[0] + 1]) or re.search(r"[/\\]", cells[named[0]])
    return bool(is_corner) and all(is_data([after[at]]) or len(after[at]) < 4 for at in filled[1:])


def _split(grid: Grid, reading: Reading) -> list[tuple[str, Grid]]:
    """The tables under and after a header, each with its title."""
    count = len(grid.columns[0])
    wordy = None
    for column in reversed(grid.columns):
        numeric = begin_with_number(column if wordy is None else column.take(wordy))
        wordy = np.flatnonzero(~numeric) if wordy is None else wordy[~numeric]
        if not len(wordy):
            break
    assert wordy is not None
    tables, start, header, top, caption = [], 0, grid.header, grid.top, ""
    for row in wordy.tolist() if len(wordy) <= _MOST_WORDY_ROWS else ():
        if not start < row < count - 1:
            continue
        cells, after = grid.row(row), grid.row(row + 1)
        if (title := _only_text(cells)) and _is_set_off(grid, row) and _is_set_off(grid, row + 1) and is_data(after):
            # The first header, repeated under a title, has been dropped and has left a gap.
            end, cells, place = row, grid.header, grid.place(row)
        else:
            # A single name right below a table, with an empty line after it, is one of that table's nodes.
            is_title = _is_set_off(grid, row - 1) or not _is_set_off(grid, row)
            title = _only_text(grid.row(row - 1)) if is_title else ""
            if not _is_header(cells, after, bool(title) or _is_set_off(grid, row), reading):
                continue
            end, place = row - bool(title), grid.place(row)
        if cells is grid.header:
            reading.note(f"{place}: {excerpt(title)} is read as the title of a table with the header of {grid.top}")
        elif title and not _is_set_off(grid, end):
            reading.note(f"{grid.place(end)}: {excerpt(title)} is read as the title of the next table")
        tables.append((caption, grid.rows(slice(start, end), header)._replace(top=top)))
        start, header, top, caption = row + 1, cells, place, title
    if not tables:
        return [("", grid)]
    return [*tables, (caption, grid.rows(slice(start, None), header)._replace(top=top, doubts=()))]


def _is_header(cells: Sequence[str], after: Sequence[str], is_set_off: bool, reading: Reading) -> bool:
    """Whether a row inside a table starts a new table.

    Words such as Plant and Stock could also be data. So they count as a header of nodes only after an empty line, or if
    numbers stand under them.
    """
    if roles := _roles(cells, reading):
        under = [after[match.at] for role, match in roles.items() if role not in NAMING_ROLES]
        return "tail" in roles or is_set_off or is_data(under)
    return is_set_off and _heads_matrix(cells, after)


def _is_set_off(grid: Grid, row: int) -> bool:
    """Whether a line that was dropped, such as an empty one, precedes this row on the sheet."""
    lines = [re.search(r":(\d+)$", grid.place(each)) for each in (max(0, row - 1), row)]
    return bool(lines[0] and lines[1] and int(lines[1][1]) > int(lines[0][1]) + 1)


def _only_text(cells: Sequence[str]) -> str:
    texts = set(cells) - {""}
    return texts.pop() if len(texts) == 1 else ""


def _is_second_row(cells: Sequence[str]) -> bool:
    return any(cells) and all(measures.is_unit(cell) or re.fullmatch(_BOUND, cell) for cell in cells if cell)


def _with_second_row(grid: Grid, reading: Reading) -> Grid:
    """Merge the first row into the header if it has neither names of nodes nor numbers.

    Such a row holds units, or subheadings such as "Min" and "Max" under "Capacity".
    """
    for _ in range(2):
        roles = _roles(grid.header, reading)
        if not roles or not len(grid.columns[0]) or is_data(cells := grid.row(0)):
            break
        naming = [match.at for role, match in roles.items() if role in NAMING_ROLES]
        unnamed = all(re.fullmatch(_NO_NAME, cells[at]) or cells[at] == grid.header[at] for at in naming)
        under_numbers = any(cells[match.at] for role, match in roles.items() if role not in NAMING_ROLES)
        if not (under_numbers and unnamed) or "node" in grid.header:
            break
        if any(cell.lower() in ("inf", *NO_LIMIT) for cell in cells):
            break
        header = _joined(grid.header, ["" if at in naming else cell for at, cell in enumerate(cells)], reading)
        shown = ", ".join(excerpt(new) for new, old in zip(header, grid.header) if new != old)
        reading.note(f"{grid.place(0)}: this row is read as part of the header, which gives {shown}")
        grid = grid.rows(slice(1, None), header)
    return grid


def _joined(upper: Sequence[str], lower: Sequence[str], reading: Reading) -> list[str]:
    """Join two rows into one header. A cell of the upper row also applies to the empty cells to its right."""
    header, over = [], ""
    for top, low in zip(upper, lower):
        over = top or (over if low else "")
        if not low or not over or low == over:
            header.append(low or top)
        elif measures.is_unit(low) or re.fullmatch(_BOUND, low):
            header.append(f"{over} ({low.strip('()[]')})")
        elif matches([f"{over} {low}"], _KNOWN, {}) and low not in reading.columns.values():
            header.append(f"{over} {low}")
        else:
            header.append(low if matches([low], _KNOWN, reading.columns) or not top else f"{over} ({low})")
    return header
