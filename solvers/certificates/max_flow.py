"""Proofs for maximum flow: a saturated cut, or a path from source to sink without a limit."""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.certificates import conditions, limits
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.network import uniform
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError


def check(problem: MaxFlow, solution: Solution, poll: Poll) -> None:
    if solution.status == "infeasible":
        raise RejectedError("a maximum-flow problem is never infeasible: sending nothing is a flow")
    if solution.status == "unbounded":
        direction = conditions.unlimited_ray(problem, solution.ray, problem.capacity)
        if _leaks(problem, conditions.net_outflow(problem, direction)).any() or value_of(problem, direction) <= 0:
            raise RejectedError("the listed arcs are not a path from the source to the sink")
        limits.check_unlimited_nodes(problem, solution.ray)
        if solution.flows is not None:
            feasible_flows(problem, solution)
        return
    flows = feasible_flows(problem, solution)
    conditions.check_value(solution, value_of(problem, flows), "the net flow out of the source")
    _check_saturated_cut(problem, solution, flows)
    if solution.elements:
        check_elements(problem, solution.elements, flows, _value_per_unit(problem), poll)


def feasible_flows(problem: MaxFlow, solution: Solution) -> Rationals:
    flows = conditions.flows_of(problem, solution)
    conditions.check_bounds(problem, flows, Rationals.zeros(problem.arc_count), problem.capacity)
    net = conditions.net_outflow(problem, flows)
    if (node := conditions.first(_leaks(problem, net))) is not None:
        raise RejectedError(
            f"{problem.node_name(node)} is out of balance: outflow less inflow is {format_number(net[node])}, "
            "and should be 0"
        )
    limits.check_throughput(problem, flows)
    return flows


def value_of(problem: MaxFlow, flows: Rationals) -> Exact:
    is_source = problem.supplying
    return flows.take(is_source.take(problem.tail)).total() - flows.take(is_source.take(problem.head)).total()


def _leaks(problem: MaxFlow, net_outflow: Rationals) -> Mask:
    leaking = net_outflow.signs() != 0
    leaking[[*problem.sources, *problem.sinks]] = False
    return leaking


def _value_per_unit(problem: MaxFlow) -> Rationals:
    is_source = problem.supplying
    return Rationals(is_source[problem.tail].astype(np.int64) - is_source[problem.head])


def _check_saturated_cut(problem: MaxFlow, solution: Solution, flows: Rationals) -> None:
    """Check that the duals, 0 and 1, form a saturated cut. A toll of 1 puts that node's capacity in the cut."""
    sides = conditions.potentials_of(problem, solution)
    sink_side = sides.signs() != 0
    if (node := conditions.first(sink_side & conditions.differ(sides, uniform(len(sides), 1)))) is not None:
        raise RejectedError(
            f"{problem.node_name(node)} has dual {format_number(sides[node])}, but the sides of a cut are 0 and 1"
        )
    if sink_side[list(problem.sources)].any() or not sink_side[list(problem.sinks)].all():
        raise RejectedError("the duals are not a cut: the source must have 0 and the sink 1")
    if (tolls := limits.tolls_of(problem, solution, flows)) is not None:
        odd = (tolls.signs() != 0) & conditions.differ(tolls, uniform(len(tolls), 1))
        if (node := conditions.first(odd)) is not None:
            raise RejectedError(
                f"{problem.node_name(node)} has the toll {format_number(tolls[node])}, but those of a cut are 0 and 1"
            )
    sides, head = limits.with_tolls(problem, solution, flows, sides)
    rise = sides.signs().take(head) - sides.signs().take(problem.tail)
    unfilled, returning = (rise > 0) & flows.below(problem.capacity), (rise < 0) & (flows.signs() != 0)
    if (arc := conditions.first(unfilled | returning)) is not None:
        fault = f"across it, below its capacity {format_number(problem.capacity[arc])}"
        raise DualsRejectedError(
            f"the cut does not prove optimality: {problem.arc_name(arc)} carries {format_number(flows[arc])} "
            + (fault if unfilled[arc] else "back across it")
        )
