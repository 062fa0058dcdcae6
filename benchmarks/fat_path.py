"""Fat-Path against HiGHS, its two forms of Cancel-Cycles, and the exact methods: python -m benchmarks.fat_path"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems.instance_writer import write_dimacs
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control

COUNTS = ("phases", "cycles_cancelled", "fat_augmentations")
# For each exact method, the statistic that counts its rounds.
ROUNDS = {"gen-mcf": "min_cost_flows", "gen-maxflow": "maximum_flows", "onaga": "augmentations"}


def ring(nodes: int) -> GeneralizedFlow:
    """A long path that gains, closed by as many thin arcs: each cycle has the length of the path."""
    path = np.arange(nodes - 1)
    return GeneralizedFlow(
        tail=np.r_[path, np.full(nodes, nodes - 1)],
        head=np.r_[path + 1, np.zeros(nodes, int)],
        capacity=np.r_[np.full(nodes - 1, 2 * nodes), np.ones(nodes, int)],
        gain=np.r_[np.full(nodes - 1, 1.0001), np.ones(nodes)],
        source=0,
    )


def highs_seconds(problem: Problem, limit: float) -> float:
    """The faster of its two methods."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.gen")
        with path.open("wb") as stream:
            write_dimacs(problem, stream)
        return min(peers.run(name, path, limit).seconds for name in peers.PEERS["gen"])


def floating_point_rows(runs: int, limit: float) -> Iterator[Sequence[object]]:
    problems = [("gains", generate("gains", seed=1, nodes=nodes)) for nodes in (1024, 4096)]
    for name, problem in [*problems, ("ring", ring(4096))]:
        plain, trees = (
            time_solve(problem, "fat-path", runs=runs, time_limit=limit, dynamic_trees=each) for each in (False, True)
        )
        counts = [plain.solution.stats.get(count) for count in COUNTS]
        yield name, problem.node_count, plain.seconds, trees.seconds, highs_seconds(problem, limit), *counts


def exact_rows(limit: float) -> Iterator[Sequence[object]]:
    for nodes in (32, 128, 1024):
        problem = generate("gains", seed=1, nodes=nodes)
        row: list[object] = [nodes, dispatch.solve(problem, "fat-path", Control(exact=True)).stats["solve_seconds"]]
        for name, rounds in ROUNDS.items():
            timing = time_solve(problem, name, time_limit=limit)
            row += timing.seconds, timing.solution.stats.get(rounds)
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1, help="runs in floating point, of which the median counts")
    parser.add_argument("--time-limit", type=float, default=5, help="seconds for one run")
    args = parser.parse_args()
    peers.prepare("highs-ds")
    dispatch.solve(ring(2), "fat-path", Control(exact=True))  # Loads the modules, so that no row pays for that.
    header = ("Network", "Nodes", "Plain, s", "Dynamic trees, s", "HiGHS, s", "Phases", "Cycles", "Augmentations")
    print(markdown_table(header, floating_point_rows(args.runs, args.time_limit)), end="\n\n")
    columns = [column for name in ROUNDS for column in (f"`{name}`, s", "Rounds")]
    print(markdown_table(("Nodes", "`fat-path --exact`, s", *columns), exact_rows(args.time_limit)))


if __name__ == "__main__":
    main()
