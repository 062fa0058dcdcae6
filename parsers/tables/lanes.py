"""Warn of parallel arcs that look like the tiers of a volume discount.

A minimum-cost flow uses the cheapest tier first, whatever the volume, so it does not model such a discount.
"""

import re

import numpy as np

from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables.columns import Column
from netflow_cli.parsers.tables.headings import key_of
from netflow_cli.parsers.tables.table import Table, Warn

# Sorting more arcs than this would slow the reading, so then only these first ones are compared.
_MOST_COMPARED = 20_000
_ALTERNATIVES = r"\b(carrier|mode|haulier|forwarder|provider|vendor|service|vehicle|contract|via|route)\b"


def _are_alike(arcs: Table, kinds: list[Column], one: int, other: int) -> bool:
    """Whether two lanes could be tiers. Those of two carriers, or on two sheets such as Road and Rail, are not."""
    return arcs.sheet_of(one) == arcs.sheet_of(other) and all(kind[one] == kind[other] for kind in kinds)


def warn_of_discounts(problem: Problem, arcs: Table, warn: Warn) -> None:
    """Warn of parallel arcs of which the cheaper has the larger bound, or is listed after one with a capacity."""
    cost, capacity, lower = (problem.column(name) for name in ("cost", "capacity", "lower"))
    if cost is None or capacity is None or lower is None or arcs.headings.get("tail", "tail") == "tail":
        return
    pairs = problem.tail[:_MOST_COMPARED].astype(np.int64) * problem.node_count + problem.head[:_MOST_COMPARED]
    order = np.argsort(pairs, kind="stable")
    again = np.flatnonzero(pairs[order][1:] == pairs[order][:-1])
    kinds = [column for heading, column in arcs.others if re.search(_ALTERNATIVES, key_of(heading))]
    tiers = []
    for first, second in zip(order[again].tolist(), order[again + 1].tolist()):
        cheap, dear = sorted((first, second), key=cost.__getitem__)
        is_larger = capacity[cheap] > capacity[dear] or lower[cheap] > lower[dear]
        is_later = cheap > dear and capacity[dear] < np.inf
        differ = cost[cheap] < cost[dear] < np.inf
        if differ and (is_larger or is_later) and _are_alike(arcs, kinds, cheap, dear):
            tiers.append(cheap)
    if tiers:
        arc = min(tiers)
        lane = " to ".join(excerpt(str(problem.labels[end[arc]])) for end in (problem.tail, problem.head))
        more = f" (and {len(tiers) - 1:,} more)" * (len(tiers) > 1)
        forced = ", and a minimum is always shipped" * bool(lower[arc])
        warn(
            f"{arcs.place(arc)}: the lanes from {lane}{more} look like a volume discount, but parallel lanes fill "
            f"cheapest first, whatever the volume{forced}; for a discount, solve with one of its rows at a time"
        )
