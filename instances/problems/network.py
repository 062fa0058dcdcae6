"""The base class of all problems, and the fields with which a subclass declares its data.

A subclass declares each attribute as a `Field` in its class body. The constructor, `replace`, `asking` and assignment
all pass their values to `_take`, which converts them and then checks the whole problem.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar, overload

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.arguments import (
    MAX_ARCS,
    MAX_NODES,
    check_column,
    column_of,
    labels_of,
    node_numbers,
    nodes_needed,
)
from netflow_cli.instances.problems.options import Option
from netflow_cli.instances.problems.origin import Origin

_Value = TypeVar("_Value")


class Field(Generic[_Value]):
    """An attribute of a problem. With an `option` it is a question, which every command then offers as a flag."""

    name: str

    def __init__(self, option: Option | None = None) -> None:
        self.option = option

    def __set_name__(self, owner: "type[Problem]", name: str) -> None:
        self.name = name
        owner._fields = {**owner._fields, name: self}
        if self.option is not None:
            owner.questions = (*owner.questions, self.option)

    @overload
    def __get__(self, problem: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, problem: "Problem", owner: type | None = None) -> _Value: ...
    def __get__(self, problem: "Problem | None", owner: type | None = None) -> "_Value | Self":
        if problem is None:
            return self
        try:
            return problem._data[self.name]
        except KeyError:
            return problem._implied(self)

    def __set__(self, problem: "Problem", value: object) -> None:
        problem._assign(self.name, value)

    def convert(self, problem: "Problem", value: Any) -> _Value:
        """The value as the problem holds it. The fields that are declared before this one are already set."""
        return value

    def check(self, problem: "Problem", value: _Value) -> None:
        """Refuse a held value that does not fit the problem's nodes and arcs."""


class ColumnField(Field[_Value]):
    """A number for each arc, or for each node.

    neutral: the entry that has no effect, such as a cost of 0 or a gain of 1. An arc or node that a reduction adds
        gets it by default.
    may_be_infinite: whether an entry may be inf.
    forbids: whether inf forbids the arc. At most one column does, and it holds what a unit of flow costs.
    """

    per: ClassVar[Literal["arcs", "nodes"]]
    # Whether a problem holds None for the column until it is given.
    is_optional: ClassVar[bool] = False

    def __init__(self, neutral: Number = 0, *, may_be_infinite: bool = False, forbids: bool = False) -> None:
        super().__init__()
        self.neutral, self.may_be_infinite, self.forbids = neutral, may_be_infinite or forbids, forbids

    def __set_name__(self, owner: "type[Problem]", name: str) -> None:
        super().__set_name__(owner, name)
        owner.declared_columns = {**owner.declared_columns, name: self}
        if self.forbids:
            owner.cost_name = name

    def check(self, problem: "Problem", value: Any) -> None:
        count = problem.arc_count if self.per == "arcs" else problem._data["node_count"]
        check_column(value, self.name, count, self.per, self.may_be_infinite)

    def neutral_column(self, count: int) -> Rationals:
        if self.neutral == np.inf:
            return Rationals(np.zeros(count, np.int64), 1, ~np.zeros(count, bool))
        return column_of(self.neutral, self.name, count, self.per)


class _NetworkField(Field[_Value]):
    """A part of the graph itself. `Problem` converts and checks these together, before all other fields."""

    def __set_name__(self, owner: "type[Problem]", name: str) -> None:
        self.name = name


class Problem:
    """The base class of all problems: a directed graph, in which parallel arcs and loops are allowed.

    Make a problem with a subclass, such as `MinCostFlow`, or with `read`. All subclasses take the first four of these:

    tail, head: for each arc, the node that it leaves and the node that it enters. Nodes are numbers from 0, or names.
        If they are names, give the source and sink by name too, and the supplies as a dict by name.
    node_count: the number of nodes. By default it is the number that the other arguments need.
    labels: a distinct name for each node, which output and messages use. By default it is the node's number.
    fields: the data that the subclass declares, such as `cost`.

    An argument with a number for each arc or node is called a column. It is an array-like of int, Fraction, Decimal,
    float or numeric text, or a single number for all. A problem may share the arrays that it is given, but never writes
    to them.

    >>> import netflow_cli as nf
    >>> problem = nf.MaxFlow(tail=["a", "b"], head=["b", "c"], capacity=4, source="a", sink="c")
    >>> isinstance(problem, nf.Problem), problem.labels, problem.tail.tolist(), problem.arc_count
    (True, ['a', 'b', 'c'], [0, 1], 2)
    """

    # Copies share `_data`, so only `_take` writes to it, and only for a problem that nobody else has yet.
    # `_cache` holds what is computed from the data when it is first needed.
    __slots__ = ("__weakref__", "_cache", "_data")

    kind: ClassVar[str]
    # The following are filled in by the fields that a class declares, in their order.
    questions: ClassVar[tuple[Option, ...]] = ()
    declared_columns: ClassVar[dict[str, ColumnField[Any]]] = {}
    cost_name: ClassVar[str | None] = None
    _fields: ClassVar[dict[str, Field[Any]]] = {}
    # The class that defines this kind of problem. Its subclasses store the same problem in another way, such as a
    # matrix.
    _plain_class: ClassVar["type[Problem]"]

    tail = _NetworkField[Indices]()
    head = _NetworkField[Indices]()
    node_count = _NetworkField[int]()
    labels = _NetworkField[Sequence[Any]]()
    # How the problem was read from a table, with the table's other columns. It is dropped when the number of nodes or
    # arcs changes.
    origin = _NetworkField[Origin | None]()
    # For an undirected graph, the other arc of each arc's edge. It is dropped when the ends of the arcs change.
    opposite = _NetworkField[Indices | None]()

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            cls.kind, cls._plain_class = kind, cls

    def __init__(
        self, tail: Any, head: Any, node_count: int | None, labels: Sequence[Any] | None, **fields: object
    ) -> None:
        self._data: dict[str, Any] = {"origin": None, "opposite": None, "arc_index": None}
        self._cache: dict[str, Any] = {}
        fields["tail"], fields["head"], fields["node_count"], fields["labels"] = tail, head, node_count, labels
        try:
            self._take(fields.copy())
            return
        except InputError:
            if (numbered := self._numbered(fields, labels)) is None:
                raise
        self._data, self._cache = {"origin": None, "opposite": None, "arc_index": None}, {}
        self._take(numbered)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.node_count} nodes, {self.arc_count} arcs>"

    @property
    def arc_count(self) -> int:
        return len(self._data["tail"])

    @property
    def arc_index(self) -> Any:
        """The index of `tail`, if that was a pandas Series."""
        return self._data.get("arc_index")

    @property
    def frame_library(self) -> str | None:
        """The module of the data frame that the arcs came from, if any: "pandas", "polars" or "pyarrow"."""
        return self._data.get("frame_library")

    def node_name(self, node: int) -> str:
        return f"node {self.labels[node]}"

    def arc_name(self, arc: int) -> str:
        """An arc as messages name it: by its place in the input, from 1, and its ends."""
        return f"arc {arc + 1} ({self.labels[self.tail[arc]]} -> {self.labels[self.head[arc]]})"

    def column(self, name: str) -> Rationals | None:
        """The column of this name, or None if the problem has none."""
        field = self.declared_columns.get(name)
        values = None if field is None else field.__get__(self)
        return values if values is None or isinstance(values, Rationals) else Rationals.of(values)

    def columns(self, per: Literal["arcs", "nodes"]) -> dict[str, Rationals]:
        """All columns that have a number for each arc, or for each node, in the order of their declaration."""
        names = [name for name, field in self.declared_columns.items() if field.per == per]
        return {name: column for name in names if (column := self.column(name)) is not None}

    @property
    def unit_costs(self) -> Rationals | None:
        """The cost or length of each arc, if the problem has either."""
        return None if self.cost_name is None else self.column(self.cost_name)

    @property
    def forbidden(self) -> Mask | None:
        """The arcs that a cost or length of inf forbids, or None if there are none."""
        return None if self.cost_name is None else self._fields[self.cost_name].__get__(self).infinite

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        """The nodes that are named as "source" and as "sink". A role that no node has is left out."""
        return {}

    @property
    def maximizes(self) -> bool:
        """Whether a larger value is better."""
        return False

    @property
    def supplies_are_limits(self) -> bool:
        """Whether a question lets some supply stay unsent, or some demand unmet."""
        return False

    @property
    def is_of_points(self) -> bool:
        """Whether the arcs are all pairs of two sets of points. They may be far too many to list."""
        return False

    def require_room_for_arcs(self) -> None:
        """Refuse now if the arcs are yet to be made, and would not fit into memory."""

    @property
    def needs_further_nodes(self) -> bool:
        """Whether nodes must be added to state the problem in plain DIMACS, as for node capacities or --most."""
        return False

    @property
    def answers(self) -> dict[str, Any]:
        """The value of each question, by its name. It is None or False for a question that is not asked."""
        return {option.name: self._data[option.name] for option in self.questions}

    def asking(self, **answers: Any) -> Self:
        """A copy of the problem that asks another question about the same data.

        answers: a value for each question to set, such as `most=True` or `horizon=20`. Asking a question turns off
            those that cannot go with it.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[2], capacity=[3], supply=[5, -5])
        >>> nf.solve(problem).status, nf.solve(problem.asking(most=True)).flow.tolist()
        ('infeasible', [3])
        """
        options = {option.name: option for option in self.questions}
        for name, value in answers.items():
            if name not in options:
                raise InputError(f"--{name.replace('_', '-')} does not apply to a 'p {self.kind}' problem")
            is_label = options[name].kind == "node" and isinstance(value, str | tuple) and value in self.labels
            if not is_label and (expected := options[name].fault(value)):
                raise InputError(f"{options[name].flag} must be {expected}, not {value!r}")
        excluded = {other for name, value in answers.items() if value for other in options[name].excludes}
        excluded &= options.keys()
        return self.replace(**dict.fromkeys(excluded, False) | answers)

    def replace(self, **columns: Any) -> Self:
        """A copy of the problem with some data changed. It shares the other data, and is checked like a new problem.

        columns: new values for any arguments of the constructor, such as `cost` or `sink`.

        >>> import netflow_cli as nf
        >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[2], supply=[5, -5])
        >>> nf.solve(problem.replace(cost=[3])).value, nf.solve(problem).value
        (15, 10)
        """
        changed = self._rewritten()
        try:
            changed._take(columns.copy())
            return changed
        except InputError:
            if (numbered := self._numbered(columns, columns.get("labels", self.labels))) is None:
                raise
        changed = self._rewritten()
        changed._take(numbered)
        return changed

    def extended(
        self, tail: Indices, head: Indices, labels: Sequence[Any], added: Mapping[str, Rationals], **changes: object
    ) -> Self:
        """The problem on a larger network, whose first nodes and arcs stand for its own.

        `added` gives the entries of the further arcs or nodes for some columns. The others get their neutral entries.
        `changes` are as for `replace`.
        """
        fields = {name: field.__get__(self) for name, field in self._fields.items()} | changes
        for name, field in self.declared_columns.items():
            if name not in changes and (own := self.column(name)) is not None:
                count = len(tail if field.per == "arcs" else labels) - len(own)
                fields[name] = Rationals.concatenate(own, added[name] if name in added else field.neutral_column(count))
        larger: Any = object.__new__(self._plain_class)
        Problem.__init__(larger, tail, head, None, labels, **fields)
        return larger

    def validate(self) -> None:
        """Check the data again. The owner of a shared array may have changed it since the problem was made."""
        self._cache = {}
        self._check_network()
        self._check_fields()

    def _numbered(self, given: dict[str, Any], labels: Any) -> dict[str, Any] | None:
        """The arguments with numbers in place of the names of nodes, or None if they have no names."""
        from netflow_cli.instances.problems.named_nodes import numbered

        return numbered(given, [name for name, field in self.declared_columns.items() if field.per == "nodes"], labels)

    def _take(self, given: dict[str, Any]) -> None:
        """Convert and store these arguments, and check the problem. The entries are removed from `given`."""
        self._take_network(given)
        self._check_network()
        data = self._data
        for name, field in self._fields.items():
            if name in given:
                data[name] = field.convert(self, given.pop(name))
        if given:
            known = ", ".join(self.declared_columns)
            raise InputError(f"a 'p {self.kind}' problem has no column {min(given)!r} to replace; it has {known}")
        self._check_fields()

    def _take_network(self, given: dict[str, Any]) -> None:
        data = self._data
        if "tail" in given:
            tail = given.pop("tail")
            if type(tail) is not np.ndarray and type(tail) is not list:
                data["frame_library"] = series.library_of(tail) or self.frame_library
                if series.index_of(tail) is not None:
                    # A new `tail` that has the index of the present arcs in another order is put into their order.
                    tail = series.by_arc(tail, data["arc_index"])
                    data["arc_index"] = series.index_of(tail)
            self._take_ends("tail", tail)
        if "head" in given:
            self._take_ends("head", self._in_arc_order(given.pop("head")))
        if "labels" in given or "node_count" in given:
            self._take_nodes(given)
        for name in ("origin", "opposite", "frame_library"):
            if name in given:
                data[name] = given.pop(name)

    def _take_ends(self, name: str, values: Any) -> None:
        data, nodes = self._data, node_numbers(values, name)
        if data["origin"] is not None and len(nodes) != len(data[name]):
            data["origin"] = None
        data[name], data["opposite"] = nodes, None

    def _take_nodes(self, given: dict[str, Any]) -> None:
        data = self._data
        before = data.get("node_count")
        if "labels" in given:
            labels = None if (named := given.pop("labels")) is None else labels_of(named)
        else:
            labels = None if data["labels"] == range(data["node_count"]) else data["labels"]
        count = given.pop("node_count", before)
        if count is None and labels is None:
            count = max(nodes_needed(self.tail, "tail"), nodes_needed(self.head, "head"))
        elif count is None and labels is not None:
            count = len(labels)
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"node_count must be a whole number, not {count!r}")
        data["node_count"], data["labels"] = int(count), range(count) if labels is None else labels
        if count != before:
            data["origin"] = None

    def _check_network(self) -> None:
        data = self._data
        tail, head, count, labels = data["tail"], data["head"], data["node_count"], data["labels"]
        needed = max(nodes_needed(tail, "tail"), nodes_needed(head, "head"))
        if len(tail) != len(head):
            raise InputError(f"tail has {len(tail)} entries but head has {len(head)}")
        if count < needed:
            raise InputError(f"an arc uses node {needed - 1}, but there are {count} nodes, numbered from 0")
        if count > MAX_NODES or len(tail) > MAX_ARCS:
            raise InputError(f"a network may have at most {MAX_NODES:,} nodes and {MAX_ARCS:,} arcs")
        if len(labels) != count:
            raise InputError(f"labels has {len(labels)} entries for {count} nodes")

    def _check_fields(self) -> None:
        data = self._data
        for name, field in self._fields.items():
            # None and False mean that the field was left out, so there is nothing to check.
            if (value := data.get(name)) is not None and value is not False:
                field.check(self, value)
        self._check_data()
        self._check_questions()

    def _check_questions(self) -> None:
        """Refuse questions that do not go together, or do not suit the data."""

    def _check_data(self) -> None:
        """Refuse data that contradict each other. Each field is known to fit the nodes and arcs."""

    def _assign(self, name: str, value: object) -> None:
        """Set one field. If the value is refused, the problem stays as it was."""
        changed = self.replace(**{name: value})
        self._data, self._cache = changed._data, changed._cache

    def _rewritten(self, **data: Any) -> Self:
        """A copy with these values stored as they are, without any check.

        Reductions use it, because their result need not obey the rules for a user's problem.
        """
        other = copy.copy(self)
        other._data, other._cache = self._data | data, {}
        return other

    def _in_arc_order(self, values: Any) -> Any:
        """A Series is aligned with the index of `tail`, if that was a Series too."""
        index = self._data["arc_index"]
        return values if index is None else series.by_arc(values, index)

    def _implied(self, field: Field[Any]) -> Any:
        """The value of a field that is not stored. A problem made from a matrix computes its arcs here."""
        raise AttributeError(field.name)
