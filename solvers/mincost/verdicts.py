"""The verdicts other than an optimum, each with its proof and an explanation in the input's units."""

from collections.abc import Sequence

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import name_nodes, name_walk
from netflow_cli.solvers.maxflow.routing import Routing, route
from netflow_cli.solvers.mincost.standard_form import StandardForm, Units


def unbalanced(problem: MinCostFlow) -> Solution:
    """The proof is the set of all nodes: no arc leaves or enters it."""
    nodes = list(range(problem.node_count))
    return Solution("infeasible", cut=nodes, explanation=explain_cut(problem, nodes))


def infeasible(problem: MinCostFlow, form: StandardForm, cut: Mask | None, control: Control) -> Solution:
    """For balanced supplies. `cut` has more supply than capacity leaving it; if it is None, such a set is found."""
    return overloaded(problem, _route_supplies(form, control).cut if cut is None else cut)


def overloaded(problem: MinCostFlow, cut: Mask) -> Solution:
    # The other nodes lack just what these cannot send, so either side is a proof. The smaller is easier to read.
    nodes = np.flatnonzero(cut == (2 * np.count_nonzero(cut) <= problem.node_count)).tolist()
    if not nodes:
        raise InternalError("the engine says that there is no flow, but all supplies can be routed")
    return Solution("infeasible", cut=nodes, explanation=explain_cut(problem, nodes))


def explain_cut(problem: MinCostFlow, nodes: Sequence[int], bottlenecks: Sequence[int] = ()) -> str:
    """Why more must leave these nodes than can, or more must arrive."""
    inside, crossing = np.zeros((2, problem.node_count), bool)
    inside[list(nodes)] = crossing[list(bottlenecks)] = True
    supplying = problem.supplying
    offered, wanted = problem.supply.take(inside & supplying).total(), -problem.supply.take(inside & ~supplying).total()
    if inside.all() and not crossing.any():
        return (
            f"the supplies add up to {readable(offered)}, but the demands to {readable(wanted)}, "
            f"which is {readable(max(offered - wanted, wanted - offered))} {'less' if wanted < offered else 'more'}"
        )
    exit_inside, entrance_inside = inside ^ (crossing & supplying), inside ^ (crossing & ~supplying)
    from_inside, to_inside = exit_inside[problem.tail], entrance_inside[problem.head]
    leaving, entering = from_inside & ~to_inside, to_inside & ~from_inside
    # Supplies that are limits force nothing, and give way as far as they can.
    must_leave = offered * (not problem.supplies_are_limits) - wanted
    must_arrive = wanted * (not problem.may_leave_demand) - offered
    ways = (
        (leaving, entering, entrance_inside, must_leave, ("supply", "leave", "in", "demand")),
        (entering, leaving, exit_inside, must_arrive, ("demand", "arrive", "out", "supply")),
    )
    faults = []
    for along, against, passed, amount, words in ways:
        capacity, full = problem.capacity.take(along), np.flatnonzero(crossing & passed)
        if capacity.infinite is None:
            forced = problem.lower.take(against).total()
            room = capacity.total() + (0 if problem.node_capacity is None else problem.node_capacity.take(full).total())
            faults.append((amount + forced - room, amount, forced, room, full.tolist(), words))
    miss, amount, forced, room, limited, (role, way, other_way, other_role) = max(faults)
    if not len(nodes):
        return f"lower bounds force {readable(miss)} more through {name_nodes(problem, limited)} than can pass"
    optional = problem.supplies_are_limits if role == "supply" else problem.may_leave_demand
    if optional and amount:
        text = f"the {other_role} of {name_nodes(problem, nodes)} is at most {readable(-amount)}"
    elif optional:
        text = f"{name_nodes(problem, nodes)} {'has' if len(nodes) == 1 else 'have'} no {other_role}"
    else:
        text = f"the net {role} of {name_nodes(problem, nodes)} is {readable(amount)}"
    if forced > 0:
        text += f" and lower bounds force {readable(forced)} {other_way}, so {readable(amount + forced)} must {way}"
    # A negative lower bound is capacity against the arc's direction.
    text += f", but at most {readable(room - min(forced, 0))} can {way}"
    text += f", which is {readable(miss)} too little"
    return text + (f", given the capacity of {name_nodes(problem, limited)}" if limited else "")


def explain_cycle(problem: MinCostFlow, cycle: Sequence[int]) -> str:
    cost = readable(problem.cost.take(np.asarray(cycle)).total())
    return f"the cycle {name_walk(problem, cycle)} has no capacity limit, and each unit round it costs {cost}"


def unbounded_or_infeasible(
    problem: MinCostFlow, form: StandardForm, units: Units, cycle: Sequence[int], control: Control
) -> Solution:
    """A negative cycle without a limit makes the problem unbounded, if it has any flow at all."""
    routing = _route_supplies(form, control)
    if routing.unrouted:
        return infeasible(problem, form, routing.cut, control)
    flow = routing.flow if units.lower is None else integers.plus(routing.flow, units.lower)
    explanation = explain_cycle(problem, cycle)
    return Solution("unbounded", flows=Rationals(flow, units.flow_scale), ray=list(cycle), explanation=explanation)


def _route_supplies(form: StandardForm, control: Control) -> Routing:
    return route(form.tail, form.head, form.capacity, form.supply, control)
