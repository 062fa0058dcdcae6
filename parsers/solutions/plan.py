"""A solution as a workbook for a planner: the arcs and the nodes beside their input, and a summary."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import IO, Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.scalars import format_number, parse_number, to_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import columns_to_write, format_of
from netflow_cli.parsers.problems.instance_writer import asked, roles_of
from netflow_cli.parsers.solutions.solution_writer import EVERYTHING, Parts, statistics
from netflow_cli.parsers.tables.columns import Cells
from netflow_cli.parsers.tables.workbook_writer import Page, as_typed, write_pages

_Columns = dict[str, Iterable[Any]]


def write_plan(problem: Problem, solution: Solution, stream: IO[bytes], parts: Parts = EVERYTHING) -> None:
    # Beside any other verdict a flow is part of the proof, and must not be taken for a plan.
    flows = solution.flows.tolist() if solution.flows is not None and solution.status == "optimal" else None
    pages = [_arcs(problem, solution, flows if parts.flow else None, parts), _nodes(problem, solution, flows, parts)]
    pages.append(Page("Summary", ("Item", "Value"), _summary(problem, solution, parts)))
    write_pages([*pages, *_details(problem, solution, parts)], stream)


def _arcs(problem: Problem, solution: Solution, flows: list[Any] | None, parts: Parts) -> Page:
    labels = list(problem.labels)
    data = columns_to_write(problem, "arcs")
    columns: _Columns = {
        "From": map(labels.__getitem__, problem.tail.tolist()),
        "To": map(labels.__getitem__, problem.head.tolist()),
        **({} if flows is None else {"Flow": flows}),
    }
    for name, column in data.items():
        if name != "lower" or column.any():
            columns[_titled(name)] = _limits(column) if name == "capacity" else column.tolist()
    if flows is not None and (price := problem.unit_costs) is not None:
        columns["Total"] = (flow and flow * each for flow, each in zip(flows, price))
    if len(solution.ray):
        columns["In proof"] = _marks(solution.ray, problem.arc_count)
    columns["Arc"] = range(1, problem.arc_count + 1)
    _add_input(columns, problem.origin.arc_columns if problem.origin else [])
    rows = zip(*columns.values())
    return Page("Arcs", list(columns), rows if parts.zeros or flows is None else compress(rows, flows))


def _nodes(problem: Problem, solution: Solution, flows: list[Any] | None, parts: Parts) -> Page:
    count, is_proof = problem.node_count, solution.status == "infeasible"
    columns: _Columns = {"Node": problem.labels}
    if any(roles := _roles(problem)):
        columns["Role"] = roles
    for name, column in columns_to_write(problem, "nodes").items():
        columns |= {"Capacity": _limits(column)} if name == "node_capacity" else {_titled(name): column}
    if flows is not None and parts.flow:
        gains = problem.column("gain")
        arriving = flows if gains is None else [flow and flow * gain for flow, gain in zip(flows, gains)]
        columns |= {"Inflow": _sums(problem.head, arriving, count), "Outflow": _sums(problem.tail, flows, count)}
    if solution.leftovers is not None and parts.flow:
        columns["Unsent or unmet"] = solution.leftovers
    if parts.duals or is_proof:
        duals = {format_of(problem.kind).dual: solution.potentials, "Toll": solution.tolls}
        columns |= {heading: column.tolist() for heading, column in duals.items() if column is not None}
        marked = {"In proof": solution.cut, "Bottleneck": solution.bottlenecks}
        columns |= {heading: _marks(nodes, count) for heading, nodes in marked.items() if len(nodes)}
    if origin := problem.origin:
        listed = origin.listed.tolist()
        by_node = [(heading, dict(zip(listed, _typed(cells)))) for heading, cells in origin.node_columns]
        _add_input(columns, [(heading, map(cells.get, range(count))) for heading, cells in by_node])
    return Page("Nodes", list(columns), zip(*columns.values()))


def _roles(problem: Problem) -> list[str | None]:
    named = roles_of(problem)
    roles: list[str | None] = ["right" if "left" in named else None] * problem.node_count
    for role, nodes in named.items():
        for node in nodes.tolist():
            roles[node] = role
    return roles


def _limits(column: Iterable[Any]) -> Iterator[Any]:
    return (None if limit == math.inf else limit for limit in column)


def _marks(places: Iterable[int], count: int) -> Iterator[str | None]:
    return map(dict.fromkeys(map(int, places), "yes").get, range(count))


def _sums(nodes: Any, amounts: list[Any], count: int) -> list[Any]:
    sums = [0] * count
    for node, amount in compress(zip(nodes.tolist(), amounts), amounts):
        sums[node] += amount
    return sums


def _typed(cells: Iterable[Any]) -> Iterable[Any]:
    return map(as_typed, cells) if isinstance(cells, Cells) else cells


def _add_input(columns: _Columns, others: Sequence[tuple[str, Iterable[Any]]]) -> None:
    for heading, cells in others:
        while heading.casefold() in map(str.casefold, columns):
            heading += " (input)"
        columns[heading] = _typed(cells)


def _summary(problem: Problem, solution: Solution, parts: Parts) -> Iterator[tuple[str, Any]]:
    yield "Status", solution.status
    if (value := solution.value) is not None:
        yield "Total cost" if "cost" in problem.declared_columns else "Value", value
        if not isinstance(value, float) and (not -1e300 < value < 1e300 or to_number(float(value)) != value):
            yield "Exactly", format_number(value)
    if solution.explanation:
        yield "Explanation", solution.explanation
    yield from (("Warning", warning) for warning in solution.warnings)
    yield from (("Problem", problem.kind), ("Nodes", problem.node_count), ("Arcs", problem.arc_count))
    yield from ((_titled(name), "yes" if answer is True else answer) for name, answer in asked(problem).items())
    yield "Algorithm", solution.algorithm
    for name, text in statistics(solution, parts).items():
        yield _titled(name), parse_number(text) if text[-1:].isdigit() else text


def _titled(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _details(problem: Problem, solution: Solution, parts: Parts) -> Iterator[Page]:
    """The schedule of a flow over time, and the pieces of a decomposed flow."""

    def ends(arc: int) -> tuple[Any, Any]:
        return problem.labels[problem.tail[arc]], problem.labels[problem.head[arc]]

    def walk(arcs: Sequence[int]) -> str:
        text, at = "", None
        for tail, head in map(ends, arcs):
            text, at = text + ("" if tail == at else f"{'; ' * bool(text)}{tail}") + f" > {head}", head
        return text

    if parts.flow and solution.routes:
        routes = ((walk(arcs), rate, first, last) for rate, first, last, arcs in solution.routes)
        yield Page("Routes", ("Route", "Per step", "First departure", "Last departure"), routes)
    if parts.flow and (departures := solution.departures) is not None:
        rows = zip(departures.arc.tolist(), departures.time.tolist(), departures.flow)
        yield Page("Departures", ("From", "To", "Time", "Flow", "Arc"), ((*ends(a), t, x, a + 1) for a, t, x in rows))
    if solution.arrivals:
        yield Page("Arrivals", ("Time", "Arrived"), solution.arrivals)
    if solution.elements:
        elements = ((kind, walk(arcs), flows[0], value) for kind, value, arcs, flows in solution.elements)
        yield Page("Paths", ("Kind", "Route", "Flow in", "Value"), elements)
