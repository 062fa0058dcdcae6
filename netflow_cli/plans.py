"""What a plan workbook needs from the solvers: the arcs and nodes that are worth widening."""

from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.analysis.explain.answers import explain
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.rejection import RejectedError

# The search may take a moment, and about as long again as writing the plan does.
_SECONDS, _SECONDS_PER_ARC = 3, 1e-4


def worth_widening(problem: Problem, solution: Solution) -> Explanation | None:
    """The explanation for a plan. It is None without capacities, if `explain` does not apply, or for a wrong flow."""
    if problem.is_of_points:
        return None
    if solution.status not in ("optimal", "infeasible") or "capacity" not in problem.declared_columns:
        return None
    try:
        return explain(problem, solution, None, Control(_SECONDS + _SECONDS_PER_ARC * problem.arc_count))
    except (InputError, RejectedError):
        return None
