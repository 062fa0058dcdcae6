"""Minimum-cost flow in a planar network, as a transshipment problem on its faces.

Any flow is a base flow that meets the supplies, plus a circulation. In the plane a circulation is a level on each face:
an arc carries the level on its right less the level on its left. Raising a face by one costs the signed sum of the
costs round it, and the bounds of each arc limit the difference between two levels. The linear-programming dual of that
problem is a transshipment problem on the faces, in which costs have become supplies and capacities have become costs:

    face h supplies    the cost of the arcs that have h on their right, less that of those that have it on their left;
    each arc gives     a dual arc from right to left, at cost base - lower,
    and, if finite,    a dual arc from left to right, at cost capacity - base.

The dual's potentials are the optimal levels. Its net flow across an arc, from right to left, is that arc's reduced
cost, so the node potentials follow along a spanning forest. The optimum is the base flow's cost less the dual's.

The base flow is a feasible one, so no dual cost is negative. The rest takes linear time, for numbers of any size.

Kaplan and Nussbaum, Min-cost flow duality in planar networks, 2013, section 3.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from netflow_cli.instances import integers
from netflow_cli.instances.classic import MinCostFlow
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.integers import Indices, Integers, Mask
from netflow_cli.instances.network import Problem
from netflow_cli.instances.numbers import format_number, ratio
from netflow_cli.instances.rationals import Rationals
from netflow_cli.instances.solution import Solution
from netflow_cli.solvers import dispatch, registry
from netflow_cli.solvers.algorithm import Algorithm
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.mincost.engine import Outcome, solve_with
from netflow_cli.solvers.mincost.standard_form import StandardForm, Units, standardize
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.planar.forest import SpanningForest
from netflow_cli.solvers.planar.shape import Graph

_INTEGER_UNITS = Units(1, 1, None)


class Faces(NamedTuple):
    """The faces on the left and right of each arc."""

    count: int
    left: Indices
    right: Indices


def solve(problem: MinCostFlow, control: Control, inner: str = "auto") -> Solution:
    algorithm = registry.find(inner)
    if "min" not in algorithm.problems:
        raise InputError(f"--inner must name a min-cost algorithm, and {inner} takes {', '.join(algorithm.takes)}")
    faces = arc_faces(Graph.of(problem).embedding(control))
    return solve_with(partial(_through_dual, faces, algorithm), problem, control)


def dual_problem(problem: Problem, control: Control) -> tuple[MinCostFlow, list[str]]:
    """The transshipment problem on the faces, in the problem's own units, and comments that say how to read it."""
    if not isinstance(problem, MinCostFlow):
        raise InputError(f"only a 'p min' problem has a planar dual, and this is a 'p {problem.kind}' problem")
    faces = arc_faces(Graph.of(problem).embedding(control))
    form, units = standardize(problem)
    base = _base_flow(problem, form, control)
    dual = _transshipment(form, faces, base, ~problem.capacity.infinite_mask(), units)
    whole_base = base if units.lower is None else integers.plus(base, units.lower)
    base_cost = format_number(ratio(integers.dot(whole_base, form.cost), units.flow_scale * units.cost_scale))
    return dual, [
        f"The planar dual of a network with {problem.node_count} nodes and {problem.arc_count} arcs: a node is a face.",
        f"The first {problem.arc_count} arcs cross the network's arcs, in order, from right to left.",
        "The others cross those of finite capacity from left to right.",
        f"The network's optimum is {base_cost} minus the optimum of this problem.",
        "If this problem is unbounded, the network is infeasible.",
        "If it is infeasible, the network has a negative cycle without a capacity limit.",
    ]


def arc_faces(embedding: Embedding) -> Faces:
    """Give every arc its own place: the arcs of an edge lie side by side, and each loop stands apart.

    So there is a new face between two arcs of one edge, and a new face on each side of a loop.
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
    left[loops], right[loops] = count + np.arange(2 * len(loops)).reshape(2, -1)
    return Faces(count + 2 * len(loops), left, right)


def _through_dual(faces: Faces, inner: Algorithm, form: StandardForm, control: Control) -> Outcome:
    control.progress("finding a feasible flow")
    base = route(form.tail, form.head, form.capacity, form.supply, control)
    if base.unrouted:
        return Outcome({"faces": faces.count}, cut=base.cut)
    # Keeping the ample capacities of the standard form bounds the levels, and so the flow round cycles of no cost.
    dual = _transshipment(form, faces, base.flow, np.ones(form.arc_count, bool), _INTEGER_UNITS)
    try:
        answer = dispatch.run(inner, dual, control)
    except NotApplicableError as error:
        raise NotApplicableError(f"--inner {inner.name} cannot solve the dual, whose nodes are faces: {error}") from None
    level, crossing = np.asarray(answer.potentials), np.asarray(answer.flows)
    flow = integers.plus(base.flow, integers.minus(level[faces.right], level[faces.left]))
    reduced_cost = integers.minus(crossing[: form.arc_count], crossing[form.arc_count :])
    forest = SpanningForest(form.node_count, form.tail, form.head, control)
    potential = forest.potential(integers.minus(form.cost, reduced_cost))
    inner_stats = {f"inner_{name}": count for name, count in answer.stats.items() if isinstance(count, int)}
    return Outcome({"faces": faces.count, "dual_arcs": dual.arc_count, **inner_stats}, flow, potential)


def _base_flow(problem: MinCostFlow, form: StandardForm, control: Control) -> Integers:
    """A flow that meets the supplies: within the bounds if there is one, which leaves the forest nothing to carry."""
    forest = SpanningForest(form.node_count, form.tail, form.head, control)
    if (node := forest.unbalanced_node(form.supply)) is not None:
        raise InputError(
            f"the supplies of {problem.node_name(node)} and the nodes connected with it do not add up to zero, "
            "so the problem is infeasible and has no dual on its faces"
        )
    flow = route(form.tail, form.head, form.capacity, form.supply, control).flow
    unrouted = integers.minus(form.supply, integers.net_outflow(form.node_count, form.tail, form.head, flow))
    return integers.plus(flow, forest.flow(unrouted))


def _transshipment(form: StandardForm, faces: Faces, base: Integers, finite: Mask, units: Units) -> MinCostFlow:
    return MinCostFlow(
        tail=np.r_[faces.right, faces.left[finite]],
        head=np.r_[faces.left, faces.right[finite]],
        cost=Rationals(np.concatenate([base, integers.minus(form.capacity, base)[finite]]), units.flow_scale),
        supply=Rationals(integers.net_outflow(faces.count, faces.right, faces.left, form.cost), units.cost_scale),
        labels=range(1, faces.count + 1),
    )
