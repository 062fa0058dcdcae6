"""Time `auto`, on one core and on two, against the best min-cost engine, and print a Markdown table.

The growth is the k for which auto's time goes as arcs^k, from a quarter of the scale to the whole. Give files to judge
the choice on networks that its table was not derived from.
"""

import argparse
import math
import statistics
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import CASES, families_in, instance
from benchmarks.measure import growth_exponent, markdown_table, time_solve
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers import read

ENGINES = ("simplex", "gt", "ssp")
HEADER = ("Family", "Arcs", "Winner", "auto (s)", "Best engine", "Its time (s)", "One core", "Two cores", "Growth")


class Line(NamedTuple):
    name: str
    arcs: int
    winner: str
    seconds: float
    best_engine: str | None
    best_seconds: float
    one_core: float | None
    two_cores: float | None
    growth: float | None = None


def judge(name: str, problem: Problem, runs: int) -> Line:
    one = time_solve(problem, runs=runs)
    # A second core makes a difference only if a second engine starts, or if the network falls into parts.
    is_shared = one.solution.stats.keys() & {"entrants", "independent_parts"}
    two = time_solve(problem, runs=runs, threads=2) if is_shared else one
    # An engine is cut off once it cannot be the best.
    best, fastest = math.inf, None
    for engine in sorted(ENGINES, key=one.solution.algorithm.__ne__):
        timing = time_solve(problem, engine, runs=runs, time_limit=min(best, 2 * one.seconds))
        if timing.seconds < best:
            best, fastest = timing.seconds, engine
    ratios = (timing.seconds / best if fastest else None for timing in (one, two))
    return Line(name, problem.arc_count, one.solution.algorithm, one.seconds, fastest, best, *ratios)


def judge_family(family: str, scale: int, seed: int, runs: int) -> Line:
    small = instance(family, scale - 2, seed)
    earlier, line = time_solve(small, runs=runs), judge(family, instance(family, scale, seed), runs)
    return line._replace(growth=growth_exponent((small.arc_count, line.arcs), (earlier.seconds, line.seconds)))


def conclusion(lines: list[Line]) -> str:
    """Where every engine was cut off, `auto` took under half their time, and counts as a half."""
    ratios = {line.name: line.one_core or 0.5 for line in lines}
    worst = max(ratios, key=ratios.__getitem__)
    mean = statistics.mean(ratios.values())
    return f"On one core, auto over the best engine: mean {mean:.2f}, worst {ratios[worst]:.2f} on {worst}."


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choice", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="problems to solve in place of the families")
    parser.add_argument("--scale", type=int, default=16, help="about 2^SCALE nodes (default: 16)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--families", type=families_in, default="mincost,shapes,applications", help="as for compare")
    parser.add_argument("--runs", type=int, default=3, help="report the median of this many (default: 3)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.families if name not in CASES]:
        parser.error(f"not a family: {', '.join(unknown)}")
    if not (families := [name for name in options.families if CASES[name].kind in ("min", "asn")]):
        parser.error("none of these is a family of min-cost or assignment problems")
    lines = [judge(path.stem, read(path), options.runs) for path in options.files]
    lines = lines or [judge_family(name, options.scale, options.seed, options.runs) for name in families]
    print(markdown_table(HEADER, lines), conclusion(lines), sep="\n\n")


if __name__ == "__main__":
    main()
