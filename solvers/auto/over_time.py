"""Repeat a static flow where that is enough, and expand the network over time elsewhere."""

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.auto import front_end
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.overtime import expanded, repeated


def solve(problem: FlowOverTime, control: Control) -> Solution:
    name, run = ("repeated", repeat) if problem.stationary and problem.supply is None else ("expanded", expanded.solve)
    solution = run(problem, control)
    solution.algorithm = name
    return solution


def repeat(problem: FlowOverTime, control: Control, watch: Watch = unwatched) -> Solution:
    return repeated.solve(problem, control, front_end.engine, watch)
