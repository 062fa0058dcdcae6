"""An explanation as sheets: a workbook of its own, or the list in a plan of what is worth widening."""

import math
from collections.abc import Iterator, Sequence
from typing import IO, Any

from netflow_cli.instances.answers.explanation import ArcReport, Explanation
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions.explanation_writer import filled_fields
from netflow_cli.parsers.solutions.plan_columns import account_of, formats_of, titled, value_rows
from netflow_cli.parsers.tables.workbook_writer import Page, write_pages

_HEADINGS = {
    **{"tail": "From", "head": "To", "role": "Listed as", "worth": "Worth per unit"},
    **{"cost_low": "Lowest cost", "cost_high": "Highest cost", "raises": "Lets more through"},
}


def write_explanation(problem: Problem | None, explanation: Explanation, stream: IO[bytes]) -> None:
    """Write an explanation as a workbook. `problem` is None if the time ran out while it was being read."""
    formats = formats_of(problem) if problem else {}
    pages = [
        Page(title, [_heading(name) for name in filled_fields(rows)], _cells(rows, filled_fields(rows)), formats)
        for title, rows in (("Arcs", explanation.arcs), ("Nodes", explanation.nodes))
        if rows
    ]
    summary = [("Status", explanation.status), *value_rows(problem, explanation.value)]
    summary += [] if explanation.missing is None else [("Missing", explanation.missing)]
    summary += [("Explanation", explanation.summary), *(account_of(problem) if problem else ())]
    summary += [] if explanation.complete else [("Warning", "the time limit was reached, so the list is incomplete")]
    write_pages([*pages, Page("Summary", ("Item", "Value"), summary)], stream)


def widening_page(problem: Problem, explanation: Explanation) -> Page:
    """The sheet of the arcs and nodes whose capacity is worth raising.

    It has no columns From and To, so that a plan that is read as a problem has only one sheet of arcs.
    """
    arcs = [row for row in explanation.arcs if row.role in ("widen", "holds up") or row.raises or row.worth]
    rows: list[Any] = [*arcs, *(row for row in explanation.nodes if row.role == "limit")]
    if not rows:
        note = explanation.summary if explanation.complete else "this takes longer to find; run `netflow explain`"
        return Page("Worth widening", ["Note"], [[note]])
    left_out = ("arc", "tail", "head", "node", "role", "lower", "cost", "cost_low", "cost_high", "supply")
    fields = dict.fromkeys([*filled_fields(arcs), *filled_fields(rows[len(arcs) :])])
    names = [name for name in fields if name not in left_out] + ["arc"] * bool(arcs)
    places = (f"{row.tail} > {row.head}" if isinstance(row, ArcReport) else row.node for row in rows)
    body = ([place, *cells] for place, cells in zip(places, _cells(rows, names)))
    return Page("Worth widening", ["What to widen", *map(_heading, names)], body, formats_of(problem))


def _heading(name: str) -> str:
    return _HEADINGS.get(name) or titled(name)


def _cells(rows: Sequence[Any], names: Sequence[str]) -> Iterator[list[Any]]:
    def cell(name: str, value: Any) -> Any:
        if value is None or name in ("tail", "head", "node", "role"):
            return value
        if isinstance(value, bool):
            return "yes" if value else "no"
        return None if abs(value) == math.inf else value + (name == "arc")

    return ([cell(name, fields.get(name)) for name in names] for fields in (row._asdict() for row in rows))
