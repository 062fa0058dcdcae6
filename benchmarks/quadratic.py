"""Time and memory with quadratic costs, beside the linear problem and PIQP: python -m benchmarks.quadratic.

Each run has a process of its own, whose peak memory includes the problem. Times are CPU seconds. This needs POSIX.
"""

import argparse
import math
import multiprocessing
import sys
import time
from importlib.util import find_spec

import numpy as np

from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow


def _generated(family: str, **parameters: object) -> MinCostFlow:
    problem = generate(family, **parameters)  # type: ignore[arg-type]
    assert isinstance(problem, MinCostFlow)
    return problem


def netgen(arcs: int) -> MinCostFlow:
    problem = _generated("netgen", nodes=arcs // 8)
    return problem.replace(quadratic=np.random.default_rng(1).integers(1, 100, problem.arc_count))


def streets(arcs: int) -> MinCostFlow:
    return _generated("congestion", nodes=arcs // 4, depots=arcs // 300)


def mixed_streets(arcs: int) -> MinCostFlow:
    """Terms over four powers of ten, and 30% linear arcs."""
    problem, rng = streets(arcs), np.random.default_rng(1)
    count = problem.arc_count
    return problem.replace(quadratic=np.rint(10 ** rng.uniform(0, 4, count)) * (rng.random(count) > 0.3))


def float_streets(arcs: int) -> MinCostFlow:
    problem, rng = streets(arcs), np.random.default_rng(1)
    return problem.replace(cost=1 + rng.random(problem.arc_count), quadratic=rng.random(problem.arc_count) / 50)


def battery(arcs: int) -> MinCostFlow:
    """Each hour a plant with a quadratic fuel cost meets the load. A store carries energy to the next hour."""
    hours, rng = np.arange(arcs // 2), np.random.default_rng(1)
    count = len(hours)
    load = (600 + 200 * np.sin(hours * np.pi / 12) + 100 * np.sin(hours * np.pi / 84)).astype(int)
    load += rng.integers(0, 80, count)
    return MinCostFlow(
        tail=np.r_[np.full(count, count), hours[:-1]],
        head=np.r_[hours, hours[1:]],
        capacity=np.repeat([1200, 2000], [count, count - 1]),
        cost=np.r_[rng.integers(2000, 2400, count), 0 * hours[1:]],
        quadratic=np.repeat([2, 0], [count, count - 1]),
        supply=np.r_[-load, load.sum()],
    )


SHAPES = {shape.__name__: shape for shape in (netgen, streets, mixed_streets, float_streets, battery)}


def _by_piqp(problem: MinCostFlow) -> float:
    import piqp  # type: ignore[import-untyped,import-not-found,unused-ignore]
    from scipy import sparse

    assert problem.quadratic is not None
    ones, arcs, shape = (
        np.ones(problem.arc_count),
        np.arange(problem.arc_count),
        (problem.node_count, problem.arc_count),
    )
    leaving, entering = (sparse.csc_matrix((ones, (ends, arcs)), shape) for ends in (problem.tail, problem.head))
    solver, hessian = piqp.SparseSolver(), sparse.diags(2 * problem.quadratic.floats(), format="csc")
    bounds = {"x_l": problem.lower.floats(), "x_u": problem.capacity.floats()}
    solver.setup(hessian, problem.cost.floats(), (leaving - entering)[1:], problem.supply.floats()[1:], **bounds)
    return solver.result.info.primal_obj if solver.solve() == piqp.PIQP_SOLVED else math.nan


def _run(name: str, arcs: int, mode: str) -> tuple[float, float, int, int]:
    """Seconds, the value, the rounds and the peak megabytes."""
    import resource

    problem, rounds = SHAPES[name](arcs), 0
    problem = problem.replace(quadratic=None) if mode == "linear" else problem.asking(integer=mode == "whole")
    start = time.process_time()
    if mode == "piqp":
        value = _by_piqp(problem)
    else:
        solution = time_solve(problem).solution
        value, rounds = float(solution.value or 0), int(solution.stats.get("quadratic_rounds", 0))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, value, rounds, peak // (2**20 if sys.platform == "darwin" else 2**10)


def _in_a_process(name: str, arcs: int, mode: str, limit: float) -> tuple[float, float, int, int]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_run, (name, arcs, mode)).get(limit)
        except multiprocessing.TimeoutError:
            return math.inf, math.nan, 0, 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES), help=", ".join(SHAPES))
    parser.add_argument("--scale", type=float, default=1, help="the number of arcs, in units of 100,000")
    parser.add_argument("--limit", type=float, default=20, help="the most seconds for PIQP; 0 leaves it out")
    parser.add_argument("--continuous-only", action="store_true", help="leave out the linear and the whole solves")
    options, rows = parser.parse_args(), []
    arcs = int(options.scale * 100_000)
    for name in options.shapes:
        seconds, value, rounds, peak = _in_a_process(name, arcs, "continuous", 3600)
        others = [
            None if options.continuous_only else _in_a_process(name, arcs, mode, 3600)[0]
            for mode in ("linear", "whole")
        ]
        peer = None
        if options.limit and find_spec("piqp"):
            peer, optimum, *_ = _in_a_process(name, arcs, "piqp", options.limit)
            assert not abs(value - optimum) > 1e-6 * abs(value), f"{name}: netflow has {value}, and PIQP {optimum}"
            peer = None if math.isnan(optimum) else peer
        rows.append([name.replace("_", " "), *others, seconds, rounds, peak, peer])
    print(markdown_table(["Network", "Linear, s", "Whole, s", "Continuous, s", "Rounds", "Peak MB", "PIQP, s"], rows))


if __name__ == "__main__":
    main()
