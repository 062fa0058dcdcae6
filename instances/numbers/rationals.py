"""A column of exact numbers, stored so that whole numbers and decimals stay in compiled code."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.kernels.arithmetic import Table
from netflow_cli.instances.numbers import conversion, integers
from netflow_cli.instances.numbers.conversion import INT64_DIGITS, ROUNDED_DIGITS
from netflow_cli.instances.numbers.decimals import Decimals, Rows, Signs, signs_of
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, Exact, Number, decimal_places, ratio, simplest

# A common denominator may have as many digits as any single number. A decimal digit takes about 10/3 bits.
_MAX_DENOMINATOR_BITS = MAX_DIGITS * 10 // 3
# Over a larger denominator than this, sums and products of numerators are likely to outgrow int64.
SHORT_DENOMINATOR = 10**9


class Rationals:
    """A column of exact numbers. Entry i is numerator[i] / denominator. `Rationals.of` makes one from any numbers.

    numerator: an array of integers. The fractions need not be in lowest terms.
    denominator: one positive integer for the whole column, or an array with one for each entry.
    infinite: a boolean array that marks the entries that are +infinity, or None if none is. Their numerators are 0.

    Index a column, or convert it with `tolist()` or `numpy.asarray`. Its arrays may be shared, so never write to them.

    Floats and long decimals are held in the attribute `decimals`, which is otherwise None. Their numerators and
    denominators are computed only when they are asked for, which is slow. The other methods do not need them.

    >>> import numpy as np
    >>> import netflow_cli as nf
    >>> column = nf.Rationals(np.array([1, 4]), 2)
    >>> column[0], column[1]
    (Fraction(1, 2), 2)
    """

    __slots__ = ("_denominator", "_numerator", "_singles", "decimals", "infinite")

    def __init__(
        self, numerator: "Integers | Decimals", denominator: "int | Integers" = 1, infinite: Mask | None = None
    ) -> None:
        self.decimals: Decimals | None = None
        self._numerator: Any = None
        # In a column of mixed origin, the entries that came as float32.
        self._singles: Mask | None = None
        if isinstance(numerator, Decimals):
            self.decimals = numerator
        else:
            self._numerator = integers.compact(numerator)
        self._denominator = denominator if isinstance(denominator, int) else integers.compact(denominator)
        self.infinite = infinite if infinite is not None and np.count_nonzero(infinite) else None

    @property
    def numerator(self) -> Integers:
        if self._numerator is None:
            self._make_terms()
        return self._numerator

    @property
    def denominator(self) -> "int | Integers":
        if self._numerator is None:
            self._make_terms()
        return self._denominator

    def denominators(self) -> Integers:
        """The denominator of each entry."""
        below = self.denominator
        if not isinstance(below, int):
            return below
        return np.full(len(self), below, np.int64 if below <= integers.INT64_MAX else object)

    def _make_terms(self) -> None:
        """Compute the numerators and denominators from `decimals`.

        If one common power of ten would overflow int64 and a power for each entry does not, each entry gets its own.
        """
        assert self.decimals is not None
        last, order = self.decimals.digit_spans().astype(np.int64)
        places = np.maximum(-last, 0)
        most = int(places.max(initial=0))
        if 0 < most <= INT64_DIGITS < order.max() + most and (order + places).max() <= INT64_DIGITS:
            numerator = np.zeros(len(self), np.int64)
            for count in np.unique(places).tolist():
                numerator[places == count] = self.decimals.take(places == count).to_units(-count)
            self._denominator, self._numerator = 10**places, numerator
        else:
            self._denominator, self._numerator = 10**most, self.decimals.to_integers(most)

    @classmethod
    def zeros(cls, count: int) -> "Rationals":
        return cls(np.zeros(count, np.int64))

    @classmethod
    def of(cls, values: Any, name: str = "values") -> "Rationals":
        """Make a column from numbers of any type.

        values: a flat array-like of int, Fraction, Decimal, float or numeric text. A float stands for the decimal that
            it prints as, so 0.1 is one tenth.
        name: what an error message calls the column.

        >>> import netflow_cli as nf
        >>> nf.Rationals.of([0.1, "2/3", 5]).tolist()
        [Fraction(1, 10), Fraction(2, 3), 5]
        """
        if isinstance(values, Rationals):
            return values
        array = conversion.flat_array(values, name)
        if array.dtype.kind in "biu":
            return cls(array)
        if array is not values and conversion.mixes_short_floats(values, array):
            return cls._of_mixed_floats(list(values), name)
        return cls(*conversion.of_array(array, name))

    @classmethod
    def of_decimals(cls, decimals: Decimals, infinite: Mask | None = None) -> "Rationals":
        """A column of these decimals. If they are short, it holds them as int64 over one denominator, for speed."""
        return cls(*conversion.of_decimals(decimals, infinite))

    @classmethod
    def _of_mixed_floats(cls, items: list[Any], name: str) -> "Rationals":
        """Convert a list that mixes floats of several widths, one entry at a time.

        numpy would widen a float32 to a double, which prints as a different decimal.
        """
        column = cls(*conversion.of_each(items, name))
        singles = np.array([type(each) is np.float32 for each in items])
        decimals = column.as_decimals() if singles.any() else None
        return column if decimals is None else cls(decimals, 1, column.infinite).with_singles(singles)

    @classmethod
    def concatenate(cls, *columns: "Rationals") -> "Rationals":
        infinite = None
        if any(column.infinite is not None for column in columns):
            infinite = np.concatenate([column.infinite_mask() for column in columns])
        if parts := _if_long(*columns):
            whole = cls(Decimals.concatenate(*parts), 1, infinite)
            if any(column.has_singles for column in columns):
                whole._singles = np.concatenate([column.singles_mask() for column in columns])
            return whole
        if _have_own_denominators(*columns):
            above = np.concatenate([column.numerator for column in columns])
            return cls(above, np.concatenate([column.denominators() for column in columns]), infinite)
        scale = common_denominator(*columns)
        return cls(np.concatenate([column.over(scale) for column in columns]), scale, infinite)

    @classmethod
    def where(cls, condition: Mask, chosen: "Rationals", otherwise: "Rationals") -> "Rationals":
        """Entries of the first column where the condition holds, and of the second elsewhere."""
        rows = np.flatnonzero(condition)
        return otherwise.replaced(rows, chosen.take(rows))

    def __len__(self) -> int:
        return len(self._numerator if self.decimals is None else self.decimals)

    def checked_length(self, name: str) -> int:
        """Check that the arrays still hold valid numbers, as their owner may change them, and return the length."""
        values, below = self._numerator if self.decimals is None else self.decimals.values, self._denominator
        if self.decimals is not None:
            is_shared = self.infinite is None and values.dtype.kind == "f"
            if is_shared and np.count_nonzero(np.isfinite(values)) < len(values):
                row = int(np.isfinite(values).argmin())
                raise InputError(f"{name}[{row}] was changed in place to {values[row]}; use replace({name}=...)")
        elif not (below > 0 if isinstance(below, int) else below.shape == values.shape and (below > 0).all()):
            raise InputError(f"{name} must have a positive denominator for each entry")
        if values.ndim != 1 or (self.infinite is not None and self.infinite.shape != values.shape):
            raise InputError(f"{name} must be a flat sequence of numbers")
        return len(values)

    def __getitem__(self, index: int) -> Number:
        if self.infinite is not None and self.infinite[index]:
            return math.inf
        if self.decimals is not None:
            return self.decimals[index]
        denominator = self.denominator if isinstance(self.denominator, int) else int(self.denominator[index])
        return ratio(int(self.numerator[index]), denominator)

    def __neg__(self) -> "Rationals":
        if self.infinite is not None:
            raise InputError("a column cannot hold minus infinity")
        if self.decimals is not None:
            return Rationals(-self.decimals).with_singles(self._singles)
        return Rationals(integers.times(self.numerator, -1), self.denominator).with_singles(self._singles)

    def __iter__(self) -> Iterator[Number]:
        return iter(self.tolist())

    def __repr__(self) -> str:
        return f"Rationals({np.array2string(np.asarray(self), separator=', ')})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """int64 if every entry fits; otherwise objects: int, Fraction and math.inf."""
        if self.infinite is None and self.is_integer_array:
            return np.array(self.numerator, dtype, copy=copy)
        if dtype is not None and np.dtype(dtype) == np.float64 and self.decimals is not None:
            return self.floats()
        values = self.tolist()
        array = np.array(values, object)
        return np.asarray(integers.compact(array) if all(type(v) is int for v in values) else array, dtype)

    @property
    def is_integer_array(self) -> bool:
        """Whether the finite entries are held as integers, so that `numerator` is the column itself."""
        return self.decimals is None and isinstance(self._denominator, int) and self._denominator == 1

    @property
    def is_long(self) -> bool:
        """Whether arithmetic on the numerators would be slow, or is likely to outgrow int64."""
        if self.decimals is not None or self._numerator.dtype.hasobject:
            return True
        below = self._denominator
        return bool((below if isinstance(below, int) else below.max(initial=1)) > SHORT_DENOMINATOR)

    @property
    def has_singles(self) -> bool:
        return self._singles is not None or (self.decimals is not None and self.decimals.values.dtype == np.float32)

    def singles_mask(self) -> Mask:
        """The entries that came as float32. Selecting, joining and negating keep this; arithmetic does not."""
        return np.full(len(self), self.has_singles) if self._singles is None else self._singles

    def with_singles(self, singles: Mask | None) -> "Rationals":
        """Mark the entries that came as float32. It changes the column, so use it only on one that is not shared."""
        self._singles = singles
        return self

    def tolist(self) -> list[Any]:
        """A list with each entry as an int, a Fraction or math.inf.

        >>> import netflow_cli as nf
        >>> nf.Rationals.of([2.0, 2.5, "inf"]).tolist()
        [2, Fraction(5, 2), inf]
        """
        values: Any
        if self.decimals is not None:
            values = self.decimals.tolist()
        elif not isinstance(self.denominator, int):
            values = list(map(ratio, self.numerator.tolist(), self.denominator.tolist()))
        elif self.denominator != 1:
            values = [ratio(value, self.denominator) for value in self.numerator.tolist()]
        else:
            values = self.numerator.tolist()
        if self.infinite is not None:
            for index in np.flatnonzero(self.infinite).tolist():
                values[index] = math.inf
        return values

    def as_decimals(self) -> Decimals | None:
        """The finite entries, or None if some denominator does not divide a power of ten."""
        if self.decimals is not None:
            return self.decimals
        below = self._denominator
        if not isinstance(below, int):
            table = Table(len(self))
            if object not in (below.dtype, self._numerator.dtype) and table.put_fractions(self._numerator, below):
                return Decimals(*table.finish())
            if any(decimal_places(each) is None for each in np.unique(below).tolist()):
                return None
            below = math.lcm(*np.unique(below).tolist())
        places = 0 if below == 1 else decimal_places(below)
        return None if places is None else Decimals.of_units(self.over(10**places), -places)

    def take(self, selection: "NDArray[Any] | slice") -> "Rationals":
        """The entries that an index array, a mask or a slice selects."""
        infinite = None if self.infinite is None else self.infinite[selection]
        if self.decimals is not None:
            singles = None if self._singles is None else self._singles[selection]
            return Rationals(self.decimals.take(selection), 1, infinite).with_singles(singles)
        denominator = self.denominator if isinstance(self.denominator, int) else self.denominator[selection]
        return Rationals(self.numerator[selection], denominator, infinite)

    def replaced(self, rows: Rows, values: "Rationals") -> "Rationals":
        """A copy with values[i] in row rows[i]."""
        order = np.arange(len(self))
        order[rows] = np.arange(len(self), len(self) + len(values))
        return Rationals.concatenate(self, values).take(order)

    def with_infinite(self, infinite: Mask | None) -> "Rationals":
        """A copy that is infinite exactly where the mask is set. Other entries that were infinite become 0."""
        column = self
        if infinite is not None and np.count_nonzero(self.signs()[infinite & ~self.infinite_mask()]):
            column = Rationals.where(infinite, Rationals.zeros(len(self)), self)
        if (decimals := column.decimals) is not None:
            if self.infinite is not None and decimals.values.dtype.kind == "f":
                decimals = Decimals(np.where(np.isinf(decimals.values), 0, decimals.values))
            return Rationals(decimals, 1, infinite)
        return Rationals(column.numerator, column.denominator, infinite)

    def infinite_mask(self) -> Mask:
        return np.zeros(len(self), bool) if self.infinite is None else self.infinite

    def rounded_mask(self) -> Mask:
        """The entries that are not whole, and came as float32 or are decimals of 15 or more significant digits."""
        if self.is_integer_array:
            return np.zeros(len(self), bool)
        decimals = self.as_decimals()
        if decimals is None:
            ending = [0 if isinstance(v, float) or decimal_places(v.denominator) is None else v for v in self]
            return Rationals.of(np.array(ending, object)).rounded_mask()
        last, order = decimals.digit_spans().astype(np.int64)
        return (last < 0) & (self.singles_mask() | (order - last >= ROUNDED_DIGITS))

    def signs(self) -> Signs:
        """-1, 0 or 1 for each entry; 1 for infinity."""
        if self.decimals is not None:
            signs = self.decimals.signs()
        else:
            signs = (self._numerator > 0).view(np.int8) - (self._numerator < 0).view(np.int8)
        return signs if self.infinite is None else signs | self.infinite

    def any(self) -> bool:
        """Whether some entry is not zero."""
        held = self._numerator if self.decimals is None else self.decimals.signs()
        return self.infinite is not None or bool(np.count_nonzero(held))

    def total(self) -> Exact:
        """The sum of the finite entries."""
        if parts := _if_long(self):
            return parts[0].total()
        if _have_own_denominators(self):
            distinct, place = np.unique(self.denominators(), return_inverse=True)
            sums = integers.sums_by(place, self.numerator, len(distinct))
            return simplest(sum(map(ratio, sums.tolist(), distinct.tolist())))
        scale = common_denominator(self)
        return ratio(integers.total(self.over(scale)), scale)

    def dot(self, other: "Rationals") -> Exact:
        """The sum of the products of the finite entries. It is quickest if this is the sparser column."""
        if parts := _if_long(self, other):
            return parts[0].dot(parts[1])
        if _have_own_denominators(self, other):
            below = integers.times(self.denominators(), other.denominators())
            return Rationals(integers.times(self.numerator, other.numerator), below).total()
        own_scale, other_scale = common_denominator(self), common_denominator(other)
        return ratio(integers.dot(self.over(own_scale), other.over(other_scale)), own_scale * other_scale)

    def plus(self, other: "Rationals", sign: int = 1) -> "Rationals":
        """The sums or, with a sign of -1, the differences. The other column is finite, and may have a single entry."""
        if parts := _if_long(self, other):
            sums = Rationals(Decimals.sum_of((1, parts[0], None), (sign, parts[1], None)))
        elif _have_own_denominators(self, other):
            own, others = self.denominators(), other.denominators()
            below = integers.times(own // np.gcd(own, others), others)
            terms = integers.times(self.numerator, below // own), integers.times(other.numerator, below // others)
            sums = Rationals((integers.plus if sign > 0 else integers.minus)(*terms), below)
        else:
            scale = common_denominator(self, other)
            sums = Rationals(
                (integers.plus if sign > 0 else integers.minus)(self.over(scale), other.over(scale)), scale
            )
        return sums if self.infinite is None else sums.with_infinite(self.infinite)

    def minus(self, other: "Rationals") -> "Rationals":
        return self.plus(other, -1)

    def net_outflow(self, node_count: int, tail: Indices, head: Indices) -> "Rationals":
        """With these flows on the arcs, what leaves each node less what enters it."""
        if parts := _if_long(self):
            return Rationals(Decimals(np.zeros(node_count, np.int64)).plus_outflow(*_rows(tail, head), parts[0]))
        if _have_own_denominators(self):
            return Rationals(*integers.net_fractions(node_count, tail, head, self.numerator, self.denominators()))
        scale = common_denominator(self)
        return Rationals(integers.net_outflow(node_count, tail, head, self.over(scale)), scale)

    def reduced(self, potentials: "Rationals", tail: Indices, head: Indices) -> "Rationals":
        """With these costs, cost + potential(tail) - potential(head). An infinite potential is taken as 0."""
        if parts := _if_long(self, potentials):
            tail, head = _rows(tail, head)
            return Rationals(Decimals.sum_of((1, parts[0], None), (1, parts[1], tail), (-1, parts[1], head)))
        scale = common_denominator(self, potentials)
        potential = potentials.over(scale)
        return Rationals(integers.plus(self.over(scale), integers.minus(potential[tail], potential[head])), scale)

    def reduced_signs(self, potentials: "Rationals", tail: Indices, head: Indices) -> Signs:
        """The signs of `reduced`, which for long numbers take far less time than the values."""
        if parts := _if_long(self, potentials):
            tail, head = _rows(tail, head)
            return signs_of((1, parts[0], None), (1, parts[1], tail), (-1, parts[1], head))
        return self.reduced(potentials, tail, head).signs()

    def below(self, other: "Rationals") -> Mask:
        """Where this column is less than the other."""
        if self.is_integer_array and other.is_integer_array:
            less = self.numerator < other.numerator
        elif parts := _if_long(self, other):
            less = signs_of((1, parts[0], None), (-1, parts[1], None)) < 0
        else:
            left = integers.times(self.numerator, other.denominator)
            less = np.asarray(left < integers.times(other.numerator, self.denominator), bool)
        if self.infinite is None and other.infinite is None:
            return less
        return (less | other.infinite_mask()) & ~self.infinite_mask()

    def extremes(self) -> tuple[Number, Number]:
        """The least entry and the greatest, of a column that is not empty."""
        try:
            values = self.floats()
        except OverflowError:
            return min(self), max(self)
        # Doubles find the candidates. Only the entries within a rounding error of the extreme are compared exactly.
        found = []
        for end, pick in ((values.min(), min), (values.max(), max)):
            rows = np.flatnonzero(np.isclose(values, end, rtol=1e-14, atol=1e-320))
            near, first = self.take(rows), self.take(rows[:1])
            found.append(pick([first[0], *near.take(near.below(first) if pick is min else first.below(near))]))
        return found[0], found[1]

    def floats(self) -> NDArray[np.float64]:
        """Each entry within a few roundings. Raises OverflowError for one beyond the range of a double."""
        if self.decimals is not None:
            values = self.decimals.floats()
            if np.isinf(values).any():
                raise OverflowError("a number is too large for a double")
        else:
            large_denominator = isinstance(self.denominator, int) and self.denominator > integers.INT64_MAX
            numerator = self.numerator.astype(object) if large_denominator else self.numerator
            values = np.asarray(numerator / self.denominator, np.float64)
        if self.infinite is not None:
            values[self.infinite] = math.inf
        return values

    def over(self, denominator: int) -> Integers:
        """The entries times `denominator`, which must make them all whole. An infinite entry gives 0."""
        own = self.denominator
        if isinstance(own, int):
            return self.numerator if own == denominator else integers.times(self.numerator, denominator // own)
        return integers.times(self.numerator, denominator // integers.holding(own, denominator))


def common_denominator(*columns: Rationals) -> int:
    """One denominator over which all these columns are whole."""
    common = 1
    for column in columns:
        own = column.denominator
        if isinstance(own, int) and own == 1:
            continue
        for denominator in [own] if isinstance(own, int) else np.unique(own).tolist():
            common = math.lcm(common, denominator)
            if common.bit_length() > _MAX_DENOMINATOR_BITS:
                raise InputError(
                    f"the fractions have no common denominator within {MAX_DIGITS:,} digits; round them to decimals"
                )
    return common


def _have_own_denominators(*columns: Rationals) -> bool:
    """Whether some column has a denominator for each entry. Their common multiple could be very long."""
    return any(column.decimals is None and not isinstance(column._denominator, int) for column in columns)


def _if_long(*columns: Rationals) -> Sequence[Decimals]:
    """The columns as Decimals, if one of them is long and all are terminating decimals. Otherwise it is empty."""
    for column in columns:
        if column.is_long:
            break
    else:
        return ()
    # Python integers are not worth converting for one operation.
    if all(column.decimals is None for column in columns) and any(c.numerator.dtype.hasobject for c in columns):
        return ()
    parts = [part for column in columns if (part := column.as_decimals()) is not None]
    return parts if len(parts) == len(columns) else ()


def _rows(tail: Indices, head: Indices) -> tuple[Indices, Indices]:
    return np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
