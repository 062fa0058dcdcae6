"""Write a problem as a workbook, with the two tables of its CSV form as sheets."""

import csv
import io
from collections.abc import Iterator
from typing import IO, Any

from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems.instance_writer import write_csv
from netflow_cli.parsers.tables.headings import NAMING_ROLES
from netflow_cli.parsers.tables.workbook_writer import Page, write_pages
from netflow_cli.parsers.text.names import from_csv


def write_workbook(problem: Problem, stream: IO[bytes]) -> None:
    arcs, nodes = io.BytesIO(), io.BytesIO()
    write_csv(problem, arcs, nodes)
    write_pages([_page("Arcs", arcs), _page("Nodes", nodes)], stream)


def _page(title: str, table: io.BytesIO) -> Page:
    rows = csv.reader(io.StringIO(table.getvalue().decode(), newline=""))
    header = next(rows)
    return Page(title, header, (list(_cells(header, row)) for row in rows))


def _cells(header: list[str], row: list[str]) -> Iterator[Any]:
    """A number that a double would change stays text, and so reads back exactly."""
    for role, text in zip(header, row):
        if role in NAMING_ROLES or not text or text == "inf" or "/" in text:
            yield from_csv(text)
        elif "." not in text and len(text) < 16:
            yield int(text)
        else:
            yield float(text) if repr(float(text)) == text else text
