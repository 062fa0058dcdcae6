"""The registry's entries for the algorithms of Goldberg, Plotkin and Tardos."""

from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.algorithm import TRACE, Algorithm
from netflow_cli.solvers.gains.combinatorial.limits import ONAGA_ITERATIONS

_HERE = "netflow_cli.solvers.gains.combinatorial"
_PAPER = "Goldberg, Plotkin and Tardos 1991"


FAT_PATH = Algorithm(
    "fat-path",
    ("gen",),
    f"{_HERE}.fat_path:solve",
    "Cancels flow-generating cycles, then brings the excess to the source along fat paths.",
    "O(m^2 n^2 log n log^2 B) if restricted",
    _PAPER,
    (
        Option(
            "dynamic_trees", "switch", "Cancel cycles on generalized dynamic trees. This helps only if cycles are long."
        ),
        TRACE,
    ),
)

MIN_COST_BASED = Algorithm(
    "gen-mcf",
    ("gen",),
    f"{_HERE}.min_cost_based:solve",
    "Repeated minimum-cost flows with costs -log(gain), in exact rationals.",
    "O(n^2 log B) min-cost flows of O(m log U) shortest paths",
    _PAPER,
)

MAX_FLOW_BASED = Algorithm(
    "gen-maxflow",
    ("gen",),
    f"{_HERE}.max_flow_based:solve",
    "Saturates all cycles of the highest gain by one maximum flow, in exact rationals.",
    "one maximum flow for each distinct gain of a cycle",
    _PAPER,
)

ONAGA = Algorithm(
    "onaga",
    ("gen",),
    f"{_HERE}.onaga:solve",
    "Augments along one cycle of the highest gain at a time, in exact rationals.",
    "may never terminate, so its iterations are limited",
    "Onaga 1966",
    (
        Option(
            "max_iterations",
            "integer",
            f"Give up after this many augmentations (default: {ONAGA_ITERATIONS:,}).",
            least=1,
        ),
    ),
)

ALGORITHMS = (FAT_PATH, MIN_COST_BASED, MAX_FLOW_BASED, ONAGA)
