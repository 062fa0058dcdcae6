"""For an algorithm that takes the problem's network, but not the further nodes that the question needs.

Slack nodes, split nodes and merged terminals can spoil a planar network. Then `auto` settles what each node sends,
receives and lets through, and the algorithm finds the flow with those amounts on the network itself. That flow is
optimal, and optimal duals fit every optimal flow, so the first stage's proof stands. A warning and the statistics tell
which algorithm did what.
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
    """The arcs at a node with a limit may carry no more than they do, which fixes their flows where the limit binds."""
    columns: dict[str, Any] = {"cost": Rationals.zeros(problem.arc_count)} | problem.columns("arcs")
    if (limits := problem.column("node_capacity")) is not None:
        limited = ~limits.infinite_mask()
        held = limited[problem.tail] | limited[problem.head]
        columns["capacity"] = Rationals.where(held, flows, columns["capacity"])
    if problem.maximizes:
        columns["cost"] = -columns["cost"]
    supply = flows.net_outflow(problem.node_count, problem.tail, problem.head)
    return MinCostFlow(tail=problem.tail, head=problem.head, supply=supply, labels=problem.labels, **columns)
