"""Maximum flow, assignment and shortest paths through any min-cost algorithm.

The min-cost problem lies on the user's own graph, with the same arc numbers, so a planar or outerplanar network stays
so. The one exception is a partial assignment, which needs a slack node. With --most, the min-cost problem
asks that question too.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_nodes
from netflow_cli.solvers.reductions.max_flow import Solve, solve_max_flow


def solve_as_min_cost(problem: Problem, solve: Solve, control: Control) -> Solution:
    """Solve with `solve`, and give the answer and its proof in the problem's own terms."""
    if isinstance(problem, MaxFlow):
        return solve_max_flow(problem, solve, control)
    if isinstance(problem, ShortestPaths):
        return _shortest_paths(problem, solve, control)
    if isinstance(problem, Assignment):
        return _assignment(problem, solve)
    raise NotApplicableError(f"a 'p {problem.kind}' problem does not reduce to minimum-cost flow")


def _shortest_paths(problem: ShortestPaths, solve: Solve, control: Control) -> Solution:
    """Send one unit to each reachable node. Since flow arrives at each, the optimal potentials are the distances."""
    from netflow_cli.solvers.paths import distances
    from netflow_cli.solvers.paths.search import reach

    source = problem.required_source()
    reached = reach(problem.node_count, problem.tail, problem.head, source, control).reached
    supply = -reached.astype(np.int64)
    supply[source] += np.count_nonzero(reached)
    # Arcs out of reach are closed, so that a negative cycle among them does not count.
    capacity = Rationals(np.zeros(problem.arc_count, np.int64), 1, reached[problem.tail])
    answer = solve(_on_own_graph(problem, capacity=capacity, cost=problem.length, supply=supply))
    if answer.flows is None:
        return answer
    if answer.status == "unbounded":
        solution = distances.unbounded(problem, answer.ray, Rationals.of(answer.flows))
    else:
        potentials = _relative_to(source, Rationals.of(answer.potentials))
        distance = np.where(reached, potentials.numerator, 0)
        solution = distances.optimal(distance, reached, common_denominator(potentials), Rationals.of(answer.flows))
    return replace(solution, stats=answer.stats, algorithm=answer.algorithm)


def _assignment(problem: Assignment, solve: Solve) -> Solution:
    if problem.partial:
        from netflow_cli.solvers.reductions.limits import partial

        answer = replace(partial(as_min_cost(problem), solve), leftovers=None)
    else:
        answer = solve(as_min_cost(problem))
    if answer.status == "infeasible":
        return _without_matching(problem, answer)
    if problem.maximize and answer.value is not None:
        return replace(answer, value=-answer.value, potentials=-Rationals.of(answer.potentials))
    return answer


def as_min_cost(problem: Assignment) -> MinCostFlow:
    """The assignment as a min-cost problem.

    The supplies already limit each flow to 1, so the arcs get no capacity. Then no optimal reduced cost is negative.
    """
    cost, supply = -problem.cost if problem.maximize else problem.cost, np.where(problem.is_left, 1, -1)
    return _on_own_graph(problem, cost=cost, supply=supply, most=problem.most, partial=problem.partial)


def _without_matching(problem: Assignment, answer: Solution) -> Solution:
    """Explain a failure of Hall's condition: some nodes of one side have fewer neighbours than their own number."""
    nodes = np.asarray(answer.cut)
    left, right = nodes[problem.is_left[nodes]], nodes[~problem.is_left[nodes]]
    if len(nodes) == problem.node_count:
        reason = f"the left side has {_count(len(left), 'node')} and the right side {len(right):,}"
    else:
        many = max(left, right, key=len)
        ends = (problem.tail, problem.head) if many is left else (problem.head, problem.tail)
        partners = np.unique(ends[1][np.isin(ends[0], many) & (problem.tail != problem.head)])
        names, neighbours = name_nodes(problem, many.tolist()), _count(len(partners), "neighbour")
        reason = f"{names} has no arc" if len(many) == 1 else f"the {len(many):,} {names} have only {neighbours}"
        answer = replace(answer, cut=np.union1d(many, partners).tolist())
    advice = "; --most matches as many as possible" if (problem.tail != problem.head).any() else ""
    return replace(answer, explanation=f"there is no perfect matching: {reason}{advice}")


def _on_own_graph(problem: Problem, **columns: Any) -> MinCostFlow:
    return MinCostFlow(tail=problem.tail, head=problem.head, labels=problem.labels, **columns)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _relative_to(node: int, potentials: Rationals) -> Rationals:
    scale = common_denominator(potentials)
    potential = potentials.over(scale)
    return Rationals(integers.minus(potential, potential[node : node + 1]), scale)
