"""A warm start: an earlier answer, mapped to the nodes and arcs of a problem that may have changed since."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem

# A prime, so that keys spread evenly whatever the number of nodes.
_HASHES = 1_048_573


class Start(NamedTuple):
    """A flow for each arc and, if known, a potential for each node. A node that is new has an infinite potential.

    `dropped` counts the flows on arcs that the problem no longer has.
    """

    flows: Rationals
    potentials: Rationals | None = None
    dropped: int = 0


def matched(
    problem: Problem, tail: Indices, head: Indices, flows: Rationals, nodes: Indices, potentials: Rationals | None
) -> Start:
    """Map an earlier answer to this problem. Parallel arcs are matched in their order.

    `tail` and `head` are the ends of each earlier flow, and `nodes` has the node of each earlier potential. All three
    use the node numbers of `problem`, with -1 for a node that it no longer has.
    """
    if potentials is not None:
        row = _rows_of(problem.node_count, nodes)
        potentials = _with_zero(potentials).take(row)
        potentials = potentials.with_infinite((row < 0) | potentials.infinite_mask())
    if np.array_equal(tail, problem.tail) and np.array_equal(head, problem.head):
        return Start(flows, potentials)
    size, is_used = problem.node_count, flows.signs() != 0
    arc_keys = problem.tail.astype(np.int64) * size + problem.head
    keys = np.where((tail < 0) | (head < 0), -1, tail.astype(np.int64) * size + head)
    # Only the pairs (tail, head) that carry flow need sorting. A hash table filters out nearly all other pairs.
    has_flow = np.zeros(_HASHES, bool)
    has_flow[keys[is_used] % _HASHES] = True
    arcs, rows = (_in_order(each, np.flatnonzero(has_flow[each % _HASHES])) for each in (arc_keys, keys))
    arc_keys, keys = np.append(arc_keys[arcs], -2), keys[rows]
    place = np.searchsorted(arc_keys[:-1], keys) + np.arange(len(keys)) - np.searchsorted(keys, keys)
    is_found = arc_keys[np.minimum(place, len(arcs))] == keys
    row = np.full(problem.arc_count, -1)
    row[arcs[place[is_found]]] = rows[is_found]
    return Start(_with_zero(flows).take(row), potentials, int(np.count_nonzero(is_used[rows[~is_found]])))


def _in_order(keys: Integers, rows: Integers) -> Integers:
    return rows[np.argsort(keys[rows], kind="stable")]


def _rows_of(count: int, places: Integers) -> Integers:
    """The inverse of `places`: for each number below `count`, the index at which it occurs, or -1."""
    rows = np.full(count + 1, -1)
    rows[places] = np.arange(len(places))
    return rows[:-1]


def _with_zero(column: Rationals) -> Rationals:
    return Rationals.concatenate(column, Rationals.zeros(1))
