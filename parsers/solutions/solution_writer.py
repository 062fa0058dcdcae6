"""Write a solution as DIMACS solution lines, JSON or CSV. Nodes go by their labels, and arcs by number from 1.

With a `numbering`, the solution also fits a file of its problem in which the nodes have other labels.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.records import columns_of
from netflow_cli.instances.answers.solution import Element, Route, Solution
from netflow_cli.instances.numbers.deferred import nonzero_entries
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number, format_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.problems.dimacs_comments import write_labels
from netflow_cli.parsers.problems.instance_writer import asked, joined, json_value, write_csv_rows, write_json_table
from netflow_cli.parsers.solutions.numbering import Numbering
from netflow_cli.parsers.solutions.records import RECORDS
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import Column, Ids, Names, encode, json_number, write_lines, write_rows


class Parts(NamedTuple):
    """What to write. The proof of an infeasible or unbounded verdict is always written."""

    flow: bool = True
    duals: bool = True
    stats: bool = True
    zeros: bool = True


EVERYTHING = Parts()


def write_dimacs(
    problem: Problem,
    solution: Solution,
    stream: IO[bytes],
    parts: Parts = EVERYTHING,
    numbering: Numbering | None = None,
) -> None:
    tables = _tables(problem, solution, Names(problem.labels, names.in_dimacs), parts)
    if numbering:
        write_lines(stream, [f"c network {numbering}"])
        if numbering.first is None:
            write_labels(stream, problem.labels)
    if solution.algorithm:
        write_lines(stream, [f"c algorithm {solution.algorithm}"])
    for name, answer in asked(problem).items():
        write_lines(stream, [f"c question {name}" + ("" if answer is True else f" {_answer(answer, names.in_dimacs)}")])
    optimal = solution.status == "optimal" and solution.value is not None
    write_lines(stream, [f"s {format_number(solution.value or 0) if optimal else solution.status}"])
    for name, table in tables.items():
        columns = [table[field.name] for field in RECORDS[name].fields if field.name in table]
        write_rows(stream, f"{RECORDS[name].tag} ", *joined(" ", columns), "\n")
    if parts.flow:
        write_lines(stream, _route_lines(solution))
    write_lines(stream, _element_lines(solution))
    write_lines(stream, (f"c stat {name} {value}" for name, value in statistics(solution, parts).items()))


def write_json(
    problem: Problem,
    solution: Solution,
    stream: IO[bytes],
    parts: Parts = EVERYTHING,
    numbering: Numbering | None = None,
) -> None:
    members = {
        "status": f'"{solution.status}"',
        "value": "null" if solution.value is None else json_number(solution.value),
        "algorithm": names.in_json(solution.algorithm),
    }
    if questions := asked(problem):
        members["questions"] = _json_object((name, json_value(answer)) for name, answer in questions.items())
    if numbering:
        members["network"] = f'"{numbering}"'
        if numbering.first is None:
            members["nodes"] = f"[{', '.join(map(names.in_json, problem.labels))}]"
    if solution.explanation:
        members["explanation"] = names.in_json(solution.explanation)
    stream.write(encode("{" + ",".join(f'\n  "{name}": {value}' for name, value in members.items())))
    for name, table in _tables(problem, solution, Names(problem.labels, names.in_json), parts).items():
        write_json_table(stream, name, table)
    if parts.flow and solution.routes:
        _write_json_list(stream, "routes", map(_json_route, solution.routes))
    if solution.elements:
        _write_json_list(stream, "elements", map(_json_element, solution.elements))
    if stats := statistics(solution, parts):
        finite = ((name, text if text[-1:].isdigit() else names.in_json(text)) for name, text in stats.items())
        stream.write(encode(f',\n  "stats": {_json_object(finite)}'))
    stream.write(b"\n}\n")


def write_csv(
    problem: Problem,
    solution: Solution,
    stream: IO[bytes],
    parts: Parts = EVERYTHING,
    numbering: Numbering | None = None,
) -> None:
    """One table. Its first column says what each row is."""
    header = [
        "record",
        "id",
        "tail",
        "head",
        "value",
        *(["first", "last"] if isinstance(problem, FlowOverTime) else []),
    ]

    def line(record: str, **cells: Any) -> str:
        return ",".join((record, *(str(cells.get(name, "")) for name in header[1:])))

    write_lines(stream, [",".join(header), line("status", value=solution.status)])
    if solution.value is not None:
        write_lines(stream, [line("objective", value=format_number(solution.value))])
    write_lines(stream, [line("algorithm", value=names.in_csv(solution.algorithm))])
    for name, answer in asked(problem).items():
        write_lines(stream, [line("question", id=name, value="" if answer is True else _answer(answer, names.in_csv))])
    labels = Names(problem.labels, names.in_csv)
    if numbering:
        write_lines(stream, [line("network", value=numbering)])
        if numbering.first is None:
            write_csv_rows(stream, header, {"record": "node", "id": labels.all()})
    for name, table in _tables(problem, solution, labels, parts).items():
        cells = {RECORDS[name].cell(key): column for key, column in table.items()}
        write_csv_rows(stream, header, {"record": RECORDS[name].singular, **cells})
    for route in solution.routes if parts.flow else ():
        times = {"first": format_number(route.first), "last": format_number(route.last)}
        write_lines(stream, [line("route", id=_numbered(route.arcs), value=format_number(route.rate), **times)])
    for element in solution.elements:
        write_lines(stream, [line("element", id=element.kind, value=format_number(element.value))])
        for arc, flow in zip(element.arcs, element.flows):
            tail, head = (names.in_csv(problem.labels[ends[arc]]) for ends in (problem.tail, problem.head))
            write_lines(stream, [line("element_arc", id=arc + 1, tail=tail, head=head, value=format_number(flow))])
    write_lines(stream, (line("stat", id=name, value=value) for name, value in statistics(solution, parts).items()))


WRITERS = {"dimacs": write_dimacs, "json": write_json, "csv": write_csv}


def statistics(solution: Solution, parts: Parts = EVERYTHING) -> dict[str, str]:
    """The statistics as text. A gap or a shortfall qualifies the answer, and is never left out."""
    return {
        name: f"{value:.6f}" if name.endswith("_seconds") else format_number(value)
        for name, value in solution.stats.items()
        if parts.stats or name in ("gap", "absolute_gap", "shortfall")
    }


def nonzero(column: Any) -> Any:
    return np.flatnonzero(column.signs() if isinstance(column, Rationals) else column).astype(np.int32)


def _tables(problem: Problem, solution: Solution, labels: Names, parts: Parts) -> dict[str, dict[str, Column]]:
    """The parts of a solution that are columns."""

    def ends(arcs: Any) -> dict[str, Column]:
        numbers = np.arange(problem.arc_count, dtype=np.int32) if isinstance(arcs, slice) else arcs
        return {"arc": Ids(numbers, 1), "tail": labels.of(problem.tail[arcs]), "head": labels.of(problem.head[arcs])}

    def by_node(name: str, key: str, column: Rationals) -> dict[str, dict[str, Column]]:
        nodes = nonzero(column)
        return {name: {"node": labels.of(nodes), key: column.take(nodes)}}

    tables: dict[str, dict[str, Column]] = {}
    if parts.flow and solution.flows is not None and problem.is_of_points:
        used, on_them = in_use(problem, solution)
        numbers = Rationals(nonzero_entries(solution.flows)[0] + 1)
        flow: Any = on_them.flows
        tables["flows"] = {"arc": numbers, "tail": labels.of(used.tail), "head": labels.of(used.head), "flow": flow}
    elif parts.flow and (flows := solution.flows) is not None:
        arcs: Any = slice(None) if parts.zeros else nonzero(flows)
        tables["flows"] = {**ends(arcs), "flow": flows.take(arcs) if isinstance(flows, Rationals) else flows[arcs]}
    if parts.flow and solution.leftovers is not None:
        tables |= by_node("leftovers", "amount", solution.leftovers)
    if (shares := solution.shares) is not None and (parts.flow or parts.duals):
        from netflow_cli.instances.answers.shares import share_groups

        # The shares of the nodes without a demand serve only the proof.
        supply = Rationals.of(problem.column("supply"))
        nodes: Any = np.flatnonzero((supply.signs() < 0) | parts.duals).astype(np.int32)
        tables["shares"] = {"node": labels.of(nodes), "share": shares.take(nodes)}
        if solution.limit_shares:
            nodes, at_limits = zip(*solution.limit_shares)
            tables["limit_shares"] = {"node": labels.of(nodes), "share": Rationals.of(at_limits)}
        if full := [(arc, group.share) for group in share_groups(problem, solution) for arc in group.arcs]:
            arcs, behind = zip(*full)
            tables["bottleneck_arcs"] = {**ends(np.array(arcs, np.int32)), "share": Rationals.of(behind)}
    if parts.flow and (departures := solution.departures) is not None:
        tables["departures"] = {**ends(departures.arc), "time": departures.time, "flow": departures.flow}
    if solution.arrivals:
        times, amounts = zip(*solution.arrivals)
        tables["arrivals"] = {"time": _column(times), "amount": _column(amounts)}
    if parts.duals or solution.status == "infeasible":
        if solution.potentials is not None:
            tables["potentials"] = {"node": labels.all(), "potential": solution.potentials}
        if solution.tolls is not None:
            tables |= by_node("tolls", "toll", solution.tolls)
        for name, rows in (("spans", solution.spans), ("moves", solution.moves)):
            if len(rows):
                keys = [field.name for field in RECORDS[name].fields]
                columns = zip(keys, columns_of(rows))
                tables[name] = {key: labels.of(each) if key == "node" else Rationals.of(each) for key, each in columns}
        for name, nodes in (("cut", solution.cut), ("bottlenecks", solution.bottlenecks)):
            if len(nodes):
                tables[name] = {"node": labels.of(nodes)}
    if len(solution.ray):
        tables["ray"] = ends(np.asarray(solution.ray, np.int32))
        if len(solution.ray_amounts):
            tables["ray"]["amount"] = _column(solution.ray_amounts)
    return tables


def _column(values: Any) -> Column:
    return np.array(values, float) if any(isinstance(value, float) for value in values) else Rationals.of(values)


def _answer(answer: Any, spell_name: Any) -> str:
    return format_number(answer) if isinstance(answer, int | Fraction) else spell_name(answer)


def _numbered(arcs: Iterable[int], separator: str = " ") -> str:
    return separator.join([str(arc + 1) for arc in arcs])


def _route_lines(solution: Solution) -> Iterator[str]:
    for rate, first, last, arcs in solution.routes:
        yield f"r {format_number(rate)} {format_number(first)} {format_number(last)} {_numbered(arcs)}"


def _element_lines(solution: Solution) -> Iterator[str]:
    for kind, value, arcs, flows in solution.elements:
        steps = (f"{arc + 1}:{flow}" for arc, flow in zip(arcs, _spelled(flows, format_number)))
        yield " ".join(("e", kind, format_number(value), *steps))


def _spelled(flows: Iterable[Number], spell: Any) -> Iterator[str]:
    """Without gains, all arcs of an element carry the same amount, which is then spelled once."""
    last, text = None, ""
    for flow in flows:
        if flow != last:
            last, text = flow, spell(flow)
        yield text


def _json_object(members: Iterable[tuple[str, str]]) -> str:
    return "{" + ", ".join(f"{names.in_json(name)}: {value}" for name, value in members) + "}"


def _json_route(route: Route) -> str:
    numbers = zip(("rate", "first", "last"), map(json_number, (route.rate, route.first, route.last)))
    return _json_object([*numbers, ("arcs", f"[{_numbered(route.arcs, ', ')}]")])


def _json_element(element: Element) -> str:
    members = {
        "kind": names.in_json(element.kind),
        "value": json_number(element.value),
        "arcs": f"[{_numbered(element.arcs, ', ')}]",
        "flows": f"[{', '.join(_spelled(element.flows, json_number))}]",
    }
    return _json_object(members.items())


def _write_json_list(stream: IO[bytes], name: str, items: Iterable[str]) -> None:
    stream.write(encode(f',\n  "{name}": ['))
    for index, item in enumerate(items):
        stream.write(encode(f"{',' * bool(index)}\n    {item}"))
    stream.write(b"\n  ]")
