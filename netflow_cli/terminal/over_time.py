"""A flow over time for a person to read: its routes or departures, and the arrivals over time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from rich.console import RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from netflow_cli.instances.answers.solution import Departures, Route, Solution
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number, simplest
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.wording import name_walk
from netflow_cli.solvers.overtime.schedule import arrival_curve, transit_of
from netflow_cli.terminal.messages import printable

_ROWS = 10
_BAR_WIDTH = 40


def renderables(problem: FlowOverTime, solution: Solution) -> Iterator[RenderableType]:
    corners = solution.arrivals or arrival_curve(problem, solution)
    horizon, delivered = corners[-1]
    yield Text(_headline(problem, horizon, delivered))
    if solution.routes:
        yield _routes(problem, solution.routes)
    if solution.departures is not None and len(solution.departures.arc):
        yield _departures(problem, solution.departures)
    if delivered:
        yield _arrivals(corners)


def _headline(problem: FlowOverTime, horizon: int, delivered: Exact) -> str:
    if problem.amount is not None:
        return f"{format_number(delivered)} can arrive by time {format_number(horizon)}, and no sooner."
    supply = "" if problem.supply is None else f" of {format_number(sum(problem.supply.take(problem.sources)))}"
    return f"{format_number(delivered)}{supply} can arrive by time {format_number(horizon)}."


def _routes(problem: FlowOverTime, routes: Sequence[Route]) -> Table:
    largest = sorted(routes, key=lambda route: -route.rate * (route.last - route.first + 1))[:_ROWS]
    rows = (
        (rate, first, last, transit_of(problem, arcs), name_walk(problem, arcs)) for rate, first, last, arcs in largest
    )
    return _table("Routes, largest first", len(routes), ("rate", "first", "last", "takes", "nodes"), rows)


def _departures(problem: FlowOverTime, departures: Departures) -> Table:
    arcs, times = departures.arc[:_ROWS].tolist(), departures.time[:_ROWS].tolist()
    rows = (
        (time, arc + 1, departures.flow[row], name_walk(problem, [arc]))
        for row, (arc, time) in enumerate(zip(arcs, times))
    )
    return _table("Departures", len(departures.arc), ("time", "arc", "flow", "nodes"), rows)


def _arrivals(corners: Sequence[tuple[int, Exact]]) -> Table:
    """At even steps from just before the first arrival to the last."""
    delivered = corners[-1][1]
    start = max((time for time, amount in corners if amount == 0), default=0)
    end = min(time for time, amount in corners if amount == delivered)
    table = _table("Arrivals", 0, ("by time", "arrived", ""), ())
    for time in sorted({start + (end - start) * step // _ROWS for step in range(_ROWS + 1)}):
        amount = _amount_at(corners, time)
        bar = ProgressBar(total=1, completed=float(amount / delivered), width=_BAR_WIDTH, finished_style="bar.complete")
        table.add_row(format_number(time), format_number(amount), bar)
    return table


def _amount_at(corners: Sequence[tuple[int, Exact]], time: int) -> Exact:
    place = bisect_left(corners, time, key=lambda corner: corner[0])
    (early, low), (late, high) = corners[place - 1], corners[place]
    return high if late == time else simplest(low + (high - low) * Fraction(time - early, late - early))


def _table(title: str, count: int, header: Sequence[str], rows: Iterable[Sequence[Number | str]]) -> Table:
    """`rows` are the first of `count`. The last column is not a number."""
    title += f" ({_ROWS} of {count:,})" * (count > _ROWS)
    table = Table(title=title, title_style="bold", title_justify="left", header_style="dim", box=None, pad_edge=False)
    for heading in header:
        table.add_column(heading, justify="left" if heading == header[-1] else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell) if isinstance(cell, str) else format_number(cell)) for cell in row))
    if count > _ROWS:
        table.caption, table.caption_justify = "For all, add -o FILE.", "left"
    return table
