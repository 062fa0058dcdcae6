"""The tables of docs/methods/gen-simplex.md: gen-simplex with and without its crash start, and on shapes from practice.

Run as `python -m benchmarks.gains [NODES]`. The second table needs scipy, for HiGHS.
"""

import argparse

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks.measure import markdown_table, time_call, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control

HEADER = ("`--problem`", "Seconds", "Pivots", "`--no-crash` seconds", "`--no-crash` pivots", "`--exact` seconds")


def row(name: str, problem: Problem) -> list[object]:
    seconds, usual = time_solve(problem, "gen-simplex", runs=3)
    plain_seconds, plain = time_solve(problem, "gen-simplex", crash=False)
    exact = dispatch.solve(problem, "gen-simplex", Control(exact=True))
    return [name, seconds, usual.stats["pivots"], plain_seconds, plain.stats["pivots"], exact.stats["solve_seconds"]]


def canal(rng: np.random.Generator, nodes: int) -> GeneralizedMinCostFlow:
    """Water is free at one end and sold at the other, and some seeps away on each reach."""
    reach, ends = np.arange(nodes - 1), [0, nodes - 1]
    return GeneralizedMinCostFlow(
        tail=np.r_[reach, ends],
        head=np.r_[reach + 1, ends],
        capacity=np.r_[rng.integers(50, 100, nodes - 1), np.inf, np.inf],
        cost=np.r_[0 * reach, 0, -1],
        gain=np.r_[1 - rng.uniform(0, 0.002, nodes - 1).round(6), 2, 0.5],
    )


def pipeline(rng: np.random.Generator, nodes: int) -> GeneralizedMinCostFlow:
    """A two-way gas line with three entries and offtakes all along, whose compressors burn a share."""
    near, entries = np.arange(nodes - 1), [0, nodes // 2, nodes - 1]
    return GeneralizedMinCostFlow(
        tail=np.r_[near, near + 1, entries],
        head=np.r_[near + 1, near, entries],
        cost=np.r_[rng.uniform(0, 0.01, 2 * len(near)), 20, 22, 25],
        gain=np.r_[1 - rng.uniform(0, 2 / nodes, 2 * len(near)), 2, 2, 2],
        supply=-rng.integers(0, 5, nodes),
    )


def battery(rng: np.random.Generator, nodes: int) -> GeneralizedMinCostFlow:
    """Buy, hold or sell in each hour."""
    hour, counts = np.arange(nodes), [nodes - 1, nodes, nodes]
    price = (50 + 30 * np.sin(hour * np.pi / 12) + rng.normal(0, 8, nodes)).round(2)
    return GeneralizedMinCostFlow(
        tail=np.r_[hour[:-1], hour, hour],
        head=np.r_[hour[1:], hour, hour],
        capacity=np.repeat([400, 100, 200], counts),
        cost=np.r_[np.zeros(nodes - 1), price, -0.47 * price],
        gain=np.repeat([0.9995, 1.93, 0.5], counts),
    )


def highs_seconds(problem: GeneralizedMinCostFlow) -> float:
    arcs = np.arange(problem.arc_count)
    entries = np.r_[np.ones(len(arcs)), -problem.gain.floats()], (np.r_[problem.tail, problem.head], np.r_[arcs, arcs])
    rows, bounds = coo_array(entries), np.c_[problem.lower.floats(), problem.capacity.floats()]
    return time_call(lambda: linprog(problem.cost.floats(), A_eq=rows, b_eq=problem.supply.floats(), bounds=bounds))[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=int, nargs="?", default=8192)
    nodes = parser.parse_args().nodes
    names = ("circulation", "flow", "cost")
    print(
        markdown_table(HEADER, [row(name, generate("gains", problem=name, nodes=nodes)) for name in names]), end="\n\n"
    )
    shapes = {shape.__name__: shape(np.random.default_rng(1), 2 * nodes) for shape in (canal, pipeline, battery)}
    rows = [(name, time_solve(problem, runs=3).seconds, highs_seconds(problem)) for name, problem in shapes.items()]
    print(markdown_table(("Shape", "Seconds", "HiGHS seconds"), rows))


if __name__ == "__main__":
    main()
