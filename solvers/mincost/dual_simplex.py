"""Two dual network simplex methods: the exterior-point method DNEPSA, and the classic one.

Problem: least cost with 0 <= flow <= capacity and outflow - inflow = supply.

Both start from a dual feasible spanning tree, whose flows may break their bounds, and pivot until none does.

The classic method takes out the arc that is furthest out of bounds, and brings in the arc that keeps the tree dual
feasible.

DNEPSA chooses the entering arc first. For an arc outside the tree, let s be its reduced cost, and d the net number of
out-of-bounds arcs that a push round its cycle brings closer to their bounds. Of the arcs with d > 0, the one of least s
/ d enters. The trees need not be dual feasible. The method is a parametric primal simplex, in which each unit of flow
out of bounds costs the ratio of the last pivot. That ratio never falls, and s >= ratio * d holds on every arc. The
manual's page on the simplex methods lists where this corrects the printed method.

Bound: both end; neither has a known polynomial bound. A pivot scans the arcs on one side of its cut.

Numeric limits: DNEPSA compares ratios by cross-multiplying, so 2(n + 1)C times the largest d must fit a Price.

Lemke 1954; Geranis, Paparrizos and Sifaleras 2009.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.mincost import dual_start
from netflow_cli.solvers.mincost.engine import Outcome, solve_with
from netflow_cli.solvers.mincost.kernels import dual_pivots, exterior_pivots
from netflow_cli.solvers.mincost.standard_form import StandardForm

# Bland's rule is slow, so it is used only after this many times n + m degenerate pivots in a row. That is far more than
# a maximum flow takes, in which nearly all pivots are degenerate.
_PATIENCE = 4
_ALL_PIVOTS = 2**63 - 1
_COUNTS = ("pivots", "degenerate_pivots", "exterior_trees", "scanned_arcs")


def engine(
    form: StandardForm,
    control: Control,
    exterior: bool = True,
    parent_arc: Indices | None = None,
    follow: Callable[[Any], None] | None = None,
) -> Outcome:
    """`follow` sees the kernel at the start, and may make pivots."""
    width = form.width()
    if parent_arc is None:
        parent_arc = dual_start.default_tree(form, control)
    if exterior:
        # A cycle holds at most two artificial arcs, and the other violating arcs come from the starting tree.
        most_violating = 2 + int(np.count_nonzero(parent_arc >= 0))
        width = form.width(2 * (form.node_count + 1) * form.max_cost * most_violating)
        tree = width.kernel(exterior_pivots).ExteriorSimplex(form, parent_arc, control)
    else:
        patience = _PATIENCE * (form.node_count + form.arc_count)
        tree = width.kernel(dual_pivots).ClassicDualSimplex(form, parent_arc, control, patience)
    if follow is not None:
        follow(tree)
    if not tree.infeasible:
        tree.advance(_ALL_PIVOTS)
    stats = _stats(tree)
    if tree.infeasible:
        return Outcome(stats)
    price = _from_root(tree.tree_prices())
    if exterior:
        # The last tree may be exterior. Its prices less ratio * level are optimal, and stay so when rounded down.
        above, below = tree.last_ratio()
        price = integers.plus(price, integers.compact(integers.times(_from_root(tree.levels()), -above) // below))
    return Outcome(stats, tree.flows(), price)


def _solve(
    problem: MinCostFlow,
    control: Control,
    *,
    exterior: bool,
    start_tree: Iterable[int] | None = None,
    trace: bool = False,
    watch: Watch = unwatched,
) -> Solution:
    parent_arc = None if start_tree is None else dual_start.given_tree(problem, start_tree, control)

    def run(form: StandardForm, control: Control, watch: Watch) -> Outcome:
        """The start and the trace are for the problem's own arcs, which a later round does not have."""
        if (scales := form.scales) is None:
            return engine(form, control, exterior)

        def follow(tree: Any) -> None:
            if start_tree is not None:
                dual_start.require_dual_feasible(problem, form, scales[1], tree.tree_prices())
            watch("start", form, partial(_stats, tree), tree)
            while (trace or watch is not unwatched) and tree.advance(1):
                if trace:
                    control.trace(_describe_pivot(problem, *scales, tree))
                watch("pivot")
                control.check()

        return engine(form, control, exterior, parent_arc, follow)

    return solve_with(run, problem, control, watch=watch)


def _stats(tree: Any) -> dict[str, int]:
    return {name: getattr(tree, name) for name in _COUNTS}


def _from_root(values: Integers) -> Integers:
    return integers.minus(values[:-1], values[-1:])


def _describe_pivot(problem: MinCostFlow, flow_scale: Exact, cost_scale: Exact, tree: Any) -> str:
    change = f"{problem.arc_name(tree.entering)} "
    if tree.leaving == tree.entering:
        change += "moves to its other bound"
    elif tree.leaving < problem.arc_count:
        change += f"enters, {problem.arc_name(tree.leaving)} leaves"
    else:
        change += f"enters, the artificial arc to {problem.node_name(tree.leaving - problem.arc_count)} leaves"
    above, below = tree.last_ratio()
    return (
        f"pivot {tree.pivots}: {change}; ratio {format_number(Fraction(above, below * cost_scale))}, "
        f"step {format_number(Fraction(tree.last_step(), flow_scale))}; "
        f"{'not dual feasible' if tree.wrong_signs else 'dual feasible'}"
    )


solve_exterior = partial(_solve, exterior=True)
solve_classic = partial(_solve, exterior=False)
