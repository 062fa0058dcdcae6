"""The registry's entries for flows over time. It is imported at every start, so it imports no algorithm."""

from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.algorithm import TRACE, Algorithm

_HERE = "netflow_cli.solvers.overtime"

REPEATED = Algorithm(
    "repeated",
    ("dyn",),
    "netflow_cli.solvers.auto.over_time:repeat",
    "Temporally repeated flow. It needs one source, one sink, and data that do not change over time.",
    "a maximum flow and a min-cost flow, whatever the horizon",
    "Ford and Fulkerson 1958",
    (TRACE,),
    obstacle=f"{_HERE}.repeated:obstacle",
)

PLANAR_REPEATED = Algorithm(
    "planar-repeated",
    ("dyn",),
    f"{_HERE}.planar_repeated:solve",
    "Temporally repeated flow in an (s,t)-planar network, by Hassin's maximum flow and cycle cancelling.",
    "O(nm log(nC)) cancellations, whatever the horizon",
    "Schiopu and Ciurea 2016, corrected",
    obstacle=f"{_HERE}.planar_repeated:obstacle",
)

EXPANDED = Algorithm(
    "expanded",
    ("dyn",),
    f"{_HERE}.expanded:solve",
    "Maximum flow in the time-expanded network. It allows changing data, waiting and supplies.",
    "a maximum flow on nT nodes and mT arcs",
    "Ford and Fulkerson 1958; reduced as by Schiopu and Ciurea 2016",
    (Option("sweep", "switch", "If possible, augment one time step after another, without building the expansion."),),
    f"{_HERE}.expanded:obstacle",
)

ALGORITHMS = (REPEATED, PLANAR_REPEATED, EXPANDED)
CHOOSERS = {"dyn": "netflow_cli.solvers.auto.over_time:solve"}
