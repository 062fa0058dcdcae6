"""Convert and check the arguments that a user gives to a problem: flags, lists of nodes, labels and columns."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.options import is_truth

# Kernels index both directions of every arc, and one more arc for each node, with 32 bits.
MAX_NODES = 2**28
MAX_ARCS = 2**29
# Up to this length, Python's min and max are faster than numpy's.
_SHORT_COLUMN = 40
# Most columns have one of these types. They are tested first, because the tests for other types take as long as
# converting a short column.
PLAIN_SEQUENCES = (list, tuple, Rationals)


def length_of(values: Any) -> int | None:
    """The length of an array-like; None for a single number, a dict or None."""
    if type(values) in PLAIN_SEQUENCES:
        return len(values)
    return len(values) if _is_collection(values) and hasattr(values, "__len__") else None


def nodes_in(supply: Any, labels: Any) -> int | None:
    """The number of nodes that a column of supplies implies. A Series that is indexed by labels may leave some out."""
    if labels is not None and type(supply) not in PLAIN_SEQUENCES and series.names_entries(supply):
        return None
    return length_of(supply)


def truth(value: Any, name: str) -> bool:
    """A flag's value. Text such as "no" would count as true, so it is refused."""
    if value is not False and value is not None and not is_truth(value):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def labels_of(labels: Any) -> Sequence[Any]:
    """The labels as a sequence that a node's number indexes. Repeated labels are refused."""
    if isinstance(labels, range):
        return labels
    if isinstance(labels, Set) or not hasattr(labels, "__iter__"):
        raise InputError("labels must list the names of the nodes in their order")
    if not isinstance(labels, Sequence):
        labels = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    try:
        distinct = len(set(labels)) == len(labels)
    except TypeError:
        raise InputError("labels must be hashable, such as strings, numbers or tuples") from None
    if not distinct:
        raise InputError(f"two nodes have the label {Counter(labels).most_common(1)[0][0]!r}")
    return labels


def column_of(values: Any, name: str, count: int, things: str) -> Rationals:
    """A column of numbers. A single number stands for each of the `count` things."""
    if type(values) in PLAIN_SEQUENCES:
        return Rationals.of(values, name)
    if type(values) is int and values == 0:
        return Rationals.zeros(count)
    if isinstance(values, Mapping):
        raise InputError(f"{name} must list a number for each of the {count} {things}, in their order; not a dict")
    if _is_collection(values):
        return Rationals.of(values, name)
    single = values.reshape(1) if isinstance(values, np.ndarray) else [values]
    return Rationals.of(single, name).take(np.zeros(count, np.int8))


def check_column(column: Rationals, name: str, count: int, things: str, may_be_infinite: bool) -> None:
    if (length := column.checked_length(name)) != count:
        raise InputError(f"{name} has {length} entries for {count} {things}")
    if column.infinite is not None and not may_be_infinite:
        raise InputError(f"{name}[{column.infinite.argmax()}] must be finite")


def node_numbers(values: Any, name: str) -> Indices:
    """The numbers as int32. `nodes_needed` later checks that they are nodes of the problem."""
    if type(values) is list and len(values) <= _SHORT_COLUMN and set(map(type, values)) == {int}:
        with suppress(OverflowError):
            return np.array(values, np.int32)
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu":
        nodes = values
    else:
        nodes = np.asarray(Rationals.of(values, name))
        if nodes.dtype == object:
            raise InputError(f"{name} must hold node numbers: whole numbers from 0 to {MAX_NODES - 1:,}")
    if nodes.dtype != np.int32:
        nodes_needed(nodes, name)
    return np.ascontiguousarray(nodes, np.int32)


def nodes_needed(nodes: Indices, name: str) -> int:
    """One more than the largest of these node numbers."""
    if len(nodes) > _SHORT_COLUMN:
        least, largest = int(nodes.min()), int(nodes.max())
    else:
        listed = nodes.tolist()
        least, largest = (min(listed), max(listed)) if listed else (0, -1)
    if least < 0 or largest >= MAX_NODES:
        index = int(((nodes < 0) | (nodes >= MAX_NODES)).argmax())
        raise InputError(f"{name}[{index}] is {nodes[index]}, but nodes are numbered from 0 to {MAX_NODES - 1:,}")
    return largest + 1


def _is_collection(values: Any) -> bool:
    is_single = np.isscalar(values) or getattr(values, "ndim", 1) == 0
    return hasattr(values, "__iter__") and not is_single and not isinstance(values, Mapping)
