"""Turn a solution in our JSON or CSV into DIMACS solution lines, so that one reader checks all three."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, get_args

from netflow_cli.instances.answers.solution import Status
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems.json_instance import load_object
from netflow_cli.parsers.solutions.records import RECORDS
from netflow_cli.parsers.tables import sheet
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import encode
from netflow_cli.parsers.text.source import Source

_BY_SINGULAR = {record.singular: name for name, record in RECORDS.items()}


def as_lines(source: Source, problem: Problem) -> Source:
    document = load_object(source) if source.head.lstrip().startswith(b"{") else _document(source)
    try:
        text = "\n".join(" ".join(map(names.in_dimacs, words)) for words in _lines(document, problem))
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    except KeyError as error:
        raise InputError(f"{source.name}: an entry has no {error}; see `netflow solve --format json`") from None
    except (TypeError, AttributeError):
        raise InputError(f"{source.name}: not laid out as by `netflow solve --format json`") from None
    return Source.of_lines(encode(text), f"{source.name} (as solution lines)")


def _lines(document: dict[str, Any], problem: Problem) -> Iterator[list[Any]]:
    value, status = document.get("value"), str(document["status"]).lower()
    if status not in get_args(Status):
        raise InputError(f"the status {excerpt(status)} is not one of {', '.join(get_args(Status))}")
    network = str(document.get("network", "")).split()
    if network:
        yield ["c", "network", *network]
        yield from (["c", "node", number, label] for number, label in enumerate(document.get("nodes") or [], 1))
    yield ["s", value if status == "optimal" and value is not None else status]
    if algorithm := document.get("algorithm"):
        yield ["c", "algorithm", algorithm]
    for name, answer in (document.get("questions") or {}).items():
        yield ["c", "question", name, *([] if answer is True else [answer])]
    for name, number in (document.get("stats") or {}).items():
        yield ["c", "stat", name, number]
    for name, record in RECORDS.items():
        rows = document.get(name) or []
        is_in_order = problem.is_of_points or (network and name == "flows" and _lists_every_arc(rows, network))
        if name == "flows" and rows and not is_in_order:
            rows = _in_arc_order(rows, problem)
        for row in rows:
            yield [
                record.tag,
                *(row[field.name] for field in record.fields if field.name != "amount" or "amount" in row),
            ]
    for route in document.get("routes") or []:
        yield ["r", route["rate"], route["first"], route["last"], *route["arcs"]]
    for element in document.get("elements") or []:
        steps = (f"{arc}:{flow}" for arc, flow in zip(element["arcs"], element["flows"]))
        yield ["e", element["kind"], element["value"], *steps]


def _lists_every_arc(rows: list[dict[str, Any]], network: list[str]) -> bool:
    """Whether the rows are those of the solution's own network, in their order."""
    in_order = all(str(row.get("arc")) == str(number) for number, row in enumerate(rows, 1))
    return in_order and network[1:2] == [str(len(rows))]


def _in_arc_order(rows: list[dict[str, Any]], problem: Problem) -> list[dict[str, Any]]:
    """Sort the rows by their arc numbers, and add a row of flow 0 for each arc that is left out.

    This tells parallel arcs apart. If some row lacks a valid number of its own, the rows are returned as they are.
    """
    by_number = {str(row.get("arc")): row for row in rows}
    labels = problem.labels
    ordered = [
        by_number.pop(str(number), {"tail": labels[tail], "head": labels[head], "flow": 0})
        for number, (tail, head) in enumerate(zip(problem.tail.tolist(), problem.head.tolist()), 1)
    ]
    return ordered if not by_number and len({str(row.get("arc")) for row in rows}) == len(rows) else rows


def _document(source: Source) -> dict[str, Any]:
    """The rows of the CSV form, arranged as the JSON form is."""
    columns = ("record", "id", "tail", "head", "value", "first", "last")
    table = sheet.read(source, {name: (name,) for name in columns}, ("record", "value"), lambda _message: None)
    document: dict[str, Any] = defaultdict(list, status="optimal", questions={}, stats={})
    for index, cells in enumerate(zip(*table.columns.values())):
        row = defaultdict(str, zip(table.columns, map(names.from_csv, cells)))
        kind, key, value = row["record"], row["id"], row["value"]
        if value.count(",") == 1 and table.delimiter == ";":
            row["value"] = value = value.replace(",", ".")
        if kind in _BY_SINGULAR:
            record = RECORDS[_BY_SINGULAR[kind]]
            entry = {name: row[record.cell(name)] for name in ("arc", *(field.name for field in record.fields))}
            document[_BY_SINGULAR[kind]].append({name: cell for name, cell in entry.items() if cell})
        elif kind in ("status", "objective", "algorithm", "network"):
            document["value" if kind == "objective" else kind] = value
        elif kind in ("question", "stat"):
            document[kind + "s"][key] = value or True
        elif kind == "node":
            document["nodes"].append(key)
        elif kind == "route":
            document["routes"].append({"rate": value, "first": row["first"], "last": row["last"], "arcs": key.split()})
        elif kind == "element":
            document["elements"].append({"kind": key, "value": value, "arcs": [], "flows": []})
        elif kind == "element_arc" and document["elements"]:
            document["elements"][-1]["arcs"].append(key)
            document["elements"][-1]["flows"].append(value)
        else:
            raise table.fault(index, f"{kind!r} is not a kind of record in a solution")
    return dict(document)
