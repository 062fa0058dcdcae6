"""Cost scaling (draft)."""
import os
from typing import Any, NamedTuple

from netflow_cli.solvers.control import Control
from netflow_cli.solvers.mincost.engine import Outcome, solver
from netflow_cli.solvers.mincost.kernels import price_search, refine, set_relabel
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.structures import residual


def engine(form, control, **o):
    width = form.width(8 * (form.node_count + 1) ** 2 * form.max_cost)
    scale = form.node_count + 1
    graph = width.kernel(residual).ResidualGraph(form, control, scale=scale)
    r = width.kernel(refine).Refine(graph, -width.node_limit // 2, False, 4)
    s = width.kernel(set_relabel).SetRelabel(graph, -width.node_limit // 2)
    eps = form.max_cost * scale
    while True:
        eps = max(1, eps // 16)
        r.saturate(eps)
        while r.run(form.node_count):
            s.run(eps)
            if s.infeasible:
                return Outcome({})
        if r.infeasible:
            return Outcome({})
        if eps == 1:
            break
    assert width.kernel(price_search).PriceTest(graph).fit(0, 2**60, False)
    return Outcome({}, graph.flows(), graph.prices() // scale)


solve = solver(engine)
