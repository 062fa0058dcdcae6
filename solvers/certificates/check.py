"""The checker. It accepts a solution only if the proof that comes with it holds, in exact arithmetic.

It never searches for a missing proof, and it reads the problem as the user gave it. It imports no algorithm. What
it shares with them is in instances/: the arithmetic on columns, the formulas of costs, and the allowed errors and gaps.
"""

from importlib import import_module

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates.conditions import Poll, check_absent, keep_going
from netflow_cli.solvers.certificates.rejection import RejectedError

# For each kind of problem: the module that checks it, and the values by node, other than duals, that an optimum may
# state.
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
    """Check that the solution has a verdict and no values that do not apply. Return the name of its checking module."""
    if solution.status not in ("optimal", "infeasible", "unbounded"):
        raise RejectedError(f"the solution's status is {solution.status}, so there is nothing to prove")
    module, allowed = _CHECKERS[problem.kind]
    for name, stated in (("leftover", solution.leftovers), ("toll", solution.tolls)):
        if stated is not None and (solution.status != "optimal" or name not in allowed):
            check_absent(problem, stated, name)
    return module
