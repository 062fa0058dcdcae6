"""One peer on one file: `python -m benchmarks.peers.drivers NAME FILE LIMIT` prints its seconds and its optimum.

The clock starts once the peer holds the network in its own form. The drivers take what `netflow generate` writes:
finite capacities, no lower bounds and, without gains, whole numbers.
"""

import ctypes
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers import LEMON_LIBRARY
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers import read

# Solves, and gives the optimum with the seconds if the peer measures them itself.
Solve = Callable[[], tuple[float, float | None]]
# LEMON's graph is built within its call, off the clock but under the alarm. This is ample time for it.
_BUILD_SECONDS_PER_ARC = 1e-7


class _Columns(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("node_count", "arc_count", "source", "sink")),
        *((name, ctypes.POINTER(ctypes.c_int)) for name in ("tail", "head", "capacity", "cost", "supply")),
    )


def _as_flow(problem: Problem) -> Problem:
    if not isinstance(problem, Assignment):
        return problem
    supply = np.where(problem.is_left, 1, -1)
    return MinCostFlow(tail=problem.tail, head=problem.head, capacity=1, cost=problem.cost, supply=supply)


def _ints(column: Any) -> Any:
    values: NDArray[Any] = np.asarray(column)
    if np.abs(values).max() >= 2**31:
        raise SystemExit("the data do not fit LEMON's 32 bits")
    return values.astype(np.int32).ctypes.data_as(ctypes.POINTER(ctypes.c_int))


def _lemon(problem: Problem, method: str) -> Solve:
    problem = _as_flow(problem)
    function = getattr(ctypes.CDLL(str(LEMON_LIBRARY)), method)
    function.restype = ctypes.c_double
    data = {"tail": problem.tail, "head": problem.head, **problem.columns("arcs"), **problem.columns("nodes")}
    arrays = {name: _ints(data[name]) for name, *_ in _Columns._fields_ if name in data}
    terminals = (problem.source, problem.sink) if isinstance(problem, MaxFlow) else (0, 0)

    def solve() -> tuple[float, float]:
        optimum = ctypes.c_longlong()
        columns = _Columns(problem.node_count, problem.arc_count, *terminals, **arrays)
        seconds = function(ctypes.byref(columns), ctypes.byref(optimum))
        _expect_optimum(seconds >= 0)
        return optimum.value, seconds

    return solve


def _ortools(problem: Problem, method: str) -> Solve:
    from ortools.graph.python import linear_sum_assignment, max_flow, min_cost_flow

    solver: Any
    terminals: tuple[int, ...] = ()
    if method == "assignment":
        assert isinstance(problem, Assignment)
        solver = linear_sum_assignment.SimpleLinearSumAssignment()
        solver.add_arcs_with_cost(problem.tail, problem.head - problem.node_count // 2, np.asarray(problem.cost))
    elif isinstance(problem, MaxFlow):
        solver, terminals = max_flow.SimpleMaxFlow(), (problem.source, problem.sink)
        solver.add_arcs_with_capacity(problem.tail, problem.head, np.asarray(problem.capacity))
    else:
        problem, solver = _as_flow(problem), min_cost_flow.SimpleMinCostFlow()
        assert isinstance(problem, MinCostFlow)
        capacity, cost = np.asarray(problem.capacity), np.asarray(problem.cost)
        solver.add_arcs_with_capacity_and_unit_cost(problem.tail, problem.head, capacity, cost)
        solver.set_nodes_supplies(np.arange(problem.node_count), np.asarray(problem.supply))

    def solve() -> tuple[float, None]:
        _expect_optimum(solver.solve(*terminals) == solver.OPTIMAL)
        return solver.optimal_flow() if terminals else solver.optimal_cost(), None

    return solve


def _boykov_kolmogorov(problem: Problem, _method: str) -> Solve:
    """PyMaxflow holds an arc and its opposite as one edge, and the arcs at the terminals on their nodes."""
    import maxflow
    from scipy.sparse import csr_array, triu

    assert isinstance(problem, MaxFlow)
    size, source, sink = problem.node_count, problem.source, problem.sink
    matrix = csr_array((np.asarray(problem.capacity), (problem.tail, problem.head)), (size, size))
    inner = np.setdiff1d(np.arange(size), (source, sink))
    between = matrix[inner][:, inner]
    one, other = triu(between + between.T, 1).nonzero()
    graph = maxflow.GraphInt(len(inner), len(one))
    nodes = graph.add_nodes(len(inner))
    graph.add_edges(one, other, between[one, other], between[other, one])
    graph.add_grid_tedges(nodes, matrix[[source]].toarray()[0, inner], matrix[:, [sink]].toarray()[inner, 0])
    return lambda: (int(graph.maxflow() + matrix[source, sink]), None)


def _pseudoflow(problem: Problem, _method: str) -> Solve:
    """Hochbaum's HPF. It stops at the minimum cut, without a flow."""
    import thinhpf

    assert isinstance(problem, MaxFlow)
    graph = thinhpf.hpf(problem.node_count, problem.arc_count, capacity_type="int32")
    graph.add_node(problem.node_count)
    graph.set_source(problem.source)
    graph.set_sink(problem.sink)
    graph.add_edges(
        problem.tail.astype(np.uint32), problem.head.astype(np.uint32), np.asarray(problem.capacity, np.int32)
    )

    def solve() -> tuple[float, None]:
        graph.mincut()
        return graph.compute_maxflow(), None

    return solve


def _highs(problem: Problem, method: str) -> Solve:
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    assert isinstance(problem, GeneralizedFlow | GeneralizedMinCostFlow)
    arcs, shape = np.arange(problem.arc_count), (problem.node_count, problem.arc_count)
    leaving = csr_array((np.ones(len(arcs)), (problem.tail, arcs)), shape)
    outflow = leaving - csr_array((problem.gain.floats(), (problem.head, arcs)), shape)
    bounds = np.c_[np.zeros(len(arcs)), problem.capacity.floats()]
    if isinstance(problem, GeneralizedMinCostFlow):
        sign, cost, supply = 1, problem.cost.floats(), problem.supply.floats()
    else:
        sign, cost, supply = -1, outflow[[problem.source]].toarray()[0], np.zeros(problem.node_count - 1)
        outflow = outflow[np.arange(problem.node_count) != problem.source]

    def solve() -> tuple[float, None]:
        result = linprog(cost, A_eq=outflow, b_eq=supply, bounds=bounds, method=f"highs-{method}")
        _expect_optimum(result.success)
        return sign * result.fun, None

    return solve


def _expect_optimum(found: bool) -> None:
    if not found:
        raise SystemExit("the peer found no optimum")


def main(name: str, path: str, limit: str) -> None:
    package, _, method = name.partition("-")
    problem = read(Path(path))
    drivers = {
        "lemon": _lemon,
        "ortools": _ortools,
        "highs": _highs,
        "boykov": _boykov_kolmogorov,
        "pseudoflow": _pseudoflow,
    }
    solve = drivers[package](problem, method)
    signal.setitimer(signal.ITIMER_REAL, float(limit) + _BUILD_SECONDS_PER_ARC * problem.arc_count)
    start = time.perf_counter()
    optimum, seconds = solve()
    seconds = seconds or time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(seconds, optimum)


if __name__ == "__main__":
    main(*sys.argv[1:])
