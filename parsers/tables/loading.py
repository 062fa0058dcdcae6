"""Find the tables of one problem in CSV files, workbooks and data frames."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables import delimited, frames, headings, matrix, networks, units
from netflow_cli.parsers.tables import sheet as reader
from netflow_cli.parsers.tables.columns import Cells, joined
from netflow_cli.parsers.tables.headings import ALL_HEADINGS, ARC_HEADINGS, NODE_HEADINGS, SURE, Reading
from netflow_cli.parsers.tables.table import Grid, Sheet, Table, stacked
from netflow_cli.parsers.text.source import Source

# The ends of this many arcs show by which column they name the nodes.
_SAMPLE = 20_000
_MATRIX_HINT = "; a matrix of costs needs a column headed Supply and a row headed Demand"


class _Arcs(NamedTuple):
    """Where a sheet has its arcs: in rows, or in a matrix with these margins."""

    sheet: Sheet
    grid: Grid
    margins: matrix.Margins | None = None


def sheets_of(source: Any, name: str, reading: Reading) -> list[Sheet]:
    """The sheets of an open Source, or of a data frame, which goes by `name`."""
    if not isinstance(source, Source):
        return [frames.sheet_of(source, name)]
    if source.archive is None:
        return [delimited.sheet_of(source, reading.warn)]
    from netflow_cli.parsers.tables import workbook

    return workbook.sheets_of(source.name, source.archive, reading.progress)


def read(name: str, sheets: list[Sheet], node_sheets: list[Sheet] | None, reading: Reading) -> Problem:
    """Without `node_sheets`, the nodes are on the sheets that have no arcs, or beside or below the arcs."""
    if not sheets:
        raise InputError(f"{name}: the workbook has no sheet with cells")
    _check_titles([*sheets, *(node_sheets or ())], reading)
    found = _find_arcs(_wanted(sheets, reading), reading)
    reading = _with_capacity_placed(found, reading)
    separate = node_sheets is not None
    used = [each.sheet.name for each in found if each.sheet.title or not separate]
    rest = [
        sheet for sheet in _wanted(sheets if node_sheets is None else node_sheets, reading) if sheet.name not in used
    ]
    if reading.sheets and not (rest or separate or any(map(_has_nodes, found))):
        rest = [each for each in sheets if not (each.hidden or each.name in used or _arcs_on(each, True, reading))]
    node_grids = _find_nodes(rest, separate, reading)
    given, tables, node_tables = len(node_grids), [], []
    for _, grid, margins in found:
        if margins:
            arcs, nodes = matrix.tables_of(grid, margins, reading)
            node_tables.append(nodes)
        else:
            grid, beside = reader.split_at_gap(grid, reading)
            arcs = reader.arcs_of(grid, reading, alone=not (node_grids or beside))
            node_grids += [beside] if beside else []
        tables.append(arcs)
    table = stacked(tables)
    has_own_nodes = len(node_grids) + len(node_tables) > given
    node_grids = [part for grid in node_grids for part in reader.lists_of_nodes(grid, _ends_of(table), reading)]
    node_tables += [reader.nodes_of(grid, _ends_of(table), reading).part(NODE_HEADINGS) for grid in node_grids]
    table = _with_node_limits_apart(table)
    node_tables += [inside] if (inside := replace(table, others=()).part(NODE_HEADINGS)).row_count else []
    if separate and (has_own_nodes or inside.row_count):
        raise InputError(f"{name}: the table of arcs has nodes in it too; give them in one place only")
    for parts in (tables, node_tables):
        units.warn_of_parts(name, [part.headings for part in parts], reading)
    return _problem(name, table, stacked(node_tables or [inside]), reading)


def _problem(name: str, table: Table, nodes: Table, reading: Reading) -> Problem:
    changed = table.filled(["first"])
    arcs = table.rows(~changed).part(ARC_HEADINGS)
    known = {**table.headings, **nodes.headings}
    try:
        for role, heading in reading.columns.items():
            if heading and role not in known:
                raise InputError(f"{name}: there is no column {excerpt(heading)} to be the {role.replace('_', ' ')}")
        return networks.assemble(name, None, arcs, nodes, table.rows(changed), table.part(["horizon"]), reading)
    except InputError as error:
        raise InputError(f"{error}{headings.understood(known)}") from None


def _check_titles(sheets: list[Sheet], reading: Reading) -> None:
    titles = {sheet.title.casefold(): sheet.title for sheet in sheets if sheet.title}
    for title in reading.sheets:
        if title.casefold() not in titles:
            there = f"only {', '.join(map(excerpt, titles.values()))}" if titles else "since this is no workbook"
            raise InputError(f"there is no sheet {excerpt(title)}, {there}")


def _wanted(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """Those that the user names or, if none of these is, all that are not hidden."""
    named = [sheet for sheet in sheets if sheet.title.casefold() in map(str.casefold, reading.sheets)]
    return named or [sheet for sheet in sheets if not sheet.hidden] or sheets


def _find_arcs(sheets: list[Sheet], reading: Reading) -> list[_Arcs]:
    """A row with From and To and nothing more counts only if no sheet has anything better."""
    for strict in (True, False) if len(sheets) > 1 else (False,):
        if found := [arcs for sheet in sheets if (arcs := _arcs_on(sheet, strict, reading))]:
            break
    else:
        hint = _MATRIX_HINT if any(_looks_like_matrix(sheet, reading) for sheet in sheets) else ""
        raise reader.no_header(max(sheets, key=_has_numbers), ALL_HEADINGS, ("tail", "head"), reading, hint)
    if len(found) > 1 and not reading.sheets:
        how = {"command": "give --sheet for", "python": "list in sheets=", "": "keep only"}[reading.caller]
        one, other = (each.sheet.name for each in found[:2])
        raise InputError(f"{one} and {other} both have arcs; {how} each sheet that is to be read, of arcs or of nodes")
    return found


def _arcs_on(sheet: Sheet, strict: bool, reading: Reading) -> _Arcs | None:
    bare, fault, may_be_matrix = None, None, True
    for cells, below in sheet.headers():
        roles = headings.chosen(headings.matches(cells, ARC_HEADINGS, reading.columns))
        ends = [roles[end] for end in ("tail", "head") if end in roles]
        sure = len(ends) == 2 and all(end.rank <= SURE for end in ends)
        if may_be_matrix and not (sure or (len(ends) == 2 and "cost" in roles)) and matrix.may_head(cells, reading):
            may_be_matrix = False
            try:
                if margins := matrix.margins_of(grid := below(), reading):
                    return _Arcs(sheet, grid, margins)
            except InputError as error:
                fault = error  # the row may be only a title
        if len(ends) == 2 and (len(roles) > 2 or (sure and not strict)):
            return _Arcs(sheet, below())
        bare = bare or (below if len(ends) == 2 and not reader.is_data(cells) else None)
    if fault:
        raise fault
    return _Arcs(sheet, bare()) if bare and not strict else None


def _has_nodes(arcs: _Arcs) -> bool:
    return bool(arcs.margins or headings.matches(arcs.grid.header, {"supply": ("supply",), "demand": ("demand",)}))


def _looks_like_matrix(sheet: Sheet, reading: Reading) -> bool:
    first = next((cells for cells, _ in sheet.headers() if sum(map(bool, cells)) > 1), None)
    return first is not None and (not first[0] or matrix.may_head(first, reading))


def _has_numbers(sheet: Sheet) -> bool:
    """More than a date or a version on a sheet of notes: two numbers, or one in a row under headings."""
    rows = [[cell for cell in cells if cell] for cells, _ in sheet.headers()]
    numeric = [
        at for at, cells in enumerate(rows) if any(cell.replace(".", "").lstrip("-").isdigit() for cell in cells)
    ]
    return len(numeric) > 1 or any(at and len(rows[at - 1]) > 1 for at in numeric)


def _find_nodes(sheets: list[Sheet], required: bool, reading: Reading) -> list[Grid]:
    """Several sheets may each list some of the nodes, as plants and shops."""
    headers = [reader.header_of_nodes(sheet, reading) for sheet in sheets]
    if any(header and len(header.roles) > 1 for header in headers) or not required:
        headers = [header if header and len(header.roles) > 1 else None for header in headers]
    if required and not any(headers):
        if not sheets:
            raise InputError("the workbook of nodes has only the arcs in it")
        raise reader.no_header(max(sheets, key=_has_numbers), NODE_HEADINGS, ("node",), reading)
    for sheet, header in zip(sheets, headers):
        if header is None and _has_numbers(sheet):
            remedy = f"; if it lists nodes, {reading.naming()} for its columns" if reading.caller else ""
            reading.warn(f"{sheet.name}: not known as arcs or as nodes, and so ignored{remedy}")
    return [header.below() for header in headers if header]


def _with_capacity_placed(found: list[_Arcs], reading: Reading) -> Reading:
    """A capacity that is named, and is not the arcs', is the nodes'."""
    columns = dict(reading.columns)
    if columns.get("capacity") and "node_capacity" not in columns:
        matched = (headings.matches(each.grid.header, {"capacity": ()}, columns) for each in found)
        if not any(matched):
            columns["node_capacity"] = columns.pop("capacity")
    return replace(reading, columns=columns)


def _ends_of(table: Table) -> Callable[[], list[str]]:
    return lambda: [cell for end in ("tail", "head") for cell in table.column(end).take(slice(_SAMPLE)).cells]


def _with_node_limits_apart(table: Table) -> Table:
    """On a row with a node and no arc, a capacity is the node's."""
    if not {"node", "capacity"} <= table.columns.keys() or "node_capacity" in table.columns:
        return table
    limits = table.filled(["capacity"]) & table.filled(["node"]) & ~table.filled(["tail", "head", "first"])
    if not limits.any():
        return table
    rows, either = range(table.row_count), joined([table.column("capacity"), Cells.blank(1)])
    apart = {
        role: either.take([row if limits[row] == is_limit else -1 for row in rows])
        for role, is_limit in (("capacity", False), ("node_capacity", True))
    }
    said = {**table.headings, "node_capacity": table.headings["capacity"]}
    return replace(table, columns=table.columns | apart, headings=said)
