"""Maximum flow and minimum cut by push-relabel, search trees or pseudoflow. The methods are in kernels/.

In the result, flow never runs both ways between two nodes. Two opposite arcs that share a pair of residual arcs carry
only their net flow anyway. Other opposite arcs need one more pass, which is in one_way.py.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.width import NARROW, Width, fitting_width
from netflow_cli.solvers.maxflow.kernels import paired_graph, search_trees
from netflow_cli.solvers.maxflow.kernels import pseudoflow as pseudoflow_kernel
from netflow_cli.solvers.maxflow.network import Capacities, end_supplies, finite_capacities, in_rounds, optimal
from netflow_cli.solvers.maxflow.one_way import keep_one_way
from netflow_cli.solvers.maxflow.routing import Engine, by_push_relabel, route


class Solved(NamedTuple):
    """A PairedGraph that holds a maximum flow and its cut, and the engine that found them."""

    graph: Any
    algorithm: str
    stats: dict[str, int]


# Makes an unsolved PairedGraph that reports to this control. Each engine in a race needs its own.
Build = Callable[[Control], Any]
Method = Callable[[Build, Width, Control], Solved]


def by_search_trees(graph: Any, width: Width, control: Control, longest_mean_path: float = math.inf) -> dict[str, int]:
    stats = width.kernel(search_trees).SearchTrees(graph, control, longest_mean_path).run()
    if stats is None:
        raise NotApplicableError("the augmenting paths are too long")
    return dict(stats)


def by_pseudoflow(graph: Any, width: Width, control: Control) -> dict[str, int]:
    return dict(width.kernel(pseudoflow_kernel).Pseudoflow(graph, control).run())


def push_relabel(problem: MaxFlow, control: Control, watch: Watch = unwatched) -> Solution:
    engine = partial(by_push_relabel, watch=watch)
    return in_rounds(lambda rounded: solve_with(engine, rounded, control), problem, control)


def ibfs(problem: MaxFlow, control: Control) -> Solution:
    return in_rounds(lambda rounded: solve_with(by_search_trees, rounded, control), problem, control)


def pseudoflow(problem: MaxFlow, control: Control) -> Solution:
    return in_rounds(lambda rounded: solve_with(by_pseudoflow, rounded, control), problem, control)


def solve_with(engine: Engine, problem: MaxFlow, control: Control) -> Solution:
    def run(build: Build, width: Width, control: Control) -> Solved:
        graph = build(control)
        return Solved(graph, "", engine(graph, width, control))

    return solve_on_graph(run, engine, problem, control)


def solve_on_graph(method: Method, engine: Engine, problem: MaxFlow, control: Control) -> Solution:
    """Run the method if the capacities fit 64 bits. Larger capacities go to the engine by capacity scaling."""
    if problem.capacity.is_integer_array and problem.capacity.infinite is None:
        capacity = np.asarray(problem.capacity)
        if capacity.max(initial=0) <= NARROW.arc_limit:  # there is nothing to scale, and no need for a bound
            return _solve_folded(method, problem, capacity, 1, NARROW, control)
    network = finite_capacities(problem, control)
    if isinstance(network, Solution):
        return network
    width = fitting_width(int(network.capacity.max(initial=0)), 0)
    if width is None:
        return _solve_beyond_64_bits(engine, problem, network, control)
    return _solve_folded(method, problem, network.capacity, network.scale, width, control)


def _solve_folded(
    method: Method, problem: MaxFlow, capacity: Integers, scale: int, width: Width, control: Control
) -> Solution:
    """Solve with the arcs at the source and the sink turned into supplies and demands.

    An excess is a sum of fewer than 2^31 capacities, so it fits any width that the capacities fit.
    """
    tail, head = np.ascontiguousarray(problem.tail, np.int32), np.ascontiguousarray(problem.head, np.int32)
    capacity, supply = np.ascontiguousarray(capacity, np.int64), np.zeros(problem.node_count, np.int64)
    ends = problem.source, problem.sink
    build = partial(width.kernel(paired_graph).PairedGraph, tail, head, capacity, supply, None, ends)
    graph, algorithm, stats = method(build, width, control)
    graph.mark_repeated_arcs()
    flow, value = graph.finish()
    solution = optimal(flow, value, graph.cut, scale, dict(stats))
    solution.algorithm = algorithm
    return keep_one_way(problem, solution, control, graph.repeated_arcs) if len(graph.repeated_arcs) else solution


def _solve_beyond_64_bits(engine: Engine, problem: MaxFlow, network: Capacities, control: Control) -> Solution:
    # The source offers more than can be sent. So it keeps some supply, the sink keeps some demand, and the cut
    # separates the two.
    offered = network.bound + 1
    capacity = np.where((problem.head == problem.source) | (problem.tail == problem.sink), 0, network.capacity)
    routing = route(problem.tail, problem.head, capacity, end_supplies(problem, offered), control, engine=engine)
    solution = optimal(routing.flow, offered - routing.unrouted, routing.cut, network.scale, dict(routing.stats))
    return keep_one_way(problem, solution, control)
