"""For an algorithm that takes the problem's network, but not the further nodes that the question needs.

Hubs, gates and merged terminals can spoil a planar network. Then `auto` settles what each node sends, receives and lets
through, and the algorithm finds the flow with those amounts on the network itself. That flow is optimal, and optimal
duals fit every optimal flow, so the first stage's proof stands. A warning and the statistics tell who did what.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.forbidden import closed, forbidden_arcs
from netflow_cli.solvers.reductions.rounded_bounds import admitting

_ANSWERS = ("delivered", "shortfall")


def route_again(problem: Any, first: Solution, name: str, solve: Callable[[MinCostFlow], Solution]) -> Solution:
    """`first` is the answer of `auto`, and `solve` runs the algorithm of that name."""
    if first.status != "optimal":
        return first
    second = solve(_with_amounts_of(closed(admitting(problem, first)), Rationals.of(first.flows)))
    flows, forbidden = Rationals.of(second.flows), forbidden_arcs(problem)
    prefix = f"amounts_{first.algorithm}_".replace("-", "_")
    stats = {key if key in _ANSWERS else prefix + key: count for key, count in first.stats.items()}
    warning = (
        f"{name} cannot take the further nodes that this problem needs, so {first.algorithm} settled the amount at "
        f"each node, and {name} then found the flow"
    )
    return replace(
        first,
        flows=flows if forbidden is None else filled(flows, forbidden, 0),
        stats=stats | second.stats,
        algorithm=name,
        warnings=[*first.warnings, warning],
    )


def own_network(problem: Any) -> MinCostFlow:
    """The network as the second stage has it, without its numbers."""
    return MinCostFlow(tail=problem.tail, head=problem.head, cost=0, labels=problem.labels)


def _with_amounts_of(problem: Any, flows: Rationals) -> MinCostFlow:
    """The arcs at a node with a limit may carry no more than they do, which fixes their flows where the limit binds."""
    capacity, cost = getattr(problem, "capacity", None), getattr(problem, "cost", 0)
    if getattr(problem, "node_capacity", None) is not None:
        limited = ~problem.node_capacity.infinite_mask()
        held = limited[problem.tail] | limited[problem.head]
        capacity = Rationals.where(held, flows, problem.capacity)
    return MinCostFlow(
        tail=problem.tail,
        head=problem.head,
        lower=getattr(problem, "lower", 0),
        capacity=capacity,
        cost=-cost if getattr(problem, "maximize", False) else cost,
        supply=flows.net_outflow(problem.node_count, problem.tail, problem.head),
        labels=problem.labels,
    )
