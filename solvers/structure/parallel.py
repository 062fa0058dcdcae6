"""Merge the arcs that have the same tail, head and cost, by adding their capacities. The potentials need no change."""

import numpy as np

from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, run_engine
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT
from netflow_cli.solvers.structure.kernels.passes import Passes
from netflow_cli.solvers.structure.statistics import combined

# Merging a smaller share of the arcs saves less than it costs. The share is judged from a sample of this size.
_MERGED_SHARE, _SAMPLED_ARCS = 0.2, 1000


def are_many(form: StandardForm, passes: Passes, control: Control) -> bool:
    arcs = passes.sampled_arcs(form.arc_count // _SAMPLED_ARCS + 1)
    sample = form._replace(tail=form.tail[arcs], head=form.head[arcs], cost=form.cost[arcs])
    merged = np.count_nonzero(Passes(sample, control).first_equals() != np.arange(len(arcs)))
    return bool(merged > _MERGED_SHARE * len(arcs))


def solve(form: StandardForm, control: Control, engine: Engine) -> Outcome | None:
    """None if the sums of capacities could outgrow 64 bits."""
    if form.arc_count * form.max_capacity > PRICE_LIMIT:
        return None
    passes = Passes(form, control)
    first = passes.first_equals()
    kept, capacity = np.flatnonzero(first == np.arange(form.arc_count)), np.zeros(form.arc_count, np.int64)
    np.add.at(capacity, first, form.capacity)
    merged = standard_form(form.tail[kept], form.head[kept], capacity[kept], form.cost[kept], form.supply)
    outcome = run_engine(engine, merged, control)
    stats = combined({"parallel_arcs": form.arc_count - len(kept)}, outcome.stats)
    if outcome.flow is None:
        return outcome._replace(stats=stats)
    flow = np.zeros(form.arc_count, np.int64)
    flow[kept] = outcome.flow
    passes.share_out(first, flow)
    return outcome._replace(stats=stats, flow=flow)
