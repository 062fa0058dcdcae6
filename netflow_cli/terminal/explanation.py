"""An explanation for a person to read: a table for each role."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import IO, Any

from rich.cells import cell_len

from netflow_cli.instances.answers.explanation import ArcReport, Explanation
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.solutions.explanation_writer import in_use
from netflow_cli.parsers.text.printing import write_lines
from netflow_cli.terminal.messages import printable

_TITLES = {
    "widen": "Most worth widening",
    "nearly pays": "Unused, and nearest to paying",
    "cut": "The minimum cut",
    "bottleneck": "The bottleneck",
    "forced": "Lower bounds that add to it",
    "unlimited": "Arcs without a limit",
    "asked": "Arcs",
    "proof": "The nodes that prove it",
    "limit": "Limits at nodes",
}
# Unless arcs were asked for, a longer table is cut short.
_ROWS = 30


def write_table(explanation: Explanation, stream: IO[bytes], *, whole: bool) -> None:
    """Plain lines in columns, since a table of rich takes minutes for a million rows."""
    write_lines(stream, map(str.rstrip, _lines(explanation, whole)))


def _lines(explanation: Explanation, whole: bool) -> Iterator[str]:
    value = "" if explanation.value is None else f" {format_number(explanation.value)}"
    yield f"{explanation.status}{value}: {printable(explanation.summary)}"
    groups: list[list[Any]] = [list(rows) for _, rows in groupby(explanation.arcs, lambda row: whole or row.role)]
    groups += [list(rows) for _, rows in groupby(explanation.nodes, lambda row: row.role)]
    for rows in groups:
        role = "asked" if whole and isinstance(rows[0], ArcReport) else rows[0].role
        shown = rows if whole else rows[:_ROWS]
        rest = f" ({len(shown)} of {len(rows):,}; --format csv or json has all)" * (len(shown) < len(rows))
        yield from ("", _TITLES[role] + rest)
        yield from _columns(shown)


def _columns(rows: Sequence[Any]) -> Iterator[str]:
    columns = []
    for name in in_use(rows):
        if name != "role":
            cells = [name, *(_cell(name, getattr(row, name)) for row in rows)]
            lengths = [len(cell) if cell.isascii() else cell_len(cell) for cell in cells]
            width = max(lengths)
            columns.append([" " * (width - length) + cell for cell, length in zip(cells, lengths)])
    return map("  ".join, zip(*columns))


def _cell(name: str, value: Any) -> str:
    if name in ("tail", "head", "node"):
        return printable(str(value))
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    return format_number(value + (name == "arc"))
