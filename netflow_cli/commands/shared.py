"""What the commands share: reading a problem, common kinds of flag, and their help."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from netflow_cli import parsers
from netflow_cli.commands.flags import QUESTION, Flag, take_given, value_of
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.extras import require_extra as require_extra
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.questions import QUESTIONS
from netflow_cli.terminal.messages import warn

# The click type of a path. It gives shell completion but checks nothing, since the reader or writer gives better
# errors.
FILE = click.Path(readable=False, allow_dash=True)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def problem_options(function: _Function) -> _Function:
    """Give a command the flags that `read_problem` takes."""
    for option in reversed(QUESTIONS.values()):
        function = click.option(cls=Flag, option=option, family=QUESTION, description=option.help)(function)
    for flag in (
        click.option(
            "--step",
            metavar="TIME",
            help="The length of a time step, such as 5s. A table's travel times are rounded up to whole steps.",
        ),
        click.option("--sink", metavar="NAME", help="In a table of arcs, the sink of the flow from --source."),
        click.option(
            "--sheet",
            "sheets",
            multiple=True,
            metavar="NAME",
            help="Read only this sheet of a workbook. Repeat it for several sheets.",
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="ROLE=HEADING",
            help="Say which column of a table is the tail, head, lower, capacity, cost, quadratic, length, gain, "
            "transit, node, supply, demand, node_capacity, node_cost, handling_cost, occupants or role. "
            "SHEET:ROLE=HEADING applies to one sheet only.",
        ),
        click.option("--nodes", type=FILE, metavar="TABLE", help="The table of nodes that goes with a table of arcs."),
        click.option(
            "--metric",
            metavar="NAME",
            help="Read a table of sites with coordinates, in place of arcs. The cost between two sites is their "
            "distance in this metric: sqeuclidean, euclidean, cityblock or haversine.",
        ),
        click.option("--arcs", type=FILE, metavar="TABLE", help="Read a table of arcs, in place of FILE."),
        click.option(
            "--lenient",
            is_flag=True,
            help="Accept a file that states the wrong number of arcs, and ignore extra fields on a DIMACS line.",
        ),
    ):
        function = flag(function)
    return function


def read_problem(
    file: Any,
    options: dict[str, Any],
    warn: Callable[[str], None] = warn,
    progress: Callable[[int], None] | None = None,
) -> Problem:
    """Read the problem that a command was given, and remove the flags of `problem_options` from its options."""
    lenient, arcs, nodes = options.pop("lenient", False), options.pop("arcs", None), options.pop("nodes", None)
    questions = take_given(options, QUESTION)
    if (metric := options.pop("metric", None)) is not None:
        if arcs is not None or None not in (file, nodes):
            raise InputError("--metric joins every supplier to every demand, so give one table of sites and no arcs")
        file, nodes = nodes if file is None else file, None
    if arcs is not None and file is not None:
        raise InputError("give FILE or --arcs, not both")
    if arcs is None and file is None and sys.stdin is not None and sys.stdin.isatty():
        if nodes is not None:
            raise click.UsageError("--nodes needs arcs: give a FILE or --arcs, or join the sites by --metric.")
        raise click.UsageError("Give a FILE, or pipe a problem in. To type one, give - as the FILE.")
    source = next((each for each in (arcs, file) if each is not None), "-")
    check_one_stdin(source, nodes)
    columns = options.pop("columns", None)
    ends = {"source": questions.get("source"), "sink": options.pop("sink", None)}
    terminals, step = {role: name for role, name in ends.items() if name is not None}, options.pop("step", None) or ""
    reading: dict[str, Any] = {"columns": _headings_by_role(columns or ()), "sheets": options.pop("sheets", ())}
    reading.update(caller="" if columns is None else "command", warn=warn, progress=progress)
    if metric is None:
        table = arcs is not None
        problem = parsers.read(
            source, nodes=nodes, table=table, terminals=terminals, step=step, lenient=lenient, **reading
        )
    elif terminals or step:
        raise InputError(f"--{next(iter(terminals), 'step')} does not go with --metric")
    else:
        problem = parsers.read_sites(source, metric.lower(), **reading)
    if problem.origin and "source" in problem.terminals and "source" not in problem.answers:
        questions.pop("source", None)  # the table's reader has taken it
    answers = {name: value_of(QUESTIONS[name], text, problem) for name, text in questions.items()}
    return problem.asking(**answers) if answers else problem


def stands_for_file(options: dict[str, Any]) -> bool:
    """Whether a flag names the problem's main table, so that FILE is left out."""
    return options["arcs"] is not None or None not in (options["metric"], options["nodes"])


def _headings_by_role(pairs: Iterable[str]) -> dict[str, str]:
    headings: dict[str, str] = {}
    for role, equals, heading in (pair.partition("=") for pair in pairs):
        if not equals:
            raise InputError(f"--column takes ROLE=HEADING, such as cost=Price, not {role!r}")
        if headings.setdefault(role, heading) != heading:
            raise InputError(f"two columns are named as the {role}; keep one")
    return headings


def check_one_stdin(*sources: str | None) -> None:
    if sources.count("-") > 1:
        raise click.UsageError("Only one file can come from standard input.")


def check_seconds(_ctx: click.Context, _parameter: click.Parameter, value: float | None) -> float | None:
    """Check the value of a time limit. click's FloatRange would accept nan."""
    if value is not None and not value >= 0:
        raise click.BadParameter(f"{value:g} is not a number of seconds, 0 or more")
    return value


def examples(*lines: str) -> str:
    """The epilog of a command's help."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)
