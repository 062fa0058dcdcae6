"""How the two outerplanar algorithms grow from 100,000 to a million nodes: python -m benchmarks.planar"""

import argparse
import math
import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate

SHAPES = ("random", "fan", "zigzag", "cycle")
ALGORITHMS = ("outerplanar-dp", "outerplanar")
GROWTH = 10


class Run(NamedTuple):
    """`megabytes` is the peak of the whole process, instance included."""

    seconds: float
    megabytes: int
    stats: dict[str, int | float]


def solve_once(shape: str, nodes: int, algo: str) -> Run:
    seconds, solution = time_solve(generate("outerplanar", seed=1, nodes=nodes, shape=shape), algo)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, round(peak / 1e6), solution.stats)


def measure(shape: str, nodes: int, algo: str, runs: int) -> Run:
    """Each run has a fresh process, as a command does: a second run in one would reuse the first one's memory."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = [pool.submit(solve_once, shape, nodes, algo).result() for _ in range(runs)]
    return results[0]._replace(seconds=statistics.median(run.seconds for run in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000, help="the smaller size")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--algo", choices=ALGORITHMS, help="only this one")
    options = parser.parse_args()
    sizes = options.nodes, GROWTH * options.nodes
    times: list[list[object]] = []
    counts: list[list[object]] = []
    for algo in [options.algo] if options.algo else ALGORITHMS:
        for shape in SHAPES:
            small, large = (measure(shape, nodes, algo, options.runs) for nodes in sizes)
            growth = large.seconds / small.seconds
            times.append([f"`{algo}`", shape, small.seconds, large.seconds, growth, small.megabytes, large.megabytes])
            if algo == "outerplanar":
                rates = [run.stats["tree_operations"] / (n * math.log2(n)) for run, n in zip((small, large), sizes)]
                counts.append([shape, *rates, small.stats["recursion_depth"], large.stats["recursion_depth"]])

    def at_both_sizes(title: str) -> list[str]:
        return [f"{title}, {nodes:,}" for nodes in sizes]

    print(markdown_table(["Algorithm", "Shape", *at_both_sizes("Seconds"), "Growth", *at_both_sizes("MB")], times))
    if counts:
        print()
        print(markdown_table(["Shape", *at_both_sizes("Operations / n log n"), *at_both_sizes("Depth")], counts))


if __name__ == "__main__":
    main()
