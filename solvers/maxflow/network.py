"""What every maximum-flow method shares: integer capacities, unbounded paths, and the way back to a solution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import ratio
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_walk


class Capacities(NamedTuple):
    """Finite capacities in units of 1/scale, with the same maximum flow and minimum cuts as the problem's.

    `side` is the source side of some cut, and `bound` is its capacity. No capacity is above bound + 1.
    """

    capacity: Integers
    scale: int
    side: Mask
    bound: int


def in_rounds(solve: Callable[[MaxFlow], Solution], problem: MaxFlow, control: Control) -> Solution:
    """Solve by a method for 64-bit integers: in one call if the capacities are small enough, otherwise in rounds."""
    if not problem.capacity.is_long:
        return solve(problem)
    from netflow_cli.solvers.maxflow.rounds import solve_in_rounds

    return solve_in_rounds(problem, solve, control)


def finite_capacities(problem: MaxFlow, control: Control) -> Capacities | Solution:
    """The capacities to work with, or the verdict that the flow is unbounded."""
    scale = common_denominator(problem.capacity)
    capacity, infinite = problem.capacity.over(scale), problem.capacity.infinite
    if infinite is None:
        nodes = np.arange(problem.node_count)
        leaving = integers.total(capacity[(problem.tail == problem.source) & (problem.head != problem.source)])
        entering = integers.total(capacity[(problem.head == problem.sink) & (problem.tail != problem.sink)])
        side, bound = (nodes == problem.source, leaving) if leaving <= entering else (nodes != problem.sink, entering)
    else:
        from netflow_cli.solvers.paths.search import path_to, reach

        arcs = np.flatnonzero(infinite)
        paths = reach(problem.node_count, problem.tail[arcs], problem.head[arcs], problem.source, control)
        if paths.reached[problem.sink]:
            return _unbounded(problem, arcs[path_to(paths, problem.tail[arcs], problem.sink)].tolist())
        side = paths.reached
        bound = integers.total(capacity[side[problem.tail] & ~side[problem.head]])
    if infinite is not None or integers.magnitude(capacity) > bound + 1:
        capacity = np.minimum(integers.holding(capacity, bound + 1), bound + 1)
        if infinite is not None:
            capacity[infinite] = bound + 1
    return Capacities(integers.compact(capacity), scale, side, bound)


def end_supplies(problem: MaxFlow, amount: int) -> Integers:
    supply = integers.holding(np.zeros(problem.node_count, np.int64), amount)
    supply[problem.source], supply[problem.sink] = amount, -amount
    return supply


def optimal(flow: Integers, value: int, source_side: Mask, scale: int, stats: dict[str, int | float]) -> Solution:
    sides = Rationals((~source_side).astype(np.int64))
    return Solution("optimal", ratio(value, scale), Rationals(flow, scale), sides, stats)


def _unbounded(problem: MaxFlow, path: list[int]) -> Solution:
    explanation = f"the path {name_walk(problem, path)} from the source to the sink has no capacity limit"
    return Solution("unbounded", flows=Rationals.zeros(problem.arc_count), ray=path, explanation=explanation)
