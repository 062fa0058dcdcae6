"""What the benchmark scripts share: timing, growth rates and Markdown tables."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control

Result = TypeVar("Result")


class Timing(NamedTuple):
    """`seconds` is infinite if the time limit was reached."""

    seconds: float
    solution: Solution


def time_solve(
    problem: Problem,
    algo: str = "auto",
    *,
    runs: int = 1,
    time_limit: float | None = None,
    threads: int = 1,
    **options: Any,
) -> Timing:
    """The median `solve_seconds` of some runs in this process, and the last solution."""
    times = []
    for _ in range(runs):
        solution = dispatch.solve(problem, algo, Control(time_limit, threads=threads), **options)
        if solution.status == "unknown":
            return Timing(math.inf, solution)
        times.append(solution.stats["solve_seconds"])
    return Timing(statistics.median(times), solution)


def time_call(function: Callable[[], Result], runs: int = 1) -> tuple[float, Result]:
    """The median seconds of some calls, and the last result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def growth_exponent(sizes: Sequence[float], costs: Sequence[float]) -> float:
    """The k for which cost = c * size^k fits best on a log-log scale."""
    return statistics.linear_regression([math.log(x) for x in sizes], [math.log(y) for y in costs]).slope


def figure(value: object) -> str:
    """A table cell: a float to three significant digits, an integer with separators, and a dash for no result."""
    if value is None or value == math.inf:
        return "-"
    if isinstance(value, float) and value != 0:
        return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Cells go through `figure`, and columns that hold numbers are aligned to the right."""
    body = list(rows)
    numeric = [any(isinstance(row[column], int | float) for row in body) for column in range(len(header))]
    lines = [header, ["---:" if right else "---" for right in numeric], *(list(map(figure, row)) for row in body)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
