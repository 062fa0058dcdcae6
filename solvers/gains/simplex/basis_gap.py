"""The proven gap of a basis that was found in floating point.

First the exact flow of the basis is shown to respect every bound, so its cost is at least the optimum. Then consider
the non-basic arcs whose reduced cost, at the exact prices of the basis, has the wrong sign. The cost exceeds the
optimum by at most the sum of |reduced cost| * (upper - lower) over those arcs.

Interval arithmetic (kernels/enclosure.py) decides nearly every comparison. Where an interval contains a bound, as in a
degenerate basis, only the numbers concerned are computed exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import Floats
from netflow_cli.solvers.gains.finishing import ROUNDING, Proof
from netflow_cli.solvers.gains.simplex.basis import Basis, basic_flows, basic_prices, links_of
from netflow_cli.solvers.gains.simplex.kernels.enclosure import Enclosure
from netflow_cli.solvers.gains.simplex.program import Program

# A price of 0 with so small a radius has underflowed, and would pass for a true 0.
_UNDERFLOWED = 1e-150


class Rounded(NamedTuple):
    """A flow and prices in the problem's own units."""

    proof: Proof
    flow: Floats
    price: Floats


def prove_basis(problem: GeneralizedMinCostFlow, program: Program, basis: Basis, control: Control) -> Rounded | None:
    """None if the basis is infeasible, or beyond the range of doubles."""
    is_basic = basis.is_basic()
    flow = np.where(is_basic, 0.0, np.where(basis.at_capacity, program.upper, program.lower))
    enclosure = Enclosure(program, basis, flow, control)
    if not (np.isfinite(enclosure.flows).all() and np.isfinite(enclosure.prices).all()):
        return None
    (basic, radius), (price, price_radius) = enclosure.flows.T, enclosure.prices.T
    if ((price == 0) & (price_radius > 0) & (price_radius < _UNDERFLOWED)).any():
        return None
    if not _settle_flows(problem, program, basis, basic, radius, control):
        return None
    real = basis.arc < problem.arc_count
    arcs = basis.arc[real]
    flow[arcs] = basic[real]
    terms = (program.cost * flow)[(program.cost != 0) & (flow != 0)]
    value = math.fsum(terms.tolist())
    error = _at_least(ROUNDING * np.abs(terms)) + _at_least(np.abs(program.cost[arcs]) * radius[real])

    suspects, savings = _possible_savings(program, basis, is_basic, price, price_radius)
    proof = Proof(value, error + _at_least(savings))
    if not proof.settles(problem):
        proof = Proof(value, error + _at_least(savings[_truly_improving(problem, basis, suspects, control)]))
    return Rounded(proof, flow * program.unit[program.tail], price / program.unit)


def _at_least(terms: Floats) -> float:
    """An upper bound on the exact sum of these non-negative terms, each of which may be a few roundings too small."""
    return float(terms.sum()) * (1 + ROUNDING * (len(terms) + 1))


def _settle_flows(
    problem: GeneralizedMinCostFlow, program: Program, basis: Basis, flow: Floats, radius: Floats, control: Control
) -> bool:
    """Whether the flow on every basic arc is within bounds. Where an interval leaves doubt, it is computed exactly."""
    zeros = np.zeros(problem.node_count)
    lower, upper = (np.append(bound, zeros)[basis.arc] for bound in (program.lower, program.upper))
    margin = radius + ROUNDING * np.abs(flow)
    doubtful = (flow - margin < lower) | (flow + margin > upper)
    if not doubtful.any():
        return True
    nodes = _with_descendants(basis, doubtful)
    exact = basic_flows(problem, basis, links_of(problem, basis, nodes), basis.roots(), control)
    for node in np.flatnonzero(doubtful).tolist():
        if (arc := int(basis.arc[node])) >= problem.arc_count:
            if exact[node] != 0:
                return False
        elif problem.lower[arc] <= exact[node] <= problem.capacity[arc]:
            flow[node] = float(exact[node]) / program.unit[problem.tail[arc]]
            radius[node] = 0 if exact[node] == 0 else ROUNDING * abs(flow[node]) + _UNDERFLOWED
        else:
            return False
    return True


def _possible_savings(
    program: Program, basis: Basis, is_basic: Mask, price: Floats, radius: Floats
) -> tuple[np.ndarray, Floats]:
    """The non-basic arcs whose reduced cost may have the wrong sign, and the most that each could save."""
    tail, head = program.tail, program.head
    reduced = program.cost + price[tail] - program.gain * price[head]
    spread = radius + ROUNDING * np.abs(price)
    doubt = (ROUNDING * np.abs(program.cost) + spread[tail] + program.gain * spread[head]) * (1 + ROUNDING)
    slope = np.where(basis.at_capacity, reduced, -reduced) + doubt
    arcs = np.flatnonzero(~(slope <= 0) & ~is_basic)
    lower, upper = program.lower[arcs], program.upper[arcs]
    return arcs, (slope[arcs] + _UNDERFLOWED) * (upper - lower + ROUNDING * (np.abs(lower) + np.abs(upper)))


def _truly_improving(problem: GeneralizedMinCostFlow, basis: Basis, arcs: np.ndarray, control: Control) -> Mask:
    tails, heads = problem.tail[arcs].tolist(), problem.head[arcs].tolist()
    nodes = basis.with_ancestors(tails + heads)
    price = basic_prices(links_of(problem, basis, nodes), basis.roots(), control)
    improving = []
    data = zip(tails, heads, problem.cost.take(arcs), problem.gain.take(arcs), basis.at_capacity[arcs].tolist())
    for tail, head, cost, gain, at_capacity in data:
        control.check()
        reduced = cost + price[tail] - gain * price[head]
        improving.append(reduced > 0 if at_capacity else reduced < 0)
    return np.array(improving, bool)


def _with_descendants(basis: Basis, chosen: Mask) -> list[int]:
    """In the basis's order. Every node of a tree descends from each node of its cycle."""
    parent, marked = basis.parent.tolist(), chosen.tolist()
    for root in basis.order[: basis.root_count].tolist():
        node = root
        while (node := parent[node]) != root:
            marked[root] |= marked[node]
    for node in basis.order[basis.root_count :].tolist():
        marked[node] |= marked[parent[node]]
    return basis.order[np.array(marked)[basis.order]].tolist()
