"""Tables as text and as workbooks, and the reading of them with their warnings."""

import io
import re
import zipfile

import openpyxl

from netflow_cli import parsers
from tests.support.text import content

LANES = "From,To,Capacity,Cost\nMill,Depot,8,1.5\nDepot,Shop,,2\nMill,Shop,5,4\n"
SITES = "Name,Supply\nMill,10\nDepot,0\nShop,-10\n"


def stream(data):
    return io.BytesIO(data.encode() if isinstance(data, str) else data) if isinstance(data, str | bytes) else data


def read_tables(arcs=LANES, nodes=SITES, **options):
    """The problem, and its warnings as one text."""
    warnings = []
    problem = parsers.read(stream(arcs), nodes=stream(nodes), warn=warnings.append, **{"caller": "command", **options})
    return problem, "\n".join(warnings)


def quietly(*tables, **options):
    """The content of tables that must give no warning."""
    problem, warnings = read_tables(*tables, **options)
    assert warnings == "", warnings
    return content(problem)


def rows_of(text):
    def typed(cell):
        return float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell or None

    return [list(map(typed, line.split(","))) for line in text.splitlines()]


def workbook(edit=None, **sheets):
    """The bytes of a workbook with these CSV texts or lists of rows as its sheets, after `edit(book)`."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def rewritten(book, pattern, replacement):
    """A workbook with its sheets' XML edited, as other programs write it."""
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)) if "sheet1" in name else old.read(name))
    return saved.getvalue()
