"""What `auto` does with a min-cost problem before it picks an engine: the reductions of docs/methods/structure.md.

Each reduction is decided by a count that takes a pass or two, and hands what it leaves back to this front end.
"""

from collections.abc import Callable, Iterator
from functools import partial

from netflow_cli.solvers.auto import min_cost
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, run_engine, solver
from netflow_cli.solvers.mincost.standard_form import StandardForm, is_sparse
from netflow_cli.solvers.planar import outerplanar_dp
from netflow_cli.solvers.structure import dense, parallel, parts, primal_dual, series
from netflow_cli.solvers.structure.kernels.passes import Passes

# A network with fewer arcs is solved in about the time that a reduction takes.
_FEWEST_ARCS = 5000
# Removing a smaller share of the nodes saves less than it costs.
_REMOVABLE_SHARE = 0.4

_Reduction = Callable[[Control, Engine], Outcome | None]


def engine(form: StandardForm, control: Control) -> Outcome:
    if not form.fits_kernels():
        return run_engine(engine, form, control)
    return _reduced(form, control) or min_cost.engine(form, control)


solve = solver(engine)


def _reduced(form: StandardForm, control: Control) -> Outcome | None:
    if form.arc_count < _FEWEST_ARCS:
        return None
    passes = Passes(form, control)
    if outcome := dense.solve(form, passes, control):
        return outcome
    for reduce in _reductions(form, passes, control):
        # The dynamic programme for outerplanar networks is faster than any of them.
        if outcome := outerplanar_dp.try_engine(form, control) or reduce(control, engine):
            return outcome
    return primal_dual.solve(form, control, min_cost.engine)


def _reductions(form: StandardForm, passes: Passes, control: Control) -> Iterator[_Reduction]:
    """Those that are worth trying. Each count is taken only if the reductions before it gave no answer."""
    # In a denser network most arcs would stay, so the nodes are not counted.
    if is_sparse(form) and passes.has_nodes_of_two_neighbours(int(_REMOVABLE_SHARE * form.node_count)):
        yield partial(series.solve, form)
    if split := parts.find(form, passes):
        yield partial(parts.solve, form, split)
    if parallel.are_many(form, passes, control):
        yield partial(parallel.solve, form)
