"""Quadratic costs: the column, the cost of a flow, and how near to the optimum a continuous flow must be.

Solvers and the checker share these definitions.
"""

from fractions import Fraction
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import magnitudes, products
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.arguments import check_column, column_of
from netflow_cli.instances.problems.network import ColumnField, Problem

MAX_GAP = Fraction(1, 10**9)


class QuadraticTerms(ColumnField[Rationals | None]):
    """The coefficient of each arc's squared flow. It is held as None if all are 0."""

    per = "arcs"
    is_optional = True

    def convert(self, problem: Problem, value: Any) -> Rationals | None:
        if value is None:
            return None
        column = column_of(problem._in_arc_order(value), self.name, problem.arc_count, self.per)
        check_column(column, self.name, problem.arc_count, self.per, may_be_infinite=False)
        return column if column.any() else None

    def check(self, problem: Problem, value: Rationals | None) -> None:
        if value is None:
            return
        super().check(problem, value)
        if (negative := value.signs() < 0).any():
            arc = int(negative.argmax())
            raise InputError(
                f"{problem.arc_name(arc)} has the quadratic term {format_number(value[arc])}; it must be 0 or more, "
                "since a cost per unit that falls with the flow is not convex"
            )


def unit_costs_at(flows: Rationals, cost: Rationals, quadratic: Rationals | None) -> Rationals:
    """What a unit costs on average on each arc: cost + quadratic * flow."""
    return cost if quadratic is None else cost.plus(products(quadratic, flows))


def next_and_last_unit_costs(
    flows: Rationals, cost: Rationals, quadratic: Rationals | None
) -> tuple[Rationals, Rationals]:
    """What one more unit would cost on each arc, and what its last unit costs."""
    if quadratic is None:
        return cost, cost
    marginal = unit_costs_at(flows.plus(flows), cost, quadratic)
    return marginal.plus(quadratic), marginal.minus(quadratic)


def gross_cost(flows: Rationals, cost: Rationals, quadratic: Rationals) -> Exact:
    """The cost of the flow if no term were negative: the sum of |cost * flow| + quadratic * flow^2."""
    amounts = magnitudes(flows)
    return amounts.dot(unit_costs_at(amounts, magnitudes(cost.with_infinite(None)), quadratic))


def allowed_gap(value: Exact, gross: Exact, absolute_gap: Exact | None) -> Exact:
    """How far the cost of a continuous flow may exceed the proved lower bound.

    The gap is relative to the value. But if positive and negative costs cancel to an optimum near 0, no flow in
    decimals has a small relative gap. So the value counts as at least MAX_GAP times the gross cost.
    """
    return max(MAX_GAP * max(value, -value, MAX_GAP * gross), absolute_gap or 0)
