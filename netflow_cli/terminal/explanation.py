"""An explanation for a person to read: a table for each role."""

from collections.abc import Iterator
from itertools import groupby
from typing import IO, Any

from netflow_cli.instances.answers.explanation import ArcReport, Explanation
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.solutions.explanation_writer import filled_fields
from netflow_cli.parsers.text.printing import write_lines
from netflow_cli.terminal.messages import printable
from netflow_cli.terminal.tables import fitted_lines, paragraph, width_of

_TITLES = {
    "widen": "Most worth widening",
    "nearly pays": "Unused, and nearest to paying",
    "cut": "The minimum cut",
    "bottleneck": "The bottleneck",
    "holds up": "What holds it up (times in steps, capacities for each step)",
    "forced": "Lower bounds that add to it",
    "unlimited": "Arcs without a limit",
    "asked": "Arcs",
    "proof": "The nodes that prove it",
    "limit": "Limits at nodes",
}
# Unless arcs were asked for or go to a file, a longer table is cut short.
_ROWS = 30


def write_table(explanation: Explanation, stream: IO[bytes], *, asked: bool, whole: bool) -> None:
    """Write an explanation. With `asked`, all arcs are in one table. With `whole`, no table is cut short."""
    write_lines(stream, map(str.rstrip, _lines(explanation, asked, whole, width_of(stream))))


def _lines(explanation: Explanation, asked: bool, whole: bool, width: int | None) -> Iterator[str]:
    value = "" if explanation.value is None else f" {format_number(explanation.value)}"
    yield from paragraph(f"{explanation.status}{value}: {printable(explanation.summary)}", width)
    groups: list[list[Any]] = [list(rows) for _, rows in groupby(explanation.arcs, lambda row: asked or row.role)]
    groups += [list(rows) for _, rows in groupby(explanation.nodes, lambda row: row.role)]
    for rows in groups:
        role = "asked" if asked and isinstance(rows[0], ArcReport) else rows[0].role
        shown = rows if whole else rows[:_ROWS]
        rest = f" ({len(shown)} of {len(rows):,}; --format csv or json has all)" * (len(shown) < len(rows))
        yield from ("", *paragraph(_TITLES[role] + rest, width))
        names = [name for name in filled_fields(shown) if name != "role"]
        columns = [[name, *(_cell(name, getattr(row, name)) for row in shown)] for name in names]
        yield from fitted_lines(columns, [False] * len(columns), width)


def _cell(name: str, value: Any) -> str:
    if name in ("tail", "head", "node"):
        return printable(str(value))
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    return format_number(value + (name == "arc"))
