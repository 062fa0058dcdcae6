"""The rows of an explanation, from columns."""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import ArcReport
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals


def arc_reports(problem: Any, arcs: Indices, role: str, flows: Rationals | None, **found: list[Any]) -> list[ArcReport]:
    """The arcs with their own data and flows, and what was `found` for each."""
    data = {name: getattr(problem, name, None) for name in ("lower", "capacity", "cost")} | {"flow": flows}
    if problem.kind == "sp":
        data["cost"] = problem.length
    if data["lower"] is not None and not data["lower"].any():
        data["lower"] = None
    columns = {name: column.take(arcs).tolist() for name, column in data.items() if column is not None} | found
    columns |= {
        end: [problem.labels[node] for node in getattr(problem, end)[arcs].tolist()] for end in ("tail", "head")
    }
    columns |= {"arc": np.asarray(arcs).tolist(), "role": [role] * len(arcs)}
    return list(map(ArcReport, *(columns.get(name, [None] * len(arcs)) for name in ArcReport._fields)))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
