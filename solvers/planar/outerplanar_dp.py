"""Minimum-cost flow in an outerplanar network, by dynamic programming on its tree of faces.

Choosing a flow is choosing a level for each face (kernels/face_tree.py). The inner faces form a forest, so the best
cost of a subtree is a convex function of one level, and these are built from the leaves up
(kernels/convex_programme.py). Expected time O(m log m), in linear memory.

The problem on the faces is problem (3) of Kaplan and Nussbaum, Min-cost flow duality in planar networks, 2013.
"""

from functools import partial

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.face_levels import solve_on_faces
from netflow_cli.solvers.planar.kernels import convex_programme
from netflow_cli.solvers.planar.kernels.peeling import Peeling
from netflow_cli.solvers.planar.shape import Graph, solve_drawn


def solve(problem: MinCostFlow, control: Control) -> Solution:
    return solve_drawn(Graph.peeling, partial(solve_on_faces, convex_programme), problem, control)


def try_engine(form: StandardForm, control: Control) -> Outcome | None:
    """The outcome, or None if the graph is not outerplanar or the numbers are too large."""
    if not form.fits_kernels():
        return None
    peeling = Peeling(form.node_count, form.tail, form.head, control)
    if not peeling.recognise():
        return None
    return solve_on_faces(convex_programme, peeling, form, control)._replace(algorithm="outerplanar-dp")
