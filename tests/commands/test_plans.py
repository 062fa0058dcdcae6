"""The plan workbook: what it says, and its way back into verify, explain and --start."""

import io
from fractions import Fraction

import openpyxl
import pytest

import netflow_cli as nf
from netflow_cli import plans
from netflow_cli.commands import solve
from netflow_cli.terminal.tables import fitted_lines
from tests.support.tables import LANES, SITES, workbook
from tests.support.text import INFEASIBLE, OF_EACH_KIND, UNBOUNDED, netflow, read

THIRDS = "p min 3 4\nn 1 1\nn 3 -1\na 1 2 0 1/3 1\na 1 2 0 1/7 2\na 2 3 0 9 1\na 1 3 0 9 5\n"
LONG = f"p min 2 2\nn 1 {10**20 + 1}\nn 2 -{10**20 + 1}\na 1 2 0 0.12345678901234567 1\na 1 2 0 inf 2\n"
ROUTES = "p dyn 3 2 9\nn 1 s\nn 3 t\na 1 2 1/3 1\na 2 3 5 2\n"
PROBLEMS = {kind: text for kind, (text, _) in OF_EACH_KIND.items()}
PROBLEMS |= {"thirds": THIRDS, "long": LONG, "routes": ROUTES, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.xlsx").write_bytes(workbook(Lanes=LANES, Sites=SITES))


def save_again(edit=None):
    """As a spreadsheet program does, with 15 digits of each number."""
    book = openpyxl.load_workbook("plan.xlsx")
    for cell in (cell for sheet in book for row in sheet for cell in row if isinstance(cell.value, float)):
        cell.value = float(f"{cell.value:.15g}")
    if edit:
        edit(book)
    book.save("plan.xlsx")


def setting(sheet, **cells):
    def edit(book):
        for place, value in cells.items():
            book[sheet][place] = value

    return edit


def sheets(path="plan.xlsx"):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("flags", [(), ("--exact", "--nonzero")])
def test_every_plan_is_proved_after_it_is_saved_again(tmp_path, name, flags):
    (tmp_path / "a").write_text(PROBLEMS[name])
    netflow("solve", "a", "-o", "plan.xlsx", *flags)
    save_again()
    run = netflow("verify", "a", "plan.xlsx")
    assert (run.exit_code, run.stderr) == (0, "") and run.stdout.startswith(nf.solve(read(PROBLEMS[name])).status)


def test_a_plan_may_be_sorted_and_annotated():
    problem = read(THIRDS)
    nf.write(nf.solve(problem), "plan.xlsx")

    def rearranged(book):
        header, *rows = book["Arcs"].values
        del book["Arcs"]
        sheet = book.create_sheet("Arcs")
        for row in (["For Monday"], ("Note", *header), *((None, *row) for row in rows[::-1]), ["Sum", None, None, 9]):
            sheet.append(row)

    save_again(rearranged)
    assert "optimal" in nf.verify(problem, "plan.xlsx")
    assert nf.explain(problem, "plan.xlsx").value == Fraction(2, 3) + Fraction(3, 7) + Fraction(55, 21)


@pytest.mark.parametrize(
    ("edit", "code", "message"),
    [
        (setting("Arcs", C2=7, C3=7, C4=3), 1, "not optimal"),
        (setting("Arcs", C2=9, C3=9, C4=1), 1, "capacity"),
        (setting("Arcs", C4=None), 1, "Mill"),
        (setting("Arcs", B4="Shed"), 1, "plan.xlsx[Arcs]:4: the problem has no node 'Shed'"),
        (setting("Arcs", A3="Shop", B3="Mill"), 1, "plan.xlsx[Arcs]:3: the problem has no arc Shop -> Mill"),
        (setting("Arcs", C3="lots"), 2, "plan.xlsx[Arcs]:3: 'lots' is not a number"),
        (setting("Arcs", C3="#REF!"), 2, "'#REF!' is not a number"),
        (setting("Arcs", C3="=4*2"), 2, "a formula has no saved value"),
        (setting("Arcs", C1="Load"), 2, "no sheet has the columns From, To and Flow"),
        (setting("Summary", B3=35), 1, "35"),
    ],
)
def test_an_edited_plan_is_judged_as_it_stands(edit, code, message):
    netflow("solve", "a.xlsx", "-o", "plan.xlsx")
    save_again(edit)
    run = netflow("verify", "a.xlsx", "plan.xlsx")
    assert run.exit_code == code and message in run.stderr


def test_an_edited_cell_overrules_its_exact_text():
    nf.write(nf.solve(read(THIRDS)), "plan.xlsx")
    save_again(setting("Arcs", C2=0.3333))
    with pytest.raises(nf.RejectedError):
        nf.verify(read(THIRDS), "plan.xlsx")


def test_an_edited_schedule_is_rejected():
    nf.write(nf.solve(read(ROUTES)), "plan.xlsx")
    save_again(setting("Routes", B2=1))
    with pytest.raises(nf.RejectedError):
        nf.verify(read(ROUTES), "plan.xlsx")


def test_a_plan_follows_a_changed_problem(tmp_path):
    netflow("solve", "a.xlsx", "-o", "plan.xlsx")
    changed = LANES.replace("Cost\n", "Cost\nDepot,Mill,1,1\n").replace(",5,4", ",5,3")
    (tmp_path / "b.xlsx").write_bytes(workbook(Lanes=changed, Sites=SITES))
    run = netflow("solve", "b.xlsx", "--start", "plan.xlsx")
    assert "s 32.5\n" in run.stdout and "c stat start_used 1" in run.stdout
    save_again(setting("Arcs", C2=5, C3=5, C4=5))
    assert "optimal with value 32.5" in netflow("verify", "b.xlsx", "plan.xlsx").stdout


def test_a_plan_says_who_is_short_and_what_to_widen(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook(Lanes=LANES, Sites=SITES.replace("10", "20")))
    netflow("solve", "a.xlsx", "--most", "-o", "plan.xlsx")
    plan = sheets()
    assert ("Short", "Shop is 7 short of 20") in plan["Summary"]
    assert {row[0] for row in plan["Worth widening"][1:]} == {"Mill > Depot", "Mill > Shop"}
    assert "Solve seconds" in dict(plan["Statistics"]) and "Solve seconds" not in dict(plan["Summary"])
    assert netflow("verify", "a.xlsx", "plan.xlsx", "--most").exit_code == 0
    assert "--most" in netflow("verify", "a.xlsx", "plan.xlsx").stderr


def test_a_plan_says_what_was_read():
    problem = nf.read("a.xlsx")
    problem.origin = problem.origin._replace(account=["3 lanes", "ignored: Carrier"])
    nf.write(nf.solve(problem), "plan.xlsx")
    assert [value for item, value in sheets()["Summary"] if item == "Read"] == ["3 lanes", "ignored: Carrier"]


def test_a_search_that_takes_too_long_is_left_to_explain(monkeypatch):
    monkeypatch.setattr(plans, "_SECONDS", 0)
    monkeypatch.setattr(plans, "_SECONDS_PER_ARC", 0)
    nf.write(nf.solve(nf.generate("netgen", nodes=300)), "plan.xlsx")
    assert "netflow explain" in sheets()["Worth widening"][1][0]


def test_number_formats_are_kept(tmp_path):
    euros, tons = '#,##0.00" €"', '0" t"'

    def with_formats(book):
        for row in "234":
            for column, shown in zip("CDE", (tons, euros, "0%")):
                book["Lanes"][column + row].number_format = shown

    lanes = "From,To,Capacity,Cost,On time\nMill,Depot,8,1.5,0.9\nDepot,Shop,,2,1\nMill,Shop,5,4,1\n"
    (tmp_path / "a.xlsx").write_bytes(workbook(with_formats, Lanes=lanes, Sites=SITES.replace("10", "10.5")))
    netflow("solve", "a.xlsx", "-o", "plan.xlsx")
    netflow("explain", "a.xlsx", "plan.xlsx", "-o", "widen.xlsx")
    plan, widen = map(openpyxl.load_workbook, ("plan.xlsx", "widen.xlsx"))
    assert [cell.number_format for cell in plan["Arcs"][2][2:]] == [tons, tons, euros, euros, "General", "0%"]
    assert (plan["Arcs"]["C4"].value, plan["Arcs"]["C4"].number_format) == (2.5, "General")
    assert plan["Summary"]["B3"].number_format == euros
    first = {heading.value: cell for heading, cell in zip(widen["Arcs"][1], widen["Arcs"][2])}
    assert (first["To"].value, first["Worth per unit"].value, first["Cost"].number_format) == ("Depot", 0.5, euros)


def test_a_plan_reads_as_its_problem():
    netflow("solve", "a.xlsx", "-o", "plan.xlsx")
    assert "s 36\n" in netflow("solve", "plan.xlsx").stdout


@pytest.mark.parametrize("count", [40, 300])
def test_a_table_in_a_file_has_all_rows(tmp_path, count):
    (tmp_path / "a").write_text(f"p max 2 {count}\nn 1 s\nn 2 t\n" + "a 1 2 777\n" * count)
    for command in ("solve", "explain"):
        netflow(command, "a", "--format", "table", "-o", "table.txt")
        assert sum("777  " in line for line in (tmp_path / "table.txt").read_text().splitlines()) == count


def test_a_schedule_in_a_file_has_all_rows(tmp_path):
    (tmp_path / "a").write_text("p dyn 2 30 5\nn 1 s\nn 2 t\n" + "a 1 2 777 1\n" * 30)
    netflow("solve", "a", "--format", "table", "-o", "table.txt")
    assert (tmp_path / "table.txt").read_text().split().count("777") == 30


def test_the_plan_of_an_evacuation(tmp_path):
    doors = "From,To,Capacity per minute,Travel time (s)\nRoom,Hall,78,4\nHall,Door,50,6\n"
    (tmp_path / "a.xlsx").write_bytes(workbook(Doors=doors, Rooms="Room,Occupants,Role\nRoom,30,\nDoor,,exit"))
    netflow("solve", "a.xlsx", "--quickest", "-o", "plan.xlsx")
    plan = sheets()
    assert plan["Routes by source"][1][:2] == ("Room > Hall > Door", 30)
    assert plan["Worth widening"][1][0] == "Hall > Door" and dict(plan["Summary"])["Each step is"] == "1 s"
    save_again()
    assert netflow("verify", "a.xlsx", "plan.xlsx", "--quickest").exit_code == 0
    assert netflow("explain", "a.xlsx", "plan.xlsx", "--quickest", "-o", "doors.xlsx").exit_code == 0


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def test_no_word_is_broken_on_a_narrow_terminal(monkeypatch):
    from netflow_cli.terminal.explanation import write_table
    from netflow_cli.terminal.summary import write_summary

    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    names = ["Distributionszentrum Mönchengladbach-Rheindahlen", "Llanfairpwllgwyngyllgogerychwyrndrobwll Depot"]
    problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], capacity=[10**9, 10**12], cost=["1/7", 2], labels=names)
    problem.supply = [2 * 10**9, -2 * 10**9]
    write_summary(problem, nf.solve(problem, decompose=True), solved := Terminal(), solve.Parts())
    write_table(nf.explain(problem), explained := Terminal(), asked=False, whole=False)
    for text in (solved.getvalue().decode(), explained.getvalue().decode()):
        assert max(map(len, text.splitlines())) <= 80 and "1000000000" in text.split()
        for word in " ".join(names).split():
            assert text.count(word) == text.count(word[:4]) > 0


def test_cells_wrap_at_spaces_and_then_columns_move_down():
    columns = [["n", "1"], ["from", "New York"], ["cost", "123456"]]
    assert list(fitted_lines(columns, [False, True, False], 15)) == ["n  from    cost", "1  New   123456", "   York"]
    moved = ["n  from", "1  New York", "", "n    cost", "1  123456"]
    assert list(fitted_lines(columns, [False, True, False], 12)) == moved
