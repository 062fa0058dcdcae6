"""Proofs for assignment: a matching with duals that no arc or unmatched node contradicts, or a Hall violator."""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.solvers.certificates import conditions, limits, min_cost
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def check(problem: Assignment, solution: Solution) -> None:
    if solution.status == "unbounded":
        raise RejectedError("an assignment problem is never unbounded: it has finitely many matchings")
    zeros, ones = Rationals.zeros(problem.arc_count), conditions.uniform(problem.arc_count, 1)
    side = np.where(problem.is_left, 1, -1)
    if solution.status == "infeasible":
        if problem.partial or problem.most:
            flag = "--most" if problem.most else "--partial"
            raise RejectedError(f"with {flag} an assignment problem is never infeasible: nodes may stay unmatched")
        min_cost.check(_as_transport(problem), solution)
        return
    flows = feasible_flows(problem, solution)
    conditions.check_value(solution, conditions.total_cost(flows, problem.cost), "the cost of the matching")
    potentials, sign = conditions.potentials_of(problem, solution), -1 if problem.maximize else 1
    reduced = conditions.ReducedCosts(problem, problem.cost, potentials)
    conditions.check_slackness(problem, flows, zeros, ones, reduced, sign)
    if problem.most:
        network = _as_transport(problem)
        leftovers = limits.leftovers_of(problem, flows, network.supply)
        limits.check_stated_leftovers(problem, solution, leftovers)
        limits.check_amount(network, solution, leftovers)
        limits.check_choice(network, leftovers, -potentials if problem.maximize else potentials, any_amount=False)
    if problem.partial:
        unmatched = conditions.net_outflow(problem, flows).signs() == 0
        signs = potentials.signs()
        if (node := conditions.first((side * sign * signs < 0) | (unmatched & (signs != 0)))) is not None:
            due = "0, as it is unmatched" if unmatched[node] else "at least 0" if side[node] == sign else "at most 0"
            raise DualsRejectedError(
                f"the duals do not prove optimality: {problem.node_name(node)} has dual "
                f"{format_number(potentials[node])}, which should be {due}"
            )
    check_elements(problem, solution.elements, flows, problem.cost)


def _as_transport(problem: Assignment) -> MinCostFlow:
    side = np.where(problem.is_left, 1, -1)
    return MinCostFlow(tail=problem.tail, head=problem.head, cost=0, capacity=1, supply=side, labels=problem.labels)


def feasible_flows(problem: Assignment, solution: Solution) -> Rationals:
    flows = conditions.flows_of(problem, solution)
    chosen = flows.signs() != 0
    if (arc := conditions.first(chosen & conditions.differ(flows, conditions.uniform(len(flows), 1)))) is not None:
        raise RejectedError(f"{problem.arc_name(arc)} carries {format_number(flows[arc])}, but a matching takes 0 or 1")
    degree = np.bincount(np.r_[problem.tail[chosen], problem.head[chosen]], minlength=problem.node_count)
    if (node := conditions.first(degree > 1 if problem.partial or problem.most else degree != 1)) is not None:
        fault = f"is matched {degree[node]} times" if degree[node] else "is unmatched, but the matching must be perfect"
        raise RejectedError(f"{problem.node_name(node)} {fault}")
    return flows
