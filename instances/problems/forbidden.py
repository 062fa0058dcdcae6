"""Arcs that a cost or length of inf forbids, taken out of a problem without renumbering the others."""

from typing import TypeVar

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem

_Problem = TypeVar("_Problem", bound=Problem)


def emptied(problem: _Problem) -> _Problem:
    """The problem with each forbidden arc given a capacity of 0, and the neutral entry in every other column."""
    if (arcs := problem.forbidden) is None:
        return problem
    entries = {name: 0 if name == "capacity" else field.neutral for name, field in problem.declared_columns.items()}
    columns = problem.columns("arcs")
    return problem._rewritten(**{name: filled(column, arcs, entries[name]) for name, column in columns.items()})


def closed(problem: _Problem) -> _Problem:
    """As `emptied`, and each forbidden arc also becomes a loop. So it keeps its number, but joins no two nodes."""
    if (arcs := problem.forbidden) is None:
        return problem
    return emptied(problem)._rewritten(head=np.where(arcs, problem.tail, problem.head))


def check_forbidden(problem: Problem, cost: Rationals, lower: Rationals, capacity: Rationals) -> None:
    """Refuse an arc that is forbidden, and yet must carry flow."""
    if (needed := cost.infinite_mask() & ((lower.signs() > 0) | (capacity.signs() < 0))).any():
        arc = problem.arc_name(int(needed.argmax()))
        raise InputError(f"{arc} is forbidden by its cost of inf, but its bounds do not allow a flow of 0")
