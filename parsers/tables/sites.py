"""What the columns of nodes mean in view of the arcs: a plant's capacity, a cost at a site, occupants and exits."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import headings, products, units
from netflow_cli.parsers.tables.cells import NO_LIMIT
from netflow_cli.parsers.tables.columns import Cells, Column, has_digits, joined
from netflow_cli.parsers.tables.headings import SITE_COSTS, Reading, key_of
from netflow_cli.parsers.tables.table import Table, stacked

_MAKERS = rf"\b(?:{headings.MAKER}|factories|farm|quarry|quarries|source|origin|production|refinery|refineries)s?\b"
_PASSING = r"\b(?:node capacity|throughput|handling|storage)\b"
_YES = ("yes", "y", "x", "1", "true", "exit", "\N{CHECK MARK}")
_FOOTNOTE = r" ?[*†‡]+$"
_UNLIMITED = rf"(?i)^(inf|{'|'.join(NO_LIMIT)})$"
# A longer list of nodes comes from a program, and is not searched for footnotes and idle sites.
_LONGEST_BY_HAND = 10_000
_SHOWN = 4


class Listing(NamedTuple):
    """One table of nodes, with the settings for its sheet, the place of its header, and the titles above it."""

    table: Table
    reading: Reading
    top: str = ""
    titles: Sequence[str] = ()


class Ends:
    """The names at the ends of the arcs. They are collected only once they are asked for."""

    def __init__(self, arcs: Table) -> None:
        self._arcs = arcs
        self._names: dict[str, set[str]] = {}

    def at(self, end: str) -> set[str]:
        if end not in self._names:
            self._names[end] = set(self._arcs.column(end).cells.distinct()[0]) - {""}
        return self._names[end]

    def among(self, names: list[str]) -> Collection[str]:
        """Those of these names that are an end of some arc, or are spelled nearly like one."""
        found = {name for name in names if name in self.at("tail") or name in self.at("head")}
        rest = set(names) - found
        if rest and len(unmatched := (self.at("tail") | self.at("head")) - found) <= 1000:
            from difflib import get_close_matches

            found |= {name for name in rest if get_close_matches(name, unmatched, 1, 0.8)}
        return found


def settled(listings: list[Listing], arcs: Table, ends: Ends) -> list[Listing]:
    """The tables of nodes, with the roles that their columns have in this network."""
    timed = "transit" in arcs.columns and ("cost" not in arcs.columns or "cost" in arcs.guessed)
    priced = "cost" in arcs.columns
    listings = [each._replace(table=_without_marks(each, ends)) for each in listings]
    listings = [each._replace(table=_with_exits(each) if timed else each.table) for each in listings]
    listings = [each._replace(table=_without_misfits(each, timed, priced)) for each in listings]
    listings = [each._replace(table=_with_amounts(each, listings, ends)) for each in listings]
    listings = [each for each in listings if len(each.table.columns) > 1 or len(listings) == 1]
    if priced and any("node_capacity" in each.table.columns for each in listings):
        tables = [each.table for each in listings]
        is_supplied = any(map(_has_supplies, tables))
        if any(map(_has_demands, tables)):
            listings = [each._replace(table=_with_supplies(each, ends, is_supplied)) for each in listings]
    if len(listings) > 1:
        for each in listings:
            _warn_of_supply_in_the_middle(each, ends)
    return listings


def _has(table: Table, role: str, pattern: str) -> bool:
    shapes = table.column(role).cells.distinct(shapes=True)[0] if role in table.columns else ()
    return any(re.search(pattern, shape) for shape in shapes)


def _has_supplies(table: Table) -> bool:
    return _has(table, "supply", r"^[^-(]*[1-9]") or _has(table, "demand", "^-.*[1-9]")


def _has_demands(table: Table) -> bool:
    return _has(table, "demand", "[1-9]") or _has(table, "supply", r"^[-(].*[1-9]")


def _renamed(table: Table, old: str, new: str) -> Table:
    return replace(
        table,
        columns={new if role == old else role: column for role, column in table.columns.items()},
        headings={new if role == old else role: heading for role, heading in table.headings.items()},
        guessed=table.guessed - {old},
    )


def _roles_with(table: Table, role: str) -> Cells:
    """The cells of the column Role, on the rows that have something in this column."""
    return table.rows(table.filled([role])).column("role").cells


def _without_misfits(listing: Listing, timed: bool, priced: bool) -> Table:
    """Drop, with a warning, the columns that do not apply to this problem.

    Occupants apply only to a flow over time, and node capacities only to other problems. A cost at a site applies only
    if it is a cost per unit.
    """
    table, reading = listing.table, listing.reading
    if "occupants" in table.columns:
        if timed and "supply" not in table.columns:
            table = _renamed(table, "occupants", "supply")
        else:
            need = "" if timed or priced else "; an evacuation needs a travel time"
            reading.warn(f"{listing.top}: not known, and so ignored: {excerpt(table.headings['occupants'])}{need}")
            table = table.without(["occupants"])
    if timed and "node_capacity" in table.columns:
        heading = table.headings["node_capacity"]
        remedy = "put a limit on the rate on the arcs"
        if not table.columns.keys() & {"supply", "demand"}:
            are_exits = all(re.fullmatch(headings.EXITS, key_of(role)) for role in table.column("role").cells)
            meaning, role = ("can end there", "demand") if are_exits else ("start there", "supply")
            remedy += f"; if it is how many {meaning}, {reading.naming(role, heading)}"
        elif all(re.fullmatch(headings.EXITS, key_of(role)) for role in _roles_with(table, "node_capacity")):
            remedy += f"; if it is how many an exit can hold, {reading.naming('demand', heading)}"
        else:
            remedy += "; give the number that an exit can hold in a column Demand, which is empty for other rooms"
        reading.warn(
            f"{listing.top}: {excerpt(heading)} is ignored, as a flow over time has no limits at nodes; {remedy}"
        )
        table = table.without(["node_capacity"])
    for role in [role for role in SITE_COSTS if role in table.columns]:
        heading, is_named = table.headings[role], role in reading.columns
        if not is_named and (misfit := _why_no_cost(table, role, priced)):
            remedy = f"; if it is a cost for each unit, {reading.naming(role, heading)}" * priced
            reading.warn(f"{listing.top}: {excerpt(heading)} is ignored, as {misfit}{remedy}")
            table = table.without([role])
        elif priced:
            meaning = "is read as a cost for each unit made or handled at a site, and is added to the costs of its arcs"
            (reading.note if is_named else reading.warn)(f"{listing.top}: {excerpt(heading)} {meaning}")
    return table


def _why_no_cost(table: Table, role: str, priced: bool) -> str:
    if not priced:
        return "the arcs have no costs"
    if units.is_other_cost(table.headings[role]):
        return "it is not for each unit"
    return "" if has_digits(table.column(role)) else "it has no numbers"


def _without_marks(listing: Listing, ends: Ends) -> Table:
    """Remove a footnote mark from a name such as "Mill*", if the arcs use the name without it."""
    table = listing.table
    names = table.column("node").cells
    if table.row_count > _LONGEST_BY_HAND or not _has(table, "node", _FOOTNOTE):
        return table
    known = ends.at("tail") | ends.at("head")
    bare = [name if name in known or (cut := re.sub(_FOOTNOTE, "", name)) not in known else cut for name in names]
    if changed := [name for name, new in zip(names, bare) if name != new]:
        listing.reading.warn(
            f"{listing.top}: names such as {excerpt(changed[0])} are read without their footnote's mark"
        )
    return replace(table, columns=table.columns | {"node": Cells.of(bare)})


def _with_amounts(listing: Listing, listings: Sequence[Listing], ends: Ends) -> Table:
    """Give a role to a column such as Quantity, which does not say whether it is supply or demand.

    It is a demand if no arc leaves these sites, and a supply if none enters, unless another table says otherwise.
    """
    table, reading = listing.table, listing.reading
    if "amount" not in table.columns:
        return table
    heading, names = table.headings["amount"], set(table.column("node").cells)
    stating = [each.table for each in listings if each.table.columns.keys() & {"supply", "demand", "node_capacity"}]
    is_open = "role" not in table.columns and not any(names & set(each.column("node").cells) for each in stating)
    for role, used, unused, way in (("demand", "head", "tail", "leaves"), ("supply", "tail", "head", "enters")):
        if is_open and names & ends.at(used) and not names & ends.at(unused):
            reading.warn(f"{listing.top}: {excerpt(heading)} is read as the {role}, since no arc {way} these sites")
            return _renamed(table, "amount", role)
    headings.warn_of_ignored([heading], listing.top, reading)
    return table.without(["amount"])


def _with_exits(listing: Listing) -> Table:
    """Give the exits their role. They may have a table of their own, a tick in a column, or an unlimited demand."""
    table = listing.table
    if _has(table, "demand", _UNLIMITED):
        demand = table.column("demand")
        is_exit = np.array([bool(re.search(_UNLIMITED, cell)) for cell in demand.cells])
        roles = _where(is_exit, Cells.of(["exit"] * table.row_count), table.column("role"))
        demand = _where(is_exit, Cells.blank(table.row_count), demand)
        table = replace(table, columns=table.columns | {"role": roles, "demand": demand})
    if "role" in table.columns:
        return table
    if re.fullmatch(headings.EXITS, key_of(table.headings.get("node", ""))) or any(
        re.fullmatch(headings.EXITS, key_of(title)) for title in listing.titles
    ):
        return replace(table, columns=table.columns | {"role": Cells.of(["exit"] * table.row_count)})
    for heading, column in table.others:
        cells = [cell.lower() for cell in column.cells]
        if re.fullmatch(f"(?:is )?(?:{headings.EXITS})", key_of(heading)) and set(cells) & set(_YES):
            roles = Cells.of(["exit" * (cell in _YES) for cell in cells])
            others = [other for other in table.others if other[0] != heading]
            said = {**table.headings, "role": heading}
            return replace(table, columns=table.columns | {"role": roles}, headings=said, others=others)
    return table


def _with_supplies(listing: Listing, ends: Ends, is_supplied: bool) -> Table:
    """Read the capacity of a site that no arc enters as its supply, since it can only limit what the site makes."""
    table, reading = listing.table, listing.reading
    if "node_capacity" not in table.columns or reading.columns.keys() & {"node_capacity", "supply"}:
        return table
    if table.headings["node_capacity"] == "node_capacity" or (
        is_supplied and "supply" in table.columns and table.row_count > _LONGEST_BY_HAND
    ):
        return table
    capacity = table.column("node_capacity")
    heading, names = table.headings["node_capacity"], list(table.column("node").cells)
    unstated = ~_is_some(table.column("supply")) & ~_is_some(table.column("demand"))
    limited = table.filled(["node_capacity"]) & unstated
    entered, left = (np.array([name in ends.at(end) for name in names], bool) for end in ("head", "tail"))
    first = limited & ~entered & left
    if not first.any():
        return table
    about = key_of(" ".join([table.headings["node"], *listing.titles, heading]))
    kinds = [key_of(kind) for kind in table.column("role").cells]
    makers = np.array([bool(re.search(_MAKERS, kind or about)) for kind in kinds], bool)
    stores = np.array([bool(re.search(rf"\b(?:{headings.MIDDLE})s?\b", kind or about)) for kind in kinds], bool)
    all_first = not (limited & entered).any()
    if re.search(_PASSING, key_of(heading)) or (is_supplied and "supply" in table.columns):
        chosen = first & makers & (not is_supplied)
    else:
        chosen = first & (makers | ((not is_supplied) & (~stores | all_first)))
    as_supply = reading.naming("supply", heading)
    if not is_supplied and (both := limited & makers & entered).any() and chosen.any():
        raise table.fault(
            int(both.argmax()),
            f"{excerpt(heading)} may be what {excerpt(names[both.argmax()])} can make or, as an arc enters it, a limit "
            f"on what passes it; if every capacity in this table is a supply, {as_supply}; otherwise put the supplies "
            "in a column of their own, headed Supply",
        )
    if (idle := first & ~chosen).any():
        remedy = f"if it is the supply, {as_supply}" if all_first else "if it is a supply, put it under Supply"
        doubt = f"no arc enters {_some(names, idle)}, so nothing ships from there: {excerpt(heading)} is only a limit"
        reading.warn(f"{listing.top}: {doubt}; {remedy}")
    if not chosen.any():
        return table
    chosen |= limited & makers & ~entered
    is_number = np.array([not re.search(rf"^$|^-\d|{_UNLIMITED[4:]}", cell.lower()) for cell in capacity.cells], bool)
    if (endless := (chosen | (makers & unstated & left & ~entered)) & ~is_number).any():
        spare = "--spare" if reading.caller == "command" else "spare=True"
        remedy = f"write 0 if it makes nothing; if it has no limit, write the total demand and solve with {spare}"
        row = int(endless.argmax())
        raise table.fault(
            row, f"{excerpt(heading)} is the supply here, and {excerpt(names[row])} has no number; {remedy}"
        )
    doubt = f"{excerpt(heading)} is read as the supply of {_some(names, chosen)}, which no arc enters"
    rest = table.filled(["node_capacity"]) & ~chosen
    reading.warn(f"{listing.top}: {doubt}{', and elsewhere as a limit on what passes' * bool(rest.any())}")
    if not rest.any() and "supply" not in table.columns:
        return _renamed(table, "node_capacity", "supply")
    blank = Cells.blank(table.row_count)
    columns = {
        "supply": _where(chosen, capacity, table.column("supply")),
        "node_capacity": _where(rest, capacity, blank),
    }
    return replace(table, columns=table.columns | columns, headings={**table.headings, "supply": heading})


def _is_some(column: Column) -> Mask:
    return np.array([bool(re.search("[1-9]", cell)) for cell in column.cells], bool)


def _where(rows: Mask, chosen: Column, otherwise: Column) -> Column:
    return joined([otherwise, chosen]).take(np.arange(len(rows)) + len(rows) * rows)


def _some(names: Sequence[str], rows: Mask) -> str:
    places = np.flatnonzero(rows)
    more = f" and {len(places) - _SHOWN:,} more" * (len(places) > _SHOWN)
    return ", ".join(excerpt(names[row]) for row in places[:_SHOWN]) + more


def _warn_of_supply_in_the_middle(listing: Listing, ends: Ends) -> None:
    """Warn if a supply heading that the user gave for all sheets also turns a sheet of warehouses into suppliers."""
    table, reading = listing.table, listing.reading
    is_named = "supply" in table.columns and reading.columns.get("supply") and not reading.is_named_here("supply")
    if is_named and reading.sheet and set(table.column("node").cells) <= ends.at("head"):
        heading = table.headings["supply"]
        doubt = f"{excerpt(heading)} is read as a supply here too, though arcs enter all of these sites"
        reading.warn(f"{listing.top}: {doubt}; if it is a limit, {reading.naming('node_capacity', heading)}")


def merged(tables: Sequence[Table]) -> Table:
    """Join the tables. A site that is in several gets one row, unless two of them fill the same column for it."""
    table = stacked(tables)
    if len(tables) < 2 or len(table.column("node").cells.distinct()[0]) == table.row_count:
        return table
    origin = np.repeat(np.arange(len(tables)), [each.row_count for each in tables])
    filled = {role: table.column(role).filled() for role in table.columns if role != "node"}
    sources = {role: np.arange(table.row_count) for role in table.columns}
    kept, firsts = np.ones(table.row_count, bool), dict[str, int]()
    for row, name in enumerate(table.column("node").cells):
        first = firsts.setdefault(name, row)
        roles = [role for role in filled if filled[role][row]]
        if origin[first] != origin[row] and not any(filled[role][first] for role in roles if role != "role"):
            kept[row] = False
            for role in roles:
                sources[role][first], filled[role][first] = row, True
    return replace(table, columns={role: table.column(role).take(sources[role]) for role in table.columns}).rows(kept)


def report_merging(listings: Sequence[Listing], reading: Reading) -> None:
    """Say that a site in several tables is one node, and warn if the tables may each be for a product of their own.

    They may be if two give the same kind of amount and share a site, or if two each have both supplies and demands.
    """
    if len(listings) < 2:
        return
    names = [dict.fromkeys(each.table.column("node").cells) for each in listings]
    is_whole = [_has_supplies(each.table) and _has_demands(each.table) for each in listings]
    notes = []
    for one, other in combinations(range(len(listings)), 2):
        first, second = listings[one], listings[other]
        shared = next((name for name in names[one] if name in names[other]), None)
        amounts = first.table.columns.keys() & second.table.columns.keys() & {"supply", "demand"}
        if shared is not None:
            fact = (
                f"{second.top}: {excerpt(shared)} is also listed under {first.top}, and its rows are read as one node"
            )
            notes.append(fact)
        else:
            fact = f"{second.top}: this table has supplies and demands of its own, as has that under {first.top}"
        if (shared is not None and amounts) or (is_whole[one] and is_whole[other]):
            doubt = "any supply can meet any demand in either table"
            reading.warn(f"{fact}; {doubt}. If the tables are for different products, {products.ADVICE}")
            return
    for note in notes[:1]:
        reading.note(note)


def with_terminals(nodes: Table, ends: Ends, reading: Reading) -> Table:
    """The nodes, with the source and the sink that the user names in place of any that the table has."""
    names, roles = list(nodes.column("node").cells), list(nodes.column("role").cells)
    for role, name in reading.terminals.items():
        if name not in ends.at("tail") and name not in ends.at("head"):
            raise InputError(f"--{role}: {excerpt(name)} is not one of the nodes")
        roles = ["" if word.lower() in (role, {"source": "s", "sink": "t"}[role]) else word for word in roles]
    if len(set(reading.terminals.values())) < len(reading.terminals):
        raise InputError("--source and --sink name the same node")
    added = [name for name in reading.terminals.values() if name not in names]
    role_of = {name: role for role, name in reading.terminals.items()}
    if added:
        nodes = stacked([nodes, replace(nodes, columns={"node": Cells.of(added)}, others=(), place=lambda _row: "")])
    words = [role_of.get(name, word) for name, word in zip([*names, *added], [*roles, *added])]
    return replace(nodes, columns=nodes.columns | {"role": Cells.of(words)}, guessed=nodes.guessed - {"role"})


def costs_on_arcs(cost: Rationals, role: str, keywords: dict[str, Any], tail: Indices, head: Indices) -> Rationals:
    """What the sites' costs add to each arc.

    A site without a supply pays for what enters it. A supplier pays its node cost for what it makes, which is what
    leaves it less what enters it, and its handling cost for all that leaves it.
    """
    supplies, nothing = keywords["supply"].signs() > 0, Rationals.zeros(len(cost))
    at_supplier = nothing if role == "handling_cost" else -cost
    entering = Rationals.where(supplies, at_supplier, cost).take(head)
    if "gain" in keywords:
        entering = Rationals.of([each * gain for each, gain in zip(entering, keywords["gain"])])
    return Rationals.where(supplies, cost, nothing).take(tail).plus(entering)


def with_open_exits(
    name: str, supply: Rationals, exits: Indices, labels: Sequence[Any], tail: Indices, warn: Callable[[str], None]
) -> tuple[Rationals, Indices]:
    """Give each exit without a limit a demand equal to the total supply. Return the supplies and those exits."""
    signs = supply.signs()
    exits = exits[signs[exits] == 0]
    if not len(exits) and signs.min() >= 0:
        is_end = signs == 0
        is_end[tail] = False
        called = [bool(re.search(rf"\b(?:{headings.EXITS})\b", key_of(str(label)))) for label in labels]
        exits = np.flatnonzero(is_end & called).astype(np.int32)
        remedy = "list the exits among the nodes, with the word exit in a column headed Role"
        if len(exits):
            shown = _some(list(map(str, labels)), is_end & called)
            warn(f"{name}: no exit is marked, so the dead ends {shown} are taken as exits; for others, {remedy}")
        else:
            warn(f"{name}: no node is an exit, so nothing can arrive; {remedy}")
    everyone = supply.take(np.flatnonzero(signs > 0)).total()
    return supply.replaced(exits, Rationals.of([-everyone] * len(exits))) if len(exits) else supply, exits


def warn_of_dead_ends(
    name: str, supply: Rationals, labels: Sequence[Any], tail: Indices, head: Indices, warn: Callable[[str], None]
) -> None:
    """In an evacuation, a node that arcs only enter was probably meant as an exit. The exits have their demands."""
    signs, is_dead_end = supply.signs(), np.zeros(len(labels), bool)
    is_dead_end[head] = True
    is_dead_end[tail] = False
    is_dead_end &= signs == 0
    if is_dead_end.any() and signs.min() < 0:
        shown = _some(list(map(str, labels)), is_dead_end)
        warn(f"{name}: no arc leaves {shown}, and no one can end there; give a safe place the role exit, or a demand")
