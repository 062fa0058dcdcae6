"""Pendant, series and parallel reduction: solve without the nodes that have only one or two neighbours.

kernels/chains.py has the method. What is left may have new such nodes, so the engine may reduce it again.
"""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, run_engine
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT
from netflow_cli.solvers.structure.kernels.chains import Chains
from netflow_cli.solvers.structure.statistics import combined


def solve(form: StandardForm, control: Control, engine: Engine) -> Outcome | None:
    """None if no node can be removed, or if the sums could outgrow 64 bits."""
    total_flow = form.total_supply + form.arc_count * form.max_capacity
    if max(total_flow, form.node_count * form.max_cost) > PRICE_LIMIT:
        return None
    chains, supply = Chains(form, control), form.supply.copy()
    stays, new_tail, new_head, new_capacity, new_cost = chains.reduce(supply)
    stats = {name: getattr(chains, name) for name in ("pendant_nodes", "series_nodes", "parallel_arcs")}
    if chains.is_infeasible:
        return Outcome(stats)
    if stays.all():
        return None
    arcs = np.flatnonzero(stays[form.tail] & stays[form.head] & (form.capacity > 0))
    number = (stays.cumsum() - 1).astype(np.int32)
    rest = standard_form(
        number[np.r_[form.tail[arcs], new_tail]],
        number[np.r_[form.head[arcs], new_head]],
        np.r_[form.capacity[arcs], new_capacity],
        np.r_[form.cost[arcs], new_cost],
        supply[stays],
    )
    outcome = run_engine(engine, rest, control)
    stats = combined(stats, outcome.stats)
    if outcome.flow is None or outcome.potential is None:
        return Outcome(stats, algorithm=outcome.algorithm)
    if integers.magnitude(outcome.potential) > PRICE_LIMIT:
        return None
    rest_flow = outcome.flow.astype(np.int64, copy=False)
    # Only the loops at removed nodes keep these first values.
    flow, potential = form.capacity * (form.cost < 0), np.zeros(form.node_count, np.int64)
    flow[arcs], potential[stays] = rest_flow[: len(arcs)], outcome.potential
    chains.rebuild(rest_flow[len(arcs) :], flow, potential)
    return Outcome(stats, flow, potential, algorithm=outcome.algorithm)
