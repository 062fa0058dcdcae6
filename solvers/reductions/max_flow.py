"""Maximum flow through any min-cost algorithm.

One arc from the sink back to the source, at cost -1, makes it a circulation. That arc can spoil a planar or outerplanar
network, so an algorithm that refuses it gets a second form, which adds only arcs parallel to existing ones.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.network import Capacities, end_supplies, finite_capacities, in_rounds, optimal

Solve = Callable[[MinCostFlow], Solution]


def solve_max_flow(problem: MaxFlow, solve: Solve, control: Control) -> Solution:
    return in_rounds(lambda rounded: _as_min_cost(rounded, solve, control), problem, control)


def _as_min_cost(problem: MaxFlow, solve: Solve, control: Control) -> Solution:
    network = finite_capacities(problem, control)
    if isinstance(network, Solution):
        return network
    try:
        return _with_return_arc(problem, network, solve)
    except NotApplicableError:
        return _with_overflow_path(problem, network, solve, control)


def _with_return_arc(problem: MaxFlow, network: Capacities, solve: Solve) -> Solution:
    """Solve as a circulation, with an arc of cost -1 from the sink to the source.

    That arc is never full, so the sink's potential exceeds the source's. The nodes whose potential is at most the
    source's then form a minimum cut.
    """
    ends = np.array([problem.sink], np.int32), np.array([problem.source], np.int32)
    answer = solve(_extended(problem, network, *ends, cost=-1, amount=0))
    if answer.status != "optimal":
        return answer
    flow, potential = _flow(answer), _potential(answer)
    side = potential <= potential[problem.source]
    solution = optimal(flow[:-1], int(flow[-1]), side, network.scale, answer.stats)
    solution.algorithm = answer.algorithm
    return solution


def _with_overflow_path(problem: MaxFlow, network: Capacities, solve: Solve, control: Control) -> Solution:
    """Solve without a return arc, by a few min-cost flows.

    Each round sends the capacity of the best cut known so far. What the network cannot carry overflows along extra arcs
    of cost 1, which run parallel to one path from the source to the sink. If nothing overflows, the flow is a maximum.
    Otherwise the nodes up to some potential form a smaller cut, for the next round.

    The cost of the overflow is a convex function of the amount sent, and its slope is an integer no larger than the
    length of the path. Each round makes at least a Newton step on that function, so few rounds are needed.
    """
    from netflow_cli.solvers.paths.search import path_to, reach

    origin, target = np.r_[problem.tail, problem.head], np.r_[problem.head, problem.tail]
    paths = reach(problem.node_count, origin, target, problem.source, control)
    path = np.array(path_to(paths, origin, problem.sink), np.int64)
    side, amount = (network.side, network.bound) if len(path) else (paths.reached, 0)
    stats: Counter[str] = Counter()
    while True:
        answer = solve(_extended(problem, network, origin[path], target[path], cost=1, amount=amount))
        if answer.status != "optimal":
            return answer
        stats.update(answer.stats)
        stats["min_cost_solves"] += 1
        if answer.value == 0:
            solution = optimal(_flow(answer)[: problem.arc_count], amount, side, network.scale, dict(stats))
            solution.algorithm = answer.algorithm
            return solution
        side, amount = _least_level_cut(problem, network.capacity, _potential(answer))


def _least_level_cut(problem: MaxFlow, capacity: Integers, potential: Integers) -> tuple[Mask, int]:
    """Of the cuts made of all nodes up to some potential, the one with the least capacity."""
    level = np.unique(potential, return_inverse=True)[1].astype(np.int32)
    rising = level[problem.tail] < level[problem.head]
    change = integers.net_outflow(
        len(level), level[problem.tail[rising]], level[problem.head[rising]], capacity[rising]
    )
    across = np.cumsum(integers.holding(change, integers.magnitude(change) * len(change)))
    best = level[problem.source] + across[level[problem.source] : level[problem.sink]].argmin()
    return level <= best, int(across[best])


def _extended(
    problem: MaxFlow, network: Capacities, tail: Indices, head: Indices, cost: int, amount: int
) -> MinCostFlow:
    """The min-cost problem in which the network's arcs cost 0, and the given extra arcs are too wide to fill."""
    ample = integers.compact(np.full(len(tail), network.bound + 1, object))
    return MinCostFlow(
        tail=np.r_[problem.tail, tail],
        head=np.r_[problem.head, head],
        capacity=Rationals(np.concatenate([network.capacity, ample])),
        cost=np.repeat([0, cost], [problem.arc_count, len(tail)]),
        supply=Rationals(end_supplies(problem, amount)),
        labels=problem.labels,
    )


def _flow(answer: Solution) -> Integers:
    return np.asarray(Rationals.of(answer.flows))


def _potential(answer: Solution) -> Integers:
    potentials = Rationals.of(answer.potentials)
    return potentials.over(common_denominator(potentials))
