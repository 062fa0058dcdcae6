"""Cost matrices, workbooks and data frames, and the plan as a workbook."""

import io
import math
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest

import netflow_cli as nf
from netflow_cli import parsers
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.tables import workbook_writer
from tests.support.tables import LANES, SITES, quietly, read_tables, rewritten, rows_of, workbook
from tests.support.text import OF_EACH_KIND, content, netflow, read

MATRIX = ",North,South,Supply\nMill,4,6,5\nYard,,3,5\nDemand,4,6,\n"
LAID_OUT = {
    "a corner and a total": MATRIX.replace(",N", "From/To,N").replace("6,\n", "6,10\n"),
    "other words": MATRIX.replace(",N", "Plant,N").replace("Supply", "Capacity").replace("Demand", "Required"),
    "a title, a gap and a note": "Costs, in EUR\n\n" + MATRIX.replace("Demand", ",,,\nDemand") + "As of May,,,\n",
    "margins first": ",Supply,North,South\nDemand,,4,6\nMill,5,4,6\nYard,5,x,3\n",
    "supplies before the names": "Supply,Plant,North,South\n5,Mill,4,6\n5,Yard,n/a,3\n,Demand,4,6\n",
    "indented": "".join(f",{line}\n" for line in MATRIX.replace(",,", ",M,").splitlines()),
}


def test_a_matrix():
    found = quietly(MATRIX, None)
    assert (found["labels"], found["supply"]) == (["Mill", "Yard", "North", "South"], [5, 5, -4, -6])
    assert list(zip(found["tail"], found["head"], found["cost"])) == [(0, 2, 4), (0, 3, 6), (1, 3, 3)]
    assert quietly(pd.read_csv(io.StringIO(MATRIX), index_col=0), None) == found


@pytest.mark.parametrize("way", LAID_OUT)
def test_a_matrix_laid_out_otherwise(way):
    assert quietly(LAID_OUT[way], None) == quietly(workbook(Costs=LAID_OUT[way]), None) == quietly(MATRIX, None)


def test_flow_runs_from_the_supplies_and_never_through_a_place():
    problem, warnings = read_tables(",A,B,Demand\nA,0,-,1\nB,9,0,2\nSupply,3,0\n", None)
    assert problem.labels == ["A", "B", "A (from)", "B (from)"] and "read as no arc" in warnings
    assert nf.solve(problem).value == 18


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.rpartition("Demand")[0], "needs a column headed Supply and a row headed Demand"),
        (MATRIX + "Total,7,16,11", ":5: this row of the matrix"),
        (MATRIX.replace("4,6,\n", "4,,\n"), "'South' of the matrix has no demand"),
        (MATRIX.replace("Yard", "Mill"), "two rows"),
        (MATRIX.replace(",3", ",?"), ":3, under 'South': cost '.' is not a number"),
    ],
)
def test_a_doubtful_matrix_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_tables(text, None)


def hide_old(book):
    book["Old"].sheet_state = "hidden"


def test_the_sheets_of_a_workbook():
    clean, shifted = quietly(), [["Lanes for May"], [], *([None, *row] for row in rows_of(LANES))]
    assert quietly(workbook(Notes="Ask Ann", Sites=SITES, Lanes=shifted, Empty=""), None) == clean
    assert quietly(workbook(Lanes=LANES), workbook(Sites=SITES)) == quietly(workbook(Lanes=LANES)) == clean
    assert quietly(workbook(A=LANES, B="Plant,Supply\nMill,10\nDepot,0", C="Shop,Demand\nShop,10"), None) == clean
    scenarios = {"Old": LANES.replace("1.5", "9"), "New": LANES, "Sites": SITES}
    assert quietly(workbook(hide_old, **scenarios), None) == clean
    assert quietly(workbook(**scenarios), None, sheets=["new"]) == clean
    assert len(quietly(workbook(**scenarios), None, sheets=["Old", "New"])["cost"]) == 6
    with pytest.raises(InputError, match=r"\[Old\] and .*\[New\] both have arcs; give --sheet"):
        read_tables(workbook(**scenarios), None)
    assert "[More]: not known" in read_tables(workbook(A=LANES, B=SITES, More="Ort,Menge\na,1\nb,2"), None)[1]


def test_a_true_number_says_nothing_about_those_typed_as_text():
    rows = [["From", "To", "Cost"], ["Mill", "Depot", 1.234], ["Mill", "Shop", "2,5"], ["Depot", "Shop", "1.500"]]
    assert quietly(workbook(Lanes=rows))["cost"] == [Fraction("1.234"), 2.5, 1500]
    with pytest.raises(InputError, match=r"\[Lanes\]:3: cost '1.500' may have"):
        read_tables(workbook(Lanes=rows[:2] + rows[3:]))


def test_a_formula_counts_as_its_saved_value():
    book = workbook(Lanes=LANES.replace(",8,", ",=4*2,"))
    unsaved = rb'<c r="C2"[^>]*><f>4\*2</f><v ?(/>|></v>)'
    assert quietly(rewritten(book, unsaved, b'<c r="C2"><f>4*2</f><v>8</v>')) == quietly()
    assert quietly(rewritten(book, unsaved, b'<c r="C2" t="str"><f>""</f><v></v>'))["capacity"][0] == math.inf
    for uncalculated in (book, rewritten(book, unsaved, b'<c r="C2"><f>4*2</f><v>0</v>')):
        with pytest.raises(InputError, match=":2: the capacity is a formula without a saved value"):
            read_tables(uncalculated)


def in_two_currencies(book):
    book.active["D2"].number_format, book.active["D3"].number_format = '"$"#,##0.00_)', "#,##0\\ [$€-407]"


@pytest.mark.parametrize(
    ("edit", "message", "capacity"),
    [
        (in_two_currencies, "in $ and in €", math.inf),
        (lambda book: book.active.merge_cells("C2:C3"), "merged cells C2:C3 each count as 8", 8),
        (lambda book: setattr(book.active.row_dimensions[3], "hidden", True), ":3: hidden rows", math.inf),
    ],
)
def test_what_a_workbook_hides_gets_a_warning(edit, message, capacity):
    problem, warnings = read_tables(workbook(edit, Lanes=LANES))
    assert message in warnings and (problem.capacity[1], problem.cost.tolist()) == (capacity, [1.5, 2, 4])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda book: book[:-40], "damaged or cut short"),
        (lambda book: rewritten(book, b"</sheetData>", b""), "damaged or cut short"),
        (lambda book: rewritten(book, b"</sheetData>", b" " * (80 << 20) + b"</sheetData>"), "far more text"),
        (
            lambda book: rewritten(rewritten(book, b'<row r="4"', b'<row r="2000000000"'), b' r="[A-Z]4"', b""),
            "damaged|more rows than",
        ),
        (lambda book: rewritten(book, b'r="A4"', b'r="A2000000000"'), "more rows than"),
    ],
)
def test_a_damaged_workbook_is_refused(damage, message):
    with pytest.raises(InputError, match=message):
        read_tables(damage(workbook(Lanes=LANES)))


@pytest.mark.parametrize("way", ["plain", "text", "nullable", "indexed"])
def test_data_frames(way):
    arcs, nodes = (pd.read_csv(io.StringIO(text), dtype=str if way == "text" else None) for text in (LANES, SITES))
    if way == "nullable":
        arcs, nodes = arcs.convert_dtypes().astype({"From": "category"}), nodes.convert_dtypes()
    elif way == "indexed":
        arcs, nodes = arcs.set_index(["From", "To"]), pd.Series({"Mill": 10, "Depot": 0, "Shop": -10})
    assert quietly(arcs, nodes) == quietly()


def test_the_floats_of_a_frame_stay_floats():
    cost, third = np.random.default_rng(1).random(3), np.float32(1 / 3)
    arcs = pd.DataFrame({"tail": [7, 8, 7], "head": [8, 9, 9], "Preis": cost}, index=list("abc"))
    nodes = pd.DataFrame({"node": [7.0, 9.0], "supply": np.array([third, -third])})
    problem, _ = read_tables(arcs, nodes, columns={"cost": "Preis"})
    assert problem.labels == [7, 8, 9] and problem.supply.has_singles
    assert problem.cost.tolist() == [Fraction(repr(each)) for each in cost.tolist()]
    arcs.loc["b", "Preis"] = math.nan
    with pytest.raises(InputError, match="<arcs>, row b: the cost is missing"):
        read_tables(arcs, nodes, columns={"cost": "Preis"})


def test_a_plan(tmp_path):
    table = (
        'From,To,Capacity,Cost,Flow,node,supply\n=A1,b\x1b[2J,4,1/3,007,=A1,10\n=A1,b\x1b[2J,,5,"=1+1",b\x1b[2J,-10\n'
    )
    assert netflow("solve", "--format", "xlsx", "-o", tmp_path / "plan.xlsx", stdin=table).exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["Arcs"].values) == [
        ("From", "To", "Flow", "Capacity", "Cost", "Total", "Arc", "Flow (input)"),
        ("=A1", "b_x001B_[2J", 4, 4, 1 / 3, 4 / 3, 1, "007"),
        ("=A1", "b_x001B_[2J", 6, None, 5, 30, 2, "=1+1"),
    ]
    assert [row[:4] for row in book["Nodes"].values][1] == ("=A1", 10, 0, 10)
    assert dict(book["Summary"].values).items() >= {"Status": "optimal", "Exactly": "94/3"}.items()
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert "--format xlsx" in netflow("solve", "--format", "csv", "-o", tmp_path / "b.xlsx", stdin=table).stderr


def test_a_long_plan_goes_on_to_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writer, "ROWS_OF_A_SHEET", 2)
    problem, _ = read_tables()
    parsers.write(tmp_path / "plan.xlsx", problem, nf.solve(problem))
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None, engine="openpyxl")
    assert [*sheets["Arcs"]["Flow"], *sheets["Arcs 2"]["Flow"]] == [8, 8, 2] and "Arcs 3" not in sheets


@pytest.mark.parametrize("kind", OF_EACH_KIND)
@pytest.mark.parametrize("suffix", ["xlsx", "csv.gz", "json", "txt"])
def test_what_is_written_reads_back(tmp_path, kind, suffix):
    problem, path = read(OF_EACH_KIND[kind][0]), tmp_path / f"network.{suffix}"
    parsers.write(path, problem)
    assert content(parsers.read(path, warn=pytest.fail)) == content(problem)
    parsers.write(path, problem, solution := nf.solve(problem, exact=True, decompose=kind != "dyn"))
    if suffix == "xlsx":
        summary = dict(openpyxl.load_workbook(path)["Summary"].values)
        assert summary.get("Value", summary.get("Total cost")) == float(solution.value)
    else:
        assert "optimal" in nf.verify(problem, path)


def test_the_plan_of_a_matrix_with_spare_supply(tmp_path):
    problem = nf.MinCostFlow.from_matrix(np.array([[4, math.inf], [5, 3.5]]), [5, 9], [4, 6])
    nf.write(nf.solve(problem, most=True), tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None, engine="openpyxl")
    assert (sheets["Arcs"]["Total"].sum(), list(sheets["Nodes"]["Unsent or unmet"])) == (37, [1, 3, 0, 0])
