"""Find the arcs that separate the unsent supply of a maximum flow from its unmet demand."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.search import reach


class Sides(NamedTuple):
    """The smallest source side and the smallest sink side of any minimum cut.

    The source side holds the nodes that unsent supply can reach in the residual network. The sink side holds the nodes
    that can reach unmet demand.
    """

    source_side: Mask
    sink_side: Mask

    def raises(self, tail: Indices, head: Indices) -> Mask:
        """The arcs that would let more through if each alone were wider."""
        return self.source_side[tail] & self.sink_side[head]


def sides_of(
    tail: Indices, head: Indices, can_rise: Mask, can_fall: Mask, unsent: Mask, unmet: Mask, control: Control
) -> Sides:
    origin, target = np.concatenate([tail[can_rise], head[can_fall]]), np.concatenate([head[can_rise], tail[can_fall]])
    return Sides(_reached(origin, target, unsent, control), _reached(target, origin, unmet, control))


def _reached(tail: Indices, head: Indices, roots: Mask, control: Control) -> Mask:
    start, nodes = len(roots), np.flatnonzero(roots).astype(np.int32)
    return reach(start + 1, np.r_[tail, np.full_like(nodes, start)], np.r_[head, nodes], start, control).reached[:-1]
