"""Shortest paths for lengths with any number of digits, by searches on 64-bit integers.

A round searches with the lengths rounded to multiples of a unit, and then computes the exact distances along the tree
that it has found. If no arc shortens those, they are the answer. Otherwise the rounded distances are still within n
units of the true ones. So the next round needs only the arcs whose reduced length is at most n units, and it uses their
reduced lengths in a finer unit.

If no length is negative, lengths are rounded down, so that no reduced length becomes negative. Otherwise they are
rounded up, so that a cycle that is negative after rounding is truly negative.

Why the rounds end: 2n units of one round are divided into at least 400n units of the next, so the unit shrinks. Once it
is down to the last digit of the lengths, nothing is rounded and no arc can shorten a distance. This is checked.
"""

import math

import numpy as np

from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers.decimals import DOWN, UP, Decimals, Rows, Term, signs_of
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.solvers.base import rounding
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.rounding import WRONG_ROUND, Forest, Tally, rows_of
from netflow_cli.solvers.base.structures.forests import Forests
from netflow_cli.solvers.paths.search import Paths, shortest_paths

# Doubles can tell how a length rounds to so many units; more would need its exact digits.
_MOST_UNITS = 10**13


def feasible_potentials(
    node_count: int, tail: Indices, head: Indices, lengths: Rationals, control: Control
) -> tuple[list[int], Rationals]:
    """The arcs of a negative cycle; or none, and the distances from all nodes at once."""
    if not lengths.is_long:
        scale = common_denominator(lengths)
        paths = shortest_paths(node_count, tail, head, lengths.over(scale), None, control)
        return paths.cycle, Rationals(paths.distance, scale)
    nodes = np.arange(node_count, dtype=np.int32)
    tail, head = np.concatenate((tail, np.full_like(nodes, node_count))), np.concatenate((head, nodes))
    lengths = Rationals.concatenate(lengths, Rationals.zeros(node_count))
    paths, distances = search_in_rounds(node_count + 1, tail, head, lengths, node_count, control)
    return paths.cycle, distances.take(slice(node_count))


def search_in_rounds(
    node_count: int, tail: Indices, head: Indices, lengths: Rationals, source: int, control: Control
) -> tuple[Paths, Rationals]:
    """The tree or a negative cycle, and the exact distances, which stand in for those of the `Paths`."""
    (length,), factor = rounding.in_decimals(lengths)
    direction = UP if np.count_nonzero(length.signs() < 0) else DOWN
    limit = min(_MOST_UNITS, rounding.most_units(node_count))
    exponent = rounding.exponent_for(rounding.order_of(length), limit)
    zeros = Decimals(np.zeros(node_count, np.int64))
    forests, tally = Forests(node_count, tail, head, control), Tally()
    arcs, ends, reduced, rounded = np.arange(len(tail)), (tail, head), length, zeros

    def slack(potential: Decimals, arcs: Rows) -> tuple[Term, Term, Term]:
        return (1, length, arcs), (1, potential, tail[arcs]), (-1, potential, head[arcs])

    while True:
        units = reduced.to_units(exponent, direction, limit)
        paths = shortest_paths(node_count, *ends, units, source, control)
        tally.add(paths.stats)
        hung = rows_of(paths.parent_arc >= 0)
        in_tree = paths.parent_arc[hung]
        paths.parent_arc[hung] = tree_arcs = arcs[in_tree]
        paths = paths._replace(cycle=arcs[paths.cycle].tolist(), stats=dict(tally.stats))
        if paths.cycle:
            return paths, Rationals(zeros)
        distance = Forest.of(forests.spanning(tree_arcs, source)).potentials(zeros, length)
        in_doubt = rounding.reduced_units(*ends, units, paths.distance) <= node_count
        in_doubt[in_tree] = False
        arcs = arcs[in_doubt]
        arcs = arcs[paths.reached[tail[arcs]]]
        if not np.count_nonzero(signs_of(*slack(distance, arcs)) < 0):
            return paths, rounding.divided(distance, factor)
        if exponent <= rounding.last_digit(length.take(np.concatenate((tree_arcs, arcs)))):
            raise InternalError(WRONG_ROUND)
        rounded = Decimals.sum_of((1, rounded, None), (1, Decimals.of_units(paths.distance, exponent), None))
        arcs = np.concatenate((tree_arcs, arcs))
        ends, reduced = (tail[arcs], head[arcs]), Decimals.sum_of(*slack(rounded, arcs))
        exponent = rounding.exponent_for(exponent + math.log10(2 * node_count), limit)
