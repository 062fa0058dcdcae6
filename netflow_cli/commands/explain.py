"""`netflow explain`."""

from typing import Any

import click
import numpy as np

from netflow_cli.commands import exits, files, flags, shared
from netflow_cli.instances.answers.explanation import Explanation
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions.explanation_writer import WRITERS
from netflow_cli.parsers.solutions.solution_reader import MismatchError, read_answer
from netflow_cli.parsers.text.names import find_node
from netflow_cli.solvers.analysis.explain.answers import check_explainable, explain
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.terminal import messages
from netflow_cli.terminal.progress import Progress


@click.command(
    "explain",
    epilog=shared.examples(
        "netflow sample depots | netflow explain",
        "netflow explain network.min network.sol --arc 7 --arc 'Mill->Shop'",
        "netflow explain --arcs lanes.csv --nodes sites.csv --all -o ranges.csv",
        "netflow explain network.xlsx plan.xlsx -o widen.xlsx",
    ),
)
@click.argument("paths", nargs=-1, type=shared.FILE, metavar="[FILE] [SOLUTION]")
@click.option(
    "--arc", "picked", multiple=True, metavar="ARC", help="Explain this arc: its number from 1, or TAIL->HEAD."
)
@click.option("--all", "every", is_flag=True, help="Explain every arc.")
@click.option("-o", "--output", "path", type=shared.FILE, metavar="FILE", help="Write to this file.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["auto", "table", *WRITERS, "xlsx"], case_sensitive=False),
    default="auto",
    help="auto is a table, unless the name given to -o ends in .json, .csv or .xlsx.",
)
@click.option(
    "--time-limit", type=float, callback=shared.check_seconds, metavar="SECONDS", help="Stop after this long."
)
@click.option("-q", "--quiet", is_flag=True, help="Write nothing to standard error but errors.")
@shared.problem_options
def command(paths: tuple[str, ...], path: str | None, style: str, quiet: bool, **options: Any) -> None:
    """Explain the answer to the problem in FILE. Without a SOLUTION, netflow solves the problem first.

    For an optimum, it says what one more unit of each arc's capacity would save, and between which costs the flow stays
    optimal. For a maximum flow, it lists the minimum cut. For an infeasible problem, it names the bottleneck, and
    says how much is missing. For a flow over time, it lists the arcs that delay the flow, and the answer if the
    capacity of each were doubled.

    The exit code is 0 whenever there is an explanation, even of an infeasible problem. It is 1 if SOLUTION is rejected,
    and 2 for bad input. At the time limit it is 5, and the arcs that were finished are reported.
    """
    given = (None, *paths) if shared.stands_for_file(options) else paths
    if len(given) > 2:
        raise click.UsageError("Give FILE, or --arcs, and at most one SOLUTION.")
    if options["every"] and options["picked"]:
        raise click.UsageError("Give --arc or --all, not both.")
    file, answer = (*given, None, None)[:2]
    shared.check_one_stdin(file, answer, options["arcs"], options["nodes"])
    files.check_writable(path, (file, answer, options["arcs"], options["nodes"]))
    asked = bool(options["every"] or options["picked"])
    style = files.suffix_of(path) if style == "auto" else style
    if style == "xlsx":
        files.check_not_terminal(path, "a workbook")
    with Progress(wanted=not quiet) as progress:
        problem, explanation = _read_and_explain(file, answer, options, progress, quiet)
    with files.output(path) as stream:
        if style in WRITERS:
            WRITERS[style](explanation, stream)
        elif style == "xlsx":
            from netflow_cli.parsers.solutions.explanation_workbook import write_explanation

            write_explanation(problem, explanation, stream)
        else:
            from netflow_cli.terminal.explanation import write_table

            write_table(explanation, stream, asked=asked, whole=asked or not files.is_standard(path))
    if not explanation.complete:
        messages.complain("the time limit was reached")
        raise SystemExit(exits.BY_STATUS["unknown"])


def _read_and_explain(
    file: str | None, answer: str | None, options: dict[str, Any], progress: Progress, quiet: bool
) -> tuple[Problem | None, Explanation]:
    control = Control(options["time_limit"], progress=progress.begin)
    warn = (lambda _message: None) if quiet else messages.warn
    progress.begin("reading")
    try:
        problem = shared.read_problem(file, options, warn, lambda _size: control.check())
    except TimeLimitReachedError:
        return None, Explanation("unknown", "the time limit was reached", complete=False)
    check_explainable(problem)
    arcs = np.arange(problem.arc_count, dtype=np.int32) if options["every"] else _picked(problem, options["picked"])
    advice = ""
    try:
        answered, solution = (problem, None) if answer is None else read_answer(answer, problem)
        advice = flags.other_question(problem, answered)
        return problem, explain(problem, solution, arcs, control)
    except (RejectedError, MismatchError) as error:
        messages.complain("; ".join(filter(None, (f"the solution is rejected: {error}", advice))))
        raise SystemExit(exits.FAILED) from None


def _picked(problem: Problem, texts: tuple[str, ...]) -> Indices | None:
    arcs: list[int] = []
    for text in texts:
        tail, arrow, head = text.partition("->")
        try:
            if not arrow:
                arcs += flags.arc_numbers(text, problem)
                continue
            ends = [find_node(problem.labels, name.strip()) for name in (tail, head)]
        except InputError as error:
            raise InputError(f"--arc: {error}") from None
        if not (between := np.flatnonzero((problem.tail == ends[0]) & (problem.head == ends[1])).tolist()):
            raise InputError(f"--arc: no arc leads from {' to '.join(map(problem.node_name, ends))}")
        arcs += between
    return np.array(list(dict.fromkeys(arcs)), np.int32) if texts else None
