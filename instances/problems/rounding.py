"""The tolerance for supplies and bounds that are off by a rounding error.

For example, three supplies of 0.333333333333333 miss a demand of 1 by 1e-15, and the problem still counts as feasible.

A number is *rounded* if it is not whole, and either has 15 or more significant digits or came as a float32. The
*shortfall* of a flow is the larger of the supply that it leaves unsent and the demand that it leaves unmet. A problem
counts as feasible if some flow has

    shortfall <= share * (sum of the absolute values of the rounded supplies).

If no such flow exists, the flow may also violate each rounded bound b by up to share * |b|. The solvers and the checker
both use this definition.
"""

import math
from fractions import Fraction

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number

# These are far above one rounding error, because the difference of two nearly equal numbers keeps the errors of both.
# "Singles" are numbers that came as float32.
_SHARE, _SHARE_OF_SINGLES = Fraction(1, 10**9), Fraction(1, 10**4)
# A cut that is overloaded by less than these shares is not accepted as a proof of infeasibility. They must never be
# raised, or a proof that an earlier release wrote could be rejected.
_PROOF_SHARE, _PROOF_SHARE_OF_SINGLES = Fraction(1, 10**12), Fraction(1, 10**6)


def is_rounding_error(supply: Rationals, shortfall: Exact) -> bool:
    if supply.decimals is not None and supply.decimals.values.dtype.kind == "f" and len(supply):
        # The largest supply alone usually allows the shortfall. Skipping the sum saves time on small problems.
        rounded = supply.rounded_mask()
        largest = int((supply.decimals.values * rounded).argmax())
        if rounded[largest] and shortfall <= _SHARE * supply[largest]:
            return True
    return shortfall <= tolerance(supply)


def is_too_slight_for_proof(supply: Rationals, miss: Exact) -> bool:
    return miss <= tolerance(supply, _PROOF_SHARE, _PROOF_SHARE_OF_SINGLES)


def tolerance(column: Rationals, share: Fraction = _SHARE, share_of_singles: Fraction = _SHARE_OF_SINGLES) -> Exact:
    """The error that the rounded entries may have in all."""
    signs, singles = column.signs() * column.rounded_mask(), column.singles_mask()
    parts = ((share_of_singles, singles), (share, ~singles))
    return sum(each * Rationals(signs * part).dot(column) for each, part in parts if part.any())


def margins(rounded: Rationals) -> Rationals:
    """The error that each entry may have, in a column of rounded numbers."""
    parts = np.where(rounded.singles_mask(), _SHARE_OF_SINGLES.denominator, _SHARE.denominator)
    return Rationals(abs(rounded.numerator), integers.times(parts, rounded.denominator))


class _RoundingWarning(str):
    """The text of a rounding warning. All such texts compare equal, whatever amounts they state.

    Python shows equal warnings from one line of code only once, so a loop over many problems gives one warning.
    """

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _RoundingWarning) or super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(_RoundingWarning)


def shortfall_warning(shortfall: Exact, overrun: Exact = 0) -> str:
    """The warning for a flow that needed the tolerance. `overrun` is its total violation of rounded bounds."""
    texts = []
    if overrun:
        texts.append(
            f"the bounds miss by {readable(overrun)}, which is taken for a rounding error; the flow passes them by that"
        )
    if shortfall:
        texts.append(
            f"the supplies miss by {readable(shortfall)}, which is taken for a rounding error; all the rest is routed"
        )
    return _RoundingWarning("; and ".join(texts))


def as_statistic(amount: Exact) -> int | float:
    """The amount as an int or a float, as statistics must be. The exact amounts are in the solution's leftovers."""
    if isinstance(amount, int):
        return amount
    return float(amount) if abs(amount) < 2**1000 else math.floor(amount)


def readable(amount: Exact) -> str:
    """The number as it is if that is short, and otherwise its first ten digits."""
    text = format_number(amount)
    if len(text) <= (30 if isinstance(amount, int) else 15) and not text.lstrip("-").startswith("0.00000"):
        return text
    from decimal import Context

    rounded = Context(prec=10).divide(amount.numerator, amount.denominator).normalize()
    text = format(rounded, "f" if -5 <= rounded.adjusted() < 10 else "e")
    return text if rounded == amount else f"about {text}"
