"""What stands between the supply that a maximum flow leaves unsent and the demand that it leaves unmet."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.search import reach


class Sides(NamedTuple):
    """The nodes to which more could be sent, and those from which more could arrive. No minimum cut has less."""

    fed: Mask
    draining: Mask

    def raises(self, tail: Indices, head: Indices) -> Mask:
        """The arcs that would let more through if each alone were wider."""
        return self.fed[tail] & self.draining[head]


def sides_of(
    tail: Indices, head: Indices, can_rise: Mask, can_fall: Mask, unsent: Mask, unmet: Mask, control: Control
) -> Sides:
    origin, target = np.concatenate([tail[can_rise], head[can_fall]]), np.concatenate([head[can_rise], tail[can_fall]])
    return Sides(_reached(origin, target, unsent, control), _reached(target, origin, unmet, control))


def _reached(tail: Indices, head: Indices, roots: Mask, control: Control) -> Mask:
    start, nodes = len(roots), np.flatnonzero(roots).astype(np.int32)
    return reach(start + 1, np.r_[tail, np.full_like(nodes, start)], np.r_[head, nodes], start, control).reached[:-1]
