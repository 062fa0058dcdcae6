"""Random draws that are the same on every machine and with every version of numpy.

numpy fixes the raw output of its bit generators, but not the distributions built on it. So every draw here is integer
arithmetic on raw output, and the families use only stable sorts and correctly rounded floating-point operations.
"""

import numpy as np

from netflow_cli.instances.numbers.integers import Integers, Mask


class Stream:
    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def between(self, least: int | Integers, most: int | Integers, count: int) -> Integers:
        """Integers from `least` to `most`, each the remainder of 63 random bits.

        A range has fewer than 2^42 values, so the bias of the remainder is below 2^-21.
        """
        draws = (self._bits.random_raw(count) >> np.uint64(1)).view(np.int64)
        return draws % (most - least + 1) + least

    def below(self, limit: int | Integers, count: int) -> Integers:
        return self.between(0, limit - 1, count)

    def chance(self, percent: int, count: int) -> Mask:
        return self.below(100, count) < percent

    def permutation(self, count: int) -> Integers:
        return np.argsort(self._bits.random_raw(count), kind="stable")

    def shares(self, total: int, count: int) -> Integers:
        """`total` cut at random points into `count` parts, which may be zero."""
        return np.diff(np.sort(self.between(0, total, count - 1)), prepend=0, append=total)

    def others(self, nodes: Integers, first: int, last: int) -> Integers:
        """For each of these nodes, a different random node from first..last."""
        among = (first <= nodes) & (nodes <= last)
        drawn = self.between(first, last - among, len(nodes))
        return drawn + (among & (drawn >= nodes))
