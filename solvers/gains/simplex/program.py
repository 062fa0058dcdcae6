"""A problem with gains as the compiled simplex sees it: in doubles, with each node counted in a unit of its own."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers.gains.columns import Floats, as_floats

# Enough to even out the units of neighbours, which is all that pricing needs.
_SCALING_ROUNDS = 6
# Scaled data must stay far from overflow.
_LARGEST_EXPONENT = 64
# A sample this large measures a median or a mean well enough.
SAMPLE = 2048
# A reduced cost this small beside its terms is a tie.
_TIE = 1e-12
# A capacity this many times the amounts that must move stands for "no limit".
_OUTSIZED = 1e4


class Program(NamedTuple):
    """An amount at node v is the true one divided by unit[v], a power of two, so scaling adds no rounding error.

    An arc's flow is counted in the unit of its tail. `par` holds prices for which gain * price(head) is as close as
    possible to price(tail) on all arcs.
    """

    tail: Indices
    head: Indices
    lower: Floats
    upper: Floats
    cost: Floats
    gain: Floats
    supply: Floats
    unit: Floats
    par: Floats

    def seems_infeasible_at(self, price: Floats) -> bool:
        """Whether these prices, given in the problem's own units, look like Farkas prices."""
        price = price * self.unit
        worth = self.gain * price[self.head] - price[self.tail]
        return bool((worth * np.where(worth > 0, self.upper, self.lower)).sum() < -(price * self.supply).sum())

    def without_idle_limits(self, flow: Floats, price: Floats) -> "Program | None":
        """The program without its huge capacities, if an optimal flow saturates one of them at no benefit.

        That program has the same optimum.
        """
        leaving, arriving = price[self.tail], self.gain * price[self.head]
        tied = np.abs(self.cost + leaving - arriving) <= _TIE * (np.abs(leaving) + np.abs(arriving))
        needed = typical_size(np.concatenate((self.supply, np.where(tied, np.maximum(self.lower, 0), flow))))
        idle = tied & (self.upper > np.maximum(self.lower, _OUTSIZED * needed))
        return self._replace(upper=np.where(idle, np.inf, self.upper)) if (flow == self.upper)[idle].any() else None


def scaled_program(problem: GeneralizedMinCostFlow) -> Program | None:
    """None if the numbers are beyond doubles."""
    given = (problem.lower, problem.capacity, problem.cost, problem.gain, problem.supply)
    columns = [floats for column in given if (floats := as_floats(column)) is not None]
    if len(columns) < len(given):
        return None
    lower, upper, cost, gain, supply = columns
    exponent = _exponents(problem, gain)
    unit = np.ldexp(1.0, np.rint(exponent).astype(np.int32))
    leaving = unit[problem.tail]
    gain = gain * leaving / unit[problem.head]
    return Program(
        problem.tail,
        problem.head,
        lower / leaving,
        upper / leaving,
        cost * leaving,
        gain,
        supply / unit,
        unit,
        unit / np.exp2(exponent),
    )


def _exponents(problem: GeneralizedMinCostFlow, gain: Floats) -> Floats:
    """Units that bring the gains near 1, by damped Jacobi steps towards the least squares of their logarithms."""
    count, tail, head = problem.node_count, problem.tail.astype(np.intp), problem.head.astype(np.intp)
    logarithm, exponent = np.log2(gain), np.zeros(count)
    degree = np.maximum(1, np.bincount(tail, minlength=count) + np.bincount(head, minlength=count))
    for _ in range(_SCALING_ROUNDS):
        miss = logarithm + exponent[tail] - exponent[head]
        exponent += 0.75 * (np.bincount(head, miss, count) - np.bincount(tail, miss, count)) / degree
    return exponent.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)


def typical_size(values: Floats) -> float:
    """The median size of the finite entries other than 0, or 0 if there are none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    sizes = np.sort(sizes[:: len(sizes) // SAMPLE + 1])
    return float(sizes[len(sizes) // 2]) if len(sizes) else 0.0
