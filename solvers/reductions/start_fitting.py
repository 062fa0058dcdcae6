"""Convert a warm start to the units of a standard form, and fill in what it lacks.

The form may have more nodes and arcs than the user's problem, such as slack nodes and twins. The potentials may be
missing, rounded, or of the opposite sign, as some solvers write them. A bad guess here costs time, but cannot make the
answer wrong.

A *fault* is a node that is out of balance, or an arc whose flow violates its bounds or complementary slackness.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.kernels.restart import Restart
from netflow_cli.solvers.mincost.standard_form import StandardForm, is_sparse
from netflow_cli.solvers.paths.search import settled_potentials, shortest_paths

# A cost and two potentials of this size add up within 64 bits, with room for an engine's own prices on top.
_LARGEST = 2**60
# With more faults than this for each arc in use, repairing takes about as long as solving anew.
_MOST_FAULTS = 0.25
# This many faults are allowed in addition, so that the start of a small problem is not discarded.
_FEW_FAULTS = 8
# Rounding a cost and two potentials moves a reduced cost by at most this.
_ROUNDING = 2
# The relative error that is assumed in a number that went through floating point.
_PRECISION = 2.0**-48


class Fit(NamedTuple):
    """A start in the form's units. `restart` holds its reduced costs and excesses, and counts its faulty arcs."""

    flow: Integers
    potential: Integers
    restart: Any
    unbalanced_nodes: int

    @property
    def is_close(self) -> bool:
        return self.restart.faulty_arcs + self.unbalanced_nodes <= _MOST_FAULTS * self.restart.used_arcs + _FEW_FAULTS


def fitted(form: StandardForm, start: Start, control: Control) -> Fit | None:
    """The start in the form's units, or None if it has too many faults. Its flows must be net of the lower bounds."""
    if form.scales is None or max(form.max_cost, form.total_supply) > _LARGEST:
        return None
    flow, is_exact = _in_units(start.flows, form.scales[0])
    if not is_exact:
        own = form.capacity[: len(flow)]
        flow = np.where(flow >= own * (1 - _PRECISION) - 1, own, flow)
    flow = _with_further_arcs(form, flow)
    if (
        form.max_capacity * form.arc_count > _LARGEST
        and np.clip(flow, 0, form.capacity).sum(dtype=float) > 4 * _LARGEST
    ):
        return None
    least = 0 if is_exact else int(form.max_capacity * _PRECISION * 2**10) + 2**6

    def fit(potential: Integers) -> Fit:
        restart = Restart(form, flow, potential, 0, control)
        return Fit(flow, potential, restart, int(np.count_nonzero(np.abs(restart.excesses) > least)))

    if start.potentials is not None:
        return next(
            (found for found in map(fit, _readings(form, flow, start.potentials, control)) if found.is_close), None
        )
    found = fit(np.zeros(form.node_count, np.int64))
    allowed = int(_MOST_FAULTS * found.restart.used_arcs) + _FEW_FAULTS - found.unbalanced_nodes
    if allowed < 0 or (form.node_count + 1) * form.max_cost > _LARGEST:
        return None
    settled = _found_potentials(form, flow, allowed, control)
    return found if settled is not None and (found := fit(settled)).is_close else None


def _found_potentials(form: StandardForm, flow: Integers, allowed: int, control: Control) -> Integers | None:
    """Potentials that make the flow optimal on all but `allowed` arcs, or None if none are found.

    In a network that is not sparse, a search of all nodes takes as long as solving. So if most nodes carry no flow,
    only the others are searched, and the rest get their potentials from shortest paths to those.
    """
    is_used = np.zeros(form.node_count, bool)
    is_used[form.tail[flow > 0]] = is_used[form.head[flow > 0]] = True
    if is_sparse(form) or not 0 < 2 * np.count_nonzero(is_used) <= form.node_count or form.cost.min() < 0:
        return settled_potentials(form.node_count, *_residual_arcs(form, flow), allowed, control)
    from_used = is_used[form.tail]
    among_used = _residual_arcs(form, flow, from_used & is_used[form.head])
    if (potential := settled_potentials(form.node_count, *among_used, allowed, control)) is None:
        return None
    # The search runs backwards, from an extra node that leads to every used one.
    arcs, ends, extra = np.flatnonzero(~from_used & (form.capacity > 0)), np.flatnonzero(is_used), form.node_count
    tail, head = np.r_[form.head[arcs], np.full_like(ends, extra)], np.r_[form.tail[arcs], ends]
    paths = shortest_paths(extra + 1, tail, head, np.r_[form.cost[arcs], -potential[ends]], extra, control)
    return -np.where(paths.reached, paths.distance, paths.distance.max())[:extra]


def _readings(form: StandardForm, flow: Integers, potentials: Rationals, control: Control) -> Iterator[Integers]:
    """The potentials to try: first as given, and then negated if that fits the arcs with flow better."""
    assert form.scales is not None
    given, is_exact = _in_units(potentials, form.scales[1])
    known = np.zeros(form.node_count, bool)
    known[: len(given)] = ~potentials.infinite_mask()
    for sign in (1, -1):
        potential = _with_unknown_nodes(form, flow, given if sign > 0 else -given, known)
        if sign < 0:
            used = np.flatnonzero(flow > 0)
            rise = (potential[form.head[used]] - potential[form.tail[used]]).astype(float)
            if rise @ form.cost[used] <= 0:
                return
        yield potential if is_exact else potential + Restart(form, flow, potential, _ROUNDING, control).corrections()


def _in_units(column: Rationals, scale: Any) -> tuple[Integers, bool]:
    """The finite entries times the scale, as int64, and whether that conversion is known to be exact."""
    if column.is_integer_array and scale == 1 and integers.magnitude(column.numerator) <= _LARGEST:
        return column.numerator, True
    if not column.is_long and isinstance(column.denominator, int) and isinstance(scale, int):
        scaled = integers.times(column.numerator, scale)
        if integers.magnitude(scaled) <= _LARGEST and not (scaled % column.denominator).any():
            return scaled // column.denominator, True
    try:
        with np.errstate(all="ignore"):
            values = np.nan_to_num(column.with_infinite(None).floats() * float(scale))
    except OverflowError:
        values = np.zeros(len(column))
    return np.rint(np.clip(values, -_LARGEST, _LARGEST)).astype(np.int64), False


def _with_further_arcs(form: StandardForm, flow: Integers) -> Integers:
    """Extend the flow to the arcs that reductions added.

    If an added arc is the only one at a node, it carries that node's excess. A first pass settles the arcs of twins in
    this way, and a second those of slack nodes.
    """
    arcs = np.arange(len(flow), form.arc_count)
    flow = np.concatenate([flow, np.zeros(len(arcs), np.int64)]) if len(arcs) else flow
    for _ in range(2 * bool(len(arcs))):
        excess = integers.minus(form.supply, integers.net_outflow(form.node_count, form.tail, form.head, flow))
        tail, head = form.tail[arcs], form.head[arcs]
        degree = np.bincount(np.r_[tail, head], minlength=form.node_count)
        by_tail = (degree[tail] == 1) & ((degree[head] != 1) | (tail > head))
        is_settled = by_tail | (degree[head] == 1)
        flow[arcs] = np.clip(np.where(by_tail, excess[tail], -excess[head]) * is_settled, 0, form.capacity[arcs])
        arcs = arcs[~is_settled]
    return flow


def _with_unknown_nodes(form: StandardForm, flow: Integers, given: Integers, known: Mask) -> Integers:
    """Fill in the potentials that the start lacks.

    Each is set as high as the residual arcs from known nodes allow. If there are no such arcs, it is set as low as the
    residual arcs to known nodes allow.
    """
    if known.all():
        return given
    potential, known = np.zeros(form.node_count, np.int64), known.copy()
    potential[: len(given)] = given
    tail, head, cost = _residual_arcs(form, flow, ~known[form.tail] | ~known[form.head])
    for near, far, sign in ((tail, head, 1), (head, tail, -1)) * 2:
        arcs = known[near] & ~known[far]
        bound = np.full(form.node_count, _LARGEST)
        np.minimum.at(bound, far[arcs], sign * potential[near[arcs]] + cost[arcs])
        known[far[arcs]], potential[far[arcs]] = True, sign * np.maximum(bound[far[arcs]], -_LARGEST)
    return potential


def _residual_arcs(form: StandardForm, flow: Integers, among: Mask | bool = True) -> tuple[Any, Any, Integers]:
    forward, backward = np.flatnonzero((flow < form.capacity) & among), np.flatnonzero((flow > 0) & among)
    tail, head = np.r_[form.tail[forward], form.head[backward]], np.r_[form.head[forward], form.tail[backward]]
    return tail, head, np.r_[form.cost[forward], -form.cost[backward]]
