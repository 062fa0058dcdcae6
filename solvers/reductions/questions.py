"""Take from a problem all that the algorithms do not know, and put it back into their answer.

The steps come in this order: forbidden arcs are closed; limits at nodes become arcs; several sources or sinks are
merged; and supplies that are limits, or that miss by a rounding error, get hubs. At each step the problem's own nodes
and arcs keep their numbers. A plain problem passes straight through, and loads none of the steps.
"""

from collections.abc import Callable
from typing import Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.problems.forbidden import closed, forbidden_arcs
from netflow_cli.solvers.base.control import Control

Solve = Callable[[Any], Solution]


def answer(problem: Any, solve: Solve, auto: Solve, control: Control) -> Solution:
    """`solve` is the chosen algorithm, for plain problems. `auto` does the searches that are no part of its job."""
    forbidden, allowed = forbidden_arcs(problem), closed(problem)
    if problem.kind == "min":
        return _min_cost(allowed, solve, auto)
    if problem.kind == "max" and has_further_nodes(problem):
        from netflow_cli.solvers.reductions.terminals import solve_with_one_pair

        return solve_with_one_pair(problem, solve)
    if problem.kind == "asn" and (problem.most or forbidden is not None):
        from netflow_cli.solvers.reductions.to_min_cost import solve_as_min_cost

        solution = solve_as_min_cost(allowed, lambda reduced: _min_cost(reduced, solve, auto), control)
    else:
        solution = solve(allowed)
    if forbidden is not None and problem.kind in ("asn", "sp") and solution.flows is not None:
        # These loops have no capacity to keep them empty.
        solution.flows = filled(solution.flows, forbidden, 0)  # type: ignore[arg-type]
    return solution


def has_further_nodes(problem: Any) -> bool:
    """Whether the problem asks for more than arcs with bounds between its nodes can say."""
    if problem.kind == "max":
        return problem.node_capacity is not None or len(problem.sources) + len(problem.sinks) > 2
    if problem.kind == "min" and problem.node_capacity is not None:
        return True
    return problem.kind in ("min", "asn") and (problem.most or problem.partial)


def may_need_further_nodes(problem: Any) -> bool:
    return has_further_nodes(problem) or (problem.kind == "min" and not problem.supply.is_integer_array)


def as_seen(problem: Any, *, by_min_cost: bool) -> Any:
    """A plain problem that an algorithm applies to just if it applies to this one."""
    if not has_further_nodes(problem):
        return closed(problem)
    from netflow_cli.solvers.reductions import terminals, two_stages

    return two_stages.own_network(closed(problem)) if by_min_cost else terminals.with_one_pair(problem)


def _min_cost(problem: Any, solve: Solve, auto: Solve) -> Solution:
    verdict = None
    if not has_further_nodes(problem) and (problem.supply.is_integer_array or problem.supply.total() == 0):
        verdict = solve(problem)
        if verdict.status != "infeasible":
            return verdict
    from netflow_cli.solvers.reductions.supplies import solve_supplies

    return solve_supplies(problem, solve, auto, verdict)
