"""What all min-cost engines share: the way from a problem to standard form, and back to a proved solution."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import Decimals
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import ratio
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control, unwatched
from netflow_cli.solvers.base.width import TooWideError
from netflow_cli.solvers.mincost.standard_form import Engine, Outcome, StandardForm, Units, standardize

__all__ = ["UNLIMITED", "Engine", "Outcome", "run_engine", "solve_with", "solver"]

# A budget of counted work that no run reaches.
UNLIMITED = 2**62
# With fewer arcs than this, numbers that fit the wide kernels are solved sooner at once than in rounds.
_FEW_ARCS = 1000


def solver(engine: Engine) -> Callable[..., Solution]:
    """The registry's `run` function for an engine."""

    def solve(problem: MinCostFlow, control: Control, **options: Any) -> Solution:
        return solve_with(engine, problem, control, **options)

    return solve


def solve_with(engine: Engine, problem: MinCostFlow, control: Control, **options: Any) -> Solution:
    """Solve at once if the numbers fit the engine, and otherwise in rounds."""
    if _suits_integers(problem):
        form, units = standardize(problem)
        if form.fits_kernels():
            with suppress(TooWideError):
                return _solve_at_once(engine, problem, form, units, control, options)
    return _solve_in_rounds(engine, problem, control, options)


def run_engine(engine: Engine, form: StandardForm, control: Control) -> Outcome:
    """The engine's outcome for a form whose integers may have any size."""
    if form.fits_kernels():
        with suppress(TooWideError):
            return engine(form, control)
    from netflow_cli.solvers.mincost import rounds

    capacity, cost, supply = map(Decimals.of_units, (form.capacity, form.cost, form.supply))
    result = rounds.solve_in_rounds(engine, rounds.Network(form.tail, form.head, capacity, None, cost, supply), control)
    flow, potential = (None if each is None else each.to_integers(0) for each in (result.flow, result.potential))
    return Outcome(dict(result.tally.stats), flow, potential, result.cut, result.tally.algorithm)


def _suits_integers(problem: MinCostFlow) -> bool:
    for column in (problem.cost, problem.capacity, problem.supply, problem.lower):
        if column.decimals is not None or (len(problem.tail) >= _FEW_ARCS and column.is_long):
            return False
    return True


def _solve_in_rounds(engine: Engine, problem: MinCostFlow, control: Control, options: dict[str, Any]) -> Solution:
    from netflow_cli.solvers.base.rounding import divided, in_decimals, quotient
    from netflow_cli.solvers.mincost import rounds

    options.get("watch", unwatched)("long_numbers")
    if problem.supply.total() != 0:
        return _verdicts().unbalanced(problem)
    (lower, capacity, supply), flow_scale = in_decimals(problem.lower, problem.capacity, problem.supply)
    (cost,), cost_scale = in_decimals(problem.cost)
    tail, head, infinite = problem.tail, problem.head, problem.capacity.infinite
    if is_shifted := problem.lower.any():
        capacity = Decimals.sum_of((1, capacity, None), (-1, lower, None))
        supply = supply.plus_outflow(head, tail, lower)
        if infinite is not None:
            capacity = capacity.replaced(np.flatnonzero(infinite))
    network = rounds.Network(tail, head, capacity, infinite, cost, supply, flow_scale, cost_scale)
    tally, flow, potential, cut = rounds.solve_in_rounds(engine, network, control, **options)
    if flow is not None and potential is not None:
        if is_shifted:
            flow = Decimals.sum_of((1, flow, None), (1, lower, None))
        value = quotient(flow.dot(cost), flow_scale * cost_scale)
        solution = Solution("optimal", value, divided(flow, flow_scale), divided(potential, cost_scale))
    elif cut is not None:
        solution = _verdicts().overloaded(problem, cut)
    else:
        cycle = _uncapacitated_negative_cycle(problem, control)
        solution = _verdicts().unbounded_or_infeasible(problem, *standardize(problem), cycle, control)
    solution.stats.update(tally.stats)
    solution.algorithm = tally.algorithm
    return solution


def _solve_at_once(
    engine: Engine, problem: MinCostFlow, form: StandardForm, units: Units, control: Control, options: dict[str, Any]
) -> Solution:
    if integers.total(form.supply) != 0:
        return _verdicts().unbalanced(problem)
    is_suspect = form.uncapacitated is not None and np.count_nonzero(form.uncapacitated & (form.cost < 0))
    if is_suspect and (cycle := _uncapacitated_negative_cycle(problem, control)):
        return _verdicts().unbounded_or_infeasible(problem, form, units, cycle, control)
    outcome = engine(form, control, **options)
    if outcome.flow is None or outcome.potential is None:
        solution = _verdicts().infeasible(problem, form, outcome.cut, control)
    else:
        solution = _optimal(form, units, outcome.flow, outcome.potential)
    solution.stats.update(outcome.stats)
    solution.algorithm = outcome.algorithm
    return solution


def _optimal(form: StandardForm, units: Units, flow: Integers, potential: Integers) -> Solution:
    if units.lower is not None:
        flow = integers.plus(flow, units.lower)
    value = ratio(integers.dot(flow, form.cost), units.flow_scale * units.cost_scale)
    return Solution("optimal", value, Rationals(flow, units.flow_scale), Rationals(potential, units.cost_scale))


def _uncapacitated_negative_cycle(problem: MinCostFlow, control: Control) -> list[int]:
    from netflow_cli.solvers.paths.rounds import feasible_potentials

    arcs = np.flatnonzero(problem.capacity.infinite_mask())
    ends = problem.tail[arcs], problem.head[arcs]
    return arcs[feasible_potentials(problem.node_count, *ends, problem.cost.take(arcs), control)[0]].tolist()


def _verdicts() -> Any:
    from netflow_cli.solvers.mincost import verdicts

    return verdicts
