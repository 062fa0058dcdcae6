"""Shrink a problem between two sets of points to the pairs that carry flow, which are few enough to list."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.deferred import ScatteredFloats, nonzero_entries
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem

_Problem = TypeVar("_Problem", bound=Problem)


def in_use(problem: _Problem, solution: Solution) -> tuple[_Problem, Solution]:
    """The problem with only the pairs that carry flow as its arcs, and the solution on those arcs.

    A problem that is not between points is returned unchanged.
    """
    if not isinstance(problem, OfMatrix) or not problem.is_of_points:
        return problem, solution
    if solution.flows is None:
        return problem.part(np.zeros(0, np.int64)), solution
    cells, amounts = nonzero_entries(solution.flows)
    flows = amounts.floats() if isinstance(solution.flows, ScatteredFloats | np.ndarray) else amounts
    elements = [each._replace(arcs=tuple(np.searchsorted(cells, each.arcs).tolist())) for each in solution.elements]
    return problem.part(cells), replace(solution, flows=flows, elements=elements)
