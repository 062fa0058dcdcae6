"""What a workbook's cells hold and how they look, in .xlsx, .xls and .ods files."""

import datetime
import io
import zipfile

import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from netflow_cli.instances.errors import InputError
from tests.support.tables import LANES, quietly, read_tables, rewritten, rows_of, workbook

DAY = datetime.date(2024, 3, 1)


def as_xlsx(rows, struck=(), hidden=(), merged=None, euros=()):
    def edit(book):
        sheet = book.active
        for row, column in struck:
            sheet.cell(row + 1, column + 1).font = Font(strike=True)
        for row, column in euros:
            sheet.cell(row + 1, column + 1).number_format = '0.00" €"'
        for row in hidden:
            sheet.row_dimensions[row + 1].hidden = True
        if merged:
            sheet.merge_cells(None, merged[0] + 1, merged[1] + 1, merged[0] + 2, merged[1] + 1)

    return workbook(edit, Lanes=rows)


def as_xls(rows, struck=(), hidden=(), merged=None, euros=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lanes", cell_overwrite_ok=True)
    for i, row in enumerate(rows):
        sheet.row(i).hidden = i in hidden
        for j, value in enumerate(row):
            shown = "yyyy-mm-dd" if value == DAY else '0.00" €"' if (i, j) in euros else None
            if value == "#N/A":
                sheet.row(i).set_cell_error(j, 0x2A)
            else:
                sheet.write(i, j, value, xlwt.easyxf("font: struck_out on" * ((i, j) in struck), shown))
    if merged:
        sheet.merge(merged[0], merged[0] + 1, merged[1], merged[1])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_ods(rows, struck=(), hidden=(), merged=None, euros=(), more=""):
    def cell(place, value):
        marks = ' table:style-name="struck"' * (place in struck) + ' table:style-name="euros"' * (place in euros)
        marks += ' table:number-rows-spanned="2"' * (place == merged)
        if isinstance(value, float):
            marks += f' office:value-type="float" office:value="{value}"'
        elif value == DAY:
            marks += f' office:value-type="date" office:date-value="{value}"'
        elif value == "#N/A":
            marks += ' table:formula="of:=NA()" office:value-type="string" office:string-value=""'
        return f"<table:table-cell{marks}>{f'<text:p>{value}</text:p>' * (value is not None)}</table:table-cell>"

    body = "".join(
        f'<table:table-row table:visibility="{"collapse" if i in hidden else "visible"}">'
        f"{''.join(cell((i, j), value) for j, value in enumerate(row))}"
        '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for i, row in enumerate(rows)
    )
    names = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items())
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "content.xml",
            f"""<office:document-content {spaces}><office:automatic-styles>
            <number:currency-style style:name="N1"><number:number number:decimal-places="2"/>
            <number:text> </number:text><number:currency-symbol>€</number:currency-symbol></number:currency-style>
            <style:style style:name="euros" style:data-style-name="N1"/>
            <style:style style:name="struck"><style:text-properties style:text-line-through-style="solid"/>
            </style:style></office:automatic-styles><office:body><office:spreadsheet><table:table table:name="Lanes">
            {body}{more}<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>
            </table:table></office:spreadsheet></office:body></office:document-content>""",
        )
    return saved.getvalue()


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def saved(request):
    return request.param


def test_each_kind_of_workbook_reads_as_the_table(saved):
    assert quietly(saved(rows_of(LANES))) == quietly()


@pytest.mark.parametrize(("value", "shown"), [("#N/A", "#N/A"), (DAY, "2024-03-01")])
def test_an_error_or_a_date_is_no_capacity(saved, value, shown):
    rows = rows_of(LANES)
    rows[1][2] = value
    with pytest.raises(InputError, match=f":2: capacity '{shown}"):
        read_tables(saved(rows))


def test_a_struck_row_is_left_out_and_named(saved):
    problem, warnings = read_tables(saved(rows_of(LANES), struck=[(2, 0), (2, 1), (2, 3)]))
    assert problem.cost.tolist() == [1.5, 4] and "[Lanes]:3: struck-through rows are left out" in warnings


def test_a_partly_struck_row_is_read_and_named(saved):
    problem, warnings = read_tables(saved(rows_of(LANES), struck=[(1, 3), (3, 0)]))
    assert problem.arc_count == 3 and "[Lanes]:2, 4: rows that are only partly struck" in warnings


def test_hidden_rows_merged_cells_and_currencies(saved):
    rows = rows_of(LANES.replace(",4", ",$4"))
    problem, warnings = read_tables(saved(rows, hidden=[3], merged=(1, 2), euros=[(1, 3)]))
    assert problem.capacity.tolist() == [8, 8, 5]
    assert ":4: hidden rows" in warnings and "C2:C3 each count as 8;" in warnings and "€" in warnings


def test_other_ways_to_strike_a_row_get_a_warning():
    def by_rule(book):
        book.active.conditional_formatting.add("A2:D4", FormulaRule(["$D2>3"], font=Font(strike=True)))

    def inside_a_text(book):
        book.active["A2"] = CellRichText("Mi", TextBlock(InlineFont(strike=True), "ll"))

    assert "conditional formatting" in read_tables(workbook(by_rule, Lanes=LANES))[1]
    assert ":2: rows that are only partly struck" in read_tables(workbook(inside_a_text, Lanes=LANES))[1]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [(rb' r="\w+"', b""), (rb'<c (r="\w+") ([^>]*[^/])>', rb"<c \2 \1>"), (rb"<(/?)(?=[a-z])", rb"<\1x:")],
)
def test_unusual_markup_hides_no_error(pattern, replacement):
    def written(text):
        book = rewritten(workbook(Lanes=text.replace(",,", ",inf,")), pattern, replacement)
        return rewritten(book, b"xmlns=", b"xmlns:x=") if b"x:" in replacement else book

    assert quietly(written(LANES)) == quietly()
    with pytest.raises(InputError, match=":2: capacity '#REF!'"):
        read_tables(written(LANES.replace(",8,", ",#REF!,")))


def test_a_long_whole_number_keeps_its_digits():
    book = rewritten(workbook(Lanes=LANES), b"<v>8</v>", b"<v>9007199254740993</v>")
    assert quietly(book)["capacity"][0] == 2**53 + 1


def test_a_small_file_cannot_fill_the_memory():
    def far_cell(book):
        book.active["XFD1048576"] = 1

    with pytest.raises(InputError, match="row 1,048,576 and column XFD; delete the stray cells"):
        read_tables(workbook(far_cell, Lanes=LANES))
    cell = '<table:table-cell table:number-columns-repeated="9999"><text:p>a</text:p></table:table-cell>'
    with pytest.raises(InputError, match="far more text"):
        read_tables(as_ods([], more=f'<table:table-row table:number-rows-repeated="99999">{cell}</table:table-row>'))


def test_a_cut_file_is_refused(saved):
    with pytest.raises(InputError, match="damaged"):
        read_tables(saved(rows_of(LANES))[:600])
