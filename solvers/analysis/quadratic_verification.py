"""Verify a continuous flow with quadratic costs, which another program may have computed in floating point.

Such a flow violates its balances and bounds in the last digits. Let L be its largest amount. It is accepted if some
exactly feasible flow differs from it by at most 1e-9 * L on every arc, and is optimal within the allowed gap.

If it comes without duals, its cost is compared with that of netflow's own flow, which is proved to the default gap.
Each of the two may be off by that gap, so the verdict states twice the default. An absolute gap that the user allows
covers both errors together.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import filled, magnitudes
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number, to_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.quadratic import MAX_GAP, unit_costs_at
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates import conditions, limits, min_cost, quadratic
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.certificates.network import Network, network_of
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError

# Gives netflow's own answer, checked.
Solve = Callable[[MinCostFlow], Solution]


def verify(problem: MinCostFlow, solution: Solution, solve: Solve, control: Control) -> str:
    """The verdict on a claimed optimum, in words. Raises RejectedError if it does not stand."""
    network = network_of(problem)
    if solution.flows is None:
        solution = replace(solution, flows=Rationals.zeros(problem.arc_count))
    given = conditions.flows_of(problem, solution)
    conditions.check_unused(network, given, network.cost)
    with suppress(RejectedError):
        check(problem, solution, control.check)
        return _verdict(network, given, 1, "the solution's duals")
    own = solve(problem.asking(absolute_gap=None))
    if own.status != "optimal":
        raise RejectedError(f"the solution says optimal, but the problem is {own.status}: {own.explanation}")
    try:
        _check_amounts(network, given, own)
        flows, note = given, ""
    except RejectedError as fault:
        flows, distance = _feasible_near(problem, given, own, solve, fault)
        note = f"; the flow is within {readable(distance)} of a feasible one on each arc"
    value, tolerance = quadratic.cost_of(network, flows), quadratic.tolerance_for(network, flows)
    _check_value(solution, quadratic.cost_of(network, given), tolerance)
    if flows is given:
        limits.check_stated_leftovers(network, solution, min_cost.check_feasible(network, flows).leftovers)
    least = quadratic.cost_of(network, Rationals.of(own.flows))
    default_gap = _default_gap(network, flows)
    if value - least > (tolerance if solution.potentials is not None else max(default_gap, tolerance - default_gap)):
        raise RejectedError(
            f"the flow is not optimal: it costs {readable(value)}, and another costs {readable(value - least)} less"
        )
    if solution.potentials is None:
        return _verdict(network, flows, 2, "the duals that netflow found") + note
    cut = {"cut": own.cut, "bottlenecks": own.bottlenecks}
    try:
        check(problem, replace(solution, value=value, flows=flows, leftovers=None, **cut), control.check)  # type: ignore[arg-type]
    except DualsRejectedError as error:
        raise RejectedError(f"{error}; the flow itself is optimal") from None
    return _verdict(network, flows, 1, "the solution's duals") + note


def _default_gap(network: Network, flows: Rationals) -> Exact:
    return quadratic.tolerance_for(network._replace(absolute_gap=None), flows)


def _verdict(network: Network, flows: Rationals, gaps: int, proof: str) -> str:
    """The verdict in words. The proved gap is `gaps` times the default, or the user's absolute gap if larger."""
    value = quadratic.cost_of(network, flows)
    proved = max(gaps * _default_gap(network, flows), network.absolute_gap or 0)
    gap = f"a relative gap of {float(gaps * MAX_GAP):g}"
    if proved > gaps * MAX_GAP * max(value, -value):
        gap = f"an absolute gap of {readable(proved)}"
    return f"optimal with value {format_number(value)}, proved to {gap} by {proof}"


def _check_value(solution: Solution, actual: Exact, tolerance: Exact) -> None:
    with suppress(InputError, OverflowError):
        if solution.value is None or -tolerance <= to_number(solution.value) - actual <= tolerance:
            return
    conditions.check_value(solution, actual, "the cost of the flow")


def _check_amounts(network: Network, flows: Rationals, own: Solution) -> None:
    """The flow is feasible and, unless it may choose the amount, delivers as much as netflow's own."""
    ours = min_cost.check_feasible(network, Rationals.of(own.flows))
    theirs = min_cost.check_feasible(network, flows)
    if theirs.overrun and not ours.overrun:
        raise RejectedError(theirs.breach)
    if theirs.leftovers is not None and not network.partial:
        unsent = limits.rest_of(network.supply, theirs.leftovers)[0]
        least = 0 if ours.leftovers is None else limits.rest_of(network.supply, ours.leftovers)[0]
        if unsent > least:
            raise RejectedError(f"the flow is not the most: {readable(unsent - least)} more can be delivered")


def _feasible_near(
    problem: MinCostFlow, flows: Rationals, own: Solution, solve: Solve, fault: RejectedError
) -> tuple[Rationals, Exact]:
    """The best feasible flow within a rounding error of this one, and that distance. Raises `fault` if none exists."""
    largest = magnitudes(flows).extremes()[1]
    # A power of ten keeps the numbers short.
    digits = len(str(Fraction(largest).numerator)) - len(str(Fraction(largest).denominator))
    distance = MAX_GAP * Fraction(10) ** (digits - (Fraction(10) ** digits > largest))
    margin, forbidden = Rationals.of([distance]), problem.cost.infinite_mask()
    low, high = filled(flows.minus(margin), forbidden, 0), filled(flows.plus(margin), forbidden, 0)
    lower = Rationals.where(low.below(problem.lower), problem.lower, low)
    capacity = Rationals.where(problem.capacity.below(high), problem.capacity, high)
    if np.any(capacity.below(lower)):
        raise fault
    marginal = unit_costs_at(flows.plus(flows), problem.cost, problem.quadratic)
    near = solve(problem.replace(lower=lower, capacity=capacity, cost=marginal, quadratic=None))
    if near.status == "optimal":
        with suppress(RejectedError):
            _check_amounts(network_of(problem), Rationals.of(near.flows), own)
            return Rationals.of(near.flows), distance
    raise fault
