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
    """Make the `run` function of an `Algorithm` from an engine, which solves min-cost problems in standard form.

    engine: a function that is called as engine(form, control, **options) with a `StandardForm` and a `Control`, and
        returns an `Outcome`.

    The result can also be given as `run_from`. The engine then gets the residual network of the earlier answer.

    >>> import numpy as np
    >>> import netflow_cli as nf
    >>> def one_arc(form, control):  # solves only a network of one arc, from node 0 to node 1
    ...     return nf.Outcome({}, flow=form.supply[:1], potential=np.array([0, form.cost[0]]))
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[3], supply=[5, -5])
    >>> nf.solver(one_arc)(problem, nf.Control()).value
    15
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
    """Refuse arrays of the wrong length. Kernels read them before the checker does, and do not check bounds."""
    for name, values, count in (
        ("flow", outcome.flow, form.arc_count),
        ("potential", outcome.potential, form.node_count),
        ("cut", outcome.cut, form.node_count),
    ):
        if values is not None and np.shape(values) != (count,):
            raise InternalError(f"the engine's {name} has the shape {np.shape(values)}, and needs {count} entries")
