"""Write tables as the sheets of an .xlsx workbook, through openpyxl. Text stays text, and is never a formula."""

import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain, count, islice
from numbers import Integral, Real
from typing import IO, Any, NamedTuple

from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.tables.workbooks.content import Formatted
from netflow_cli.parsers.text.names import escaped

# A sheet has 2^20 rows. Further ones go on to another.
ROWS_OF_A_SHEET = 2**20 - 1
# Spreadsheets keep 15 digits, and would change a longer whole number.
_LARGEST_WHOLE = 10**15
# The widths of columns, in characters, follow this many rows.
_MEASURED_ROWS, _NARROWEST, _WIDEST = 200, 8, 60
# A number that is too wide for its column shows as ###. This leaves room for a currency, separators and decimals.
_FORMAT_WIDTH = 8


class Shown(NamedTuple):
    """A number with a format of its own."""

    number: Any
    number_format: str


class Page(NamedTuple):
    """`formats` has the number formats of columns, by their headings."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    formats: Mapping[str, str] = {}


def write_pages(pages: Iterable[Page], stream: IO[bytes]) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, header, body, formats in pages:
        rows = iter(body)
        for number in count(1):
            first = list(islice(rows, min(_MEASURED_ROWS, ROWS_OF_A_SHEET)))
            if number > 1 and not first:
                break
            sheet = book.create_sheet(title if number == 1 else f"{title} {number}")
            _fill(
                sheet,
                header,
                [formats.get(heading, "") for heading in header],
                first,
                islice(rows, ROWS_OF_A_SHEET - len(first)),
            )
    whole = io.BytesIO()
    book.save(whole)
    stream.write(whole.getbuffer())


def as_typed(text: str) -> Any:
    """The number that a cell of a CSV file surely is, or else its text. 007 is a code, and 1.500 may be 1500."""
    if not re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?", text) or re.fullmatch(r"-?[1-9]\d?\d?\.\d{3}", text):
        return text
    return Decimal(text) if "." in text else int(text)


def _fill(
    sheet: Any, header: Sequence[str], formats: list[str], first: list[Sequence[Any]], rest: Iterable[Sequence[Any]]
) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(given: Any, number_format: str = "", *, bold: bool = False) -> Any:
        if isinstance(given, Shown | Formatted):
            number_format = given.number_format
        value, is_number = _plain(given)
        if not isinstance(value, str) and not (number_format and type(value) is int):
            return value
        is_number = is_number or type(value) is int
        made = WriteOnlyCell(sheet, value)
        if is_number and number_format and not _hides_fraction(number_format, float(value)):
            made.number_format = number_format
        made.data_type = "n" if is_number else "s"
        if not is_number and str(value).startswith(("=", "+", "-", "@")):
            made.quotePrefix = True  # so that it stays text when it is edited
        if bold:
            made.font = Font(bold=True)
        return made

    for index, column in enumerate(zip(header, *first), 1):
        longest = max(len(str(_plain(value)[0])) for value in column) + _FORMAT_WIDTH * bool(formats[index - 1])
        sheet.column_dimensions[get_column_letter(index)].width = min(max(_NARROWEST, longest + 3), _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.append([cell(heading, bold=True) for heading in header])
    written = 1
    for row in chain(first, rest):
        sheet.append(list(map(cell, row, formats)))
        written += 1
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{written}"


def _hides_fraction(number_format: str, number: float) -> bool:
    """A flow of 2.5 must not show as 3 because the capacities were whole."""
    return not number.is_integer() and not re.search(r"\.[0#?]|%|\?/", number_format)


def _plain(value: Any) -> tuple[Any, bool]:
    """Convert a value to one that a cell can hold.

    The second result is True for a number that is given as text, because openpyxl would keep only 16 of its digits.
    """
    if isinstance(value, Shown):
        value = value.number
    if value is None or isinstance(value, bool) or (type(value) is int and abs(value) < _LARGEST_WHOLE):
        return value, False
    if (isinstance(value, Fraction) and value.denominator == 1) or isinstance(value, Integral):
        return (int(value) if abs(int(value)) < _LARGEST_WHOLE else format_number(int(value))), False
    if isinstance(value, Real | Decimal):
        number: Any = value
        if number != number or number == 0:
            return (0 if number == 0 else None), False
        if 1e-300 < abs(number) < 1e300:
            return repr(float(number)), True
        return (str(number) if abs(number) == math.inf or isinstance(number, Decimal) else format_number(number)), False
    if isinstance(value, datetime.date | datetime.time) and getattr(value, "tzinfo", None) is None:
        return value, False
    return escaped(str(value)) or None, False
