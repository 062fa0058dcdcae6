"""What --fair costs beside --most, with 1,000 demands on about 100,000 arcs: python -m benchmarks.fair_shares."""

import numpy as np

from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow

_DEMANDS, _SUPPLIERS = 1000, 100


def row(family: str, nodes: int, supplied: float, widest: int) -> list[object]:
    """`supplied` is the supply over the demand. Arcs that do not leave a supplier carry at most `widest`."""
    network = generate(family, nodes=nodes)
    assert isinstance(network, MinCostFlow)
    rng = np.random.default_rng(1)
    places, supply = rng.permutation(network.node_count), np.zeros(network.node_count, np.int64)
    supply[places[:_DEMANDS]] = -rng.integers(200, 4000, _DEMANDS)
    supply[places[-_SUPPLIERS:]] = -supply.sum() * supplied * rng.dirichlet(np.ones(_SUPPLIERS))
    capacity = rng.integers(1, np.where(supply[network.tail] > 0, 10_000, widest))
    problem = network.replace(supply=supply, capacity=capacity)
    most, fair = (time_solve(problem.asking(**{question: True}), runs=3) for question in ("most", "fair"))
    assert fair.solution.shares is not None
    counts = len(set(fair.solution.shares)), fair.solution.stats["share_maximum_flows"]
    return [family, problem.arc_count, f"{supplied:.0%}", widest, *counts, fair.seconds, fair.seconds / most.seconds]


def main() -> None:
    cases = (0.1, 1000), (2, 1000), (2, 100)
    rows = [row(family, nodes, *case) for family, nodes in (("netgen", 12_500), ("road", 17_000)) for case in cases]
    print(
        markdown_table(
            ["Family", "Arcs", "Supply", "Widest arc", "Shares", "Maximum flows", "Seconds", "Over --most"], rows
        )
    )


if __name__ == "__main__":
    main()
