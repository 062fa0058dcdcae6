"""`netflow verify`."""

from typing import Any

import click

from netflow_cli.commands import exits, flags, shared
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.solutions.solution_reader import MismatchError, read_answer
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.terminal import messages


@click.command(
    "verify",
    epilog=shared.examples(
        "netflow verify network.min network.sol",
        "netflow solve network.min | netflow verify network.min -",
        "netflow verify crews.asn crews.sol --maximize",
        "netflow verify --arcs arcs.csv --nodes nodes.csv flows.csv",
        "netflow verify network.xlsx plan.xlsx",
    ),
)
@click.argument("paths", nargs=-1, type=shared.FILE, metavar="FILE SOLUTION")
@click.option("-q", "--quiet", is_flag=True, help="Write nothing if the solution is proved.")
@shared.problem_options
def command(paths: tuple[str, ...], quiet: bool, **options: Any) -> None:
    """Check SOLUTION, ours or another solver's, against the problem in FILE. Either may be - for standard input.

    Bounds, balance, value and optimality are checked in exact arithmetic, as are proofs of infeasibility and
    unboundedness. Missing duals are found. The exit code is 0 if the solution is proved, 1 if it is rejected, and 2
    for bad input.
    """
    file, answer = _file_and_solution(paths, options)
    warn = (lambda _message: None) if quiet else messages.warn
    problem = shared.read_problem(file, options, warn)
    difference = ""
    try:
        answered, solution = read_answer(answer, problem)
        difference = flags.other_question(problem, answered)
        verdict = verify(problem, solution, Control())
    except (RejectedError, MismatchError) as error:
        messages.complain(f"rejected: {error}")
        if difference:
            messages.complain(difference)
        raise SystemExit(exits.FAILED) from None
    except InputError as error:
        raise InputError(f"{error}; {difference}" if difference else str(error)) from None
    if difference:
        warn(difference)
    if not quiet:
        click.echo(messages.printable(verdict))


def _file_and_solution(paths: tuple[str, ...], options: dict[str, Any]) -> tuple[str | None, str]:
    if len(paths) != (1 if shared.stands_for_file(options) else 2):
        raise click.UsageError("Give FILE and SOLUTION, or --arcs and SOLUTION. A name may be - for standard input.")
    shared.check_one_stdin(*paths, options["arcs"], options["nodes"])
    return (paths[0] if len(paths) == 2 else None), paths[-1]
