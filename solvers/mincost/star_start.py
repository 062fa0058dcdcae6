"""The simplex's first basis in a network that is nearly a star: one node has an arc for every few nodes.

That node is typically the one sink of an allocation, the one source of a production plan, or the origin of the dual of
a regression. Paths through it have only a few arcs, so a penalty that starts at 0 spends most of its rises for nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.kernels.cheapest import FAR, Cheapest
from netflow_cli.solvers.mincost.sampling import loosened
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT

# With fewer arcs, looking for a star can take as long as the pivots.
_FEWEST_ARCS = 2000
# The centre of the star has at least one arc for this many nodes. On other networks this start can take several times
# the work of the usual one.
_NODES_PER_ARC = 4
# Its degree is estimated from one arc in this many. A prime seldom falls in with a period in the order of the arcs.
_STRIDE = 7
# The first penalty is the largest cost divided by this, unless the first tree carries most of the supply.
_PENALTY_DIVISOR = 4
# The arcs of negative cost start full if that takes at most this many units of flow for each node. With more,
# as in an assignment with many profitable arcs, sending most of it back would take several times the usual work.
_FILLED_PER_NODE = 3


class Basis(NamedTuple):
    """The arguments of `simplex.from_basis`. `form` has the same optimal flows as the one given."""

    form: StandardForm
    parent_arc: Indices
    sign: NDArray[np.int8]
    excess: Integers
    penalty: int


def first_basis(form: StandardForm, control: Control) -> Basis | None:
    """None unless the network is nearly a star, and has at most one source or at most one sink."""
    if form.arc_count < _FEWEST_ARCS:
        return None
    sources, sinks = np.count_nonzero(form.supply > 0), np.count_nonzero(form.supply < 0)
    if min(sources, sinks) > 1 or form.node_count * form.max_cost > PRICE_LIMIT:
        return None
    degree = np.bincount(np.r_[form.tail[::_STRIDE], form.head[::_STRIDE]], minlength=1).max() * _STRIDE
    if degree * _NODES_PER_ARC < form.node_count:
        return None
    if 2 * sources >= form.node_count:
        return _towards_the_sink(form, control)
    return _with_negative_arcs_full(form) if sinks <= 1 or form.cost.min() >= 0 else None


def _towards_the_sink(form: StandardForm, control: Control) -> Basis:
    """For many sources. Their supplies limit the flow more than the capacities do, so every arc starts empty.

    A source with no entering arc takes its cheapest way to the sink, of those that have one or two arcs.
    """
    is_pure = form.supply > 0
    is_pure[form.head] = False
    cheapest, onward = Cheapest(control), np.full(form.node_count, FAR)
    onward[sink := form.supply.argmin()] = 0
    onward, last_arc = cheapest.step(form, onward)
    is_next_to_sink = (form.supply == 0) & (onward < FAR // 2)
    onward[~is_next_to_sink], onward[sink] = FAR, 0
    length, first_arc = cheapest.step(form, onward)
    parent_arc = np.where(is_pure & (length < FAR // 2), first_arc, np.where(is_next_to_sink, last_arc, -1))
    sign, penalty = (form.capacity > 0).view(np.int8), form.node_count * form.max_cost
    return Basis(loosened(form, is_pure), parent_arc, sign, form.supply.copy(), penalty)


def _with_negative_arcs_full(form: StandardForm) -> Basis | None:
    """None if most of that flow would have to be sent back, as in an assignment with many profitable arcs."""
    full = np.flatnonzero(form.cost < 0)
    capacity = form.capacity[full]
    if integers.total(capacity) > _FILLED_PER_NODE * form.node_count:
        return None
    excess = integers.minus(
        form.supply, integers.net_outflow(form.node_count, form.tail[full], form.head[full], capacity)
    )
    if integers.positive_total(excess) > form.width().arc_limit:
        return None
    sign = (form.capacity > 0).view(np.int8)
    sign[full] *= -1
    return Basis(form, np.full(form.node_count, -1, np.int32), sign, excess, form.max_cost // _PENALTY_DIVISOR)
