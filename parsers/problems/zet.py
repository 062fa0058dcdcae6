"""The evacuation format of the ZET tool. Ids are sparse, and a node need only appear in an E line."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.arguments import MAX_ARCS
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.formats import CAPACITY, SUPPLY, TRANSIT, settle_capacities
from netflow_cli.parsers.text.rows import InputField, Rows, first_repeat
from netflow_cli.parsers.text.scanning import Scan
from netflow_cli.parsers.text.source import Source

_ID = InputField("node", "ID", "whole")
_EDGE = (InputField("tail", "FROM", "whole"), InputField("head", "TO", "whole"), CAPACITY, TRANSIT)
# Coordinates and their SCALE only serve to draw the network.
_VERTEX = (_ID, SUPPLY, InputField("x", "X", "ignored"), InputField("y", "Y", "ignored"))
_SETTINGS = {
    "N": InputField("nodes", "NODES", "whole"),
    "M": InputField("arcs", "ARCS", "whole"),
    "TIME": InputField("horizon", "HORIZON"),
    "SCALE": InputField("scale", "FACTOR", "ignored"),
}


def read(source: Source, *, lenient: bool = False, warn: Callable[[str], None] = warnings.warn) -> FlowOverTime:
    scan = Scan(source, lenient=lenient)
    edges, vertices = scan.expect("E", _EDGE), scan.expect("V", _VERTEX)
    sources, sinks = scan.expect("S", (_ID, SUPPLY)), scan.expect("T", (_ID, InputField("demand", "DEMAND")))
    settings, lines = _read_lines(scan, source)
    # To ZET, a horizon of 0 or less is none.
    horizon = settings["TIME"] if settings.get("TIME", 0) > 0 else None
    if not isinstance(horizon, int | None):
        raise InputError(f"{source.name}:{lines['TIME']}: HORIZON must be a whole number, not {format_number(horizon)}")
    mentions = [
        np.asarray(edges.column(1)),
        *(np.asarray(rows.column(0)) for rows in (edges, vertices, sources, sinks)),
    ]
    ids = np.unique(np.concatenate(mentions))
    head, tail, *listed = (np.searchsorted(ids, mention) for mention in mentions)
    for tag, found, things in (("N", len(ids), "nodes"), ("M", len(edges), "arcs")):
        declared = found if lenient else settings.get(tag, found)
        counts = (
            f"{source.name}:{lines.get(tag)}: {format_number(declared)} {things} are declared but {found} were found"
        )
        if found < declared and tag == "M":
            raise InputError(f"{counts}: the file may be cut short; --lenient accepts it as it is")
        if found != declared:
            warn(f"{counts}; " + ("all are used" if found > declared else "the file may be cut short"))
    return FlowOverTime(
        tail=tail,
        head=head,
        capacity=settle_capacities((CAPACITY,), [edges.column(2)], edges.fault)["capacity"],
        transit=edges.column(3),
        horizon=horizon,
        supply=_supplies(len(ids), (vertices, sources, sinks), listed),
        labels=ids.tolist(),
    )


def _read_lines(scan: Scan, source: Source) -> tuple[dict[str, Any], dict[str, int]]:
    """Scan the file. Returns two dicts by tag: the value of each setting, and the number of its line."""
    settings: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for words in scan:
        # The scanner removes a spreadsheet's commas or semicolons only if the tag has one letter.
        separator = next((mark for mark in ",;" if mark in words[0]), " ")
        words = " ".join(words).replace(separator, " ").split() or words
        tag = words[0].upper()
        if tag in lines:
            raise scan.fault(f"{tag} is given twice, on lines {lines[tag]} and {scan.line}; keep one")
        if field := _SETTINGS.get(tag):
            settings[tag], lines[tag] = scan.numbers(words[1:], (field,), f"{tag} {field.title}")[0], scan.line
            if tag in ("N", "M"):
                source.allow(min(settings[tag], MAX_ARCS))
        elif tag in ("V", "S", "T", "E"):
            scan.store([*words, "0", "0"] if tag == "V" and len(words) == 3 else words)
        elif tag != "HOLDOVER":  # ZET skips it too
            raise scan.fault(
                "unknown kind of line; a ZET file has N, M, TIME, SCALE, V, S, T and E, and % for comments"
            )
    return settings, lines


def _supplies(node_count: int, tables: tuple[Rows, Rows, Rows], listed: list[Integers]) -> Rationals:
    """S and T lines repeat the supply of a V line, or stand in for it. A demand may be written with either sign."""
    columns = [rows.column(1) for rows in tables]
    scale = common_denominator(*columns)
    of_vertices, of_sources, of_sinks = (column.over(scale) for column in columns)
    if (of_sources < 0).any():
        raise tables[1].fault(int((of_sources < 0).argmax()), "SUPPLY cannot be negative; a sink needs a T line")
    supply, giver = np.zeros(node_count, object), np.zeros(node_count, np.int64)
    for index, (rows, nodes, amounts) in enumerate(zip(tables, listed, (of_vertices, of_sources, -abs(of_sinks)))):
        if repeat := first_repeat(nodes):
            lines = f"on lines {rows.line(repeat[0])} and {rows.line(repeat[1])}"
            raise rows.fault(repeat[1], f"the node is given twice, {lines}; keep one, with the total")
        if (clash := (supply[nodes] != 0) & (supply[nodes] != amounts)).any():
            row = int(clash.argmax())
            earlier = int(giver[nodes[row]])
            other = tables[earlier].line(int((listed[earlier] == nodes[row]).argmax()))
            raise rows.fault(row, f"line {other} gives this node another supply; make the two agree")
        supply[nodes], giver[nodes] = amounts, index
    return Rationals(integers.compact(supply), scale)
