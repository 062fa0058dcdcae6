"""`netflow bench`."""

import math
import re
import shlex
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

from netflow_cli.commands import exits, files, shared
from netflow_cli.commands.flags import QUESTION, complete_algo, parse_algorithm, spelling
from netflow_cli.commands.pictures import PICTURE_FORMATS, format_of
from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.solvers import registry
from netflow_cli.study import results_file
from netflow_cli.study.processes import run_here
from netflow_cli.study.programs import Program, parse_programs
from netflow_cli.study.summary import DEFAULT_TIME_LIMIT, Summary, untimed
from netflow_cli.study.trials import Conditions, Row, Trial, as_recorded, find_instances
from netflow_cli.terminal import messages

_MEGABYTES = {"k": 1e-3, "": 1, "m": 1, "g": 1e3, "t": 1e6}
# A table that goes to a file or a pipe is never folded.
_UNLIMITED_WIDTH = 10_000

Runner = Callable[[list[Trial]], Generator[Row, None, None]]


def _seconds(_ctx: click.Context, _parameter: click.Parameter, value: float) -> float | None:
    if not value > 0:
        raise click.BadParameter(f"{value:g} is not a positive number of seconds")
    return None if value == math.inf else value


def _megabytes(_ctx: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?(?:([kmgt])(i?)b?)?", text.strip().lower())
    if not match or not float(match[1]):
        raise click.BadParameter(f"{text!r} is not a size such as 500M or 4G")
    unit = _MEGABYTES[match[2] or ""]
    return round(float(match[1]) * unit * (1.024 ** (2 + math.log(unit, 1000)) if match[3] else 1), 9)


class _Bench(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            for algorithm in registry.algorithms().values():
                for option in algorithm.options:
                    if error.option_name in spelling(option).split():
                        example = f"--algo '{algorithm.name} {spelling(option).partition(' / ')[0]}'"
                        ctx.fail(f"Here an algorithm's options go in quotes with its name, as in {example}.")
            raise


@click.command(
    "bench",
    cls=_Bench,
    epilog=shared.examples(
        "netflow bench instances/ --algo gt --algo simplex",
        "netflow bench *.min --algo gt --algo 'gt --alpha 4' --repeats 5 -o study.csv --plot study.svg",
        "netflow bench instances/ --algo gt --program 'mine=./solver {}'",
        "netflow bench *.min --algo gt --program 'mine=./solver {}' --pattern 'mine=cost: (?P<value>.*)'",
        "netflow bench instances/ --algo gt --program lemon --over-seeds --format latex",
        "netflow bench instances/ --time-limit 60 --memory-limit 4G --jobs 4 -o study.jsonl",
        "netflow bench instances/ --scheduler tcp://127.0.0.1:8786 -o study.jsonl",
    ),
)
@click.argument("inputs", metavar="FILES...", nargs=-1, type=click.Path(readable=False, path_type=Path))
@click.option(
    "--algo",
    "algorithms",
    multiple=True,
    metavar="'NAME [OPTIONS]'",
    shell_complete=complete_algo,
    help="An algorithm with its options. Repeat it for several.  [default: auto, unless there is a --program]",
)
@click.option(
    "--program",
    "commands",
    multiple=True,
    metavar="'NAME=COMMAND {}'",
    help="Another solver to run. Repeat it for several. {} stands for a plain DIMACS file with the instance; without "
    "{}, the instance goes to standard input. The command runs without a shell, and the s and f lines that it prints "
    "are verified. For lemon (dimacs-solver), glpsol and cs2, the name alone is enough.",
)
@click.option(
    "--pattern",
    "patterns",
    multiple=True,
    metavar="'NAME=REGEX'",
    help="How to read the answer and the time of a program that prints no s line. The regular expression may have "
    "the groups (?P<value>...), (?P<seconds>...), "
    "(?P<infeasible>...) and (?P<unbounded>...). Give as many as needed.",
)
@click.option(
    "-o",
    "--output",
    "path",
    type=shared.FILE,
    metavar="FILE",
    help="Append a row for each run, as CSV if FILE ends in .csv and otherwise as JSON Lines. Runs that the file "
    "already has are not made again, so the same command resumes a study.",
)
@click.option(
    "--format",
    "table_format",
    type=click.Choice(["text", "markdown", "latex"]),
    default="text",
    show_default=True,
    help="How to print the tables.",
)
@click.option(
    "--over-seeds",
    is_flag=True,
    help="Give one row, with means and standard deviations, to files whose names differ only in the seed.",
)
@click.option(
    "--plot",
    type=shared.FILE,
    metavar="FILE",
    help="Draw a performance profile, and the time against the number of arcs, in this file.",
)
@click.option("--repeats", type=click.IntRange(1, 10_000), default=1, metavar="N", help="Make each run N times.")
@click.option(
    "--time-limit",
    type=float,
    default=DEFAULT_TIME_LIMIT,
    callback=_seconds,
    metavar="SECONDS",
    show_default=True,
    help="The limit for one solve, or for the whole run of a --program; inf for no limit.",
)
@click.option("--memory-limit", callback=_megabytes, metavar="SIZE", help="The limit for one run, such as 500M or 4G.")
@click.option("-j", "--jobs", type=click.IntRange(1), metavar="N", help="Make N runs at a time (default: 1).")
@click.option("--scheduler", metavar="ADDRESS", help="Make the runs on the Dask cluster with this scheduler.")
@click.option(
    "--threads", type=click.IntRange(1), default=1, metavar="N", help="The number of cores for one run (default: 1)."
)
@click.option(
    "--exact", is_flag=True, help="For a flow with gains, ask for exact fractions rather than floating point."
)
@click.option("-q", "--quiet", is_flag=True, help="Write nothing to standard error but errors.")
@shared.problem_options
def command(
    inputs: tuple[Path, ...],
    algorithms: tuple[str, ...],
    commands: tuple[str, ...],
    patterns: tuple[str, ...],
    path: str | None,
    table_format: str,
    over_seeds: bool,
    plot: str | None,
    repeats: int,
    quiet: bool,
    **options: Any,
) -> None:
    """Run each algorithm and program on each file, or on all files in a folder. Verify every answer, and compare times.

    Each run has a process of its own. A crash, a time-out or a bad file is recorded as the result of that run, and the
    other runs go on. The exit code is 1 if an answer is wrong or two answers differ.
    """
    solvers = _solvers(algorithms, parse_programs(commands, patterns), quiet)
    arcs, nodes = options.pop("arcs"), options.pop("nodes")
    if not inputs and arcs is None:
        raise click.UsageError("Give the FILES to run, or a folder of them.")
    runner = _runner(options.pop("jobs"), options.pop("scheduler"), quiet)
    conditions = _conditions(options, has_programs=bool(commands))
    if files.compression_of(path):
        raise InputError(f"{path}: rows are appended as they finish, so the file cannot be compressed")
    if plot is not None:
        plot_format = format_of(plot, PICTURE_FORMATS)
        shared.require_extra("matplotlib", "plot", "--plot")
        files.check_writable(plot, (arcs, nodes))
        if files.same(plot, path):
            raise InputError("the rows and the plot need different files")
    outputs = [Path(each) for each in (path, plot) if each is not None]
    instances = find_instances(inputs, outputs, *(None if each is None else Path(each) for each in (arcs, nodes)))

    with ExitStack() as stack:
        earlier: list[Row] = []
        record: Callable[[Row], None] | None = _print_row if path == "-" else None
        if path is not None and path != "-":
            results = stack.enter_context(results_file.opened(Path(path)))
            earlier, record = results.rows, results.append
        trials = [
            Trial(instance, solver, repeat, conditions)
            for instance in as_recorded(instances, earlier)
            for repeat in range(1, repeats + 1)
            for solver in solvers
        ]
        summary = Summary(_complete(trials, earlier, runner, record, quiet), conditions.time_limit)

    if path != "-" or not quiet:
        _show(summary, table_format, over_seeds, to_errors=path == "-")
    if plot is not None:
        from netflow_cli.study import plots

        picture = plots.plot(summary, plot_format)
        with files.output(plot) as stream:
            stream.write(picture)
    for note in [] if quiet else summary.mishaps():
        messages.warn(note)
    if faults := summary.faults():
        for fault in faults:
            messages.complain(fault)
        raise SystemExit(exits.FAILED)


def _solvers(algorithms: tuple[str, ...], programs: list[Program], quiet: bool) -> list[str | Program]:
    names = list(dict.fromkeys(map(_spelled, algorithms or ([] if programs else ["auto"]))))
    for program in programs:
        if program.name in names:
            raise InputError(f"{program.name} is the name of both an algorithm and a program; rename the program")
        if program.shell_syntax and not quiet:
            messages.warn(f"no shell runs {program.name}, so it gets {program.shell_syntax} as a word; use sh -c '...'")
    return [*names, *programs]


def _spelled(algorithm: str) -> str:
    """Check an algorithm and its options before anything runs, and give them with even spacing."""
    parse_algorithm(algorithm)
    return messages.one_line(shlex.join(system.split_command(algorithm)))


def _runner(jobs: int | None, scheduler: str | None, quiet: bool) -> Runner:
    if scheduler is None:
        return partial(run_here, jobs=jobs or 1)
    if jobs is not None:
        raise InputError("give --jobs or --scheduler, not both: a cluster makes one run for each thread of its workers")
    if not scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    shared.require_extra("distributed", "cluster", "--scheduler")
    from netflow_cli.study.cluster import run_on_cluster

    return partial(run_on_cluster, address=scheduler, warn=(lambda _text: None) if quiet else messages.warn)


def _conditions(options: dict[str, Any], has_programs: bool) -> Conditions:
    limits = options.pop("time_limit"), options.pop("memory_limit")
    words = []
    for name, value in sorted(options.items()):
        flag = "--" + name.removeprefix(QUESTION).replace("_", "-")
        for each in value if isinstance(value, tuple) else [value]:
            if each not in (None, False) and (name, each) != ("threads", 1):
                words += [flag] if each is True else [flag, str(each)]
    return Conditions(options, messages.one_line(shlex.join(words)), *limits, has_programs)


def _print_row(row: Row) -> None:
    with files.output(None) as stream:
        stream.write(results_file.json_line(row))


def _complete(
    trials: list[Trial], earlier: list[Row], runner: Runner, record: Callable[[Row], None] | None, quiet: bool
) -> list[Row]:
    """The row of each trial. An earlier row is reused if it is still valid; a new one is recorded once it is known."""
    rows = {row.key: row for row in earlier if row.stands_under(trials[0].conditions)}
    keys = [trial.row().key for trial in trials]

    def make(missing: list[Trial]) -> list[Row]:
        if missing:
            with _progress(len(trials) - len(missing), len(trials), quiet) as show, closing(runner(missing)) as made:
                for row in made:
                    if record:
                        record(row)
                    rows[row.key] = row
                    show(row)
        return [rows[key] for key in keys]

    missing = [trial for trial, key in zip(trials, keys) if key not in rows]
    if len(missing) < len(trials) and not quiet:
        messages.tell(f"resuming: {len(trials) - len(missing):,} of {len(trials):,} runs are already recorded")
    result = make(missing)
    lacking = [trial for trial, row in zip(trials, result) if row.solved and row.process_seconds is None]
    if not (lacking and untimed(result)):
        return result
    if not quiet:
        messages.tell(f"whole processes are compared, so the {len(lacking):,} runs without that time are made again")
    return make(lacking)


@contextmanager
def _progress(done: int, total: int, quiet: bool) -> Iterator[Callable[[Row], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    hidden = quiet or not messages.is_live()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=hidden) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda row: bar.update(
            task, advance=1, description=f"{row.algorithm} on {Path(row.file).name}: {row.status}"
        )


def _show(summary: Summary, table_format: str, over_seeds: bool, to_errors: bool) -> None:
    from rich.console import Console

    from netflow_cli.study import markup
    from netflow_cli.study.tables import method, tables
    from netflow_cli.terminal.tables import plain_lines, suits_rich

    notes = method(summary, over_seeds)
    if table_format != "text":
        write = markup.latex if table_format == "latex" else markup.markdown
        click.echo("\n".join(write(tables(summary, math.inf, over_seeds), notes)), err=to_errors)
        return
    stream = sys.stderr if to_errors else sys.stdout
    console = Console(
        file=stream, width=None if stream is not None and stream.isatty() else _UNLIMITED_WIDTH, legacy_windows=False
    )
    with console.capture() as captured:
        for table in tables(summary, console.width, over_seeds):
            if suits_rich(table, console.width) or console.width == _UNLIMITED_WIDTH:
                console.print(table)
            else:
                console.out("\n".join(plain_lines(table, console.width)), highlight=False)
            console.line()
    lines = [line.rstrip() for line in captured.get().splitlines()]
    click.echo("\n".join([*lines, *notes]), err=to_errors)
