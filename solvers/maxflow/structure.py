"""Use the structure of a maximum-flow network: reduce it, and solve its independent parts one by one or side by side.

What is reduced and how it is split depend only on the graph, so the answer is the same with any number of threads.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.threads import side_by_side
from netflow_cli.solvers.base.width import Width
from netflow_cli.solvers.maxflow.engines import Build, Solved
from netflow_cli.solvers.maxflow.kernels import parts, series_parallel
from netflow_cli.solvers.maxflow.routing import by_push_relabel

# Copying out what remains, and mending the flow afterwards, costs about as much as solving this share of the arcs.
_LEAST_REDUCTION = 0.5
# A part has at least this many residual arcs, which fit a core's cache and repay the calls from Python.
_FEWEST_ARCS = 1 << 16
# A graph is not split if one part has more than this share of its arcs.
_LARGEST_PART = 0.8


# Is given an unsolved PairedGraph, and a function that makes another like it, for a control of its own.
Solver = Callable[[Any, Build, Width, Control], Solved]


def solve_by_structure(solve: Solver, build: Build, width: Width, control: Control) -> Solved:
    """Build a graph and solve it. The algorithm that is named is that of the largest part."""
    graph = build(control)
    pair_count = graph.pair_count()
    reduction = width.kernel(series_parallel).SeriesParallel(graph, control)
    removed = reduction.reduce()
    is_reduced = removed > _LEAST_REDUCTION * pair_count
    if not is_reduced:
        reduction.restore(False)
    components = width.kernel(parts).Parts(graph, control)
    if not is_reduced and (pair_count < _FEWEST_ARCS or components.is_mostly_connected()):
        return solve(graph, build, width, control)
    sizes, component_count = components.find(_FEWEST_ARCS) if removed < pair_count or not is_reduced else ([], 0)
    if not is_reduced and max(sizes) > _LARGEST_PART * sum(sizes):
        return solve(graph, build, width, control)

    def solve_part(part: int, own_control: Control) -> tuple[str, dict[str, int]]:
        copy_out = partial(components.copy_out, part)
        solved = solve(copy_out(own_control), copy_out, width, own_control)
        components.copy_back(part, solved.graph)
        return solved.algorithm, solved.stats

    if sizes:
        components.number(len(sizes))
    largest_first = sorted(range(len(sizes)), key=lambda part: -sizes[part])
    results = side_by_side([partial(solve_part, part) for part in largest_first], control)
    stats: Counter[str] = Counter()
    for _, counts in results:
        stats.update(counts)
    stats["entrants"] = max((counts["entrants"] for _, counts in results), default=1)
    if component_count > 1:
        stats["components"] = component_count
    if is_reduced:
        reduction.restore(True)
        stats.update(_return_stranded(graph, width, control))
        stats.update(reduction.statistics())
    return Solved(graph, results[0][0] if results else "push-relabel", dict(stats))


def _return_stranded(graph: Any, width: Width, control: Control) -> dict[str, int]:
    """Finish a graph in which no excess can reach a deficit: the second phase of push-relabel gives flow and cut."""
    stats: Counter[str] = Counter()
    if graph.has_stranded_deficit():
        graph.reverse()
        stats.update(by_push_relabel(graph, width, control))
        graph.reverse()
    stats.update(by_push_relabel(graph, width, control))
    return dict(stats)
