"""pandas Series, which are read by their index. pandas is never imported."""

import warnings
from collections.abc import Sequence
from typing import Any

from netflow_cli.instances.errors import InputError


def index_of(values: Any) -> Any:
    """The index of a Series, or None for anything else, including a list, whose `index` is a method."""
    index = getattr(values, "index", None)
    return index if hasattr(index, "get_indexer") and getattr(values, "ndim", 0) == 1 else None


def library_of(values: Any) -> str | None:
    """The module that a data frame or one of its columns comes from, if it is pandas, polars or Arrow."""
    modules = (kind.__module__.partition(".")[0] for kind in type(values).__mro__)
    return next((module for module in modules if module in ("pandas", "polars", "pyarrow")), None)


def names_entries(values: Any) -> bool:
    """Whether this is a Series with an index other than the default 0, 1, 2, ..."""
    index = index_of(values)
    return index is not None and index.tolist() != list(range(len(index)))


def by_node(values: Any, name: str, labels: Sequence[Any], absent: float) -> Any:
    """A Series that is indexed by the nodes' labels, in their order. Any other value is left as it is."""
    if not names_entries(values):
        if index_of(values) is None or isinstance(labels, range) or set(labels) != set(range(len(values))):
            return values
        if list(labels) != list(range(len(values))):
            doubt = "its index 0, 1, 2, ... is read as the nodes' labels; for their order, give an array"
            warnings.warn(f"{name} is a Series, and {doubt}", stacklevel=2)
    index, known = values.index, set(labels)
    strangers = [label for label in index.tolist() if label not in known]
    if not strangers and index.is_unique:
        return (values if absent == 0 else values.astype(object)).reindex(list(labels), fill_value=absent)
    fault = f"{strangers[0]!r} is not the label of a node" if strangers else "a label is repeated"
    if len(values) != len(labels):
        raise InputError(f"{name} cannot be read by its index, in which {fault}")
    warnings.warn(f"{name} is read by position, and not by its index, in which {fault}", stacklevel=2)
    return values


def by_arc(values: Any, arcs: Any) -> Any:
    """If `values` is a Series whose index is a permutation of `arcs`, reorder it to match. Otherwise return it."""
    index = index_of(values)
    if index is None or arcs is None or len(index) != len(arcs) or index.equals(arcs):
        return values
    reordered = index.is_unique and arcs.is_unique and (index.get_indexer(arcs) >= 0).all()
    return values.reindex(arcs) if reordered else values
