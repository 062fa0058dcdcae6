"""Starting trees for the dual simplex methods, each as the arc from every node to its parent, or -1 for the root."""

from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.kernels.survey import Survey
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form


def default_tree(form: StandardForm, control: Control) -> Indices:
    """The pendant trees, and for the rest the shortest paths from the root over the uncapacitated arcs.

    Unless one of those has a negative cost, that is a star.
    """
    parent_arc = Survey(form, control).peel(form.supply.copy())
    if form.uncapacitated is not None and (form.cost[form.uncapacitated] < 0).any():
        from netflow_cli.solvers.paths.search import shortest_paths

        core = parent_arc < 0
        arcs = np.flatnonzero(form.uncapacitated & core[form.tail] & core[form.head])
        paths = shortest_paths(form.node_count, form.tail[arcs], form.head[arcs], form.cost[arcs], None, control)
        hung = paths.parent_arc >= 0
        parent_arc[hung] = arcs[paths.parent_arc[hung]]
    return parent_arc


def given_tree(problem: MinCostFlow, start_tree: Iterable[int], control: Control) -> Indices:
    """The user's arcs, which must span each connected part of the network and hold no cycle."""
    arcs = _arc_indices(problem, start_tree)
    ones, no_supply = np.ones(len(arcs), np.int64), np.zeros(problem.node_count, np.int64)
    forest = standard_form(problem.tail[arcs], problem.head[arcs], ones, ones, no_supply)
    parent_arc = Survey(forest, control).peel(no_supply)
    hung = np.flatnonzero(parent_arc >= 0)
    if len(hung) < len(arcs):
        raise InputError(f"--start-tree has a cycle through {problem.arc_name(_arc_on_a_cycle(problem, arcs))}")
    parent_arc[hung] = arcs[parent_arc[hung]]
    top = np.arange(problem.node_count)
    top[hung] = problem.tail[parent_arc[hung]] + problem.head[parent_arc[hung]] - hung
    while not np.array_equal(higher := top[top], top):
        top = higher
    apart = top[problem.tail] != top[problem.head]
    if apart.any():
        raise InputError(
            f"--start-tree does not span the network: nothing in it joins the ends of "
            f"{problem.arc_name(int(apart.argmax()))}"
        )
    return parent_arc


def require_dual_feasible(problem: MinCostFlow, form: StandardForm, cost_scale: Exact, price: Integers) -> None:
    """An arc with a capacity may have a negative reduced cost, since it can start full."""
    if form.uncapacitated is None:
        return
    reduced = integers.plus(form.cost, integers.minus(price[form.tail], price[form.head]))
    wrong = form.uncapacitated & (reduced < 0)
    if wrong.any():
        arc = int(wrong.argmax())
        raise InputError(
            f"--start-tree is not dual feasible: {problem.arc_name(arc)} has no upper bound and reduced cost "
            f"{format_number(Fraction(int(reduced[arc]), cost_scale))}; leave the option out to start from a tree "
            "that is"
        )


def _arc_on_a_cycle(problem: MinCostFlow, arcs: Indices) -> int:
    """The first arc whose ends the earlier ones join."""
    leader = list(range(problem.node_count))

    def find(v: int) -> int:
        while leader[v] != v:
            leader[v] = v = leader[leader[v]]
        return v

    for arc in arcs.tolist():
        tail, head = find(problem.tail.item(arc)), find(problem.head.item(arc))
        if tail == head:
            break
        leader[tail] = head
    return arc


def _arc_indices(problem: MinCostFlow, start_tree: Iterable[int]) -> Indices:
    listed = list(start_tree) if isinstance(start_tree, Iterable) else None
    if listed is None or not all(issubclass(kind, Integral) and kind is not bool for kind in set(map(type, listed))):
        raise InputError("--start-tree must be a list of arc numbers")
    for arc in (min(listed), max(listed)) if listed else ():
        if not 0 <= arc < problem.arc_count:
            raise InputError(f"--start-tree names arc {arc + 1}, but the arcs are 1 to {problem.arc_count}")
    arcs = np.array(listed, np.int32)
    repeated = np.flatnonzero(np.bincount(arcs) > 1)
    if len(repeated):
        raise InputError(f"--start-tree names {problem.arc_name(repeated[0])} twice")
    return arcs
