"""Verify a solution that may lack part of its proof.

netflow's solvers find the missing parts, and the checker then checks the completed proof. So an error in a solver
cannot make a wrong solution pass.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.deferred import Scattered
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, to_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis import residual_search
from netflow_cli.solvers.base.algorithm import load
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates import (
    assignment,
    conditions,
    distances,
    limits,
    max_flow,
    min_cost,
    quadratic,
    shares,
)
from netflow_cli.solvers.certificates.check import check, check_form
from netflow_cli.solvers.certificates.network import network_of
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError
from netflow_cli.solvers.paths.distances import tree_flow
from netflow_cli.solvers.paths.search import reach

Priced = MinCostFlow | MaxFlow | Assignment

_PROOFS = (
    ("optimal", MaxFlow, "minimum cut"),
    ("optimal", FlowOverTime, "cut over time"),
    ("optimal", ShortestPaths, "distances and paths"),
    ("unbounded", MaxFlow, "path without a limit"),
    ("unbounded", FlowOverTime, "path without a limit"),
)
_USUAL_PROOFS = {"optimal": "duals", "infeasible": "overloaded cut", "unbounded": "negative cycle"}


def verify(problem: Problem, solution: Solution, control: Control) -> str:
    """The verdict in words. Raises RejectedError if the solution does not stand."""
    check_form(problem, solution)
    if isinstance(problem, GeneralizedFlow | GeneralizedMinCostFlow):
        return load("netflow_cli.solvers.analysis.gain_verification:verify")(problem, solution, control)
    if solution.status != "optimal":
        whole, found = _with_verdict_proof(problem, solution, control)
    elif isinstance(problem, MinCostFlow) and problem.fair:
        found = solution.potentials is None or solution.shares is None
        return _verdict(problem, _proved_fair(problem, solution, control), found)
    elif isinstance(problem, MinCostFlow) and problem.quadratic is not None and not problem.integer:
        from netflow_cli.solvers.analysis import quadratic_verification

        return quadratic_verification.verify(problem, solution, lambda other: _own_solution(other, control), control)
    elif isinstance(problem, Priced):
        whole = _proved_flow(problem, solution, control)
        return _verdict(problem, whole, found=solution.potentials is None) + _shortfall(problem, whole, control)
    elif isinstance(problem, ShortestPaths):
        whole, found = _with_distances(problem, solution, control), solution.potentials is None
    else:
        assert isinstance(problem, FlowOverTime)
        whole, found = _with_cut_over_time(problem, solution, control)
    check(problem, whole, control.check)
    return _verdict(problem, whole, found)


def _verdict(problem: Problem, whole: Solution, found: bool) -> str:
    special = (name for status, kind, name in _PROOFS if status == whole.status and isinstance(problem, kind))
    proof = next(special, _USUAL_PROOFS[whole.status])
    claim = (
        whole.status if whole.value is None else f"{whole.status} with value {format_number(to_number(whole.value))}"
    )
    return f"{claim}, proved by " + (f"the {proof} that netflow found" if found else f"the solution's {proof}")


def _shortfall(problem: Priced, whole: Solution, control: Control) -> str:
    if not isinstance(problem, MinCostFlow) or problem.may_leave_demand:
        return ""
    if problem.supply.is_integer_array and not len(whole.cut) and not len(whole.bottlenecks):
        return ""
    leftovers, overrun, _ = min_cost.check_feasible(*min_cost.network_and_flows(*in_use(problem, whole), control.check))
    unsent, unmet = (0, 0) if leftovers is None else limits.rest_of(problem.supply, leftovers)
    misses = {"supplies": unmet if problem.spare else max(unsent, unmet), "bounds": overrun}
    return "".join(f"; the {name} miss by {readable(miss)}, a rounding error" for name, miss in misses.items() if miss)


def _own_solution(problem: Problem, control: Control) -> Solution:
    own = registry.run(registry.AUTO, problem, control)
    check(problem, own)
    return own


def _agreeing_solution(problem: Problem, claimed: Solution, control: Control) -> Solution:
    own = _own_solution(problem, control)
    if own.status != claimed.status:
        truth = (
            f"is {own.status}: {own.explanation}"
            if own.value is None
            else f"has the optimum {format_number(own.value)}"
        )
        raise RejectedError(f"the solution says {claimed.status}, but the problem {truth}")
    return own


def _with_verdict_proof(problem: Problem, solution: Solution, control: Control) -> tuple[Solution, bool]:
    """An infeasible or unbounded solution with its proof completed, and whether netflow had to find the proof.

    The proof of unboundedness includes a feasible flow, which a file may leave out.
    """
    solution = replace(solution, value=None)
    if isinstance(problem, FlowOverTime) and solution.status == "infeasible":
        return _with_cut_for_all_time(problem, solution, control)
    if len(solution.ray if solution.status == "unbounded" else [*solution.cut, *solution.bottlenecks]) == 0:
        return _agreeing_solution(problem, solution, control), True
    if solution.status == "unbounded" and solution.flows is None and isinstance(problem, MinCostFlow | ShortestPaths):
        solution = replace(solution, flows=_agreeing_solution(problem, solution, control).flows)
    if solution.status == "unbounded" and isinstance(problem, MinCostFlow):
        solution = _with_cut(problem, solution, control)
    if solution.status == "infeasible":
        try:
            check(problem, solution)
        except DualsRejectedError:
            # The given cut is overloaded only by a rounding error, but another cut may still prove infeasibility.
            return _agreeing_solution(problem, solution, control), True
    return solution, False


def _proved_flow(problem: Priced, solution: Solution, control: Control) -> Solution:
    """The solution with its value and duals, checked."""
    if problem.is_of_points and not solution.elements:
        return _proved_between_points(problem, solution, control)
    if solution.flows is None:
        try:
            return _proved_flow(problem, replace(solution, flows=Rationals.zeros(problem.arc_count)), control)
        except RejectedError as error:
            raise RejectedError(f"the solution lists no flow, which means 0 on every arc, and then {error}") from None
    if solution.value is None or solution.potentials is None:
        solution = _valued(problem, solution)
    if solution.potentials is None:
        solution = _with_duals(problem, _with_cut(problem, solution, control), control)
    elif not len(solution.cut):
        # If the proof is already complete, this avoids a search, which would have to list the arcs of a matrix.
        with suppress(RejectedError):
            check(problem, solution, control.check)
            return solution
        solution = _with_cut(problem, solution, control)
    try:
        check(problem, solution, control.check)
    except DualsRejectedError as error:
        raise RejectedError(f"{error}{_diagnosis(problem, solution, control)}") from None
    return solution


def _proved_between_points(problem: Priced, solution: Solution, control: Control) -> Solution:
    """Verify a flow between points without listing all pairs.

    Optimal duals are valid for every optimal flow, so missing duals are taken from netflow's own solution.
    """
    if solution.flows is None:
        solution = replace(solution, flows=Scattered(problem.arc_count, np.zeros(0, np.int64), Rationals.zeros(0)))
    elif not isinstance(solution.flows, Scattered) or len(solution.flows) != problem.arc_count:
        solution = replace(solution, flows=conditions.flows_of(problem, solution))
    if solution.value is None or solution.potentials is None:
        solution = replace(solution, value=_valued(*in_use(problem, solution)).value)
    if solution.potentials is None:
        own = registry.run(registry.AUTO, problem, control)
        if own.value is not None and solution.value is not None and solution.value > own.value:
            costs = f"it costs {format_number(solution.value)}, and the optimum is {format_number(own.value)}"
            raise RejectedError(f"the flow is not optimal: {costs}")
        solution = replace(solution, potentials=own.potentials)
    check(problem, solution, control.check)
    return solution


def _proved_fair(problem: MinCostFlow, solution: Solution, control: Control) -> Solution:
    """Verify fair shares. They are unique, so missing shares and duals are taken from netflow's own solution."""
    if solution.flows is None:
        solution = replace(solution, flows=Rationals.zeros(problem.arc_count))
    solution = _valued(problem, solution)
    if solution.potentials is None or solution.shares is None:
        own, network = _agreeing_solution(problem, solution, control), network_of(problem)
        leftovers = limits.leftovers_of(network, conditions.flows_of(problem, solution))
        shares.check_served(network, Rationals.of(own.shares), leftovers)
        if (excess := to_number(solution.value) - to_number(own.value)) > 0:
            raise RejectedError(f"the shares are fair, but they can be delivered for {format_number(excess)} less")
        proof = replace(solution, potentials=own.potentials, tolls=own.tolls)
        solution = replace(proof, shares=own.shares, limit_shares=own.limit_shares)
    check(problem, solution, control.check)
    return solution


def _valued(problem: Priced, solution: Solution) -> Solution:
    """Check that the flow is feasible and has the stated value, if any. Return the solution with its value."""
    if isinstance(problem, MaxFlow):
        flows = max_flow.feasible_flows(problem, solution)
        value = max_flow.value_of(problem, flows)
    else:
        flows = conditions.flows_of(problem, solution)
        _feasible(problem, flows)
        value = quadratic.cost_of(network_of(problem), flows)
    if solution.value is not None:
        conditions.check_value(solution, value, "that of the flow")
    return replace(solution, value=value)


def _feasible(problem: MinCostFlow | Assignment, flows: Rationals) -> min_cost.Feasible:
    network = network_of(problem)
    if isinstance(problem, MinCostFlow):
        return min_cost.check_feasible(network, flows)
    assignment.check_matching(network, flows)
    return min_cost.Feasible(limits.leftovers_of(network, flows) if problem.most else None)


def _with_cut(problem: Priced, solution: Solution, control: Control) -> Solution:
    """The solution with the cut that shows that no more can be delivered, or that no flow keeps the rounded bounds."""
    if isinstance(problem, MaxFlow) or problem.partial:
        return solution
    if _is_dense(problem) and not problem.most and (isinstance(problem, Assignment) or problem.supply.is_integer_array):
        return solution
    flows = conditions.flows_of(problem, solution)
    leftovers, overrun, _ = _feasible(problem, flows)
    if overrun:
        own = _own_solution(problem, control)
        return replace(solution, cut=own.cut, bottlenecks=own.bottlenecks)
    if leftovers is None or solution.status != "optimal":
        return solution
    cut, bottlenecks = residual_search.amount_cut(problem, flows, leftovers, control)
    return replace(solution, cut=cut, bottlenecks=bottlenecks)


def _is_dense(problem: Problem) -> bool:
    return isinstance(problem, OfMatrix) and problem.is_dense


def _diagnosis(problem: Priced, solution: Solution, control: Control) -> str:
    """When the duals do not fit the flow, words that say which of the two is wrong.

    A dense matrix gets none, because the search would have to list all its arcs.
    """
    if _is_dense(problem):
        return ""
    with suppress(RejectedError):
        check(problem, replace(solution, potentials=-conditions.potentials_of(problem, solution)))
        return "; with the opposite sign they do, but here the reduced cost is COST + d(TAIL) - d(HEAD)"
    try:
        _with_duals(problem, _with_cut(problem, replace(solution, tolls=None), control), control)
    except RejectedError as error:
        return f"; {error}"
    return "; the flow itself is optimal"


def _with_duals(problem: Priced, solution: Solution, control: Control) -> Solution:
    """The solution with duals from a search of the residual network. Any tolls that it states are kept."""
    flows = conditions.flows_of(problem, solution)
    if isinstance(problem, MaxFlow):
        potentials, tolls = residual_search.max_flow_duals(problem, flows, control)
    else:
        potentials, tolls = residual_search.cost_duals(problem, flows, control)
    if solution.tolls is None or isinstance(problem, Assignment):
        return replace(solution, potentials=potentials, tolls=tolls)
    stated = conditions.by_node(problem, solution.tolls, "toll")
    if isinstance(problem, MaxFlow):
        return replace(solution, potentials=_sides_for(problem, stated, control))
    at_exit, at_entrance = filled(stated, ~problem.supplying, 0), filled(stated, problem.supplying, 0)
    cost = problem.cost.plus(at_exit.take(problem.tail)).plus(at_entrance.take(problem.head))
    try:
        potentials, _ = residual_search.cost_duals(problem.replace(cost=cost, node_capacity=None), flows, control)
    except RejectedError:
        raise RejectedError("no duals fit the solution's tolls; the flow itself is optimal") from None
    return replace(solution, potentials=potentials)


def _sides_for(problem: MaxFlow, tolls: Rationals, control: Control) -> Rationals:
    """The sides of a minimum cut that contains the capacities of exactly those nodes that have a toll."""
    at_exit, at_entrance = ((tolls.signs() != 0) & side for side in (problem.supplying, ~problem.supplying))
    capacity = filled(problem.capacity, at_exit[problem.tail] | at_entrance[problem.head], 0)
    own = _own_solution(problem.replace(capacity=capacity, node_capacity=None), control)
    if own.potentials is None:
        raise RejectedError("no cut fits the solution's tolls; the flow itself is optimal")
    return filled(Rationals.of(own.potentials), at_entrance, 1)


def _with_distances(problem: ShortestPaths, solution: Solution, control: Control) -> Solution:
    """Complete a solution that lists only the distances or only the flow."""
    if solution.potentials is None:
        own = _agreeing_solution(problem, solution, control)
        # Without flows it claims the zero flow, which is right only if the source reaches nothing.
        if solution.flows is None and Rationals.of(own.flows).any():
            raise RejectedError("the solution lists neither distances nor flows")
        solution = replace(solution, potentials=own.potentials)
    stated = conditions.potentials_of(problem, solution, infinite=True)
    if solution.flows is None:
        # Turning the other arcs into loops keeps every arc's number.
        head = np.where(distances.slack_of(problem, stated) == 0, problem.head, problem.tail)
        tree = reach(problem.node_count, problem.tail, head, problem.required_source(), control)
        if (node := conditions.first(~tree.reached & ~stated.infinite_mask())) is not None:
            raise RejectedError(
                f"{problem.node_name(node)} has distance {format_number(stated[node])}, but no path is that short"
            )
        solution = replace(solution, flows=tree_flow(problem, tree, control))
    return replace(solution, value=stated.total()) if solution.value is None else solution


def _with_cut_over_time(problem: FlowOverTime, solution: Solution, control: Control) -> tuple[Solution, bool]:
    lacks_moves = problem.earliest_arrival and not solution.moves
    if solution.potentials is not None and not lacks_moves:
        return solution, False
    own = _agreeing_solution(problem, solution, control)
    if own.value is not None:
        conditions.check_value(solution, own.value, "the optimum")
    return replace(solution, potentials=own.potentials, spans=own.spans, moves=own.moves), True


def _with_cut_for_all_time(problem: Problem, solution: Solution, control: Control) -> tuple[Solution, bool]:
    """Complete the proof that a flow over time is infeasible, and say whether netflow had to.

    The listed nodes may be enough. Otherwise the proof also needs duals, which say when each node joins the cut.
    """
    if solution.potentials is not None:
        return solution, False
    with suppress(RejectedError):
        check(problem, solution)
        return solution, False
    own = _agreeing_solution(problem, solution, control)
    return replace(own, cut=solution.cut) if len(solution.cut) else own, True
