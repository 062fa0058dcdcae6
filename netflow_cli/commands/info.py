"""`netflow info`."""

from collections.abc import Iterator
from typing import Any

import click

from netflow_cli.commands import files, shared
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import format_of
from netflow_cli.parsers.problems.instance_writer import asked
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import json_number, write_lines
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis import description
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.planar.shape import describe
from netflow_cli.terminal.messages import one_line, printable
from netflow_cli.terminal.progress import Progress
from netflow_cli.terminal.tables import fitted_lines, width_of


@click.command(
    "info", epilog=shared.examples("netflow info network.min", "netflow generate planar | netflow info --format json")
)
@click.argument("file", required=False, type=shared.FILE)
@click.option("--format", "style", type=click.Choice(["text", "json"]), default="text", help="The form of the report.")
@shared.problem_options
def command(file: str | None, style: str, **options: Any) -> None:
    """Give the size, ranges, components and planarity of the problem in FILE, and the algorithms that apply to it."""
    with Progress() as progress:
        problem = shared.read_problem(file, options, progress=lambda _size: progress.begin("reading"))
        progress.begin("examining")
        facts = _facts(problem, Control(progress=progress.note))
    with files.output(None) as stream:
        if style == "json":
            write_lines(stream, ["{", ",\n".join(f'  "{key}": {_json(value)}' for key, value in facts.items()), "}"])
        else:
            rows = list(_rows(facts))
            columns = [[printable(cell) for cell in column] for column in zip(*rows)]
            write_lines(stream, fitted_lines(columns, (True, True), width_of(stream)))


def _facts(problem: Problem, control: Control) -> dict[str, Any]:
    if isinstance(problem, OfMatrix) and problem.is_of_points:
        return _facts_of_points(problem)
    form = format_of(problem.kind)
    facts: dict[str, Any] = {"problem": problem.kind, **description.structure(problem)}
    for role, nodes in problem.terminals.items():
        facts[role] = problem.labels[nodes[0]]
        if len(nodes) > 1:
            facts[f"{role}s"] = [problem.labels[node] for node in nodes]
    by_node = problem.columns("nodes")
    if (supply := by_node.pop("supply", None)) is not None:
        facts |= description.supplies(supply)
    if isinstance(problem, Assignment):
        facts |= {"left_nodes": int(problem.is_left.sum()), "right_nodes": int((~problem.is_left).sum())}
    facts |= asked(problem)
    if form.extra:
        columns = form.extra.columns(problem)
        facts[form.extra.name] = len(columns[0]) if columns else 0
    facts |= {name: description.extent(column) for name, column in (problem.columns("arcs") | by_node).items()}
    if problem.origin:
        facts |= {"columns": problem.origin.headings, "ignored_columns": problem.origin.ignored}
        facts["read"] = list(problem.origin.account)
    facts |= describe(problem, control)
    fitting = [algorithm for algorithm in registry.algorithms().values() if problem.kind in algorithm.takes]
    reasons = {algorithm.name: registry.obstacle(algorithm, problem, control) for algorithm in fitting}
    facts["algorithms"] = [name for name, reason in reasons.items() if reason is None]
    facts["not_applicable"] = {name: reason for name, reason in reasons.items() if reason is not None}
    return facts


def _facts_of_points(problem: OfMatrix) -> dict[str, Any]:
    """The facts about a problem on points that can be found without computing the cost of every pair."""
    facts = {"problem": problem.kind, "nodes": problem.node_count, "arcs": problem.arc_count}
    facts |= {
        "metric": problem.cells.metric,
        **description.supplies(problem.columns("nodes")["supply"]),
        **asked(problem),
    }
    if problem.origin:
        facts |= {"columns": problem.origin.headings, "ignored_columns": problem.origin.ignored}
    return facts


def _rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if key == "not_applicable":
            for reason in dict.fromkeys(value.values()):
                yield "not applicable", f"{', '.join(name for name in value if value[name] == reason)}: {reason}"
        elif key == "columns":
            yield key, ", ".join(f"{heading!r} as {role.replace('_', ' ')}" for role, heading in value.items())
        elif key == "read":
            yield from (("" if number else key, one_line(line)) for number, line in enumerate(value))
        elif key == "ignored_columns":
            yield "ignored columns", ", ".join(map(repr, value)) or "none"
        else:
            yield "(s,t)-planar" if key == "st_planar" else key.replace("_", " "), _text(value)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, dict):
        ends = dict.fromkeys(format_number(value[end]) for end in ("min", "max") if value[end] is not None)
        parts = (" to ".join(ends), f"{value['infinite']} infinite" if value["infinite"] else "")
        return ", and ".join(filter(None, parts)) or "none"
    return value if isinstance(value, str) else format_number(value)


def _json(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{names.in_json(key)}: {_json(each)}" for key, each in value.items()) + "}"
    return names.in_json(value) if isinstance(value, str) else json_number(value)
