"""The checker: a solution stands only if its own proof holds, in exact arithmetic.

It searches for nothing and shares no code with any algorithm, so a fault in a solver cannot hide from it.
"""

from importlib import import_module

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates.limits import without_forbidden
from netflow_cli.solvers.certificates.rejection import RejectedError

_MODULES = {
    "min": "min_cost",
    "max": "max_flow",
    "asn": "assignment",
    "sp": "distances",
    "gen": "gains",
    "gmin": "gains",
    "dyn": "over_time",
}


def check(problem: Problem, solution: Solution) -> None:
    """Raise RejectedError unless the solution proves its verdict."""
    if solution.status not in ("optimal", "infeasible", "unbounded"):
        raise RejectedError(f"the solution's status is {solution.status}, so there is nothing to prove")
    if isinstance(problem, OfMatrix):
        problem, solution = import_module(f"{__package__}.matrices").narrowed(problem, solution)
    import_module(f"{__package__}.{_MODULES[problem.kind]}").check(without_forbidden(problem, solution), solution)
