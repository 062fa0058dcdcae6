"""The primal-dual method, for networks in which the cheapest paths have only a few different costs.

Invariant: every arc with room has a reduced cost of at least 0.

Method: a maximum flow on the arcs of reduced cost 0 sends all that can go at the present potentials. Then one search
from the supplies that are left raises the potentials, so that further paths cost 0. With costs of 0 and 1, two or three
such phases are often enough. Each is a pass over the whole network, so once progress is slow, another engine takes over
the residual network.

Ford and Fulkerson, A primal-dual algorithm for the capacitated Hitchcock problem, Naval Res. Logist. Q. 4 (1957).
"""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, run_engine
from netflow_cli.solvers.mincost.residual_form import Residual
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT
from netflow_cli.solvers.paths.search import shortest_paths
from netflow_cli.solvers.structure.statistics import combined

NAME = "primal-dual"
# The method is tried if a sample of the arcs has at most this many different costs, and the least is 0.
_MOST_COSTS = 3
# The method goes on as long as each phase, on average, divides the unsent supply by this.
_PROGRESS = 3


def solve(form: StandardForm, control: Control, engine: Engine) -> Outcome | None:
    """None if the costs do not suit the method, or its first phase sends little."""
    if not _suits(form):
        return None
    from netflow_cli.solvers.maxflow.engines import by_pseudoflow
    from netflow_cli.solvers.maxflow.routing import route

    flow, potential = np.zeros(form.arc_count, np.int64), np.zeros(form.node_count, np.int64)
    reduced, excess, phases = form.cost, form.supply.copy(), 0
    while True:
        phases += 1
        control.progress(f"phase {phases}")
        tight = np.flatnonzero(reduced == 0)
        tail, head, sent = form.tail[tight], form.head[tight], flow[tight]
        excess += integers.net_outflow(form.node_count, tail, head, sent)
        routing = route(tail, head, form.capacity[tight], excess, control, sent, by_pseudoflow)
        flow[tight] = routing.flow
        excess -= integers.net_outflow(form.node_count, tail, head, routing.flow)
        stats = {"primal_dual_phases": phases}
        if not routing.unrouted:
            return Outcome(stats, flow, potential, algorithm=NAME)
        is_slow = routing.unrouted * _PROGRESS**phases > form.total_supply
        if is_slow and phases == 1:
            return None
        residual = Residual.of(form, flow, reduced)
        if is_slow:
            break
        if (rise := _rise(residual.form, control)) is None:
            return Outcome(stats, algorithm=NAME)
        potential += rise
        reduced = form.cost + potential[form.tail] - potential[form.head]
    rest = run_engine(engine, residual.form, control)
    stats = combined(stats, rest.stats)
    if rest.flow is None or rest.potential is None:
        return Outcome(stats, algorithm=rest.algorithm)
    residual.add_to(flow, rest.flow.astype(np.int64, copy=False))
    return Outcome(stats, flow, integers.plus(potential, rest.potential), algorithm=rest.algorithm)


def _suits(form: StandardForm) -> bool:
    # A phase adds at most the cost of one path to a potential, and there are under 64 phases.
    if max(64 * form.node_count * form.max_cost, form.arc_count * form.max_capacity + form.total_supply) > PRICE_LIMIT:
        return False
    sample = np.sort(form.cost[:: form.arc_count // 1000 | 1])
    is_few = np.count_nonzero(np.diff(sample)) < _MOST_COSTS
    return bool(is_few and sample[0] == 0 and form.cost.min() >= 0)


def _rise(residual: StandardForm, control: Control) -> Integers | None:
    """Each node's distance from the supplies, up to that of the furthest demand. None if a demand is out of reach."""
    root, sources = residual.node_count, np.flatnonzero(residual.supply > 0).astype(np.int32)
    tail, head = np.r_[residual.tail, np.full_like(sources, root)], np.r_[residual.head, sources]
    paths = shortest_paths(root + 1, tail, head, np.r_[residual.cost, np.zeros_like(sources)], root, control)
    distance, reached, is_demand = paths.distance[:root], paths.reached[:root], residual.supply < 0
    if not reached[is_demand].all():
        return None
    furthest = distance[is_demand].max()
    return np.where(reached, np.minimum(distance, furthest), furthest)
