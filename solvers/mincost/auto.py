"""Pick a min-cost engine from the structure of the network."""

from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost.engine import Outcome, solver
from netflow_cli.solvers.mincost.standard_form import StandardForm


def engine(form: StandardForm, control: Control) -> Outcome:
    if not form.fits_kernels():
        from netflow_cli.solvers.mincost import exact

        return exact.engine(form, control)._replace(algorithm="exact")
    from netflow_cli.solvers.mincost import goldberg_tarjan

    return goldberg_tarjan.engine(form, control)._replace(algorithm="gt")


solve = solver(engine)
