"""The sheets of an .xlsx workbook. python-calamine reads the values.

That library gives an error such as #N/A, and a formula without a saved value, as an empty cell, which as a capacity
would mean no limit. It tells nothing of styles, and it makes room for every cell of a sheet's bounding box. So the
markup of each sheet is scanned here first.
"""

import io
import posixpath
import re
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.tables.columns import UNCALCULATED
from netflow_cli.parsers.tables.workbooks import content
from netflow_cli.parsers.tables.workbooks.content import NOT_STRUCK, PARTLY_STRUCK, STRUCK, Content, StoredSheet

# The groups are a cell's column letters, row number, other attributes, formula and saved value. Spreadsheet programs
# all write cells in this way; any other markup goes through an XML parser.
_USUAL_CELL = re.compile(
    r'<c r="([A-Z]{1,3})(\d{1,10})"([^>]*)>\s*(?:(<f)(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*)?(?:<v(?: [^>/]*)?>([^<]*)</v>)?'
)
_UNUSUAL = (re.compile(r"<c[\t\n\r>]"), re.compile(r":c[\s>]"), re.compile("<strike"))
_HIDDEN_ROW = re.compile(r"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)[^>]*>""")
_MERGED = re.compile(r"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_CONDITIONAL_STYLE = re.compile(r"""cfRule\s[^>]*\bdxfId=["'](\d+)""")
# What the library and its lists take for each cell of the bounding box.
_BYTES_PER_CELL = 64
# A whole number with this many digits may not be a double.
_LONG_NUMBER = 16
# The number formats that a file names only by their ids. The currency of ids 5 to 8 depends on who opens the file.
_BUILT_IN_FORMATS = {
    **{1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?"},
    **{13: "# ??/??", 48: "##0.0E+0"},
    **dict.fromkeys((5, 6, 37, 38, 41, 42), "#,##0_);(#,##0)"),
    **dict.fromkeys((7, 8, 39, 40, 43, 44), "#,##0.00_);(#,##0.00)"),
}


class _Kind(NamedTuple):
    """What the attributes of a cell say."""

    type: str
    number_format: str
    struck: int
    is_empty: bool


class Workbook:
    """`count_text(size)` adds to the unpacked size of the file, and refuses a file that grows too much."""

    def __init__(self, name: str, data: bytes, archive: ZipFile, count_text: Callable[[int], None]) -> None:
        self.name, self.archive, self.count_text = name, archive, count_text
        self.members = {member.replace("\\", "/").lower(): member for member in archive.namelist()}
        book, links = self._parsed("xl/workbook.xml"), self._parsed("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
        self.paths = {
            sheet.get("name"): targets.get(link, "")[1:]
            for sheet in book.iterfind("{*}sheets/*")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        # A program that cannot calculate formulas saves 0 for each, and sets this flag to have them calculated on
        # opening.
        self.uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        self._read_styles(self._parsed("xl/styles.xml"))
        self._read_shared_strings(self._member("xl/sharedstrings.xml"))
        self.library = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def sheets(self) -> list[StoredSheet]:
        return [
            StoredSheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(self._content, sheet.name))
            for sheet in self.library.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def _member(self, path: str) -> bytes:
        return self.archive.read(self.members[path.lower()]) if path.lower() in self.members else b""

    def _parsed(self, path: str) -> Element:
        return ElementTree.fromstring(self._member(path) or "<missing/>")

    def _read_styles(self, styles: Element) -> None:
        own = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        formats = _BUILT_IN_FORMATS | own
        struck_fonts = {at for at, font in enumerate(styles.iterfind("{*}fonts/{*}font")) if _has_strike(font)}
        self.styles = {
            str(at): (
                content.own_format(formats.get(int(style.get("numFmtId", 0)), "")),
                STRUCK if int(style.get("fontId", 0)) in struck_fonts else NOT_STRUCK,
            )
            for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }
        self.striking_rules = {str(at) for at, style in enumerate(styles.iterfind("{*}dxfs/*")) if _has_strike(style)}

    def _read_shared_strings(self, markup: bytes) -> None:
        self.string_sizes = np.array([*map(len, re.split(rb"<(?:\w+:)?si[\s>/]", markup)[1:]), 0])
        strings = ElementTree.fromstring(markup) if re.search(rb"[<:]strike\b", markup) else ()
        self.struck_strings = {str(at): struck for at, each in enumerate(strings) if (struck := _struck_runs(each))}

    def _kind(self, attributes: str) -> _Kind:
        given = dict(re.findall(r"""(\w+)\s*=\s*["']([^"']*)""", attributes))
        number_format, struck = self.styles.get(given.get("s", "0"), ("", NOT_STRUCK))
        return _Kind(given.get("t", "n"), number_format, int(given.get("struck", struck)), attributes.endswith("/"))

    def _content(self, title: str) -> Content:
        markup = self._member(self.paths[title]).decode("utf-8", "replace")
        found = _USUAL_CELL.findall(markup)
        if len(found) != markup.count("<c ") or any(pattern.search(markup) for pattern in _UNUSUAL):
            found = list(_parsed_cells(markup))
        kind_of = {attributes: self._kind(attributes) for attributes in {cell[2] for cell in found}}
        empty = {attributes for attributes, kind in kind_of.items() if kind.is_empty}
        if not (found := [cell for cell in found if cell[2] not in empty] if empty else found):
            self.library.get_sheet_by_name(title)  # to notice damage
            return Content.of([])
        letters, numbers, attributes, formulas, saved = (list(map(itemgetter(at), found)) for at in range(5))
        column_of = {each: content.column_number(each) for each in set(letters)}
        rows = np.fromiter(map(int, numbers), np.int64) - 1
        columns = np.fromiter(map(column_of.__getitem__, letters), np.int64)
        kinds = list(map(kind_of.__getitem__, attributes))
        strings = [at for at, kind in enumerate(kinds) if kind.type == "s" and saved[at]]
        self.count_text(int(self.string_sizes.take([int(saved[at]) for at in strings], mode="clip").sum()))
        values = self._values(title, rows, columns)
        for at, (value, kind, text) in enumerate(zip(values, kinds, saved)):
            if type(value) is float:
                is_long = len(text) >= _LONG_NUMBER and text.lstrip("-").isdigit() and int(text) != value
                values[at] = int(text) if is_long else content.cell_number(value, kind.number_format)
            elif kind.type == "e":
                values[at] = text or "#N/A"
        # A formula that was saved without its value must not pass for an empty cell, or for 0.
        calculated = [at for at, formula in enumerate(formulas) if formula]
        made_up = self.uncalculated and all(saved[at] in ("0", "") for at in calculated)
        for at in calculated:
            is_text = kinds[at].type in ("str", "inlineStr")
            if (made_up and saved[at]) or not (saved[at] or is_text):
                values[at] = UNCALCULATED
        struck = np.array([kind.struck for kind in kinds], np.int8)
        for at in strings if self.struck_strings else ():
            struck[at] = self.struck_strings.get(saved[at], struck[at])
        return Content(rows, columns, np.fromiter(values, object), struck, *self._layout(markup))

    def _values(self, title: str, rows: Any, columns: Any) -> list[Any]:
        if rows.min() < 0 or rows.max() >= content.LAST_ROW:
            raise ValueError("more rows than a sheet can have")
        area = int(np.ptp(rows) + 1) * int(np.ptp(columns) + 1)
        try:
            self.count_text(content.IMPLIED_CELL * (area - len(rows)))
        except InputError:
            ends = f"row {rows.max() + 1:,} and column {content.column_letters(int(columns.max()))}"
            remedy = "delete the stray cells far from the table"
            raise InputError(f"{self.name}[{title}]: a nearly empty sheet reaches to {ends}; {remedy}") from None
        memory.require_memory(_BYTES_PER_CELL * area, f"{self.name}[{title}]: a sheet this large")
        sheet = self.library.get_sheet_by_name(title)
        (top, left), lines = sheet.start or (0, 0), sheet.to_python()
        height, width = len(lines), len(lines[0]) if lines else 0
        places = zip((rows - top).tolist(), (columns - left).tolist())
        return [lines[row][column] if 0 <= row < height and 0 <= column < width else "" for row, column in places]

    def _layout(self, markup: str) -> tuple[list[int], list[Any], list[str]]:
        tags = _HIDDEN_ROW.findall(markup) if "hidden=" in markup else ()
        hidden = [int(row) - 1 for tag in tags for row in re.findall(r"""\sr=["'](\d{1,7})""", tag)]
        merged = [
            (int(top) - 1, content.column_number(left), int(bottom) - 1, content.column_number(right))
            for left, top, right, bottom in _MERGED.findall(markup)
        ]
        may_strike = self.striking_rules and self.striking_rules.intersection(_CONDITIONAL_STYLE.findall(markup))
        return hidden, merged, [content.CONDITIONAL_STRIKE] if may_strike else []


def _has_strike(style: Element) -> bool:
    return any(strike.get("val") not in ("0", "false") for strike in style.iterfind(".//{*}strike"))


def _struck_runs(string: Element) -> int:
    """A text may consist of runs that each have a font of their own."""
    runs = [_has_strike(run) for run in string.iterfind("{*}r") if (run.findtext("{*}t") or "").strip()]
    return NOT_STRUCK if not any(runs) else STRUCK if all(runs) else PARTLY_STRUCK


def _parsed_cells(markup: str) -> Iterator[tuple[str, ...]]:
    """The groups of `_USUAL_CELL`, from any markup. A row or a cell without a place follows the one before it."""
    number = 0
    for _, row in ElementTree.iterparse(io.StringIO(markup)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(row.get("r", number + 1)), -1
        for cell in row.iterfind("{*}c"):
            place = re.fullmatch(r"([A-Za-z]{1,3})(\d{1,10})", cell.get("r", ""))
            if place is None and "r" in cell.attrib:
                raise ValueError("a cell has no proper place")
            column = content.column_number(place[1]) if place else column + 1
            attributes = f's="{cell.get("s", 0)}" t="{cell.get("t", "n")}"'
            if (string := cell.find("{*}is")) is not None and (struck := _struck_runs(string)):
                attributes += f' struck="{struck}"'
            if len(cell):
                formula, saved = "" if cell.find("{*}f") is None else "<f", cell.findtext("{*}v") or ""
                yield content.column_letters(column), place[2] if place else str(number), attributes, formula, saved
        row.clear()
