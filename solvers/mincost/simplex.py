"""The primal network simplex.

Problem: least cost with 0 <= flow <= capacity and outflow - inflow = supply.

Invariant: the arcs outside a spanning tree are empty or full, the tree's arcs have reduced cost 0, and every node can
send flow up the tree to an artificial root. This last, strong feasibility, rules out cycling.

Method: an arc whose reduced cost has the wrong sign enters the tree, flow is pushed round its cycle, and an arc that
reaches a bound leaves. Supply that has no route yet passes through the root, at a penalty. The penalty starts low and
rises step by step, so cheap routes are found first, and the subtrees that a pivot must update stay small for longer.
The entering arc is the best in a block of a working set, which is chosen afresh from all arcs now and then (sifting).
Where prices can be estimated beforehand, the costs are first reduced by them.

The textbook mode has none of this tuning. It starts from the artificial arcs alone, at a cost of M = (n + 1)(C + 1),
and the arc of the most negative reduced cost enters.

Bound: O(nmCU) pivots, for costs up to C and capacities up to U; a few pivots for each node in practice.

Numeric limits: prices differ by at most 3(n + 1)(C + 1), which the width of the standard form covers.

Dantzig 1951. Strongly feasible trees: Cunningham, A network simplex method, Math. Programming 11 (1976). Block search
and the gradual penalty: Grigoriadis, An efficient implementation of the network simplex method, Math. Programming Study
26 (1986).
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.width import Width
from netflow_cli.solvers.mincost import sampling, star_start
from netflow_cli.solvers.mincost.engine import Outcome, solver
from netflow_cli.solvers.mincost.kernels import primal_simplex
from netflow_cli.solvers.mincost.kernels.survey import Survey
from netflow_cli.solvers.mincost.standard_form import StandardForm, is_sparse
from netflow_cli.solvers.mincost.starting_prices import from_prices, sloping_prices
from netflow_cli.solvers.paths.search import shortest_paths

# Below this many nodes, looking for a better start than the tree of artificial arcs can take longer than the pivots.
_SMALL = 500
_COUNTS = (
    "pivots",
    "degenerate_pivots",
    "priced_arcs",
    "cycle_steps",
    "shifted_nodes",
    "penalty_rises",
    "sifts",
    "renumberings",
)


def engine(form: StandardForm, control: Control, textbook: bool = False, watch: Watch = unwatched) -> Outcome:
    if textbook:
        star, empty = np.full(form.node_count, -1, np.int32), (form.capacity > 0).view(np.int8)
        return from_basis(form, star, empty, form.supply.copy(), 0, control, textbook=True, watch=watch)
    pivot = partial(_pivot, control=control, watch=watch)
    if form.node_count < _SMALL:
        return pivot(form)
    if (found := sampling.start(form, control, engine)) is not None:
        watch("guess", found.prices, found.stats)
        outcome = from_prices(found.prices, partial(pivot, forest=found.parent_arc), found.form)
        return outcome._replace(stats={name: count + found.stats[name] for name, count in outcome.stats.items()})
    prices = sloping_prices(form, control)
    watch("guess", prices, {})
    return from_prices(prices, pivot, form)


def _pivot(form: StandardForm, control: Control, forest: Indices | None = None, watch: Watch = unwatched) -> Outcome:
    if forest is None and (basis := star_start.first_basis(form, control)):
        return from_basis(*basis, control, watch=watch)
    sign, excess = _starting_bounds(form, form.width())
    parent_arc, penalty = _starting_forest(form, excess, control) if forest is None else (forest, 0)
    return from_basis(form, parent_arc, sign, excess, penalty, control, watch=watch)


def from_basis(
    form: StandardForm,
    parent_arc: Indices,
    sign: NDArray[np.int8],
    excess: Integers,
    penalty: int,
    control: Control,
    set_share: float = 1,
    *,
    textbook: bool = False,
    watch: Watch = unwatched,
) -> Outcome:
    """Pivot from a forest, with the arcs at the bounds in `sign`, which leave `excess`. Both are overwritten."""
    tree = form.width().kernel(primal_simplex).PrimalSimplex(form, parent_arc, sign, excess, penalty, control, textbook)
    watch("start", form, partial(_stats, tree), tree)
    tree.run(set_share)
    return Outcome(_stats(tree)) if tree.unrouted else Outcome(_stats(tree), tree.flows(), tree.prices())


def _stats(tree: Any) -> dict[str, int]:
    return {name: getattr(tree, name) for name in _COUNTS} | {"work": tree.total_work()}


def _starting_bounds(form: StandardForm, width: Width) -> tuple[NDArray[np.int8], Integers]:
    """For each arc, 1 to start empty, -1 to start full, or 0 if it has no capacity; and the supplies that are left.

    Arcs of negative cost start full, unless they far outnumber the arcs that could feed them, as in an assignment.
    """
    sign = (form.capacity > 0).view(np.int8)
    full = np.flatnonzero(form.cost < 0)
    if len(full):
        tail, nodes = form.tail[full], form.node_count
        fed = np.bincount(tail, minlength=nodes) <= 2 * np.bincount(form.head, minlength=nodes)
        full = full[fed[tail]]
        sent = integers.net_outflow(nodes, form.tail[full], form.head[full], form.capacity[full])
        excess = integers.minus(form.supply, sent)
        if integers.total(excess[excess > 0]) <= width.arc_limit:
            sign[full] *= -1
            return sign, excess
    return sign, form.supply.copy()


def _starting_forest(form: StandardForm, excess: Integers, control: Control) -> tuple[Indices, int]:
    """In a sparse network, the pendant trees, and shortest paths to a demand from the nodes without excess.

    Such paths can be long, and building them pivot by pivot would be slow.

    Also gives the first penalty, which is the distance from the nearest supply to a demand. With a lower penalty, the
    first pivots would undo these paths.
    """
    nodes = form.node_count
    if nodes < _SMALL or not is_sparse(form):
        return np.full(nodes, -1, np.int32), 0
    excess = excess.copy()
    parent_arc = Survey(form, control).peel(excess)
    core = parent_arc < 0
    idle, demand = core & (excess == 0), core & (excess < 0)
    if 2 * np.count_nonzero(idle) <= np.count_nonzero(core):
        return parent_arc, 0
    # The search runs backwards, from an extra node that leads to every demand.
    arcs = np.flatnonzero((core & ~demand)[form.tail] & core[form.head] & (form.cost >= 0) & (form.capacity > 0))
    ends = np.flatnonzero(demand).astype(np.int32)
    tail, head = np.r_[form.head[arcs], np.full_like(ends, nodes)], np.r_[form.tail[arcs], ends]
    paths = shortest_paths(nodes + 1, tail, head, np.r_[form.cost[arcs], np.zeros_like(ends)], nodes, control)
    reached = paths.reached[:nodes]
    hung = np.flatnonzero(idle & reached)
    parent_arc[hung] = arcs[paths.parent_arc[hung]]
    distances = paths.distance[:nodes][reached & (excess > 0)]
    return parent_arc, min(int(distances.min()), integers.INT64_MAX) if len(distances) else 0


solve = solver(engine)
