"""Verify a solution to a problem with gains, which may be rounded or lack part of its proof.

The solution is first checked exactly. If that fails and it is written in decimals, it may have come from floating
point. It is then checked again, with tolerances that are relative to an optimum that netflow finds. That optimum is not
trusted either: it must pass the checker too.
"""

from dataclasses import replace
from typing import Any

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import decimal_places, format_number, to_number
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates import gain_outflow
from netflow_cli.solvers.certificates import gains as checker
from netflow_cli.solvers.certificates.gain_rounding import TOLERANCE, UndecidedError, check_rounded
from netflow_cli.solvers.certificates.gain_terms import WithGains, flows_of, given, not_optimal, wrong_value
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.gains.finishing import exactly
from netflow_cli.solvers.gains.simplex import driver
from netflow_cli.solvers.gains.with_costs import least_outflow_problem


def verify(problem: WithGains, solution: Solution, control: Control) -> str:
    """The verdict in words. Raises RejectedError if the solution does not stand."""
    if solution.status != "optimal":
        return _verify_no_optimum(problem, solution, control)
    if solution.flows is None:
        solution = replace(solution, flows=Rationals.zeros(problem.arc_count))
    solution = replace(solution, flows=flows_of(problem, solution))
    if solution.potentials is not None:
        solution = replace(solution, potentials=given(solution.potentials, problem.node_count, "duals"))
    if (stated := solution.stats.get("absolute_gap")) and not problem.absolute_gap:
        raise RejectedError(f"the solution claims its value only to within {format_number(stated)}")
    # Finding exact duals may take the very time that an absolute gap is meant to save.
    if not checker.is_rounded(solution) and not (problem.absolute_gap and solution.potentials is None):
        try:
            return _verify_exact(problem, solution, exactly(control))
        except RejectedError:
            columns = solution.flows, solution.potentials, Rationals.of([solution.value or 0])
            if not problem.absolute_gap and not all(map(_is_decimal, columns)):
                raise
    try:
        return _verify_rounded(problem, solution, _agreeing(problem, solution, control), control)
    except UndecidedError:
        closer = _agreeing(problem.asking(absolute_gap=None), solution, control)
        return _verify_rounded(problem, solution, closer, control)


def _verify_no_optimum(problem: WithGains, solution: Solution, control: Control) -> str:
    infeasible = solution.status == "infeasible"
    found = solution.potentials is None if infeasible else not len(solution.ray)
    if found:
        solution = _agreeing(problem, solution, control)
    elif not infeasible and solution.flows is None:
        solution = replace(solution, flows=_agreeing(problem, solution, control).flows)
    checker.check(problem, solution, control.check)
    return f"{solution.status}, proved by {_whose('Farkas prices' if infeasible else 'ray', found)}"


def _verify_exact(problem: WithGains, solution: Solution, control: Control) -> str:
    found = solution.potentials is None
    if found or solution.value is None:
        value = checker.exact_outcome(problem, solution, control.check)
        if solution.value not in (None, value):
            raise wrong_value(solution, value)
        solution = replace(solution, value=value)
    if found:
        own = _agreeing(problem, solution, control)
        if own.value != solution.value:
            raise not_optimal(solution.value, own.value)
        solution = replace(solution, potentials=own.potentials)
    excess = checker.check_exact(problem, solution, control.check)
    claim = _claim(solution) + _check_outflow(problem, excess, None, solution.potentials, control)
    return f"{claim}, proved by {_whose('duals', found)}"


def _verify_rounded(problem: WithGains, solution: Solution, own: Solution, control: Control) -> str:
    checker.check(problem, own)
    if found := solution.potentials is None:
        solution = replace(solution, potentials=own.potentials)
    tolerance, excess = check_rounded(problem, solution, own)
    claim = _claim(own if solution.value is None else solution)
    claim += _check_outflow(problem, excess, tolerance, own.potentials, control)
    gap = f" or an absolute gap of {format_number(problem.absolute_gap)}" if problem.absolute_gap else ""
    return f"{claim}, proved to a relative tolerance of {TOLERANCE:g}{gap} by {_whose('duals', found)}"


def _check_outflow(problem: WithGains, excess: Any, tolerance: Any, prices: Column | None, control: Control) -> str:
    """Check that a maximum flow takes the least from the source, and give the words for it."""
    if not isinstance(problem, GeneralizedFlow) or not problem.seeks_least_outflow:
        return ""
    assert prices is not None
    outflow, allowed = -excess[problem.source], 0 if tolerance is None else tolerance[problem.source]
    if outflow > allowed:
        second = driver.solve(least_outflow_problem(problem, gain_outflow.free_nodes(prices)), control)
        gain_outflow.check_outflow(problem, outflow, allowed, prices, second.potentials)
    return " and the least outflow"


def _agreeing(problem: WithGains, claimed: Solution, control: Control) -> Solution:
    own = driver.solve(closed(problem), control)
    if own.status != claimed.status:
        truth = _claim(own) if own.status == "optimal" else f"{own.status}: {own.explanation}"
        raise RejectedError(f"the solution says {claimed.status}, but the problem is {truth}")
    return own


def _is_decimal(column: object) -> bool:
    if not isinstance(column, Rationals):
        return True
    denominators = {value.denominator for value in column.take(~column.infinite_mask()).tolist()}
    return all(decimal_places(denominator) is not None for denominator in denominators)


def _claim(solution: Solution) -> str:
    return f"optimal with value {format_number(to_number(solution.value))}"


def _whose(proof: str, found: bool) -> str:
    return f"the {proof} that netflow found" if found else f"the solution's {proof}"
