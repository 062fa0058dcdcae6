"""The registry's entries for minimum-cost flow."""

from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.algorithm import TRACE, Algorithm

_HERE = "netflow_cli.solvers.mincost"
_WARM = "netflow_cli.solvers.reductions.warm_start"

GOLDBERG_TARJAN = Algorithm(
    "gt",
    ("min",),
    f"{_HERE}.goldberg_tarjan:solve",
    "Cost scaling by push and relabel.",
    "O(n^2 m log(nC)); O(n^3 log(nC)) without partial augmentation",
    "Goldberg and Tarjan 1990; heuristics by B\N{LATIN SMALL LETTER U WITH DIAERESIS}nnagel, Korte and Vygen 1998",
    (
        Option(
            "preset",
            "choice",
            "Choose all the heuristics at once: the fastest settings (the default), those of the paper, or none.",
            choices=("fast", "paper", "plain"),
        ),
        Option("alpha", "integer", "Divide epsilon by this in each phase.", least=2, most=1024),
        Option("initial_flow", "switch", "Start from a feasible flow found by push-relabel."),
        Option("look_ahead", "switch", "Push no more flow to a node than it can pass on."),
        Option("set_relabel", "switch", "Relabel all nodes at once, by distance from the deficits."),
        Option(
            "price_refinement",
            "choice",
            "How to find phases that can be skipped. shortest-path tests whether new potentials are enough. "
            "mean-cycle finds the least epsilon from a minimum mean cycle. cancelling tests for optimality, and "
            "cancels the few negative cycles that it meets.",
            choices=("none", "shortest-path", "mean-cycle", "cancelling"),
        ),
        Option("partial_augment", "switch", "Push along admissible paths of several arcs, in place of look-ahead."),
        Option("waves", "switch", "With set-relabel, discharge the farthest nodes first, in place of a FIFO queue."),
        Option("arc_fixing", "switch", "Leave out of a phase the arcs whose reduced cost is far from zero."),
        Option("low_start", "switch", "Begin with epsilon below the typical cost, and raise it only if need be."),
        TRACE,
    ),
    run_from=f"{_WARM}:goldberg_tarjan_from",
)

SIMPLEX = Algorithm(
    "simplex",
    ("min",),
    f"{_HERE}.simplex:solve",
    "Primal network simplex on strongly feasible trees, with a gradual penalty and sifting.",
    "O(nmCU) pivots",
    "Dantzig 1951; Cunningham 1976; Grigoriadis 1986",
    (
        Option("textbook", "flag", "Use the big-M start, and let the arc of most negative reduced cost enter."),
        TRACE,
    ),
    run_from=f"{_WARM}:simplex_from",
)

_DUAL_OPTIONS = (
    Option("start_tree", "arcs", "Start from the dual feasible tree with these arcs, numbered from 1.", metavar="ARCS"),
    Option("trace", "flag", "Show each pivot."),
)

DNEPSA = Algorithm(
    "dnepsa",
    ("min",),
    f"{_HERE}.dual_simplex:solve_exterior",
    "Dual network exterior-point simplex.",
    "finite; no polynomial bound is known",
    "Geranis, Paparrizos and Sifaleras 2009",
    _DUAL_OPTIONS,
)

DUAL_SIMPLEX = Algorithm(
    "dual-simplex",
    ("min",),
    f"{_HERE}.dual_simplex:solve_classic",
    "Classic dual network simplex.",
    "finite; no polynomial bound is known",
    "Lemke 1954",
    _DUAL_OPTIONS,
)

SHORTEST_PATHS = Algorithm(
    "ssp",
    ("min",),
    f"{_HERE}.successive_paths:solve",
    "Successive shortest paths with potentials and capacity scaling.",
    "O(m log U) shortest-path searches",
    "Edmonds and Karp 1972",
    (Option("capacity_scaling", "switch", "Send large amounts first."), TRACE),
    run_from=f"{_WARM}:successive_paths_from",
)

CYCLE_CANCELLING = Algorithm(
    "mmcc",
    ("min",),
    f"{_HERE}.cycle_cancelling:solve",
    "Minimum-mean cycle cancelling.",
    "O(nm log(nC)) cancellations",
    "Goldberg and Tarjan 1989",
    (TRACE,),
)

ALGORITHMS = (GOLDBERG_TARJAN, SIMPLEX, SHORTEST_PATHS, DNEPSA, DUAL_SIMPLEX, CYCLE_CANCELLING)
CHOOSERS = {"min": "netflow_cli.solvers.auto.front_end:solve"}
