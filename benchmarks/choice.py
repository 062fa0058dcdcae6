"""Time `auto`, on one core and on two, against the best min-cost engine, and print a Markdown table.

The growth is the k for which auto's time goes as arcs^k, from a quarter of the scale to the whole.
"""

import argparse
import math
import tempfile
from pathlib import Path

from benchmarks.cases import CASES, families_in, write_instance
from benchmarks.measure import growth_exponent, markdown_table, time_solve
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers import read

ENGINES = ("simplex", "gt", "ssp")
HEADER = ("Family", "Arcs", "Winner", "auto (s)", "Best engine", "Its time (s)", "One core", "Two cores", "Growth")


def instance(family: str, scale: int, seed: int) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        write_instance(CASES[family], scale, seed, path := Path(folder, family))
        return read(path)


def row(family: str, scale: int, seed: int, runs: int) -> tuple[object, ...]:
    small, problem = instance(family, scale - 2, seed), instance(family, scale, seed)
    earlier = time_solve(small, runs=runs)
    one, two = (time_solve(problem, runs=runs, threads=threads) for threads in (1, 2))
    # An engine is cut off once it cannot be the best.
    best, fastest = math.inf, None
    for engine in sorted(ENGINES, key=one.solution.algorithm.__ne__):
        timing = time_solve(problem, engine, runs=runs, time_limit=min(best, 2 * one.seconds))
        if timing.seconds < best:
            best, fastest = timing.seconds, engine
    growth = growth_exponent((small.arc_count, problem.arc_count), (earlier.seconds, one.seconds))
    ratios = (timing.seconds / best if fastest else None for timing in (one, two))
    return family, problem.arc_count, one.solution.algorithm, one.seconds, fastest, best, *ratios, growth


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choice", description=__doc__)
    parser.add_argument("--scale", type=int, default=16, help="about 2^SCALE nodes (default: 16)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--families", type=families_in, default="mincost,shapes,applications", help="as for compare")
    parser.add_argument("--runs", type=int, default=3, help="report the median of this many (default: 3)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.families if name not in CASES or CASES[name].kind not in ("min", "asn")]:
        parser.error(f"not a family of min-cost or assignment problems: {', '.join(unknown)}")
    print(markdown_table(HEADER, [row(name, options.scale, options.seed, options.runs) for name in options.families]))


if __name__ == "__main__":
    main()
