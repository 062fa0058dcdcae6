"""Read a problem from JSON: an object with lists of arcs and nodes, as `write_json` lays it out."""

import json
from collections import Counter
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt, parse_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import KINDS, QUADRATIC_FORMAT
from netflow_cli.parsers.tables import networks
from netflow_cli.parsers.tables.headings import ARC_HEADINGS, CHANGE_HEADINGS, NODE_HEADINGS, Headings, columns_of
from netflow_cli.parsers.tables.table import Table, Warn
from netflow_cli.parsers.text.source import Source, decoded


def load_object(source: Source) -> dict[str, Any]:
    """The document, with its numbers left as text so that none is rounded."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source.name}: an object has the key {excerpt(key)} twice; keep one")
        return members

    text = decoded(b"".join(source.blocks()))
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}:{error.lineno}: not valid JSON: {error.msg} at column {error.colno}") from None
    except RecursionError:
        raise InputError(f"{source.name}: the JSON is nested too deeply") from None
    if not isinstance(document, dict):
        raise InputError(f"{source.name}: expected one JSON object, as `netflow convert --to json` writes")
    return document


def read(source: Source, *, warn: Warn) -> Problem:
    name, document = source.name, load_object(source)
    if "arcs" not in document:
        hint = "this looks like a solution" if "status" in document else "see `netflow convert --to json`"
        raise InputError(f'{name}: the object has no "arcs"; {hint}')
    kind = _cell(document.pop("problem", None)).strip().lower() or None
    if kind is not None and kind not in KINDS:
        raise InputError(f'{name}: "problem" must be one of {", ".join(KINDS)}')
    kind = "min" if kind == QUADRATIC_FORMAT.kind else kind
    arcs = _table(name, "arcs", document.pop("arcs"), ARC_HEADINGS, warn)
    changes = _table(name, "changes", document.pop("changes", []), CHANGE_HEADINGS, warn)
    nodes = _table(name, "nodes", document.pop("nodes", []), NODE_HEADINGS, warn)
    for role in ("source", "sink"):
        given = document.pop(role, None)
        for label in given if isinstance(given, list) else [] if given is None else [given]:
            _give_role(nodes, _cell(label), role)
    header = Table({"horizon": [_cell(document.pop("horizon"))]} if "horizon" in document else {}, lambda _row: name)
    problem = networks.assemble(name, kind, arcs, nodes, changes, header, warn)
    try:
        questions = {each.name: _answer(document.pop(each.name)) for each in problem.questions if each.name in document}
        problem = problem.asking(**{key: answer for key, answer in questions.items() if answer is not None})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if document:
        warn(f"{name}: not known, and so ignored: {', '.join(map(excerpt, list(document)[:10]))}")
    return problem


def _table(name: str, key: str, entries: Any, headings: Headings, warn: Warn) -> Table:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'{name}: "{key}" must be a list of objects')
    keys = list(dict.fromkeys(member for entry in entries for member in entry))
    places = columns_of(keys, headings, f"{name}: {key}", warn)
    for row, entry in enumerate(entries):
        for column, index in places.items():
            if isinstance(entry.get(keys[index]), list | dict):
                raise InputError(f"{name}: {key}[{row}]: the {column} must be a number or a string")
    columns = {column: [_cell(entry.get(keys[index])) for entry in entries] for column, index in places.items()}
    count = len(entries)
    if count and not columns:
        raise InputError(f'{name}: the entries of "{key}" need the key {next(iter(headings))!r}')
    return Table(columns, lambda row: f"{name}: {key}[{row}]" if row < count else name)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else str(value)


def _give_role(nodes: Table, label: str, role: str) -> None:
    count = nodes.row_count
    listed, roles = (nodes.columns.setdefault(column, [""] * count) for column in ("node", "role"))
    if label not in listed:
        for column in nodes.columns.values():
            column.append("")
        listed[-1] = label
    row = listed.index(label)
    if roles[row] not in ("", role):
        raise nodes.fault(row, f"node {excerpt(label)} cannot be both the {roles[row]} and the {role}")
    roles[row] = role


def _answer(value: Any) -> Any:
    return value if value is None or isinstance(value, bool) else parse_number(_cell(value))
