"""Verify a solution that may lack part of its proof.

Our solvers supply what is missing and the checker judges the whole, so no solver is trusted with an acceptance.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, to_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis import residual_search
from netflow_cli.solvers.base.algorithm import load
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates import assignment, conditions, distances, limits, max_flow, min_cost
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError
from netflow_cli.solvers.paths.distances import tree_flow
from netflow_cli.solvers.paths.search import reach

Priced = MinCostFlow | MaxFlow | Assignment

_PROOFS = {
    ("optimal", "max"): "minimum cut",
    ("optimal", "dyn"): "cut over time",
    ("optimal", "sp"): "distances and paths",
    ("unbounded", "max"): "path without a limit",
    ("unbounded", "dyn"): "path without a limit",
}
_USUAL_PROOFS = {"optimal": "duals", "infeasible": "overloaded cut", "unbounded": "negative cycle"}


def verify(problem: Problem, solution: Solution, control: Control) -> str:
    """The verdict in words. Raises RejectedError if the solution does not stand."""
    if solution.status not in _USUAL_PROOFS:
        check(problem, solution)
    if isinstance(problem, OfMatrix) and problem.is_dense and _is_complete(solution):
        # Only a search needs the arcs.
        part, whole = load("netflow_cli.solvers.certificates.matrices:narrowed")(problem, solution)
        check(part, whole)
        return _verdict(part, whole, found=False) + (_shortfall(part, whole) if whole.status == "optimal" else "")
    allowed = limits.without_forbidden(problem, solution)
    if problem.kind in ("gen", "gmin"):
        return load("netflow_cli.solvers.analysis.gain_verification:verify")(allowed, solution, control)
    if solution.status != "optimal":
        whole, found = _with_verdict_proof(problem, solution, control)
    elif isinstance(problem, Priced):
        whole = _proved_flow(problem, solution, control)
        return _verdict(problem, whole, found=solution.potentials is None) + _shortfall(problem, whole)
    elif isinstance(allowed, ShortestPaths):
        whole, found = _with_distances(allowed, solution, control), solution.potentials is None
    else:
        whole, found = _with_cut_over_time(problem, solution, control)
    check(problem, whole)
    return _verdict(problem, whole, found)


def _is_complete(solution: Solution) -> bool:
    if solution.status == "infeasible":
        return solution.value is None and len(solution.cut) > 0
    return all(part is not None for part in (solution.value, solution.flows, solution.potentials))


def _verdict(problem: Problem, whole: Solution, found: bool) -> str:
    proof = _PROOFS.get((whole.status, problem.kind), _USUAL_PROOFS[whole.status])
    claim = (
        whole.status if whole.value is None else f"{whole.status} with value {format_number(to_number(whole.value))}"
    )
    return f"{claim}, proved by " + (f"the {proof} that netflow found" if found else f"the solution's {proof}")


def _shortfall(problem: Priced, whole: Solution) -> str:
    if not isinstance(problem, MinCostFlow) or problem.most or problem.partial or problem.supply.is_integer_array:
        return ""
    if (leftovers := min_cost.flows_and_leftovers(problem, whole)[1]) is None:
        return ""
    return f"; the supplies miss by {readable(max(limits.rest_of(problem.supply, leftovers)))}, a rounding error"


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
    """Also says whether the proof is ours. An unbounded problem must have a flow, which a file need not show."""
    solution = replace(solution, value=None)
    if problem.kind == "dyn" and solution.status == "infeasible":
        return _with_cut_for_all_time(problem, solution, control)
    if len(solution.ray if solution.status == "unbounded" else [*solution.cut, *solution.bottlenecks]) == 0:
        return _agreeing_solution(problem, solution, control), True
    if solution.status == "unbounded" and solution.flows is None and problem.kind in ("min", "sp"):
        solution = replace(solution, flows=_agreeing_solution(problem, solution, control).flows)
    if solution.status == "infeasible":
        try:
            check(problem, solution)
        except DualsRejectedError:
            # These nodes miss only by a rounding error, but others may miss by more.
            return _agreeing_solution(problem, solution, control), True
    return solution, False


def _proved_flow(problem: Priced, solution: Solution, control: Control) -> Solution:
    """The solution with its value and duals, checked."""
    if solution.flows is None:
        try:
            return _proved_flow(problem, replace(solution, flows=Rationals.zeros(problem.arc_count)), control)
        except RejectedError as error:
            raise RejectedError(f"the solution lists no flow, which means 0 on every arc, and then {error}") from None
    if solution.value is None or solution.potentials is None:
        solution = _valued(problem, solution)
    if solution.potentials is None:
        solution = _with_duals(problem, _with_amount_cut(problem, solution, control), control)
    elif not len(solution.cut) and not isinstance(problem, MaxFlow):
        solution = _with_amount_cut(problem, solution, control)
    try:
        check(problem, solution)
    except DualsRejectedError as error:
        raise RejectedError(f"{error}; {_diagnosis(problem, solution, control)}") from None
    return solution


def _valued(problem: Priced, solution: Solution) -> Solution:
    """The solution with the value of its flow, once that is known to be feasible and to have any stated value."""
    if isinstance(problem, MaxFlow):
        flows = max_flow.feasible_flows(problem, solution)
        value = max_flow.value_of(problem, flows)
    else:
        flows = _flows_and_leftovers(problem, solution)[0]
        value = conditions.total_cost(flows, problem.cost)
    if solution.value is not None:
        conditions.check_value(solution, value, "that of the flow")
    return replace(solution, value=value)


def _flows_and_leftovers(problem: MinCostFlow | Assignment, solution: Solution) -> tuple[Rationals, Rationals | None]:
    if isinstance(problem, MinCostFlow):
        return min_cost.flows_and_leftovers(problem, solution)
    flows = assignment.feasible_flows(problem, solution)
    return flows, limits.leftovers_of(problem, flows, Rationals(np.where(problem.is_left, 1, -1)))


def _with_amount_cut(problem: Priced, solution: Solution, control: Control) -> Solution:
    """Where as much as possible must be delivered, the solution with the cut that shows it."""
    if isinstance(problem, MaxFlow) or problem.partial:
        return solution
    if not problem.most and (isinstance(problem, Assignment) or problem.supply.is_integer_array):
        return solution
    flows, leftovers = _flows_and_leftovers(problem, solution)
    if leftovers is None:
        return solution
    cut, bottlenecks = residual_search.amount_cut(problem, flows, leftovers, control)
    return replace(solution, cut=cut, bottlenecks=bottlenecks)


def _diagnosis(problem: Priced, solution: Solution, control: Control) -> str:
    """Whether the flow or the duals are to blame when they do not fit."""
    with suppress(RejectedError):
        check(problem, replace(solution, potentials=-conditions.potentials_of(problem, solution)))
        return "with the opposite sign they do, but here the reduced cost is COST + d(TAIL) - d(HEAD)"
    try:
        _with_duals(problem, _with_amount_cut(problem, solution, control), control)
    except RejectedError as error:
        return str(error)
    return "the flow itself is optimal"


def _with_duals(problem: Priced, solution: Solution, control: Control) -> Solution:
    flows = conditions.flows_of(problem, solution)
    if isinstance(problem, MaxFlow):
        potentials, tolls = residual_search.max_flow_duals(problem, flows, control)
    else:
        potentials, tolls = residual_search.cost_duals(problem, flows, control)
    return replace(solution, potentials=potentials, tolls=tolls)


def _with_distances(problem: ShortestPaths, solution: Solution, control: Control) -> Solution:
    """Either the distances or the flow is an answer, and the other is found."""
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


def _with_cut_over_time(problem: Problem, solution: Solution, control: Control) -> tuple[Solution, bool]:
    lacks_moves = getattr(problem, "earliest_arrival", False) and not solution.moves
    if solution.potentials is not None and not lacks_moves:
        return solution, False
    own = _agreeing_solution(problem, solution, control)
    if own.value is not None:
        conditions.check_value(solution, own.value, "the optimum")
    return replace(solution, potentials=own.potentials, spans=own.spans, moves=own.moves), True


def _with_cut_for_all_time(problem: Problem, solution: Solution, control: Control) -> tuple[Solution, bool]:
    """Its listed nodes may be a whole proof, or may need the times that the duals give."""
    if solution.potentials is not None:
        return solution, False
    with suppress(RejectedError):
        check(problem, solution)
        return solution, False
    own = _agreeing_solution(problem, solution, control)
    return replace(own, cut=solution.cut) if len(solution.cut) else own, True
