"""Cuts over time in the form that a solution gives them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.records import Records
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask


class Cut(NamedTuple):
    """A node is on the source side from joins[node] on, and during its spans (node, first, last)."""

    joins: Integers
    spans: Sequence[tuple[int, int, int]] = ()


def cut_of(side: Mask, stationary: bool) -> Cut:
    """The minimum cut whose source side has the copies marked in side[time, node].

    With stationary data, the union of a minimum cut with its copy one step later is a minimum cut too, by
    submodularity. So a node can stay on the source side from the first time that it is there.
    """
    layers = len(side)
    if stationary:
        return Cut(np.where(side.any(axis=0), side.argmax(axis=0), layers))
    nodes, times = np.nonzero(np.diff(side.T, axis=1, prepend=False, append=False))
    node, first, last = nodes[0::2], times[0::2], times[1::2] - 1
    lasting = last == layers - 1
    joins = np.full(side.shape[1], layers)
    joins[node[lasting]] = first[lasting]
    return Cut(joins, list(zip(*(column[~lasting].tolist() for column in (node, first, last)))))


class Moves:
    """The minimum cuts for a rising horizon, stored as their changes from one horizon to the next.

    A row (horizon, node, time, pace) says that the node joins the source side at `time` in the cut for this horizon. In
    the cut for horizon + k it joins at time + k * pace, until a later row says otherwise. Most nodes keep one time
    (pace 0) or move with the horizon (pace 1), so few rows are needed.
    """

    def __init__(self, node_count: int) -> None:
        self._blocks: list[tuple[Integers, ...]] = []
        self._horizon = np.array([-1])
        self._joins, self._pace = np.zeros((1, node_count), np.int64), np.zeros((1, node_count), bool)

    def add(self, horizons: Integers, joins: Integers) -> None:
        """Row i of `joins` is the cut for horizons[i]."""
        if not len(horizons):
            return
        gap = integers.minus(horizons, np.concatenate((self._horizon, horizons[:-1])))[:, None]
        moved = joins - np.concatenate((self._joins, joins[:-1]))
        pace = moved == gap
        row, node = np.nonzero(np.where(np.concatenate((self._pace, pace[:-1])), ~pace, moved != 0))
        self._blocks.append((horizons[row], node, joins[row, node], pace[row, node].astype(np.int64)))
        self._horizon, self._joins, self._pace = horizons[-1:], joins[-1:].astype(moved.dtype), pace[-1:]

    def rows(self) -> Sequence[tuple[Any, ...]]:
        return Records.of_columns([np.concatenate(column) for column in zip(*self._blocks)]) if self._blocks else []
