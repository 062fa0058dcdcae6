"""Convert the numbers that a user gives, of any type, to the arrays that a `Rationals` holds."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.kernels.arithmetic import short_places
from netflow_cli.instances.numbers.decimals import Decimals, from_objects
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, to_number

# A decimal with this many significant digits is taken to be the rounded result of a computation.
ROUNDED_DIGITS = 15
INT64_DIGITS = 18

# The arguments of `Rationals`: the numerators or decimals, the denominators, and the mask of the infinite entries.
Arrays = tuple[Integers | Decimals, int | Integers, Mask | None]


def of_array(array: NDArray[Any], name: str) -> Arrays:
    """Convert a flat array of floats, text or objects. `name` is what an error message calls it."""
    if array.dtype.kind == "f" and array.itemsize in (4, 8) and np.count_nonzero(array > -math.inf) == len(array):
        is_ready = array.dtype.isnative and array.flags.c_contiguous and array.flags.aligned
        return _of_floats(array if is_ready else array.astype(f"f{array.itemsize}", "C"))
    return of_each(array.tolist() if array.dtype.kind in "OU" else list(array), name)


def of_decimals(decimals: Decimals, infinite: Mask | None) -> Arrays:
    """Short decimals become int64 over one denominator, for speed."""
    places, order = decimals.span()
    if places + order <= (INT64_DIGITS if places == 0 else ROUNDED_DIGITS - 1):
        return decimals.to_units(-places), 10**places, infinite
    return decimals, 1, infinite


def _of_floats(array: NDArray[Any]) -> Arrays:
    infinite = array == math.inf
    if np.count_nonzero(infinite) == len(array):
        return np.zeros(len(array), np.int64), 1, infinite
    if array.dtype == np.float64:
        places = short_places(array)
    else:  # float32 is converted only if all entries are whole, since the others must still count as rounded
        places = 0 if ((array == np.rint(array)) & (np.abs(array) <= 2**24) | infinite).all() else -1
    if places < 0:
        # An array with infinities is not shared, since its owner could change it and not the mask.
        return Decimals(array.copy() if np.count_nonzero(infinite) else array), 1, infinite
    return np.rint(np.where(infinite, 0, array) * 10**places).astype(np.int64), 10**places, infinite


def of_each(items: list[Any], name: str) -> Arrays:
    decimals, others = from_objects([str(item) if type(item) is Decimal else item for item in items], MAX_DIGITS)
    infinite, exact = np.zeros(len(items), bool), {}
    for index in others:
        try:
            value = to_number(items[index])
        except InputError as error:
            raise InputError(f"{name}[{index}]: {error}") from None
        if not isinstance(value, float):
            exact[index] = value
        elif value > 0:
            infinite[index] = True
        else:
            raise InputError(f"{name}[{index}] cannot be minus infinity")
    if not exact:
        return of_decimals(decimals, infinite)
    values = [exact.get(index, value) for index, value in enumerate(decimals.tolist())]
    numerator = np.array([value.numerator for value in values], object)
    denominator = np.array([value.denominator for value in values], object)
    return numerator, denominator if (denominator != 1).any() else 1, infinite


def mixes_short_floats(values: Any, array: NDArray[Any]) -> bool:
    """Whether a list holds floats of another width than the array that numpy made of it."""
    if array.dtype.kind not in "fO" or hasattr(values, "__array__") or not isinstance(values, Sequence):
        return False
    types = set(map(type, values))
    return len(types) > 1 and not types.isdisjoint((np.float16, np.float32, np.longdouble))


def flat_array(values: Any, name: str) -> NDArray[Any]:
    """The values as an array of one dimension, in which no integer has been rounded."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf":
        return values
    try:
        array = np.asarray(values)
    except ValueError:
        array = None
    if array is None or array.ndim != 1:
        raise InputError(f"{name} must be a flat sequence of numbers")
    if type(values) is list and array.dtype.kind == "i":
        return array
    if hasattr(values, "mask") and isinstance(values.mask, np.ndarray) and values.mask.any():
        raise InputError(f"{name}[{values.mask.argmax()}] is masked; give it a value")
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or durations; give numbers, in a unit of your choice")
    # numpy rounds large integers when a list also holds a float, or both signs beyond 63 bits.
    if array.dtype.kind == "f" and not hasattr(values, "dtype") and np.count_nonzero(abs(array) >= 2**53):
        finite = array[np.isfinite(array)]
        if np.abs(finite).max(initial=0) >= 2**53:
            return np.array(values, object)
    return array
