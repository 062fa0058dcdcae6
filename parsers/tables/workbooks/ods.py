"""The sheets of an OpenDocument spreadsheet (.ods).

Errors, hidden rows, merged cells and styles can be had only by parsing all of its XML. The values come with them.
"""

import datetime
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from netflow_cli.parsers.tables.columns import UNCALCULATED
from netflow_cli.parsers.tables.workbooks import content
from netflow_cli.parsers.tables.workbooks.content import NOT_STRUCK, PARTLY_STRUCK, STRUCK, Content, StoredSheet

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "table", "text", "style", "datastyle")
)
# LibreOffice and Gnumeric each mark an error in a way of their own.
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_GNUMERIC_ERROR = "{http://www.gnumeric.org/odf-extension/1.0}error-value"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
# A cell that is stored once and repeated takes about as much memory as this much markup would.
_REPEATED_CELL = 32
_MOST_PLACES = 30


class Workbook:
    """`count_text(size)` adds to the unpacked size of the file, and refuses a file that grows too much."""

    def __init__(self, archive: ZipFile, count_text: Callable[[int], None]) -> None:
        self.count_text = count_text
        parts = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
        roots = [ElementTree.fromstring(archive.read(name)) for name in parts]
        self.tables = roots[-1].findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
        listed = (style for root in roots for group in root if group.tag.endswith("styles") for style in group)
        self.styles = {style.get(f"{_STYLE}name"): style for style in listed if style.get(f"{_STYLE}name")}
        self.looks = {name: (self._number_format(name), self._is_struck(name)) for name in (None, *self.styles)}

    def sheets(self) -> list[StoredSheet]:
        return [
            StoredSheet(
                table.get(f"{_TABLE}name", ""),
                self._setting(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") == "false",
                partial(self._content, table),
            )
            for table in self.tables
        ]

    def _setting(self, name: str | None, key: str) -> str | None:
        """An attribute of a style or of its properties, which it may inherit."""
        seen = set()
        while name not in seen and (style := self.styles.get(name)) is not None:
            seen.add(name)
            if value := next((each.get(key) for each in (style, *style) if key in each.attrib), None):
                return value
            name = style.get(f"{_STYLE}parent-style-name")
        return None

    def _is_struck(self, name: str | None) -> bool:
        return self._setting(name, f"{_STYLE}text-line-through-style") not in (None, "none")

    def _number_format(self, name: str | None) -> str:
        """A style's number format, in the notation of .xlsx.

        A style that has its own look for negative numbers refers to a second style for the others, and that one is
        used.
        """
        style = self.styles.get(self._setting(name, f"{_STYLE}data-style-name"))
        if style is not None and (other := style.find(f"{_STYLE}map")) is not None:
            style = self.styles.get(other.get(f"{_STYLE}apply-style-name"))
        if style is None or style.find(f"{_NUMBER}number[@{_NUMBER}decimal-places]") is None:
            return ""
        code = ""
        for part in style:
            if part.tag == f"{_NUMBER}number":
                places = min(int(part.get(f"{_NUMBER}decimal-places", 0)), _MOST_PLACES)
                code += "#,##" * (part.get(f"{_NUMBER}grouping") == "true") + "0" + "." * bool(places) + "0" * places
            elif part.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol") and part.text:
                is_percent = style.tag == f"{_NUMBER}percentage-style" and part.text.strip() == "%"
                code += part.text if is_percent else '"' + part.text.replace('"', "") + '"'
        return code

    def _content(self, table: Element) -> Content:
        column_styles: list[str | None] = []
        for each in table.iter(f"{_TABLE}table-column"):
            count = min(int(each.get(f"{_TABLE}number-columns-repeated", 1)), content.LAST_COLUMN - len(column_styles))
            column_styles += [each.get(f"{_TABLE}default-cell-style-name")] * count
        cells: list[tuple[int, int, Any, int]] = []
        hidden: list[int] = []
        merged: list[tuple[int, int, int, int]] = []
        used: set[str | None] = set()
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            height, left = int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in row:
                width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if cell.tag == f"{_TABLE}table-cell" and (len(cell) or _has_value(cell)):
                    if top + height > content.LAST_ROW or left + width > content.LAST_COLUMN:
                        raise ValueError("more rows or columns than a sheet can have")
                    style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
                    used.add(style := style or (column_styles[left] if left < len(column_styles) else None))
                    value, struck = self._cell(cell, style)
                    if height * width > 1:
                        self.count_text((_REPEATED_CELL + len(str(value))) * height * width)
                    cells += [(top + i, left + j, value, struck) for i in range(height) for j in range(width)]
                    down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
                    if (across := int(cell.get(f"{_TABLE}number-columns-spanned", 1))) > 1 or down > 1:
                        merged.append((top, left, top + down - 1, left + across - 1))
                left += width
            if cells and cells[-1][0] >= top and row.get(f"{_TABLE}visibility", "visible") != "visible":
                hidden += range(top, top + height)
            top += height
        rules = (rule for name in used & self.styles.keys() for rule in self.styles[name].iterfind(f"{_STYLE}map"))
        may_strike = any(self._is_struck(rule.get(f"{_STYLE}apply-style-name")) for rule in rules)
        return Content.of(cells, hidden, merged, [content.CONDITIONAL_STRIKE] if may_strike else [])

    def _cell(self, cell: Element, style: str | None) -> tuple[Any, int]:
        number_format, is_struck = self.looks.get(style, ("", False))
        paragraphs = [list(self._runs(each, is_struck)) for each in cell if each.tag == f"{_TEXT}p"]
        lines = {struck for runs in paragraphs for text, struck in runs if text.strip()} or {is_struck}
        text = "\n".join("".join(text for text, _ in runs) for runs in paragraphs)
        value = _value(cell, text, number_format) if paragraphs or _has_value(cell) else ""
        return value, PARTLY_STRUCK if len(lines) > 1 else STRUCK if True in lines else NOT_STRUCK

    def _runs(self, element: Element, is_struck: bool) -> Iterator[tuple[str, bool]]:
        """The pieces of a text, and whether each is struck through."""
        yield element.text or "", is_struck
        for child in element:
            if child.tag in _SPACES:
                self.count_text(count := int(child.get(f"{_TEXT}c", 1)))
                yield _SPACES[child.tag] * count, is_struck
            else:
                yield from self._runs(child, is_struck or self._is_struck(child.get(f"{_TEXT}style-name")))
            yield child.tail or "", is_struck


def _has_value(cell: Element) -> bool:
    return f"{_OFFICE}value-type" in cell.attrib or f"{_TABLE}formula" in cell.attrib


def _value(cell: Element, text: str, number_format: str) -> Any:
    if cell.get(_LIBREOFFICE_TYPE) == "error" or _GNUMERIC_ERROR in cell.attrib or re.match(r"#[A-Z]|Err:\d", text):
        return text or "#N/A"
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency" if number := cell.get(f"{_OFFICE}value"):
            currency = cell.get(f"{_OFFICE}currency")
            return content.cell_number(float(number), number_format or (f'0.00" {currency}"' if currency else ""))
        case "date":
            return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        case "time":
            return cell.get(f"{_OFFICE}time-value", "") if ":" not in text else text
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "string":
            return cell.get(f"{_OFFICE}string-value") or text
    return UNCALCULATED if f"{_TABLE}formula" in cell.attrib and not len(cell) else text
