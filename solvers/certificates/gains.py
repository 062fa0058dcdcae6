"""Check the answer to a problem with gains against its certificate.

With potentials d, an arc's reduced cost is cost + d(tail) - gain * d(head); a `p gen` arc costs nothing. A balanced
flow is optimal if it is at its lower bound where that is positive, and at its capacity where it is negative.
An exact answer, and every proof of infeasibility or unboundedness, is checked exactly. For an answer in floating
point, see gain_rounding.py.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.numbers.decimals import Signs
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, ratio, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.certificates import gain_terms as terms
from netflow_cli.solvers.certificates.conditions import Poll, first, keep_going
from netflow_cli.solvers.certificates.gain_elements import FlowData, check_elements
from netflow_cli.solvers.certificates.gain_rounding import check_rounded
from netflow_cli.solvers.certificates.gain_terms import (
    WithGains,
    capacity_of,
    cost_of,
    lower_of,
    shown,
    supply_of,
    terminals_of,
)
from netflow_cli.solvers.certificates.rejection import RejectedError

# The number of arcs that are handled in exact arithmetic between two calls of `poll`.
_BATCH = 256
# Products and sums of three doubles in this range neither overflow nor underflow.
_SMALLEST, _LARGEST = 1e-100, 1e100


def check(problem: WithGains, solution: Solution, poll: Poll = keep_going) -> None:
    """Check the answer of one of netflow's algorithms.

    A rounded answer serves as its own reference for the tolerances. So an answer from elsewhere must go through
    `verify`, which finds an independent reference.
    """
    if solution.status == "infeasible":
        _check_farkas_prices(problem, solution, poll)
    elif solution.status == "unbounded":
        exact_outcome(problem, solution, poll)
        _check_ray(problem, solution, poll)
    elif solution.status != "optimal":
        raise RejectedError("the solution gives no verdict")
    elif is_rounded(solution):
        check_rounded(problem, solution, solution, poll)
    else:
        check_exact(problem, solution, poll)


def is_rounded(solution: Solution) -> bool:
    return terms.is_floating(solution.flows) or any(map(solution.stats.get, ("gap", "absolute_gap")))


def check_exact(problem: WithGains, solution: Solution, poll: Poll = keep_going) -> list[Exact]:
    """Check an optimum exactly, and return the excess of each node."""
    flows = Rationals.of(terms.flows_of(problem, solution))
    flow, cost = flows.tolist(), cost_of(problem)
    excess = _check_feasible(problem, flows, flow, poll)
    value = _value(problem, flow, excess, poll)
    if solution.value != value:
        raise terms.wrong_value(solution, value)
    prices = _exact(solution.potentials, problem.node_count, "duals")
    for node, fixed in terminals_of(problem).items():
        if prices[node] != fixed:
            raise terms.wrong_price(problem, node, prices[node], fixed)
    signs = _reduced_signs(problem, cost, prices, poll)
    faults = ((signs > 0) & lower_of(problem).below(flows)) | ((signs < 0) & flows.below(capacity_of(problem)))
    if (arc := first(faults)) is not None:
        reduced = cost[arc] + prices[problem.tail[arc]] - problem.gain[arc] * prices[problem.head[arc]]
        raise terms.not_proved(problem, arc, reduced, flow[arc])
    if solution.elements:
        data = problem.gain.tolist(), cost.tolist(), terminals_of(problem)
        flow_data = FlowData(terms.finite, flow, *data, [0] * problem.arc_count, [0] * problem.node_count, 0)
        check_elements(problem, solution.elements, flow_data, poll)
    return excess


def exact_outcome(problem: WithGains, solution: Solution, poll: Poll = keep_going) -> Exact:
    """The value of the flow, which must be exactly feasible."""
    flows = Rationals.of(terms.flows_of(problem, solution))
    flow = flows.tolist()
    return simplest(_value(problem, flow, _check_feasible(problem, flows, flow, poll), poll))


def _check_feasible(problem: WithGains, flows: Rationals, flow: Sequence[Exact], poll: Poll) -> list[Exact]:
    """Check the bounds and the balance of an exact flow, given as a column and as a list. Gives each node's excess."""
    if (arc := first(flows.below(lower_of(problem)) | capacity_of(problem).below(flows))) is not None:
        raise terms.out_of_bounds(problem, arc, flow[arc])
    excess, terminals = _excess(problem, flow, poll), terminals_of(problem)
    for node, supply in enumerate(supply_of(problem).tolist()):
        if node not in terminals and excess[node] != -supply:
            raise terms.unbalanced(problem, node, excess[node] + supply)
    if isinstance(problem, GeneralizedFlow) and problem.seeks_least_outflow and excess[problem.source] > 0:
        raise terms.source_gains(problem, excess[problem.source])
    return excess


def _reduced_signs(problem: WithGains, cost: Rationals, prices: Rationals, poll: Poll) -> Signs:
    """The sign of each reduced cost. Fractions are used only where the error of doubles could change the sign."""
    tail, head, estimates = problem.tail, problem.head, _estimates(prices)
    own, leaving, arriving = _estimates(cost), estimates[tail], _estimates(problem.gain) * estimates[head]
    reduced, error = own + leaving - arriving, terms.NOISE * (abs(own) + abs(leaving) + abs(arriving))
    signs = (reduced > error).view(np.int8) - (reduced < -error).view(np.int8)
    doubtful = (signs == 0) & (error != 0)
    price, costs, gains = prices.tolist(), cost.take(doubtful).tolist(), problem.gain.take(doubtful).tolist()
    for arc, each, gain in zip(_polled(doubtful, poll), costs, gains):
        left, right = each + price[tail[arc]], gain * price[head[arc]]
        signs[arc] = 0 if left == right else 1 if left > right else -1
    return signs


def _estimates(column: Rationals) -> NDArray[np.float64]:
    """The entries as doubles, with NaN for those that are too large or too small to be relied on."""
    try:
        values = column.floats()
    except OverflowError:
        return np.full(len(column), np.nan)
    return np.where(((abs(values) > _SMALLEST) & (abs(values) < _LARGEST)) | (column.signs() == 0), values, np.nan)


def _check_farkas_prices(problem: WithGains, solution: Solution, poll: Poll) -> None:
    """Check a proof of infeasibility by Farkas' lemma.

    Every feasible flow has sum(price * excess) = -sum(price * supply). The proof holds if no flow within the bounds
    makes the left side that large.
    """
    if isinstance(problem, GeneralizedFlow):
        raise RejectedError("a 'p gen' problem is never infeasible: it allows the zero flow")
    prices, capacity = _exact(solution.potentials, problem.node_count, "duals"), capacity_of(problem)
    signs = _reduced_signs(problem, Rationals.zeros(problem.arc_count), prices, poll)
    if (arc := first((signs < 0) & capacity.infinite_mask())) is not None:
        raise RejectedError(f"at these prices {problem.arc_name(arc)}, which has no capacity limit, adds value")
    # The arcs add the most if those that add value are full, and the others at their lower bounds.
    price, best = prices.tolist(), Rationals.where(signs < 0, capacity, lower_of(problem))
    most = sum(each * excess for each, excess in zip(price, _excess(problem, best.tolist(), poll)) if each)
    needed = -sum(each * supply for each, supply in zip(price, problem.supply.tolist()) if each)
    if most >= needed:
        raise RejectedError(
            f"the prices do not prove infeasibility: the arcs can add {shown(most)}, and {shown(needed)} is needed"
        )


def _check_ray(problem: WithGains, solution: Solution, poll: Poll) -> None:
    if not len(solution.ray) or len(solution.ray) != len(solution.ray_amounts):
        raise RejectedError("an unbounded verdict needs a ray: arcs, each with an amount")
    ray: list[Exact] = [0] * problem.arc_count
    amounts, capacity = _exact(Rationals.of(solution.ray_amounts), len(solution.ray), "amounts"), capacity_of(problem)
    for arc, amount in zip(solution.ray, amounts.tolist()):
        if not 0 <= arc < problem.arc_count:
            raise RejectedError(f"the ray names arc {arc + 1}, but there are {problem.arc_count} arcs")
        if amount < 0 or (amount > 0 and capacity[arc] != math.inf):
            raise RejectedError(f"the flow on {problem.arc_name(arc)} cannot follow the ray for ever: it is bounded")
        ray[arc] += amount
    excess, terminals = _excess(problem, ray, poll), terminals_of(problem)
    for node, surplus in enumerate(excess):
        if surplus and node not in terminals:
            raise RejectedError(f"the ray leaves {problem.node_name(node)} out of balance by {shown(surplus)}")
    change = _value(problem, ray, excess, poll)
    if not (change > 0 if isinstance(problem, GeneralizedFlow) else change < 0):
        raise RejectedError(f"the ray does not improve the value: it changes it by {shown(change)}")


def _polled(chosen: Mask, poll: Poll) -> Iterator[int]:
    arcs = np.flatnonzero(chosen)
    for start in range(0, len(arcs), _BATCH):
        poll()
        yield from arcs[start : start + _BATCH].tolist()


def _excess(problem: WithGains, flow: Sequence[Exact], poll: Poll) -> list[Exact]:
    excess: list[Exact] = [0] * problem.node_count
    used = np.array(list(map(bool, flow)), bool)
    ends = problem.tail[used].tolist(), problem.head[used].tolist()
    for arc, tail, head, gain in zip(_polled(used, poll), *ends, problem.gain.take(used).tolist()):
        excess[tail] -= flow[arc]
        excess[head] += gain * flow[arc]
    return excess


def _value(problem: WithGains, flow: Sequence[Exact], excess: Sequence[Exact], poll: Poll) -> Exact:
    """The value of the flow. Terms of equal denominator are added first, because mixing denominators is slow."""
    column, sums = cost_of(problem), Counter[int]()
    cost = column.tolist()
    for arc in _polled(column.signs() != 0, poll):
        if amount := flow[arc]:
            sums[cost[arc].denominator * amount.denominator] += cost[arc].numerator * amount.numerator
    value: Exact = sum(price * excess[node] for node, price in terminals_of(problem).items())
    for denominator, numerator in sums.items():
        poll()
        value += ratio(numerator, denominator)
    return value


def _exact(column: Column | None, count: int, name: str) -> Rationals:
    return Rationals.of(terms.given(column, count, name))
