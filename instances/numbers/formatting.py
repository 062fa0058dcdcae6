"""Format specifications such as .2f for fractions, which Python has only from version 3.12."""

import re
import sys
from decimal import ROUND_05UP, ROUND_HALF_EVEN, Decimal, localcontext
from fractions import Fraction
from typing import Any


class _Formattable(Fraction):
    __slots__ = ()

    def __repr__(self) -> str:
        return repr(Fraction(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return formattable, (Fraction(self),)

    def __format__(self, specification: str) -> str:
        fixed = re.fullmatch(r"(.*?)([,_]?)(?:\.(\d+))?([fF%])", specification, re.DOTALL)
        if fixed is None:
            is_rounded = re.search(r"[eEgG]$|\.\d+$", specification)
            if is_rounded:
                return format(float(self), specification)
            return format(str(self), f">{specification}" if specification.isdigit() else specification)
        layout, grouping, places, kind = fixed[1], fixed[2], int(fixed[3] or 6), fixed[4]
        # With ROUND_05UP and spare digits, the second rounding gives the same result as rounding the exact quotient.
        digits = self.numerator.bit_length() // 3 + places + 5
        with localcontext(prec=digits, rounding=ROUND_05UP) as context:
            quotient = Decimal(self.numerator) / self.denominator
            context.rounding = ROUND_HALF_EVEN
            text = format(quotient, f"{layout}{',' * bool(grouping)}.{places}{kind}")
        return text.replace(",", "_") if grouping == "_" else text


def formattable(value: Fraction) -> Fraction:
    """An equal Fraction that f"{value:.2f}" accepts."""
    return _Formattable(value) if sys.version_info < (3, 12) else value
