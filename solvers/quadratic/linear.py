"""Solve the linear problem of a round: by any min-cost algorithm, or by the simplex from the last round's basis."""

from collections.abc import Callable

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost import simplex
from netflow_cli.solvers.mincost.kernels.restart import Restart
from netflow_cli.solvers.mincost.standard_form import standard_form
from netflow_cli.solvers.quadratic.pieces import Iterate, Pieces

Solve = Callable[[MinCostFlow], Solution]


def from_scratch(at: Iterate, pieces: Pieces, supply: Integers, solve: Solve) -> Solution:
    """The solution's flows are the changes on the pieces. It meets `supply`, which is what the flow leaves unmet."""
    return solve(
        MinCostFlow(
            tail=at.tail[pieces.arc],
            head=at.head[pieces.arc],
            lower=Rationals(pieces.low),
            capacity=Rationals(pieces.high * ~pieces.uncapacitated, 1, pieces.uncapacitated),
            cost=Rationals(pieces.cost),
            supply=Rationals(supply),
        )
    )


def from_potentials(at: Iterate, pieces: Pieces, solve: Solve) -> Solution:
    """For a feasible flow. Pieces of negative cost are turned round, so that an algorithm starts with them full."""
    tail, head = at.tail[pieces.arc], at.head[pieces.arc]
    turned = (pieces.cost < 0) & ~pieces.uncapacitated
    high = np.where(turned, -pieces.low, pieces.high)
    solution = solve(
        MinCostFlow(
            tail=np.where(turned, head, tail),
            head=np.where(turned, tail, head),
            lower=Rationals(np.where(turned, -pieces.high, pieces.low)),
            capacity=Rationals(high * ~pieces.uncapacitated, 1, pieces.uncapacitated),
            cost=Rationals(np.where(turned, -pieces.cost, pieces.cost)),
            node_count=len(at.supply),
        )
    )
    if solution.flows is not None:
        flows = Rationals.of(solution.flows)
        solution.flows = Rationals.where(turned, -flows, flows)
    return solution


def from_basis(at: Iterate, pieces: Pieces, control: Control) -> Solution | None:
    """For a feasible flow. Gives None if the numbers are too long for the kernels.

    The arcs of the last basis that are linear still have a reduced cost of 0, and stay in the tree. Every other piece
    starts at the bound that suits its reduced cost.
    """
    tail, head, count = at.tail[pieces.arc], at.head[pieces.arc], len(at.supply)
    size = integers.minus(pieces.high, pieces.low)
    supply = integers.net_outflow(count, head, tail, pieces.low)
    infinite = pieces.uncapacitated if pieces.uncapacitated.any() else None
    form = standard_form(tail, head, size, pieces.cost, supply, infinite)
    if not form.fits_kernels() or form.total_supply + integers.total(form.capacity) > integers.INT64_MAX // 2:
        return None
    start = np.where(form.cost < 0, form.capacity, -pieces.low * (form.cost == 0))
    parent_arc, sign, excess = Restart(form, start, np.zeros(count, np.int64), 0, control).basis()
    form = form._replace(total_supply=max(form.total_supply, integers.positive_total(excess)))
    outcome = simplex.from_basis(form, parent_arc, sign, excess, 0, control)
    assert outcome.flow is not None and outcome.potential is not None
    change, potentials = Rationals(outcome.flow + pieces.low), Rationals(outcome.potential)
    return Solution("optimal", None, change, potentials, dict(outcome.stats), "simplex")
