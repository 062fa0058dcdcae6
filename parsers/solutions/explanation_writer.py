"""Write an explanation as JSON or CSV. Arcs go by number from 1, and only the fields that are in use are written."""

from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import json_number, write_lines

_TEXTS = ("tail", "head", "node", "role", "status", "summary")


def filled_fields(rows: Sequence[Any]) -> list[str]:
    """The fields that some row fills."""
    fields = rows[0]._fields if rows else ()
    return [name for index, name in enumerate(fields) if any(row[index] is not None for row in rows)]


def write_json(explanation: Explanation, stream: IO[bytes]) -> None:
    def member(name: str, value: Any) -> str:
        return f'"{name}": {_spelt(name, value, names.in_json, json_number) or "null"}'

    def lines() -> Iterator[str]:
        yield "{"
        yield from (f"  {member(name, value)}," for name, value in _facts(explanation))
        for name, rows, end in (("arcs", explanation.arcs, ","), ("nodes", explanation.nodes, "")):
            yield f'  "{name}": ['
            fields = filled_fields(rows)
            for place, row in enumerate(rows, 1):
                members = ", ".join(member(field, getattr(row, field)) for field in fields)
                yield f"    {{{members}}}{',' * (place < len(rows))}"
            yield f"  ]{end}"
        yield "}"

    write_lines(stream, lines())


def write_csv(explanation: Explanation, stream: IO[bytes]) -> None:
    """One table. Nodes, and the amount missing, have rows of their own after those of the arcs."""
    fields = list(
        dict.fromkeys([*(filled_fields(explanation.arcs) or ["arc"]), "role", *filled_fields(explanation.nodes)])
    )
    rows = [row._asdict() for row in explanation.arcs] + [row._asdict() for row in explanation.nodes]
    if explanation.missing is not None:
        fields.append("missing")
        rows.append({"role": "total", "missing": explanation.missing})
    cells = ((_spelt(name, row.get(name), names.in_csv, format_number) for name in fields) for row in rows)
    write_lines(stream, [",".join(fields)])
    write_lines(stream, map(",".join, cells))


def _facts(explanation: Explanation) -> list[tuple[str, Any]]:
    facts = ((name, getattr(explanation, name)) for name in ("status", "value", "missing", "summary", "complete"))
    return [(name, value) for name, value in facts if value is not None]


def _spelt(name: str, value: Any, text: Callable[[Any], str], number: Callable[[Any], str]) -> str:
    if value is None:
        return ""
    if name in _TEXTS:
        return text(value)
    return str(value).lower() if isinstance(value, bool) else number(value + (name == "arc"))


WRITERS = {"json": write_json, "csv": write_csv}
