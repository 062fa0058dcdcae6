"""A solution as data frames of pandas, polars or Arrow."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.extras import require_extra
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import columns_to_write
from netflow_cli.parsers.solutions.plan_columns import add_input, input_of_arcs, input_of_nodes


def arcs_frame(problem: Problem, solution: Solution) -> Any:
    library, flows = _library(problem), _flows(solution)
    labels = _uniform(problem.labels, library)
    columns = {"tail": labels[problem.tail], "head": labels[problem.head], "flow": _numbers(flows)}
    data = columns_to_write(problem, "arcs")
    columns |= {name: _numbers(column) for name, column in data.items() if name != "lower" or column.any()}
    add_input(columns, [(heading, _uniform(cells, library)) for heading, cells in input_of_arcs(problem)])
    frame = _frame(columns, library)
    return frame if problem.arc_index is None or library != "pandas" else frame.set_axis(problem.arc_index)


def nodes_frame(problem: Problem, solution: Solution) -> Any:
    library, flows, count = _library(problem), _flows(solution), problem.node_count
    columns = {"node": _uniform(problem.labels, library)}
    columns |= {name: _numbers(column) for name, column in columns_to_write(problem, "nodes").items()}
    gain = problem.column("gain")
    arriving = flows if gain is None else _numbers(flows) * gain.floats()
    columns |= {"inflow": _sums(problem.head, arriving, count), "outflow": _sums(problem.tail, flows, count)}
    found = {"leftover": solution.leftovers, "potential": solution.potentials, "toll": solution.tolls}
    columns |= {name: _numbers(column) for name, column in found.items() if column is not None}
    add_input(columns, [(heading, _uniform(cells, library)) for heading, cells in input_of_nodes(problem)])
    return _frame(columns, library)


def _library(problem: Problem) -> str:
    return problem.frame_library or "pandas"


def _flows(solution: Solution) -> Column:
    """The optimal flow. With any other verdict the flow is part of the proof and not a plan, so it is refused."""
    if solution.status != "optimal" or solution.flows is None:
        reason = f": {solution.explanation}" if solution.explanation else ""
        raise InputError(f"there is no flow to put in a frame, as the status is {solution.status}{reason}")
    return solution.flows


def _frame(columns: dict[str, Any], library: str) -> Any:
    import narwhals

    module = require_extra(library, "frames", "a data frame")
    # From a list, each library infers the type of the entries. An array of objects would stay a column of objects.
    typed = {name: column.tolist() if column.dtype == object else column for name, column in columns.items()}
    return narwhals.from_dict(typed, backend=module).to_native()


def _numbers(column: Column) -> Any:
    """int64 if all are whole and fit, and otherwise float64."""
    if not isinstance(column, Rationals):
        return np.array(column)
    try:
        return np.array(column, np.int64) if column.is_integer_array and column.infinite is None else _floats(column)
    except OverflowError:
        raise InputError("this solution holds a number beyond the range of a float64") from None


def _floats(column: Rationals) -> Any:
    return np.where(column.infinite_mask(), np.inf, column.floats())


def _sums(nodes: Any, amounts: Column, count: int) -> Any:
    if not isinstance(amounts, Rationals):
        return np.bincount(nodes, amounts, count)
    # Exact sums, as the net outflows of arcs that all end at one further node.
    return _numbers(amounts.net_outflow(count + 1, nodes, np.full(len(nodes), count, np.int32)).take(slice(count)))


def _uniform(cells: Iterable[Any], library: str) -> Any:
    """An array of the cells. Only pandas lets a column mix types, so for the others such a column becomes text."""
    if isinstance(cells, range):
        return np.arange(cells.start, cells.stop, cells.step)
    values: Sequence[Any] = [float(cell) if isinstance(cell, float) else cell for cell in cells]
    kinds = set(map(type, values)) - {type(None)}
    if library != "pandas" and kinds == {int, float}:
        values = [None if cell is None else float(cell) for cell in values]
    elif library != "pandas" and (len(kinds) > 1 or tuple in kinds):
        values = [None if cell is None else str(cell) for cell in values]
    return np.fromiter(values, object, len(values))
