"""Solve again from an earlier answer.

Replacing costs by reduced costs does not change which flows are optimal. With the earlier potentials, most arcs already
meet complementary slackness, so an engine has to repair only the few that do not, and the nodes that are out of
balance.

The simplex gets the tree of the earlier answer as its basis. The other engines get the residual network, in which no
cost is negative and the supplies are the imbalances that remain.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import solve_with
from netflow_cli.solvers.mincost.residual_form import Residual
from netflow_cli.solvers.mincost.standard_form import Engine, Outcome, StandardForm
from netflow_cli.solvers.reductions.start_fitting import Fit, fitted

# If no node is out of balance, few pivots are needed. The simplex then uses this fraction of its usual working set of
# arcs, since filling and pricing the whole set would take longer than the pivots.
_SET_SHARE = 0.2

# Called as repair(form, fit, control, **options). It returns the outcome for `form`, and not for its residual network.
Repair = Callable[..., Outcome]


class UselessStartError(Exception):
    """The start is too far off, and the problem is better solved as if there were none."""


def solver(repair: Repair, engine: Engine) -> Callable[..., Solution]:
    """The `run_from` function of an algorithm that repairs a start. With long numbers, later rounds go to `engine`."""

    def solve(problem: MinCostFlow, control: Control, start: Start, **options: Any) -> Solution:
        if problem.lower.any():
            start = start._replace(flows=start.flows.minus(problem.lower.take(slice(len(start.flows)))))
        unused = [start]

        def run(form: StandardForm, control: Control, **options: Any) -> Outcome:
            if not unused:
                return engine(form, control, **options)
            if (fit := fitted(form, unused.pop(), control)) is None:
                raise UselessStartError
            return _with_start(repair(form, fit, control, **options), fit, len(start.flows))

        solution = solve_with(run, problem, control, **options)
        if unused:
            # The answer was found without running an engine, so the start was not used.
            raise UselessStartError
        return solution

    return solve


def by_engine(engine: Engine) -> Callable[..., Solution]:
    """The `run_from` function of any engine, which is given the residual network."""
    return solver(on_residual_network(engine), engine)


def simplex_from(problem: MinCostFlow, control: Control, start: Start) -> Solution:
    from netflow_cli.solvers.mincost.simplex import engine

    return solver(by_simplex, engine)(problem, control, start)


def goldberg_tarjan_from(problem: MinCostFlow, control: Control, start: Start, **options: Any) -> Solution:
    from netflow_cli.solvers.mincost.goldberg_tarjan import engine

    return solver(on_residual_network(partial(engine, nearly_solved=True)), engine)(problem, control, start, **options)


def successive_paths_from(problem: MinCostFlow, control: Control, start: Start, **options: Any) -> Solution:
    from netflow_cli.solvers.mincost.successive_paths import engine

    return by_engine(engine)(problem, control, start, **options)


def _with_start(outcome: Outcome, fit: Fit, own_arcs: int) -> Outcome:
    stats = {"start_faults": fit.restart.faulty_arcs + fit.unbalanced_nodes}
    if outcome.flow is None or outcome.potential is None:
        return outcome._replace(stats=stats | outcome.stats)
    stats["start_flows_kept"] = int(np.count_nonzero(((outcome.flow == fit.flow) & (outcome.flow > 0))[:own_arcs]))
    return outcome._replace(stats=stats | outcome.stats)


def by_simplex(form: StandardForm, fit: Fit, control: Control) -> Outcome:
    from netflow_cli.solvers.mincost import simplex

    parent_arc, sign, excess = fit.restart.basis()
    unsent = max(form.total_supply, integers.positive_total(excess))
    reduced = form._replace(cost=fit.restart.reduced_costs, max_cost=fit.restart.max_cost, total_supply=unsent)
    share = 1 if fit.unbalanced_nodes else _SET_SHARE
    return _unreduced(simplex.from_basis(reduced, parent_arc, sign, excess, 0, control, share), fit)


def on_residual_network(engine: Engine) -> Repair:
    """A repair that runs the engine on the residual network.

    First each arc with a negative reduced cost is filled, and each with a positive one is emptied.
    """

    def repair(form: StandardForm, fit: Fit, control: Control, **options: Any) -> Outcome:
        reduced, capacity = fit.restart.reduced_costs, form.capacity
        flow = np.where(reduced < 0, capacity, np.clip(fit.flow, 0, capacity) * (reduced == 0))
        residual = Residual.of(form, flow, reduced)
        outcome = engine(residual.form, control, **options)
        if outcome.flow is None:
            return Outcome(outcome.stats)
        residual.add_to(flow, outcome.flow)
        return _unreduced(outcome._replace(flow=flow), fit)

    return repair


def _unreduced(outcome: Outcome, fit: Fit) -> Outcome:
    return (
        outcome
        if outcome.potential is None
        else outcome._replace(potential=integers.plus(outcome.potential, fit.potential))
    )
