"""The auction with epsilon scaling, for assignments: each source has one unit, and each sink wants one.

A person without an object takes the best one from its owner, and raises its price by the margin over the second best,
and epsilon more. When all have one, nobody could gain more than epsilon by a change. The next phase starts from these
prices with a smaller epsilon. Costs are multiplied by one more than the number of persons, so an epsilon of 1 gives the
optimum; it mostly comes some phases earlier, and is recognised by whole prices that prove it.

Bound: O(nm log(nC)). Limits: as for cost scaling; a narrow run whose prices near their limit starts again wide.

Bertsekas, The auction algorithm: a distributed relaxation method for the assignment problem, Ann. Oper. Res. 14 (1988).
"""

from typing import Any

import numpy as np

from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import Width, widening
from netflow_cli.solvers.mincost.engine import UNLIMITED, Outcome
from netflow_cli.solvers.mincost.kernels import bidding
from netflow_cli.solvers.mincost.standard_form import StandardForm

# Each phase divides epsilon by this. Values from 4 to 8 take about the same time.
_ALPHA = 5
# The first epsilon is the typical spread of the costs divided by this. It is multiplied by _ALPHA after each round of
# bids that leaves a person without an object.
_LOW_START_DIVISOR = 8
# A round has this many bids for each person. If the prices need not move far, one round ends the phase.
_BIDS_PER_ROUND = 6
# If there is no assignment, the first phase never ends. So after this many rounds a maximum flow tests for one.
_ROUNDS_BEFORE_FEASIBILITY_TEST = 8
# A person's short list holds the objects within this many epsilons of the best, since one price seldom gains more on
# the others in a phase.
_SHORT_LIST_WINDOW = 12
# Once epsilon is below 1 / _ALPHA units of cost, the assignment is tested for optimality after each phase. The test
# gives up after this many scans for each person, since one that fails can take several times the work of all phases.
_SCANS_PER_PERSON = 3


def is_assignment(form: StandardForm) -> bool:
    if 2 * form.total_supply != form.node_count or not form.node_count or (np.abs(form.supply) != 1).any():
        return False
    is_person = form.supply > 0
    return bool(((is_person[form.tail] > is_person[form.head]) | (form.capacity == 0)).all())


def engine(form: StandardForm, control: Control) -> Outcome:
    """For a form that `is_assignment`."""
    width = form.width(4 * (form.node_count + 2) ** 2 * (form.max_cost + 1))
    return widening(width, lambda attempt: _run_phases(form, control, attempt))


def _run_phases(form: StandardForm, control: Control, width: Width) -> Outcome:
    is_person, size = form.supply > 0, form.total_supply
    number = (np.where(is_person, is_person.cumsum(), (~is_person).cumsum()) - 1).astype(np.int32)
    scale = size + 1
    auction = width.kernel(bidding).Bidding(form, number, scale, control)
    epsilon = _first_phase(auction, form, scale, control) if auction.all_can_bid() else 0
    if not epsilon:
        return Outcome({"phases": 1, "bids": auction.bids, "scanned_arcs": auction.scanned_arcs})
    phases = 1
    while not (
        epsilon <= max(1, scale // _ALPHA) and auction.fit(_SCANS_PER_PERSON * size if epsilon > 1 else UNLIMITED)
    ):
        epsilon, phases = max(1, epsilon // _ALPHA), phases + 1
        control.progress(f"phase {phases}")
        auction.unassign_all()
        auction.run(epsilon, _SHORT_LIST_WINDOW * epsilon, UNLIMITED)
    flow, outlay, price = auction.answer()
    potential = -np.concatenate([outlay, price])[number + size * ~is_person]
    return Outcome({"phases": phases, "bids": auction.bids, "scanned_arcs": auction.scanned_arcs}, flow, potential)


def _first_phase(auction: Any, form: StandardForm, scale: int, control: Control) -> int:
    """Give everyone an object, and say with what epsilon; 0 if that cannot be done."""
    sample = np.sort(form.cost[:: form.arc_count // 1000 | 1])
    epsilon = max(1, (int(sample[len(sample) // 2]) - int(sample[0])) * scale // _LOW_START_DIVISOR)
    rounds = 0
    auction.unassign_all()
    while auction.run(epsilon, _SHORT_LIST_WINDOW * epsilon, _BIDS_PER_ROUND * form.total_supply):
        epsilon = min(max(_ALPHA * epsilon, scale), max(1, form.max_cost) * scale)
        rounds += 1
        if rounds == _ROUNDS_BEFORE_FEASIBILITY_TEST:
            from netflow_cli.solvers.maxflow.routing import route

            if route(form.tail, form.head, form.capacity, form.supply, control).unrouted:
                return 0
    return epsilon
