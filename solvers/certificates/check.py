"""The checker: a solution stands only if its own proof holds, in exact arithmetic.

It searches for nothing, and reads the problem as the user gave it. With the algorithms it shares only the arithmetic on
columns and the definition of a rounding error.
"""

from importlib import import_module

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates.conditions import Poll, check_absent, keep_going
from netflow_cli.solvers.certificates.rejection import RejectedError

# For each kind, the module that checks it, and what an optimum may state at the nodes beside its duals.
_CHECKERS = {
    "min": ("min_cost", ("leftover", "toll")),
    "max": ("max_flow", ("toll",)),
    "asn": ("assignment", ("leftover",)),
    "sp": ("distances", ()),
    "gen": ("gains", ()),
    "gmin": ("gains", ()),
    "dyn": ("over_time", ()),
}


def check(problem: Problem, solution: Solution, poll: Poll = keep_going) -> None:
    """Raise RejectedError unless the solution proves its verdict. A long check calls `poll`, which may raise."""
    import_module(f"{__package__}.{check_form(problem, solution)}").check(problem, solution, poll)


def check_form(problem: Problem, solution: Solution) -> str:
    """The solution gives a verdict, and states nothing that has no place in it. Gives the module for the rest."""
    if solution.status not in ("optimal", "infeasible", "unbounded"):
        raise RejectedError(f"the solution's status is {solution.status}, so there is nothing to prove")
    module, allowed = _CHECKERS[problem.kind]
    for name, stated in (("leftover", solution.leftovers), ("toll", solution.tolls)):
        if stated is not None and (solution.status != "optimal" or name not in allowed):
            check_absent(problem, stated, name)
    return module
