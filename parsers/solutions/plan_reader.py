"""Read a plan workbook as a solution, also after a spreadsheet program has saved it or a user has edited it.

Only what a planner sees and may edit is read: the flows or the schedule, the status and the value. The duals would be
rounded, and stale after an edit, so verifying finds its own.

A cell is sure to keep only 15 digits. A number that needs more is written again as text, under "Exact ...". That text
counts as long as the cell agrees with it, and otherwise the cell was edited and counts alone.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from netflow_cli.instances.answers.solution import Departures, Route, Solution, Status
from netflow_cli.instances.answers.start import Start, matched
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, Exact, excerpt, parse_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.formats import format_of
from netflow_cli.parsers.solutions import flow_matching
from netflow_cli.parsers.solutions.plan_columns import exact_heading, titled
from netflow_cli.parsers.solutions.records import MismatchError
from netflow_cli.parsers.tables import workbook
from netflow_cli.parsers.tables.columns import UNCALCULATED, normalized
from netflow_cli.parsers.tables.table import Sheet, Table, stacked
from netflow_cli.parsers.text.rows import first_repeat, scattered

# Two numbers that differ by less than this share are the same to a spreadsheet.
_SAME = 1e-14


def read_plan(name: str, data: bytes, problem: Problem) -> tuple[Solution, dict[str, Any]]:
    """The solution, and the questions that the plan says it answers."""
    plan = _Plan(name, data, problem)
    solution, questions = Solution(plan.status()), plan.questions()
    if solution.status != "optimal":
        return solution, questions
    if isinstance(problem, FlowOverTime):
        solution.routes, solution.departures = plan.routes(), plan.departures()
        solution.value = plan.stated_value()
        return solution, questions
    arcs = plan.arc_rows()
    solution.flows = plan.flows(arcs, problem.asking(**questions))
    # The total is not a formula, so it is out of date once the user edits a flow. It is then ignored.
    solution.value = None if plan.was_edited(arcs) else plan.stated_value()
    if gap := plan.summary.get("absolute gap"):
        solution.stats["absolute_gap"] = float(plan.number(*gap))
    return solution, questions


def read_plan_as_start(name: str, data: bytes, problem: Problem) -> Start:
    """Read a plan as a warm start. Rows that no longer fit the problem are left out, and rounded duals are used."""
    plan = _Plan(name, data, problem)
    if plan.status() != "optimal":
        return Start(Rationals.zeros(problem.arc_count))
    arcs, dual = plan.arc_rows(), format_of(problem.kind).dual
    nodes, potentials = np.zeros(0, np.int32), None
    if (table := plan.table("Nodes", ("Node", dual))) is not None:
        table = table.rows(table.filled([dual.casefold()]))
        nodes, potentials = plan.nodes(table, "node"), Rationals.of(plan.numbers(table, dual, may_be_infinite=True))
    return matched(problem, arcs.tail, arcs.head, arcs.flows, nodes, potentials)


class _ArcRows(NamedTuple):
    """The rows of the sheet of arcs in the order of their arcs. An unknown node, or a missing arc number, is -1."""

    table: Table
    rows: Any
    arcs: Indices
    tail: Indices
    head: Indices
    flows: Rationals


class _Plan:
    def __init__(self, name: str, data: bytes, problem: Problem) -> None:
        self.name, self.problem, self.sheets = name, problem, workbook.sheets_of(name, data, None)
        self.texts = [normalized(str(label)).strip() for label in problem.labels]
        self.node_of = {text: node for node, text in enumerate(self.texts)}
        # With gains a flow may be a float, of which every digit counts.
        self.digits = 17 if "gain" in problem.declared_columns else 15
        self.summary: dict[str, tuple[Any, str]] = {}
        if (table := self.table("Summary", ("Item", "Value"))) is not None:
            for row, (item, value) in enumerate(zip(table.column("item").cells, table.column("value"))):
                self.summary.setdefault(item.casefold(), (value, table.place(row)))

    def table(self, title: str, headings: Sequence[str]) -> Table | None:
        """One table from the sheet of this title and its continuations, such as "Arcs 2". Headings are lower case."""
        pattern = re.compile(rf"{title}( \d+)?", re.IGNORECASE)
        found = [
            each for sheet in self.sheets if pattern.fullmatch(sheet.title) and (each := _table_on(sheet, headings))
        ]
        return stacked(found) if found else None

    def status(self) -> Status:
        value, place = self.summary.get("status", ("optimal", ""))
        status: Any = str(value).strip().lower()
        if status not in get_args(Status):
            raise InputError(f"{place}: the status {excerpt(status)} is not one of {', '.join(get_args(Status))}")
        return status

    def questions(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for option in self.problem.questions:
            value, place = self.summary.get(titled(option.name).casefold(), (None, ""))
            if value == "yes":
                found[option.name] = True
            elif option.kind == "node" and str(value) in self.node_of:
                found[option.name] = self.node_of[str(value)]
            elif value is not None and option.kind not in ("flag", "node"):
                found[option.name] = self.number(value, place)
        return found

    def stated_value(self) -> Exact | None:
        value, place = self.summary.get("total cost") or self.summary.get("value") or (None, "")
        return None if value is None else self.number(value, place, self.summary.get("exactly", (None,))[0])

    def number(self, cell: Any, place: str, exactly: Any = None, may_be_infinite: bool = False) -> Any:
        """An empty cell is 0. Digits past the 15th are the noise of a formula, such as =0.1+0.2."""
        if cell is None or type(cell) is int:
            number: Any = cell or 0
        elif cell == UNCALCULATED:
            raise InputError(f"{place}: a formula has no saved value; open the workbook and save it again")
        else:
            text = str(cell) if not isinstance(cell, float) or self.digits > 15 else f"{cell:.{self.digits}g}"
            try:
                number = parse_number(text, 10 * MAX_DIGITS)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            if isinstance(number, float) and not may_be_infinite:
                raise InputError(f"{place}: the number must be finite")
        if exactly is None:
            return number
        exact = self.number(exactly, place)
        return exact if abs(exact - number) * round(1 / _SAME) <= abs(exact) else number

    def numbers(self, table: Table, heading: str, may_be_infinite: bool = False) -> list[Any]:
        cells, texts = (table.column(each.casefold()) for each in (heading, exact_heading(heading)))
        return [
            cell
            if type(cell) is int and not text
            else self.number(None if cell == "" else cell, table.place(row), text or None, may_be_infinite)
            for row, (cell, text) in enumerate(zip(cells, texts))
        ]

    def whole_numbers(self, table: Table, heading: str) -> list[int]:
        numbers = self.numbers(table, heading)
        if (row := next((row for row, each in enumerate(numbers) if type(each) is not int), None)) is not None:
            raise table.fault(row, f"{excerpt(heading)} must be a whole number")
        return numbers

    def nodes(self, table: Table, heading: str) -> Indices:
        names, places = table.column(heading).cells.distinct()
        # A table reads the label 2.0 as 2.
        nodes = [self.node_of.get(name, self.node_of.get(f"{name}.0", -1)) for name in names]
        return np.array(nodes, np.int32)[places]

    def arc_rows(self) -> _ArcRows:
        """If the sheet was renamed, or the user made the workbook, the first sheet with these headings serves."""
        headings = ("From", "To", "Flow")
        table = self.table("Arcs", headings)
        table = table or next(filter(None, (_table_on(sheet, headings) for sheet in self.sheets)), None)
        if table is None:
            what = "as a plan has unless it was written with --no-flow; a problem goes first, and its plan second"
            raise InputError(f"{self.name}: no sheet has the columns From, To and Flow, {what}")
        # A row with neither an arc's number nor both its ends is a note or a total.
        table = table.rows(table.filled(["arc"]) | (table.filled(["from"]) & table.filled(["to"])))
        arcs = np.array([arc if 0 < arc < 2**31 else 0 for arc in self.whole_numbers(table, "Arc")], np.int32) - 1
        rows = np.argsort(np.where(arcs < 0, 2**31 - 1, arcs), kind="stable")
        tail, head = (self.nodes(table, end)[rows] for end in ("from", "to"))
        return _ArcRows(table, rows, arcs[rows], tail, head, Rationals.of(self.numbers(table, "Flow")).take(rows))

    def flows(self, listed: _ArcRows, asked: Problem) -> Rationals:
        """The flow on each arc. Rows are matched to arcs by number if all the numbers fit, and otherwise by ends."""
        problem, used = self.problem, np.flatnonzero(listed.flows.signs())
        arcs, tail, head, flows = listed.arcs[used], listed.tail[used], listed.head[used], listed.flows.take(used)

        def fault(at: int, message: str) -> MismatchError:
            place = listed.table.place(int(listed.rows[used[at]]))
            return MismatchError(f"{place}: {message.replace('f lines', 'rows with flow')}")

        for heading, nodes in (("from", tail), ("to", head)):
            if (nodes < 0).any():
                at = int((nodes < 0).argmax())
                name = listed.table.column(heading)[int(listed.rows[used[at]])]
                raise fault(at, f"the problem has no node {excerpt(name)}")
        if problem.is_of_points:
            return flow_matching.between_points(problem, tail, head, flows, fault)
        # Labels that read alike, such as 1 and "1", are told apart by the arc's number.
        alike = np.array([self.node_of[text] for text in self.texts], np.int32)
        fits = ((arcs >= 0) & (arcs < problem.arc_count)).all() and not first_repeat(arcs)
        if not (fits and (alike[problem.tail[arcs]] == tail).all() and (alike[problem.head[arcs]] == head).all()):
            arcs = flow_matching.arcs_of(asked, tail, head, flows, None, fault)
        return scattered(flows, arcs, problem.arc_count)

    def was_edited(self, listed: _ArcRows) -> bool:
        """Whether some row's total is no longer its flow times its cost."""
        table, price = listed.table, self.problem.cost_name
        if price is None or not {"total", price} <= table.columns.keys():
            return False
        for cells in zip(*(table.column(heading) for heading in ("flow", price, "total"))):
            flow, cost, total = (0 if cell is None else cell for cell in cells)
            are_numbers = all(isinstance(each, int | float) for each in (flow, cost, total))
            if are_numbers and not math.isclose(flow * cost, total, rel_tol=10 * _SAME):
                return True
        return False

    def routes(self) -> list[Route]:
        times = ("First departure", "Last departure")
        if (table := self.table("Routes", ("Per step", *times, "Arcs"))) is None:
            return []
        first, last = (self.whole_numbers(table, heading) for heading in times)
        walks = [tuple(self._arcs(table, row, cell.split())) for row, cell in enumerate(table.column("arcs").cells)]
        return list(map(Route, self.numbers(table, "Per step"), first, last, walks))

    def departures(self) -> Departures | None:
        if (table := self.table("Departures", ("Time", "Flow", "Arc"))) is None or not table.row_count:
            return None
        arcs = [arc for row, cell in enumerate(table.column("arc").cells) for arc in self._arcs(table, row, [cell])]
        times = Rationals.of(self.whole_numbers(table, "Time")).numerator
        return Departures(np.array(arcs, np.int32), times, Rationals.of(self.numbers(table, "Flow")))

    def _arcs(self, table: Table, row: int, words: list[str]) -> Iterator[int]:
        count = self.problem.arc_count
        for word in words:
            if not re.fullmatch("[0-9]{1,10}", word) or not 1 <= int(word) <= count:
                fault = f"there is no arc {excerpt(word)}: the arcs are numbered from 1 to {count}"
                raise MismatchError(f"{table.place(row)}: {fault}")
            yield int(word) - 1


def _table_on(sheet: Sheet, headings: Sequence[str]) -> Table | None:
    for cells, below in sheet.headers():
        header = [cell.casefold() for cell in cells]
        if all(heading.casefold() in header for heading in headings):
            grid = below()
            return Table({heading: grid.columns[header.index(heading)] for heading in header if heading}, grid.place)
    return None
