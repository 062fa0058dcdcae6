"""Explain any verdict on a problem without gains."""

from dataclasses import replace

import numpy as np

from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis.decomposition import Ordinary, unit_values
from netflow_cli.solvers.analysis.explain.cuts import explain_infeasible, explain_maximum
from netflow_cli.solvers.analysis.explain.fair_shares import explain_shares
from netflow_cli.solvers.analysis.explain.optimum import explain_optimum
from netflow_cli.solvers.analysis.explain.rows import arc_reports
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError

_REFUSED = {"gen": "flows with gains", "gmin": "flows with gains"}


def check_explainable(problem: Problem) -> None:
    problem.require_room_for_arcs()
    if problem.column("quadratic") is not None:
        raise InputError(
            "explain does not apply to quadratic costs, because its cost ranges assume linear costs; "
            "`netflow solve` gives the duals"
        )
    if subject := _REFUSED.get(problem.kind):
        raise InputError(
            f"explain does not apply to {subject} ('p {problem.kind}'), only to min, max, asn, sp and dyn; "
            "solve gives their duals"
        )


def explain(problem: Problem, solution: Solution | None, arcs: Indices | None, control: Control) -> Explanation:
    """Explain the answer. Without `arcs`, it reports on the arcs that matter most.

    A given solution is verified first, and raises RejectedError if it is wrong.
    """
    check_explainable(problem)
    try:
        if isinstance(problem, FlowOverTime):
            from netflow_cli.solvers.analysis.explain.over_time import explain_over_time

            return explain_over_time(problem, solution, arcs, control)
        assert isinstance(problem, Ordinary)
        solution = _proved(problem, solution, control)
        control.progress("explaining")
        if solution.status == "infeasible":
            assert isinstance(problem, MinCostFlow | Assignment)
            return explain_infeasible(problem, arcs, control)
        if solution.status == "unbounded":
            rows = arc_reports(problem, np.asarray(solution.ray, np.int32), "unlimited", None)
            return Explanation("unbounded", solution.explanation, arcs=rows)
        if isinstance(problem, MaxFlow):
            return explain_maximum(problem, solution, arcs, control)
        if isinstance(problem, MinCostFlow) and problem.fair:
            # Fair shares are unique, so a verified flow that lacks them can take those of netflow's own solution.
            has_proof = solution.potentials is not None and solution.shares is not None
            own = solution if has_proof else _proved(problem, None, control)
            return explain_shares(problem, replace(own, flows=solution.flows), arcs)
        return explain_optimum(problem, solution, arcs, control)
    except TimeLimitReachedError:
        return Explanation("unknown", "the time limit was reached", complete=False)


def _proved(problem: Ordinary, given: Solution | None, control: Control) -> Solution:
    if given is not None:
        control.progress("checking the solution")
        verify(problem, given, control)
    if given is None or given.status != "optimal" or (given.flows is None and isinstance(problem, ShortestPaths)):
        control.progress("solving")
        return registry.run(registry.AUTO, problem, control)
    flows = Rationals.zeros(problem.arc_count) if given.flows is None else Rationals.of(given.flows)
    return replace(given, flows=flows, value=flows.dot(unit_values(problem)) if given.value is None else given.value)
