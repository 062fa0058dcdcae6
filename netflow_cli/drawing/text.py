"""Numbers and names, short enough for a picture."""

import math
from decimal import Context
from fractions import Fraction

from netflow_cli.instances.numbers.scalars import Number, format_number

# Longer numbers are rounded, to keep labels from covering the network.
_LABEL_LENGTH, TITLE_LENGTH = 8, 24
ABOUT = "\N{ALMOST EQUAL TO}"


def short(value: Number, length: int = _LABEL_LENGTH) -> str:
    """The exact number if it is short, and otherwise a rounded one that is marked as such."""
    if abs(value) == math.inf:
        return "-\N{INFINITY}" if value < 0 else "\N{INFINITY}"
    text = format_number(float(f"{value:.12g}") if isinstance(value, float) else value)
    if len(text) <= length:
        return text
    digits = Context(prec=length // 2)
    return f"{ABOUT}{digits.divide(*Fraction(value).as_integer_ratio()):g}"


def legible(text: object, length: int) -> str:
    """The text cut to this length, with a replacement mark for each unprintable character, which XML may forbid."""
    text = "".join(each if each.isprintable() else "\N{REPLACEMENT CHARACTER}" for each in str(text))
    return text if len(text) <= length else text[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"
