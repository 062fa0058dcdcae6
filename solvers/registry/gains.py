"""The registry's entries for flows with gains. It is imported at every start, so it imports no algorithm."""

from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.algorithm import Algorithm
from netflow_cli.solvers.registry import gains_combinatorial

_HERE = "netflow_cli.solvers.gains.simplex"

SIMPLEX = Algorithm(
    "gen-simplex",
    ("gen", "gmin"),
    f"{_HERE}.driver:solve",
    "Generalized network simplex. It works in floating point with a proved gap, or exactly with --exact.",
    "finite; no polynomial bound is known",
    "Dantzig 1963; Ahuja, Magnanti and Orlin 1993, chapter 15",
    (Option("crash", "switch", "Build the first basis from an estimate of the optimal flow and prices."),),
)

ALGORITHMS = (SIMPLEX, *gains_combinatorial.ALGORITHMS)
CHOOSERS = dict.fromkeys(SIMPLEX.problems, f"{_HERE}.driver:solve")
