"""Check a decomposition with gains: the elements add up to the flow, and each has its stated kind and value."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from netflow_cli.instances.answers.solution import Element
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.rejection import RejectedError

# How many nodes an element leaves with a deficit, and how many with an excess.
_IMBALANCES = {
    "path": (1, 1),
    "generating-cycle": (0, 1),
    "absorbing-cycle": (1, 0),
    "unit-cycle": (0, 0),
    "two-cycles": (0, 0),
}


class FlowData(NamedTuple):
    """A flow and the data of its problem, all converted by `number` to floats or to exact numbers.

    The three tolerances are the errors allowed in an arc's flow, in a node's balance and in a value. They are 0 unless
    the flow is `rounded`.
    """

    number: Callable[[Any], Any]
    flow: Sequence[Any]
    gain: Sequence[Any]
    cost: Sequence[Any]
    terminal_prices: Mapping[int, Any]
    arc_tolerance: Sequence[Any]
    node_tolerance: Sequence[Any]
    value_tolerance: Any
    rounded: bool = False


def check_elements(problem: Problem, elements: Sequence[Element], flow_data: FlowData, poll: Poll) -> None:
    tail, head, total = problem.tail.tolist(), problem.head.tolist(), [0] * problem.arc_count
    for index, element in enumerate(elements, 1):
        poll()
        if element.kind not in _IMBALANCES or len(element.arcs) != len(element.flows):
            raise RejectedError(f"element {index} needs a flow for each arc, and a kind: {', '.join(_IMBALANCES)}")
        excess: dict[int, Any] = defaultdict(int)
        value = 0
        for arc, amount in zip(element.arcs, map(flow_data.number, element.flows)):
            if not 0 <= arc < len(total):
                raise RejectedError(f"element {index} names arc {arc + 1}, but there are {len(total)} arcs")
            if amount and (amount > 0) != (flow_data.flow[arc] > 0):
                raise RejectedError(f"element {index} runs against the flow on {problem.arc_name(arc)}")
            total[arc] += amount
            excess[tail[arc]] -= amount
            excess[head[arc]] += flow_data.gain[arc] * amount
            value += flow_data.cost[arc] * amount
        _check_kind(index, element.kind, excess, flow_data)
        value += sum(price * excess[node] for node, price in flow_data.terminal_prices.items())
        if not abs(flow_data.number(element.value) - value) <= flow_data.value_tolerance:
            raise RejectedError(
                f"element {index} states the value {format_number(element.value)}, "
                f"but its arcs give {format_number(value)}"
            )
    for arc, (given, flow) in enumerate(zip(total, flow_data.flow)):
        if not abs(given - flow) <= flow_data.arc_tolerance[arc]:
            raise RejectedError(
                f"{problem.arc_name(arc)} carries {format_number(flow)}, "
                f"but the elements put {format_number(given)} on it"
            )


def _check_kind(index: int, kind: str, excess: Mapping[int, Any], flow_data: FlowData) -> None:
    """Check how many deficits and excesses an element leaves. A rounded one may show fewer than its kind has."""
    left = [amount for node, amount in excess.items() if not abs(amount) <= flow_data.node_tolerance[node]]
    surplus = sum(amount > 0 for amount in left)
    found, expected = (len(left) - surplus, surplus), _IMBALANCES[kind]
    if found[0] > expected[0] or found[1] > expected[1] or (found != expected and not flow_data.rounded):
        raise RejectedError(
            f"element {index} is no {kind}: the nodes that it leaves with a deficit and with an excess number "
            f"{found[0]} and {found[1]}, not {expected[0]} and {expected[1]}"
        )
