"""Maximum flow with several sources or sinks, or with limits at nodes, through any algorithm for one pair.

The sources are merged into the first, and so are the sinks. That adds no arc, and keeps more networks planar than a
further node would. Arcs into a source or out of a sink are closed, so that each of them only sends or only receives.
"""

from collections.abc import Callable

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.solvers.base.wording import name_walk


def solve_with_one_pair(problem: MaxFlow, solve: Callable[[MaxFlow], Solution]) -> Solution:
    splitting = None if problem.node_capacity is None else NodeSplitting(problem)
    merged, node_of = _merged(problem, splitting)
    solution = solve(merged)
    if solution.potentials is not None:
        solution.potentials = Rationals.of(solution.potentials).take(node_of)
    if solution.status == "unbounded":
        path = name_walk(problem, solution.ray)
        solution.explanation = f"the path {path} from a source to a sink has no capacity limit"
    return solution if splitting is None else splitting.joined(solution)


def with_one_pair(problem: MaxFlow) -> MaxFlow:
    return _merged(problem, None if problem.node_capacity is None else NodeSplitting(problem))[0]


def _merged(problem: MaxFlow, splitting: NodeSplitting[MaxFlow] | None) -> tuple[MaxFlow, Indices]:
    """The problem with its sources merged and its sinks merged, and the node to which each node is mapped."""
    network = problem if splitting is None else splitting.split
    node_of = np.arange(network.node_count, dtype=np.int32)
    node_of[list(problem.sources)], node_of[list(problem.sinks)] = problem.source, problem.sink
    tail, head = node_of[network.tail], node_of[network.head]
    capacity = filled(network.capacity, (head == problem.source) | (tail == problem.sink), 0)
    return network.replace(tail=tail, head=head, capacity=capacity, source=problem.source, sink=problem.sink), node_of
