"""Arcs that a cost or length of inf forbids."""

import copy
from typing import TypeVar

import numpy as np

from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.problems.network import Problem

_Problem = TypeVar("_Problem", bound=Problem)
_PRICES = {"min": "cost", "asn": "cost", "sp": "length", "gmin": "cost"}


def forbidden_arcs(problem: Problem) -> Mask | None:
    name = _PRICES.get(problem.kind)
    return None if name is None else getattr(problem, name).infinite


def emptied(problem: _Problem) -> _Problem:
    """The problem with 0 as the cost, and any bounds, of each forbidden arc."""
    if (arcs := forbidden_arcs(problem)) is None:
        return problem
    names = (_PRICES[problem.kind], *(("lower", "capacity") if problem.kind in ("min", "gmin") else ()))
    changed = copy.copy(problem)
    vars(changed).update({name: filled(getattr(problem, name), arcs, 0) for name in names})
    return changed


def closed(problem: _Problem) -> _Problem:
    """The emptied problem, in which a forbidden arc is also a loop: it keeps its number, and joins nothing."""
    if (arcs := forbidden_arcs(problem)) is None:
        return problem
    changed = emptied(problem)
    vars(changed).update(head=np.where(arcs, problem.tail, problem.head))
    return changed
