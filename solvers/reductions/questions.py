"""Reduce a problem to a plain one that the algorithms understand, and convert their answer back.

The steps come in this order:

1. Forbidden arcs become loops without flow.
2. Nodes with a capacity are split.
3. Several sources are merged into one, and so are several sinks.
4. Slack nodes are added if the supplies are limits, or fail to balance by a rounding error.

At each step the problem's own nodes and arcs keep their numbers. A plain problem needs no step, and imports none.
"""

from collections.abc import Callable

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control

Solve = Callable[[Problem], Solution]


def answer(problem: Problem, solve: Solve, auto: Solve, control: Control) -> Solution:
    """Solve the problem. `solve` runs the chosen algorithm on a plain problem, and `auto` solves auxiliary ones."""
    allowed = closed(problem)
    if isinstance(allowed, MinCostFlow):
        return _min_cost(allowed, solve, auto)
    if isinstance(allowed, MaxFlow) and allowed.needs_further_nodes:
        from netflow_cli.solvers.reductions.terminals import solve_with_one_pair

        return solve_with_one_pair(allowed, solve)
    forbidden = problem.forbidden
    if isinstance(allowed, Assignment) and (allowed.most or forbidden is not None):
        from netflow_cli.solvers.reductions.to_min_cost import solve_as_min_cost

        solution = solve_as_min_cost(allowed, lambda reduced: _min_cost(reduced, solve, auto), control)
    else:
        solution = solve(allowed)
    if isinstance(allowed, Assignment) and allowed.partial:
        from netflow_cli.solvers.reductions.least_delivery import deliver_least

        solution = deliver_least(allowed, solution, auto)
    if forbidden is not None and problem.column("capacity") is None and solution.flows is not None:
        # Forbidden arcs became loops of cost 0. This problem has no capacities, so a solver may have used them.
        solution.flows = filled(Rationals.of(solution.flows), forbidden, 0)
    return solution


def may_need_further_nodes(problem: Problem) -> bool:
    """Whether a reduction may add nodes. Supplies that are not whole may need slack nodes for a rounding error."""
    return problem.needs_further_nodes or (isinstance(problem, MinCostFlow) and not problem.supply.is_integer_array)


def as_seen(problem: Problem, *, by_min_cost: bool) -> Problem:
    """A plain problem on which to test whether an algorithm applies. The result holds for the given problem too."""
    if not problem.needs_further_nodes:
        return closed(problem)
    if isinstance(problem, MaxFlow) and not by_min_cost:
        from netflow_cli.solvers.reductions.terminals import with_one_pair

        return with_one_pair(problem)
    # The graph that the algorithm gets in two_stages.py. Its numbers do not matter here.
    return MinCostFlow(tail=problem.tail, head=closed(problem).head, cost=0, labels=problem.labels)


def _min_cost(problem: MinCostFlow, solve: Solve, auto: Solve) -> Solution:
    verdict = None
    if not problem.needs_further_nodes and (problem.supply.is_integer_array or problem.supply.total() == 0):
        verdict = solve(problem)
        if verdict.status != "infeasible":
            return verdict
    from netflow_cli.solvers.reductions.supplies import solve_supplies

    return solve_supplies(problem, solve, auto, verdict)
