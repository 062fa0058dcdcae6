"""Find the duals of a feasible flow by searching its residual network.

If the flow is not optimal, the search finds a negative cycle or an augmenting path, which the error message names.
"""

from collections.abc import Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.instances.problems.quadratic import next_and_last_unit_costs
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_stops
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.paths.rounds import feasible_potentials
from netflow_cli.solvers.paths.search import path_to, reach
from netflow_cli.solvers.reductions.plain import Plain
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost

# A message lists at most this many arcs of a cycle or path.
_SHOWN_ARCS = 20


class _Residual:
    """The residual network: first the arcs whose flow can rise, and then the reverses of those whose flow can fall."""

    def __init__(self, network: MinCostFlow | MaxFlow, flows: Rationals) -> None:
        can_fall = flows.signs() > 0 if isinstance(network, MaxFlow) else network.lower.below(flows)
        self.rising, self.falling = np.flatnonzero(flows.below(network.capacity)), np.flatnonzero(can_fall)
        self.tail = np.r_[network.tail[self.rising], network.head[self.falling]]
        self.head = np.r_[network.head[self.rising], network.tail[self.falling]]

    def lengths(self, network: MinCostFlow, flows: Rationals) -> Rationals:
        following, last = next_and_last_unit_costs(flows, network.cost, network.quadratic)
        return Rationals.concatenate(following.take(self.rising), -last.take(self.falling))

    def changes(self, problem: Problem, walk: Sequence[int]) -> list[tuple[int, bool]]:
        """The steps on the problem's own arcs, each as the arc and whether its flow rises."""
        count = len(self.rising)
        steps = ((int(self.rising[i]), True) if i < count else (int(self.falling[i - count]), False) for i in walk)
        return [step for step in steps if step[0] < problem.arc_count]


def cost_duals(
    problem: MinCostFlow | Assignment, flows: Rationals, control: Control
) -> tuple[Rationals, Rationals | None]:
    """The potentials and the tolls. With quadratic costs, they prove the flow optimal among integer flows."""
    plain = Plain(problem, flows)
    network, residual = plain.problem, _Residual(plain.problem, plain.flows)
    length = residual.lengths(network, plain.flows)
    walk, potentials = feasible_potentials(network.node_count, residual.tail, residual.head, length, control)
    if not walk:
        return plain.duals(potentials)
    changes = residual.changes(problem, walk)
    saving = format_number(-length.take(np.array(walk)).total())
    if isinstance(problem, Assignment):
        raise RejectedError(f"the matching is not optimal: changing {_name_changes(changes)} improves it by {saving}")
    if problem.quadratic is not None:
        raise RejectedError(f"the flow is not optimal: changing {_name_changes(changes)} by one unit saves {saving}")
    if len(changes) < len(walk):
        raise RejectedError(f"the flow is not optimal: changing {_name_changes(changes)} saves {saving} for each unit")
    cycle = _name_walk(problem, changes)
    raise RejectedError(f"the flow is not optimal: each unit sent round the cycle {cycle} saves {saving}")


def max_flow_duals(problem: MaxFlow, flows: Rationals, control: Control) -> tuple[Rationals, Rationals | None]:
    """The sides of a minimum cut, and the tolls."""
    ends = np.zeros(problem.node_count, bool)
    ends[list(problem.sinks)] = True
    found = _reached(problem, flows, problem.supplying, ends, "the flow is not optimal: more can be sent", control)
    return Rationals.of(found.potentials), found.tolls


def amount_cut(
    problem: MinCostFlow | Assignment, flows: Rationals, leftovers: Rationals, control: Control
) -> tuple[Sequence[int], Sequence[int]]:
    """The nodes that unsent supply can reach, and the bottlenecks.

    Both are empty if all supply is sent, or if all demand is met.
    """
    network = as_min_cost(closed(problem)) if isinstance(problem, Assignment) else closed(problem)
    left = leftovers.signs() > 0
    unsent, unmet = left & network.supplying, left & ~network.supplying
    if not unsent.any() or not unmet.any():
        return (), ()
    is_matching = isinstance(problem, Assignment)
    what = "matching is not the largest: it can grow" if is_matching else "flow is not the most: more can go"
    found = _reached(network, flows, unsent, unmet, f"the {what}", control)
    return found.cut, found.bottlenecks


def _reached(
    problem: MinCostFlow | MaxFlow, flows: Rationals, starts: Mask, ends: Mask, fault: str, control: Control
) -> Solution:
    """The nodes that `starts` reach in the residual network, both as a cut and as potentials of 0 and 1.

    Raises RejectedError, with the path, if they reach one of `ends`.
    """
    splitting = None if problem.node_capacity is None else NodeSplitting(problem)  # type: ignore[type-var]
    network = problem if splitting is None else splitting.split
    residual = _Residual(network, flows if splitting is None else splitting.flows(flows))
    root, first = network.node_count, np.flatnonzero(starts).astype(np.int32)
    tail = np.r_[residual.tail, np.full_like(first, root)]
    paths = reach(root + 1, tail, np.r_[residual.head, first], root, control)
    if len(arrivals := np.flatnonzero(ends & paths.reached[: len(ends)])):
        walk = path_to(paths, tail, int(arrivals[0]))[1:]
        raise RejectedError(f"{fault} along the path {_name_walk(problem, residual.changes(problem, walk))}")
    reached = paths.reached[:root]
    found = Solution("optimal", potentials=Rationals((~reached).astype(np.int64)), cut=np.flatnonzero(reached).tolist())
    return found if splitting is None else splitting.joined(found)


def _name_walk(problem: Problem, changes: list[tuple[int, bool]]) -> str:
    steps = [(problem.tail[arc], problem.head[arc])[:: 1 if rises else -1] for arc, rises in changes]
    return f"{name_stops(problem, [steps[0][0], *(end for _, end in steps)])} ({_name_changes(changes)})"


def _name_changes(changes: list[tuple[int, bool]]) -> str:
    shown = " ".join(f"{'+' if rises else '-'}{arc + 1}" for arc, rises in changes[:_SHOWN_ARCS])
    return f"arc{'s' * (len(changes) > 1)} {shown}{' ...' * (len(changes) > _SHOWN_ARCS)}"
