"""What every problem has: nodes, arcs and the names by which its user knows them."""

import copy
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.options import Option, is_truth

if TYPE_CHECKING:
    from netflow_cli.instances.problems.origin import Origin

# Kernels index both directions of every arc, and one more arc for each node, with 32 bits.
MAX_NODES = 2**28
MAX_ARCS = 2**29
# Up to this length, Python finds the ends of a column sooner than a call of numpy does.
_SHORT_COLUMN = 40

_COLUMNS = ("cost", "capacity", "supply", "lower", "length", "gain", "transit", "node_capacity")
# Most columns come as these, and the tests for the other kinds take as long as reading a short one.
_PLAIN_SEQUENCES = (list, tuple, Rationals)
# Asking for one of these withdraws the other.
_OTHER_AIM = {"most": "partial", "partial": "most"}
_CHECKED = frozenset((*_COLUMNS, "tail", "head"))


class Problem:
    """A directed multigraph on nodes 0..node_count-1. Subclasses add the data of one problem type.

    `labels[v]` is the name of node v in output and messages: its id in a file, or any label. A problem never writes to
    the arrays that it is given, and may share them.
    """

    kind: ClassVar[str]
    # Options that change what is asked. Each is an attribute of the same name, None or False if not given.
    questions: ClassVar[tuple[Option, ...]] = ()
    # What a table held beside the problem.
    origin: "Origin | None" = None
    # For an undirected graph, the other arc of each arc's edge.
    opposite: Indices | None = None
    # The index of `tail`, if that was a pandas Series.
    _arc_index: Any = None

    def __init__(self, tail: Any, head: Any, node_count: int | None, labels: Sequence[Any] | None) -> None:
        if type(tail) is not np.ndarray and (index := series.index_of(tail)) is not None:
            self._arc_index, head = index, series.by_arc(head, index)
        (self.tail, past_tails), (self.head, past_heads) = _nodes(tail, "tail"), _nodes(head, "head")
        if len(self.tail) != len(self.head):
            raise InputError(f"tail has {len(self.tail)} entries but head has {len(self.head)}")
        needed = max(past_tails, past_heads)
        labels = None if labels is None else _labels(labels)
        if node_count is None or (isinstance(node_count, _Listed) and labels is not None):
            node_count = needed if labels is None else len(labels)
        if not isinstance(node_count, int | np.integer) or node_count < 0:
            raise InputError(f"node_count must be a whole number, not {node_count!r}")
        if node_count < needed:
            raise InputError(f"an arc uses node {needed - 1}, but there are {node_count} nodes, numbered from 0")
        if node_count > MAX_NODES or len(self.tail) > MAX_ARCS:
            raise InputError(f"a network may have at most {MAX_NODES:,} nodes and {MAX_ARCS:,} arcs")
        if labels is not None and len(labels) != node_count:
            raise InputError(f"labels has {len(labels)} entries for {node_count} nodes")
        self.node_count = int(node_count)
        self.labels: Sequence[Any] = range(self.node_count) if labels is None else labels

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.node_count} nodes, {self.arc_count} arcs>"

    def node_name(self, node: int) -> str:
        return f"node {self.labels[node]}"

    def arc_name(self, arc: int) -> str:
        """An arc as messages name it: by its place in the input, from 1, and its ends."""
        return f"arc {arc + 1} ({self.labels[self.tail[arc]]} -> {self.labels[self.head[arc]]})"

    def asking(self, **answers: Any) -> Self:
        """A copy of the problem with these questions set."""
        changed = copy.copy(self)
        options = {option.name: option for option in self.questions}
        for name, value in answers.items():
            if name not in options:
                raise InputError(f"--{name.replace('_', '-')} does not apply to a 'p {self.kind}' problem")
            if expected := options[name].fault(value):
                raise InputError(f"{options[name].flag} must be {expected}, not {value!r}")
            setattr(changed, name, value)
            if value and name in _OTHER_AIM and _OTHER_AIM[name] not in answers:
                setattr(changed, _OTHER_AIM[name], False)
        changed._settle_questions()
        return changed

    def replace(self, **columns: Any) -> Self:
        """A copy with these columns changed, such as `cost`, `capacity`, `supply` or `lower`. It shares the rest."""
        changed = copy.copy(self)
        vars(changed).update(self._checked(columns))
        return changed

    # Hidden from type checkers, which would otherwise accept any misspelt attribute.
    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            """A column that replaces another is checked as the constructor would check it."""
            if name in _CHECKED and name in self.__dict__ and not _is_like(value, self.__dict__[name]):
                vars(self).update(self._checked({name: value}, _CHECKED))
            else:
                object.__setattr__(self, name, value)

    def _checked(self, columns: dict[str, Any], allowed: Collection[str] = _COLUMNS) -> dict[str, Any]:
        """The columns as the constructor makes them, beside the others."""
        from inspect import signature

        plain = next(each for each in reversed(type(self).__mro__) if "kind" in vars(each))
        names = signature(plain).parameters
        if unknown := [name for name in columns if name not in names or name not in allowed]:
            own = ", ".join(name for name in _COLUMNS if name in names)
            raise InputError(f"a 'p {self.kind}' problem has no column {unknown[0]!r} to replace; it has {own}")
        kept = {name: self._argument(name) for name in names if name not in (*columns, "changes")}
        given = {
            name: values if name in ("supply", "node_capacity") else series.by_arc(values, self._arc_index)
            for name, values in columns.items()
        }
        rebuilt = plain(**kept, **given)
        return {name: getattr(rebuilt, name) for name in columns}

    def _argument(self, name: str) -> Any:
        """The constructor's argument of this name that would give this problem."""
        return np.flatnonzero(getattr(self, "is_left", ())) if name == "left" else getattr(self, name)

    def _settle_questions(self) -> None:
        """Check and normalise the attributes that `questions` names."""

    def _node(self, node: Any, name: str) -> int:
        if not isinstance(node, int | np.integer) or not 0 <= node < self.node_count:
            raise InputError(f"{name} must be a node from 0 to {self.node_count - 1}, not {node!r}")
        return int(node)

    def _arc_column(self, values: Any, name: str, *, infinite: bool = False) -> Rationals:
        return _column(series.by_arc(values, self._arc_index), name, self.arc_count, "arcs", infinite)

    def _supplies(self, supply: Any) -> Rationals:
        return self._node_column(0 if supply is None else supply, "supply", infinite=False)

    def _node_column(self, values: Any, name: str, *, infinite: bool) -> Rationals:
        """A node that a Series leaves out gets infinity if that is allowed, and otherwise 0."""
        ordered = series.by_node(values, name, self.labels, math.inf if infinite else 0)
        return _column(ordered, name, self.node_count, "nodes", infinite)

    def _capacities(self, capacity: Any, lower: Rationals | None = None) -> Rationals:
        """Capacities that are at least their lower bounds. None means that all are infinite."""
        if capacity is None:
            return Rationals(np.zeros(self.arc_count, np.int64), 1, ~np.zeros(self.arc_count, bool))
        column = self._arc_column(capacity, "capacity", infinite=True)
        short = column.signs() < 0 if lower is None else column.below(lower)
        if np.count_nonzero(short):
            arc = int(short.argmax())
            raise InputError(
                f"{self.arc_name(arc)} has capacity {format_number(column[arc])}, below its lower bound "
                f"{format_number(0 if lower is None else lower[arc])}; write inf for no limit"
            )
        return column


class _Listed(int):
    """The length of a Series that names its nodes, and so may leave some out."""


def _is_like(new: Any, old: Any) -> bool:
    """Whether a value is already in the form of a column, and as long as the one that it replaces."""
    if isinstance(new, Rationals):
        return isinstance(old, Rationals) and len(new) == len(old)
    return type(new) is type(old) is np.ndarray and (new.dtype, new.shape) == (old.dtype, old.shape)


def length_of(values: Any) -> int | None:
    """The length of an array-like; None for a single number, a dict or None."""
    if type(values) in _PLAIN_SEQUENCES:
        return len(values)
    if isinstance(values, Mapping):
        return None
    if series.names_entries(values):
        return _Listed(len(values))
    return len(values) if _is_collection(values) and hasattr(values, "__len__") else None


def truth(value: Any, name: str) -> bool:
    """A flag's value. Text such as "no" would count as true, so it is refused."""
    if value is not None and not is_truth(value):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _is_collection(values: Any) -> bool:
    return hasattr(values, "__iter__") and not np.isscalar(values) and getattr(values, "ndim", 1) != 0


def _labels(labels: Any) -> Sequence[Any]:
    """Labels that are found by a node's number, and tell the nodes apart."""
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


def _column(values: Any, name: str, count: int, things: str, infinite: bool) -> Rationals:
    """A column of `count` numbers. A single number stands for all of them."""
    if type(values) in _PLAIN_SEQUENCES:
        column = Rationals.of(values, name)
    elif isinstance(values, Mapping):
        raise InputError(f"{name} must list a number for each of the {count} {things}, in their order; not a dict")
    elif _is_collection(values):
        column = Rationals.of(values, name)
    elif isinstance(values, int) and values == 0:
        column = Rationals.zeros(count)
    else:
        single = values.reshape(1) if isinstance(values, np.ndarray) else [values]
        column = Rationals.of(single, name).take(np.zeros(count, np.int8))
    if len(column) != count:
        raise InputError(f"{name} has {len(column)} entries for {count} {things}")
    if column.infinite is not None and not infinite:
        raise InputError(f"{name}[{column.infinite.argmax()}] must be finite")
    return column


def node_column(values: Any, name: str) -> Indices:
    return _nodes(values, name)[0]


def _nodes(values: Any, name: str) -> tuple[Indices, int]:
    """The column, and one more than its largest node."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu":
        nodes = values
    else:
        column = Rationals.of(values, name)
        nodes = np.asarray(column)
        if nodes.dtype == object:
            raise InputError(f"{name} must hold node numbers: whole numbers from 0 to {MAX_NODES - 1:,}")
    if len(nodes) > _SHORT_COLUMN:
        least, largest = int(nodes.min()), int(nodes.max())
    else:
        listed = nodes.tolist()
        least, largest = (min(listed), max(listed)) if listed else (0, -1)
    if least < 0 or largest >= MAX_NODES:
        index = int(((nodes < 0) | (nodes >= MAX_NODES)).argmax())
        raise InputError(f"{name}[{index}] is {nodes[index]}, but nodes are numbered from 0 to {MAX_NODES - 1:,}")
    return np.ascontiguousarray(nodes, np.int32), largest + 1
