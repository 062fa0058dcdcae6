"""Tell the user what was read from tables, and what the time steps of an answer mean."""

from collections.abc import Collection, Iterator
from typing import IO

from netflow_cli.instances.answers.routes import routes_by_source
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.scalars import counted
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.text.printing import write_lines
from netflow_cli.terminal.messages import one_line

_ROUTES = 10


def reading_lines(problem: Problem, warned: Collection[str]) -> Iterator[str]:
    """The problem's account, without the lines that were given as warnings."""
    for number, line in enumerate(problem.origin.account if problem.origin else ()):
        if line not in warned:
            yield one_line(f"  {line}" if number else f"netflow: read {line}")


def write_account(problem: Problem, stream: IO[bytes]) -> None:
    """Write the section "What was read", which ends a solution that is shown as a table."""
    if problem.origin and problem.origin.account:
        from netflow_cli.terminal.tables import paragraph, width_of

        lines = (part for line in problem.origin.account for part in paragraph(one_line(line), width_of(stream)))
        write_lines(stream, ["", "What was read", *lines])


def time_lines(problem: Problem, solution: Solution) -> Iterator[str]:
    """For a flow over time from tables: its horizon as a time, and the first routes."""
    if not isinstance(problem, FlowOverTime) or problem.origin is None or solution.status != "optimal":
        return
    from netflow_cli.terminal.over_time import at_step, headline, rounded

    yield f"netflow: {headline(problem, solution)}"
    routes = routes_by_source(problem, solution)
    for nodes, amount, _, done in routes[:_ROUTES]:
        stops = " -> ".join(str(problem.labels[node]) for node in nodes)
        yield one_line(f"  {stops}: {rounded(amount)}, the last by {at_step(problem, done)}")
    if len(routes) > _ROUTES:
        yield f"  and {counted(len(routes) - _ROUTES, 'more route')}, which --format table -o FILE lists"
