"""What each question costs beside a plain solve of the same network: python -m benchmarks.questions [NODES]."""

import sys
import warnings

import numpy as np

from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow


def _ratio(asked: MinCostFlow, plain: MinCostFlow) -> float:
    timing = time_solve(asked, runs=3)
    assert timing.solution.status == "optimal"
    return timing.seconds / time_solve(plain, runs=3).seconds


def row(family: str, nodes: int) -> list[object]:
    problem = generate(family, nodes=nodes)
    assert isinstance(problem, MinCostFlow)
    supply, most = np.asarray(problem.supply), problem.asking(most=True)
    total = int(supply[supply > 0].sum())
    spare = most.replace(supply=np.where(supply > 0, supply + supply // 5 + 1, supply))
    # A node without arcs on each side leaves both supply and demand over, which takes a maximum flow.
    stranded = most.replace(supply=np.r_[supply, 1, -1], node_count=problem.node_count + 2, labels=None)
    # The supplies as computed shares, which miss by a rounding error, beside the same made to balance.
    shares = problem.replace(supply=supply / total * np.pi)
    largest, miss = np.argmax(supply, keepdims=True), Rationals.of([shares.supply.total()])
    balanced = shares.replace(supply=shares.supply.replaced(largest, shares.supply.take(largest).minus(miss)))
    limited = problem.replace(node_capacity=total)
    ratios = [*(_ratio(each, problem) for each in (spare, stranded, limited)), _ratio(shares, balanced)]
    return [family, problem.arc_count, *ratios]


def main(nodes: int = 2**14) -> None:
    warnings.simplefilter("ignore")
    rows = [row("netgen", nodes), row("road", nodes), row("transport", nodes // 16)]
    print(markdown_table(["Family", "Arcs", "Spare supply", "Both left over", "All nodes limited", "Shortfall"], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
