"""The primal network simplex."""

from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost.engine import Outcome, solver
from netflow_cli.solvers.mincost.kernels import primal_simplex
from netflow_cli.solvers.mincost.standard_form import StandardForm


def engine(form: StandardForm, control: Control) -> Outcome:
    return Outcome(*form.width().kernel(primal_simplex).PrimalSimplex(form, control).run())


solve = solver(engine)
