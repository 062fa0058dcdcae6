"""Proofs for minimum-cost flow: complementary slackness, an overloaded cut, or a negative cycle without a limit."""

from netflow_cli.instances.classic import MinCostFlow
from netflow_cli.instances.rationals import Rationals
from netflow_cli.instances.solution import Solution
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.elements import check_elements


def check(problem: MinCostFlow, solution: Solution) -> None:
    if solution.status == "infeasible":
        conditions.check_cut(problem, solution.cut, problem.lower, problem.capacity, problem.supply)
        return
    flows = feasible_flows(problem, solution)
    if solution.status == "unbounded":
        conditions.check_negative_cycle(problem, solution.ray, problem.capacity, problem.cost)
        return
    conditions.check_value(solution, conditions.total_cost(flows, problem.cost), "the cost of the flow")
    reduced = conditions.reduced_costs(problem, problem.cost, conditions.potentials_of(problem, solution))
    conditions.check_slackness(problem, flows, problem.lower, problem.capacity, reduced)
    check_elements(problem, solution.elements, flows, problem.cost)


def feasible_flows(problem: MinCostFlow, solution: Solution) -> Rationals:
    flows = conditions.flows_of(problem, solution)
    conditions.check_bounds(problem, flows, problem.lower, problem.capacity)
    conditions.check_balance(problem, flows, problem.supply)
    return flows
