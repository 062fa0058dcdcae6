"""The table of problem types: what the lines of each hold. It drives every reader and writer of instances."""

from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import Changes, FlowOverTime
from netflow_cli.parsers.text.rows import InputField

# Gives the error for a row of a table, with its place in the file.
Fault = Callable[[int, str], InputError]

TAIL, HEAD = InputField("tail", "TAIL", "node"), InputField("head", "HEAD", "node")
NODE, SUPPLY = InputField("node", "ID", "node"), InputField("supply", "SUPPLY", when_empty="0")
LOWER, CAPACITY = InputField("lower", "LOW", when_empty="0"), InputField("capacity", "CAP", "capacity", "inf")
# Costs and lengths are read like capacities, so that inf may forbid an arc.
COST, LENGTH = InputField("cost", "COST", "capacity"), InputField("length", "LENGTH", "capacity")
GAIN, NODE_CAPACITY = InputField("gain", "GAIN", "positive"), InputField("node_capacity", "CAP", "capacity", "inf")


# The first line of a 'p max' file in which a number had to stand for inf.
STAND_IN = "c on an arc from a source, the capacity {} stands for inf"


class Extra(NamedTuple):
    """A further kind of line, whose rows become the problem's keyword `name`.

    build(columns, arc_count, fault) makes that value of the columns, and columns(problem) gives them back.
    """

    tag: str
    name: str
    fields: tuple[InputField, ...]
    build: Callable[[list[Rationals], int, Fault], Any]
    columns: Callable[[Problem], list[Rationals] | None]


class Format(NamedTuple):
    """One problem type. Every name in it is a keyword of `problem`.

    arc: the fields after TAIL and HEAD, which DIMACS fixes. header: the fields after N and M, which are questions.
    nodes: what `n` lines may give: "supply", "source", "sink" or "left". required: those that must be given.
    bare: what a line `n ID` gives. several: the roles that more than one node may have, as a list.
    dual: what a plan calls the dual value of a node.
    """

    kind: str
    problem: type[Problem]
    arc: tuple[InputField, ...]
    nodes: tuple[str, ...]
    required: tuple[str, ...] = ()
    bare: str | None = None
    header: tuple[InputField, ...] = ()
    extra: Extra | None = None
    several: tuple[str, ...] = ()
    dual: str = "Potential"

    def further(self, per: Literal["arcs", "nodes"]) -> tuple[InputField, ...]:
        """The problem's other declared columns. Tables and JSON hold them under their names, and may leave them out."""
        known = {field.name for field in (*self.arc, SUPPLY, NODE_CAPACITY)}
        return tuple(
            InputField(
                name, name.upper(), "capacity" if column.may_be_infinite else "number", format_number(column.neutral)
            )
            for name, column in self.problem.declared_columns.items()
            if column.per == per and name not in known
        )


TRANSIT = InputField("transit", "TRANSIT", "whole")
# TO is read like a capacity so that it may be inf.
_CHANGE = (
    InputField("arc", "ARC", "whole"),
    InputField("first", "FROM", "whole"),
    InputField("last", "TO", "capacity"),
    CAPACITY,
    TRANSIT,
)


def _changes(columns: list[Rationals], arc_count: int, fault: Fault) -> Changes:
    arc, first, last, capacity, transit = columns
    number, scale = np.asarray(arc), common_denominator(last)
    for faulty, message in (
        ((number < 1) | (number > arc_count), f"ARC must be an arc's place in the file, from 1 to {arc_count}"),
        (integers.holding(last.over(scale), scale) % scale != 0, "TO must be a whole number or inf"),
        (last.below(first), "TO is before FROM; write inf for a change that lasts"),
    ):
        if faulty.any():
            raise fault(int(faulty.argmax()), message)
    return Changes((number - 1).astype(np.int32), np.asarray(first), last, capacity, np.asarray(transit))


def _change_columns(problem: Problem) -> list[Rationals] | None:
    assert isinstance(problem, FlowOverTime)
    arc, first, last, capacity, transit = problem.changes
    return None if problem.stationary else [Rationals(arc + 1), Rationals(first), last, capacity, Rationals(transit)]


_TERMINALS = ("source", "sink")
FORMATS = {
    each.kind: each
    for each in (
        Format("min", MinCostFlow, (LOWER, CAPACITY, COST), ("supply",)),
        Format("max", MaxFlow, (CAPACITY,), _TERMINALS, required=_TERMINALS, several=_TERMINALS, dual="Cut side"),
        Format("asn", Assignment, (COST,), ("left",), bare="left", several=("left",)),
        Format("sp", ShortestPaths, (LENGTH,), ("source",), bare="source", dual="Distance"),
        Format("gen", GeneralizedFlow, (CAPACITY, GAIN), _TERMINALS, required=("source",), dual="Price"),
        Format("gmin", GeneralizedMinCostFlow, (LOWER, CAPACITY, COST, GAIN), ("supply",), dual="Price"),
        Format(
            "dyn",
            FlowOverTime,
            (CAPACITY, TRANSIT),
            ("source", "sink", "supply"),
            header=(InputField("horizon", "T", "whole"),),
            extra=Extra("v", "changes", _CHANGE, _changes, _change_columns),
            dual="Cut time",
        ),
    )
}
# A min-cost problem with quadratic costs has a DIMACS type of its own, for the further number on its arc lines.
QUADRATIC_FORMAT = Format(
    "qmin", MinCostFlow, (LOWER, CAPACITY, COST, InputField("quadratic", "QUADRATIC")), ("supply",)
)
KINDS = (*FORMATS, QUADRATIC_FORMAT.kind)


def format_of(kind: str) -> Format:
    if kind not in KINDS:
        raise InputError(f"unknown problem type; the types are {', '.join(KINDS)}")
    return FORMATS.get(kind, QUADRATIC_FORMAT)


def dimacs_format(problem: Problem) -> Format:
    return format_of(problem.kind) if problem.column("quadratic") is None else QUADRATIC_FORMAT


def columns_to_write(problem: Problem, per: Literal["arcs", "nodes"]) -> dict[str, Rationals]:
    """The problem's columns, without the optional ones that hold only neutral entries."""
    usual = {field.name for field in (*format_of(problem.kind).arc, SUPPLY, NODE_CAPACITY)}
    return {name: each for name, each in problem.columns(per).items() if name in usual or _asks(problem, name, each)}


def refuse_other_columns(problem: Problem, held: Collection[str], target: str) -> None:
    """For a format that holds only these columns: refuse a problem that would lose data from another."""
    for name, column in (problem.columns("arcs") | problem.columns("nodes")).items():
        if name not in held and _asks(problem, name, column):
            raise InputError(f"{target} has no place for the column {name!r}; write JSON, CSV or a workbook")


def _asks(problem: Problem, name: str, column: Rationals) -> bool:
    """Whether some entry is not the neutral one."""
    neutral = problem.declared_columns[name].neutral_column(len(column))
    return bool(column.below(neutral).any() or neutral.below(column).any())


def settle_capacities(fields: tuple[InputField, ...], columns: list[Rationals], fault: Fault) -> dict[str, Rationals]:
    """The columns by name, with the DIMACS spelling of infinity resolved.

    A capacity that is below its lower bound means infinity if it is negative, and is an error otherwise.
    """
    named = {field.name: column for field, column in zip(fields, columns)}
    capacity, lower = named.get("capacity"), named.get("lower")
    if capacity is None:
        return named
    bounded = lower is not None and lower.any()
    negative = capacity.signs() < 0
    if not bounded and not negative.any():
        return named
    short = capacity.below(lower) if bounded and lower is not None else negative
    if (wrong := short & ~negative).any():
        row = int(wrong.argmax())
        amounts = f"{format_number(capacity[row])} is below the lower bound {format_number(named['lower'][row])}"
        raise fault(row, f"the capacity {amounts}; correct either, or write inf for no limit")
    return named | {"capacity": capacity.with_infinite(short | capacity.infinite_mask())}


def extra_keywords(form: Format, columns: list[Rationals], arc_count: int, fault: Fault) -> dict[str, Any]:
    if form.extra is None or not len(columns[0]):
        return {}
    settled = settle_capacities(form.extra.fields, columns, fault)
    return {form.extra.name: form.extra.build(list(settled.values()), arc_count, fault)}


def check_sides(left: Any, tail: Any, head: Any, node_count: int, fault: Fault) -> None:
    """Refuse an arc of an assignment that does not run from the left side to the right. By default, tails are left."""
    is_left = np.zeros(node_count, bool)
    is_left[tail if left is None else left] = True
    if (astray := ~is_left[tail] | is_left[head]).any():
        row = int(astray.argmax())
        cause = "its head is on the left side" if is_left[tail[row]] else "its tail is not listed as a left node"
        raise fault(row, f"an arc must run from the left side to the right, but {cause}")
