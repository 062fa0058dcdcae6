"""Check the answer to an assignment problem.

An optimum is proved by duals that meet complementary slackness. Infeasibility is proved by a set of nodes that violates
Hall's condition.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.solvers.certificates import conditions, limits, min_cost
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.network import Network, network_of
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def check(problem: Assignment, solution: Solution, poll: Poll) -> None:
    if solution.status == "unbounded":
        raise RejectedError("an assignment problem is never unbounded: it has finitely many matchings")
    if solution.status == "infeasible":
        _check_violator(problem, solution)
        return
    network, flows = _network_and_flows(problem, solution, poll)
    check_matching(network, flows)
    conditions.check_value(solution, conditions.total_cost(flows, network.cost), "the cost of the matching")
    potentials, sign = conditions.potentials_of(network, solution), -1 if problem.maximize else 1
    conditions.check_slackness(network, flows, potentials, network.head, sign)
    leftovers = limits.leftovers_of(network, flows) if network.most or network.partial else None
    limits.check_stated_leftovers(network, solution, leftovers)
    if leftovers is not None and network.most:
        limits.check_amount(network, solution, leftovers)
        limits.check_choice(network, leftovers, -potentials if problem.maximize else potentials, any_amount=False)
    elif leftovers is not None:
        unmatched, side, signs = leftovers.signs() > 0, network.supply.signs(), potentials.signs()
        if (node := conditions.first((side * sign * signs < 0) | (unmatched & (signs != 0)))) is not None:
            due = "0, as it is unmatched" if unmatched[node] else "at least 0" if side[node] == sign else "at most 0"
            raise DualsRejectedError(
                f"the duals do not prove optimality: {problem.node_name(node)} has dual "
                f"{format_number(potentials[node])}, which should be {due}"
            )
    check_elements(network, solution.elements, flows, network.cost, poll)


def _check_violator(problem: Assignment, solution: Solution) -> None:
    if isinstance(problem, OfMatrix):
        from netflow_cli.solvers.certificates import matrices

        network = matrices.across_cut(problem, solution) if problem.is_dense else network_of(problem)
        if problem.serves_shorter_side:
            matrices.check_shorter_side_listed(problem, solution)
            network = network._replace(most=False)
    else:
        network = network_of(problem)
    if network.partial or network.most:
        flag = "--most" if network.most else "--partial"
        raise RejectedError(f"with {flag} an assignment problem is never infeasible: nodes may stay unmatched")
    min_cost.check_overload(network, solution)


def _network_and_flows(problem: Assignment, solution: Solution, poll: Poll) -> tuple[Network, Rationals]:
    if not isinstance(problem, OfMatrix):
        return network_of(problem), conditions.flows_of(problem, solution)
    from netflow_cli.solvers.certificates import matrices

    if problem.is_dense and conditions.is_priced_optimum(solution):
        network, flows = matrices.narrowed(problem, solution, poll)
    else:
        network, flows = network_of(problem), conditions.flows_of(problem, solution)
    if problem.serves_shorter_side:
        matrices.check_shorter_side_matched(problem, flows)
    return network, flows


def check_matching(network: Network, flows: Rationals) -> None:
    conditions.check_unused(network, flows, network.cost)
    chosen = flows.signs() != 0
    if (arc := conditions.first(chosen & conditions.differ(flows, network.capacity))) is not None:
        raise RejectedError(f"{network.arc_name(arc)} carries {format_number(flows[arc])}, but a matching takes 0 or 1")
    degree = np.bincount(np.r_[network.tail[chosen], network.head[chosen]], minlength=network.node_count)
    if (node := conditions.first(degree > 1 if network.partial or network.most else degree != 1)) is not None:
        fault = f"is matched {degree[node]} times" if degree[node] else "is unmatched, but the matching must be perfect"
        raise RejectedError(f"{network.node_name(node)} {fault}")
