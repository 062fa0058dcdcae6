"""Read and write problems and solutions. `read` and `write` find the format, and import only the code for it."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import IO, TYPE_CHECKING, Any, Literal

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.series import library_of
from netflow_cli.parsers.problems import dimacs
from netflow_cli.parsers.problems.detection import syntax_of
from netflow_cli.parsers.text.destination import Path, created, suffix_of
from netflow_cli.parsers.text.source import opened

if TYPE_CHECKING:
    from netflow_cli.instances.answers.explanation import Explanation


def is_frame(source: object) -> bool:
    """Whether this is a pandas DataFrame or Series, or a table of polars or Arrow."""
    return hasattr(type(source), "iloc") or (library_of(source) is not None and hasattr(type(source), "schema"))


def read(
    source: Any,
    *,
    nodes: Any = None,
    table: bool = False,
    columns: Mapping[str, Any] | None = None,
    sheets: Sequence[str] = (),
    terminals: Mapping[str, str] | None = None,
    step: str = "",
    caller: Literal["command", "python", ""] = "python",
    lenient: bool = False,
    warn: Callable[[str], None] = warnings.warn,
    progress: Callable[[int], None] | None = None,
) -> Problem:
    """Read a problem from a path, a stream or a data frame. Its labels are the ids in the file.

    nodes, columns, sheets, step, lenient: as for the public `read`.
    table: read the source as a table of arcs, whatever it looks like. `nodes`, `columns` and `sheets` imply this.
    terminals: the names of a table's "source" and "sink".
    caller: whether messages suggest command-line flags ("command"), Python keywords ("python"), or neither ("").
    warn: called with each warning.
    progress: called with the number of bytes read so far.
    """

    def opening(each: Any) -> AbstractContextManager[Any]:
        return nullcontext(each) if is_frame(each) else opened(each, progress, archives=True)

    with opening(source) as text:
        is_table = table or nodes is not None or columns or sheets or is_frame(text) or text.archive
        syntax = "table" if is_table else syntax_of(text.head)
        if syntax != "table" and (step or "sink" in (terminals or ())):
            given = "step" if step else "sink"
            raise InputError(f"{text.name}: a {given} can be given only for a table; --arcs reads a file as one")
        match syntax:
            case "json":
                from netflow_cli.parsers.problems import json_instance

                return json_instance.read(text, warn=warn)
            case "zet":
                from netflow_cli.parsers.problems import zet

                return zet.read(text, lenient=lenient, warn=warn)
            case "dimacs":
                return dimacs.read(text, lenient=lenient, warn=warn)
        from netflow_cli.parsers.tables import headings, loading

        titles = [sheets] if isinstance(sheets, str) else sheets
        reading = headings.Reading(warn, columns or {}, titles, caller, progress, terminals or {}, step)
        reading, said = loading.recording(reading)
        name = "<arcs>" if is_frame(text) else text.name
        arc_sheets, node_sheets = loading.sheets_of(text, name, reading), None
    if nodes is not None:
        with opening(nodes) as text:
            node_sheets = loading.sheets_of(text, "<nodes>", reading)
    problem = loading.read(name, arc_sheets, node_sheets, reading, said)
    return problem.replace(frame_library=library_of(source)) if is_frame(source) else problem


def read_sites(
    source: Any,
    metric: str,
    *,
    columns: Mapping[str, Any] | None = None,
    sheets: Sequence[str] = (),
    caller: Literal["command", "python", ""] = "python",
    warn: Callable[[str], None] = warnings.warn,
    progress: Callable[[int], None] | None = None,
) -> Problem:
    """Read a table of sites with coordinates, between which this metric gives the costs. The rest is as for `read`."""
    from netflow_cli.parsers.tables import coordinates, headings, loading

    given = {str(role).lower(): heading for role, heading in (columns or {}).items()}
    axes = {role: str(heading) for role, heading in given.items() if role in coordinates.COORDINATES}
    others = {role: heading for role, heading in (columns or {}).items() if str(role).lower() not in axes}
    reading = headings.Reading(warn, others, sheets, caller, progress)
    with nullcontext(source) if is_frame(source) else opened(source, progress, archives=True) as text:
        name = "<sites>" if is_frame(text) else text.name
        found = loading.wanted_sheets(name, loading.sheets_of(text, name, reading), reading)
    problem = coordinates.read(name, found, metric, axes, reading)
    return problem.replace(frame_library=library_of(source)) if is_frame(source) else problem


def write(
    path: Path,
    problem: Problem,
    solution: Solution | None = None,
    *,
    widening: "Explanation | None" = None,
    warn: Callable[[str], None] = warnings.warn,
) -> None:
    """Write the solution or, without one, the problem. The name gives the format and the compression.

    `widening` is the explanation from which a plan workbook lists what is worth widening.
    """
    suffix = suffix_of(path)
    if suffix in ("lp", "mps"):
        raise InputError(f"{path}: a linear program is written by `netflow convert`")
    with created(path) as stream:
        if solution is None:
            _write_problem(problem, suffix, stream, lambda note: warn(f"{path}: {note}"))
        elif suffix == "xlsx":
            from netflow_cli.parsers.solutions.plan import write_plan

            write_plan(problem, solution, stream, widening=widening)
        else:
            _write_solution(problem, solution, suffix, stream, lambda note: warn(f"{path}: {note}"))


def _write_solution(
    problem: Problem, solution: Solution, suffix: str, stream: IO[bytes], warn: Callable[[str], None]
) -> None:
    """Write the solution so that it can be verified against the problem, in any format that the problem is saved in."""
    from netflow_cli.parsers.solutions.numbering import numbering_of
    from netflow_cli.parsers.solutions.solution_writer import WRITERS

    ids, labels = range(1, problem.node_count + 1), problem.labels
    same_in_every_file = labels == ids and problem.column("node_capacity") is None
    if not isinstance(labels, range) and not _read_apart(labels, trimmed=suffix == "csv"):
        warn("some labels are empty or look the same as text, so the nodes are written as 1, 2, ...")
        problem = problem.replace(labels=ids)
    # The checksum would need all the arcs. A large problem between points needs none, because its only file is the
    # table of its sites.
    has_no_file = problem.is_of_points and problem.arc_count > 10**6
    numbering = None if same_in_every_file or has_no_file else numbering_of(problem)
    WRITERS.get(suffix, WRITERS["dimacs"])(problem, solution, stream, numbering=numbering)


def _read_apart(labels: Sequence[Any], *, trimmed: bool) -> bool:
    """Whether all labels differ as text. With `trimmed`, blanks at their ends are ignored, as CSV loses them."""
    texts = {str(label).strip() for label in labels} - {""} if trimmed else set(map(str, labels))
    return len(texts) == len(labels)


def _write_problem(problem: Problem, suffix: str, stream: IO[bytes], warn: Callable[[str], None]) -> None:
    from netflow_cli.instances.problems.matrices import OfMatrix
    from netflow_cli.parsers.problems import instance_writer

    lost = [name for name in instance_writer.asked(problem) if name not in ("source", "horizon")]
    if lost and suffix != "json":
        warn(f"only JSON has a place for the question {' or '.join(lost)}; ask it again when solving this file")
    if isinstance(problem, OfMatrix) and problem.serves_shorter_side:
        warn(
            "a file cannot ask that the shorter side of a matrix be matched in full; "
            "with the question most it is solved even if that is impossible, so check who is left unmatched"
        )
    if suffix == "xlsx":
        from netflow_cli.parsers.problems.workbook_instance import write_workbook

        write_workbook(problem, stream)
    elif suffix in ("json", "csv"):
        (instance_writer.write_json if suffix == "json" else instance_writer.write_csv)(problem, stream)
    else:
        for note in instance_writer.dimacs_notes(problem):
            warn(note)
        instance_writer.write_dimacs(problem, stream)
