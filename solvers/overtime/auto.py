"""Repeat a static flow where that is enough, and expand the network over time elsewhere."""

from netflow_cli.instances.over_time import FlowOverTime
from netflow_cli.instances.solution import Solution
from netflow_cli.solvers.algorithm import load
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.overtime.catalog import EXPANDED, REPEATED
from netflow_cli.solvers.overtime.sizes import sweep_size


def solve(problem: FlowOverTime, control: Control) -> Solution:
    algorithm = REPEATED if _repeats(problem) else EXPANDED
    solution = load(algorithm.run)(problem, control)
    solution.algorithm = algorithm.name
    return solution


def _repeats(problem: FlowOverTime) -> bool:
    if not problem.stationary or problem.supply is not None:
        return False
    # The routes of an earliest-arrival flow grow faster with the network than its expansion does at a short horizon.
    if problem.earliest_arrival and problem.amount is None and problem.horizon < problem.node_count:
        return not sweep_size(problem, problem.horizon).fits()
    return True
