"""Minimum-mean cycle cancelling (Goldberg and Tarjan 1989).

From a feasible flow, fill a residual cycle of least mean cost until no cycle is negative. That takes O(nm log(nC))
cancellations. Each search is the parametric one of `gt`'s price refinement, and starts from the last one's prices.
"""

from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.structures import residual
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.mincost.engine import UNLIMITED, Outcome, solver
from netflow_cli.solvers.mincost.goldberg_tarjan import scaled_width
from netflow_cli.solvers.mincost.kernels import price_search
from netflow_cli.solvers.mincost.standard_form import StandardForm


def engine(form: StandardForm, control: Control, flow: Integers | None = None, watch: Watch = unwatched) -> Outcome:
    """`flow` is a feasible flow to start from; without one, push-relabel finds it."""
    width = scaled_width(form, mean_cycles=True)
    if flow is None:
        routing = route(form.tail, form.head, form.capacity, form.supply, control)
        if routing.unrouted:
            return Outcome({}, cut=routing.cut)
        flow = routing.flow
    scale = form.node_count + 1
    graph = width.kernel(residual).ResidualGraph(form, control, flow=flow, scale=scale)
    search = width.kernel(price_search).MeanCycleSearch(graph)

    def stats() -> dict[str, int]:
        return {"cycles_cancelled": search.cycles_cancelled, "tree_pivots": search.pivots}

    watch("start", form, stats, graph)
    while (epsilon := search.least_epsilon()) > 0:
        search.cancel()
        watch("cancel", epsilon)
        control.check()
    width.kernel(price_search).PriceTest(graph).fit(0, UNLIMITED, False)
    return Outcome(stats(), graph.flows(), graph.prices() // scale)


solve = solver(engine)
