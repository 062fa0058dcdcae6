"""Supplies and bounds that miss by a rounding error, as weights that should add up to 1 do.

A number is *rounded* if it is not whole, and either is a decimal of 15 or more significant digits or came as a float32.
A problem counts as feasible if all can be routed but a small share of the rounded supplies' total magnitude. The
shortfall is the larger of what stays unsent and what stays unmet. Where that is not enough, the flow may also pass each
rounded bound by the same share of that bound. Solvers and the checker share this definition.
"""

import math
from fractions import Fraction

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number

# The difference of two like numbers keeps their rounding errors, so the shares are far above a single one.
_SHARE, _SHARE_OF_SINGLES = Fraction(1, 10**9), Fraction(1, 10**4)
# The shares below which a cut proves no infeasibility. Written verdicts rely on them, so they must never rise.
_PROOF_SHARE, _PROOF_SHARE_OF_SINGLES = Fraction(1, 10**12), Fraction(1, 10**6)


def is_rounding_error(supply: Rationals, shortfall: Exact) -> bool:
    if supply.decimals is not None and supply.decimals.values.dtype.kind == "f" and len(supply):
        # The largest usually settles it, which counts in a loop over small problems.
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
    """Python shows equal warnings from one line of code only once. These are all equal, whatever their amounts."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _RoundingWarning) or super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(_RoundingWarning)


def shortfall_warning(shortfall: Exact, overrun: Exact = 0) -> str:
    """`overrun` is the total by which the flow passes rounded bounds."""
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
    """Statistics are plain numbers. The exact amounts are in the solution's leftovers."""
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
