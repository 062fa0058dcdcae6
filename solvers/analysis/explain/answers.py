"""Explain any verdict on an ordinary problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis.explain.cuts import explain_infeasible, explain_maximum
from netflow_cli.solvers.analysis.explain.optimum import explain_optimum
from netflow_cli.solvers.analysis.explain.rows import arc_reports
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError

_REFUSED = {"gen": "flows with gains", "gmin": "flows with gains", "dyn": "flows over time"}


def check_explainable(problem: Problem) -> None:
    if problem.kind in _REFUSED:
        raise InputError(
            f"explain does not apply to {_REFUSED[problem.kind]} ('p {problem.kind}'), only to min, max, asn and sp; "
            "solve gives their duals"
        )


def explain(problem: Any, solution: Solution | None, arcs: Indices | None, control: Control) -> Explanation:
    """A given solution is proved first, or RejectedError is raised. Without `arcs`, the most telling are chosen."""
    check_explainable(problem)
    try:
        solution = _proved(problem, solution, control)
        control.progress("explaining")
        if solution.status == "infeasible":
            return explain_infeasible(problem, arcs, control)
        if solution.status == "unbounded":
            rows = arc_reports(problem, np.asarray(solution.ray, np.int32), "unlimited", None)
            return Explanation("unbounded", solution.explanation, arcs=rows)
        return (explain_maximum if problem.kind == "max" else explain_optimum)(problem, solution, arcs, control)
    except TimeLimitReachedError:
        return Explanation("unknown", "the time limit was reached", complete=False)


def _proved(problem: Any, given: Solution | None, control: Control) -> Solution:
    if given is not None:
        control.progress("checking the solution")
        verify(problem, given, control)
    if given is None or given.status != "optimal" or (given.flows is None and problem.kind == "sp"):
        control.progress("solving")
        return registry.run(registry.AUTO, problem, control)
    flows = Rationals.zeros(problem.arc_count) if given.flows is None else Rationals.of(given.flows)
    return replace(given, flows=flows, value=_value(problem, flows) if given.value is None else given.value)


def _value(problem: Any, flows: Rationals) -> Any:
    if problem.kind == "max":
        return flows.net_outflow(problem.node_count, problem.tail, problem.head).take(problem.supplying).total()
    return flows.dot(problem.length if problem.kind == "sp" else problem.cost)
