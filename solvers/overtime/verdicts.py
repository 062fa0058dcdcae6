"""The answers that need no schedule: nothing to send, no bound, or an amount that can never arrive."""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_walk
from netflow_cli.solvers.overtime import schedule
from netflow_cli.solvers.overtime.amounts import filled
from netflow_cli.solvers.overtime.cuts import Cut
from netflow_cli.solvers.paths.search import path_to, reach, shortest_paths


def without_search(problem: FlowOverTime, control: Control) -> Solution | None:
    """The answer if the amount is 0, or if a stationary network from a source to a sink has no optimum."""
    if problem.amount == 0:
        return schedule.with_routes(problem, 1, 0, [], Cut(filled(problem.node_count, 0)))
    if problem.source is None or problem.sink is None or not problem.stationary:
        return None
    infinite = problem.capacity.infinite_mask()
    if problem.amount is not None:
        usable = infinite | (problem.capacity.numerator > 0)
        reached = reach(problem.node_count, problem.tail[usable], problem.head[usable], problem.source, control).reached
        return None if reached[problem.sink] else never_arrives(problem, 0, 1, Cut((~reached).astype(np.int64)), 0)
    if not infinite.any():
        return None
    arcs = np.flatnonzero(infinite)
    tail = problem.tail[arcs]
    paths = shortest_paths(problem.node_count, tail, problem.head[arcs], problem.transit[arcs], problem.source, control)
    if paths.reached[problem.sink] and int(paths.distance[problem.sink]) <= problem.deadline:
        return unbounded(problem, arcs[path_to(paths, tail, problem.sink)].tolist())
    return None


def unbounded(problem: FlowOverTime, arcs: list[int]) -> Solution:
    explanation = (
        f"the path {name_walk(problem, arcs)} has no limit and arrives by time {format_number(problem.deadline)}"
    )
    return Solution("unbounded", ray=arcs, explanation=explanation)


def never_arrives(problem: FlowOverTime, most: int, scale: int, cut: Cut, settled: int) -> Solution:
    """The verdict that the amount cannot arrive. The cut has capacity most/scale, and is constant after `settled`."""
    outside = cut.joins > settled
    joins = Rationals(np.where(outside, 0, cut.joins), 1, outside) if settled else None
    amounts = f"{format_number(problem.amount or 0)} is wanted, but at most {format_number(ratio(most, scale))}"
    explanation = f"{amounts} can arrive, however long the horizon"
    nodes = np.flatnonzero(~outside).tolist()
    return Solution("infeasible", potentials=joins, cut=nodes, spans=cut.spans, explanation=explanation)


def exhausted_cut(problem: FlowOverTime) -> Cut:
    """The proof that all is sent: a cut of the supplies or of the demands, whichever are smaller."""
    surplus = 0 if problem.supply is None else problem.supply.total()
    return Cut(filled(problem.node_count, 0 if surplus > 0 else problem.deadline + 1))
