"""Find the tables of one problem in CSV files, workbooks and data frames."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables import (
    account,
    bare_matrix,
    delimited,
    extra_rows,
    frames,
    headings,
    layouts,
    matrix,
    networks,
    products,
    sites,
    units,
)
from netflow_cli.parsers.tables import sheet as reader
from netflow_cli.parsers.tables.columns import Cells, Column, joined
from netflow_cli.parsers.tables.headings import (
    ALL_HEADINGS,
    ARC_HEADINGS,
    NODE_HEADINGS,
    SITE_HEADINGS,
    SURE,
    Reading,
    key_of,
)
from netflow_cli.parsers.tables.sites import Listing
from netflow_cli.parsers.tables.table import Grid, Sheet, Table, stacked
from netflow_cli.parsers.text.source import Source

# To find which column names the nodes, its cells are compared with the ends of this many arcs.
_SAMPLE = 20_000
_MATRIX_HINT = (
    "; a matrix of costs needs a column headed Supply and a row headed Demand, or neither and a table of sites; "
    "an assignment matrix has an empty corner"
)


class _Arcs(NamedTuple):
    """A table of arcs: a row for each arc, or a matrix with `margins` of supplies and demands, or a bare matrix."""

    sheet: Sheet
    grid: Grid
    margins: matrix.Margins | None = None
    is_bare_matrix: bool = False


def sheets_of(source: Any, name: str, reading: Reading) -> list[Sheet]:
    """The sheets of an open Source, or of a data frame, which goes by `name`."""
    if not isinstance(source, Source):
        return [frames.sheet_of(source, name)]
    if source.archive is None:
        return [delimited.sheet_of(source, reading.warn)]
    from netflow_cli.parsers.tables import workbook

    return workbook.sheets_of(source.name, source.archive, reading.progress)


def wanted_sheets(name: str, sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """The sheets to read, when all tables come from this one source."""
    if not sheets:
        raise InputError(f"{name}: the workbook has no sheet with cells")
    _check_titles(sheets, reading)
    return _wanted(sheets, reading)


def recording(reading: Reading) -> tuple[Reading, list[str]]:
    """A reading whose warnings and notes are also collected in the list."""
    said: list[str] = []

    def warn(message: str) -> None:
        said.append(message)
        reading.warn(message)

    return replace(reading, warn=warn, note=said.append), said


def read(name: str, sheets: list[Sheet], node_sheets: list[Sheet] | None, reading: Reading, said: list[str]) -> Problem:
    """Read one problem from these sheets.

    Without `node_sheets`, the nodes are on the sheets that have no arcs, or beside or below the arcs. `said` collects
    the warnings and notes, which become the last lines of the problem's account.
    """
    if not sheets:
        raise InputError(f"{name}: the workbook has no sheet with cells")
    _check_titles([*sheets, *(node_sheets or ())], reading)
    found, node_grids, reading = _find_tables(sheets, node_sheets, reading)
    reading = _with_capacity_placed(found, reading)
    given = len(node_grids)
    parts, listings = _arc_tables(found, node_grids, reading)
    table = stacked(list(parts.values())) if parts else None
    bare = [(each.grid, reading.on(each.sheet)) for each in found if each.is_bare_matrix]
    has_own_nodes = len(node_grids) + len(listings) > given
    if bare:
        table = bare_matrix.arcs_of(bare, list(parts.values()), reading)
    assert table is not None
    ends = sites.Ends(table)
    listings += [each for sheet, grid in node_grids for each in _listings(sheet, grid, table, ends, reading)]
    table = _with_node_limits_apart(table)
    inside = replace(table, others=()).part(NODE_HEADINGS)
    if node_sheets is not None and (has_own_nodes or inside.row_count):
        raise InputError(f"{name}: the table of arcs has nodes in it too; give them in one place only")
    if bare:
        table = bare_matrix.directed(table, [each.table for each in listings], bare[0][0], reading)
        ends = sites.Ends(table)
    listings = sites.settled(listings + [Listing(inside, reading, name)] * bool(inside.row_count), table, ends)
    node_tables = [each.table for each in listings]
    for tables in (list(parts.values()), node_tables):
        units.warn_of_parts(name, [part.headings for part in tables], reading)
    read_tables = [
        *parts.items(),
        *((each.top, each.table) for each in listings if each.top != name or not inside.row_count),
    ]
    others = [(top, heading, column) for top, part in read_tables for heading, column in part.others]
    if product := products.check(others, reading):
        reading.note(f"the only product is {excerpt(product)}")
    nodes = sites.merged(node_tables or [inside])
    _check_named([table, nodes, *(part for _, part in read_tables)], others, name, reading)
    if reading.terminals and ("sink" in reading.terminals or "length" not in table.columns):
        nodes = sites.with_terminals(nodes, ends, reading)
    problem, exits = _problem(name, "asn" if bare and not listings else None, table, nodes, reading)
    sites.report_merging(listings, reading)
    nouns = {node: noun for each in listings for node, noun in account.nouns_of(each.table, each.titles).items()}
    titles = [title for each in found for title in (each.sheet.title, each.grid.caption)]
    lines = [account.columns_line(top, part) for top, part in read_tables if part.headings]
    assert problem.origin is not None
    problem.origin = problem.origin._replace(
        account=[account.summary(problem, nouns, titles, exits), *lines, *dict.fromkeys(said)]
    )
    return problem


def _find_tables(
    sheets: list[Sheet], node_sheets: list[Sheet] | None, reading: Reading
) -> tuple[list[_Arcs], list[tuple[Sheet, Grid]], Reading]:
    """The tables of arcs, and those of nodes. Every other sheet is reported."""
    seen: list[Sheet] = []

    def tables_on(some: list[Sheet]) -> list[Sheet]:
        seen.extend(some)
        return [table for sheet in some for table in layouts.tables_on(sheet, reading)]

    tables = tables_on(_wanted(sheets, reading))
    found = _find_arcs(tables, node_sheets or [sheet for sheet in sheets if not sheet.hidden], reading)
    used = [each.sheet.name for each in found if each.sheet.title or node_sheets is None]
    rest = tables if node_sheets is None else tables_on(_wanted(node_sheets, reading))
    rest = [sheet for sheet in rest if sheet.name not in used]
    if reading.sheets and not (rest or node_sheets is not None or any(map(_has_nodes, found))):
        unnamed = tables_on([sheet for sheet in sheets if not sheet.hidden and sheet not in seen])
        rest = [each for each in unnamed if not _arcs_on(each, True, reading)]
        seen = [sheet for sheet in seen if sheet.title in {each.title for each in (*tables, *rest)}]
    for sheet in sheets if node_sheets is None else node_sheets:
        if sheet not in seen:
            reading.note(
                f"{sheet.name}: skipped, as it is {'hidden' if sheet.hidden else 'not among the named sheets'}"
            )
    reading = _with_names_placed(rest, found, reading)
    return found, _find_nodes(rest, node_sheets is not None, reading), reading


def _with_names_placed(sheets: list[Sheet], found: list[_Arcs], reading: Reading) -> Reading:
    """On a sheet where no heading says which column names the nodes, choose the column whose names the arcs use."""
    titles = [sheet.title for sheet in sheets]
    for sheet in sheets:
        here = reading.on(sheet, of_nodes=True)
        is_open = sheet.title and titles.count(sheet.title) == 1 and "node" not in here.columns
        if not is_open or reader.header_of_nodes(sheet, here):
            continue
        ends = _cells_of_ends(found, reading)
        grid = next((below() for cells, below in sheet.headers() if reader.node_matches(cells, here)), None)
        for heading, column in zip(grid.header, grid.columns) if grid else ():
            names = set(column.take(slice(_SAMPLE)).cells) - {""}
            if heading and not any(reader.is_data([name]) for name in names) and 2 * len(names & ends) > len(names):
                reading.note(f"{sheet.name}: {excerpt(heading)} is taken to name the nodes, as the arcs use its names")
                reading = replace(reading, columns={**reading.columns, f"{sheet.title}:node": heading})
                break
    return reading


def _cells_of_ends(found: list[_Arcs], reading: Reading) -> set[str]:
    cells = set[str]()
    for arcs in found:
        roles = headings.chosen(headings.matches(arcs.grid.header, ARC_HEADINGS, reading.on(arcs.sheet).columns))
        for end in roles.keys() & {"tail", "head"}:
            cells.update(arcs.grid.columns[roles[end].at].take(slice(_SAMPLE)).cells)
    return cells


def _arc_tables(
    found: list[_Arcs], node_grids: list[tuple[Sheet, Grid]], reading: Reading
) -> tuple[dict[str, Table], list[Listing]]:
    """Read the tables of arcs, keyed by the place of their header, and the nodes in the margins of matrices.

    A table of nodes that stands beside the arcs is appended to `node_grids`.
    """
    parts, listings = {}, []
    for sheet, grid, margins, is_bare_matrix in found:
        here = reading.on(sheet)
        if margins:
            parts[grid.top], nodes = matrix.tables_of(grid, margins, here)
            listings.append(Listing(nodes, here, grid.top))
        elif not is_bare_matrix:
            grid, beside = reader.split_at_gap(grid, here)
            while beside:
                node_grids.append((sheet, beside._replace(caption="", is_alone=False)))
                grid, beside = reader.split_at_gap(grid, here)
            arcs = reader.arcs_of(grid, here, alone=not node_grids)
            parts[grid.top] = extra_rows.of_arcs(arcs, reading.warn)
            on_this_sheet = [
                parts[each.grid.top] for each in found if each.sheet.title == sheet.title and each.grid.top in parts
            ]
            extra_rows.refuse_versions(on_this_sheet)
    return parts, listings


def _listings(sheet: Sheet, grid: Grid, arcs: Table, ends: sites.Ends, reading: Reading) -> Iterator[Listing]:
    here = reading.on(sheet, of_nodes=True)
    for part in reader.lists_of_nodes(grid, _ends_of(arcs), here):
        table = reader.nodes_of(part, _ends_of(arcs), here).part(SITE_HEADINGS)
        titles = (sheet.title, grid.caption) if grid.is_alone else (grid.caption,)
        yield Listing(extra_rows.of_nodes(table, ends.among, reading.warn), here, grid.top, titles)


def _check_named(tables: list[Table], others: list[tuple[str, str, Column]], name: str, reading: Reading) -> None:
    """Refuse a heading that the user names and no table has."""
    known = {role: heading for table in tables for role, heading in table.headings.items()}
    used = {key_of(heading) for table in tables for heading in table.headings.values()}
    for key, heading in reading.columns.items():
        title, _, role = key.rpartition(":")
        present = role in known or (role == "occupants" and "supply" in known)
        if title or role == "product":
            present = key_of(heading) in (used if title else {key_of(other) for _, other, _ in others})
        if heading and not present:
            missing = f"there is no column {excerpt(heading)} to be the {role.replace('_', ' ')}"
            if key_of(heading) in {key_of(other) for _, other, _ in others}:
                missing = f"the table that has the column {excerpt(heading)} can have no {role.replace('_', ' ')}"
            raise InputError(f"{name}: {missing}{headings.understood(known)}")


def _problem(name: str, kind: str | None, table: Table, nodes: Table, reading: Reading) -> tuple[Problem, Indices]:
    changed = table.filled(["first"])
    arcs = table.rows(~changed).part(ARC_HEADINGS)
    try:
        return networks.assembled(name, kind, arcs, nodes, table.rows(changed), table.part(["horizon"]), reading)
    except InputError as error:
        raise InputError(f"{error}{headings.understood({**table.headings, **nodes.headings})}") from None


def _check_titles(sheets: list[Sheet], reading: Reading) -> None:
    titles = {sheet.title.casefold(): sheet.title for sheet in sheets if sheet.title}
    for title in (*reading.sheets, *(key.rpartition(":")[0] for key in reading.columns if ":" in key)):
        if title.strip().casefold() not in map(str.strip, titles):
            there = f"only {', '.join(map(excerpt, titles.values()))}" if titles else "since this is no workbook"
            raise InputError(f"there is no sheet {excerpt(title)}, {there}")


def _wanted(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """The sheets that the user names. If none of these sheets is named, all that are not hidden."""
    named = [sheet for sheet in sheets if sheet.title.casefold() in map(str.casefold, reading.sheets)]
    return named or [sheet for sheet in sheets if not sheet.hidden] or sheets


def _find_arcs(sheets: list[Sheet], node_sheets: list[Sheet], reading: Reading) -> list[_Arcs]:
    """Find the tables of arcs. A header with only From and To counts only if no sheet has a better one."""

    def names() -> set[str]:
        quiet = replace(reading, warn=lambda _line: None, note=lambda _line: None)
        tables = [table for sheet in node_sheets for table in layouts.tables_on(sheet, quiet)]
        headers = [reader.header_of_nodes(table, reading.on(table, of_nodes=True)) for table in tables]
        return {cell for each in headers if each for cell in each.below().columns[each.roles["node"].at].cells}

    def bare_matrices(among: list[Sheet]) -> list[_Arcs]:
        grids = [(sheet, bare_matrix.grid_on(sheet, names, reading.on(sheet))) for sheet in among]
        return [_Arcs(sheet, grid, None, True) for sheet, grid in grids if grid]

    found = [arcs for sheet in sheets if (arcs := _arcs_on(sheet, len(sheets) > 1, reading.on(sheet)))]
    if not found or reading.sheets:
        found += bare_matrices([sheet for sheet in sheets if sheet not in [each.sheet for each in found]])
    found = found or [arcs for sheet in sheets if (arcs := _arcs_on(sheet, False, reading.on(sheet)))]
    found = found or _without_header(sheets[0], reading)
    if not found:
        likeliest = max(sheets, key=lambda sheet: _likeness_to_arcs(sheet, reading))
        may_have_matrix = not _has_pairs_of_names(likeliest) and any(_looks_like_matrix(s, reading) for s in sheets)
        raise reader.no_header(likeliest, ALL_HEADINGS, ("tail", "head"), reading, _MATRIX_HINT * may_have_matrix)
    lists = [each for each in found if not (each.is_bare_matrix and bare_matrix.is_of_capacities(each.grid))]
    if len({each.sheet.title for each in lists}) > 1 and not reading.sheets:
        how = {"command": "give --sheet for", "python": "list in sheets=", "": "keep only"}[reading.caller]
        one, other = lists[0].sheet.name, lists[-1].sheet.name
        raise InputError(f"{one} and {other} both have arcs; {how} each sheet that is to be read, of arcs or of nodes")
    return found


def _without_header(sheet: Sheet, reading: Reading) -> list[_Arcs]:
    """Read a sheet without a header as rows of three cells: tail, head and a number.

    The number is a capacity if the user names a sink, and a length if the user names only a source.
    """
    rows = (row for row in sheet.headers() if any(row[0]) and not row[0][0].startswith(("#", "%")))
    cells, below = next(rows, ([], None))
    if not (reading.terminals and below and len(cells) == 3 and reader.is_data(cells[2:])):
        return []
    grid, third = below(), "capacity" if "sink" in reading.terminals else "length"
    reading.warn(f"{sheet.name}: there is no header, so the columns are taken as from, to and {third}")
    whole = grid._replace(
        header=["from", "to", third],
        columns=[joined([Cells.of([cell]), column]) for cell, column in zip(cells, grid.columns)],
        place=lambda row: grid.place(row - 1) if row else grid.top,
        counts=None,
    )
    return [_Arcs(sheet, whole)]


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


def _likeness_to_arcs(sheet: Sheet, reading: Reading) -> tuple[bool, bool, int]:
    """A key that is greatest for the sheet that most likely holds the arcs, when none has a header of arcs."""
    rows = (headings.matches(cells, ARC_HEADINGS, reading.columns) for cells, _ in sheet.headers())
    return _has_numbers(sheet), _has_pairs_of_names(sheet), max((len(headings.chosen(row)) for row in rows), default=0)


def _has_pairs_of_names(sheet: Sheet) -> bool:
    """Whether each row of data has two names, as a row of arcs has."""
    rows = [cells for cells, _ in sheet.headers() if reader.is_data(cells)]
    return bool(rows) and all(sum(bool(cell) and not reader.is_data([cell]) for cell in cells) > 1 for cells in rows)


def _has_numbers(sheet: Sheet) -> bool:
    """Whether a sheet seems to hold data, as opposed to notes with a date or a version number.

    It needs two rows with numbers, or one under a row of headings.
    """
    rows = [[cell for cell in cells if cell] for cells, _ in sheet.headers()]
    numeric = [
        at for at, cells in enumerate(rows) if any(cell.replace(".", "").lstrip("-").isdigit() for cell in cells)
    ]
    return len(numeric) > 1 or any(at and len(rows[at - 1]) > 1 for at in numeric)


def _find_nodes(sheets: list[Sheet], required: bool, reading: Reading) -> list[tuple[Sheet, Grid]]:
    """Find the tables of nodes. There may be several, such as one sheet of plants and one of shops."""
    headers = [reader.header_of_nodes(sheet, reading.on(sheet, of_nodes=True)) for sheet in sheets]
    if any(header and len(header.roles) > 1 for header in headers) or not required:
        headers = [each if each and _says_more(each, sheet, reading) else None for sheet, each in zip(sheets, headers)]
    if required and not any(headers):
        if not sheets:
            raise InputError("the workbook of nodes has only the arcs in it")
        raise reader.no_header(max(sheets, key=_has_numbers), NODE_HEADINGS, ("node",), reading)
    for sheet, header in zip(sheets, headers):
        if header is None and _has_numbers(sheet):
            here = reading.on(sheet, of_nodes=True)
            roles = "for its columns, with a ROLE such as supply, demand, capacity or cost"
            remedy = f"; if it lists nodes, {here.naming()} {roles}" if reading.caller else ""
            if reading.caller and sheet.title and bare_matrix.grid_on(sheet, set, here):
                option = "--sheet" if reading.caller == "command" else "sheets="
                remedy += f"; if it is a matrix of further arcs, name it and each other sheet to be read with {option}"
            reading.warn(f"{sheet.name}: not known as arcs or as nodes, and so ignored{remedy}")
        elif header is None:
            reading.note(f"{sheet.name}: skipped, as it has no table of arcs or nodes")
    return [(sheet, header.below()) for sheet, header in zip(sheets, headers) if header]


def _says_more(header: reader.Header, sheet: Sheet, reading: Reading) -> bool:
    """Whether a table gives more than the names of its nodes. A list of exits counts, since it gives their role.

    So does a sheet on which the user has named the column of nodes.
    """
    if f"{sheet.title}:node".casefold() in map(str.casefold, reading.columns):
        return True
    about = (header.cells[header.roles["node"].at], sheet.title)
    amounts = [cell for cell in header.cells if {"supply", "demand"} & set(key_of(cell).split())]
    return (
        len(header.roles) > 1 or len(amounts) > 1 or any(re.fullmatch(headings.EXITS, key_of(text)) for text in about)
    )


def _with_capacity_placed(found: list[_Arcs], reading: Reading) -> Reading:
    """If the user names a capacity column that no table of arcs has, take it for the capacity of the nodes."""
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
