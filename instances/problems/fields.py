"""The types of field that problems declare: columns of numbers, flags, and nodes such as a source or a sink."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, excerpt, format_number, to_number
from netflow_cli.instances.problems import series
from netflow_cli.instances.problems.arguments import (
    PLAIN_SEQUENCES,
    column_of,
    length_of,
    node_numbers,
    nodes_needed,
    truth,
)
from netflow_cli.instances.problems.network import ColumnField, Field, Problem
from netflow_cli.instances.problems.options import Option


class ArcColumn(ColumnField[Rationals]):
    per = "arcs"

    def convert(self, problem: Problem, value: Any) -> Rationals:
        return column_of(problem._in_arc_order(value), self.name, problem.arc_count, self.per)


class Capacities(ArcColumn):
    """None stands for no limit on any arc. No capacity is below its lower bound, which is 0 if the problem has none."""

    def __init__(self) -> None:
        super().__init__(math.inf, may_be_infinite=True)

    def convert(self, problem: Problem, value: Any) -> Rationals:
        return self.neutral_column(problem.arc_count) if value is None else super().convert(problem, value)

    def check(self, problem: Problem, value: Rationals) -> None:
        super().check(problem, value)
        lower = problem.column("lower")
        short = value.signs() < 0 if lower is None else value.below(lower)
        if np.count_nonzero(short):
            arc = int(short.argmax())
            raise InputError(
                f"{problem.arc_name(arc)} has capacity {format_number(value[arc])}, below its lower bound "
                f"{format_number(0 if lower is None else lower[arc])}; write inf for no limit"
            )


class Supplies(ColumnField[Rationals]):
    """None stands for 0 at each node."""

    per = "nodes"

    def convert(self, problem: Problem, value: Any) -> Rationals:
        return by_node(self, problem, 0 if value is None else value)


class NodeCapacities(ColumnField[Rationals | None]):
    """A column with inf or None for no limit, or a dict by label. It is held as None if no node has a limit."""

    per = "nodes"

    def __init__(self) -> None:
        super().__init__(math.inf, may_be_infinite=True)

    def convert(self, problem: Problem, value: Any) -> Rationals | None:
        if value is None:
            return None
        if isinstance(value, Mapping):
            value = _in_node_order(value, self.name, problem.labels, None)
        if isinstance(value, list | tuple):
            value = [math.inf if limit is None else limit for limit in value]
        column = by_node(self, problem, value)
        super().check(problem, column)
        return None if column.infinite_mask().all() else column

    def check(self, problem: Problem, value: Rationals | None) -> None:
        if value is None:
            return
        super().check(problem, value)
        if (negative := value.signs() < 0).any():
            node = int(negative.argmax())
            raise InputError(
                f"{problem.node_name(node)} has capacity {format_number(value[node])}, below 0; write inf for no limit"
            )


class Flag(Field[bool]):
    def convert(self, problem: Problem, value: Any) -> bool:
        return truth(value, self.name)


class AbsoluteGap(Field[Exact | None]):
    def __init__(self) -> None:
        text = "Gains, quadratic costs: also accept a value that is proved to be within this amount of the optimum."
        super().__init__(Option("absolute_gap", "number", text, metavar="AMOUNT"))

    def convert(self, problem: Problem, value: Any) -> Exact | None:
        if value is None:
            return None
        gap = to_number(value)
        if isinstance(gap, float) or not 0 <= gap < 10**300:
            raise InputError(f"--absolute-gap must be from 0 to 1e300, not {excerpt(format_number(gap))}")
        return gap


class Node(Field[int]):
    def convert(self, problem: Problem, value: Any) -> int:
        return node_of(problem, value, self.name)

    def check(self, problem: Problem, value: int) -> None:
        node_of(problem, value, self.name)


class OptionalNode(Field[int | None]):
    def convert(self, problem: Problem, value: Any) -> int | None:
        return None if value is None else node_of(problem, value, self.name)

    def check(self, problem: Problem, value: int | None) -> None:
        self.convert(problem, value)


class Terminals(Field[tuple[int, ...]]):
    """One node or a list of them, held without repeats. `role` is the name for one of them."""

    def __init__(self, role: str) -> None:
        super().__init__()
        self.role = role

    def convert(self, problem: Problem, value: Any) -> tuple[int, ...]:
        if isinstance(value, str) or length_of(value) is None:
            return (node_of(problem, value, self.role),)
        if not len(value):
            raise InputError(f"{self.role} lists no node")
        return tuple(dict.fromkeys(listed_nodes(problem, value, self.role).tolist()))

    def check(self, problem: Problem, value: tuple[int, ...]) -> None:
        node_of(problem, max(value), self.role)


def by_node(field: ColumnField[Any], problem: Problem, values: Any) -> Rationals:
    """Convert values by node to a column. A node that a dict or a Series leaves out gets the neutral entry."""
    if type(values) not in PLAIN_SEQUENCES:
        if isinstance(values, Mapping):
            values = _in_node_order(values, field.name, problem.labels, field.neutral)
        values = series.by_node(values, field.name, problem.labels, float(field.neutral) or 0)
    return column_of(values, field.name, problem.node_count, "nodes")


def _in_node_order(by_label: Mapping[Any, Any], name: str, labels: Sequence[Any], absent: Any) -> list[Any]:
    # If postal codes were taken for node numbers, the labels are a range that is too long to put in a set.
    texts = [key for key in by_label if isinstance(key, str)] if isinstance(labels, range) else []
    if strangers := texts or by_label.keys() - set(labels):
        raise InputError(f"{name} names {min(strangers, key=str)!r}, which is not the label of a node")
    return [by_label.get(label, absent) for label in labels]


def node_of(problem: Problem, node: Any, name: str) -> int:
    if not isinstance(node, int | np.integer) or not 0 <= node < problem.node_count:
        raise InputError(f"{name} must be a node from 0 to {problem.node_count - 1}, not {node!r}")
    return int(node)


def listed_nodes(problem: Problem, listed: Any, name: str) -> Indices:
    listed = sorted(listed) if isinstance(listed, Set) else listed
    nodes = node_numbers(listed, name)
    if np.asarray(listed).dtype == bool:
        raise InputError(f"{name} must list node numbers, not mark them with True")
    if needed := nodes_needed(nodes, name):
        node_of(problem, needed - 1, f"each of {name}")
    return nodes


def named_terminals(source: int | None, sink: int | None) -> dict[str, tuple[int, ...]]:
    return {role: (node,) for role, node in (("source", source), ("sink", sink)) if node is not None}
