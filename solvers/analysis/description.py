"""Facts about an instance, found without solving it."""

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number
from netflow_cli.instances.problems.network import Problem


def structure(problem: Problem) -> dict[str, int]:
    """Counts. A parallel arc repeats the tail and head of an earlier one; components ignore direction."""
    count, tail, head = problem.node_count, problem.tail, problem.head
    touched = np.zeros(count, bool)
    touched[tail] = touched[head] = True
    ends = np.sort(tail.astype(np.int64) * count + head)
    return {
        "nodes": count,
        "arcs": problem.arc_count,
        "loops": int((tail == head).sum()),
        "parallel_arcs": int((ends[1:] == ends[:-1]).sum()),
        "isolated_nodes": count - int(touched.sum()),
        "components": component_count(count, tail, head),
    }


def component_count(node_count: int, tail: Indices, head: Indices) -> int:
    """The number of connected components.

    Each round links the root of every tree to its smallest neighbouring root, and then contracts the trees.
    """
    parent = np.arange(node_count, dtype=np.int32)
    while (apart := tail != head).any():
        tail, head = tail[apart], head[apart]
        np.minimum.at(parent, np.maximum(tail, head), np.minimum(tail, head))
        while not np.array_equal(above := parent[parent], parent):
            parent = above
        tail, head = parent[tail], parent[head]
    return int((parent == np.arange(node_count)).sum())


def extent(column: Rationals) -> dict[str, Number | None]:
    """The least and the greatest finite entry (None without any), and the number of infinite ones."""
    finite = column if column.infinite is None else column.take(~column.infinite)
    least, greatest = finite.extremes() if len(finite) else (None, None)
    return {"min": least, "max": greatest, "infinite": len(column) - len(finite)}


def supplies(supply: Rationals) -> dict[str, Exact]:
    giving, taking = supply.signs() > 0, supply.signs() < 0
    return {
        "supply_nodes": int(giving.sum()),
        "total_supply": supply.take(giving).total(),
        "demand_nodes": int(taking.sum()),
        "total_demand": -supply.take(taking).total(),
    }
