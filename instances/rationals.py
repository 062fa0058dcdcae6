"""A column of exact numbers, stored so that whole numbers and decimals stay in numpy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances import integers
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.integers import Integers, Mask
from netflow_cli.instances.numbers import MAX_DIGITS, Exact, Number, ratio, to_number

# A common denominator may be as long as one number: 10/3 bits a digit.
_MAX_DENOMINATOR_BITS = MAX_DIGITS * 10 // 3
# Two decimals of at most 15 digits never round to the same double.
_DISTINCT_DECIMALS = 10**15


class Rationals:
    """Entry i is numerator[i] / denominator, or +infinity where `infinite` is set (the numerator is then 0).

    `denominator` is one positive integer for the column, or an array of them; fractions need not be in lowest terms.
    `infinite` is None if no entry is infinite. The arrays may be shared, so nothing writes to them.
    """

    __slots__ = ("denominator", "infinite", "numerator")

    def __init__(self, numerator: Integers, denominator: "int | Integers" = 1, infinite: Mask | None = None) -> None:
        self.numerator = integers.compact(numerator)
        self.denominator = denominator if isinstance(denominator, int) else integers.compact(denominator)
        self.infinite = infinite if infinite is not None and infinite.any() else None

    @classmethod
    def zeros(cls, count: int) -> "Rationals":
        return cls(np.zeros(count, np.int64))

    @classmethod
    def of(cls, values: Any, name: str = "values") -> "Rationals":
        """The column of a flat array-like of numbers. `name` is for messages."""
        if isinstance(values, Rationals):
            return values
        array = _flat_array(values, name)
        if array.dtype.kind in "biu":
            return cls(array)
        column = cls._of_short_decimals(array) if array.dtype == np.float64 else None
        return cls._of_each(array, name) if column is None else column

    @classmethod
    def _of_short_decimals(cls, array: NDArray[np.float64]) -> "Rationals | None":
        infinite = array == math.inf
        finite = np.where(infinite, 0, array)
        largest = float(np.abs(finite).max(initial=0))
        for scale in (1, 10**2, 10**4, 10**6, 10**9):
            if largest * scale < _DISTINCT_DECIMALS and np.array_equal(np.rint(finite * scale) / scale, finite):
                return cls(np.rint(finite * scale).astype(np.int64), scale, infinite)
        return None

    @classmethod
    def _of_each(cls, array: NDArray[Any], name: str) -> "Rationals":
        numerator, denominator = np.zeros(len(array), object), np.ones(len(array), object)
        infinite = np.zeros(len(array), bool)
        for index, item in enumerate(array):
            try:
                value = to_number(item)
            except InputError as error:
                raise InputError(f"{name}[{index}]: {error}") from None
            if not isinstance(value, float):
                numerator[index], denominator[index] = value.numerator, value.denominator
            elif value > 0:
                infinite[index] = True
            else:
                raise InputError(f"{name}[{index}] cannot be minus infinity")
        return cls(numerator, denominator if (denominator != 1).any() else 1, infinite)

    def __len__(self) -> int:
        return len(self.numerator)

    def __getitem__(self, index: int) -> Number:
        if self.infinite is not None and self.infinite[index]:
            return math.inf
        denominator = self.denominator if isinstance(self.denominator, int) else int(self.denominator[index])
        return ratio(int(self.numerator[index]), denominator)

    def __neg__(self) -> "Rationals":
        if self.infinite is not None:
            raise InputError("a column cannot hold minus infinity")
        return Rationals(integers.times(self.numerator, -1), self.denominator)

    def __iter__(self) -> Iterator[Number]:
        return iter(self.tolist())

    def __repr__(self) -> str:
        return f"Rationals({np.array2string(np.asarray(self), separator=', ')})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """int64 if every entry fits; otherwise objects: int, Fraction and math.inf."""
        if self.infinite is None and isinstance(self.denominator, int) and self.denominator == 1:
            return np.array(self.numerator, dtype, copy=copy)
        values = self.tolist()
        array = np.array(values, object)
        return np.asarray(integers.compact(array) if all(type(v) is int for v in values) else array, dtype)

    def tolist(self) -> list[Any]:
        """Each entry as an int, a Fraction or math.inf."""
        values = self.numerator.tolist()
        if not isinstance(self.denominator, int):
            values = list(map(ratio, values, self.denominator.tolist()))
        elif self.denominator != 1:
            values = [ratio(value, self.denominator) for value in values]
        if self.infinite is not None:
            for index in np.flatnonzero(self.infinite).tolist():
                values[index] = math.inf
        return values

    def take(self, selection: "NDArray[Any] | slice") -> "Rationals":
        """The entries that an index array, a mask or a slice selects."""
        denominator = self.denominator if isinstance(self.denominator, int) else self.denominator[selection]
        infinite = None if self.infinite is None else self.infinite[selection]
        return Rationals(self.numerator[selection], denominator, infinite)

    def total(self) -> Exact:
        """The sum of the finite entries."""
        scale = common_denominator(self)
        return ratio(integers.total(self.over(scale)), scale)

    def infinite_mask(self) -> Mask:
        return np.zeros(len(self), bool) if self.infinite is None else self.infinite

    def floats(self) -> NDArray[np.float64]:
        """Each entry within a few roundings. Raises OverflowError for one beyond the range of a double."""
        large_denominator = isinstance(self.denominator, int) and self.denominator > integers.INT64_MAX
        numerator = self.numerator.astype(object) if large_denominator else self.numerator
        values = np.asarray(numerator / self.denominator, np.float64)
        if self.infinite is not None:
            values[self.infinite] = math.inf
        return values

    def over(self, denominator: int) -> Integers:
        """The numerators over a multiple of the column's common denominator; 0 for an infinite entry."""
        if isinstance(self.denominator, int):
            return integers.times(self.numerator, denominator // self.denominator)
        return integers.times(self.numerator, denominator // integers.holding(self.denominator, denominator))

    def below(self, other: "Rationals") -> Mask:
        """Where this column is less than the other."""
        left = integers.times(self.numerator, other.denominator)
        less = np.asarray(left < integers.times(other.numerator, self.denominator), bool)
        if self.infinite is None and other.infinite is None:
            return less
        return (less | other.infinite_mask()) & ~self.infinite_mask()


def common_denominator(*columns: Rationals) -> int:
    """One denominator over which all these columns are whole."""
    common = 1
    for column in columns:
        own = column.denominator
        for denominator in [own] if isinstance(own, int) else np.unique(own).tolist():
            common = math.lcm(common, denominator)
            if common.bit_length() > _MAX_DENOMINATOR_BITS:
                raise InputError(
                    f"the fractions have no common denominator within {MAX_DIGITS:,} digits; round them to decimals"
                )
    return common


def _flat_array(values: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        array = None
    if array is None or array.ndim != 1:
        raise InputError(f"{name} must be a flat sequence of numbers")
    if hasattr(values, "mask") and isinstance(values.mask, np.ndarray) and values.mask.any():
        raise InputError(f"{name}[{values.mask.argmax()}] is masked; give it a value")
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or durations; give numbers, in a unit of your choice")
    # numpy rounds large integers when a list also holds a float, or both signs beyond 63 bits.
    if array.dtype.kind == "f" and not hasattr(values, "dtype"):
        finite = array[np.isfinite(array)]
        if np.abs(finite).max(initial=0) >= 2**53:
            return np.array(values, object)
    return array
