"""What a plug-in needs to turn a min-cost engine into an algorithm."""

from collections.abc import Callable
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import solve_with
from netflow_cli.solvers.mincost.standard_form import Engine, Outcome, StandardForm
from netflow_cli.solvers.reductions import warm_start


def solver(engine: Engine) -> Callable[..., Solution]:
    """The `run` function of an algorithm, for an engine that is called as engine(form, control, **options).

    It also serves as `run_from`. The engine then gets the residual network of the earlier answer.
    """

    def checked_engine(form: StandardForm, control: Control, **options: Any) -> Outcome:
        outcome = engine(form, control, **options)
        _check_shape(outcome, form)
        return outcome

    def solve(problem: MinCostFlow, control: Control, start: Start | None = None, **options: Any) -> Solution:
        problem.validate()
        if start is None:
            return solve_with(checked_engine, problem, control, **options)
        return warm_start.by_engine(checked_engine)(problem, control, start, **options)

    return solve


def _check_shape(outcome: Outcome, form: StandardForm) -> None:
    """Kernels take the arrays further before the checker sees them, and rely on their lengths."""
    for name, values, count in (
        ("flow", outcome.flow, form.arc_count),
        ("potential", outcome.potential, form.node_count),
        ("cut", outcome.cut, form.node_count),
    ):
        if values is not None and np.shape(values) != (count,):
            raise InternalError(f"the engine's {name} has the shape {np.shape(values)}, and needs {count} entries")
