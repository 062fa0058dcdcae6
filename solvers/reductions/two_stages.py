"""Solve in two stages, if an algorithm applies to the problem's network but not to its reduction.

For example, slack nodes, split nodes and merged terminals can make a planar network non-planar. In the first stage,
`auto` solves the whole problem, which fixes what each node sends, receives and passes on. In the second, the chosen
algorithm finds a flow with those amounts on the original network. That flow is optimal too, and optimal duals are valid
for every optimal flow, so the proof of the first stage still holds. A warning and the statistics say which algorithm
did what.
"""

from dataclasses import replace
from typing import Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.reductions.questions import Solve, answer
from netflow_cli.solvers.reductions.rounded_bounds import admitting


def in_two_stages(problem: Problem, name: str, solve: Solve, auto: Solve, control: Control) -> Solution:
    """`solve` runs the algorithm of this name."""

    def first_stage(plain: Problem) -> Solution:
        solution = auto(plain)
        prefix = f"amounts_{solution.algorithm}_".replace("-", "_")
        solution.stats = {prefix + key: count for key, count in solution.stats.items()}
        return solution

    first = answer(problem, first_stage, auto, control)
    if first.status != "optimal":
        return first
    second = solve(_with_amounts_of(closed(admitting(problem, first)), Rationals.of(first.flows)))
    flows, forbidden = Rationals.of(second.flows), problem.forbidden
    warning = (
        f"{name} cannot take the further nodes that this problem needs, so {first.algorithm} settled the amount at "
        f"each node, and {name} then found the flow"
    )
    return replace(
        first,
        flows=flows if forbidden is None else filled(flows, forbidden, 0),
        stats=first.stats | second.stats,
        algorithm=name,
        warnings=[*first.warnings, warning],
    )


def _with_amounts_of(problem: Problem, flows: Rationals) -> MinCostFlow:
    """The second stage: a min-cost problem in which each node has the same net outflow as in `flows`.

    Each arc at a node with a capacity is limited to its flow in `flows`, so the node's capacity cannot be exceeded.
    """
    columns: dict[str, Any] = {"cost": Rationals.zeros(problem.arc_count)} | problem.columns("arcs")
    if (limits := problem.column("node_capacity")) is not None:
        limited = ~limits.infinite_mask()
        held = limited[problem.tail] | limited[problem.head]
        columns["capacity"] = Rationals.where(held, flows, columns["capacity"])
    if problem.maximizes:
        columns["cost"] = -columns["cost"]
    supply = flows.net_outflow(problem.node_count, problem.tail, problem.head)
    return MinCostFlow(tail=problem.tail, head=problem.head, supply=supply, labels=problem.labels, **columns)
