"""Repeat a static flow where that is enough, and expand the network over time elsewhere."""

from netflow_cli.instances.over_time import FlowOverTime
from netflow_cli.instances.solution import Solution
from netflow_cli.solvers.algorithm import load
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.overtime.catalog import EXPANDED, REPEATED


def solve(problem: FlowOverTime, control: Control) -> Solution:
    algorithm = REPEATED if problem.stationary and problem.supply is None else EXPANDED
    solution = load(algorithm.run)(problem, control)
    solution.algorithm = algorithm.name
    return solution
