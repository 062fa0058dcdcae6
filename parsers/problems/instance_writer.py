"""Write a problem of any type as DIMACS, JSON or CSV."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import IO, Any

import numpy as np

from netflow_cli.instances.numbers.columns import filled, fractional
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.forbidden import emptied
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.formats import (
    STAND_IN,
    Format,
    columns_to_write,
    dimacs_format,
    format_of,
    refuse_other_columns,
)
from netflow_cli.parsers.problems.dimacs_comments import write_comments, write_labels
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import Column, Ids, Names, Texts, encode, json_number, write_lines, write_rows


def write_dimacs(problem: Problem, stream: IO[bytes], comments: Iterable[str] = ()) -> None:
    """Nodes are numbered from 1, in their order. Labels that are not a run of numbers are kept in comments.

    'p min' and 'p max' are written for other solvers too, with no inf in them, and limits at nodes as arcs.
    """
    form, comments = dimacs_format(problem), [*comments, *dimacs_notes(problem)]
    refuse_other_columns(problem, ["supply", "node_capacity", *(field.name for field in form.arc)], "DIMACS")
    header = [format_number(problem.deadline)] if isinstance(problem, FlowOverTime) else []
    if isinstance(problem, MinCostFlow | MaxFlow) and problem.node_capacity is not None:
        from netflow_cli.instances.problems.node_splitting import NodeSplitting

        problem = NodeSplitting(problem).split  # type: ignore[type-var]
    held = (emptied(problem) if isinstance(problem, MinCostFlow) else problem).columns("arcs")
    data = {field.name: held[field.name] for field in form.arc}
    if isinstance(problem, MaxFlow) and (flooding := _flooding_arcs(problem)).any():
        ample = math.floor(problem.capacity.total()) + 1
        data["capacity"] = filled(problem.capacity, flooding, ample)
        write_lines(stream, [STAND_IN.format(format_number(ample))])
    if isinstance(problem, MinCostFlow | MaxFlow):
        data["capacity"] = _without_infinity(data["capacity"], data.get("lower"))
    write_comments(stream, comments)
    if not isinstance(problem.labels, range):
        write_labels(stream, problem.labels)
    write_lines(stream, [" ".join(("p", form.kind, str(problem.node_count), str(problem.arc_count), *header))])
    for role, nodes in roles_of(problem).items():
        mark = "" if role == form.bare else {"source": " s", "sink": " t"}[role]
        write_rows(stream, "n ", Ids(nodes, 1), mark + "\n")
    if (supply := problem.column("supply")) is not None:
        nodes = np.flatnonzero(supply.signs()).astype(np.int32)
        if not len(nodes) and problem.node_count and isinstance(problem, MinCostFlow):
            nodes = np.zeros(1, np.int32)  # cs2 refuses a file without a node line
        write_rows(stream, "n ", Ids(nodes, 1), " ", supply.take(nodes), "\n")
    columns: list[Column] = [Ids(problem.tail, 1), Ids(problem.head, 1), *data.values()]
    write_rows(stream, "a ", *joined(" ", columns), "\n")
    if form.extra and (extra := _extra_data(problem, form)):
        write_rows(stream, f"{form.extra.tag} ", *joined(" ", list(extra.values())), "\n")


def dimacs_notes(problem: Problem) -> Iterator[str]:
    """Notes on what had to be rewritten for DIMACS, and on what other programs may misread."""
    if problem.column("node_capacity") is not None:
        yield (
            f"DIMACS has no limits at nodes, so each is written as a further arc and node, after arc "
            f"{problem.arc_count} and node {problem.node_count}; the optimum is the same"
        )
    if problem.forbidden is not None and isinstance(problem, MinCostFlow):
        yield "a forbidden arc is written with capacity 0, since other programs do not read a cost of inf"
    elif problem.forbidden is not None and not isinstance(problem, GeneralizedMinCostFlow):
        yield "a forbidden arc is written with inf, which other programs may misread"
    if any(len(nodes) > 1 for nodes in problem.terminals.values()):
        yield "there are several sources or sinks, of which some programs use only the last"


def fraction_notes(problem: Problem) -> Iterator[str]:
    """Notes on numbers that are not whole, which other programs cannot read from a DIMACS file.

    Problems with gains, times or quadratic costs get none, since no other program reads those anyway.
    """
    if isinstance(problem, MinCostFlow | MaxFlow | Assignment | ShortestPaths) and problem.column("quadratic") is None:
        columns = problem.columns("arcs") | problem.columns("nodes")
        if listed := [name.replace("_", " ") for name, column in columns.items() if fractional(column).any()]:
            yield (
                f"some numbers are not whole ({', '.join(listed)}), and other programs may cut them short or "
                "refuse them; change the units, or write a linear program"
            )


def _flooding_arcs(problem: MaxFlow) -> Mask:
    """The infinite arcs from the source that would make LEMON overflow.

    LEMON begins by filling every arc from the source, so its sums overflow if one of several is infinite.
    """
    leaving = problem.supplying[problem.tail]
    return leaving & problem.capacity.infinite_mask() & (np.count_nonzero(leaving) > 1)


def _without_infinity(capacity: Rationals, lower: Rationals | None) -> Rationals:
    """Write each infinite capacity as a negative number that is also below the arc's lower bound.

    cs2 reads a negative capacity as infinite, and LEMON one below the lower bound. netflow requires both.
    """
    if capacity.infinite is None:
        return capacity
    rows = np.flatnonzero(capacity.infinite)
    marks = Rationals(np.full(len(rows), -1))
    if lower is not None and len(places := np.flatnonzero(lower.take(rows).signs() < 0)):
        marks = marks.replaced(places, Rationals.of([math.floor(low) - 1 for low in lower.take(rows[places])]))
    return capacity.replaced(rows, marks)


def write_json(problem: Problem, stream: IO[bytes]) -> None:
    form, labels = format_of(problem.kind), Names(problem.labels, names.in_json)
    members = {"problem": f'"{form.kind}"'}
    members |= {name: json_number(value) for name, value in _header(problem, form).items()}
    members |= {name: json_value(value) for name, value in asked(problem).items()}
    roles = roles_of(problem)
    if not (listed := "left" in roles or any(len(nodes) > 1 for nodes in roles.values())):
        members |= {role: names.in_json(problem.labels[nodes[0]]) for role, nodes in roles.items()}
    stream.write(encode("{" + ",".join(f'\n  "{name}": {value}' for name, value in members.items())))
    nodes = {"node": labels.all(), **_node_data(problem, "capacity")}
    if listed:
        words = ('"right"' if "left" in roles else "null", *map(names.in_json, roles))
        nodes["role"] = Texts(words).at(_role_codes(problem, roles))
    write_json_table(stream, "nodes", nodes)
    ends = {"tail": labels.of(problem.tail), "head": labels.of(problem.head)}
    write_json_table(stream, "arcs", {**ends, **columns_to_write(problem, "arcs")})
    if form.extra and (extra := _extra_data(problem, form)):
        write_json_table(stream, form.extra.name, extra)
    stream.write(b"\n}\n")


def write_csv(problem: Problem, stream: IO[bytes], node_stream: IO[bytes] | None = None) -> None:
    """One table whose rows are arcs and then nodes or, given a second stream, a table of each."""
    form, labels = format_of(problem.kind), Names(problem.labels, names.in_csv)
    arcs = {"tail": labels.of(problem.tail), "head": labels.of(problem.head), **columns_to_write(problem, "arcs")}
    # In a single table, "capacity" is that of the arcs.
    nodes = {"node": labels.all(), **_node_data(problem, "node_capacity" if node_stream is None else "capacity")}
    if roles := roles_of(problem):
        nodes["role"] = Texts(("right" if "left" in roles else "", *roles)).at(_role_codes(problem, roles))
    header: dict[str, Column] = {name: Rationals.of([value]) for name, value in _header(problem, form).items()}
    others = [table for table in (_extra_data(problem, form), header) if table]
    if node_stream is None:
        _write_csv_tables(stream, [arcs, nodes, *others])
    else:
        _write_csv_tables(stream, [arcs, *others])
        _write_csv_tables(node_stream, [nodes])


def asked(problem: Problem) -> dict[str, Any]:
    """The questions that are set. One that names a node gives its label."""
    answers = {}
    for option, value in zip(problem.questions, problem.answers.values()):
        if value is not None and value is not False:
            answers[option.name] = problem.labels[value] if option.kind == "node" else value
    return answers


def json_value(answer: Any) -> str:
    if answer is True:
        return "true"
    return json_number(answer) if isinstance(answer, int | Fraction) else names.in_json(answer)


def write_json_table(stream: IO[bytes], name: str, columns: dict[str, Column]) -> None:
    """Add a member to the JSON object that is being written. Its value is a list with one object for each row."""
    stream.write(encode(f',\n  "{name}": ['))
    parts: list[str | Column] = []
    for key, column in columns.items():
        parts += [", " if parts else "\n    {", f'"{key}": ', column]
    write_rows(stream, *parts, "}", separator=",", json=True)
    stream.write(b"\n  ]")


def write_csv_rows(stream: IO[bytes], header: Sequence[str], columns: "dict[str, str | Column]") -> None:
    """Rows under the header, with empty cells in the columns that are not given."""
    write_rows(stream, *joined(",", [columns.get(name, "") for name in header]), "\n")


def joined(separator: str, columns: "Sequence[str | Column]") -> "list[str | Column]":
    return [part for column in columns for part in (separator, column)][1:]


def _write_csv_tables(stream: IO[bytes], tables: list[dict[str, Column]]) -> None:
    header = list(dict.fromkeys(name for table in tables for name in table))
    write_lines(stream, [",".join(header)])
    for table in tables:
        write_csv_rows(stream, header, {**table})


def _header(problem: Problem, form: Format) -> dict[str, Any]:
    return {field.name: value for field in form.header if (value := problem.answers[field.name]) is not None}


def _node_data(problem: Problem, limit_heading: str) -> dict[str, Rationals]:
    columns = columns_to_write(problem, "nodes")
    return {limit_heading if name == "node_capacity" else name: column for name, column in columns.items()}


def _extra_data(problem: Problem, form: Format) -> dict[str, Column]:
    columns = form.extra and form.extra.columns(problem)
    if not form.extra or not columns or not len(columns[0]):
        return {}
    return {field.name: column for field, column in zip(form.extra.fields, columns)}


def roles_of(problem: Problem) -> dict[str, Indices]:
    """The nodes of each role that some node has. An assignment always has a left side."""
    if isinstance(problem, Assignment):
        return {"left": np.flatnonzero(problem.is_left).astype(np.int32)}
    return {role: np.array(nodes, np.int32) for role, nodes in problem.terminals.items()}


def _role_codes(problem: Problem, roles: dict[str, Indices]) -> Indices:
    """For each node, the position of its role in `roles`, counted from 1. A node without a role gets 0."""
    codes = np.zeros(problem.node_count, np.int32)
    for code, nodes in enumerate(roles.values(), 1):
        codes[nodes] = code
    return codes
