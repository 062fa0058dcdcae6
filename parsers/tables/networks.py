"""A problem from tables of arcs and nodes, in which nodes have names. The columns decide its type."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import excerpt, format_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.origin import Origin, StepLength
from netflow_cli.parsers import formats
from netflow_cli.parsers.formats import CAPACITY, NODE_CAPACITY, SUPPLY, Format
from netflow_cli.parsers.tables import labels as naming
from netflow_cli.parsers.tables import lanes, measures, products, sites, times, units
from netflow_cli.parsers.tables.cells import Numbers
from netflow_cli.parsers.tables.columns import Values
from netflow_cli.parsers.tables.headings import (
    ALL_HEADINGS,
    EXITS,
    NAMING_ROLES,
    NODE_HEADINGS,
    SITE_COSTS,
    Reading,
    key_of,
)
from netflow_cli.parsers.tables.table import Table, Warn
from netflow_cli.parsers.tables.workbooks.content import number_formats
from netflow_cli.parsers.text.rows import InputField, first_repeat, scattered

_ROLES = {"s": "source", "t": "sink", **{role: role for role in ("source", "sink", "left", "right")}}
_DEMAND = InputField("demand", "DEMAND", when_empty="0")
_AMOUNTS = {"supply", "demand"}
_WORKERS_AND_JOBS = r"(worker|agent).* (job|task)"
# If no gain under a heading such as "Gain (%)" exceeds this, the cells were written as 95% or 0.95. They are then right
# as they stand, and get no warning.
_LEAST_PERCENTAGE = 2
_ROWS_TO_JUDGE = 1000
_NUMERIC = {*ALL_HEADINGS, *SITE_COSTS}.difference(NAMING_ROLES)

# The rows of each role.
_Roles = dict[str, Indices]


def assemble(
    name: str, kind: str | None, arcs: Table, nodes: Table, changes: Table, header: Table, warn: Warn
) -> Problem:
    """The problem of these tables. Without `kind`, the columns decide it."""
    return assembled(name, kind, arcs, nodes, changes, header, Reading(warn))[0]


def assembled(
    name: str, kind: str | None, arcs: Table, nodes: Table, changes: Table, header: Table, reading: Reading
) -> tuple[Problem, Indices]:
    """As `assemble`, but also return the nodes that are exits without a limit."""
    labels, (listed, tail, head) = naming.number_nodes([(nodes, "node"), (arcs, "tail"), (arcs, "head")])
    if repeat := first_repeat(listed):
        node = excerpt(str(labels[listed[repeat[1]]]))
        may_be_products = bool(nodes.others) or nodes.sheet_of(repeat[0]) != nodes.sheet_of(repeat[1])
        remedy = "keep one row" + f". If the rows are for several products, {products.ADVICE}" * may_be_products
        raise nodes.fault(repeat[1], f"node {node} is listed twice, first at {nodes.place(repeat[0])}; {remedy}")
    roles = _roles(nodes, timed="transit" in arcs.columns)
    arcs, nodes = (_without_bad_guesses(name, table, reading) for table in (arcs, nodes))
    form = formats.format_of(kind or _kind(name, arcs, nodes, roles, header.row_count > 0, reading))
    if "sink" in reading.terminals and "sink" not in form.nodes:
        raise InputError(f"{name}: {_no_sink(form, arcs, reading)}")
    arcs, nodes = _without_unused(name, form, arcs, nodes, reading)
    numbers = Numbers(reading.warn)
    for table in (arcs, nodes, changes):
        numbers.survey(table, _NUMERIC)
    if form.header and header.row_count > 1:
        raise header.fault(1, "a second horizon; keep one cell in that column")
    keywords, step = _arc_keywords(name, form, arcs, header, changes, numbers, reading)
    keywords |= _node_keywords(name, form, nodes, roles, listed, len(labels), numbers, reading)
    keywords |= _further_columns(form, arcs, nodes, listed, len(labels), numbers)
    if form.bare == "left":
        formats.check_sides(keywords.get("left"), tail, head, len(labels), arcs.fault)
    exits = listed[:0]
    if form.kind == "dyn" and arcs.medium != "json" and "supply" in keywords and keywords["supply"].any():
        marked = listed[roles.get("sink", exits)]
        keywords["supply"], exits = sites.with_open_exits(name, keywords["supply"], marked, labels, tail, reading.warn)
        sites.warn_of_dead_ends(name, keywords["supply"], labels, tail, head, reading.warn)
    cost_parts = _add_site_costs(keywords, nodes, listed, tail, head, numbers)
    if changes.row_count:
        if form.extra is None:
            raise changes.fault(0, f"a 'p {form.kind}' problem has no changes over time")
        keywords |= formats.extra_keywords(form, numbers.read(changes, form.extra.fields), len(tail), changes.fault)
    touched = np.zeros(len(labels), bool)
    touched[tail] = touched[head] = True
    naming.check_isolated(nodes, _matters(keywords, len(labels))[listed], touched[listed], reading.warn)
    conserved = arcs.medium != "json" and len(listed) > 0 and "capacity" in form.problem.declared_columns
    naming.warn_of_misspellings(labels, arcs, tail, head, np.r_[listed, exits], conserved, reading.warn)
    try:
        problem = form.problem(tail=tail, head=head, node_count=len(labels), labels=labels, **keywords)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if arcs.medium != "json":
        problem.origin = _origin(arcs, nodes, listed)._replace(step=step, arc_columns=[*arcs.others, *cost_parts])
        units.check_cells([arcs, nodes], numbers, reading)
        _warn_of_units(name, problem, problem.origin, arcs, numbers, reading)
        lanes.warn_of_discounts(problem, arcs, reading.warn)
        if cost_parts:
            _warn_of_site_currencies(name, arcs, nodes, numbers, reading)
    return problem, exits


def _no_sink(form: Format, arcs: Table, reading: Reading) -> str:
    cause = f"the columns make this a 'p {form.kind}' problem, which has no sink"
    if "cost" not in arcs.headings:
        return cause
    capacity = "" if "capacity" in arcs.columns else f" and {reading.naming('capacity', arcs.headings['cost'])}"
    return f"{cause}; for a maximum flow, {reading.naming('cost', '')}{capacity}; for the cheapest, list the supplies"


def _arc_keywords(
    name: str, form: Format, arcs: Table, header: Table, changes: Table, numbers: Numbers, reading: Reading
) -> tuple[dict[str, Any], StepLength | None]:
    """The columns of the arcs and the horizon, by name, and the length of a step."""
    if form.kind == "dyn" and arcs.medium != "json":
        keywords, step = times.in_steps(name, arcs, header, changes.row_count > 0, numbers, reading)
        return keywords | _settled((CAPACITY,), [keywords["capacity"]], arcs, reading.warn), step
    if reading.step:
        raise InputError(f"{name}: a step is for a flow over time, and the columns make this a 'p {form.kind}' problem")
    keywords = dict(_settled(form.arc, numbers.read(arcs, form.arc), arcs, reading.warn))
    if form.header and header.row_count:
        keywords |= {field.name: column[0] for field, column in zip(form.header, numbers.read(header, form.header))}
    return keywords, None


def _add_site_costs(
    keywords: dict[str, Any], nodes: Table, listed: Indices, tail: Indices, head: Indices, numbers: Numbers
) -> list[tuple[str, Rationals]]:
    """Add the costs at sites to those of the arcs. If there are any, return both parts with headings for a plan."""
    if not (roles := [role for role in SITE_COSTS if role in nodes.columns]):
        return []
    own, added = keywords["cost"], Rationals.zeros(len(tail))
    for role, cost in zip(roles, numbers.read(nodes, [InputField(role, "COST", when_empty="0") for role in roles])):
        by_node = scattered(cost, listed, len(keywords["supply"]))
        added = added.plus(sites.costs_on_arcs(by_node, role, keywords, tail, head))
    keywords["cost"] = own.plus(added).with_infinite(own.infinite_mask())
    return [("Cost of the lane", own), ("Cost at its sites", added)]


def _warn_of_site_currencies(name: str, arcs: Table, nodes: Table, numbers: Numbers, reading: Reading) -> None:
    costs = [(arcs, "cost"), *((nodes, role) for role in SITE_COSTS)]
    in_cells = [word for table, role in costs for word in numbers.currencies(table, role)]
    units.warn_of_currencies(name, " ".join(table.headings.get(role, "") for table, role in costs), in_cells, reading)


def _without_bad_guesses(name: str, table: Table, reading: Reading) -> Table:
    """Ignore, with a warning, each column whose role was guessed and whose first cells do not suit that role."""
    if not (guessed := sorted(table.guessed & table.columns.keys() & _NUMERIC)):
        return table
    top = table.rows(np.arange(table.row_count) < _ROWS_TO_JUDGE)
    for role in guessed:
        heading, cells = excerpt(table.headings[role]), set(top.column(role).cells) - {""}
        try:
            Numbers(lambda _doubt: None).read(top, [InputField(role, role, "capacity")])
            reason = ""
        except InputError as error:
            reason = "it holds more than numbers" * ("is not a number" in str(error))
        others = _AMOUNTS & table.columns.keys() - table.guessed if role in _AMOUNTS else ()
        if any(re.match(r"[-\N{MINUS SIGN}(].*[1-9]", cell) for other in others for cell in table.column(other).cells):
            reason = "a signed column already gives supplies and demands"
        if reason:
            remedy = reading.naming(role, table.headings[role])
            reading.warn(f"{name}: {heading} is ignored, as {reason}; to use it, {remedy}")
            table = table.without([role])
        elif role == "capacity" and cells <= {"0", "1"} and "available" in key_of(table.headings[role]):
            reading.warn(
                f"{name}: {heading} is read as the capacity, though it holds only 0 and 1; rename it if it is a flag"
            )
    return table


def _kind(name: str, arcs: Table, nodes: Table, roles: _Roles, timed: bool, reading: Reading) -> str:
    """The type of the problem. Columns with a guessed role count only if no type fits without them."""
    sides = " ".join(key_of(arcs.headings.get(end, "")) for end in ("tail", "head"))
    if arcs.columns.keys() == {"tail", "head", "cost"} and not nodes.row_count and re.match(_WORKERS_AND_JOBS, sides):
        return "asn"
    amounts = _AMOUNTS & nodes.columns.keys()
    supplied = any(_has_amounts(nodes, role) for role in amounts - (nodes.guessed if roles else set()))
    marked = "source" in roles or "sink" in roles
    suits = {
        "min": supplied or not marked,
        "gmin": supplied or not marked,
        "asn": True,
        "dyn": timed or (supplied and "sink" in roles and "cost" not in arcs.columns) or bool(reading.step),
        **dict.fromkeys(("sp", "gen"), not supplied),
        "max": not supplied and "source" in roles and "sink" in roles,
    }
    sure = arcs.columns.keys() - arcs.guessed
    tried = (sure, sure | ({"capacity"} & arcs.columns.keys()), arcs.columns.keys())
    kinds = [kind for columns in tried if (kind := _kind_of(columns, roles, supplied))]
    if not kinds:
        remedy = f"; if another column is the cost, {reading.naming('cost')}" if arcs.others else ""
        ends = "give --source and --sink" if reading.caller == "command" else "give two nodes the role source and sink"
        if any(key_of(heading) == "occupants" for heading, _ in nodes.others):
            remedy += "; for an evacuation, give them a travel time"
        raise InputError(
            f"{name}: the arcs have no cost, length, gain or transit column{remedy}; for a maximum flow, give them a "
            f"capacity, and {ends}"
        )
    return next((kind for kind in kinds if suits[kind]), kinds[-1])


def _kind_of(columns: Collection[str], roles: _Roles, supplied: bool) -> str | None:
    if "transit" in columns and "cost" not in columns:
        return "dyn"
    if "gain" in columns:
        return "gmin" if "cost" in columns else "gen"
    if "cost" in columns:
        return "asn" if ("left" in roles or "right" in roles) and not supplied else "min"
    if "length" in columns and "sink" not in roles:
        return "sp"
    return "max" if "capacity" in columns and roles else None


def _has_amounts(nodes: Table, role: str) -> bool:
    column = nodes.column(role)
    if isinstance(column, Values) and column.is_numeric:
        return bool(np.nan_to_num(column.array).any())
    return any(re.search("[1-9]", cell) for cell in column.cells.distinct()[0])


def _without_unused(name: str, form: Format, arcs: Table, nodes: Table, reading: Reading) -> tuple[Table, Table]:
    of_arcs = arcs.columns.keys() - {"tail", "head", *(field.name for field in (*form.arc, *form.further("arcs")))}
    of_nodes = NODE_HEADINGS.keys() - {*NAMING_ROLES, *_AMOUNTS, *form.problem.declared_columns}
    if form.kind not in ("min", "gmin"):
        of_nodes |= SITE_COSTS.keys()
    if "supply" not in form.nodes:
        of_nodes |= _AMOUNTS & nodes.guessed
    if unused := sorted(of_arcs | (of_nodes & nodes.columns.keys())):
        headings = {**arcs.headings, **nodes.headings}
        said = " or ".join(
            excerpt(headings[role]) if role in arcs.guessed | nodes.guessed else f"the {role.replace('_', ' ')}"
            for role in unused
        )
        remedy = (
            f"; if that is the gain, {reading.naming('gain', headings['gain'])}"
            if "gain" in of_arcs & arcs.guessed
            else ""
        )
        reading.warn(f"{name}: read as a 'p {form.kind}' problem, which does not use {said}{remedy}")
    return arcs.without(of_arcs), nodes.without(of_nodes)


def _settled(
    fields: tuple[InputField, ...], columns: list[Rationals], table: Table, warn: Warn
) -> dict[str, Rationals]:
    """The columns by name. A capacity of -1 means no limit. Other negative ones do too, but with a warning."""
    settled = formats.settle_capacities(fields, columns, table.fault)
    for field, written in zip(fields, columns):
        if field.name == "capacity" and written is not settled["capacity"]:
            rows = np.flatnonzero(settled["capacity"].infinite_mask() & ~written.infinite_mask())
            if len(odd := rows[written.take(rows).plus(Rationals.of([1])).signs() != 0]):
                doubt = f"the capacity {format_number(written[int(odd[0])])} is read as no limit"
                warn(f"{table.place(int(odd[0]))}: {doubt}; leave the cell empty if so, or else correct it")
    return settled


def _further_columns(
    form: Format, arcs: Table, nodes: Table, listed: Indices, count: int, numbers: Numbers
) -> dict[str, Rationals]:
    """The problem's optional columns that the tables have. A node that is not listed gets the neutral entry."""
    columns = {each.name: numbers.read(arcs, [each])[0] for each in form.further("arcs") if each.name in arcs.columns}
    for field in form.further("nodes"):
        if field.name in nodes.columns:
            neutral = form.problem.declared_columns[field.name].neutral_column(count)
            columns[field.name] = neutral.replaced(listed, numbers.read(nodes, [field])[0])
    return columns


def _node_keywords(
    name: str,
    form: Format,
    nodes: Table,
    roles: _Roles,
    listed: Indices,
    count: int,
    numbers: Numbers,
    reading: Reading,
) -> dict[str, Any]:
    supply = supply_of(nodes, numbers)
    if supply is not None and supply.any():
        if "source" in reading.terminals and "source" in form.nodes:
            raise InputError(f"{name}: the nodes have supplies, so no source can be named; leave out one or the other")
        if "supply" not in form.nodes:
            remedy = f"; for the cheapest flow, {reading.naming('cost')}" if reading.caller else ""
            raise nodes.fault(int(supply.signs().nonzero()[0][0]), f"a 'p {form.kind}' problem has no supplies{remedy}")
        # Beside supplies, a role only describes its node.
        keywords: dict[str, Any] = {"supply": scattered(supply, listed, count)}
        if form.kind == "min" and nodes.medium != "json":
            _warn_of_one_side(name, supply, reading)
        if form.kind == "dyn" and nodes.columns.keys() >= {"supply", "demand"}:
            _warn_of_occupied_demands(nodes, numbers, reading)
    else:
        keywords = _terminals(name, form, nodes, roles, listed, reading.warn)
        if "supply" in form.nodes and "source" not in keywords:
            keywords["supply"] = Rationals.zeros(count)
            if supply is None or (count and not len(supply)):
                reading.warn(f"{name}: no supplies are given, so all are 0; {_how_to_supply(nodes, reading)}")
    if "node_capacity" in nodes.columns:
        limits = _settled((CAPACITY,), numbers.read(nodes, [NODE_CAPACITY]), nodes, reading.warn)["capacity"]
        unlimited = np.ones(count, bool)
        unlimited[listed] = limits.infinite_mask()
        keywords["node_capacity"] = scattered(limits, listed, count).with_infinite(unlimited)
    return keywords


def _warn_of_one_side(name: str, supply: Rationals, reading: Reading) -> None:
    """With --spare or --most, a table that has only supplies or only demands has the optimum 0."""
    signs = supply.signs()
    for role, plural, is_given in (("supply", "supplies", signs.max() > 0), ("demand", "demands", signs.min() < 0)):
        if not is_given:
            remedy = f"if a column of the nodes has them, {reading.naming(role)}"
            reading.warn(f"{name}: no {plural} are given, so nothing can be delivered; {remedy}")


def _warn_of_occupied_demands(nodes: Table, numbers: Numbers, reading: Reading) -> None:
    supply, demand = numbers.read(nodes, [SUPPLY, _DEMAND])
    if len(rows := np.flatnonzero((supply.signs() > 0) & (demand.signs() > 0))):
        reading.warn(
            f"{nodes.place(int(rows[0]))}: this node has a demand too, so those who start there count as safe, and "
            "others may end there; leave the demand empty unless the node is an exit"
        )


def _how_to_supply(nodes: Table, reading: Reading) -> str:
    if nodes.medium == "json":
        return 'each of the "nodes" may have a "supply"'
    if "node" in nodes.columns:
        return f"if a column of the nodes has them, {reading.naming('supply')}"
    if nodes.medium == "workbook":
        return "give them on a sheet with the columns node and supply"
    if not reading.caller:
        return "give them in the columns node and supply"
    return f"{'--nodes' if reading.caller == 'command' else 'nodes='} gives a table of them"


def _matters(keywords: dict[str, Any], count: int) -> Any:
    """The nodes that have a supply, a demand or a capacity, or are a source or a sink."""
    marked = np.zeros(count, bool) if "supply" not in keywords else keywords["supply"].signs() != 0
    if "node_capacity" in keywords:
        marked |= ~keywords["node_capacity"].infinite_mask()
    for role in keywords.keys() & {"source", "sink"}:
        marked[keywords[role]] = True
    return marked


def _roles(nodes: Table, *, timed: bool) -> _Roles:
    """The rows of each role, such as source or sink. In a flow over time, an exit is a sink.

    An unknown word in the column is an error in JSON. In a sheet it is taken for a description of the node.
    """
    words, places = nodes.column("role").cells.distinct()
    has_sink = "supply" not in nodes.columns and any(_ROLES.get(word.lower()) == "sink" for word in words)
    has_exits = timed and nodes.medium != "json" and not has_sink
    known = {word: "sink" for word in words if has_exits and re.fullmatch(EXITS, key_of(word))}
    meant = np.array([known.get(word) or _ROLES.get(word.lower(), "?" * bool(word)) for word in words], str)[places]
    if nodes.medium == "json" and (meant == "?").any():
        row = int((meant == "?").argmax())
        raise nodes.fault(row, f"the role {excerpt(words[places[row]])} is not source, sink, left or right")
    found = {role: np.flatnonzero(meant == role).astype(np.int32) for role in dict.fromkeys(_ROLES.values())}
    return {role: rows for role, rows in found.items() if len(rows)}


def _terminals(name: str, form: Format, nodes: Table, roles: _Roles, listed: Indices, warn: Warn) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for role, rows in roles.items():
        if role == "right" and "left" in form.nodes:
            continue
        if role not in form.nodes:
            if "role" in nodes.guessed:
                continue
            cause = f"the columns make this a 'p {form.kind}' problem, which has no {role} node"
            if nodes.place(rows[0]):
                raise nodes.fault(rows[0], cause)
            raise InputError(f"{name}: {cause}; a source needs arcs with a length or a gain, or a sink")
        if role not in form.several and len(rows) > 1:
            remedy = "keep one of them"
            if form.kind == "dyn":
                remedy += ", or for an evacuation give the nodes a column of occupants or supplies"
            raise nodes.fault(rows[1], f"a second {role}, after {nodes.place(rows[0])}; {remedy}")
        keywords[role] = listed[rows] if role in form.several else int(listed[rows[0]])
    for role in form.required:
        if role not in keywords:
            raise InputError(f"{name}: the {role} is missing; give a node the role {role}")
    if keywords:
        _warn_of_near_roles(nodes, warn)
    return keywords


def _warn_of_near_roles(nodes: Table, warn: Warn) -> None:
    words, places = nodes.column("role").cells.distinct()
    for index, word in enumerate(words):
        if word and word.lower() not in _ROLES and not re.fullmatch(EXITS, key_of(word)):
            from difflib import get_close_matches

            parts = key_of(word).split()
            if near := [role for part in parts for role in get_close_matches(part, _ROLES.values(), 1, 0.7)]:
                place = nodes.place(int((places == index).argmax()))
                warn(f"{place}: the role {excerpt(word)} is ignored; write {near[0]} if that is meant")
                return


def supply_of(nodes: Table, numbers: Numbers) -> Rationals | None:
    """Supply less demand, by row."""
    if "demand" not in nodes.columns:
        return numbers.read(nodes, [SUPPLY])[0] if "supply" in nodes.columns else None
    supply, demand = numbers.read(nodes, [SUPPLY, _DEMAND])
    if "supply" not in nodes.columns:
        return -demand
    if (negative := demand.signs() < 0).any():
        raise nodes.fault(int(negative.argmax()), "beside a supply column, a demand is written as a positive number")
    singles = [column.singles_mask() & (column.signs() != 0) for column in (supply, demand) if column.has_singles]
    return supply.minus(demand).with_singles(np.logical_or.reduce(singles) if singles else None)


def _origin(arcs: Table, nodes: Table, listed: Indices) -> Origin:
    headings = {
        role: table.headings[role] for table in (arcs, nodes) for role in table.columns if role in table.headings
    }
    ignored = [heading for table in (arcs, nodes) for heading, _ in table.others]
    shown = number_formats(
        each for table in (arcs, nodes) if table.medium == "workbook" for each in table.columns.items()
    )
    return Origin(headings, ignored, list(arcs.others), list(nodes.without(["role"]).others), listed, shown)


def _warn_of_units(
    name: str, problem: Problem, origin: Origin, arcs: Table, numbers: Numbers, reading: Reading
) -> None:
    headings = dict(origin.headings)
    gain = problem.column("gain")
    if "%" in headings.get("gain", "") and gain is not None and len(gain) and gain.extremes()[1] <= _LEAST_PERCENTAGE:
        del headings["gain"]
    if problem.kind == "dyn" and "capacity" in headings and measures.period_in(headings["capacity"]):
        headings["capacity"] = re.sub(r"(?i)(\bper |/ ?)min\b", "per minute", headings["capacity"])
    units.warn_of_headings(name, headings, reading)
    stated = [column.cells.distinct()[0] for heading, column in arcs.others if key_of(heading) in ("currency", "ccy")]
    for role in arcs.columns.keys() & {"cost", "length"}:
        words = [*numbers.currencies(arcs, role), *(word for column in stated for word in column)]
        units.warn_of_currencies(name, arcs.headings.get(role, ""), words, reading)
