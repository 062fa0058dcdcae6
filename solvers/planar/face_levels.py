"""What the two outerplanar algorithms share: from a problem to its tree of faces, and from levels back to a flow."""

from types import ModuleType
from typing import Any

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.width import TooWideError, required_width
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.kernels import face_tree
from netflow_cli.solvers.planar.kernels.peeling import Peeling

# A level is a sum of capacities and base flows, and a dual flow is a sum of costs. A quarter of the range of the
# integers stands for "unlimited". That value must exceed any such sum, even after two more such sums have been
# subtracted from it.
_HEADROOM = 16


def solve_on_faces(
    kernel: ModuleType,
    peeling: Peeling,
    form: StandardForm,
    control: Control,
    watch: Watch = unwatched,
    *,
    bound: int = 0,
    **options: Any,
) -> Outcome:
    """Run a kernel module's `LevelSolver` on an outerplanar problem. `bound` covers any larger numbers that it uses."""
    if not form.fits_kernels():
        raise TooWideError
    largest = max(form.max_capacity + form.total_supply, form.max_cost)
    width = required_width(0, max(bound, _HEADROOM * (form.arc_count + 1) * largest))
    tree = width.kernel(face_tree).FaceTree(peeling, form, control)
    if not tree.build():
        return Outcome({"faces": tree.count}, cut=_overloaded_nodes(tree, form, control))
    control.progress("choosing the levels of the faces")
    solver = width.kernel(kernel).LevelSolver(tree, control, **options)

    def stats() -> dict[str, int]:
        return {"faces": tree.count, **solver.stats()}

    watch("start", form, stats, tree, solver)
    if not solver.run():
        return Outcome(stats(), cut=_overloaded_nodes(tree, form, control))
    watch("levels")
    flow, potential = tree.recover()
    watch("flow", flow, potential)
    return Outcome(stats(), flow, potential)


def _overloaded_nodes(tree: Any, form: StandardForm, control: Control) -> Mask:
    """The proof that a problem is infeasible, in linear time."""
    from netflow_cli.solvers.planar.forest import SpanningForest

    forest = SpanningForest(form.node_count, form.tail, form.head, control)
    if (node := forest.unbalanced_node(form.supply)) is not None:
        side = forest.component(node)
        return side if integers.total(form.supply[side]) > 0 else ~side
    crossing = tree.violated_cut()
    forest = SpanningForest(form.node_count, form.tail[~crossing], form.head[~crossing], control)
    arc = crossing.argmax()
    side = forest.component(form.tail[arc])
    overloaded = integers.total(form.supply[side]) > integers.total(form.capacity[crossing & side[form.tail]])
    return side if overloaded else forest.component(form.head[arc])
