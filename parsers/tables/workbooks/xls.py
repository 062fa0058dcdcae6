"""The sheets of an .xls workbook, through xlrd, which unlike faster libraries tells errors and styles."""

import io
from functools import partial
from typing import Any

import xlrd

from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.tables.workbooks import content
from netflow_cli.parsers.tables.workbooks.content import NOT_STRUCK, PARTLY_STRUCK, STRUCK, Content, StoredSheet


def sheets(name: str, data: bytes) -> list[StoredSheet]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except MemoryError:
        raise
    except Exception:  # locked workbooks and other programs' documents come in the same container
        what = "a locked or damaged workbook, or a word processor's file"
        raise InputError(f"{name}: this is {what}; save it as .xlsx without a password, or as CSV") from None
    return [StoredSheet(sheet.name, sheet.visibility != 0, partial(_content, book, sheet)) for sheet in book.sheets()]


def _content(book: Any, sheet: Any) -> Content:
    formats = {key: content.own_format(each.format_str or "") for key, each in book.format_map.items()}
    cells = []
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            style = book.xf_list[cell.xf_index]
            # A text may consist of runs that each have a font of their own.
            runs = {0: style.font_index} | dict(sheet.rich_text_runlist_map.get((row, column), ()))
            lines = [book.font_list[font].struck_out for font in runs.values()]
            struck = NOT_STRUCK if not any(lines) else STRUCK if all(lines) else PARTLY_STRUCK
            cells.append((row, column, _value(book, cell, formats.get(style.format_key, "")), struck))
    hidden = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
    return Content.of(cells, hidden, [(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells])


def _value(book: Any, cell: Any, number_format: str) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return content.cell_number(float(cell.value), number_format)
        case xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
    return cell.value
