"""Pick a min-cost engine from the structure of the network.

Outerplanar networks have their own method. Two-way street networks that need few paths go to shortest paths, and all
others to the simplex. Either is on trial: if counted work shows too little progress, cost scaling takes over from its
potentials. That also makes the whole polynomial. Nothing depends on the clock.
"""

from collections.abc import Callable

import numpy as np

from netflow_cli.instances import integers
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost import simplex
from netflow_cli.solvers.mincost.engine import Checkpoint, GaveUpError, Outcome, solver
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar import outerplanar_dp

# A planar network has fewer than three edges, or six arcs, for each node.
_STREET_ARCS_PER_NODE = 6
# Among more terminals than this the paths are short, and so are the simplex's cycles.
_NODES_PER_TERMINAL = 8
# A supply of more typical capacities than this splits over many paths, each of which needs a search.
_PATHS_PER_TERMINAL = 3


def engine(form: StandardForm, control: Control) -> Outcome:
    if not form.fits_kernels():
        from netflow_cli.solvers.mincost import exact

        return exact.engine(form, control)
    if outcome := outerplanar_dp.try_engine(form, control):
        return outcome
    name, first_choice = ("ssp", _shortest_paths) if _suits_shortest_paths(form) else ("simplex", _simplex)
    return _on_trial(name, first_choice, form, control)


solve = solver(engine)


def _on_trial(
    name: str, run: Callable[[StandardForm, Control], Outcome], form: StandardForm, control: Control
) -> Outcome:
    try:
        return run(form, control)._replace(algorithm=name)
    except GaveUpError as stop:
        spent, potential = {f"{name}_{key}": count for key, count in stop.stats.items()}, stop.potential
    # Outside the handler, so that the first engine's memory is free again.
    from netflow_cli.solvers.mincost import goldberg_tarjan

    outcome = goldberg_tarjan.engine(form, control, potential=potential)
    return outcome._replace(algorithm="gt", stats=outcome.stats | spent)


def _simplex(form: StandardForm, control: Control) -> Outcome:
    """Cost scaling takes as long as 300 to 2,000 passes of the simplex over the network.

    Fifty passes route two thirds of the excess where cycles stay short, and under a tenth on the long grids and tori
    that take thousands.
    """
    one_pass = form.arc_count + 8 * form.node_count + 10_000
    return simplex.engine(form, control, [Checkpoint(50 * one_pass, 0.1), Checkpoint(6000 * one_pass, 1)])


def _shortest_paths(form: StandardForm, control: Control) -> Outcome:
    """Where it wins, six searches of the whole network route most of the excess, and fifty the rest."""
    from netflow_cli.solvers.mincost import successive_paths

    one_search = form.arc_count
    checkpoints = [Checkpoint(6 * one_search, 0.4), Checkpoint(150 * one_search, 1)]
    return successive_paths.engine(form, control, capacity_scaling=False, checkpoints=checkpoints)


def _suits_shortest_paths(form: StandardForm) -> bool:
    nodes = form.node_count
    if form.arc_count > _STREET_ARCS_PER_NODE * nodes or _NODES_PER_TERMINAL * np.count_nonzero(form.supply) > nodes:
        return False
    if not form.total_supply or form.cost.min(initial=0) < 0:
        return False
    sample = np.sort(form.capacity[:: form.arc_count // 1000 | 1])
    if not len(sample) or integers.magnitude(form.supply) > _PATHS_PER_TERMINAL * int(sample[len(sample) // 2]):
        return False
    # With mostly two-way streets, most nodes have as many arcs in as out; in a random network few do.
    balanced = np.bincount(form.tail, minlength=nodes) == np.bincount(form.head, minlength=nodes)
    return bool(2 * np.count_nonzero(balanced) > nodes)
