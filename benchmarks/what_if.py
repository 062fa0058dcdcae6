"""Solving again from the last answer against solving anew, and `explain` against a solve.

python -m benchmarks.what_if [--algo NAME] [--no-duals] [FILE ...]
"""

import argparse
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import netflow_cli as nf
from benchmarks.measure import time_call

RUNS = 3
NODES = 2**16
FAMILIES = ("netgen", "road", "tracking")

Random = np.random.Generator


def ten_dearer(problem: nf.Problem, flow: Any, rng: Random) -> nf.Problem:
    cost, arcs = np.array(problem.unit_costs), rng.choice(np.flatnonzero(flow), 10, replace=False)
    cost[arcs] += abs(cost[arcs]) // 2 + 1
    return problem.replace(cost=cost)


def some_costs(problem: nf.Problem, _flow: Any, rng: Random, share: float = 0.01) -> nf.Problem:
    cost, arcs = (
        np.array(problem.unit_costs),
        rng.choice(problem.arc_count, int(share * problem.arc_count), replace=False),
    )
    cost[arcs] += (abs(cost[arcs]) + 9) // 10 * rng.choice([-1, 1], len(arcs))
    return problem.replace(cost=cost)


def some_supplies(problem: nf.Problem, _flow: Any, rng: Random) -> nf.Problem | None:
    """One in a hundred of the suppliers sends a tenth less, and as many others take that much less."""
    supply = np.array(problem.columns("nodes")["supply"])
    senders, takers = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
    if not len(senders):
        return None
    count = len(senders) // 100 + 1
    for sender, taker in zip(rng.choice(senders, count), rng.choice(takers, count)):
        amount = (min(supply[sender], -supply[taker]) + 9) // 10
        supply[[sender, taker]] += -amount, amount
    return problem.replace(supply=supply)


def unrelated(problem: nf.Problem, _flow: Any, rng: Random) -> nf.Problem:
    """The costs are shuffled among the arcs of their sign, which keeps the kind of problem."""
    cost = np.array(problem.unit_costs)
    for side in (cost < 0, cost > 0):
        cost[side] = rng.permutation(cost[side])
    return problem.replace(cost=cost)


CHANGES: dict[str, Callable[[nf.Problem, Any, Random], nf.Problem | None]] = {
    "ten used arcs dearer": ten_dearer,
    "1% of costs": some_costs,
    "1% of supplies": some_supplies,
    "10% of costs": partial(some_costs, share=0.1),
    "unrelated": unrelated,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--algo", default="auto")
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--no-duals", action="store_true", help="start from the flow alone")
    args = parser.parse_args()
    ratios: dict[str, list[float]] = {}
    for name in args.files or FAMILIES:
        problem = nf.read(name) if args.files else nf.generate(name, nodes=NODES)
        seconds, answer = time_call(partial(nf.solve, problem, args.algo), args.runs)
        explaining, _ = time_call(partial(nf.explain, problem, answer), args.runs)
        print(f"{name}: solve {seconds:.3f} s, explain {explaining / seconds:.2f} of that")
        start = replace(answer, potentials=None) if args.no_duals else answer
        for title, change in CHANGES.items():
            if (changed := change(problem, answer.flow, np.random.default_rng(1))) is None:
                continue
            cold, expected = time_call(partial(nf.solve, changed, args.algo), args.runs)
            warm, found = time_call(partial(nf.solve, changed, args.algo, start=start), args.runs)
            assert (found.status, found.value) == (expected.status, expected.value)
            ratios.setdefault(title, []).append(warm / cold)
            faults = found.stats.get("start_faults", "start not used")
            print(f"  {title:22}{warm:7.3f} s against {cold:6.3f} s  {warm / cold:5.2f}  faults: {faults}", flush=True)
    for title, each in ratios.items():
        print(f"{title:24}geometric mean {statistics.geometric_mean(each):.2f}, worst {max(each):.2f}")


if __name__ == "__main__":
    main()
