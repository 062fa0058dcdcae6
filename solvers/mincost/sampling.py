"""Prices to start from, found by solving for a sample of the sources and sinks.

For example, let many points be assigned to a few clusters. Starting from equal prices, the simplex needs a pivot for
each point that does not end in its cheapest cluster, and each pivot changes the prices of a whole cluster's points. A
sample of the points, which takes over the supplies of the rest, gives nearly the same prices for the clusters with a
fraction of the work. The sample is itself solved from a smaller sample. In general the points are the terminals, which
are the sources and sinks, and the clusters are the inner nodes.

Only terminals whose arcs all point one way are left out, so no path between the others is lost. Any prices give the
same optimum, so a poor sample costs only time. Sinks are handled as the sources of the reversed network.
"""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine
from netflow_cli.solvers.mincost.kernels.cheapest import FAR, Cheapest
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT

# The share of the terminals that the sample keeps.
_SHARE = 1 / 4
# The sources alone, or the sinks alone, are sampled if there are this many of them for each other node.
_TERMINALS_PER_INNER_NODE = 40
# Otherwise each inner node needs this many arcs to terminals, so that it is still joined to several in the sample.
_ARCS_PER_INNER_NODE = 40
# With fewer terminals, solving the sample takes longer than it saves.
_FEWEST_TERMINALS = 1000
# The work of numpy's passes over an arc.
_ARC_WORK = 10
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Start(NamedTuple):
    """`form` has the same optimal flows as the one given. `stats` are those of the sample.

    parent_arc: for each terminal that could be left out, its best arc at these prices; -1 for the other nodes.
    """

    form: StandardForm
    prices: Integers | None
    parent_arc: Indices | None
    stats: dict[str, int]


def start(form: StandardForm, control: Control, engine: Engine) -> Start | None:
    """None if the network has too few such terminals."""
    if not form.arc_count or form.node_count * max(form.max_cost, form.total_supply) > PRICE_LIMIT:
        return None
    if (plan := _plan(form)) is None:
        return None
    sources, sinks = plan
    control.spend(_ARC_WORK * form.arc_count)
    cheapest, form = Cheapest(control), loosened(form, sources)
    supply = form.supply.copy()
    sides = [side for side in ((1, form, sources), (-1, _reversed(form), sinks)) if side[2].any()]
    for sign, network, terminals in sides:
        supply[terminals] = sign * _sampled_supply(network, terminals, cheapest)[terminals]
    kept = ~(sources | sinks) | (supply != 0)
    outcome = engine(_sample(form, kept, supply), control)
    if outcome.potential is None or integers.magnitude(outcome.potential) > PRICE_LIMIT:
        return Start(form, None, None, outcome.stats)
    prices, parent_arc = np.zeros(form.node_count, np.int64), np.full(form.node_count, -1, np.int32)
    prices[kept] = outcome.potential
    for sign, network, terminals in sides:
        length, best_arc = cheapest.step(network, -sign * prices)
        joined = terminals & (best_arc >= 0)
        prices[joined], parent_arc[joined] = -sign * length[joined], best_arc[joined]
    return Start(form, prices, parent_arc, outcome.stats)


def _reversed(form: StandardForm) -> StandardForm:
    return form._replace(tail=form.head, head=form.tail, supply=-form.supply)


def _plan(form: StandardForm) -> tuple[Mask, Mask] | None:
    """The sources and the sinks that may be left out. No arc joins two of them."""
    sources, sinks = form.supply > 0, form.supply < 0
    no_nodes = np.zeros(form.node_count, bool)

    def are_many(terminals: Mask) -> bool:
        count = int(np.count_nonzero(terminals))
        return count >= max(_FEWEST_TERMINALS, _TERMINALS_PER_INNER_NODE * (form.node_count - count))

    def are_well_joined() -> bool:
        count = int(np.count_nonzero(sources | sinks))
        inner = form.node_count - count
        return count >= max(_FEWEST_TERMINALS, inner) and 0 < _ARCS_PER_INNER_NODE * inner <= form.arc_count

    if not (are_many(sources) or are_many(sinks) or are_well_joined()):
        return None
    sources[form.head], sinks[form.tail] = False, False
    if are_many(sources):
        return sources, no_nodes
    if are_many(sinks):
        return no_nodes, sinks
    if are_well_joined() and not (sources[form.tail] & sinks[form.head]).any():
        return sources, sinks
    return None


def loosened(form: StandardForm, sources: Mask) -> StandardForm:
    """An arc that takes all of a source's supply needs spare room to be in a strongly feasible tree."""
    capacity = form.capacity + (form.capacity == np.where(sources, form.supply, -1)[form.tail])
    return form._replace(capacity=capacity, max_capacity=integers.magnitude(capacity))


def _sampled_supply(form: StandardForm, sources: Mask, cheapest: Cheapest) -> Integers:
    """The supplies of the sources, once each source that is left out has given its own to a similar one.

    The sources are sorted by the head of their cheapest arc, and then by its cost. The sample is spread evenly through
    that list, and large sources are likelier to be in it. A source gives to the next kept one in the list, if their
    cheapest arcs have the same head. Otherwise it gives to the kept source that is nearest through a shared neighbour.
    """
    cost, best_arc = cheapest.step(form, np.zeros(form.node_count, np.int64))
    listed = np.flatnonzero(sources & (best_arc >= 0))
    listed = listed[np.lexsort((cost[listed], form.head[best_arc[listed]]))]
    amount, cheapest_head, places = form.supply[listed], form.head[best_arc[listed]], np.arange(len(listed))
    is_kept = places * _GOLDEN_RATIO % 1 * amount.sum() < _SHARE * len(listed) * amount
    following = np.minimum.accumulate(np.where(is_kept, places, len(listed) - 1)[::-1])[::-1]
    receiver = listed[following]
    unplaced = np.flatnonzero((cheapest_head[following] != cheapest_head) | ~is_kept[following])
    if len(unplaced):
        onward = np.full(form.node_count, FAR)
        onward[listed[is_kept]] = 0
        to_kept, last_arc = cheapest.step(_reversed(form), onward)
        length, first_arc = cheapest.step(form, to_kept)
        source = listed[unplaced]
        nearest = form.tail[last_arc[form.head[first_arc[source]]]]
        receiver[unplaced] = np.where(length[source] < FAR // 2, nearest, source)
    supply = form.supply.copy()
    supply[listed] = 0
    np.add.at(supply, receiver, amount)
    return supply


def _sample(form: StandardForm, kept: Mask, supply: Integers) -> StandardForm:
    """The network of the kept nodes. The capacities at a terminal grow in proportion to its supply."""
    number = (kept.cumsum() - 1).astype(np.int32)
    arcs = np.flatnonzero(kept.take(form.tail) & kept.take(form.head))
    tail, head, capacity = form.tail[arcs], form.head[arcs], form.capacity[arcs]
    has_grown = supply != form.supply
    grown = np.flatnonzero(has_grown[tail] | has_grown[head])
    terminal = np.where(has_grown[tail[grown]], tail[grown], head[grown])
    in_proportion = np.ceil(capacity[grown] * (supply[terminal] / form.supply[terminal]))
    capacity[grown] = np.minimum(in_proportion, np.abs(supply[terminal]) + 1)
    return standard_form(number[tail], number[head], capacity, form.cost[arcs], supply[kept])
