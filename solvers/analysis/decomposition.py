"""An optimal flow as elements: paths and cycles, each with its share of the objective."""

import numpy as np

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import ratio
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.forbidden import emptied
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.pieces import paths_and_cycles

Ordinary = MinCostFlow | MaxFlow | Assignment | ShortestPaths


def decompose(problem: Ordinary, solution: Solution, control: Control) -> list[Element]:
    """The elements of an optimal solution. An arc whose flow is negative is walked backwards, and keeps its sign."""
    flows, values = Rationals.of(solution.flows), unit_values(problem)
    flow_scale, value_scale = common_denominator(flows), common_denominator(values)
    flow = flows.over(flow_scale)
    sign = np.where(flow < 0, -1, 1)
    tail, head = np.where(sign < 0, problem.head, problem.tail), np.where(sign < 0, problem.tail, problem.head)
    unit_value = integers.times(values.over(value_scale), sign).tolist()
    backward = set(np.flatnonzero(sign < 0).tolist())
    elements = []
    for kind, amount, arcs in paths_and_cycles(problem.node_count, tail, head, integers.times(flow, sign), control):
        control.check()
        share = ratio(amount, flow_scale)
        shares = tuple(-share if arc in backward else share for arc in arcs) if backward else (share,) * len(arcs)
        value = ratio(amount * sum(map(unit_value.__getitem__, arcs)), flow_scale * value_scale)
        elements.append(Element(kind, value, arcs, shares))
    return elements


def unit_values(problem: Ordinary) -> Rationals:
    """What one unit on each arc adds to the objective. It is 0 for a forbidden arc."""
    if isinstance(problem, MaxFlow):
        is_source = problem.supplying
        return Rationals(is_source[problem.tail].astype(np.int64) - is_source[problem.head])
    costs = emptied(problem).unit_costs
    assert costs is not None
    return costs
