"""Find the arcs that delay a flow over time, such as the doors in an evacuation.

They are the arcs of a minimum cut over time. The cut is taken for the horizon or, for a quickest flow, for one step
less than the quickest time. Every schedule that delivers the most by then keeps these arcs full while they cross the
cut.

More capacity on any other single arc cannot help. To find out whether it helps on an arc of the cut, the problem is
solved again with that arc's capacity doubled.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import ArcReport, Explanation, NodeReport
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import counted, format_number
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis.explain.rows import arc_reports
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.base.wording import name_nodes, name_walk

# Testing an arc takes up to two solves, so only this many are tested unless the user names the arcs.
_MOST_TRIED = 12
_NAMED = 3

_Spans = list[tuple[int, int]]


def explain_over_time(
    problem: FlowOverTime, given: Solution | None, arcs: Indices | None, control: Control
) -> Explanation:
    """Explain the answer by a minimum cut. A given solution is only verified, as the cut fits every optimum."""
    if given is not None:
        control.progress("checking the solution")
        verify(problem, given, control)
    control.progress("solving")
    problem = problem.replace(earliest_arrival=False, quickest=problem.amount)
    solution = registry.run(registry.AUTO, problem, control)
    if solution.status == "unbounded":
        rows = arc_reports(problem, np.asarray(solution.ray, np.int32), "unlimited", None)
        return Explanation("unbounded", solution.explanation, arcs=rows)
    if solution.status == "infeasible":
        return _never(problem, solution)
    value = solution.value or 0
    if problem.amount is not None and not value:
        return Explanation("optimal", "everything arrives at once", 0)
    short = problem if problem.amount is None else problem.replace(quickest=None, horizon=value - 1)
    most = solution if short is problem else registry.run(registry.AUTO, short, control)
    control.progress("explaining")
    sides = _source_side(short, most)
    full = _steps_in_cut(short, sides)
    cut = sorted(full, key=lambda arc: -full[arc])
    shown = np.array(cut if arcs is None else arcs, np.int32)
    own = given.flows if given is not None and given.flows is not None else solution.flows
    rows = arc_reports(
        problem, shown, "asked", Rationals.of(own), full_for=[full.get(arc, 0) for arc in shown.tolist()]
    )
    complete = True
    try:
        for place, row in enumerate(rows[: _MOST_TRIED if arcs is None else None]):
            rows[place] = _widened(problem, short, solution, most, row, control)
    except TimeLimitReachedError:
        complete = False
    rows = [row._replace(role="holds up") if row.full_for else row for row in rows]
    rows.sort(key=lambda row: arcs is None and not row.raises)
    limits = _full_sinks(short, sides, most)
    summary = _in_words(problem, short, solution, most, cut, limits)
    return Explanation("optimal", summary, value, None, rows, limits, complete)


def _source_side(problem: FlowOverTime, solution: Solution) -> list[_Spans]:
    """For each node, the intervals (first, last) of time in which it is on the source side of the cut."""
    horizon = problem.deadline
    sides = [[(int(time), horizon)] if time <= horizon else [] for time in Rationals.of(solution.potentials)]
    for node, first, last in solution.spans:
        sides[node].append((first, last))
    return sides


def _steps_in_cut(problem: FlowOverTime, sides: Sequence[_Spans]) -> dict[int, int]:
    """The arcs with departures that leave the source side and arrive in time, and the number of such steps."""
    table, steps = problem.timetable, defaultdict[int, int](int)
    tails, heads = problem.tail.tolist(), problem.head.tolist()
    periods = (each.tolist() for each in (table.arc, table.first, table.last(problem.deadline), table.transit))
    for arc, begin, end, transit in zip(*periods):
        for first, last in sides[tails[arc]]:
            first, last = max(first, begin), min(last, end)
            inside = (min(last, high - transit) - max(first, low - transit) + 1 for low, high in sides[heads[arc]])
            if (crossing := last - first + 1 - sum(max(0, each) for each in inside)) > 0:
                steps[arc] += crossing
    return steps


def _widened(
    problem: FlowOverTime, short: FlowOverTime, solution: Solution, most: Solution, row: ArcReport, control: Control
) -> ArcReport:
    """Fill in what doubling this arc's capacity would bring.

    The value is concave in each capacity, so doubling helps if and only if any increase does. For that test, a capacity
    of 0 is raised to 1.
    """
    if not row.full_for:
        return row._replace(raises=False, if_doubled=solution.value)

    def value_of(asked: FlowOverTime, closed: int) -> Any:
        def doubled(column: Rationals, rows: Any) -> Rationals:
            return column.replaced(rows, Rationals.of([2 * each or closed for each in column.take(rows)]))

        changes = asked.changes
        changes = changes._replace(capacity=doubled(changes.capacity, np.flatnonzero(changes.arc == row.arc)))
        wider = asked.replace(capacity=doubled(asked.capacity, np.array([row.arc])), changes=changes)
        return registry.run(registry.AUTO, wider, control).value

    raises = value_of(short, 1) > most.value
    return row._replace(raises=raises, if_doubled=value_of(problem, 0) if raises else solution.value)


def _full_sinks(problem: FlowOverTime, sides: Sequence[_Spans], most: Solution) -> list[NodeReport]:
    if (supply := problem.supply) is None or most.value == supply.take(problem.sources).total():
        return []
    full = [node for node in problem.sinks.tolist() if sides[node]]
    return [NodeReport(problem.labels[node], "limit", None, -supply[node]) for node in full]


def _in_words(
    problem: FlowOverTime, short: FlowOverTime, solution: Solution, most: Solution, cut: list[int], limits: list[Any]
) -> str:
    step = problem.origin.step if problem.origin else None

    def when(steps: Any) -> str:
        return f"step {format_number(steps)}" + (f" ({step.spelled(steps)})" if step else "")

    arrived = format_number(most.value or 0)
    if problem.amount is not None:
        opening = (
            f"all {format_number(problem.amount)} can arrive by {when(solution.value)}, only {arrived} a step sooner"
        )
    elif problem.supply is not None and most.value == problem.supply.take(problem.sources).total():
        return (
            f"all {arrived} can arrive by {when(short.deadline)}; ask for the quickest time to see what holds them up"
        )
    else:
        opening = f"{arrived} can arrive by {when(short.deadline)}"
    causes = [name_walk(problem, [arc]) for arc in cut[:_NAMED]]
    causes += [counted(len(cut) - _NAMED, "more arc")] * (len(cut) > _NAMED)
    causes += [f"the room at {counted(len(limits), 'sink')}"] * bool(limits)
    if not causes:
        return f"{opening}; travel times alone hold it up, so no wider arc would help"
    return f"{opening}; held up by {', '.join(causes)}"


def _never(problem: FlowOverTime, solution: Solution) -> Explanation:
    """Explain why the amount can never arrive: part of it cannot leave the nodes of the cut."""
    supply, inside = problem.supply, set(solution.cut)
    nodes = [
        NodeReport(problem.labels[node], "proof", None if supply is None else supply[node]) for node in solution.cut
    ]
    leaving = [
        arc for arc, (tail, head) in enumerate(zip(problem.tail, problem.head)) if tail in inside and head not in inside
    ]
    stuck = [node for node in problem.sources.tolist() if node in inside]
    summary = solution.explanation + (f"; not all can get out from {name_nodes(problem, stuck)}" if stuck else "")
    return Explanation(
        "infeasible", summary, arcs=arc_reports(problem, np.array(leaving, np.int32), "bottleneck", None), nodes=nodes
    )
