"""Supplies and demands as limits, through any min-cost algorithm.

A slack node takes what stays unsent, or gives what stays unmet, by arcs of cost 0. Under --partial one slack node does
both, so a unit is delivered only if that pays.

Under --most each side has its own slack node, whose supply fixes the amount that is left over. So no large penalty cost
is needed. The first guess is that the smaller side is served in full, which takes one solve. If that is infeasible, a
maximum flow gives the amount, and the cut that proves it.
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
from netflow_cli.instances.problems.classic import AIMS, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import further_labels
from netflow_cli.instances.problems.rounding import as_statistic

Solve = Callable[[Problem], Solution]


class Rest(NamedTuple):
    """What stays unsent and unmet in all. If some of both does, no more can leave the nodes of `cut`."""

    unsent: Exact
    unmet: Exact
    cut: list[int]

    @property
    def shortfall(self) -> Exact:
        return max(self.unsent, self.unmet)


class SlackNodes:
    """`plain` is the balanced problem. Its first nodes and arcs are the problem's, and arc m + i serves `nodes[i]`.

    Given the `rest`, each side that has one gets a slack node for it. Otherwise one slack node takes any amount.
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
            # Converted files show this label, which is released.
            further_labels(problem.labels, len(amounts), ["hub"] * len(amounts)),
            {"capacity": self._capacities(sending), "supply": Rationals.of(amounts)},
            **dict.fromkeys(AIMS, False),
        )

    def _capacities(self, sending: Mask) -> Rationals:
        """A limit is needed only where other flow could pass through the slack node, so a transport needs none."""
        problem, limits = self.problem, magnitudes(self.problem.supply.take(self.nodes))
        if (problem.lower.signs() < 0).any():
            return limits
        loops = problem.tail == problem.head
        arcs = ~loops if loops.any() else slice(None)
        entered, left = np.zeros((2, problem.node_count), bool)
        entered[problem.head[arcs]] = left[problem.tail[arcs]] = True
        return filled(limits, ~np.where(sending, entered[self.nodes], left[self.nodes]), math.inf)

    def solution(self, answer: Solution) -> Solution:
        """An answer to `plain` in the problem's terms, with the first slack node at potential 0."""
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
            # Either side of a cut is a proof, and the one without the slack node holds, whatever stays unsent.
            inside = np.isin(np.arange(nodes + 1), answer.cut)
            solution.cut = np.flatnonzero(inside != inside[nodes]).tolist()
        return solution


def partial(problem: MinCostFlow, solve: Callable[[MinCostFlow], Solution]) -> Solution:
    slack = SlackNodes(problem)
    return slack.solution(solve(slack.plain))


def most(problem: MinCostFlow, solve: Solve, auto: Solve) -> Solution:
    """`auto` finds the amount where that takes a maximum flow."""
    if _may_serve_smaller_side(problem):
        solution = serve_smaller_side(problem, solve)
        if solution.status != "infeasible":
            return solution
    rest = least_rest(problem, auto)
    return rest if isinstance(rest, Solution) else leaving(rest, problem, solve)


def serve_smaller_side(problem: MinCostFlow, solve: Solve) -> Solution:
    """If this is infeasible, the solution has no proof."""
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
    """By a maximum flow from what any flow leaves unsent to what it leaves unmet; or the verdict that none exists."""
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
    """False if the arcs at one of its nodes are plainly too few, as where a huge supply asks for a maximum flow."""
    if problem.lower.any():
        return True
    spare = problem.supply.total()
    try:
        supply, capacity = problem.supply.floats(), problem.capacity.floats()
    except OverflowError:
        return True
    sides = [(problem.tail, supply)] * (spare <= 0) + [(problem.head, -supply)] * (spare >= 0)
    return all((amount / (1 + 1e-9) <= np.bincount(end, capacity, len(amount))).all() for end, amount in sides)
