"""Arguments that give nodes by name, such as tail=["Mill", "Depot"] or source="Mill".

A problem first reads its arguments as node numbers, and tries names only if that fails. So integers in `tail` and
`head` are always node numbers, and a call without names spends no time here.
"""

import re
import warnings
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from numbers import Number
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.arguments import labels_of, length_of

_ENDS = ("tail", "head")
_TERMINALS = ("source", "sink", "sources", "sinks", "left")


def numbered(given: Mapping[str, Any], by_node: Sequence[str], labels: Any) -> dict[str, Any] | None:
    """The arguments with a number for each name, or None if they name no node.

    `by_node` are the columns that have an entry for each node. `labels` are those that the problem has or is given.
    """
    labels = None if labels is None else labels_of(labels)
    ends = {end: _entries(given[end]) for end in _ENDS if length_of(given.get(end)) is not None}
    terminals = {role: given[role] for role in _TERMINALS if given.get(role) is not None}
    keys = [key for name in by_node for key in _by_name(given.get(name))]
    marked = [each for value in terminals.values() for each in (_entries(value) if length_of(value) else [value])]
    changed = dict(given)
    ends_are_names = _are_names(ends, [*keys, *marked, *(() if isinstance(labels, range | None) else labels)])
    if ends_are_names and labels is None:
        labels = changed["labels"] = _in_order_of_use(ends, given, by_node)
    if labels is None or isinstance(labels, range):
        return None
    node_of = {label: node for node, label in enumerate(labels)}
    if ends_are_names:
        for end, names in ends.items():
            nodes = np.array([_node(node_of, name, end) for name in names], np.int32)
            index = series.index_of(given[end])
            changed[end] = nodes if index is None else type(given[end])(nodes, index=index)
        changed["frame_library"] = series.library_of(given.get("tail"))
        # The constructor took the length of `supply` as the node count. Supplies by name may leave nodes out.
        if given.get("node_count", -1) == length_of(given.get("supply")) and "labels" in changed:
            changed["node_count"] = None
    named = {role: value for role, value in terminals.items() if ends_are_names or _names_a_node(value, node_of)}
    for role, value in named.items():
        is_one = length_of(value) is None or (isinstance(value, tuple) and _is_known(value, node_of))
        changed[role] = _node(node_of, value, role) if is_one else [_node(node_of, v, role) for v in _entries(value)]
    return changed if ends_are_names or named else None


def _entries(values: Any) -> list[Any]:
    """The entries of a list, a numpy array, or a column of pandas, polars or Arrow, as Python objects."""
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(values, method):
            return getattr(values, method)()
    return list(values)


def _by_name(column: Any) -> Any:
    """The column as a dict, if it says which node each entry is for; otherwise an empty one."""
    if isinstance(column, Mapping):
        return column
    return dict(zip(column.index.tolist(), column.tolist())) if series.names_entries(column) else {}


def _is_name(value: Any) -> bool:
    return isinstance(value, Hashable) and not isinstance(value, Number | np.bool_) and not _is_missing(value)


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return not value
    return value is None or type(value).__name__ in ("NAType", "NaTType") or (type(value) is float and value != value)


def _is_known(value: Any, node_of: Mapping[Any, int]) -> bool:
    try:
        return value in node_of
    except TypeError:
        return False


def _names_a_node(terminal: Any, node_of: Mapping[Any, int]) -> bool:
    if length_of(terminal) is None:
        return _is_name(terminal)
    return _is_known(terminal, node_of) or any(map(_is_name, _entries(terminal)))


def _are_names(ends: Mapping[str, list[Any]], others: list[Any]) -> bool:
    """Text of digits, such as a postal code, is a name only if some other argument has text for a node too."""
    has_digits = False
    for value in chain(*ends.values()):
        if isinstance(value, str) and re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?", value):
            has_digits = True
        elif _is_name(value):
            return True
    return has_digits and any(isinstance(each, str) for each in others)


def _in_order_of_use(ends: Mapping[str, list[Any]], given: Mapping[str, Any], by_node: Sequence[str]) -> list[Any]:
    """The names in the order in which the arcs first use them, followed by the names that no arc uses."""
    try:
        labels = dict.fromkeys(chain(chain.from_iterable(zip(*ends.values())), *ends.values()))
    except TypeError:
        raise InputError("the names of nodes must be hashable, such as strings, numbers or tuples") from None
    for end, names in ends.items() if any(map(_is_missing, labels)) else ():
        if (arc := next((arc for arc, name in enumerate(names) if _is_missing(name)), None)) is not None:
            raise InputError(f"{end}[{arc}] is missing")
    for column in by_node:
        entries = _by_name(given.get(column))
        if length_of(given.get(column)) and not entries:
            remedy = "give a dict by name, or list the names in that order as labels"
            raise InputError(f"the nodes have names, so the order of the entries of {column} is in doubt; {remedy}")
        if strangers := [name for name, amount in entries.items() if name not in labels and amount != 0]:
            warnings.warn(f"{column} names {strangers[0]!r}, which no arc touches; is it misspelt?", stacklevel=5)
        labels |= dict.fromkeys(entries)
    return list(labels)


def _node(node_of: Mapping[Any, int], name: Any, role: str) -> int:
    if not _is_known(name, node_of):
        raise InputError(f"{role} names {name!r}, which is not the label of a node")
    return node_of[name]
