"""networkx's network simplex beside netflow, from graph to flow dict: python -m benchmarks.graphs [NODES]."""

import math
import sys
from typing import Any

import networkx

import netflow_cli as nf
from benchmarks.measure import markdown_table, time_call
from netflow_cli.instances.generators import generate


def as_graph(problem: nf.MinCostFlow) -> Any:
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(problem.supply))
    for tail, head, capacity, cost in zip(problem.tail.tolist(), problem.head.tolist(), problem.capacity, problem.cost):
        graph.add_edge(tail, head, weight=cost, **({} if capacity == math.inf else {"capacity": capacity}))
    return graph


def by_netflow(graph: Any) -> tuple[object, object]:
    solution = nf.solve(nf.from_networkx(graph))
    return solution.value, solution.flow_by_label


def main(nodes: int = 2**13) -> None:
    problem = generate("netgen", nodes=nodes)
    assert isinstance(problem, nf.MinCostFlow)
    graph = as_graph(problem)
    ours, (value, _) = time_call(lambda: by_netflow(graph), 5)
    theirs, (expected, _) = time_call(lambda: networkx.network_simplex(graph))
    if value != expected:
        raise SystemExit(f"netflow says {value}, networkx {expected}")
    header = ["Nodes", "Edges", "networkx (s)", "netflow (s)", "Times faster"]
    print(markdown_table(header, [[nodes, graph.number_of_edges(), theirs, ours, theirs / ours]]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
