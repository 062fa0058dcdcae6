"""Time an evacuation against OR-Tools on the plain expansion, and some harder questions against their plain relatives.

python -m benchmarks.over_time [FILE]. FILE is a stationary evacuation with whole numbers, in `p dyn` or ZET form; by
default a generated grid. The comparison needs `ortools`. `--only relatives` gives the last table alone.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import cast

import numpy as np

from benchmarks.measure import markdown_table, time_call, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers import read
from netflow_cli.solvers.overtime.schedule import transit_of


def ortools_on_expansion(problem: FlowOverTime) -> tuple[float, int]:
    """The seconds of the maximum flow alone, without building the network, and its value."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    count, supply = problem.node_count, np.asarray(problem.supply)
    times, stores = np.arange(problem.deadline + 1)[:, None], count * (problem.deadline + 1)
    source, sink = stores + count, stores + count + 1
    network = SimpleMaxFlow()

    def add(tail: object, head: object, capacity: object, where: object = True) -> None:
        *columns, kept = np.broadcast_arrays(*map(np.asarray, (tail, head, capacity, where)))
        network.add_arcs_with_capacity(*(column[kept] for column in columns))

    arrival = times + problem.transit
    add(problem.tail + count * times, problem.head + count * arrival, problem.capacity, arrival <= problem.deadline)
    givers, takers = problem.sources, problem.sinks
    add(stores + givers, givers + count * times, supply[givers])
    add(source, stores + givers, supply[givers])
    add(takers + count * times, stores + takers, -supply[takers])
    add(stores + takers, sink, -supply[takers])
    return time_call(lambda: network.solve(source, sink))[0], network.optimal_flow()


def evacuation(problem: FlowOverTime, runs: int) -> str:
    rows = []
    for title, question in (
        (f"most by time {problem.deadline}", {}),
        ("`--quickest`", {"quickest": True}),
        ("`--earliest-arrival`", {"earliest_arrival": True}),
    ):
        seconds, solution = time_solve(problem.asking(**question), runs=runs)
        rows.append((title, solution.value, seconds))
    if find_spec("ortools"):
        seconds, value = ortools_on_expansion(problem)
        if value != rows[0][1]:
            raise SystemExit(f"OR-Tools finds {value}, and netflow {rows[0][1]}")
        rows.append(("OR-Tools on the plain expansion", value, seconds))
    return markdown_table(("Question", "Answer", "Seconds"), rows)


def long_horizon(nodes: int, runs: int) -> str:
    problem = cast(FlowOverTime, generate("over-time", nodes=nodes, horizon=10**12))
    far = time_solve(problem, "repeated", runs=runs)
    longest = max(transit_of(problem, route.arcs) for route in far.solution.routes)
    near = time_solve(problem.asking(horizon=longest + 1), "repeated", runs=runs)
    rows = [(horizon, len(run.solution.routes), run.seconds) for horizon, run in ((longest + 1, near), (10**12, far))]
    return markdown_table(("T", "Routes", "Seconds"), rows)


def town(side: int, *, room: float, measured: bool = False) -> FlowOverTime:
    """A grid with people all over it, and twelve shelters that together have `room` for each of them."""
    streets, rng = (
        cast(FlowOverTime, generate("over-time", problem="evacuation", nodes=side**2)),
        np.random.default_rng(1),
    )
    inner = streets.head < side**2
    people, shelters = rng.integers(0, 8, side**2), rng.choice(side**2, 12, replace=False)
    people[shelters] = 0
    people[shelters] = -np.ceil(people.sum() * room / len(shelters))
    capacity = streets.capacity.floats()[inner] * (rng.uniform(0.9, 1.1, inner.sum()) if measured else 1)
    tail, head, transit = streets.tail[inner], streets.head[inner], streets.transit[inner]
    return FlowOverTime(tail=tail, head=head, capacity=capacity, transit=transit, supply=people, quickest=True)


def relatives(runs: int) -> str:
    grid = generate("over-time", nodes=10_000)
    pairs = {
        "shelters with limited room": (town(60, room=1.05), town(60, room=12)),
        "capacities of 17 digits": (town(60, room=12, measured=True), town(60, room=12)),
        "`--earliest-arrival`": (grid.asking(earliest_arrival=True), grid),
    }
    rows = [(name, *(time_solve(each, runs=runs).seconds for each in pair)) for name, pair in pairs.items()]
    return markdown_table(("With", "Seconds", "Seconds without"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?")
    parser.add_argument("--nodes", type=int, default=100_000, help="of the grid for the long horizon")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", choices=("evacuation", "horizon", "relatives"))
    arguments = parser.parse_args()
    city = read(arguments.file) if arguments.file else generate("over-time", problem="evacuation", nodes=2500)
    if not isinstance(city, FlowOverTime) or city.supply is None or not city.stationary:
        parser.error("FILE must be a stationary flow over time with supplies")
    tables: dict[str, Callable[[int], str]] = {
        "evacuation": partial(evacuation, city),
        "horizon": partial(long_horizon, arguments.nodes),
        "relatives": relatives,
    }
    for name in [arguments.only] if arguments.only else tables:
        print(tables[name](arguments.runs), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
