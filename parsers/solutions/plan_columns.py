"""The input's columns that the problem does not hold, such as a carrier's name, for a plan to show again."""

from collections.abc import Iterable, Iterator
from typing import Any

from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables.columns import Cells
from netflow_cli.parsers.tables.workbook_writer import as_typed

_Headed = tuple[str, Iterable[Any]]


def input_of_arcs(problem: Problem) -> Iterator[_Headed]:
    for heading, cells in problem.origin.arc_columns if problem.origin else ():
        yield heading, _typed(cells)


def input_of_nodes(problem: Problem) -> Iterator[_Headed]:
    if origin := problem.origin:
        for heading, cells in origin.node_columns:
            yield heading, map(dict(zip(origin.listed.tolist(), _typed(cells))).get, range(problem.node_count))


def add_input(columns: dict[str, Any], others: Iterable[_Headed], reserved: Iterable[str] = ()) -> None:
    """A heading that is taken, or `reserved` for the plan's own use, is marked as the input's."""
    taken = {heading.casefold() for heading in (*columns, *reserved)}
    for heading, cells in others:
        while heading.casefold() in taken:
            heading += " (input)"
        columns[heading] = cells
        taken.add(heading.casefold())


def _typed(cells: Iterable[Any]) -> Iterable[Any]:
    return map(as_typed, cells) if isinstance(cells, Cells) else cells
