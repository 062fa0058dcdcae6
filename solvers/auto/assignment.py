"""Pick an engine for an assignment."""

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.classic import Assignment
from netflow_cli.solvers.auto import front_end
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.reductions.to_min_cost import solve_as_min_cost


def solve(problem: Assignment, control: Control) -> Solution:
    return solve_as_min_cost(problem, lambda reduced: front_end.solve(reduced, control), control)
