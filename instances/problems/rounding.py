"""Supplies that miss by a rounding error, as weights that should add up to 1 do.

A supply is *rounded* if it is not whole, and either is a decimal of 15 or more significant digits or came as a float32.
A problem counts as feasible if all can be routed but a small share of the rounded supplies' total magnitude. The
shortfall is the larger of what stays unsent and what stays unmet. Solvers and the checker share this definition.
"""

import math
from fractions import Fraction

from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number

# Thousands of roundings of a double, and about ten of a float32.
_SHARE, _SHARE_OF_SINGLES = Fraction(1, 10**12), Fraction(1, 10**6)


def is_rounding_error(supply: Rationals, shortfall: Exact) -> bool:
    rounded = supply.rounded_mask()
    if supply.decimals is not None and supply.decimals.values.dtype.kind == "f" and len(rounded):
        # The largest usually settles it, which counts in a loop over small problems.
        largest = int((supply.decimals.values * rounded).argmax())
        if rounded[largest] and shortfall <= _SHARE * supply[largest]:
            return True
    signs, singles = supply.signs() * rounded, supply.singles_mask()
    parts = ((_SHARE_OF_SINGLES, singles), (_SHARE, ~singles))
    return shortfall <= sum(share * Rationals(signs * part).dot(supply) for share, part in parts if part.any())


def shortfall_warning(shortfall: Exact) -> str:
    return f"the supplies miss by {readable(shortfall)}, which is taken for a rounding error; all the rest is routed"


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
