"""Check the answer to a minimum-cost flow problem.

An optimum is proved by complementary slackness. Infeasibility is proved by an *overloaded cut*: a set of nodes with
more net supply than can leave it, or more net demand than can enter. Unboundedness is proved by a negative cycle of
unlimited capacity.

If the supplies are limits, or fail to balance by a rounding error, a cut proves that no more can be delivered, and the
duals prove that the cost is least. A flow may violate a rounded bound by a rounding error, but only if an overloaded
cut shows that no flow keeps the bounds.
"""

from contextlib import suppress
from typing import NamedTuple

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems import rounding
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.solvers.certificates import conditions, limits, quadratic
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.network import Network, network_of
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


class Feasible(NamedTuple):
    """There are `leftovers` if the supplies are limits, or if the flow misses them by a rounding error.

    `overrun` is the flow's total violation of rounded bounds, and `breach` is the message for the first of them.
    """

    leftovers: Rationals | None
    overrun: Exact = 0
    breach: str = ""


def check(problem: MinCostFlow, solution: Solution, poll: Poll) -> None:
    if solution.status == "infeasible":
        check_overload(network_for_cut(problem, solution), solution)
        return
    network, flows = network_and_flows(problem, solution, poll)
    leftovers, overrun, breach = check_feasible(network, flows)
    if overrun:
        try:
            check_overload(network, solution)
        except RejectedError:
            raise RejectedError(f"{breach}, and no cut shows that a flow within the bounds is impossible") from None
    if solution.status == "unbounded":
        conditions.check_negative_cycle(network, solution.ray, network.capacity, network.cost)
        limits.check_unlimited_nodes(network, solution.ray)
        quadratic.check_linear_ray(network, solution.ray)
        return
    conditions.check_value(solution, quadratic.cost_of(network, flows), "the cost of the flow")
    limits.check_stated_leftovers(network, solution, leftovers)
    potentials = conditions.potentials_of(network, solution)
    if leftovers is not None and network.fair:
        from netflow_cli.solvers.certificates.shares import check_shares

        check_shares(network, solution, flows, leftovers)
        # The shares fix what each demand gets, so only the choice of suppliers remains to be checked.
        supplies = Rationals.where(network.supplying, network.supply, Rationals.zeros(network.node_count))
        limits.check_choice(network._replace(supply=supplies), leftovers, potentials, any_amount=False)
    elif leftovers is not None:
        if not network.partial and not overrun:
            limits.check_amount(network, solution, leftovers)
        limits.check_choice(network, leftovers, potentials, any_amount=network.partial)
    check_duals = conditions.check_slackness if network.quadratic is None else quadratic.check_optimal
    check_duals(network, flows, *limits.with_tolls(network, solution, flows, potentials))
    if network.quadratic is not None and solution.elements:
        raise RejectedError("the solution lists paths and cycles, which have no cost of their own with quadratic costs")
    check_elements(network, solution.elements, flows, network.cost, poll)


def network_for_cut(problem: MinCostFlow, solution: Solution) -> Network:
    if isinstance(problem, OfMatrix) and problem.is_dense:
        from netflow_cli.solvers.certificates import matrices

        return matrices.across_cut(problem, solution)
    return network_of(problem)


def network_and_flows(problem: MinCostFlow, solution: Solution, poll: Poll) -> tuple[Network, Rationals]:
    if (
        isinstance(problem, OfMatrix)
        and problem.is_dense
        and not problem.fair
        and conditions.is_priced_optimum(solution)
    ):
        from netflow_cli.solvers.certificates import matrices

        return matrices.narrowed(problem, solution, poll)
    return network_of(problem), conditions.flows_of(problem, solution)


def check_feasible(network: Network, flows: Rationals) -> Feasible:
    conditions.check_unused(network, flows, network.cost)
    if network.integer:
        quadratic.check_whole(network, flows)
    overrun, breach = _check_bounds(network, flows)
    if network.may_leave_demand:
        return Feasible(limits.leftovers_of(network, flows))
    if network.spare:
        return Feasible(_spare_supply(network, flows), overrun, breach)
    try:
        conditions.check_balance(network, flows, network.supply)
    except RejectedError as imbalance:
        return Feasible(_rounding_errors(network, flows, imbalance), overrun, breach)
    return Feasible(None, overrun, breach)


def _check_bounds(network: Network, flows: Rationals) -> tuple[Exact, str]:
    """Check the bounds of arcs and nodes, up to rounding errors. Return `overrun` and `breach`, as in `Feasible`."""
    try:
        conditions.check_bounds(network, flows, network.lower, network.capacity)
        limits.check_throughput(network, flows)
    except RejectedError as error:
        if network.may_leave_demand:
            raise
        breach = str(error)
    else:
        return 0, ""
    lower, short = _widened(network.lower, flows, -1)
    capacity, over = _widened(network.capacity, flows, 1)
    conditions.check_bounds(network, flows, lower, capacity)
    if network.node_capacity is None:
        return short + over, breach
    node_capacity, through = _widened(network.node_capacity, limits.throughput(network, flows), 1)
    limits.check_throughput(network._replace(node_capacity=node_capacity), flows)
    return short + over + through, breach


def _widened(bounds: Rationals, amounts: Rationals, sign: int) -> tuple[Rationals, Exact]:
    """Relax each bound that its amount violates only by a rounding error. Return the bounds and the total change.

    The sign is 1 for upper bounds, and -1 for lower ones.
    """
    rows = (bounds.below(amounts) if sign > 0 else amounts.below(bounds)).nonzero()[0]
    rows = rows[bounds.take(rows).rounded_mask()]
    errors = amounts.take(rows).minus(bounds.take(rows))
    errors = errors if sign > 0 else -errors
    slight = ~rounding.margins(bounds.take(rows)).below(errors)
    return bounds.replaced(rows[slight], amounts.take(rows[slight])), errors.take(slight).total()


def _spare_supply(network: Network, flows: Rationals) -> Rationals:
    """For --spare: check that every demand is met, and return the leftovers.

    A demand may be short by a rounding error. Supplies that are not used up do not count towards that tolerance.
    """
    leftovers = limits.leftovers_of(network, flows)
    is_left = leftovers.signs() > 0
    if (node := conditions.first(is_left & ~network.supplying)) is not None:
        needed = network.supply.take(~(is_left & network.supplying))
        if not rounding.is_rounding_error(needed, limits.rest_of(network.supply, leftovers)[1]):
            raise RejectedError(
                f"{network.node_name(node)} gets {format_number(leftovers[node])} less than its demand, "
                "and --spare must meet every demand"
            )
    return leftovers


def _rounding_errors(network: Network, flows: Rationals, imbalance: RejectedError) -> Rationals:
    with suppress(RejectedError):
        leftovers = limits.leftovers_of(network, flows)
        if rounding.is_rounding_error(network.supply, max(limits.rest_of(network.supply, leftovers))):
            return leftovers
    raise imbalance


def check_overload(network: Network, solution: Solution) -> None:
    """The net supply of the nodes lies outside what can be carried across their boundary (Hoffman's condition)."""
    inside, least, most = limits.carried_from(network, solution.cut, solution.bottlenecks)
    offered, wanted = (network.supply.take(inside & side).total() for side in (network.supplying, ~network.supplying))
    net = offered + wanted
    # Each supply and demand that is only a limit widens the range of the nodes' net supply.
    low = wanted if network.may_leave_demand or network.spare else net
    high = offered if network.may_leave_demand else net
    if wanted > most or offered < least:
        return
    if low <= most and high >= least:
        supply = format_number(net) if low == high else f"anything from {format_number(low)} to {format_number(high)}"
        raise RejectedError(
            f"the listed nodes do not prove infeasibility: their net supply is {supply}, "
            f"and their arcs can carry away anything from {format_number(least)} to {format_number(most)}"
        )
    miss: Exact = low - most if low > most else least - high  # type: ignore[assignment]
    counted = network.supply.take(inside) if network.spare else network.supply
    if not counted.is_integer_array and rounding.is_too_slight_for_proof(counted, miss):
        raise DualsRejectedError(
            f"the listed nodes do not prove infeasibility: they miss by {rounding.readable(miss)}, "
            "which is a rounding error"
        )
