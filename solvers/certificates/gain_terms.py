"""Helpers for the exact and the rounded check of flows with gains: a common view of both problems, and the messages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import filled
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number, to_number
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.rejection import RejectedError

WithGains = GeneralizedFlow | GeneralizedMinCostFlow

# In floating point, a sum that is below this fraction of its terms counts as rounding error.
NOISE = 1e-13


def terminals_of(problem: WithGains) -> dict[int, Exact]:
    return problem.terminal_prices if isinstance(problem, GeneralizedFlow) else {}


def lower_of(problem: WithGains) -> Rationals:
    return (
        Rationals.zeros(problem.arc_count)
        if isinstance(problem, GeneralizedFlow)
        else _if_allowed(problem, problem.lower)
    )


def capacity_of(problem: WithGains) -> Rationals:
    return problem.capacity if isinstance(problem, GeneralizedFlow) else _if_allowed(problem, problem.capacity)


def cost_of(problem: WithGains) -> Rationals:
    return (
        Rationals.zeros(problem.arc_count)
        if isinstance(problem, GeneralizedFlow)
        else _if_allowed(problem, problem.cost)
    )


def _if_allowed(problem: GeneralizedMinCostFlow, column: Rationals) -> Rationals:
    """A forbidden arc carries nothing, so its bounds and its cost count as 0."""
    return column if problem.cost.infinite is None else filled(column, problem.cost.infinite, 0)


def flows_of(problem: WithGains, solution: Solution) -> Column:
    """The solution's flows. Raises RejectedError if a forbidden arc carries any."""
    flows = given(solution.flows, problem.arc_count, "flows")
    if isinstance(problem, GeneralizedMinCostFlow) and problem.cost.infinite is not None:
        conditions.check_unused(problem, Rationals.of(flows), problem.cost)
    return flows


def supply_of(problem: WithGains) -> Rationals:
    return Rationals.zeros(problem.node_count) if isinstance(problem, GeneralizedFlow) else problem.supply


def given(column: Column | None, count: int, name: str) -> Column:
    """A column of the solution, which must be complete and finite."""
    if column is None:
        raise RejectedError(f"the solution has no {name}")
    if not is_floating(column):
        try:
            column = Rationals.of(column, name)
        except InputError as error:
            raise RejectedError(str(error)) from None
    if len(column) != count:
        raise RejectedError(f"the solution has {len(column)} {name}, and {count} are needed")
    if not (np.isfinite(column).all() if isinstance(column, np.ndarray) else column.infinite is None):
        raise RejectedError(f"the {name} must be finite")
    return column


def is_floating(column: Column | None) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind == "f" and column.ndim == 1


def doubles(column: Column) -> NDArray[np.float64]:
    return column if isinstance(column, np.ndarray) else column.floats()


def fractions(column: Column) -> NDArray[Any]:
    return np.array(Rationals.of(column).tolist(), object)


def finite(value: Any) -> Exact:
    if value != value or isinstance(number := to_number(value), float):
        raise RejectedError("the numbers of a solution must be finite")
    return number


def shown(value: Any) -> str:
    text = format_number(value)
    return text if len(text) <= 60 else f"{text[:28]}...{text[-28:]}"


def out_of_bounds(problem: WithGains, arc: int, flow: Any) -> RejectedError:
    bounds = f"{shown(lower_of(problem)[arc])} to {shown(capacity_of(problem)[arc])}"
    return RejectedError(f"{problem.arc_name(arc)} carries {shown(flow)}, outside its bounds, {bounds}")


def unbalanced(problem: WithGains, node: int, surplus: Any) -> RejectedError:
    fault = "is left with" if surplus > 0 else "is short of"
    return RejectedError(f"{problem.node_name(node)} is out of balance: it {fault} {shown(abs(surplus))}")


def source_gains(problem: GeneralizedFlow, surplus: Any) -> RejectedError:
    source = problem.node_name(problem.source)
    return RejectedError(f"the source, {source}, takes in {shown(surplus)} more than it sends")


def wrong_value(solution: Solution, value: Any) -> RejectedError:
    stated = "no value" if solution.value is None else f"the value {shown(solution.value)}"
    return RejectedError(f"the solution states {stated}, but its flow gives {shown(value)}")


def wrong_price(problem: WithGains, node: int, price: Any, fixed: Exact) -> RejectedError:
    return RejectedError(f"the price of {problem.node_name(node)} must be {shown(fixed)}, not {shown(price)}")


def not_optimal(value: Any, optimum: Any) -> RejectedError:
    return RejectedError(f"the flow gives {shown(value)}, but the problem is optimal with value {shown(optimum)}")


def not_proved(problem: WithGains, arc: int, reduced: Any, flow: Any) -> RejectedError:
    bound = "lower bound" if reduced > 0 else "capacity"
    return RejectedError(
        f"the duals do not prove the flow optimal: {problem.arc_name(arc)} has reduced cost {shown(reduced)}, "
        f"but carries {shown(flow)}, which is not its {bound}"
    )
