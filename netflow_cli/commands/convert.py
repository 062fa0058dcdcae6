"""`netflow convert`."""

from collections.abc import Iterator
from typing import IO, Any

import click
import numpy as np

from netflow_cli.commands import files, shared
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.formats import KINDS
from netflow_cli.parsers.problems import instance_writer, linear_program
from netflow_cli.solvers.base.control import Control
from netflow_cli.terminal.messages import warn

# The formats from which the same problem can be read back.
_FAITHFUL = ("csv", "json", "dimacs", "xlsx")
_TARGETS = ("lp", "mps", *_FAITHFUL, "dual", "expanded")
_BY_SUFFIX = {**{each: each for each in ("lp", "mps", *_FAITHFUL)}, **dict.fromkeys(KINDS, "dimacs")}
# Up to here a double holds every integer.
_EXACT_IN_A_DOUBLE = 2**53
# By default, HiGHS drops a coefficient that is at most the first of these, and refuses one that is at least the second.
_LEAST_COEFFICIENT, _GREATEST_COEFFICIENT = 1e-9, 1e15


@click.command(
    "convert",
    epilog=shared.examples(
        "netflow convert network.min -o network.lp",
        "netflow convert network.min --to csv -o arcs.csv --nodes-output nodes.csv",
        "netflow convert --arcs arcs.csv --nodes nodes.csv --to dimacs",
        "netflow convert city.dyn --horizon 60 --to expanded | netflow solve",
    ),
)
@click.argument("file", required=False, type=shared.FILE)
@click.option(
    "--to",
    "target",
    type=click.Choice(_TARGETS, case_sensitive=False),
    help="The format to write. By default, the ending of the output's name decides. dual writes the planar dual of a "
    "'p min' problem. expanded writes the time-expanded network of a 'p dyn' problem, as a 'p max' problem.",
)
@click.option("-o", "--output", "path", type=shared.FILE, metavar="FILE", help="Write to this file.")
@click.option("--nodes-output", type=shared.FILE, metavar="FILE", help="With csv, write the nodes to a second file.")
@shared.problem_options
def command(file: str | None, target: str | None, path: str | None, nodes_output: str | None, **options: Any) -> None:
    """Write the problem in FILE, or on standard input, in another format.

    The format of the input is recognised from its content.
    """
    target = target or _BY_SUFFIX.get(files.suffix_of(path))
    if target is None:
        raise click.UsageError(f"Give the format with --to: {', '.join(_TARGETS)}.")
    if nodes_output is not None and target != "csv":
        raise click.UsageError("--nodes-output goes with --to csv.")
    if nodes_output is not None and files.same(path, nodes_output):
        raise click.UsageError("The arcs and the nodes need different files.")
    files.check_writable(path, () if target in _FAITHFUL else (file, options["arcs"], options["nodes"]))
    files.check_writable(nodes_output, (file, options["arcs"]))
    if target == "xlsx":
        files.check_not_terminal(path, "a workbook")
    problem = shared.read_problem(file, options)
    comments: list[str] = []
    if target in ("dual", "expanded") or (target in ("lp", "mps") and isinstance(problem, FlowOverTime)):
        problem, comments = _dual(problem) if target == "dual" else _expanded(problem)
    if target in ("dimacs", "csv", "xlsx") and (flags := " ".join(_unwritten_questions(problem))):
        warn(f"{target} has no place for the question; solve the result with {flags}")
        comments.append(f"solve with {flags}")
    for note in instance_writer.dimacs_notes(problem) if target == "dimacs" else ():
        warn(note)
    for note in instance_writer.fraction_notes(problem) if target in ("dimacs", "dual", "expanded") else ():
        warn(note)
    with files.output(path) as stream:
        if target in ("lp", "mps"):
            _write_program(problem, target, stream, comments)
        elif target == "json":
            instance_writer.write_json(problem, stream)
        elif target == "xlsx":
            from netflow_cli.parsers.problems.workbook_instance import write_workbook

            write_workbook(problem, stream)
        elif target != "csv":
            instance_writer.write_dimacs(problem, stream, comments)
        elif nodes_output is None:
            instance_writer.write_csv(problem, stream)
        else:
            with files.output(nodes_output) as node_stream:
                instance_writer.write_csv(problem, stream, node_stream)
                stream.flush()


def _dual(problem: Problem) -> tuple[Problem, list[str]]:
    from netflow_cli.solvers.planar.dual import dual_problem

    if not isinstance(problem, MinCostFlow):
        raise InputError(f"--to dual takes a 'p min' problem, and this is a 'p {problem.kind}' problem")
    if problem.quadratic is not None:
        raise InputError("--to dual does not apply to quadratic costs")
    plain, notes = _plain(problem)
    try:
        dual, comments = dual_problem(plain, Control())
    except InputError as error:
        raise InputError("; ".join([str(error), *notes])) from None
    return dual, [*comments, *notes]


def _plain(problem: MinCostFlow | Assignment | MaxFlow) -> tuple[Problem, list[str]]:
    """The problem with its limits on supplies and at nodes as further arcs, and a comment that says so."""
    from netflow_cli.instances.problems.node_splitting import NodeSplitting
    from netflow_cli.solvers import registry
    from netflow_cli.solvers.reductions.plain import plain_problem

    plain: Problem
    if isinstance(problem, MaxFlow):
        plain = NodeSplitting(problem).split
    else:
        plain = plain_problem(problem, lambda other: registry.run(registry.AUTO, other, Control()))
    if plain.node_count == problem.node_count:
        return plain, []
    first = f"arc {problem.arc_count} and node {problem.node_count}"
    return plain, [f"what comes after {first} stands for limits at nodes, or for what stays unsent or unmet"]


def _expanded(problem: Problem) -> tuple[Problem, list[str]]:
    from netflow_cli.solvers.overtime.layered_network import expanded_problem

    if not isinstance(problem, FlowOverTime):
        raise InputError(f"--to expanded takes a 'p dyn' problem, and this is a 'p {problem.kind}' problem")
    if problem.quickest is not None or problem.earliest_arrival:
        flag = "--earliest-arrival" if problem.earliest_arrival else "--quickest"
        raise InputError(f"{flag} asks about many horizons, and an expansion has one; give --horizon instead")
    return expanded_problem(problem, Control())


def _unwritten_questions(problem: Problem) -> Iterator[str]:
    answers = instance_writer.asked(problem)
    for option in problem.questions:
        if option.name in answers and option.name not in ("source", "horizon"):
            answer = answers[option.name]
            yield option.flag if answer is True else f"{option.flag} {format_number(answer)}"


def _has_limits(problem: MinCostFlow | Assignment | MaxFlow) -> bool:
    """Whether the problem has limits that must become arcs before it is written as a linear program.

    A partial assignment does not, because the program has rows for its limits.
    """
    if isinstance(problem, Assignment):
        return problem.most
    return problem.node_capacity is not None or problem.supplies_are_limits


def _doubtful_gains(problem: GeneralizedFlow | GeneralizedMinCostFlow, program: linear_program.Program) -> list[str]:
    """Warnings for coefficients that LP solvers may drop or refuse. That of a loop is 1 - gain, which can be tiny."""
    gain, size = problem.gain.floats(), np.abs(program.value)
    tiny, huge = gain <= _LEAST_COEFFICIENT, gain >= _GREATEST_COEFFICIENT
    tiny[program.column[(program.row > 0) & (size > 0) & (size <= _LEAST_COEFFICIENT)]] = True
    faults = (
        (tiny, "of 1e-9 or less, which LP solvers may drop as zero"),
        (huge, "of 1e15 or more, which LP solvers may refuse"),
    )
    return [
        f"the gain of {problem.arc_name(int(arcs.argmax()))} gives a coefficient {fault}; change the units"
        for arcs, fault in faults
        if arcs.any()
    ]


def _write_program(problem: Problem, target: str, stream: IO[bytes], comments: list[str]) -> None:
    reached, maximize = None, problem.maximizes
    if isinstance(problem, ShortestPaths):
        from netflow_cli.solvers.paths.search import reach

        head = closed(problem).head
        reached = reach(problem.node_count, problem.tail, head, problem.required_source(), Control()).reached
    elif isinstance(problem, MinCostFlow | Assignment | MaxFlow) and _has_limits(problem):
        problem, further = _plain(problem)
        comments = [*comments, *further]
    program = linear_program.program_of(problem, reached)
    if maximize and not program.maximize:
        program = program._replace(maximize=True, value=np.where(program.row == 0, -program.value, program.value))
    notes = _doubtful_gains(problem, program) if isinstance(problem, GeneralizedFlow | GeneralizedMinCostFlow) else []
    if program.integer:
        notes.append("--integer makes this a mixed-integer quadratic program, which few solvers take")
    if target == "mps" and program.maximize:
        notes.append("MPS minimises, so the objective is negated: the optimum is minus netflow's")
    numbers = (program.value, program.bounds, program.lower, program.upper[program.upper < np.inf])
    if any(np.abs(each).max(initial=0) >= _EXACT_IN_A_DOUBLE for each in numbers):
        notes.append("numbers from 2^53 on are rounded, and many LP solvers take those from 1e20 on as infinite")
    for note in notes:
        warn(note)
    comments = [*comments, "xK is the flow on arc K, and rK the balance of node K, both counted from 1", *notes]
    (linear_program.write_lp if target == "lp" else linear_program.write_mps)(program, stream, comments)
