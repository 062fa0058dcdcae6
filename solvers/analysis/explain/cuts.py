"""The explanations that rest on a cut: of a maximum flow, and of a problem that has no flow."""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import Explanation, NodeReport
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, counted, format_number, ratio
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.solvers.analysis.explain.bottlenecks import Sides, sides_of
from netflow_cli.solvers.analysis.explain.rows import arc_reports
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_nodes
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.mincost.standard_form import standardize
from netflow_cli.solvers.reductions.limits import Rest, SlackNodes
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost


def explain_maximum(problem: MaxFlow, solution: Solution, arcs: Indices | None, control: Control) -> Explanation:
    """The minimum cut is the one nearest to the source."""
    network, flows = problem, Rationals.of(solution.flows)
    split_flows = flows
    if problem.node_capacity is not None:
        splitting = NodeSplitting(problem)
        network, split_flows = splitting.split, splitting.flows(flows)
    sources, sinks = np.zeros((2, network.node_count), bool)
    sources[list(problem.sources)] = sinks[list(problem.sinks)] = True
    tail, head = network.tail, network.head
    sides = sides_of(tail, head, split_flows.below(network.capacity), split_flows.signs() > 0, sources, sinks, control)
    crossing, raises = sides.source_side[tail] & ~sides.source_side[head], sides.raises(tail, head)
    cut = _raising_first(crossing[: problem.arc_count], raises)
    shown = cut if arcs is None else arcs
    found: dict[str, Any] = {"worth": raises[shown].astype(int).tolist(), "raises": raises[shown].tolist()}
    rows = arc_reports(problem, shown, "asked", flows, **found)
    rows = [row._replace(role="cut") if crossing[row.arc] else row for row in rows]
    nodes = _limits(problem, crossing, raises)
    parts = counted(len(cut), "arc") + (f" and {counted(len(nodes), 'node')}" if nodes else "")
    helping = int(np.count_nonzero(raises))
    summary = (
        f"the minimum cut has {parts}; {f'{helping:,}' if helping else 'none'} would raise the flow if widened alone"
    )
    return Explanation("optimal", summary, solution.value, None, rows, nodes)


def explain_infeasible(problem: MinCostFlow | Assignment, arcs: Indices | None, control: Control) -> Explanation:
    """Explain an infeasible problem by the amount that cannot be delivered, and by its bottleneck.

    The bottleneck is the smallest set of nodes whose supply exceeds what can leave it by that amount, or whose demand
    exceeds what can enter it by that amount.
    """
    allowed = closed(problem)
    # Only a rectangular matrix is infeasible in spite of `most`: its shorter side must be matched.
    is_rectangle = isinstance(problem, Assignment) and problem.most
    network = given = as_min_cost(allowed) if isinstance(allowed, Assignment) else allowed
    if network.node_capacity is not None:
        network = NodeSplitting(network).split
    plain = SlackNodes(network).plain if network.may_leave_demand and not is_rectangle else network
    if network.spare and (spare := network.supply.total()) > 0:
        plain = SlackNodes(network, Rest(spare, 0, [])).plain
    sides, unsent, unmet = _shortage(plain, control)
    # If a slack node was added, show the side without it, since that node is not part of the user's problem.
    has_slack_node = plain is not network
    sending = (
        not sides.source_side[-1]
        if has_slack_node
        else (-unsent, sides.source_side.sum()) <= (-unmet, sides.sink_side.sum())
    )
    sending = unsent < unmet if is_rectangle else sending
    inside, missing = (sides.source_side, unsent) if sending else (sides.sink_side, unmet)
    near, far = (network.tail, network.head) if sending else (network.head, network.tail)
    crossing, raises = inside[near] & ~inside[far], sides.raises(network.tail, network.head)
    forced = (inside[far] & ~inside[near] & (network.lower.signs() != 0))[: problem.arc_count]
    if isinstance(problem, Assignment):
        crossing = inside[near] & inside[far] & (network.tail != network.head)
    roles: dict[str, Any] = {
        "bottleneck": _raising_first(crossing[: problem.arc_count], raises),
        "forced": np.flatnonzero(forced),
    }
    rows = [
        row
        for role, listed in (roles if arcs is None else {"asked": arcs}).items()
        for row in arc_reports(problem, listed, role, None, raises=raises[listed].tolist())
    ]
    members = np.flatnonzero(inside[: problem.node_count]).tolist()
    nodes = [NodeReport(problem.labels[node], "proof", given.supply[node]) for node in members]
    limits = _limits(given, crossing, raises)
    summary = _shortage_in_words(problem, members, sending, missing, len(roles["bottleneck"]), len(limits))
    return Explanation("infeasible", summary, None, missing, rows, nodes + limits)


def _shortage(problem: MinCostFlow, control: Control) -> tuple[Sides, Exact, Exact]:
    """Run a maximum flow from the supplies to the demands. Return its sides, the unsent supply and the unmet demand."""
    form, units = standardize(problem.replace(cost=0))
    # The standard form lowers huge capacities to just above the total supply, so those arcs are still never full.
    flow = route(form.tail, form.head, form.capacity, form.supply, control).flow
    left = integers.minus(form.supply, integers.net_outflow(form.node_count, form.tail, form.head, flow))
    can_rise = (flow < form.capacity) | problem.capacity.infinite_mask()
    sides = sides_of(form.tail, form.head, can_rise, flow > 0, left > 0, left < 0, control)
    unsent, unmet = (ratio(abs(integers.total(left[side])), units.flow_scale) for side in (left > 0, left < 0))
    return sides, unsent, unmet


def _net_supply(problem: Problem, members: list[int]) -> Exact:
    supply = problem.column("supply")
    return 0 if supply is None else supply.take(np.array(members)).total()


def _shortage_in_words(
    problem: Problem, members: list[int], sending: bool, missing: Exact, arcs: int, limits: int
) -> str:
    """`arcs` and `limits` are the numbers of arcs and of node capacities in the bottleneck."""
    if isinstance(problem, Assignment):
        many = [node for node in members if problem.is_left[node] == sending]
        partners = counted(len(members) - len(many), "possible partner")
        return f"{name_nodes(problem, many)} can choose from only {partners}, so {missing:,} must stay unmatched"
    amount = format_number(missing)
    if not members:
        return f"lower bounds force {amount} more through {'a node' if limits == 1 else 'some nodes'} than can pass"
    who, them = name_nodes(problem, members), "it" if len(members) == 1 else "them"
    need, verb = ("send", "leave") if sending else ("receive", "enter")
    if (
        not (arcs or limits)
        and len(members) > 1
        and _net_supply(problem, members) == (missing if sending else -missing)
    ):
        has, lacks = ("supply", "need") if sending else ("need", "supply")
        return f"{who} together {has} {amount} more than they {lacks}, and no arc {verb}s this group"
    if limits:
        full = " and ".join(counted(number, noun) for number, noun in ((arcs, "arc"), (limits, "node")) if number)
        reason = f"{full} on the way {'is at its' if arcs + limits == 1 else 'are at their'} capacity"
    elif arcs > 1:
        reason = f"{'both' if arcs == 2 else f'all {arcs:,}'} arcs that {verb} {them} are full"
    else:
        reason = f"the only arc that {verb}s {them} is full" if arcs else f"no arc {verb}s {them}"
    return f"{who} must {need} {amount} more than can {verb} {them}: {reason}"


def _raising_first(crossing: Mask, raises: Mask) -> Indices:
    arcs = np.flatnonzero(crossing)
    return arcs[np.argsort(~raises[arcs], kind="stable")].astype(np.int32)


def _limits(problem: MinCostFlow | MaxFlow, crossing: Mask, raises: Mask) -> list[NodeReport]:
    """The nodes whose capacity is in the cut. The masks also cover the arcs that node splitting adds."""
    if problem.node_capacity is None:
        return []
    nodes = np.flatnonzero(~problem.node_capacity.infinite_mask()).tolist()
    return [
        NodeReport(problem.labels[node], "limit", None, problem.node_capacity[node], None, bool(raises[arc]))
        for arc, node in enumerate(nodes, problem.arc_count)
        if crossing[arc]
    ]
