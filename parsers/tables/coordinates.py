"""A table of sites with coordinates, as a transport problem in which every supplier may serve every demand."""

from collections.abc import Mapping

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import counted, excerpt
from netflow_cli.instances.problems.classic import MatrixTransport
from netflow_cli.instances.problems.origin import Origin
from netflow_cli.instances.problems.points import Floats, PointPairs, check_metric
from netflow_cli.parsers.tables import headings, labels, networks
from netflow_cli.parsers.tables import sheet as reader
from netflow_cli.parsers.tables.cells import Numbers
from netflow_cli.parsers.tables.headings import NODE_HEADINGS, Reading
from netflow_cli.parsers.tables.table import Sheet, Table, stacked
from netflow_cli.parsers.text.rows import InputField, first_repeat

COORDINATES = {
    "x": ("x", "x coordinate", "x coord", "xcoord", "easting"),
    "y": ("y", "y coordinate", "y coord", "ycoord", "northing"),
    "z": ("z", "z coordinate", "z coord", "zcoord"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
}
_DEGREES = {"latitude": 90, "longitude": 360}
_AMOUNTS = ("supply", "demand")


def read(name: str, sheets: list[Sheet], metric: str, named: Mapping[str, str], reading: Reading) -> MatrixTransport:
    """Every sheet with coordinates lists sites. `named` has the headings that the user gives for coordinates."""
    check_metric(metric)
    axes = tuple(_DEGREES) if metric == "haversine" else ("x", "y", "z")
    tables = _tables(name, sheets, axes, named, reading)
    if len({tuple(axis for axis in axes if axis in each.columns) for each in tables}) > 1:
        raise InputError(f"{name}: the sheets of sites must all have the same coordinates")
    table, numbers = stacked(tables), Numbers(reading.warn)
    if not table.row_count:
        raise InputError(f"{name}: the table lists no sites")
    numbers.survey(table, (*axes, *_AMOUNTS))
    points = np.stack([_coordinate(table, axis, numbers) for axis in axes if axis in table.columns], 1)
    supply = Rationals.of(networks.supply_of(table, numbers))
    gives = supply.signs() > 0
    for missing, has_some in (("supply", gives.any()), ("demand", (supply.signs() < 0).any())):
        if not has_some:
            raise InputError(f"{name}: no site has a {missing}{headings.understood(table.headings)}")
    # The suppliers are the rows, and so the first nodes.
    order = np.argsort(~gives, kind="stable")
    pairs = PointPairs(points[gives], points[~gives], metric, _labels(table, order))
    problem = MatrixTransport(pairs, supply.take(gives), -supply.take(~gives), None)
    places = [(table.headings[axis], table.column(axis)) for axis in axes if axis in table.columns]
    listed, ignored = np.argsort(order).astype(np.int32), [heading for heading, _ in table.others]
    sites = f"{counted(pairs.shape[0], 'site')} with a supply and {counted(pairs.shape[1], 'other')}"
    account = [f"{sites}; the metric is {metric}"]
    return problem.replace(
        origin=Origin(dict(table.headings), ignored, [], [*places, *table.others], listed, account=account)
    )


def _tables(
    name: str, sheets: list[Sheet], axes: tuple[str, ...], named: Mapping[str, str], reading: Reading
) -> list[Table]:
    known = {role: NODE_HEADINGS[role] for role in ("node", *_AMOUNTS)} | {axis: COORDINATES[axis] for axis in axes}
    needed = axes if "latitude" in axes else axes[:1]
    tables = []
    for sheet in sheets:
        here = reading.on(sheet)
        if (table := _table_on(sheet, known, needed, {**here.columns, **named}, here)) is not None:
            tables.append(table)
        elif len(sheets) > 1:
            reading.warn(f"{sheet.name}: no column is headed {' or '.join(needed)}, and so the sheet is ignored")
    if not tables:
        hint = (
            "; for x and y, choose another metric" if "latitude" in axes else "; for degrees, give --metric haversine"
        )
        raise reader.no_header(sheets[0], known, needed, reading, hint)
    for role, heading in {**reading.columns, **named}.items():
        if heading and ":" not in role and not any(role in table.columns for table in tables):
            raise InputError(
                f"{name}: there is no column {excerpt(heading)} to be the {role.replace('_', ' ')} of a site"
            )
    return tables


def _table_on(
    sheet: Sheet, known: headings.Headings, needed: tuple[str, ...], named: Mapping[str, str], reading: Reading
) -> Table | None:
    for cells, below in sheet.headers():
        found = headings.matches(cells, known, named)
        if (roles := headings.chosen(found)).keys() >= set(needed):
            grid = below()
            if roles.keys().isdisjoint(_AMOUNTS):
                remedy = f"; to use a column as the supply, {reading.naming('supply')}"
                raise InputError(f"{grid.top}: no column gives a supply or a demand{remedy}")
            # Of columns such as ID and Name, the likeliest names the sites.
            others = [match for match in found if match.role == "node" and match != roles.get("node")]
            found = [match for match in found if match not in others]
            table = reader.table_of(grid, found, known, reading, {match.at for match in others})
            return table.part(known)
    return None


def _coordinate(table: Table, axis: str, numbers: Numbers) -> Floats:
    column, limit = numbers.read(table, [InputField(axis, axis)])[0], _DEGREES.get(axis, 10**100)
    bound = Rationals.of([limit]).take(np.zeros(len(column), np.int64))
    if (beyond := bound.below(column) | column.below(-bound)).any():
        raise table.fault(int(beyond.argmax()), f"the {axis} must lie between -{limit:g} and {limit:g}")
    return column.floats()


def _labels(table: Table, order: np.ndarray) -> list[object]:
    """In this order of the rows. Without a column of names, the sites are numbered from 1."""
    if "node" not in table.columns:
        return (order + 1).tolist()
    names, (nodes,) = labels.number_nodes([(table, "node")])
    if repeat := first_repeat(nodes):
        site = excerpt(str(names[nodes[repeat[1]]]))
        raise table.fault(
            repeat[1], f"the site {site} is already listed at {table.place(repeat[0])}; give each its own name"
        )
    return [names[node] for node in nodes[order].tolist()]
