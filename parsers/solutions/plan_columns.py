"""Helpers for all forms of a plan: the input's other columns, number formats, headings and exact numbers."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from netflow_cli.instances.numbers.scalars import format_number, parse_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables.columns import Cells
from netflow_cli.parsers.tables.workbook_writer import Shown, as_typed

_Headed = tuple[str, Iterable[Any]]


def input_of_arcs(problem: Problem) -> Iterator[_Headed]:
    for heading, cells in problem.origin.arc_columns if problem.origin else ():
        yield heading, _typed(cells)


def input_of_nodes(problem: Problem) -> Iterator[_Headed]:
    if origin := problem.origin:
        for heading, cells in origin.node_columns:
            yield heading, map(dict(zip(origin.listed.tolist(), _typed(cells))).get, range(problem.node_count))


def add_input(columns: dict[str, Any], others: Iterable[_Headed], reserved: Iterable[str] = ()) -> None:
    """Add the input's other columns. A heading that is already used, or is `reserved`, gets " (input)" appended."""
    taken = {heading.casefold() for heading in (*columns, *reserved)}
    for heading, cells in others:
        while heading.casefold() in taken:
            heading += " (input)"
        columns[heading] = cells
        taken.add(heading.casefold())


def _typed(cells: Iterable[Any]) -> Iterable[Any]:
    return map(as_typed, cells) if isinstance(cells, Cells) else cells


def titled(name: str) -> str:
    return name.replace("_", " ").capitalize()


def exact_heading(heading: str) -> str:
    return f"Exact {heading.lower()}"


def exact_text(number: Any) -> str | None:
    """The number in full, if a spreadsheet's 15 digits would change it. A float is rounded anyway."""
    if isinstance(number, float) or (type(number) is int and abs(number) < 10**15):
        return None
    survives = -1e300 < number < 1e300 and parse_number(f"{float(number):.15g}") == number
    return None if survives else format_number(number)


def exact_column(heading: str, numbers: Iterable[Any]) -> dict[str, list[str | None]]:
    """The column with the exact texts of these numbers, if any needs one."""
    texts = list(map(exact_text, numbers))
    return {exact_heading(heading): texts} if any(texts) else {}


def value_rows(problem: Problem | None, value: Any) -> Iterator[tuple[str, Any]]:
    if value is None or problem is None:
        return
    is_cost = "cost" in problem.declared_columns
    yield "Total cost" if is_cost else "Value", Shown(value, formats_of(problem).get("Total", "") * is_cost)
    if text := exact_text(value):
        yield "Exactly", text


def account_of(problem: Problem) -> Iterator[tuple[str, str]]:
    return (("Read", line) for line in (problem.origin.account if problem.origin else ()))


def formats_of(problem: Problem) -> dict[str, str]:
    """The number format for each heading: that of the input's column, or of one that measures the same thing."""
    # Over time, rates and times may have been converted to other units than their formats show.
    given = problem.origin.number_formats if problem.origin and "transit" not in problem.declared_columns else {}
    supply = given.get("supply") or given.get("demand", "")
    price = given.get(problem.cost_name or "", "")
    amount = given.get("capacity") or supply
    # A format such as 0.00 "EUR/t" would give a total the wrong unit.
    total = "" if re.search(r"/|%|\bper\b", price) else price
    return {
        **{titled(role): number_format for role, number_format in given.items()},
        **dict.fromkeys(("Flow", "Inflow", "Outflow", "Unsent or unmet"), amount),
        **dict.fromkeys(("Potential", "Toll", "Distance", "Worth per unit", "Lowest cost", "Highest cost"), price),
        **{"Supply": supply, "Total": total},
    }
