"""Numbers as spreadsheets write them: decimal commas, grouped thousands, currencies, percentages and dashes.

The *shape* of a cell is its text with each digit replaced by 9, such as "9.999,99 EUR". A column has few shapes, so
Python looks only at those, and gives each a plain *form* such as "9999.99". A kernel then puts each cell's digits into
its form, and the scanner of DIMACS lines reads the result.
"""

import io
import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, excerpt, parse_number
from netflow_cli.parsers.tables import currencies, measures
from netflow_cli.parsers.tables.columns import UNCALCULATED, Cells, Values
from netflow_cli.parsers.tables.kernels import splitter
from netflow_cli.parsers.tables.table import Table, Warn
from netflow_cli.parsers.text.rows import InputField
from netflow_cli.parsers.text.scanning import Scan
from netflow_cli.parsers.text.source import Source

DASHES = "-\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}"
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_SPACED_THOUSANDS = re.compile(r"\d{1,3}(?:[\s'\N{RIGHT SINGLE QUOTATION MARK}]\d{3})+(?:[.,]\d+)?")
# 1.200 may mean 1200 or 1.2. Only the table's other numbers can tell which.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# India groups all but the last three digits in twos.
_WITH_DECIMAL_MARK = {
    ".": re.compile(r"(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?(?:[eE][-+]?\d+)?", re.ASCII),
    ",": re.compile(r"(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:[eE][-+]?\d+)?", re.ASCII),
}
NO_LIMIT = ("unlimited", "unbounded", "infinite", "no limit", "\N{INFINITY}", "infinity")
# In these columns a dash is ambiguous: accountants mean 0, and others mean "no limit" or "no such arc".
_DASH_IN_DOUBT = {"capacity": "no limit", "node_capacity": "no limit", "cost": "no arc", "length": "no arc"}
_BLOCK = 1 << 13
_DIGIT_PLACES = dict.fromkeys(b"0123456789", 1)


class _Shape(NamedTuple):
    """A shape, split into its parts.

    `digits` still has its points and commas. A per cent sign becomes an `exponent`. `marks` are the characters that
    could be the decimal mark, for the shape to be a valid number.
    """

    text: str
    sign: str = ""
    digits: str = ""
    exponent: str = ""
    currency: str = ""
    marks: tuple[str, ...] = ()
    is_dash: bool = False
    unit: str = ""
    per: str = ""
    has_footnote: bool = False


class _Column(NamedTuple):
    cells: Cells
    shapes: list[_Shape]
    places: Indices

    def first_row(self, shape: _Shape) -> int:
        return int((self.places == self.shapes.index(shape)).argmax())


class _Lines(io.BytesIO):
    """A column's cells in their forms, made a block at a time so that they stay in the processor's cache."""

    def __init__(self, forms: Cells, column: _Column) -> None:
        blocks = (slice(row, row + _BLOCK) for row in range(0, len(column.cells), _BLOCK))
        self._blocks = (splitter.fill_in(forms.take(column.places[rows]), column.cells.take(rows)) for rows in blocks)

    def read(self, _size: int | None = -1) -> bytes:
        return next(self._blocks, b"")


class Numbers:
    """Reads the numbers in the tables of one problem. If one table does not show its decimal mark, another may."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._columns: dict[tuple[int, str], _Column] = {}
        # The table is stored too, so that Python cannot reuse its id for another object.
        self._marks: dict[int, tuple[Table, set[str]]] = {}

    def survey(self, table: Table, roles: Iterable[str]) -> None:
        """Take note of the decimal marks in these columns."""
        marks = self._marks.setdefault(id(table), (table, set()))[1]
        for role in table.columns.keys() & roles:
            column = table.columns[role]
            if not (isinstance(column, Values) and column.is_numeric):
                marks.update(shape.marks[0] for shape in self._column(table, role).shapes if len(shape.marks) == 1)

    def read(self, table: Table, fields: Iterable[InputField]) -> list[Rationals]:
        """The table's columns for these fields. A column that is missing counts as empty."""
        fields = [field._replace(title=field.name.replace("_", " ")) for field in fields]
        self.survey(table, [field.name for field in fields])
        return [self._read(table, field) for field in fields]

    def currencies(self, table: Table, role: str) -> list[str]:
        """The currencies in the cells of a column that has been read."""
        column = self._columns.get((id(table), role))
        return [shape.currency for shape in column.shapes if shape.currency] if column else []

    def units(self, table: Table, role: str) -> list[tuple[str, str]]:
        """For a column that has been read, each cell's unit and what it is per. Empty if no cell has either."""
        column = self._columns.get((id(table), role))
        if column is None or not any(shape.unit or shape.per for shape in column.shapes):
            return []
        return [(column.shapes[place].unit, column.shapes[place].per) for place in column.places.tolist()]

    def _column(self, table: Table, role: str) -> _Column:
        if (id(table), role) not in self._columns:
            column = table.column(role)
            cells = column.without_marks() if isinstance(column, Values) else column
            shapes, places = cells.distinct(shapes=True)
            if table.medium != "json" and any(shape.translate(_FULL_WIDTH) != shape for shape in shapes):
                cells = Cells.of([cell.translate(_FULL_WIDTH) for cell in cells])
                shapes, places = cells.distinct(shapes=True)
            understood = _Shape if table.medium == "json" else partial(_understood, role=role)
            self._columns[id(table), role] = _Column(cells, list(map(understood, shapes)), places)
        return self._columns[id(table), role]

    def _read(self, table: Table, field: InputField) -> Rationals:
        count, values = table.row_count, table.columns.get(field.name)
        if values is None and field.when_empty in ("0", "inf"):
            return Rationals(np.zeros(count, np.int64), 1, np.full(count, field.when_empty == "inf"))
        if isinstance(values, Values) and values.is_numeric and (plain := _as_they_are(values, field)) is not None:
            return plain
        column = self._column(table, field.name)
        mark = self._mark_for_doubts(table, field, column)
        forms = Cells.of([f"a {self._form(table, field, column, shape, mark)}\n" for shape in column.shapes])
        # Beside a currency, a dash is plainly the accountant's zero.
        dashes = (shape for shape in column.shapes if shape.is_dash and not (shape.currency and field.name == "cost"))
        if dash := next(dashes, None):
            self._warn_of_dash(table.place(column.first_row(dash)), field)
        if marked := next((shape for shape in column.shapes if shape.has_footnote and shape.marks), None):
            row = column.first_row(marked)
            self._warn(f"{table.place(row)}: {excerpt(column.cells[row])} is read without the mark of its footnote")
        scan = Scan(Source(_Lines(forms, column), ""), comments="")
        rows = scan.expect("a", [field], count)
        for _ in scan:
            row = len(rows)
            shape = column.shapes[column.places[row]]
            word = scan.text[2:] if shape.marks or scan.text in ("a 0", "a inf") else column.cells[row]
            try:
                rows.append([field.parse(word, MAX_DIGITS)])
            except InputError as error:
                shown = str(error).replace(excerpt(word), excerpt(table.column(field.name)[row]))
                raise table.fault(row, shown) from None
        return rows.column(0).with_singles(values.singles() if isinstance(values, Values) else None)

    def _warn_of_dash(self, place: str, field: InputField) -> None:
        if other := _DASH_IN_DOUBT.get(field.name):
            self._warn(f"{place}: a dash is read as a {field.title} of 0; write 0 if so, or inf for {other}")

    def _mark_for_doubts(self, table: Table, field: InputField, column: _Column) -> str:
        """The decimal mark of numbers such as 1.200."""
        doubtful = [shape for shape in column.shapes if len(shape.marks) == 2 and _AMBIGUOUS.fullmatch(shape.digits)]
        own = self._marks[id(table)][1]
        if len(own) == 1 or not doubtful:
            return min(own, default=".")
        shown = set().union(*(marks for _, marks in self._marks.values()))
        alike = any(marks and other.delimiter == table.delimiter for other, marks in self._marks.values())
        # Semicolons suggest a decimal comma, and a table from elsewhere cannot overrule them.
        if len(shown) == 1 and (alike or table.delimiter != ";" or shown == {","}):
            mark = shown.pop()
            if not alike:
                row = column.first_row(doubtful[0])
                reading = f"is read with {mark!r} as the decimal mark, as in the other table"
                self._warn(f"{table.place(row)}: {field.title} {excerpt(column.cells[row])} {reading}")
            return mark
        point_is_usual = not own and table.delimiter != ";" and table.medium != "workbook"
        for shape in doubtful:
            if "," in shape.digits or not point_is_usual:
                row = column.first_row(shape)
                digits = _understood(column.cells[row], field.name).digits
                choice = f"write {re.sub('[.,]', '', digits)} or {digits}0"
                doubt = f"may have a thousands separator or a decimal mark; {choice}"
                raise table.fault(row, f"{field.title} {excerpt(column.cells[row])} {doubt}")
        return "."

    def _form(self, table: Table, field: InputField, column: _Column, shape: _Shape, usual_mark: str) -> str:
        """A shape's plain spelling, with the byte 1 for each digit, or "?" if Python must read the cell."""
        if shape.marks:
            mark = usual_mark if usual_mark in shape.marks else shape.marks[0]
            number = shape.digits.replace("." if mark == "," else ",", "").replace(",", ".")
            return shape.sign + number.translate(_DIGIT_PLACES) + shape.exponent
        if shape.is_dash:
            return "0"
        if table.medium != "json" and shape.text.lower() in NO_LIMIT:
            return "inf"
        if not shape.text and field.when_empty:
            return field.when_empty
        if not shape.text:
            fault = f"the {field.title} is missing"
        elif shape.text == UNCALCULATED:
            fault = f"the {field.title} is a formula without a saved value; open the workbook and save it again"
        elif "\n" in shape.text or "\r" in shape.text:
            cell = excerpt(column.cells[column.first_row(shape)])
            fault = f"{field.title} {cell} is not a number; is a quotation mark left open?"
        else:
            return shape.text.translate(_DIGIT_PLACES) if re.fullmatch(r"[!-~]+", shape.text) else "?"
        raise table.fault(column.first_row(shape), fault)


def _as_they_are(values: Values, field: InputField) -> Rationals | None:
    """Convert an array of numbers directly, or return None if its cells must be checked one by one."""
    array = values.array
    if array.dtype.kind == "f" and field.when_empty:
        array = np.where(np.isnan(array), float(parse_number(field.when_empty)), array)
    allowed = array > {"positive": 0}.get(field.kind, -np.inf)
    if field.kind == "whole" or not allowed.all() or (field.kind != "capacity" and np.isinf(array).any()):
        return None
    return Rationals.of(array)


def _understood(shape: str, role: str) -> _Shape:
    text = shape.removeprefix("'")
    if formula := re.fullmatch(r'="(.*)"', text):
        text = formula[1]
    marked = re.fullmatch(r"(.*\d)\s*(?:[*†‡]+|\s\(\d\)|\[\w\])", text[:100])
    text = marked[1] if marked and len(text) < 100 else text
    bare, unit, per = measures.taken_from(text)
    # "5 pounds" is money in a cost, and a weight in a capacity.
    text, unit, per = (bare, unit, per) if (unit or per) and measures.suits(role, unit, per) else (text, "", "")
    text, currency = currencies.taken_from(re.sub(f"[{DASHES}]", "-", text[: 2 * MAX_DIGITS]))
    if re.fullmatch("-{1,3}", text):
        return _Shape(shape, currency=currency, is_dash=True)
    text = re.sub(r"(?<=\d[.,])--?$", "", text)  # "12,-" is a price without cents
    negative = re.fullmatch(r"\((.+)\)|-(.+)|(.+)-", text)
    text = next(filter(None, negative.groups())) if negative else text.removeprefix("+")
    digits, grouped = text.removesuffix("%").strip(), ""
    if _SPACED_THOUSANDS.fullmatch(digits):
        digits, grouped = re.sub(r"[^\d.,]", "", digits), "0"  # with a 0 before it, a mark can only be a decimal one
    marks = tuple(mark for mark, pattern in _WITH_DECIMAL_MARK.items() if pattern.fullmatch(grouped + digits))
    if not re.search("[0-9]", digits) or len(shape) > 2 * MAX_DIGITS:
        marks = ()
    sign, exponent = "-" if negative else "", "e-2" if text.endswith("%") else ""
    return _Shape(shape, sign, digits, exponent, currency, marks, False, unit, per, bool(marked))
