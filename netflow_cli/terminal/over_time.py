"""A flow over time for a person to read: its routes or departures, and the arrivals over time."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rich.console import RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from netflow_cli.instances.answers.routes import SourceRoute, routes_by_source
from netflow_cli.instances.answers.solution import Departures, Route, Solution
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number, simplest
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.wording import name_walk
from netflow_cli.solvers.overtime.schedule import arrival_curve, horizon_of, transit_of
from netflow_cli.terminal.messages import printable

_ROWS = 10
_BAR_WIDTH = 40


def renderables(problem: FlowOverTime, solution: Solution, *, whole: bool = False) -> Iterator[RenderableType]:
    """The headline and the tables. Unless `whole` is set, each table has only its first rows."""
    limit = None if whole else _ROWS
    corners = solution.arrivals or arrival_curve(problem, solution)
    yield Text(headline(problem, solution))
    if problem.supply is not None and (by_source := routes_by_source(problem, solution)):
        yield _by_source(problem, by_source, limit)
    if solution.routes:
        yield _routes(problem, solution.routes, limit)
    if solution.departures is not None and len(solution.departures.arc):
        yield _departures(problem, solution.departures, limit)
    if corners[-1][1]:
        yield _arrivals(corners)


def headline(problem: FlowOverTime, solution: Solution) -> str:
    when = at_step(problem, horizon_of(problem, solution))
    if problem.amount is not None:
        return f"{format_number(problem.amount)} can arrive by {when}, and no sooner."
    supply = "" if problem.supply is None else f" of {format_number(sum(problem.supply.take(problem.sources)))}"
    return f"{format_number(solution.value or 0)}{supply} can arrive by {when}."


def at_step(problem: FlowOverTime, steps: int) -> str:
    """A time of the answer, also in the unit of the tables if they name one."""
    step = problem.origin.step if problem.origin else None
    return f"step {format_number(steps)} ({step.spelled(steps)})" if step else f"time {format_number(steps)}"


def rounded(amount: Exact) -> str:
    """An amount for a person to read. A fraction, such as the sixtieths from a rate per minute, is rounded."""
    text = format_number(amount)
    return f"about {format_number(simplest(round(Fraction(amount), 2)))}" if "/" in text else text


def _by_source(problem: FlowOverTime, routes: Sequence[SourceRoute], limit: int | None) -> Table:
    rows = [
        (rounded(amount), first, done, " -> ".join(str(problem.labels[node]) for node in nodes))
        for nodes, amount, first, done in routes[:limit]
    ]
    return _table("Routes from each source", len(routes), ("amount", "first leaves", "last arrives", "nodes"), rows)


def _routes(problem: FlowOverTime, routes: Sequence[Route], limit: int | None) -> Table:
    largest = sorted(routes, key=lambda route: -route.rate * (route.last - route.first + 1))[:limit]
    rows = [
        (rate, first, last, transit_of(problem, arcs), name_walk(problem, arcs)) for rate, first, last, arcs in largest
    ]
    return _table("Routes, largest first", len(routes), ("rate", "first", "last", "takes", "nodes"), rows)


def _departures(problem: FlowOverTime, departures: Departures, limit: int | None) -> Table:
    arcs, times = departures.arc[:limit].tolist(), departures.time[:limit].tolist()
    rows = [
        (time, arc + 1, departures.flow[row], name_walk(problem, [arc]))
        for row, (arc, time) in enumerate(zip(arcs, times))
    ]
    return _table("Departures", len(departures.arc), ("time", "arc", "flow", "nodes"), rows)


def _arrivals(corners: Sequence[tuple[int, Exact]]) -> Table:
    """A table of the amount that has arrived, at evenly spaced times up to the last arrival."""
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


def _table(title: str, count: int, header: Sequence[str], rows: Sequence[Sequence[Number | str]]) -> Table:
    """A table of `rows`, which are the first of `count` rows. All columns but the last hold numbers."""
    title += f" ({len(rows)} of {count:,})" * (count > len(rows))
    table = Table(title=title, title_style="bold", title_justify="left", header_style="dim", box=None, pad_edge=False)
    for heading in header:
        table.add_column(heading, justify="left" if heading == header[-1] else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell) if isinstance(cell, str) else format_number(cell)) for cell in row))
    if count > len(rows):
        table.caption, table.caption_justify = "For all, add -o FILE.", "left"
    return table
