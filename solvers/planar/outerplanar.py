"""Minimum-cost flow in an outerplanar network, by divide and conquer on its dual.

Without the outer face the dual is a tree (kernels/face_tree.py), which is split at centroids and put together again by
successive shortest paths on dynamic trees (kernels/centroid_flow.py). O(m log^2 m) in the worst case, in linear memory.

Kaplan and Nussbaum, Min-cost flow duality in planar networks, 2013, section 4.
"""

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.face_levels import solve_on_faces
from netflow_cli.solvers.planar.kernels import centroid_flow
from netflow_cli.solvers.planar.kernels.peeling import Peeling
from netflow_cli.solvers.planar.shape import Graph, solve_drawn


def solve(problem: MinCostFlow, control: Control, watch: Watch = unwatched) -> Solution:
    return solve_drawn(Graph.peeling, _divide_and_conquer, problem, control, watch=watch)


def _divide_and_conquer(peeling: Peeling, form: StandardForm, control: Control, watch: Watch) -> Outcome:
    # A centroid's excess is at most its supply and one dual capacity for each of its arcs.
    dual_capacity = 2 * form.arc_count * form.max_cost + 1
    return solve_on_faces(centroid_flow, peeling, form, control, watch, bound=(form.arc_count + 1) * dual_capacity)
