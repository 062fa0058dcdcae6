"""Array arithmetic on integers that never wraps: int64 where a bound allows it, Python integers elsewhere."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.kernels.arithmetic import survey

# Of dtype int64, or of dtype object holding Python integers.
Integers = NDArray[Any]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

INT64_MAX = 2**63 - 1
# From this length on, numpy's vector loops make up for the cost of calling them.
_LONG_ARRAY = 10_000
_INT64 = np.dtype(np.int64)


def _is_plain(values: Integers) -> bool:
    return values.dtype is _INT64 and values.ndim == 1 and values.flags.c_contiguous


def magnitude(values: Integers) -> int:
    """The largest absolute value, or 0 if there is none."""
    if values.size < _LONG_ARRAY and _is_plain(values):
        return survey(values)[0]
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def holding(values: Integers, bound: int) -> Integers:
    """The values, in a dtype that holds any result up to `bound` in magnitude."""
    return values if bound <= INT64_MAX else values.astype(object, copy=False)


def compact(values: Integers) -> Integers:
    """The values as int64 if they all fit, otherwise as Python integers."""
    if values.dtype is not _INT64 and values.dtype.kind in "Ou" and magnitude(values) > INT64_MAX:
        return values.astype(object, copy=False)
    return np.ascontiguousarray(values, _INT64)


def times(values: Integers, factor: "int | Integers") -> Integers:
    if isinstance(factor, int):
        return values if factor == 1 else compact(holding(values, max(1, magnitude(values)) * abs(factor)) * factor)
    return compact(holding(values, magnitude(values) * magnitude(factor)) * factor)


def plus(left: Integers, right: Integers) -> Integers:
    return compact(holding(left, magnitude(left) + magnitude(right)) + right)


def minus(left: Integers, right: Integers) -> Integers:
    return compact(holding(left, magnitude(left) + magnitude(right)) - right)


def total(values: Integers) -> int:
    if _is_plain(values):
        return survey(values)[1]
    return int(holding(values, magnitude(values) * len(values)).sum())


def positive_total(values: Integers) -> int:
    return survey(values)[2] if _is_plain(values) else total(values[values > 0])


def dot(left: Integers, right: Integers) -> int:
    """The sum of products. It is quickest with the sparser array on the left."""
    product_bound = magnitude(left) * magnitude(right)
    if product_bound * len(left) <= INT64_MAX:
        return int(left.dot(right))
    used = np.flatnonzero(left)
    return int(np.dot(holding(left[used], product_bound * len(used)), right[used]))


def net_outflow(node_count: int, tail: Indices, head: Indices, flow: Integers) -> Integers:
    """For each node, the flow that leaves it less the flow that enters."""
    flow = holding(flow, magnitude(flow) * len(flow))
    net = np.zeros(node_count, flow.dtype)
    np.add.at(net, tail, flow)
    np.subtract.at(net, head, flow)
    return compact(net)


def net_fractions(
    node_count: int, tail: Indices, head: Indices, above: Integers, below: Integers
) -> tuple[Integers, Integers]:
    """As `net_outflow`, where the flows are the fractions above[i] / below[i].

    Each node gets the least common denominator of its own arcs.
    """
    used = np.flatnonzero(above)
    ends, above, below = np.r_[tail[used], head[used]], above[used], np.tile(below[used], 2)
    common = np.ones(node_count, below.dtype)
    np.lcm.at(common, ends, below)
    if common.dtype != object and (common.min(initial=1) <= 0 or (common[ends] % below).any()):
        return net_fractions(node_count, tail[used], head[used], above, below[: len(used)].astype(object))
    amounts = times(np.r_[above, times(above, -1)], compact(common[ends] // below))
    return sums_by(ends, amounts, node_count), common


def sums_by(places: Integers, values: Integers, count: int) -> Integers:
    """For each of `count` places, the sum of the values that belong to it."""
    values = holding(values, magnitude(values) * len(values))
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, places, values)
    return compact(sums)
