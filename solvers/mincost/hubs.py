"""Prices to start from, where very many sources share a few hubs: points and clusters, pupils and schools.

Each pivot between two hubs moves the prices of all their spokes, and from level prices there is one for each spoke that
must leave its favourite. A sample of the spokes, with the weight of the rest, gives nearly the same prices on the hubs
for a fraction of the work. Many sinks are many sources in the mirror image.
"""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT

# One spoke in this many is kept. A thinner sample leaves more pivots to the whole than it saves.
_THINNING = 6
# With fewer spokes to each other node, a sample says too little of a hub. With fewer in all, there is nothing to save.
_SPOKES_PER_HUB, _FEWEST_SPOKES = 40, 1500
# The steps of numpy's passes over an arc.
_ARC_WORK = 20


class Start(NamedTuple):
    """`form` has the same optimal flows as the one given. `stats` are those of the sample.

    parent_arc: for each spoke its best arc at these prices, and -1 for the other nodes.
    """

    form: StandardForm
    prices: Integers | None
    parent_arc: Indices | None
    stats: dict[str, int]


def start(form: StandardForm, control: Control, engine: Engine) -> Start | None:
    if not form.arc_count or form.node_count * max(form.max_cost, form.total_supply) > PRICE_LIMIT:
        return None
    if (spoke := _spokes(form.supply > 0, form.head)) is not None:
        return _from_sample(_loosened(form, spoke), spoke, control, engine)
    if (spoke := _spokes(form.supply < 0, form.tail)) is not None:
        mirror = form._replace(tail=form.head, head=form.tail, supply=-form.supply)
        found = _from_sample(mirror, spoke, control, engine)
        return found._replace(form=form, prices=None if found.prices is None else -found.prices)
    return None


def _spokes(terminal: Mask, far_ends: Indices) -> Mask | None:
    """The terminals whose arcs all point one way, if they are nearly all the nodes."""

    def are_many(nodes: Mask) -> bool:
        count = int(np.count_nonzero(nodes))
        return count >= max(_FEWEST_SPOKES, _SPOKES_PER_HUB * (len(nodes) - count))

    if not are_many(terminal):
        return None
    terminal[far_ends] = False
    return terminal if are_many(terminal) else None


def _loosened(form: StandardForm, spoke: Mask) -> StandardForm:
    """An arc that takes all of a spoke's supply needs spare room to be in a strongly feasible tree."""
    capacity = form.capacity + (form.capacity == np.where(spoke, form.supply, -1)[form.tail])
    return form._replace(capacity=capacity, max_capacity=integers.magnitude(capacity))


def _from_sample(form: StandardForm, spoke: Mask, control: Control, engine: Engine) -> Start:
    control.spend(_ARC_WORK * form.arc_count)
    supply = _sampled_supply(form, spoke)
    kept = ~spoke | (supply > 0)
    number = (kept.cumsum() - 1).astype(np.int32)
    arcs = np.flatnonzero(kept[form.tail])
    tail, capacity = form.tail[arcs], form.capacity[arcs]
    weight = np.divide(supply, form.supply, out=np.ones(len(supply)), where=spoke)
    grown = np.minimum(np.ceil(capacity * weight[tail]), np.abs(supply[tail]) + 1).astype(np.int64)
    capacity = np.where(spoke[tail], grown, capacity)
    sample = form._replace(
        node_count=int(np.count_nonzero(kept)),
        tail=number[tail],
        head=number[form.head[arcs]],
        capacity=capacity,
        cost=form.cost[arcs],
        supply=supply[kept],
        uncapacitated=None,
        max_capacity=integers.magnitude(capacity),
    )
    outcome = engine(sample, control)
    if outcome.potential is None or integers.magnitude(outcome.potential) > PRICE_LIMIT:
        return Start(form, None, None, outcome.stats)
    prices = np.zeros(form.node_count, np.int64)
    prices[kept] = outcome.potential
    least, best_arc = _least(form, form.cost - prices[form.head])
    return Start(form, np.where(spoke, -least, prices), np.where(spoke, best_arc, -1), outcome.stats)


def _sampled_supply(form: StandardForm, spoke: Mask) -> Integers:
    """The same total in equal lumps, taken at even steps through the spokes, which are sorted by their favourite."""
    least, best_arc = _least(form, form.cost)
    spokes = np.flatnonzero(spoke)
    spokes = spokes[np.lexsort((least[spokes], form.head[best_arc[spokes]]))]
    so_far = form.supply[spokes].cumsum()
    lump = _THINNING * so_far[-1] // len(spokes)
    supply = form.supply.copy()
    supply[spokes] = np.diff(np.r_[0, so_far[:-1] // lump * lump, so_far[-1]])
    return supply


def _least(form: StandardForm, values: Integers) -> tuple[Integers, Indices]:
    """For each node, the least value on its open arcs and such an arc; or else the greatest of all, and -1."""
    least = np.full(form.node_count, values.max(initial=0))
    is_open = slice(None) if form.capacity.all() else form.capacity > 0
    np.minimum.at(least, form.tail[is_open], values[is_open])
    arcs = np.flatnonzero((values == least[form.tail]) & (form.capacity > 0)).astype(np.int32)
    best_arc = np.full(form.node_count, -1, np.int32)
    np.maximum.at(best_arc, form.tail[arcs], arcs)
    return least, best_arc
