"""A min-cost problem that is more than plain, or that has proved infeasible as it stands."""

from dataclasses import replace

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems import rounding
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.gates import Gates
from netflow_cli.solvers.mincost import verdicts
from netflow_cli.solvers.reductions import limits, rounded_bounds
from netflow_cli.solvers.reductions.least_delivery import deliver_least
from netflow_cli.solvers.reductions.limits import Rest, Solve


def solve_supplies(problem: MinCostFlow, solve: Solve, auto: Solve, verdict: Solution | None) -> Solution:
    """`verdict` is the algorithm's, if it has already found the problem infeasible."""
    gates = None if problem.node_capacity is None else Gates(problem)
    network = problem if gates is None else gates.split
    if problem.most:
        solution = limits.with_amount(network, limits.most(network, solve, auto))
    elif problem.partial:
        solution = limits.with_amount(network, deliver_least(network, limits.partial(network, solve), auto))
    else:
        solution = _meet(network, problem.supply, solve, auto, verdict)
    solution = solution if gates is None else gates.joined(solution)
    if solution.status == "unbounded":
        solution.explanation, solution.leftovers = verdicts.explain_cycle(problem, solution.ray), None
    elif solution.status == "infeasible":
        solution.explanation = verdicts.explain_cut(problem, solution.cut, solution.bottlenecks)
        if not (problem.most or problem.partial) and limits.any_flow(network, auto).status == "optimal":
            solution.explanation += "; --most delivers as much as possible"
    return solution


def _meet(network: MinCostFlow, given: Rationals, solve: Solve, auto: Solve, verdict: Solution | None) -> Solution:
    """Meet the supplies, or all but a rounding error of those that were `given`. Pass rounded bounds if need be."""
    solution = _meet_within_bounds(network, given, solve, auto, verdict)
    if solution.status != "infeasible" or not rounded_bounds.may_explain(network, given, solution.cut):
        return solution
    elastic = rounded_bounds.Elastic(network)
    rest = limits.least_rest(elastic.problem, auto)
    if not isinstance(rest, Rest):
        return replace(solution, cut=rest.cut)
    if not rounding.is_rounding_error(given, rest.shortfall):
        return replace(solution, cut=_overloaded_side(network, given, rest))
    widened, overrun = elastic.widened(Rationals.of(limits.leaving(rest, elastic.problem, auto).flows))
    answer = limits.leaving(rest, widened, solve) if rest.shortfall else solve(widened)
    # The cut shows that no flow keeps the bounds as they were given.
    return _with_shortfall(replace(answer, cut=solution.cut), rest.shortfall, overrun)


def _meet_within_bounds(
    network: MinCostFlow, given: Rationals, solve: Solve, auto: Solve, verdict: Solution | None
) -> Solution:
    spare = network.supply.total()
    miss = max(spare, -spare)
    if miss and not rounding.is_rounding_error(given, miss):
        return verdict or solve(network)
    if miss:
        solution = limits.serve_smaller_side(network, solve)
        if solution.status != "infeasible":
            return _with_shortfall(solution, miss)
    else:
        solution = verdict or solve(network)
        if solution.status != "infeasible" or given.is_integer_array:
            return solution
    rest = limits.least_rest(network, auto)
    if not isinstance(rest, Rest):
        return replace(solution, cut=rest.cut)
    if rounding.is_rounding_error(given, rest.shortfall):
        return _with_shortfall(limits.leaving(rest, network, solve), rest.shortfall)
    return replace(solution, cut=_overloaded_side(network, given, rest))


def _overloaded_side(network: MinCostFlow, given: Rationals, rest: Rest) -> list[int]:
    """The cut falls short by what stays unsent, and the other nodes by what stays unmet."""
    others = sorted(set(range(network.node_count)).difference(rest.cut))
    sides = [(rest.cut, rest.unsent), (others, rest.unmet)]
    proofs = [nodes for nodes, amount in sides if not rounding.is_rounding_error(given, amount)]
    return min(proofs, key=len)


def _with_shortfall(solution: Solution, shortfall: Exact, overrun: Exact = 0) -> Solution:
    if solution.status == "optimal":
        solution.stats = {"shortfall": rounding.as_statistic(shortfall + overrun), **solution.stats}
        solution.warnings = [*solution.warnings, rounding.shortfall_warning(shortfall, overrun)]
    return solution
