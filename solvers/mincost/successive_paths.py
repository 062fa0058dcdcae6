"""Successive shortest paths, with potentials and capacity scaling.

The pseudoflow always has least cost for its own balances, which the potentials prove, and each augmentation follows a
shortest path from an excess to a deficit. With capacity scaling a phase moves only amounts of at least its unit, on
arcs with that much room, which bounds the augmentations by O(m log U). One search serves many pairs.

Limits: a search moves a potential by the length of a path. The kernel watches their drift, and a narrow run that nears
its limit starts again wide.

Edmonds and Karp, Theoretical improvements in algorithmic efficiency for network flow problems, J. ACM 19 (1972).
"""

from netflow_cli.instances import integers
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost.engine import UNLIMITED, Outcome, solver
from netflow_cli.solvers.mincost.kernels import augmenting_paths
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.structures import residual
from netflow_cli.solvers.width import Width, widening

# Each new phase fills arcs and so undoes some of the last; fewer, larger steps than halving pay.
_UNIT_DIVISOR = 8


def engine(form: StandardForm, control: Control, capacity_scaling: bool = True, work_limit: int = UNLIMITED) -> Outcome:
    """After `work_limit` arc scans it gives up, with potentials but no flow."""

    def run(width: Width) -> Outcome:
        graph = width.kernel(residual).ResidualGraph(form, control)
        paths = width.kernel(augmenting_paths).AugmentingPaths(graph)
        units = _units(form) if capacity_scaling else [1]
        for unit in units:
            control.progress(f"paths of {unit} or more")
            paths.set_unit(unit)
            if not (finished := paths.balance(work_limit)):
                break
        stats = {
            "phases": units.index(unit) + 1,
            "searches": paths.searches,
            "augmentations": paths.augmentations,
            "nodes_settled": paths.nodes_settled,
        }
        if not finished:
            return Outcome(stats, potential=paths.prices())
        return Outcome(stats) if paths.excesses().any() else Outcome(stats, graph.flows(), paths.prices())

    return widening(form.width(), run)


solve = solver(engine)


def _units(form: StandardForm) -> list[int]:
    """Falling to 1 from about the most that one path or negative cycle can carry."""
    largest = max(integers.magnitude(form.supply), integers.magnitude(form.capacity[form.cost < 0]))
    units = [1]
    while units[0] * _UNIT_DIVISOR <= min(largest, form.max_capacity):
        units.insert(0, units[0] * _UNIT_DIVISOR)
    return units
