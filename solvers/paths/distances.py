"""Shortest-path problems by search, with the flow that sends one unit to each node within reach."""

from collections.abc import Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.instances.problems.classic import ShortestPaths
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_walk
from netflow_cli.solvers.paths.kernels.subtrees import Subtrees
from netflow_cli.solvers.paths.search import Paths, method_for, reach, shortest_paths


def solve(problem: ShortestPaths, control: Control) -> Solution:
    source, arcs = problem.required_source(), (problem.node_count, problem.tail, problem.head)
    if problem.length.is_long:
        from netflow_cli.solvers.paths.rounds import search_in_rounds

        paths, distances = search_in_rounds(*arcs, problem.length, source, control)
    else:
        scale = common_denominator(problem.length)
        paths = shortest_paths(*arcs, problem.length.over(scale), source, control)
        distances = Rationals(paths.distance, scale)
    if paths.cycle:
        tree = reach(*arcs, source, control)
        solution = unbounded(problem, paths.cycle, tree_flow(problem, tree, control))
    else:
        solution = Solution("optimal", distances.total(), tree_flow(problem, paths, control))
        solution.potentials = distances.with_infinite(~paths.reached)
    solution.algorithm = method_for(problem.length.signs())
    solution.stats.update(paths.stats)
    return solution


def tree_flow(problem: ShortestPaths, tree: Paths, control: Control) -> Rationals:
    """On each arc of the tree, the number of nodes whose path uses it."""
    nodes = np.flatnonzero(tree.parent_arc >= 0)
    arcs = tree.parent_arc[nodes]
    parent = np.full(problem.node_count, -1, np.int32)
    parent[nodes] = problem.tail[arcs]
    flow = np.zeros(problem.arc_count, np.int64)
    flow[arcs] = Subtrees(control).sizes(parent)[nodes]
    return Rationals(flow)


def optimal(distance: Integers, reached: Mask, scale: int, flows: Rationals) -> Solution:
    """`distance` is in units of 1/scale, and 0 for a node out of reach."""
    return Solution("optimal", ratio(integers.total(distance), scale), flows, Rationals(distance, scale, ~reached))


def unbounded(problem: ShortestPaths, cycle: Sequence[int], flows: Rationals) -> Solution:
    length = format_number(problem.length.take(np.asarray(cycle)).total())
    explanation = f"the source reaches the cycle {name_walk(problem, cycle)}, whose length is {length}"
    return Solution("unbounded", flows=flows, ray=list(cycle), explanation=explanation)
