"""Check the answer to a problem with gains against its certificate.

With potentials d, an arc's reduced cost is cost + d(tail) - gain * d(head); a `p gen` arc costs nothing. A balanced
flow is optimal if it is at its lower bound where that is positive, and at its capacity where it is negative.
An exact answer, and every proof of infeasibility or unboundedness, is checked exactly. For an answer in floating
point, see gain_rounding.py.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.certificates import gain_terms as terms
from netflow_cli.solvers.certificates.gain_elements import Ledger, check_elements
from netflow_cli.solvers.certificates.gain_rounding import check_rounded
from netflow_cli.solvers.certificates.gain_terms import WithGains, cost_of, lower_of, shown, supply_of, terminals_of
from netflow_cli.solvers.certificates.rejection import RejectedError


def check(problem: WithGains, solution: Solution) -> None:
    """For an algorithm's answer. A rounded one is its own reference, so one from elsewhere must go to `verify`."""
    if solution.status == "infeasible":
        _check_farkas_prices(problem, solution)
    elif solution.status == "unbounded":
        exact_outcome(problem, solution)
        _check_ray(problem, solution)
    elif solution.status != "optimal":
        raise RejectedError("the solution gives no verdict")
    elif is_rounded(solution):
        check_rounded(problem, solution, solution)
    else:
        check_exact(problem, solution)


def is_rounded(solution: Solution) -> bool:
    return isinstance(solution.flows, np.ndarray) or any(map(solution.stats.get, ("gap", "absolute_gap")))


def check_exact(problem: WithGains, solution: Solution) -> list[Exact]:
    """Gives each node's excess."""
    flow = _exact(solution.flows, problem.arc_count, "flows")
    excess = _check_feasible(problem, flow)
    value = _value(problem, flow, excess)
    if solution.value != value:
        raise terms.wrong_value(solution, value)
    price = _exact(solution.potentials, problem.node_count, "duals")
    for node, fixed in terminals_of(problem).items():
        if price[node] != fixed:
            raise terms.wrong_price(problem, node, price[node], fixed)
    for arc, (tail, head, lower, capacity, cost, gain) in enumerate(_arcs(problem)):
        reduced = cost + price[tail] - gain * price[head]
        if (reduced > 0 and flow[arc] != lower) or (reduced < 0 and flow[arc] != capacity):
            raise terms.not_proved(problem, arc, reduced, flow[arc])
    if solution.elements:
        data = problem.gain.tolist(), cost_of(problem).tolist(), terminals_of(problem)
        ledger = Ledger(terms.finite, flow, *data, [0] * problem.arc_count, [0] * problem.node_count, 0)
        check_elements(problem, solution.elements, ledger)
    return excess


def exact_outcome(problem: WithGains, solution: Solution) -> Exact:
    """The value of the flow, which must be exactly feasible."""
    flow = _exact(solution.flows, problem.arc_count, "flows")
    return simplest(_value(problem, flow, _check_feasible(problem, flow)))


def _check_feasible(problem: WithGains, flow: Sequence[Exact]) -> list[Exact]:
    """Check the bounds and the balance of an exact flow, and give each node's excess."""
    for arc, (_, _, lower, capacity, _, _) in enumerate(_arcs(problem)):
        if not lower <= flow[arc] <= capacity:
            raise terms.out_of_bounds(problem, arc, flow[arc])
    excess, terminals = _excess(problem, flow), terminals_of(problem)
    for node, supply in enumerate(supply_of(problem)):
        if node not in terminals and excess[node] != -supply:
            raise terms.unbalanced(problem, node, excess[node] + supply)
    if isinstance(problem, GeneralizedFlow) and problem.seeks_least_outflow and excess[problem.source] > 0:
        raise terms.source_gains(problem, excess[problem.source])
    return excess


def _check_farkas_prices(problem: WithGains, solution: Solution) -> None:
    """In any feasible flow the arcs add, at these prices, exactly what the demands are worth beyond the supplies."""
    if isinstance(problem, GeneralizedFlow):
        raise RejectedError("a 'p gen' problem is never infeasible: it allows the zero flow")
    price = _exact(solution.potentials, problem.node_count, "duals")
    needed = -sum(each * supply for each, supply in zip(price, problem.supply))
    most = 0
    for arc, (tail, head, lower, capacity, _, gain) in enumerate(_arcs(problem)):
        worth = gain * price[head] - price[tail]
        if worth > 0 and capacity == math.inf:
            raise RejectedError(f"at these prices {problem.arc_name(arc)}, which has no capacity limit, adds value")
        most += worth * (capacity if worth > 0 else lower)
    if most >= needed:
        raise RejectedError(
            f"the prices do not prove infeasibility: the arcs can add {shown(most)}, and {shown(needed)} is needed"
        )


def _check_ray(problem: WithGains, solution: Solution) -> None:
    if not len(solution.ray) or len(solution.ray) != len(solution.ray_amounts):
        raise RejectedError("an unbounded verdict needs a ray: arcs, each with an amount")
    ray: list[Exact] = [0] * problem.arc_count
    for arc, amount in zip(solution.ray, _exact(Rationals.of(solution.ray_amounts), len(solution.ray), "amounts")):
        if not 0 <= arc < problem.arc_count:
            raise RejectedError(f"the ray names arc {arc + 1}, but there are {problem.arc_count} arcs")
        if amount < 0 or (amount > 0 and problem.capacity[arc] != math.inf):
            raise RejectedError(f"the flow on {problem.arc_name(arc)} cannot follow the ray for ever: it is bounded")
        ray[arc] += amount
    excess, terminals = _excess(problem, ray), terminals_of(problem)
    for node, surplus in enumerate(excess):
        if surplus and node not in terminals:
            raise RejectedError(f"the ray leaves {problem.node_name(node)} out of balance by {shown(surplus)}")
    change = _value(problem, ray, excess)
    if not (change > 0 if isinstance(problem, GeneralizedFlow) else change < 0):
        raise RejectedError(f"the ray does not improve the value: it changes it by {shown(change)}")


def _arcs(problem: WithGains) -> Iterator[tuple[Any, ...]]:
    ends = problem.tail.tolist(), problem.head.tolist()
    return zip(*ends, lower_of(problem), problem.capacity, cost_of(problem), problem.gain)


def _excess(problem: WithGains, flow: Sequence[Exact]) -> list[Exact]:
    excess: list[Exact] = [0] * problem.node_count
    for tail, head, gain, amount in zip(problem.tail.tolist(), problem.head.tolist(), problem.gain.tolist(), flow):
        if amount:
            excess[tail] -= amount
            excess[head] += gain * amount
    return excess


def _value(problem: WithGains, flow: Sequence[Exact], excess: Sequence[Exact]) -> Exact:
    worth = sum(price * excess[node] for node, price in terminals_of(problem).items())
    return worth + sum(cost * amount for cost, amount in zip(cost_of(problem).tolist(), flow) if amount)


def _exact(column: Column | None, count: int, name: str) -> list[Exact]:
    return Rationals.of(terms.given(column, count, name)).tolist()
