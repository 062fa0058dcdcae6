"""The check of a decomposition: paths and cycles that add up to the flow, each with its share of the objective."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from netflow_cli.instances.answers.solution import Element
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Number, format_number
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.network import Graph
from netflow_cli.solvers.certificates.rejection import RejectedError


def check_elements(
    problem: Graph, elements: Sequence[Element], flows: Rationals, unit_value: Rationals, poll: Poll
) -> None:
    """Check the elements, if there are any. An element walks an arc backwards where its flow is negative."""
    if not elements:
        return
    # Most elements have one flow throughout. Only the others need a number for each arc.
    listed: list[Number] = []
    repeats: list[int] = []
    for number, element in enumerate(elements, 1):
        poll()
        count, start = len(element.arcs), tuple(element.flows[:1])
        distinct = set(start if tuple(element.flows) == start * count else element.flows)
        even = len({abs(flow) for flow in distinct}) == 1 and len(element.flows) == count
        if element.kind not in ("path", "cycle") or not even:
            raise RejectedError(f"element {number} is not a path or a cycle with one amount on all its arcs")
        listed += distinct if len(distinct) == 1 else element.flows
        repeats += [count] if len(distinct) == 1 else [1] * count
    arcs = conditions.indices(list(chain.from_iterable(each.arcs for each in elements)), problem.arc_count, "arcs")
    parts = Rationals.of(listed, "the elements' flows")
    ends = np.cumsum([len(each.arcs) for each in elements])
    starts = np.r_[0, ends[:-1]]

    poll()
    forward = (parts.signs() > 0).repeat(repeats)
    tail, head = problem.tail.take(arcs), problem.head.take(arcs)
    origin, target = np.where(forward, tail, head), np.where(forward, head, tail)
    gaps = origin != np.roll(target, 1)
    gaps[starts] = (origin[starts] == target[ends - 1]) != [each.kind == "cycle" for each in elements]
    if (index := conditions.first(np.logical_or.reduceat(gaps, starts))) is not None:
        raise RejectedError(f"the arcs of element {index + 1} do not form a {elements[index].kind}")

    poll()
    flow_scale, value_scale = common_denominator(parts), common_denominator(unit_value)
    amounts = parts.over(flow_scale).repeat(repeats)
    shares = integers.times(amounts, unit_value.over(value_scale)[arcs])
    shares = integers.holding(shares, integers.magnitude(shares) * len(arcs))
    values = Rationals(np.add.reduceat(shares, starts), flow_scale * value_scale)
    stated = Rationals.of([each.value for each in elements], "the elements' values")
    if (index := conditions.first(conditions.differ(values, stated))) is not None:
        raise RejectedError(
            f"element {index + 1} states the value {format_number(stated[index])}, "
            f"but its arcs give {format_number(values[index])}"
        )

    amounts = integers.holding(amounts, integers.magnitude(amounts) * len(arcs))
    sums = np.zeros(problem.arc_count, amounts.dtype)
    np.add.at(sums, arcs, amounts)
    rebuilt = Rationals(sums, flow_scale)
    if (arc := conditions.first(conditions.differ(rebuilt, flows))) is not None:
        raise RejectedError(
            f"{problem.arc_name(arc)} carries {format_number(flows[arc])}, "
            f"but the elements put {format_number(rebuilt[arc])} on it"
        )
