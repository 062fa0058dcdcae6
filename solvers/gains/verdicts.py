"""The Solution for each verdict on a problem with gains."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gain_rounding import check_rounded
from netflow_cli.solvers.certificates.gain_terms import WithGains
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.gains.columns import Floats, entries, exact_column, polled
from netflow_cli.solvers.gains.finishing import Proof

# A message names no more nodes or arcs than this.
_NAMED = 5


def excess(problem: WithGains, flow: Sequence[Any] | Rationals, node: int) -> Any:
    arriving = sum(problem.gain[arc] * flow[arc] for arc in np.flatnonzero(problem.head == node).tolist())
    return arriving - sum(flow[arc] for arc in np.flatnonzero(problem.tail == node).tolist())


def exact_value(problem: WithGains, flow: Sequence[Any], control: Control) -> Exact:
    if isinstance(problem, GeneralizedFlow):
        return simplest(sum(price * excess(problem, flow, node) for node, price in problem.terminal_prices.items()))
    return simplest(sum(cost * x for cost, x in zip(entries(problem.cost, control), polled(flow, control)) if x))


def exact_optimum(problem: WithGains, flow: list[Exact], price: list[Exact], asked: Control) -> Solution:
    """The solution for an exact optimum. Unless exactness was asked for, its statistics include a gap, of 0."""
    stats: dict[str, int | float] = {} if asked.exact else {"gap": 0}
    return Solution("optimal", exact_value(problem, flow, asked), exact_column(flow), exact_column(price), stats)


def rounded_optimum(problem: WithGains, proof: Proof, flow: Floats, price: Floats) -> Solution | None:
    """None if the value is not proved closely enough, or if rounding has spoilt the flow or the prices."""
    if not proof.settles(problem):
        return None
    solution = Solution("optimal", proof.value, flow, price, proof.statistics())
    try:
        check_rounded(problem, solution, solution)
    except RejectedError:
        return None
    return solution


def infeasible(problem: GeneralizedMinCostFlow, price: list[Exact]) -> Solution:
    nodes = [str(problem.labels[node]) for node, each in enumerate(price) if each]
    if min(price) >= 0:
        cause = "less can arrive than is needed, as the prices given as duals prove"
    elif max(price) <= 0:
        cause = (
            "more is supplied than can be used, as the prices given as duals prove; "
            "write a supply that need not all be sent as a loop of gain 2"
        )
    else:
        cause = (
            "at the prices given as duals, the demands are worth more than the supplies and all that the arcs can add "
            "to them"
        )
    explanation = f"no flow meets the supplies and demands of {_listed('node', nodes)}: {cause}"
    return Solution("infeasible", potentials=exact_column(price), explanation=explanation)


def unbounded(problem: WithGains, flow: list[Exact], ray: dict[int, Exact]) -> Solution:
    arcs = sorted(ray)
    effect = "adds to the value" if isinstance(problem, GeneralizedFlow) else "lowers the cost"
    explanation = (
        f"flow on the uncapacitated {_listed('arc', [str(arc + 1) for arc in arcs])} "
        f"can grow without limit, and each unit {effect}"
    )
    amounts = [simplest(ray[arc]) for arc in arcs]
    return Solution("unbounded", flows=exact_column(flow), explanation=explanation, ray=arcs, ray_amounts=amounts)


def _listed(noun: str, names: list[str]) -> str:
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"{noun}{'s' * (len(names) != 1)} {', '.join(names[:_NAMED])}{rest}"
