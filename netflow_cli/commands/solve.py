"""`netflow solve`."""

import io
import math
import sys
import time
import warnings
from typing import IO, Any

import click

from netflow_cli.commands import exits, files, flags, shared
from netflow_cli.instances import system
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions.solution_writer import WRITERS, Parts
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.terminal import messages
from netflow_cli.terminal.progress import Progress

# A run is promised to end within half a second of its time limit. An algorithm has this part of that time to stop by
# itself, and the rest is for freeing the memory of a large process.
_GRACE = 0.1
_DEFAULT_THREADS = 2
_SHARES_TOLD = 5
_TIME_IS_UP = "the time limit was reached"


@click.command(
    "solve",
    cls=flags.AlgorithmCommand,
    epilog=shared.examples(
        "netflow solve network.min",
        "netflow solve network.min.gz --algo gt --alpha 8 --time-limit 60 -o network.sol",
        "netflow solve --arcs arcs.csv --nodes nodes.csv --nonzero --format csv -o flows.csv",
        "netflow solve network.xlsx --column cost=Tariff -o plan.xlsx",
        "netflow solve --nodes sites.csv --metric haversine --spare",
        "netflow solve exchange.gen --exact --decompose",
    ),
)
@click.argument("file", required=False, type=shared.FILE)
@click.option("-o", "--output", "path", type=shared.FILE, metavar="FILE", help="Write the solution to this file.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["auto", *WRITERS, "xlsx", "table"], case_sensitive=False),
    default="auto",
    help="auto is a table on a terminal, a workbook for -o NAME.xlsx, and otherwise dimacs.",
)
@click.option("--no-flow", is_flag=True, help="Leave out the flow.")
@click.option("--no-duals", is_flag=True, help="Leave out the dual values, such as the nodes' potentials.")
@click.option("--no-stats", is_flag=True, help="Leave out the statistics.")
@click.option("--nonzero", is_flag=True, help="Leave out the arcs that carry no flow.")
@click.option("--decompose", is_flag=True, help="Also give the flow as paths and cycles.")
@click.option("--start", type=shared.FILE, metavar="SOLUTION", help="Start from this solution of a similar problem.")
@click.option("--no-check", is_flag=True, help="Print the answer without checking its proof first.")
@click.option("--exact", is_flag=True, help="For a flow with gains, give exact fractions rather than floating point.")
@click.option(
    "--time-limit", type=float, callback=shared.check_seconds, metavar="SECONDS", help="Give up after this long."
)
@click.option("--threads", type=click.IntRange(1), metavar="N", help="Use at most N cores (default: up to 2).")
@click.option("-q", "--quiet", is_flag=True, help="Write nothing to standard error but errors.")
@shared.problem_options
def command(file: str | None, path: str | None, style: str, quiet: bool, **options: Any) -> None:
    """Solve the problem in FILE, or on standard input if FILE is - or is left out.

    The answer's proof is checked before it is printed.

    The exit code is 0 for an optimum, 2 for bad input, 3 if infeasible, 4 if unbounded and 5 at the time limit.
    """
    parts = Parts(*(not options[name] for name in ("no_flow", "no_duals", "no_stats", "nonzero")))
    report = _Report(path, _style_for(path) if style == "auto" else style, parts, quiet)
    if quiet:
        warnings.simplefilter("ignore")
    files.check_writable(path, (file, options["arcs"], options["nodes"]))
    if options["start"] == "-":
        shared.check_one_stdin(
            "-", options["arcs"] if shared.stands_for_file(options) else file or "-", options["nodes"]
        )
    _check_name(path, style, report)
    try:
        with Progress(wanted=not quiet) as progress:
            problem, solution = _read_and_solve(file, options, report, progress)
    finally:
        exits.cancel_alarm()
    report.give(problem, solution)
    raise SystemExit(exits.BY_STATUS[solution.status])


def _check_name(path: str | None, style: str, report: "_Report") -> None:
    suffix = files.suffix_of(path)
    if report.style == "xlsx":
        files.check_not_terminal(path, "a workbook")
    elif suffix in ("xlsx", "xls", "ods"):
        report.warn(f"{path} gets text, which a spreadsheet will not open by that name; --format xlsx gives a workbook")
    elif style == "auto" and suffix in WRITERS.keys() - {"dimacs"}:
        report.warn(f"{path} gets DIMACS lines, whatever its name; add --format {suffix} for {suffix.upper()}")


def _style_for(path: str | None) -> str:
    if files.is_standard(path) and sys.stdout is not None and sys.stdout.isatty():
        return "table"
    return "xlsx" if files.suffix_of(path) == "xlsx" else "dimacs"


def _read_and_solve(
    file: str | None, options: dict[str, Any], report: "_Report", progress: Progress
) -> tuple[Problem, Solution]:
    name, _ = flags.take_algorithm(dict(options))
    if options["start"] is not None:
        dispatch.check_start(name)
    control = Control(
        options["time_limit"],
        threads=min(options["threads"] or _DEFAULT_THREADS, system.usable_cores()),
        exact=options["exact"],
        progress=progress.note,
        trace=messages.tell,
    )

    def heard(size: int) -> None:
        progress.begin(f"reading, {size / 1e6:,.0f} MB")
        control.check()

    start = time.monotonic()
    report.prepare_for_time_limit(control, name, start, read=math.inf)
    try:
        problem = shared.read_problem(file, options, report.warn, heard)
        if options["start"] is not None and problem.is_of_points and name == "auto":
            report.warn("--start is set aside: between points, solving anew is quicker")
            options["start"] = None
        earlier = _read_start(options["start"], name, problem)
    except TimeLimitReachedError:
        return _no_problem(), _unknown(name, time.monotonic() - start, 0)
    read = time.monotonic()
    report.say_back(problem)
    report.prepare_for_time_limit(control, name, start, read)
    name, settings = flags.take_algorithm(options, problem)
    progress.begin(f"solving with {name}")
    settings.update(decompose=options["decompose"], start=earlier, check=not options["no_check"])
    solution = dispatch.solve(problem, name, control, **settings)
    solution.stats |= {"read_seconds": read - start, "solve_seconds": solution.stats.pop("solve_seconds")}
    return problem, solution


def _read_start(path: str | None, name: str, problem: Problem) -> Start | None:
    if path is None:
        return None
    from netflow_cli.parsers.solutions.start_reader import read_start

    dispatch.check_start(name, problem)
    problem.require_room_for_arcs()
    return read_start(path, problem)


def _no_problem() -> Problem:
    return MinCostFlow(tail=[], head=[], cost=[])


def _unknown(name: str, read_seconds: float, solve_seconds: float) -> Solution:
    stats = {"read_seconds": read_seconds, "solve_seconds": solve_seconds}
    return Solution("unknown", stats=stats, algorithm=name, explanation=_TIME_IS_UP)


class _Report:
    """Where the answer goes, and in what form."""

    def __init__(self, path: str | None, style: str, parts: Parts, quiet: bool) -> None:
        self.path, self.style, self.parts, self.quiet = path, style, parts, quiet
        self.to_file = not files.is_standard(path)
        self.warned: set[str] = set()

    def warn(self, message: str) -> None:
        self.warned.add(message)
        if not self.quiet:
            messages.warn(message)

    def say_back(self, problem: Problem, solution: Solution | None = None) -> None:
        """Tell the user what was read from the tables or, given a solution, what its time steps mean.

        It is skipped if the answer is shown as a table on standard output, which includes both.
        """
        if problem.origin and not self.quiet and (self.style != "table" or self.to_file):
            from netflow_cli.terminal.account import reading_lines, time_lines

            for line in reading_lines(problem, self.warned) if solution is None else time_lines(problem, solution):
                messages.tell(line)

    def give(self, problem: Problem, solution: Solution) -> None:
        if solution.status != "unknown" or not self.to_file:
            with files.output(self.path) as stream:
                self._write(problem, solution, stream)
        self.say_back(problem, solution)
        if solution.status == "unknown":
            messages.complain(self._time_is_up())
        elif self.quiet:
            return
        elif solution.status != "optimal":
            messages.complain(": ".join(filter(None, (solution.status, solution.explanation))))
        else:
            self._tell_of_optimum(problem, solution)

    def _tell_of_optimum(self, problem: Problem, solution: Solution) -> None:
        if self.to_file and messages.is_live():
            messages.tell(f"optimal, {format_number(solution.value or 0)}; the solution is in {self.path}")
        if solution.leftovers is not None:
            from netflow_cli.instances.answers.shortage import shortage_in_words

            if shortage := shortage_in_words(problem, solution):
                self.warn(shortage)
        if solution.shares is not None:
            from netflow_cli.instances.answers.shares import share_groups, share_in_words

            groups = share_groups(problem, solution)
            for group in groups[:_SHARES_TOLD]:
                messages.tell(share_in_words(problem, group))
            if len(groups) > _SHARES_TOLD:
                messages.tell(f"`netflow explain --fair` gives the bottlenecks of all {len(groups):,} shares")

    def prepare_for_time_limit(self, control: Control, name: str, start: float, read: float) -> None:
        """Give the watchdog the answer "unknown", to print if time runs out in a call that never checks the clock."""
        if control.deadline == math.inf:
            return
        end, text = control.deadline + _GRACE, io.BytesIO()
        if not self.to_file and self.style in WRITERS:
            self._write(_no_problem(), _unknown(name, min(read, end) - start, max(0, end - read)), text)
        exits.exit_after(end - time.monotonic(), text.getvalue(), self._time_is_up())

    def _time_is_up(self) -> str:
        return _TIME_IS_UP + (f"; {self.path} was not written" if self.to_file else "")

    def _write(self, problem: Problem, solution: Solution, stream: IO[bytes]) -> None:
        if self.style in WRITERS:
            WRITERS[self.style](problem, solution, stream, self.parts)
        elif self.style == "xlsx":
            from netflow_cli.parsers.solutions.plan import write_plan
            from netflow_cli.plans import worth_widening

            widening = worth_widening(problem, solution) if self.parts.duals else None
            write_plan(problem, solution, stream, self.parts, widening)
        else:
            from netflow_cli.terminal.account import write_account
            from netflow_cli.terminal.summary import write_summary

            write_summary(problem, solution, stream, self.parts, whole=self.to_file)
            write_account(problem, stream)
