"""Single exact numbers, and their spelling."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

from netflow_cli.instances.errors import InputError

Exact = int | Fraction
# A float is infinity, or a result of a floating-point algorithm.
Number = int | Fraction | float

# Arithmetic on numbers this long still takes well under a millisecond.
MAX_DIGITS = 10_000

_DECIMAL = r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eE]([+-]?[0-9]+))?"
_INFINITY = {"inf": math.inf, "infinity": math.inf, "\N{INFINITY}": math.inf}


def simplest(value: Exact) -> Exact:
    """An int where the value is whole."""
    return value.numerator if value.denominator == 1 else value


def ratio(numerator: int, denominator: int) -> Exact:
    return numerator if denominator == 1 else simplest(Fraction(numerator, denominator))


def parse_number(text: str, max_digits: int = MAX_DIGITS) -> Number:
    """Read an integer, a decimal with an optional exponent, P/Q, or inf with an optional sign."""
    word = text.strip().replace("\N{MINUS SIGN}", "-")
    if infinity := _INFINITY.get(word.lower()[word.startswith(("+", "-")) :]):
        return -infinity if word.startswith("-") else infinity
    above, slash, below = word.partition("/")
    value = _parse_decimal(above, text, max_digits)
    if slash:
        divisor = _parse_decimal(below, text, max_digits)
        if divisor == 0:
            raise InputError(f"{excerpt(text)} divides by zero")
        value /= divisor
    return simplest(value)


def _parse_decimal(word: str, text: str, max_digits: int) -> Fraction:
    too_long = InputError(f"{excerpt(text)} has more than {max_digits:,} digits, the limit for one number")
    if len(word) > max_digits + len("-.e+"):
        raise too_long
    match = re.fullmatch(_DECIMAL, word)
    if not match:
        raise InputError(f"{excerpt(text)} is not a number")
    exponent = Decimal(match[2] or 0)
    if sum(map(str.isdigit, match[1])) + abs(int(exponent)) > max_digits:
        raise too_long
    # Decimal is exact here, and free of the interpreter's limit on the digits that int() reads.
    return Fraction(Decimal(word))


def excerpt(text: str, limit: int = 40) -> str:
    """Text quoted for a message, cut short if it is long."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def to_number(value: object) -> Number:
    """The exact value of a Python or numpy number, or of its text. A float means the decimal that it prints as."""
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return ratio(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal | str):
        return parse_number(str(value))
    raise InputError(f"{excerpt(str(value))} is not a number")


def decimal_places(denominator: int) -> int | None:
    """The places that multiples of 1/denominator need, or None if they do not all terminate."""
    twos = (denominator & -denominator).bit_length() - 1
    rest = denominator >> twos
    fives = round(math.log(rest, 5))
    return max(twos, fives) if 5**fives == rest else None


def format_number(value: Number) -> str:
    """An integer, a terminating decimal or P/Q; a float in its shortest form."""
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    numerator, denominator = int(value.numerator), int(value.denominator)
    if denominator == 1:
        return _digits(numerator)
    places = decimal_places(denominator)
    if places is None:
        return f"{_digits(numerator)}/{_digits(denominator)}"
    digits = _digits(abs(numerator) * (10**places // denominator)).rjust(places + 1, "0")
    return f"{'-' * (numerator < 0)}{digits[:-places]}.{digits[-places:]}"


def _digits(value: int) -> str:
    """str(), without the interpreter's limit on its length."""
    return str(value) if value.bit_length() < 2000 else format(Decimal(value), "f")


def counted(number: int, noun: str) -> str:
    """Such as "1 arc", "2 cities" or "1,200 nodes"."""
    return f"{number:,} {noun if number == 1 else re.sub('(?<![aeou])y$', 'ie', noun) + 's'}"
