"""What the methods that solve in rounds share: the choice of each round's unit, and exact sums along a forest."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.kernels.arithmetic import Table
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import UNITS_LIMIT, Decimals, Rows
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, ratio

# Enough entries to tell the usual size of a column.
_SAMPLE = 500
# An entry more than this many times the usual size is ignored in choosing the unit. Otherwise the other entries would
# keep too few digits.
_OUTLYING = 1000

# A plug-in that computes in doubles is one possible cause of this error.
WRONG_ROUND = "long numbers are solved in rounds, which need exact answers for 64-bit integers, and one was wrong"


class Forest(NamedTuple):
    """A rooted forest, with a row for each node that is not a root. Parents come before their children.

    `direction` is 1 if the arc leads from the parent to the node, and -1 if it leads to the parent.
    """

    node: Indices
    parent: Indices
    arc: Indices
    direction: NDArray[np.int8]

    @classmethod
    def of(cls, rows: Indices) -> Self:
        """From the result of a `Forests` kernel."""
        return cls(rows[0], rows[1], rows[2], rows[3].astype(np.int8))

    def potentials(self, at_roots: Decimals, cost: Decimals) -> Decimals:
        """The potentials that give each arc of the forest a reduced cost of 0."""
        table = at_roots.table()
        table.descend(self.node, self.parent, cost.take(self.arc), self.direction)
        return Decimals(*table.finish())

    def gather(self, excess: Decimals, rooms: tuple[Decimals, Decimals] | None = None) -> tuple[Decimals, Decimals]:
        """Move the excesses towards the roots. Returns the change of flow on each tree arc, and the excesses left.

        `rooms` says how far the flow on each tree arc may fall, and how far it may rise.
        """
        left, moves = excess.table(), Table(len(self.arc))
        left.ascend(self.node, self.parent, self.direction, rooms, moves)
        return Decimals(*moves.finish()), Decimals(*left.finish())


class Tally:
    """The statistics of all rounds added up, and the algorithm that ran in the first."""

    def __init__(self) -> None:
        self.stats: Counter[Any] = Counter()
        self.algorithm = ""

    def add(self, stats: Mapping[str, float], algorithm: str = "") -> None:
        self.stats.update(stats, refinement_rounds=1)
        self.algorithm = self.algorithm or algorithm


def in_decimals(*columns: Rationals) -> tuple[list[Decimals], int]:
    """The columns times a factor that makes all entries terminating decimals, and that factor, usually 1."""
    parts = [part for column in columns if (part := column.as_decimals()) is not None]
    if len(parts) == len(columns):
        return parts, 1
    factor = common_denominator(*columns)
    return [Decimals.of_units(column.over(factor)) for column in columns], factor


def divided(column: Decimals, factor: int, infinite: NDArray[np.bool_] | None = None) -> Rationals:
    """The column divided by the factor. This undoes `in_decimals`."""
    if column.values.dtype == np.int64 and column.exponent <= 0:
        return Rationals(column.values, factor * 10**-column.exponent, infinite)
    if factor == 1:
        return Rationals(column, 1, infinite)
    places = column.span()[0]
    return Rationals(column.to_integers(places), factor * 10**places, infinite)


def quotient(value: Exact, factor: int) -> Exact:
    return value if factor == 1 else ratio(value.numerator, value.denominator * factor)


def power_of_ten(exponent: int) -> Exact:
    return 10**exponent if exponent >= 0 else ratio(1, 10**-exponent)


def log_size(value: Exact) -> float:
    """log10 of a positive number, which may lie beyond the range of doubles."""
    return math.log10(value.numerator) - math.log10(value.denominator)


def exponent_for(log_of_size: float, units: int) -> int:
    """The least e for which size / 10^e < units, with a small margin. `log_of_size` is log10(size)."""
    return math.floor(log_of_size - math.log10(units) + 1e-6) + 1


def most_units(term_count: int) -> int:
    """The most units that one number may count in a round, if a path or a cut adds up this many numbers.

    The result is at least 400 * term_count, which makes each round's unit smaller than the last, although every term
    may be wrong by one unit. With up to 50 million terms, such a sum stays below 2^60, so a few can be added in int64.
    """
    return min(10**17, max(2**60 // (term_count + 1), 400 * term_count))


def margin_for(log_of_size: float) -> float:
    """A double that is at least 10^log_of_size."""
    return math.inf if log_of_size > 300 else 1.001 * 10 ** max(log_of_size, -300)


def exact_exponent(*columns: Decimals) -> int | None:
    """An e such that all entries are multiples of 10^e. It is None for floats, where e is seldom large enough."""
    if any(column.values.dtype.kind == "f" for column in columns):
        return None
    return min(column.exponent if column.values.dtype == np.int64 else -column.span()[0] for column in columns)


def last_digit(*columns: Decimals) -> int:
    """An e such that all entries are multiples of 10^e."""
    return min(-column.span()[0] for column in columns)


def order_of(column: Decimals) -> int:
    """An e such that all entries are below 10^e in absolute value."""
    if column.values.dtype == np.int64:
        return len(str(integers.magnitude(column.values))) + column.exponent
    if column.values.dtype.kind == "f" and (top := np.abs(column.values).max(initial=0)) < math.inf:
        column = Decimals(top.reshape(1))
    return column.span()[1]


def usual_log_size(column: Decimals, share: float = 0.9) -> float:
    """log10 of the largest absolute value, not counting outliers such as a huge cost that stands for "never".

    An outlier is more than `_OUTLYING` times the usual size, which is the quantile `share` of a sample.
    """
    values = column.estimates()
    # Only distinct values count, so that a penalty is still an outlier if many arcs have it.
    distinct = sorted(set(_sample(values)))
    if not distinct:
        return order_of(column)
    usual = distinct[int((len(distinct) - 1) * share)]
    bound = min(usual * _OUTLYING, float(np.finfo(values.dtype).max))
    if not (largest := max(values.max(), -values.min())) <= bound:
        largest = np.abs(values).max(where=np.abs(values) <= bound, initial=usual)
    return math.log10(largest)


def middle_size(column: Decimals) -> float:
    """About the median of the sizes other than zero, or infinity if there are none."""
    sample = sorted(_sample(column.estimates()))
    return sample[len(sample) // 2] if sample else math.inf


def _sample(values: NDArray[Any]) -> list[float]:
    sample = np.abs(values[:: len(values) // _SAMPLE | 1])
    return sample[(sample > 0) & (sample < math.inf)].tolist()


def reduced_units(tail: Indices, head: Indices, cost: Integers, prices: Integers) -> Integers:
    """Reduced costs, for costs below 10^18."""
    prices = integers.holding(prices, 2 * integers.magnitude(prices) + UNITS_LIMIT)
    reduced = prices.take(tail)
    reduced -= prices.take(head)
    reduced += cost
    return reduced


def rows_of(mask: NDArray[Any]) -> Rows:
    return mask.nonzero()[0]
