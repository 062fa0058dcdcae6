"""Minimum-cost flow in a planar network, as a transshipment problem on its faces.

Any flow is a base flow that meets the supplies, plus a circulation. In the plane, a circulation can be given by a
potential on each face. It is called the face's level here, to tell it from the potentials of the nodes. An arc carries
the level on its right less the level on its left. Raising a face's level by one costs the signed sum of the costs round
it, and the bounds of each arc limit the difference between two levels. The linear-programming dual of that problem is a
transshipment problem on the faces, in which costs have become supplies and capacities have become costs:

    face h supplies    the cost of the arcs that have h on their right, less that of those that have it on their left;
    each arc gives     a dual arc from right to left, at cost base - lower,
    and, if finite,    a dual arc from left to right, at cost capacity - base.

The dual's potentials are the optimal levels. Its net flow across an arc, from right to left, is that arc's reduced
cost, so the node potentials follow along a spanning forest. The optimum is the base flow's cost less the dual's.

Any base flow gives the right answer. But a feasible one leaves no dual cost negative, and a cheap one leaves less to
correct, so path_rounds.py finds such a flow. The solver gets the dual without its two-sided faces (merged_dual.py).

Kaplan and Nussbaum, Min-cost flow duality in planar networks, 2013, section 3.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.algorithm import Inner
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.mincost.engine import UNLIMITED, Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm, standardize
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.planar.forest import SpanningForest
from netflow_cli.solvers.planar.merged_dual import MergedDual
from netflow_cli.solvers.planar.path_rounds import greedy_flow, primal_dual
from netflow_cli.solvers.planar.shape import Graph, solve_drawn

# The primal-dual method takes about three rounds for each unit of flow on the busiest arc, counted in the greatest
# common divisor of the dual's costs. Past about this many rounds, cost scaling is quicker.
_ROUND_LIMIT, _ROUNDS_PER_UNIT = 100, 3
_PRIMAL_DUAL = "primal-dual"

Find = Callable[[str], Inner]


def solve(
    problem: MinCostFlow, control: Control, find_inner: Find, inner: str | None = None, watch: Watch = unwatched
) -> Solution:
    """`find_inner` gives the inner algorithm by its name, or refuses the name."""
    if inner is not None and inner != _PRIMAL_DUAL:
        find_inner(inner)
    return solve_drawn(Graph.embedding, partial(_through_dual, find_inner, inner), problem, control, watch=watch)


def dual_problem(problem: Problem, control: Control) -> tuple[MinCostFlow, list[str]]:
    """The transshipment problem on the faces, in the problem's own units, and comments that say how to read it."""
    if not isinstance(problem, MinCostFlow):
        raise InputError(f"only a 'p min' problem has a planar dual, and this is a 'p {problem.kind}' problem")
    face_count, left, right = _arc_faces(Graph.of(problem).embedding(control))
    form, units = standardize(problem)
    base, finite = _base_flow(problem, form, control), ~problem.capacity.infinite_mask()
    dual = MinCostFlow(
        tail=np.r_[right, left[finite]],
        head=np.r_[left, right[finite]],
        cost=Rationals(np.r_[base, integers.minus(form.capacity, base)[finite]], units.flow_scale),
        supply=Rationals(integers.net_outflow(face_count, right, left, form.cost), units.cost_scale),
        labels=range(1, face_count + 1),
    )
    whole_base = base if units.lower is None else integers.plus(base, units.lower)
    base_cost = format_number(ratio(integers.dot(whole_base, form.cost), units.flow_scale * units.cost_scale))
    return dual, [
        f"The planar dual of a network with {problem.node_count} nodes and {problem.arc_count} arcs: a node is a face.",
        f"The first {problem.arc_count} arcs cross the network's arcs, in order, from right to left.",
        "The others cross those of finite capacity from left to right.",
        f"The network's optimum is {base_cost} minus the optimum of this problem.",
        "If this problem has a negative cycle, the network is infeasible.",
        "If it has none but is infeasible, the network is unbounded.",
    ]


def _through_dual(
    find: Find, inner: str | None, embedding: Embedding, form: StandardForm, control: Control, watch: Watch
) -> Outcome:
    stats: dict[str, int] = {}
    watch("start", form, stats.copy, embedding)
    base = greedy_flow(form, control)
    stats["base_rounds"] = base.rounds
    if base.cut is not None:
        return Outcome(stats, cut=base.cut)
    watch("base_flow", base.flow)
    dual = MergedDual(form, embedding, base.flow, control)
    stats |= {"dual_nodes": dual.form.node_count, "dual_arcs": dual.form.arc_count}
    watch("dual", dual.form)
    name, crossing, level = _PRIMAL_DUAL, None, None
    if inner == _PRIMAL_DUAL or (inner is None and _has_few_levels(dual.form, base.flow)):
        outcome = primal_dual(dual.form, dual.start, control, UNLIMITED if inner else _ROUND_LIMIT)
        stats |= _inner_stats(_PRIMAL_DUAL, outcome.stats)
        crossing, level = outcome.flow, outcome.potential
    if crossing is None or level is None:
        answer = _solve_by(find(inner or "auto"), dual.form, control)
        stats |= _inner_stats(answer.algorithm, answer.stats)
        name, crossing, level = answer.algorithm, np.asarray(answer.flows), np.asarray(answer.potentials)
    watch("dual_solved", name, crossing, level)
    flow, potential = dual.recover(crossing, level)
    watch("flow", flow, potential)
    return Outcome(stats, flow, potential)


def _inner_stats(algorithm: str, counts: Mapping[str, float]) -> dict[str, int]:
    """The statistics of the inner algorithm, with that algorithm's name in each key."""
    return {f"inner_{algorithm}_{name}".replace("-", "_"): int(count) for name, count in counts.items()}


def _has_few_levels(dual: StandardForm, base: Integers) -> bool:
    return _ROUNDS_PER_UNIT * integers.magnitude(base) <= _ROUND_LIMIT * int(np.gcd.reduce(dual.cost, initial=0))


def _solve_by(inner: Inner, dual: StandardForm, control: Control) -> Solution:
    unlimited = np.asarray(dual.uncapacitated, bool)
    problem = MinCostFlow(
        tail=dual.tail,
        head=dual.head,
        capacity=Rationals(np.where(unlimited, 0, dual.capacity), 1, unlimited),
        cost=Rationals(dual.cost),
        supply=Rationals(dual.supply),
        labels=range(1, dual.node_count + 1),
    )
    try:
        return inner.solve(problem, control)
    except NotApplicableError as error:
        raise NotApplicableError(
            f"--inner {inner.name} cannot solve the dual, whose nodes are faces: {error}"
        ) from None


def _arc_faces(embedding: Embedding) -> tuple[int, Indices, Indices]:
    """The number of faces, and those on the left and right of each arc.

    The arcs of an edge lie side by side, with a new face between each two. A loop stands apart, with two new faces.
    """
    dart = embedding.arc_dart
    arcs, loops = np.flatnonzero(dart >= 0), np.flatnonzero(dart < 0)
    arcs = arcs[np.argsort(dart[arcs] >> 1, kind="stable")]
    even, backward = dart[arcs] & ~1, dart[arcs] & 1 == 1
    near, far = embedding.left[even], embedding.left[even + 1]
    followed = np.flatnonzero(even[:-1] == even[1:])
    count = embedding.face_count + len(followed)
    far[followed] = near[followed + 1] = np.arange(embedding.face_count, count)
    left, right = np.empty((2, len(dart)), np.int32)
    left[arcs], right[arcs] = np.where(backward, far, near), np.where(backward, near, far)
    left[loops], right[loops] = count + np.arange(2 * len(loops)).reshape(2, len(loops))
    return count + 2 * len(loops), left, right


def _base_flow(problem: MinCostFlow, form: StandardForm, control: Control) -> Integers:
    """A flow that meets the supplies. What does not fit within the bounds is sent along a spanning forest anyway."""
    forest = SpanningForest(form.node_count, form.tail, form.head, control)
    if (node := forest.unbalanced_node(form.supply)) is not None:
        raise InputError(
            f"the supplies of {problem.node_name(node)} and the nodes connected with it do not add up to zero, "
            "so the problem is infeasible and has no dual on its faces"
        )
    flow = greedy_flow(form, control).flow
    unrouted = integers.minus(form.supply, integers.net_outflow(form.node_count, form.tail, form.head, flow))
    return integers.plus(flow, forest.flow(unrouted))
