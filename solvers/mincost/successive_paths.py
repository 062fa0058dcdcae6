"""Successive shortest paths, with potentials and capacity scaling.

The pseudoflow always has least cost for its own balances, which the potentials prove, and flow moves only along
shortest paths from the excesses to the deficits. One search serves many pairs. With capacity scaling a phase uses only
arcs with room for its unit, and each search delivers at least that much, which bounds the searches by O(m log U).

Limits: a search moves a potential by the length of a path. The kernel watches their drift, and a narrow run that nears
its limit starts again wide.

Edmonds and Karp, Theoretical improvements in algorithmic efficiency for network flow problems, J. ACM 19 (1972).
"""

from functools import partial
from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.structures import residual
from netflow_cli.solvers.base.width import Width, widening
from netflow_cli.solvers.mincost.engine import Outcome, solver
from netflow_cli.solvers.mincost.kernels import augmenting_paths
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.mincost.starting_prices import from_prices, sloping_prices

# The unit is divided by this, and not by 2, because each new phase saturates arcs and so undoes some of the last.
_UNIT_DIVISOR = 8
_COUNTS = ("searches", "augmentations", "nodes_settled")


def engine(form: StandardForm, control: Control, capacity_scaling: bool = True, watch: Watch = unwatched) -> Outcome:
    prices = sloping_prices(form, control) if np.count_nonzero(form.cost < 0) else None
    watch("guess", prices, {})
    return from_prices(prices, lambda form: _search(form, control, capacity_scaling, watch), form)


def _search(form: StandardForm, control: Control, capacity_scaling: bool, watch: Watch) -> Outcome:
    def run(width: Width) -> Outcome:
        graph = width.kernel(residual).ResidualGraph(form, control)
        paths = width.kernel(augmenting_paths).AugmentingPaths(graph)
        begun: list[int] = []
        stats = partial(_stats, begun, paths)
        watch("start", form, stats, graph, paths)
        for unit in _units(form) if capacity_scaling else [1]:
            control.progress(f"paths of {unit} or more")
            begun.append(unit)
            paths.set_unit(unit)
            watch("phase", unit)
            paths.balance()
            watch("phase_end", unit)
        return Outcome(stats(), graph.flows(), paths.prices()) if paths.is_balanced() else Outcome(stats())

    return widening(form.width(), run)


def _stats(units: list[int], paths: Any) -> dict[str, int]:
    return {"phases": len(units)} | {name: getattr(paths, name) for name in _COUNTS}


solve = solver(engine)


def _units(form: StandardForm) -> list[int]:
    """Falling to 1 from about the most that one path or negative cycle can carry."""
    largest = max(integers.magnitude(form.supply), integers.magnitude(form.capacity[form.cost < 0]))
    units = [1]
    while units[0] * _UNIT_DIVISOR <= min(largest, form.max_capacity):
        units.insert(0, units[0] * _UNIT_DIVISOR)
    return units
