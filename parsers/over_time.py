"""The row of the format table for `p dyn`, with its `v` lines."""

import numpy as np

from netflow_cli.instances import integers
from netflow_cli.instances.over_time import Changes, FlowOverTime
from netflow_cli.instances.rationals import Rationals, common_denominator
from netflow_cli.parsers.formats import CAPACITY, Extra, Fault, Format
from netflow_cli.parsers.rows import Field

TRANSIT = Field("transit", "TRANSIT", "whole")
# TO is read like a capacity so that it may be inf.
_CHANGE = (
    Field("arc", "ARC", "whole"),
    Field("first", "FROM", "whole"),
    Field("last", "TO", "capacity"),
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


def _columns(problem: FlowOverTime) -> list[Rationals] | None:
    arc, first, last, capacity, transit = problem.changes
    return None if problem.stationary else [Rationals(arc + 1), Rationals(first), last, capacity, Rationals(transit)]


FORMAT = Format(
    "dyn",
    FlowOverTime,
    arc=(CAPACITY, TRANSIT),
    nodes=("source", "sink", "supply"),
    header=(Field("horizon", "T", "whole"),),
    extra=Extra("v", "changes", _CHANGE, _changes, _columns),
)
