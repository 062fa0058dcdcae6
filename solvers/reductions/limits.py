"""Solve a problem whose supplies and demands are only limits, with any min-cost algorithm.

A *slack node* takes the supply that stays unsent, or provides the demand that stays unmet, through arcs of cost 0.
Under --partial one slack node does both, so a unit is delivered only if that lowers the cost.

Under --most, the supplies and the demands each get their own slack node. Its supply fixes the amount that is left over,
so no large penalty cost is needed. The first attempt assumes that the smaller of total supply and total demand can be
delivered in full. If that is infeasible, a maximum flow finds the amount that can be, and a cut that proves it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled, magnitudes, spread
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.instances.problems.classic.aims import AIMS
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import further_labels
from netflow_cli.instances.problems.rounding import as_statistic

Solve = Callable[[Problem], Solution]


class Rest(NamedTuple):
    """The total supply that stays unsent, and the total demand that stays unmet.

    If both are positive, `cut` is a set of nodes that no more flow can leave.
    """

    unsent: Exact
    unmet: Exact
    cut: list[int]

    @property
    def shortfall(self) -> Exact:
        return max(self.unsent, self.unmet)


class SlackNodes:
    """A problem with slack nodes added, which is held in `plain`.

    The problem's own nodes and arcs come first, and arc m + i joins `nodes[i]` to a slack node. If `rest` is given, one
    slack node takes exactly rest.unsent and another provides exactly rest.unmet; one whose amount is 0 is left out.
    Without `rest`, a single slack node takes and provides any amounts.
    """

    def __init__(self, problem: MinCostFlow, rest: Rest | None = None) -> None:
        self.problem, self.rest = problem, rest
        side, first = problem.supply.signs(), problem.node_count
        if rest is None:
            amounts = [-problem.supply.total()]
        else:
            amounts = [amount for amount in (-rest.unsent, rest.unmet) if amount]
            side = np.where(side > 0, bool(rest.unsent), side * bool(rest.unmet))
        self.nodes = np.flatnonzero(side).astype(np.int32)
        sending = side[self.nodes] > 0
        self.plain = problem.extended(
            np.concatenate([problem.tail, np.where(sending, self.nodes, first + len(amounts) - 1)], dtype=np.int32),
            np.concatenate([problem.head, np.where(sending, first, self.nodes)], dtype=np.int32),
            # The label "hub" appears in converted files, so it must stay as it is.
            further_labels(problem.labels, len(amounts), ["hub"] * len(amounts)),
            {"capacity": self._capacities(sending), "supply": Rationals.of(amounts)},
            **dict.fromkeys(AIMS, False),
        )

    def _capacities(self, sending: Mask) -> Rationals:
        """The capacity of each arc to or from a slack node: the supply or demand of the node at its other end.

        The limit only keeps other nodes' flow off the arc. So it is left out for a supplier that no arc enters and for
        a demand that no arc leaves, as in a transportation problem.
        """
        problem, limits = self.problem, magnitudes(self.problem.supply.take(self.nodes))
        if (problem.lower.signs() < 0).any():
            return limits
        loops = problem.tail == problem.head
        arcs = ~loops if loops.any() else slice(None)
        entered, left = np.zeros((2, problem.node_count), bool)
        entered[problem.head[arcs]] = left[problem.tail[arcs]] = True
        return filled(limits, ~np.where(sending, entered[self.nodes], left[self.nodes]), math.inf)

    def solution(self, answer: Solution) -> Solution:
        """Convert a solution of `plain` to one of the problem. The first slack node gets the potential 0."""
        nodes, arcs = self.problem.node_count, self.problem.arc_count
        solution = replace(answer, cut=self.rest.cut if self.rest and answer.status == "optimal" else ())
        if answer.flows is not None:
            flows = Rationals.of(answer.flows)
            solution.flows = flows.take(slice(arcs))
            solution.leftovers = spread(flows.take(slice(arcs, None)), self.nodes, nodes)
        if answer.potentials is not None and self.plain.node_count > nodes:
            potentials = Rationals.of(answer.potentials)
            solution.potentials = potentials.take(slice(nodes)).minus(potentials.take(slice(nodes, nodes + 1)))
        if answer.status == "infeasible" and self.rest is None:
            # Either side of the cut proves infeasibility. The side without the slack node does so in the problem's own
            # terms.
            inside = np.isin(np.arange(nodes + 1), answer.cut)
            solution.cut = np.flatnonzero(inside != inside[nodes]).tolist()
        return solution


def partial(problem: MinCostFlow, solve: Callable[[MinCostFlow], Solution]) -> Solution:
    slack = SlackNodes(problem)
    return slack.solution(solve(slack.plain))


def most(problem: MinCostFlow, solve: Solve, auto: Solve) -> Solution:
    """Deliver as much as possible at the least cost. If a maximum flow is needed to find the amount, `auto` runs it."""
    if _may_serve_smaller_side(problem):
        solution = serve_smaller_side(problem, solve)
        if solution.status != "infeasible":
            return solution
    rest = least_rest(problem, auto)
    return rest if isinstance(rest, Solution) else leaving(rest, problem, solve)


def serve_smaller_side(problem: MinCostFlow, solve: Solve) -> Solution:
    """Deliver all of the total supply or the total demand, whichever is smaller. An infeasible verdict has no proof."""
    spare = problem.supply.total()
    return leaving(Rest(max(spare, 0), max(-spare, 0), []), problem, solve)


def leaving(rest: Rest, problem: MinCostFlow, solve: Solve) -> Solution:
    slack = SlackNodes(problem, rest)
    return slack.solution(solve(slack.plain))


def with_amount(problem: MinCostFlow, solution: Solution) -> Solution:
    """The solution, with what it delivers as its first statistic."""
    if solution.status == "optimal" and solution.leftovers is not None:
        supplying = problem.supplying
        delivered = problem.supply.take(supplying).total() - solution.leftovers.take(supplying).total()
        solution.stats = {"delivered": as_statistic(delivered), **solution.stats}
    return solution


def any_flow(problem: MinCostFlow, auto: Solve) -> Solution:
    """A flow within the bounds and the limits, with its leftovers; or the proof that there is none."""
    if not (problem.lower.signs() > 0).any() and not (problem.capacity.signs() < 0).any():
        return Solution("optimal", flows=Rationals.zeros(problem.arc_count), leftovers=magnitudes(problem.supply))
    bounds: dict[str, Any] = {"lower": problem.lower, "capacity": problem.capacity}
    return partial(MinCostFlow(tail=problem.tail, head=problem.head, supply=problem.supply, cost=0, **bounds), auto)


def least_rest(problem: MinCostFlow, auto: Solve) -> Rest | Solution:
    """The least that must stay unsent and unmet, or the infeasible solution if no flow keeps the bounds.

    It starts from any flow within the bounds, and adds a maximum flow from the unsent supplies to the unmet demands.
    """
    start = any_flow(problem, auto)
    if start.leftovers is None:
        return start
    tail, head, room = problem.tail, problem.head, problem.capacity
    if problem.lower.any():
        flows = Rationals.of(start.flows)
        tail, head = np.r_[tail, head], np.r_[head, tail]
        room = Rationals.concatenate(room.minus(flows), flows.minus(problem.lower))
    source, sink = problem.node_count, problem.node_count + 1
    nodes = np.flatnonzero(start.leftovers.signs()).astype(np.int32)
    sending, left = problem.supplying[nodes], start.leftovers.take(nodes)
    further = auto(
        MaxFlow(
            tail=np.concatenate([tail, np.where(sending, source, nodes)], dtype=np.int32),
            head=np.concatenate([head, np.where(sending, nodes, sink)], dtype=np.int32),
            capacity=Rationals.concatenate(room, left),
            source=source,
            sink=sink,
            node_count=sink + 1,
        )
    )
    amount = further.value
    assert amount is not None and not isinstance(amount, float)
    unsent, unmet = left.take(sending).total() - amount, left.take(~sending).total() - amount
    near = Rationals.of(further.potentials).signs()[:source] == 0
    return Rest(unsent, unmet, np.flatnonzero(near).tolist() if unsent and unmet else [])


def _may_serve_smaller_side(problem: MinCostFlow) -> bool:
    """A quick test of whether `serve_smaller_side` can succeed.

    It cannot if some node on the smaller side has more supply or demand than its own arcs can carry. That is typical
    where a user gives a huge supply in order to get a maximum flow.
    """
    if problem.lower.any():
        return True
    spare = problem.supply.total()
    try:
        supply, capacity = problem.supply.floats(), problem.capacity.floats()
    except OverflowError:
        return True
    sides = [(problem.tail, supply)] * (spare <= 0) + [(problem.head, -supply)] * (spare >= 0)
    return all((amount / (1 + 1e-9) <= np.bincount(end, capacity, len(amount))).all() for end, amount in sides)
