"""Walks over a forest that is given by the parent of each node. The root is the number of nodes."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.instances.kernels.arrays import data_of


def children_first(parents: Any) -> Any:
    """The nodes, each before its parent."""
    count: cython.int = len(parents)
    nodes, waiting = np.empty(count, np.int32), np.bincount(parents, minlength=count + 1).astype(np.int32)
    parent: cython.p_int = cython.cast(cython.p_int, data_of(parents))
    node: cython.p_int = cython.cast(cython.p_int, data_of(nodes))
    children: cython.p_int = cython.cast(cython.p_int, data_of(waiting))
    done: cython.int = 0
    first: cython.int
    for first in range(count):
        v: cython.int = first
        while v != count and children[v] == 0:
            node[done], children[v] = v, -1
            done, v = done + 1, parent[v]
            children[v] -= 1
    return nodes


def path_sums(parents: Any, steps: Any) -> Any:
    """For each node, the sum of its own step and those of its ancestors."""
    count: cython.int = len(parents)
    nodes, sums = children_first(parents), np.append(steps, 0.0)
    parent: cython.p_int = cython.cast(cython.p_int, data_of(parents))
    node: cython.p_int = cython.cast(cython.p_int, data_of(nodes))
    total: cython.p_double = cython.cast(cython.p_double, data_of(sums))
    k: cython.int
    for k in range(count - 1, -1, -1):
        total[node[k]] += total[parent[node[k]]]
    return sums[:count]
