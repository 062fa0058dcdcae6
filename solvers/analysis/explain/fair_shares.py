"""The explanation of fair shares: the bottleneck that sets each of them."""

import numpy as np

from netflow_cli.instances.answers.explanation import Explanation, NodeReport
from netflow_cli.instances.answers.shares import share_groups, share_in_words
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.analysis.explain.rows import arc_reports


def explain_shares(problem: MinCostFlow, solution: Solution, arcs: Indices | None) -> Explanation:
    """List the bottlenecks, beginning with those of the smallest share. The solution must state its shares."""
    groups, flows = share_groups(problem, solution), Rationals.of(solution.flows)
    full = np.array([arc for group in groups for arc in group.arcs], np.int32)
    shown, role = (full, "bottleneck") if arcs is None else (arcs, "asked")
    rows = arc_reports(problem, shown, role, flows)
    limits = problem.node_capacity
    nodes = [
        NodeReport(problem.labels[node], "limit", None, None if limits is None else limits[node])
        for group in groups
        for node in group.limited
    ]
    summary = "; ".join(share_in_words(problem, group) for group in groups) or "every demand is met"
    return Explanation("optimal", summary, solution.value, None, rows, nodes)
