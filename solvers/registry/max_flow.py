"""The registry's entries for maximum flow, and what `auto` does with maximum flow, assignment and shortest paths."""

from netflow_cli.solvers.base.algorithm import TRACE, Algorithm

_SOLVERS = "netflow_cli.solvers"

ALGORITHMS = (
    Algorithm(
        "push-relabel",
        ("max",),
        f"{_SOLVERS}.maxflow.engines:push_relabel",
        "Highest-label push-relabel with partial augmentation, gap and global relabelling.",
        "O(n^2 sqrt(m))",
        "Goldberg and Tarjan 1988; Cheriyan and Maheshwari 1989; Cherkassky and Goldberg 1997; Goldberg 2008",
        (TRACE,),
        flows_one_way=True,
    ),
    Algorithm(
        "ibfs",
        ("max",),
        f"{_SOLVERS}.maxflow.engines:ibfs",
        "Incremental breadth-first search with excesses. It keeps its search trees, which suits images.",
        "O(n^2 m)",
        "Goldberg, Hed, Kaplan, Kohli, Tarjan and Werneck 2015",
        flows_one_way=True,
    ),
    Algorithm(
        "pseudoflow",
        ("max",),
        f"{_SOLVERS}.maxflow.engines:pseudoflow",
        "Highest-label pseudoflow. It merges trees of nodes, and pushes the excess of a whole tree at once.",
        "O(n^2 m)",
        "Hochbaum 2008; Chandran and Hochbaum 2009",
        flows_one_way=True,
    ),
)
CHOOSERS = {
    "max": f"{_SOLVERS}.auto.max_flow:solve",
    "asn": f"{_SOLVERS}.auto.assignment:solve",
    "sp": f"{_SOLVERS}.paths.distances:solve",
}
