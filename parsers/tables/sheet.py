"""From a sheet to a table: find the header, and give its columns their roles."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import delimited, headings, products
from netflow_cli.parsers.tables.columns import NUMBER_FIRST, Column, has_digits
from netflow_cli.parsers.tables.headings import EXACT, NAMED, QUALIFIED, SURE, Headings, Match, Reading, chosen, matches
from netflow_cli.parsers.tables.table import Grid, Sheet, Table, Warn
from netflow_cli.parsers.text.source import Source

# Whether a column holds names of nodes, or only numbers the rows, is judged by this many of its first cells.
_SAMPLE = 2000


class Header(NamedTuple):
    """A row that heads a table, the roles in it, and the function that reads what is below it."""

    cells: list[str]
    roles: dict[str, Match]
    below: Callable[[], Grid]


def read(source: Source, known: Headings, needed: Sequence[str], warn: Warn) -> Table:
    """The CSV table whose header is the first line that has all the needed columns."""
    sheet = delimited.sheet_of(source, warn)
    for cells, below in sheet.headers():
        if chosen(found := matches(cells, known)).keys() >= set(needed):
            return table_of(below(), found, known, Reading(warn))
    raise no_header(sheet, known, needed, Reading(warn))


def no_header(sheet: Sheet, known: Headings, needed: Sequence[str], reading: Reading, hint: str = "") -> InputError:
    """The error for a sheet without a header. It says what was understood of the row that looks most like one."""
    rows = [cells for cells, _ in sheet.headers()]
    data = next((at for at, cells in enumerate(rows) if at and is_data(cells) and sum(map(bool, cells)) > 1), None)
    tried = [(chosen(matches(cells, known, reading.columns)), cells) for cells in rows[:data]]
    roles, cells = max(tried, key=lambda row: (len(row[0]), sum(map(bool, row[1]))), default=({}, []))
    wanted = " and ".join(repr(reading.columns.get(role, role)) for role in needed)
    missing = next((role for role in needed if role not in roles), needed[0])
    remedy = f"; if one of its columns is the {missing}, {reading.naming(missing)}" if reading.caller else ""
    shown = f"the likeliest is {excerpt(', '.join(filter(None, cells)), 80)}{remedy}{hint}"
    known_ones = headings.understood({role: cells[match.at] for role, match in roles.items()})
    return InputError(f"{sheet.name}: no header row names the columns {wanted}; {shown}{known_ones}")


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row has a number. Such a row is no header, even if it has words such as Depot and Shop."""
    return any(re.match(NUMBER_FIRST, cell) for cell in cells)


def header_of_nodes(sheet: Sheet, reading: Reading) -> Header | None:
    """The first row with a heading for the nodes' names.

    If that row has no other known heading, it may be a title, so a better row below it is preferred.
    """
    bare = None
    for cells, below in sheet.headers():
        roles = chosen(node_matches(cells, reading))
        if bare and is_data(cells):
            break
        if "node" in roles and len(roles) > 1:
            return Header(cells, roles, below)
        if "node" not in roles or (roles["node"].rank > SURE and is_data(cells)):
            continue
        if bare is None or sum(map(bool, bare.cells)) < min(2, sum(map(bool, cells))):
            bare = Header(cells, roles, below)
    return bare


def node_matches(header: Sequence[str], reading: Reading) -> list[Match]:
    """The possible roles in a header of nodes.

    If every heading has a role other than "node", the column before the first heading names the nodes. A data frame
    puts its index there.
    """
    found = matches(header, headings.SITE_HEADINGS, reading.columns)
    placed = {match.at for match in found if match.role != "node"}
    named = [at for at, heading in enumerate(header) if heading]
    if named and named[0] and placed.issuperset(named) and "node" not in reading.columns:
        found.append(Match(SURE, "node", named[0] - 1))
    return found


def lists_of_nodes(grid: Grid, ends: Callable[[], Collection[str]], reading: Reading) -> list[Grid]:
    """The grid or, if it has two lists side by side such as plants and shops, each of them."""
    names = sorted(match.at for match in node_matches(grid.header, reading) if match.role == "node")
    for at in names[1:]:
        parts = _narrowed(grid, range(at)), _narrowed(grid, range(at, len(grid.header)))._replace(doubts=())
        roles = [chosen(node_matches(part.header, reading)) for part in parts]
        if all("node" in each and len(each.keys() - {"role"}) > 1 for each in roles):
            left, right = (set(part.columns[each["node"].at].cells) & set(ends()) for part, each in zip(parts, roles))
            if left and right and not left & right:
                return [part._replace(counts=None) for part in parts]
    return [grid]


def nodes_of(grid: Grid, ends: Callable[[], Collection[str]], reading: Reading) -> Table:
    """The table of nodes. If several columns could name them, such as ID and Name, the one the arcs use is taken."""
    found = node_matches(grid.header, reading)
    rivals = [match for match in found if match.role == "node"]
    best = rivals[0]
    if len(rivals) > 1 and best.rank > EXACT:
        used = set(ends())
        overlap = {match: len(used.intersection(grid.columns[match.at].cells)) for match in rivals}
        best, second = sorted(rivals, key=overlap.__getitem__, reverse=True)[:2]
        differ = list(grid.columns[best.at].cells) != list(grid.columns[second.at].cells)
        if overlap[best] == overlap[second] > 0 and differ:
            both = f"the arcs may mean the nodes' {excerpt(grid.header[best.at])}, which is used, or their"
            remedy = reading.naming("node", grid.header[second.at])
            reading.warn(f"{grid.top}: {both} {excerpt(grid.header[second.at])}; for that, {remedy}")
    if best.rank > EXACT and (at := _column_that_arcs_use(grid, found, best.at, ends)) is not None:
        doubt = f"{excerpt(grid.header[at])} is taken to name the nodes, as the arcs use its names"
        remedy = f"to use {excerpt(grid.header[best.at])} instead, {reading.naming('node', grid.header[best.at])}"
        reading.warn(f"{grid.top}: {doubt}; {remedy}")
        best = Match(SURE, "node", at)
        found = [best, *found]
    unused = [match for match in rivals if match != best and not (match.rank == best.rank <= EXACT)]
    kept = [match for match in found if match not in unused]
    return table_of(grid, kept, headings.SITE_HEADINGS, reading, {match.at for match in unused})


def _column_that_arcs_use(
    grid: Grid, found: list[Match], current: int, ends: Callable[[], Collection[str]]
) -> int | None:
    """The place of a column with an unknown heading that names the nodes far better than the `current` one, if any.

    Such a column has no name twice, and the arcs use most of its names, and over twice as many as of the current one.
    """
    unknown = sorted(set(range(len(grid.header))) - {match.at for match in found})
    if not unknown:
        return None
    used = set(ends())
    names = {at: list(filter(None, grid.columns[at].take(slice(_SAMPLE)).cells)) for at in (current, *unknown)}
    overlap = {at: len(used.intersection(cells)) for at, cells in names.items()}
    fitting = [
        at
        for at in unknown
        if len(set(names[at])) == len(names[at]) < 2 * overlap[at] and overlap[at] > 2 * overlap[current]
    ]
    return max(fitting, key=overlap.__getitem__, default=None)


def arcs_of(grid: Grid, reading: Reading, *, alone: bool) -> Table:
    """The table of arcs, which may also have columns for nodes.

    Headings that the user gives for nodes apply to it only if it is `alone`, with no table of nodes.
    """
    named = {role: text for role, text in reading.columns.items() if alone or role not in headings.NODE_HEADINGS}
    found = matches(grid.header, headings.ALL_HEADINGS, named)
    found = [match for match in found if match.role != "node" or match.rank <= SURE]
    if any(match.role == "node" for match in found):
        found = [match for match in found if match.role != "node_capacity" or match.rank <= SURE]
        return table_of(grid, _with_bounds_apart(found, grid.header), headings.ALL_HEADINGS, reading)
    found = [
        match
        for match in found
        if match.role not in headings.NODE_HEADINGS or (match.rank <= SURE and match.role != "role")
    ]
    return table_of(grid, _with_bounds_apart(found, grid.header), headings.ARC_HEADINGS, reading)


def _with_bounds_apart(found: list[Match], header: Sequence[str]) -> list[Match]:
    """Beside another capacity, "Capacity (min)" is the lower bound."""
    capacities = [match for match in found if match.role == "capacity" and match.rank > NAMED]
    least = [match for match in capacities if re.search(r"(?i)[(\[]min(imum|\.)?[)\]]", header[match.at])]
    if len(least) != 1 or len(capacities) < 2 or any(match.role == "lower" for match in found):
        return found
    return [match._replace(role="lower") if match in least else match for match in found]


def split_at_gap(grid: Grid, reading: Reading) -> tuple[Grid, Grid | None]:
    """Split off a table of nodes that stands beside the arcs, with a column without a heading between them."""
    of_arcs = chosen(matches(grid.header, headings.ARC_HEADINGS, reading.columns))
    ends = [match.at for role, match in of_arcs.items() if role in ("tail", "head")]
    for block in re.finditer("x+", "".join("x" if heading else " " for heading in grid.header)):
        inside, cells = range(*block.span()), grid.header[block.start() : block.end()]
        if any(at in inside for at in ends):
            continue
        roles = chosen(matches(cells, headings.SITE_HEADINGS, reading.columns))
        others = {match.role for match in matches(cells, headings.ALL_HEADINGS, reading.columns) if match.rank <= SURE}
        if "node" in roles and len(roles) > 1 and others <= {*headings.NODE_HEADINGS, "capacity", "cost"}:
            # These columns could also describe the arcs. They are a list of sites only if each name occurs once, and
            # their filled rows differ from those of the arcs.
            if not roles.keys() & {"supply", "demand", "role"} and "node" not in others:
                names = grid.columns[inside[roles["node"].at]]
                filled = names.filled()
                is_list = len(names.cells.take(filled).distinct()[0]) == filled.sum()
                if not is_list or (filled == grid.columns[ends[0]].filled()).all():
                    continue
            outside = [at for at in range(len(grid.header)) if at not in inside]
            return _narrowed(grid, outside), _narrowed(grid, inside)._replace(doubts=())
    return grid, None


def _narrowed(grid: Grid, places: Sequence[int]) -> Grid:
    header, columns = [grid.header[at] for at in places], [grid.columns[at] for at in places]
    return grid._replace(header=header, columns=columns, counts=grid.counts if places[0] == 0 else None)


def table_of(grid: Grid, found: list[Match], known: Headings, reading: Reading, quiet: Collection[int] = ()) -> Table:
    """Make a table from the best matches. Other columns are kept too, with a warning unless they are in `quiet`."""
    header, columns = grid.header, grid.columns
    guesses = [match for match in found if headings.is_guess(match, header[match.at])]
    wordy = [
        match for match in guesses if match.role not in headings.NAMING_ROLES and not has_digits(columns[match.at])
    ]
    found = [match for match in found if match not in wordy]
    shown = ["" if at in quiet and at not in [each.at for each in found] else cell for at, cell in enumerate(header)]
    placed = [match.at for match in chosen(found).values()]
    products.check([(grid.top, header[at], columns[at]) for at in range(len(header)) if at not in placed], reading)
    unused = headings.check(shown, found, known, grid.top, reading)
    roles: Mapping[str, Match] = chosen(found)
    quiet = [*quiet, *(at for at in unused if products.is_heading(header[at], reading))]
    _warn_of_limits(grid, roles, known, [at for at in unused if at not in quiet], reading)
    headings.warn_of_ignored([header[at] for at in unused if at not in quiet], grid.top, reading)
    places = [match.at for match in roles.values()]
    _report_unheaded_numbers(grid, places, reading)
    grid.warn_of_doubts(max(places) + 1, reading.warn)
    return Table(
        {role: columns[match.at] for role, match in roles.items()},
        grid.place,
        grid.delimiter,
        grid.medium,
        {role: header[match.at] for role, match in roles.items()},
        frozenset(role for role, match in roles.items() if match in guesses),
        [(heading, columns[at]) for at, heading in enumerate(header) if heading and at not in places],
    )


def _warn_of_limits(
    grid: Grid, roles: Mapping[str, Match], known: Headings, ignored: Sequence[int], reading: Reading
) -> None:
    """Warn of a column that is guessed to be the capacity, or else of an ignored one that might be."""
    role, owner = ("capacity", "arc") if "capacity" in known else ("node_capacity", "node")
    if role not in known or role in reading.columns:
        return
    if role in roles:
        if roles[role].rank == QUALIFIED:
            doubt = f"{excerpt(grid.header[roles[role].at])} is read as the capacity of each {owner}"
            remedy = reading.naming(role, "") if reading.caller else "rename it"
            reading.warn(f"{grid.top}: {doubt}; if it is something else, {remedy}")
        return
    for at in ignored:
        if headings.may_be_limit(heading := grid.header[at]) and has_digits(grid.columns[at]):
            remedy = f"if {excerpt(heading)} is their capacity, {reading.naming(role, heading)}"
            reading.warn(f"{grid.top}: the {owner}s in this table have no limit; {remedy}")
            return


def _report_unheaded_numbers(grid: Grid, used: Sequence[int], reading: Reading) -> None:
    """Warn of numbers without a heading, unless they are an index, as a data frame puts before its columns."""
    for at, heading in enumerate(grid.header):
        if heading or at in used or not has_digits(grid.columns[at]):
            continue
        if at > min(used) or not (grid.medium == "frame" or _numbers_the_rows(grid.columns[at])):
            reading.warn(f"{grid.top}: a column with numbers has no heading, and so is ignored")
            return
        if grid.medium != "frame":
            reading.note(f"{grid.top}: a column without a heading is taken to number the rows, and so is ignored")


def _numbers_the_rows(column: Column) -> bool:
    cells = list(column.take(slice(_SAMPLE)).cells)
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))
