"""A solution as a workbook for a planner: the arcs and the nodes beside their input, and a summary."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import IO, Any

from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.routes import routes_by_source
from netflow_cli.instances.answers.shares import bottleneck_in_words, share_groups
from netflow_cli.instances.answers.shortage import shortages
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import parse_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.instances.problems.quadratic import unit_costs_at
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.parsers.formats import columns_to_write, format_of
from netflow_cli.parsers.problems.instance_writer import asked, roles_of
from netflow_cli.parsers.solutions.explanation_workbook import widening_page
from netflow_cli.parsers.solutions.plan_columns import (
    account_of,
    add_input,
    exact_column,
    exact_heading,
    formats_of,
    input_of_arcs,
    input_of_nodes,
    titled,
    value_rows,
)
from netflow_cli.parsers.solutions.solution_writer import EVERYTHING, Parts, statistics
from netflow_cli.parsers.tables.workbook_writer import Page, write_pages

_Columns = dict[str, Iterable[Any]]

# These statistics qualify the answer, and so belong in the summary.
_RESULTS = ("delivered", "gap", "absolute_gap", "shortfall")


def write_plan(
    problem: Problem,
    solution: Solution,
    stream: IO[bytes],
    parts: Parts = EVERYTHING,
    widening: Explanation | None = None,
) -> None:
    """`widening` is the explanation of the solution, if there is one. `plan_reader` reads the plan again."""
    problem, solution = in_use(problem, solution)
    # Only an optimal flow is shown. With any other verdict, the flow is part of the proof and not a plan.
    flows = solution.flows.tolist() if solution.flows is not None and solution.status == "optimal" else None
    pages = [_arcs(problem, solution, flows if parts.flow else None, parts), _nodes(problem, solution, flows, parts)]
    pages.append(Page("Summary", ("Item", "Value"), _summary(problem, solution, parts)))
    pages += [] if widening is None else [widening_page(problem, widening)]
    pages += _details(problem, solution, parts)
    if counts := [row for name, row in _statistics(solution, parts).items() if name not in _RESULTS]:
        pages.append(Page("Statistics", ("Item", "Value"), counts))
    write_pages(pages, stream)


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
            columns[titled(name)] = _limits(column) if name == "capacity" else column.tolist()
    if flows is not None and (price := problem.unit_costs) is not None:
        price = unit_costs_at(Rationals.of(solution.flows), price, problem.column("quadratic"))
        columns["Total"] = (flow and flow * each for flow, each in zip(flows, price))
    if len(solution.ray):
        columns["In proof"] = _marks(solution.ray, problem.arc_count)
    columns["Arc"] = range(1, problem.arc_count + 1)
    columns |= exact_column("Flow", flows or ())
    add_input(columns, input_of_arcs(problem), reserved=("Flow", "Total", exact_heading("Flow")))
    rows = zip(*columns.values())
    return Page(
        "Arcs", list(columns), rows if parts.zeros or flows is None else compress(rows, flows), formats_of(problem)
    )


def _nodes(problem: Problem, solution: Solution, flows: list[Any] | None, parts: Parts) -> Page:
    count, is_proof = problem.node_count, solution.status == "infeasible"
    columns: _Columns = {"Node": problem.labels}
    if any(roles := _roles(problem)):
        columns["Role"] = roles
    for name, column in columns_to_write(problem, "nodes").items():
        columns |= {"Capacity": _limits(column)} if name == "node_capacity" else {titled(name): column}
    if flows is not None and parts.flow:
        gains = problem.column("gain")
        arriving = flows if gains is None else [flow and flow * gain for flow, gain in zip(flows, gains)]
        columns |= {"Inflow": _sums(problem.head, arriving, count), "Outflow": _sums(problem.tail, flows, count)}
    if solution.leftovers is not None and parts.flow:
        columns["Unsent or unmet"] = solution.leftovers
    if solution.shares is not None and (supply := problem.column("supply")) is not None and parts.flow:
        columns["Share"] = [share if amount < 0 else None for share, amount in zip(solution.shares, supply)]
        causes = [(group.customers, bottleneck_in_words(problem, group)) for group in share_groups(problem, solution)]
        cause_of = {node: words for customers, words in causes for node in customers}
        columns["Share is set by"] = map(cause_of.get, range(count))
    if parts.duals or is_proof:
        duals = {format_of(problem.kind).dual: solution.potentials, "Toll": solution.tolls}
        columns |= {heading: column.tolist() for heading, column in duals.items() if column is not None}
        marked = {"In proof": solution.cut, "Bottleneck": solution.bottlenecks}
        columns |= {heading: _marks(nodes, count) for heading, nodes in marked.items() if len(nodes)}
    add_input(columns, input_of_nodes(problem))
    formats = formats_of(problem)
    return Page(
        "Nodes", list(columns), zip(*columns.values()), formats | {"Capacity": formats.get("Node capacity", "")}
    )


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


def _summary(problem: Problem, solution: Solution, parts: Parts) -> Iterator[tuple[str, Any]]:
    yield "Status", solution.status
    yield from value_rows(problem, solution.value)
    if problem.origin and (step := problem.origin.step):
        yield "Each step is", step.spelled(1)
    if short := shortages(problem, solution):
        yield "Unmet demand", sum(each.missing for each in short)
        for label, missing, demand in short:
            yield "Short", f"{label} is {readable(missing)} short of {readable(demand)}"
    if solution.explanation:
        yield "Explanation", solution.explanation
    yield from (("Warning", warning) for warning in solution.warnings)
    yield from account_of(problem)
    yield from (("Problem", problem.kind), ("Nodes", problem.node_count), ("Arcs", problem.arc_count))
    yield from ((titled(name), "yes" if answer is True else answer) for name, answer in asked(problem).items())
    yield "Algorithm", solution.algorithm
    yield from (row for name, row in _statistics(solution, parts).items() if name in _RESULTS)


def _statistics(solution: Solution, parts: Parts) -> dict[str, tuple[str, Any]]:
    return {
        name: (titled(name), parse_number(text) if text[-1:].isdigit() else text)
        for name, text in statistics(solution, parts).items()
    }


def _details(problem: Problem, solution: Solution, parts: Parts) -> Iterator[Page]:
    """The schedule of a flow over time, and the pieces of a decomposed flow."""

    def ends(arc: int) -> tuple[Any, Any]:
        return problem.labels[problem.tail[arc]], problem.labels[problem.head[arc]]

    def walk(arcs: Sequence[int]) -> str:
        text, at = "", None
        for tail, head in map(ends, arcs):
            text, at = text + ("" if tail == at else f"{'; ' * bool(text)}{tail}") + f" > {head}", head
        return text

    if parts.flow and isinstance(problem, FlowOverTime) and problem.supply is not None and solution.status == "optimal":
        by_source = [
            (" > ".join(str(problem.labels[node]) for node in nodes), *numbers)
            for nodes, *numbers in routes_by_source(problem, solution)
        ]
        if by_source:
            yield Page("Routes by source", ("Route", "Amount", "First leaves", "Last arrives"), by_source)
    if parts.flow and solution.routes:
        rates, first, last, walks = zip(*solution.routes)
        columns: _Columns = {"Route": map(walk, walks), "Per step": rates, "First departure": first}
        columns |= {"Last departure": last, "Arcs": (" ".join(str(arc + 1) for arc in arcs) for arcs in walks)}
        columns |= exact_column("Per step", rates)
        yield Page("Routes", list(columns), zip(*columns.values()))
    if parts.flow and (departures := solution.departures) is not None:
        flows = departures.flow.tolist()
        exact = exact_column("Flow", flows)
        rows = zip(departures.arc.tolist(), departures.time.tolist(), flows, *exact.values())
        body = ((*ends(arc), time, flow, arc + 1, *text) for arc, time, flow, *text in rows)
        yield Page("Departures", ("From", "To", "Time", "Flow", "Arc", *exact), body)
    if solution.arrivals:
        yield Page("Arrivals", ("Time", "Arrived"), solution.arrivals)
    if solution.elements:
        elements = ((kind, walk(arcs), flows[0], value) for kind, value, arcs, flows in solution.elements)
        yield Page("Paths", ("Kind", "Route", "Flow in", "Value"), elements)
