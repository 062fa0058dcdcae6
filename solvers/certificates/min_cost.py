"""Proofs for minimum-cost flow: complementary slackness, an overloaded cut, or a negative cycle without a limit.

Where supplies are limits, or miss by a rounding error, a cut proves the amount delivered, and the duals its cost.
"""

from contextlib import suppress

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.rounding import is_rounding_error, readable
from netflow_cli.solvers.certificates import conditions, limits
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def check(problem: MinCostFlow, solution: Solution) -> None:
    if solution.status == "infeasible":
        _check_overload(problem, solution)
        return
    flows, leftovers = flows_and_leftovers(problem, solution)
    if solution.status == "unbounded":
        conditions.check_negative_cycle(problem, solution.ray, problem.capacity, problem.cost)
        if problem.node_capacity is not None:
            limits.check_unlimited_nodes(problem, solution.ray)
        return
    conditions.check_value(solution, conditions.total_cost(flows, problem.cost), "the cost of the flow")
    limits.check_stated_leftovers(problem, solution, leftovers)
    potentials = conditions.potentials_of(problem, solution)
    if leftovers is not None:
        if not problem.partial:
            limits.check_amount(problem, solution, leftovers)
        limits.check_choice(problem, leftovers, potentials, any_amount=problem.partial)
    network, potentials = limits.with_tolls(problem, solution, flows, potentials)
    reduced = conditions.ReducedCosts(network, problem.cost, potentials)
    conditions.check_slackness(problem, flows, problem.lower, problem.capacity, reduced)
    check_elements(problem, solution.elements, flows, problem.cost)


def flows_and_leftovers(problem: MinCostFlow, solution: Solution) -> tuple[Rationals, Rationals | None]:
    """A feasible flow. There are leftovers if the supplies are limits, or if it misses them by a rounding error."""
    flows = conditions.flows_of(problem, solution)
    conditions.check_bounds(problem, flows, problem.lower, problem.capacity)
    if problem.node_capacity is not None:
        limits.check_throughput(problem, flows)
    if problem.most or problem.partial:
        return flows, limits.leftovers_of(problem, flows, problem.supply)
    try:
        conditions.check_balance(problem, flows, problem.supply)
    except RejectedError as imbalance:
        return flows, _rounding_errors(problem, flows, imbalance)
    return flows, None


def _rounding_errors(problem: MinCostFlow, flows: Rationals, imbalance: RejectedError) -> Rationals:
    with suppress(RejectedError):
        leftovers = limits.leftovers_of(problem, flows, problem.supply)
        if is_rounding_error(problem.supply, max(limits.rest_of(problem.supply, leftovers))):
            return leftovers
    raise imbalance


def _check_overload(problem: MinCostFlow, solution: Solution) -> None:
    """The net supply of the nodes lies outside what can be carried across their boundary (Hoffman's condition)."""
    inside, least, most = limits.carried_from(problem, solution.cut, solution.bottlenecks)
    offered, wanted = (problem.supply.take(inside & side).total() for side in (problem.supplying, ~problem.supplying))
    if wanted > most or offered < least:
        return
    net = offered + wanted
    if problem.most or problem.partial or least <= net <= most:
        limited = problem.most or problem.partial
        supply = f"anything from {format_number(wanted)} to {format_number(offered)}" if limited else format_number(net)
        raise RejectedError(
            f"the listed nodes do not prove infeasibility: their net supply is {supply}, "
            f"and their arcs can carry away anything from {format_number(least)} to {format_number(most)}"
        )
    miss: Exact = net - most if net > most else least - net  # type: ignore[assignment]
    if not problem.supply.is_integer_array and is_rounding_error(problem.supply, miss):
        raise DualsRejectedError(
            f"the listed nodes do not prove infeasibility: they miss by {readable(miss)}, which is a rounding error"
        )
