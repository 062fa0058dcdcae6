"""Min-cost problems with node capacities, with supplies that are limits, or with rounding errors.

A problem that an algorithm found infeasible also comes here, because a rounding error may be the cause.
"""

from dataclasses import replace

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems import rounding
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.solvers.base.wording import ASK_MOST, ASK_SPARE
from netflow_cli.solvers.mincost import verdicts
from netflow_cli.solvers.reductions import limits, rounded_bounds
from netflow_cli.solvers.reductions.least_delivery import deliver_least
from netflow_cli.solvers.reductions.limits import Rest, Solve


def solve_supplies(problem: MinCostFlow, solve: Solve, auto: Solve, verdict: Solution | None) -> Solution:
    """Solve such a problem. If the algorithm has already found it infeasible, `verdict` is that solution."""
    splitting = None if problem.node_capacity is None else NodeSplitting(problem)
    network = problem if splitting is None else splitting.split
    if problem.most:
        solution = limits.with_amount(network, limits.most(network, solve, auto))
    elif problem.partial:
        solution = limits.with_amount(network, deliver_least(network, limits.partial(network, solve), auto))
    elif problem.fair:
        from netflow_cli.solvers.reductions.fair_shares import solve_fairly

        solution = limits.with_amount(network, solve_fairly(network, solve, auto))
    elif problem.spare:
        solution = limits.with_amount(network, _meet(network, problem.supply, solve, auto, None))
    else:
        solution = _meet(network, problem.supply, solve, auto, verdict)
    solution = solution if splitting is None else splitting.joined(solution)
    if solution.status == "unbounded":
        solution.explanation, solution.leftovers = verdicts.explain_cycle(problem, solution.ray), None
    elif solution.status == "infeasible":
        solution.explanation = verdicts.explain_cut(problem, solution.cut, solution.bottlenecks)
        solution.explanation += _advice(network, auto)
    return solution


def _advice(network: MinCostFlow, auto: Solve) -> str:
    """For an infeasible problem, the text that suggests --spare or --most if one of them would give an answer."""
    if network.may_leave_demand:
        return ""
    if network.spare or network.supply.total() <= 0:
        return ASK_MOST if limits.any_flow(network, auto).status == "optimal" else ""
    rest = limits.least_rest(network, auto)
    return ASK_SPARE * (not rest.unmet) + ASK_MOST if isinstance(rest, Rest) else ""


def _meet(network: MinCostFlow, given: Rationals, solve: Solve, auto: Solve, verdict: Solution | None) -> Solution:
    """Meet the supplies, up to a rounding error in the `given` ones. If that fails, relax the rounded bounds."""
    if network.spare:
        solution = _meet_demands(network, given, solve, auto)
    else:
        solution = _meet_within_bounds(network, given, solve, auto, verdict)
    if solution.status != "infeasible" or not rounded_bounds.may_explain(network, given, solution.cut):
        return solution
    elastic = rounded_bounds.Elastic(network)
    rest = limits.least_rest(elastic.problem, auto)
    if not isinstance(rest, Rest):
        return replace(solution, cut=rest.cut)
    if proof := _overloaded_side(network, given, rest):
        return replace(solution, cut=proof)
    widened, overrun = elastic.widened(Rationals.of(limits.leaving(rest, elastic.problem, auto).flows))
    answer = limits.leaving(rest, widened, solve) if rest.shortfall else solve(widened)
    # The cut shows that no flow keeps the bounds as they were given.
    return _with_shortfall(replace(answer, cut=solution.cut), _missing(network, rest), overrun)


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
    if proof := _overloaded_side(network, given, rest):
        return replace(solution, cut=proof)
    return _with_shortfall(limits.leaving(rest, network, solve), rest.shortfall)


def _meet_demands(network: MinCostFlow, given: Rationals, solve: Solve, auto: Solve) -> Solution:
    """Solve for --spare. The answer is that of --most, provided that the unmet demand is at most a rounding error."""
    verdict = Solution("infeasible")
    if network.supply.total() >= 0 and (verdict := limits.serve_smaller_side(network, solve)).status != "infeasible":
        return verdict
    rest = limits.least_rest(network, auto)
    if not isinstance(rest, Rest):
        return replace(verdict, cut=rest.cut)
    if proof := _overloaded_side(network, given, rest):
        return replace(verdict, cut=proof)
    return _with_shortfall(limits.leaving(rest, network, solve), rest.unmet)


def _missing(network: MinCostFlow, rest: Rest) -> Exact:
    return rest.unmet if network.spare else rest.shortfall


def _overloaded_side(network: MinCostFlow, given: Rationals, rest: Rest) -> list[int]:
    """A set of nodes that proves infeasibility. It is empty if the shortfall is only a rounding error.

    The nodes of rest.cut have rest.unsent more supply than can leave them. The other nodes have rest.unmet more demand
    than can reach them.
    """
    others = np.setdiff1d(np.arange(network.node_count), rest.cut)
    if network.spare:
        # The tolerance comes only from the nodes that are short, so that a large spare supply does not widen it.
        needed = given.take(others[others < len(given)])
        return [] if rounding.is_rounding_error(needed, rest.unmet) else others.tolist()
    sides = [(rest.cut, rest.unsent), (others.tolist(), rest.unmet)]
    proofs = [nodes for nodes, amount in sides if not rounding.is_rounding_error(given, amount)]
    # If only one side has something left, the cut is empty, and all nodes together are the proof.
    return min(proofs, key=len, default=[]) or others.tolist() * bool(proofs)


def _with_shortfall(solution: Solution, shortfall: Exact, overrun: Exact = 0) -> Solution:
    if solution.status == "optimal":
        solution.stats = {"shortfall": rounding.as_statistic(shortfall + overrun), **solution.stats}
        solution.warnings = [*solution.warnings, rounding.shortfall_warning(shortfall, overrun)]
    return solution
