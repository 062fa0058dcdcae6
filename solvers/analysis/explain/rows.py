"""The rows of an explanation, from columns."""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import ArcReport
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem


def arc_reports(
    problem: Problem, arcs: Indices, role: str, flows: Rationals | None, **found: list[Any]
) -> list[ArcReport]:
    """The arcs with their own data and flows, and what was `found` for each."""
    data = {**problem.columns("arcs"), "cost": problem.unit_costs, "flow": flows}
    if (lower := data.get("lower")) is not None and not lower.any():
        del data["lower"]
    columns = {name: column.take(arcs).tolist() for name, column in data.items() if column is not None} | found
    for end, nodes in (("tail", problem.tail), ("head", problem.head)):
        columns[end] = [problem.labels[node] for node in nodes[arcs].tolist()]
    columns |= {"arc": np.asarray(arcs).tolist(), "role": [role] * len(arcs)}
    return list(map(ArcReport, *(columns.get(name, [None] * len(arcs)) for name in ArcReport._fields)))
