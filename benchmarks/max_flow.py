"""Time the maximum-flow engines, and `auto`, on the shapes of cut_shapes.py."""

import argparse

import numpy as np

from benchmarks.cut_shapes import SHAPES
from benchmarks.measure import markdown_table, time_solve

ENGINES = ("ibfs", "pseudoflow", "push-relabel")
# An engine is cut off once it has taken this many times as long as `auto`.
_PATIENCE = 10


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.max_flow", description=__doc__)
    parser.add_argument("--nodes", type=int, default=250_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = []
    for name, shape in SHAPES.items():
        problem = shape(np.random.default_rng(options.seed), options.nodes)
        auto = time_solve(problem, runs=options.runs).seconds
        named = [time_solve(problem, each, runs=options.runs, time_limit=_PATIENCE * auto).seconds for each in ENGINES]
        rows.append([name, *named, auto])
    print(markdown_table(["Shape", *(f"`{name}` (s)" for name in (*ENGINES, "auto"))], rows))


if __name__ == "__main__":
    main()
