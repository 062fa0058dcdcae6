"""A problem with long numbers, such as computed floats, is first solved with them rounded.

Long numbers make each round several times slower. From the rounded problem's answer, the true one takes a round or two.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.quadratic.pieces import Iterate

# The last secants are about 1e-4 of a typical flow wide, so a typical number needs some more digits than that.
_DIGITS = 6
# Far larger entries than the typical one would make the rounded numbers long again.
_MOST_UNITS = 10**15


def rounded(problem: MinCostFlow) -> MinCostFlow | None:
    """None if the numbers are short, or too unlike. Bounds are rounded outwards, and the supplies still add up to 0."""
    assert problem.quadratic is not None
    changes: dict[str, Rationals | None] = {}
    for name, column in (("cost", problem.cost), ("quadratic", problem.quadratic)):
        if column.is_long:
            values = column.floats()
            changes[name] = _in_units(np.ceil(values * float(scale := _scale_for(values))), scale)
    if not problem.integer and any(each.is_long for each in (problem.lower, problem.capacity, problem.supply)):
        lower, capacity, supply = problem.lower.floats(), problem.capacity.floats(), problem.supply.floats()
        factor = float(scale := _scale_for(supply if supply.any() else capacity))
        changes["lower"] = _in_units(np.floor(lower * factor), scale)
        changes["capacity"] = _in_units(np.minimum(np.ceil(capacity * factor), _MOST_UNITS), scale)
        changes["supply"] = _in_units(np.diff(np.rint(np.cumsum(supply * factor))[:-1], prepend=0, append=0), scale)
    return problem.replace(**changes) if changes and None not in changes.values() else None


def carried_over(answer: Iterate, exact: Iterate) -> Iterate:
    """The exact problem, with the rounded one's potentials, and its flow cut back to the true bounds."""
    exact = exact.refined(math.lcm(answer.flow_scale, exact.flow_scale) // exact.flow_scale)
    flow = np.maximum(_rescaled(answer.flow, answer.flow_scale, exact.flow_scale), exact.lower)
    flow = integers.compact(np.where(exact.uncapacitated, flow, np.minimum(flow, exact.capacity)))
    return exact._replace(flow=flow, potential=_rescaled(answer.potential, answer.cost_scale, exact.cost_scale))


def _scale_for(values: NDArray[np.float64]) -> Fraction:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return Fraction(10) ** (_DIGITS - 1 - math.floor(math.log10(np.median(sizes)))) if len(sizes) else Fraction(1)


def _in_units(units: NDArray[np.float64], scale: Fraction) -> Rationals | None:
    if np.abs(units).max() > _MOST_UNITS:
        return None
    return Rationals(integers.times(units.astype(np.int64), scale.denominator), scale.numerator)


def _rescaled(values: Integers, scale: int, new_scale: int) -> Integers:
    return integers.compact(values.astype(object) * new_scale // scale)
