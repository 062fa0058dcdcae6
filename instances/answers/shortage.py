"""The demands that a solution leaves unmet."""

from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.rounding import readable

# A message names this many. The solution's leftovers have them all.
_NAMED = 5


class Shortage(NamedTuple):
    """The node of this label gets `missing` less than its `demand`."""

    label: Any
    missing: Exact
    demand: Exact


def shortages(problem: Problem, solution: Solution, count: int | None = None) -> list[Shortage]:
    """The `count` largest shortages, or all of them, the largest first.

    Under --partial there are none, because a demand is then left unmet by choice.
    """
    nodes, missing = _unmet(problem, solution)
    if not len(nodes) or not isinstance(problem, MinCostFlow):
        return []
    try:
        order = np.argsort(-missing.floats(), kind="stable")[:count]
    except OverflowError:
        order = np.array(sorted(range(len(nodes)), key=missing.__getitem__, reverse=True)[:count])
    rows = zip(nodes[order].tolist(), missing.take(order).tolist(), (-problem.supply.take(nodes[order])).tolist())
    return [Shortage(problem.labels[node], amount, demand) for node, amount, demand in rows]


def shortage_in_words(problem: Problem, solution: Solution) -> str:
    """Who is short and by how much, or nothing if all demands are met."""
    nodes, missing = _unmet(problem, solution)
    if not len(nodes):
        return ""
    named = [
        f"{'node ' * isinstance(label, int)}{label} is {readable(amount)} short of {readable(demand)}"
        for label, amount, demand in shortages(problem, solution, _NAMED)
    ]
    if (others := len(nodes) - _NAMED) > 0:
        named.append(f"{others:,} more {'is' if others == 1 else 'are'} short")
    return f"{readable(missing.total())} of the demand is not met: {'; '.join(named)}"


def _unmet(problem: Problem, solution: Solution) -> tuple[Any, Rationals]:
    if not isinstance(problem, MinCostFlow) or not problem.may_leave_demand or problem.partial:
        return (), Rationals.zeros(0)
    if solution.status != "optimal" or solution.leftovers is None:
        return (), Rationals.zeros(0)
    leftovers = Rationals.of(solution.leftovers)
    nodes = np.flatnonzero((problem.supply.signs() < 0) & (leftovers.signs() > 0))
    return nodes, leftovers.take(nodes)
